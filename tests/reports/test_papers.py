"""The families' letters, the schools' pages and the office."""

import base64
import re

import numpy as np
import openpyxl
import polars as pl
import pypdf
import pytest
from PySide6.QtCore import QBuffer, QIODevice
from PySide6.QtGui import QImage

import privmatch_desktop as pm
from privmatch_desktop.report.analyst import analyst_report
from privmatch_desktop.report.family.letters import Letters
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.report.page import excerpt
from privmatch_desktop.report.pdf.paper import has_glyph
from privmatch_desktop.result.run import result_of
from privmatch_desktop.study.samples import TOWN, open_sample

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def season():
    market = pm.generate("borough", students=150, schools=4)
    study = pm.Study(market.replace(capacity=market.capacity - 6)).redraw(1).run("student-da")
    return study.make_offers().withdraw(*list(study.market.students)[:7]).next_round()


def logo():
    image = QImage(40, 20, QImage.Format.Format_RGB32)
    image.fill(0x00805E)
    image.setText("Author", "a secret")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "png")
    return bytes(buffer.data().data())


def pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def texts(run, **wording):
    letters = Letters(result_of(run), pm.Office(wording=wording))
    return {letter.student: "\n".join(text for _, text in letter.paragraphs) for letter in letters}


def test_a_letter_has_her_place_and_her_place_on_each_list(town, tmp_path):
    run = pm.run(town, "student-da", seed=1)
    pm.export(run, tmp_path, ["letters", "letters-each"])
    places, printed = run.matching.to_dict(), pages(tmp_path / "letters.pdf")
    each = sorted((tmp_path / "letters").iterdir())
    assert (len(each), pages(each[0]) + pages(each[-1])) == (len(places), [printed[0], printed[-1]])
    priorities = pl.read_csv(TOWN / "priorities.csv")
    standing = {(school, student): value for school, student, value in priorities.rows()}
    better = 1 if "score" in priorities.columns else -1
    lists = {student: [step.school for step in pm.explain(run, student).steps] for student in places}
    preferred = {one: own[: own.index(places[one])] if places[one] else own for one, own in lists.items()}
    for student, page in zip(places, printed, strict=True):
        assert [other for other in places if re.search(rf"\b{other}\b", page)] == [student]
        assert (f"a place at {places[student]}" if places[student] else "cannot offer") in page
        assert list(dict.fromkeys(re.findall(r"Choice \d: ([A-Z][a-z]+)", page))) == preferred[student]
        waits = [school for school in preferred[student] if (school, student) in standing]
        for school, number in zip(waits, re.findall(r"number (\d+) on its", page), strict=True):
            rivals = [better * standing.get((school, one), np.nan) for one in places if school in preferred[one]]
            own = better * standing[school, student]
            assert sum(rival > own for rival in rivals) < int(number) <= sum(rival >= own for rival in rivals)
    assert "waiting list" in " ".join(printed)


@pytest.mark.parametrize("other", ["Zoë Quixote " * 200, "Жанна", "王小明"], ids=["long", "glyphs", "font"])
def test_a_familys_file_is_the_same_whoever_else_gets_one(other, tmp_path):
    def last_file(names):
        students = [f"S{i}" for i in range(len(names))][::-1]
        market = pm.Market(
            students,
            ["Hill"],
            capacity=[9],
            starts=range(len(names) + 1),
            school=[0] * len(names),
            student_details={"name": names},
        )
        folder = tmp_path / str(len(names))
        pm.export(pm.run(market, "student-da", seed=1), folder, ["letters-each"], office=pm.Office(logo=logo()))
        return max((folder / "letters").iterdir())

    alone, with_another = last_file(["José"]), last_file([other, "José"])
    assert "guardian of José," in pages(alone)[0]
    assert alone.read_bytes() == with_another.read_bytes()
    assert other[:3] in pages(min(with_another.parent.iterdir()))[0] or not has_glyph(other[0])


