"""Random markets, written in each layout and in each way of saving, read back the same."""

import csv
import json
import random
import tempfile
from pathlib import Path

import openpyxl
import pandas
import polars
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import privmatch_desktop as pm
from brute import as_lists, tiny_markets

SCHOOLS = ["Hill", "\u00c9cole du Lac", "St. Mary's, North", "River 2"]


def student(i):
    return f"{i + 7:03}"


def tables(tiny, layout):
    lists = {student(i): [SCHOOLS[j] for j in tiny.lists[i]] for i in tiny.students}
    names = SCHOOLS[: len(tiny.capacity)]
    choices = {
        "columns": [["Timestamp", "Pupil ID", "1st choice", "2nd choice", "3rd choice", "4th choice", "Notes"]]
        + [["2026-01-05 09:30", s, *own, *[""] * (4 - len(own)), "none"] for s, own in lists.items()],
        "ranks": [["Student", *names]]
        + [[s, *(own.index(n) + 1 if n in own else "" for n in names)] for s, own in lists.items()],
        "ratings": [["Student", *(f"Rating [{name}]" for name in names)]]
        + [[s, *(9.5 - own.index(n) if n in own else "" for n in names)] for s, own in lists.items()],
        "rows": [["Applicant", "Programme", "Preference"]]
        + [[s, name, place + 1 if name else ""] for s, own in lists.items() for place, name in enumerate(own or [""])],
        "cell": [["Student", "Preferences"]] + [[s, "; ".join(own)] for s, own in lists.items()],
    }[layout]
    scores = [[SCHOOLS[j], student(i), score + 0.5] for (i, j), score in tiny.score.items() if score is not None]
    return {
        "schools": [["School", "Seats"], *zip(names, tiny.capacity, strict=True)],
        "students": choices,
        "priorities": [["school", "student", "score"], *scores],
    }


def expected(tiny):
    def score(i, j):
        return None if tiny.score[i, j] is None else tiny.score[i, j] + 0.5

    lists = {
        student(i): [(place + 1, SCHOOLS[j], score(i, j)) for place, j in enumerate(tiny.lists[i])]
        for i in tiny.students
    }
    return lists, dict(zip(SCHOOLS, tiny.capacity, strict=False))


def save_text(folder, sheets, encoding="utf-8", delimiter=",", change=lambda name, rows: rows):
    for name, rows in sheets.items():
        with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(change(name, rows))


def save_xlsx(folder, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(folder / "roster.xlsx")


def save_xls(folder, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r + 2, c + 1, value)
    book.save(folder / "roster.xls")


def save_ods(folder, sheets):
    with pandas.ExcelWriter(folder / "roster.ods") as book:
        for name, rows in sheets.items():
            pandas.DataFrame(rows, dtype=object).to_excel(book, sheet_name=name, header=False, index=False)


def cells(change):
    return lambda name, rows: [[change(name, value) for value in row] for row in rows]


def shuffled(name, rows):
    return [rows[0], *random.Random(0).sample(rows[1:], len(rows) - 1)]


SAVINGS = {
    "plain": save_text,
    "mark": lambda *a: save_text(*a, encoding="utf-8-sig"),
    "utf-16 tabs": lambda *a: save_text(*a, encoding="utf-16", delimiter="\t"),
    "code page": lambda *a: save_text(*a, encoding="cp1252"),
    "decimal commas": lambda *a: save_text(
        *a, delimiter=";", change=cells(lambda _, v: str(v).replace(".", ",") if isinstance(v, float) else v)
    ),
    "title": lambda *a: save_text(
        *a, change=lambda _, rows: [["Admissions 2027"], [], *rows[:2], [], ["", ""], *rows[2:], []]
    ),
    "spaces and case": lambda *a: save_text(
        *a, change=cells(lambda name, v: f" {v}\u00a0" if name == "schools" else f"{v} ".upper())
    ),
    "floats": lambda *a: save_text(*a, change=cells(lambda _, v: float(v) if isinstance(v, int) else v)),
    "no choice": lambda *a: save_text(*a, change=cells(lambda _, v: "NA" if v == "" else v)),
    "row order": lambda *a: save_text(*a, change=shuffled),
    "xlsx": save_xlsx,
    "xls": save_xls,
    "ods": save_ods,
}
LAYOUTS = ["columns", "ranks", "ratings", "rows", "cell"]


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=3)
@given(
    tiny=tiny_markets(8, 4).filter(
        lambda tiny: max(map(len, tiny.lists)) > 1 and any(s is not None for s in tiny.score.values())
    )
)
def test_a_market_reads_back(layout, saving, tiny):
    with tempfile.TemporaryDirectory() as folder:
        SAVINGS[saving](Path(folder), tables(tiny, layout))
        assert as_lists(pm.read_roster(folder)) == expected(tiny)


