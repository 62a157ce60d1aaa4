import csv
import html.parser
import os
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import networkx
import numpy as np
import openpyxl
import pypdf
import pytest

import privmatch_desktop as pm
from brute import Tiny
from privmatch_desktop.present.verdicts import headline
from privmatch_desktop.report import workbook
from privmatch_desktop.report.board import board_report
from privmatch_desktop.report.family.letters import Letters
from privmatch_desktop.report.pdf import paper
from privmatch_desktop.result.run import as_run, result_of
from privmatch_desktop.roster.files.spreadsheet_text import guarded, unguarded
from privmatch_desktop.study.samples import TOWN
from privmatch_desktop.ui.prepared import Prepared

ALL = ("results", "xlsx", "html", "pdf", "lists", "notices", "graphml")
pytestmark = pytest.mark.usefixtures("qapp")


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.rows, self.links = set(), [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.rows += [[]] * (tag == "tr")
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text.append(data)
        if self.lasttag == "td" and data.strip():
            self.rows[-1].append(data)


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_each_format_holds_the_runs_figures(town, tmp_path):
    run, other = pm.run(town, "boston", seed=77), pm.run(town, "student-da", seed=77)
    assert pm.export([run, other], tmp_path, ALL, sections=["plan", "lying", "chances"]) == []
    book, page, text = (
        openpyxl.load_workbook(tmp_path / "report.xlsx"),
        Page(tmp_path / "report.html"),
        pdf_text(tmp_path / "report.pdf"),
    )
    places, pairs = run.matching.to_dict(), run.blocking_pairs().rows()
    assert {row[0]: row[1] for row in list(book["Assignments"].values)[1:]} == places
    assert [row[:3] for row in list(book["Schools"].values)[1:]] == list(
        zip(town.schools, town.capacity, run.matching.enrolled, strict=True)
    )
    assert [row[:2] for row in list(book["Blocking pairs"].values)[1:]] == [pair[:2] for pair in pairs] != []
    assert (book["Assignments"].freeze_panes, book["Assignments"].auto_filter.ref, len(book["Summary"]._charts)) == (
        "B2",
        "A1:G25",
        6,
    )
    for student, school, choice in run.assignments().drop_nulls().iter_rows():
        assert [student, school, str(choice)] in [row[:3] for row in page.rows]
        assert f"{student} {school} {choice}" in text
    summary = " ".join(str(cell) for row in book["Summary"].values for cell in row if cell is not None)
    facts = (
        headline(result_of(run)),
        "Confidential",
        "no privacy guarantee",
        str(pm.compare(run, other)),
        f"boston, version {pm.__version__}",
        "choices_layout",
    )
    for content in (summary, " ".join(page.text), text):
        assert [
            fact
            for fact in (*facts, "What privacy costs", "Admission chances", "What one lie gains")
            if fact not in content
        ] == []
        assert all(digest in content.replace(" ", "") for digest in town.origin.digests.values())
    assert all(link.startswith("#") for link in page.links)
    graph = networkx.read_graphml(tmp_path / "graph.graphml")
    assert (len(graph), graph.number_of_edges()) == (28, run.matching.placed + len(pairs))
    hill = openpyxl.load_workbook(tmp_path / "schools" / "1-Hill.xlsx")
    assert {row[0] for row in list(hill["Admitted"].values)[1:]} == {
        student for student in places if places[student] == "Hill"
    }


def test_long_tables_go_on_in_another_sheet_and_pages_say_where_the_rest_is(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 200)
    market = pm.generate(students=450, schools=4)
    pm.export(pm.run(market, "private-cutoff-search", {"epsilon": 8}), tmp_path, ("xlsx", "html", "pdf"))
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert [
        row[0] for name in ("Assignments", "Assignments 2", "Assignments 3") for row in list(book[name].values)[1:]
    ] == list(market.students)
    for content in (" ".join(Page(tmp_path / "report.html").text), pdf_text(tmp_path / "report.pdf")):
        assert "of 450 rows. The rest is in the workbook" in content
        assert "not for publication" in content


def test_a_notice_holds_nothing_about_another_student(town, tmp_path):
    run = pm.run(town, "boston", seed=1)
    pm.export(run, tmp_path, ["notices"])
    for notice in rows(tmp_path / "notices.csv"):
        text = " ".join(notice.values())
        assert [student for student in town.students if student in text] == [notice["student"]]
        assert all(
            step.school in text for step in pm.explain(run, notice["student"]).steps if step.reason != "not needed"
        )
        assert "waiting list" not in text


@pytest.mark.parametrize("mechanism", ["student-da", "boston", "private-da-school"])
@pytest.mark.parametrize(
    "tiny",
    [
        Tiny([[], []], {}, [1]),
        Tiny([[0]], {(0, 0): 1}, [0]),
        Tiny([[0], []], {(0, 0): None}, [2, 0]),
        Tiny([[0, 1]], {(0, 0): 1, (0, 1): 1}, [900, 900]),
    ],
)
def test_awkward_markets_can_be_shown_and_exported(tiny, mechanism, tmp_path):
    run = pm.run(tiny.market(scale=pm.ScoreScale(0, 1, 1)), mechanism, seed=1)
    assert Prepared(run).students.height == len(tiny.lists)
    pm.export(run, tmp_path, set(ALL) - {"pdf"})
    assert len(list(Letters(result_of(run), pm.Office()))) == len(tiny.lists)
    assert board_report(result_of(run)).sections[0].blocks[0].text.startswith("Fewer than 8 students applied")
    assert [notice["school"] or None for notice in rows(tmp_path / "notices.csv")] == list(
        run.matching.to_dict().values()
    )


HOSTILE = ["=1+1", "@x", "<script>alert(1)</script>", "../x", "'=2", "+1", "<r>x</r>", "{=A1}", "a\x07&b", "CON"]


def test_users_text_stays_text(cli, tmp_path):
    (tmp_path / "r").mkdir()
    for name, content in {
        "schools": [("school", "capacity"), *((text, 1) for text in HOSTILE)],
        "students": [
            ("student", "choice_1", "choice_2", "=note"),
            *((text, HOSTILE[0], text, "=3") for text in HOSTILE),
        ],
    }.items():
        with (tmp_path / "r" / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(content)
    out = tmp_path / "deep" / "out"
    assert (
        cli(
            "run", tmp_path / "r", "-m", "student-da", "--priority", "lottery", "--out", out, "--report", ",".join(ALL)
        ).status
        == 0
    )
    assert (list(out.parent.iterdir()), len(list((out / "schools").iterdir()))) == ([out], len(HOSTILE))
    for path in out.glob("*.csv"):
        assert not any(cell[:1] in set("=+-@") for row in rows(path) for cell in (*row, *row.values()))
    for path in out.rglob("*.xlsx"):
        assert {cell.data_type for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row} <= {"s", "n"}
    assert {row[0] for row in openpyxl.load_workbook(out / "report.xlsx")["Assignments"].values} >= set(HOSTILE) - {
        "a\x07&b"
    }
    page = Page(out / "report.html")
    assert not page.tags & {"script", "r"}
    assert HOSTILE[2] in page.text
    assert HOSTILE[2] in pdf_text(out / "report.pdf")
    assert HOSTILE[2] in {element.text for element in ElementTree.parse(out / "graph.graphml").iter()}
    assert cli("check", tmp_path / "r", "--priority", "lottery", "--matching", out / "assignments.csv").status == 0
    ids = pm.read_roster(tmp_path / "r", priority="lottery").students.column()
    assert unguarded(guarded(ids)).equals(ids)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("assignments.csv", "results"), ("report.xlsx", "xlsx"), ("report.html", "html"), ("report.pdf", "pdf")],
)
def test_a_full_disk_leaves_the_earlier_file_whole_and_says_why(town, tmp_path, name, kind):
    resource = pytest.importorskip("resource", reason="only POSIX can limit the size of a file")
    pm.export(pm.run(town, "student-da", seed=1), tmp_path, [kind])
    run, before, limits = (
        pm.run(town, "ttc", seed=1),
        {path: path.read_bytes() for path in tmp_path.iterdir()},
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        with pytest.raises(pm.InputError, match=f"Could not write .*{name}: .*too large"):
            pm.export(run, tmp_path, [kind])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_two_rosters_with_the_same_public_inputs_and_cutoffs_give_the_same_release(tmp_path):
    def release(market, name):
        return (
            pm.Study(market).release(tmp_path / f"{name}.privmatch", "private-cutoff-search", {"epsilon": 3}).runs[-1]
        )

    one = release(pm.generate(students=3000, schools=4, capacity=500, seed=1), "one")
    other = release(pm.generate("exam", students=3500, schools=4, capacity=500, seed=2), "other")
    cutoffs, result = result_of(one).cutoffs.position, result_of(other)
    assert not np.array_equal(cutoffs, result.cutoffs.position)
    private = replace(result.outcome.private, cutoffs=cutoffs)
    other = as_run(replace(result, outcome=replace(result.outcome, private=private)))
    published = []
    for name, run in (("one", one), ("other", other)):
        pm.export(run, tmp_path / name, ("results", "xlsx", "pdf"))
        files = {path.name: path.read_bytes() for path in (tmp_path / name / "public").iterdir()}
        published.append(
            files | {"release.pdf": re.sub(rb"D:\d{14}|\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", b"", files["release.pdf"])}
        )
    assert len(published[0]) == 5
    assert published[0] == published[1]
    assert "How to work out your place" in pdf_text(tmp_path / "one" / "public" / "release.pdf")


@pytest.mark.parametrize(
    ("mechanism", "words"),
    [("private-cutoff-search", "rehearsal cannot be published"), ("student-da", "no privacy guarantee")],
)
def test_only_a_release_can_be_exported_as_one(town, tmp_path, mechanism, words):
    with pytest.raises(pm.InputError, match=words):
        pm.export(pm.run(town, mechanism), tmp_path, ["public"])
    assert not (tmp_path / "public").exists()


def test_a_pdf_says_if_some_text_has_no_font(town, tmp_path, monkeypatch):
    paper.require_fonts()
    assert (paper.has_glyph("a"), paper.has_glyph("\U000dfff0")) == (True, False)  # not a character, so in no font
    monkeypatch.setattr(paper, "has_glyph", lambda character: character != "\u0416")
    run = pm.run(town.replace(schools=["Hill", "Lake", "Meadow", "\u0416"]), "student-da", seed=1)
    warnings = pm.export(run, tmp_path, ["pdf", "letters"])
    assert ["No installed font has \u0416" in warning for warning in warnings] == [True, True]
    monkeypatch.setattr(paper.QFontDatabase, "families", list)
    with pytest.raises(pm.InputError, match="No font is installed"):
        pm.export(run, tmp_path, ["pdf"])


def test_a_report_from_a_saved_study_with_no_display(cli, tmp_path):
    for name in ("student-da", "ttc"):
        cli("run", TOWN, "-m", name, "--seed", 1, "--study", tmp_path / "s.privmatch")
    bare = {
        name: value
        for name, value in os.environ.items()
        if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    command = ["report", tmp_path / "s.privmatch", "--run", "2", "--run", "1", "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "privmatch_desktop", *command], env=bare, check=True)
    assert "B against A: 2 students are better off, 8 worse off" in pdf_text(tmp_path / "report.pdf")