def test_a_later_rounds_letters_skip_the_withdrawn_and_know_who_kept_her_place(season):
    letters = texts(season.offers)
    before, now = (run.matching.to_dict() for run in season.runs)
    assert (list(letters), len(now)) == (list(now), 143)
    assert {one for one in now if "keeps the place" in letters[one]} == {
        one for one in now if now[one] and now[one] == before[one]
    }
    assert any("reserved for 'Low income'" in text for text in letters.values())
    assert not re.search(r"\d{8}", "".join(letters.values()))


def test_no_mechanism_is_blamed_for_a_matching_made_by_hand():
    [run] = open_sample("town-edited").runs
    assert "was not given a place here" in "".join(notices(result_of(run))["reasons"])
    assert "mechanism" not in "".join(texts(run).values())


def test_no_seats_is_said_once(town):
    run = pm.run(town.replace(capacity=[0, 5, 5, 5]), "student-da", seed=1)
    assert any("Hill\nIt had no place to offer in this round.\n" in text for text in texts(run).values())


def test_a_private_letter_has_her_positions_and_nothing_of_others():
    market = pm.generate("exam", students=400, schools=3, capacity=100, seed=1)
    run = pm.run(market, "private-cutoff-search", {"epsilon": 8}, seed=1)
    letters = texts(run)
    for student, positions in notices(result_of(run)).select("student", "positions").rows():
        assert positions in letters[student]
    assert "the cutoff for a place was" in "".join(letters.values())
    assert not re.search("waiting|last place|went to", "".join(letters.values()))


def test_a_rehearsals_letters_are_marked(town, tmp_path):
    pm.export(pm.run(town, "private-cutoff-search"), tmp_path, ["letters"])
    assert all("Do not send" in page for page in pages(tmp_path / "letters.pdf"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('[wording]\ngreeting = "{nmae}"', "unknown placeholder {nmae}. Did you mean {name}?"),
        ('[wording]\ngreeting = "{name.__class__}"', "unknown placeholder"),
        ('[wording]\ngreeting = "{name"', "brace with no partner"),
        ('[wording]\ngreting = ""', "Did you mean 'greeting'?"),
        ('[wording]\naddress = "{column:street}"', "no such column"),
        ('paper = "A3"', "Choose A4 or Letter"),
        ('nmae = "x"', "Did you mean 'name'?"),
        ('logo = "office.toml"', "PNG or JPEG"),
        ('logo = "base64:iVBORw0KGgo="', "logo is damaged"),
        ("version = 99", "newer PrivMatch"),
        ("name =", "no office file"),
    ],
)
@pytest.mark.qt_log_ignore("libpng", extend=True)
def test_a_slip_in_an_office_file_is_named_before_any_run(cli, tmp_path, content, words):
    (tmp_path / "office.toml").write_text(content)
    flags = ("--report", "letters", "--office", tmp_path / "office.toml", "--study", tmp_path / "s.privmatch")
    done = cli("run", TOWN, "-m", "student-da", "--out", tmp_path / "out", *flags)
    assert (done.status, words in " ".join(done.err.split()), (tmp_path / "s.privmatch").exists()) == (2, True, False)


def test_the_office_is_kept_in_a_file_and_a_study_and_survives_another_writer(cli, tmp_path):
    office = pm.Office(name="Town Hall", logo=logo(), paper="Letter", wording={"greeting": "Hola\n{name}"})
    office.save(tmp_path / "office.toml")
    assert pm.Office.load(tmp_path / "office.toml") == office
    path = tmp_path / "s.privmatch"
    cli("run", TOWN, "-m", "student-da", "--study", path)
    opened_earlier = pm.Study.open(path)
    cli("round", path, "--office", tmp_path / "office.toml")
    assert opened_earlier.save(path).office == pm.Study.open(path).office == office
    assert cli("report", path, "--out", tmp_path, "--report", "board").status == 0
    assert "Town Hall" in pages(tmp_path / "board.pdf")[0]