def strict_lists(tiny):
    ranked = [
        sorted((i for i in tiny.students if tiny.accepts(j, i)), key=lambda i: (-tiny.score[i, j], i))
        for j in tiny.schools
    ]
    return {str(i + 1): [str(j + 1) for j in tiny.lists[i]] for i in tiny.students}, {
        str(j + 1): [str(i + 1) for i in ranked[j]] for j in tiny.schools
    }


@pytest.mark.parametrize(
    "form", ["json", "hospitals-residents", "three lines", "dictionaries", "pandas", "polars", "soi"]
)
@settings(max_examples=20)
@given(tiny=tiny_markets(6, 4).filter(lambda tiny: any(s is not None for s in tiny.score.values())))
def test_other_tools_formats_read_back(form, tiny):
    (students, schools), n, m = strict_lists(tiny), len(tiny.lists), len(tiny.capacity)
    seats = dict(zip(schools, tiny.capacity, strict=True))
    lines = [" ".join([s, *own]) for s, own in students.items()] + [
        " ".join([c, str(seats[c]), *own]) for c, own in schools.items()
    ]
    texts = {
        "json": json.dumps({"hospital_prefs": schools, "capacities": seats, "resident_prefs": students}),
        "hospitals-residents": "\n".join([f"{n} {m}", *lines]),
        "three lines": "\r\n".join([f"0\r\n{n}\r\n{m}", *lines]),
        "soi": "\n".join(
            [
                *(f"# ALTERNATIVE NAME {c}: Course {c}" for c in schools),
                *(f"1: {','.join(own)}" for own in students.values()),
            ]
        ),
    }
    with tempfile.TemporaryDirectory() as folder:
        if form in texts:
            (path := Path(folder) / f"roster.{form if form in ('json', 'soi') else 'txt'}").write_text(
                texts[form], newline=""
            )
            market = pm.read_roster(path, **({"capacity": 1, "priority": "lottery"} if form == "soi" else {}))
        elif form == "dictionaries":
            market = pm.read_dictionaries(students, schools, seats)
        else:
            frame = {"pandas": pandas.DataFrame, "polars": polars.DataFrame}[form]
            choices = [
                {"student": int(s), **{f"choice_{k + 1}": float(own[k]) if own[k:] else None for k in range(4)}}
                for s, own in students.items()
            ]
            ranks = [
                {"school": c, "student": s, "rank": r + 1} for c, own in schools.items() for r, s in enumerate(own)
            ]
            market = pm.read_roster(
                frame(choices), frame({"school": list(seats), "capacity": list(seats.values())}), frame(ranks)
            )

    def rank(s, c):
        return 0 if form == "soi" else schools[c].index(s) + 1 if s in schools[c] else None

    assert as_lists(market)[0] == {
        s: [(k + 1, c, rank(s, c)) for k, c in enumerate(own)] for s, own in students.items()
    }
    assert form == "soi" or as_lists(market)[1] == seats


@settings(max_examples=120)
@given(
    tiny_markets(6, 4),
    st.sampled_from(LAYOUTS),
    st.sampled_from(["plain", "plain", "utf-16 tabs", "xlsx", "xls"]),
    st.randoms(use_true_random=True),
)
def test_damaged_files_give_only_our_own_errors(tiny, layout, saving, rng):
    with tempfile.TemporaryDirectory() as folder:
        SAVINGS[saving](Path(folder), tables(tiny, layout))
        path = rng.choice(sorted(Path(folder).iterdir()))
        content = path.read_bytes()
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            junk = rng.choice([b"", b'"', b",", b"\n", b";", b"0", b"-1", b"1e999", b"^.*$", b"*", rng.randbytes(2)])
            content = content[:at] + junk + content[at + rng.choice([0, 1, 5, 30, 10**6]) :]
        path.write_bytes(content)
        try:
            market = pm.read_roster(folder)
        except pm.InputError as error:
            assert str(error)
        else:
            assert pm.run(market, "student-da").audit.stable