def test_the_letterhead_and_awkward_names_are_text_in_every_document(tmp_path):
    awkward = ["<b>x</b>", "R&G {name}", "../x"]
    market = pm.Market(
        [f"{text} {i}" for i in range(3) for text in awkward],
        awkward,
        capacity=[3, 3, 3],
        starts=range(10),
        school=[0, 1, 2] * 3,
        student_details={"<i>": ["<u>"] * 9},
    )
    office = pm.Office(name="<s>Hall</s> &P", logo=logo(), paper="Letter")
    formats = ["pdf", "html", "board", "letters", "letters-each", "lists"]
    pm.export(pm.run(market, "student-da", seed=1), tmp_path, formats, office=office, by="<i>")
    assert len(list((tmp_path / "letters").iterdir())) == 9
    for name in ("report", "board", "letters"):
        first = pypdf.PdfReader(tmp_path / f"{name}.pdf").pages[0]
        assert (list(first.mediabox[2:]), bool(first["/Resources"]["/XObject"])) == ([612, 792], True)
        text = " ".join(pages(tmp_path / f"{name}.pdf"))
        assert all(words in text for words in (*awkward, office.name))
    for name in ("report.html", "board.html"):
        page = (tmp_path / name).read_text(encoding="utf-8")
        assert "&lt;u&gt;" in page
        assert not re.search("<[bsiu]>", page)
    sheets = openpyxl.load_workbook(next((tmp_path / "schools").glob("2-*")))
    assert sheets.sheetnames == ["Summary", "Admitted", "Waiting list"]
    for sheet in sheets:
        centre = sheet.oddHeader.center.text.replace("\u200b", "")
        assert ("R&&G {name}" in centre, sheet.title in centre, sheet.oddHeader.right.text) == (True, True, "Round 1")
        assert sheet.page_setup.paperSize in (None, 1)


def test_the_public_page_has_the_logos_pixels_and_none_of_its_metadata(town, tmp_path):
    run = pm.Study(town).release(tmp_path / "s.privmatch", "private-cutoff-search").runs[-1]
    pm.export(run, tmp_path, ["public"], office=pm.Office(name="Town Hall", logo=logo()))
    page = (tmp_path / "public" / "release.html").read_text(encoding="utf-8")
    published = QImage.fromData(base64.b64decode(re.search('base64,([^"]*)', page)[1]))
    assert (QImage.fromData(logo()).textKeys(), published.textKeys()) == (["Author"], [])
    assert (published.pixel(3, 3), "Town Hall" in page, "img-src data:" in page) == (0xFF00805E, True, True)


def test_the_analysts_pages_show_the_rows_that_matter(season, tmp_path):
    run = season.offers
    sections = {section.title: section.blocks[0] for section in analyst_report([result_of(run)]).sections}
    unplaced = [student for student, school in run.matching.to_dict().items() if school is None]
    shown = excerpt(sections["Assignments"], len(unplaced) + 1, 8).rows
    assert {row[0] for row in shown[:-1]} == set(unplaced) != set()
    assert int(shown[-1][2]) == run.assignments()["choice"].max()
    compact = excerpt(sections["Admitted by criterion"], 30, 8).rows
    assert [sum(map(int, row[2:])) for row in compact] == run.matching.enrolled.tolist()
    pm.export(run, tmp_path, ["pdf"])
    printed = pages(tmp_path / "report.pdf")
    assert not any(student in page for page in printed[:2] for student in run.market.students)
    assert "Results by low income" in " ".join(printed)
    assert [("[[reserve]]" in page) for page in printed] == ["Appendix" in page for page in printed]


def test_the_schools_lists_carry_the_columns_that_the_office_ticks(town, tmp_path):
    born = [f"2022-01-{day:02}" for day in range(1, 25)]
    run = pm.run(town.replace(student_details={"DOB": born, "diet": ["none"] * 24}), "student-da", seed=1)
    pm.export(run, tmp_path, ["lists"], office=pm.Office(list_columns=["dob"]))
    for path in (tmp_path / "schools").iterdir():
        headers, *rows = openpyxl.load_workbook(path)["Admitted"].values
        assert (headers[-1], "diet" in headers, bool(rows)) == ("DOB", False, True)
        own = dict(zip(town.students, born, strict=True))
        assert all(row[-1] == own[row[headers.index("Student")]] for row in rows)
    with pytest.raises(pm.InputError, match=r"list_columns names 'diat'.*Did you mean 'diet'"):
        pm.export(run, tmp_path, ["lists"], office=pm.Office(list_columns=["diat"]))
