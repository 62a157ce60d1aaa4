"""Other tools' formats, turned into plain sheets so that one importer serves them all."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_STUDENTS
from privmatch_desktop.roster.files.sheet import Sheet, frame_of, sheet_of
from privmatch_desktop.roster.files.workbook import cell_text

PREFLIB_ENDINGS = (".soc", ".soi", ".toc", ".toi")
_HEADERS = {
    "schools": ("school", "capacity"),
    "applications": ("student", "school", "choice"),
    "priorities": ("school", "student", "rank"),
}
Line = tuple[int, Sequence[str | None]]  # where it came from, and its cells
_COUNTS = re.compile(r"\s*(?:0[ \t]*[\r\n]+\s*(\d+)[ \t]*[\r\n]+\s*(\d+)|(\d+)[ \t]+(\d+))[ \t]*[\r\n]")


def _sheet(role: str, label: str, lines: Iterable[Line], header: Sequence[str] = ()) -> Sheet:
    numbers, rows = zip((0, header or _HEADERS[role]), *lines, strict=True)
    return replace(sheet_of(role, label, frame_of(rows), numbers), headed=True)


def _listed(line: int, owner: str | None, tiers: Sequence[Sequence[str | None]], dense: bool) -> Iterator[Line]:
    """A row for each entry of a list with ties, or one bare row for an empty list."""
    if not tiers and dense:
        yield line, (owner, None, None)
    place = 1
    for tier in tiers:
        yield from ((line, (owner, entry, str(place))) for entry in tier)
        place += 1 if dense else len(tier)


def _tiers(text: str, brackets: str, where: str) -> list[list[str]]:
    opening, closing = map(re.escape, brackets)
    entry = rf"[^\s,{opening}{closing}]+"
    group = rf"{opening}[^{opening}{closing}]*{closing}"
    if re.search(f"{opening}|{closing}", re.sub(group, "", text)):
        raise InputError(f"{where}: the brackets of a tie do not match. Write each tie inside one {brackets}.")
    tiers = [re.findall(entry, part) for part in re.findall(f"{group}|{entry}", text)]
    return [tier for tier in tiers if tier]


def read_preflib(name: str, text: str) -> list[Sheet]:
    names: dict[str, tuple[int, str]] = {}
    orders: list[Line] = []
    voters, declared = list[int](), None
    for number, line in enumerate(text.splitlines(), 1):
        line = line.strip()
        alternative = re.fullmatch(r"#\s*ALTERNATIVE NAME (\d+):(.*)", line, re.IGNORECASE)
        total = re.fullmatch(r"#\s*NUMBER VOTERS:\s*(\d{1,18})", line, re.IGNORECASE)
        order = re.fullmatch(r"(\d{1,18})\s*:(.*)", line)
        if alternative:
            names[alternative[1]] = number, alternative[2].strip()
        elif total:
            declared = int(total[1])
        elif order:
            orders += _listed(number, str(len(voters)), _tiers(order[2], "{}", f"{name}, row {number}"), dense=True)
            voters.append(int(order[1]))
        elif line and not line.startswith("#"):
            raise InputError(f"{name}, row {number}: expected a count, a colon and an order, as in '3: 1,2,4'.")
    _within_limits(name, sum(voters), len(names))
    if not sum(voters):
        raise InputError(f"{name} holds no orders. Get a whole copy.")
    if declared not in (None, sum(voters)):
        raise InputError(f"{name} declares {declared:,} voters but holds {sum(voters):,}. Get a whole copy.")
    sheet = _sheet("applications", name, orders)
    # An order stands once for all who gave it. They are numbered in the order of the file.
    which = sheet.cells.to_series(0)[1:].cast(pl.Int64).to_numpy()
    times = np.array(voters)[which]
    copy = np.repeat(np.arange(len(which)), times)
    student = (np.cumsum(voters) - voters)[which][copy] + np.arange(len(copy)) - (np.cumsum(times) - times)[copy] + 1
    copy = np.append(0, copy + 1)
    cells = sheet.cells[copy].with_columns(pl.Series("0", ["student"]).append(pl.Series(student).cast(pl.String)))
    titles = {"school": "school name"} | {key: title for key, (_, title) in names.items()}
    cells = cells.with_columns(pl.col("1").replace_strict(titles, default=None).alias("3"))
    schools = [(number, (key, title)) for key, (number, title) in names.items()]
    applications = replace(sheet, cells=cells, rows=sheet.rows[copy])
    return [applications, _sheet("schools", name, schools, ("school", "name"))]


def is_hospitals_residents(text: str) -> bool:
    return bool(_COUNTS.match(text))


def read_hospitals_residents(name: str, text: str) -> list[Sheet]:
    counts = _COUNTS.match(text)
    assert counts is not None
    n, m = (int(count[:18]) for count in counts.groups() if count)
    _within_limits(name, n, m)
    lines = [(i, line) for i, line in enumerate(text.splitlines(), 1) if line.strip()][3 if counts[1] else 1 :]
    if len(lines) != n + m:
        raise InputError(
            f"{name} declares {n:,} students and {m:,} schools, but has {len(lines):,} lines for them, not "
            f"{n + m:,}. Correct the counts at its top."
        )
    applications: list[Line] = []
    schools: list[Line] = []
    priorities: list[Line] = []
    for index, (number, line) in enumerate(lines):
        tiers = _tiers(line.replace(":", " "), "()", f"{name}, row {number}")
        before_list = 1 if index < n else 2
        if [len(tier) for tier in tiers[:before_list]] != [1] * before_list:
            raise InputError(f"{name}, row {number}: start a student's line with the id, a school's with id and seats.")
        if index < n:
            applications += _listed(number, tiers[0][0], tiers[1:], dense=True)
        else:
            schools.append((number, (tiers[0][0], tiers[1][0])))
            priorities += _listed(number, tiers[0][0], tiers[2:], dense=False)
    twice = [key for key, times in Counter(line.split()[0] for _, line in lines[:n]).items() if times > 1]
    if twice:
        raise InputError(f"{name} has two lines for student {twice[0]}. Remove one of them.")
    parts = {"applications": applications, "schools": schools, "priorities": priorities}
    return [_sheet(role, name, rows) for role, rows in parts.items()]


def read_json(name: str, text: str) -> list[Sheet]:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        twice = [key for key, times in Counter(key for key, _ in pairs).items() if times > 1]
        if twice:
            raise InputError(f"{name} has '{twice[0]}' twice in one dictionary. Remove one of them.")
        return dict(pairs)

    try:
        content = json.loads(text, object_pairs_hook=distinct)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Correct it there.") from None
    if isinstance(content, list):
        content = dict(enumerate(content))
    if isinstance(content, dict) and len(content) == 3 and all(isinstance(part, dict) for part in content.values()):
        parts = list(content.values())
        seats = next((p for p in parts if p and not any(isinstance(v, list) for v in p.values())), parts[2])
        (key, first), (_, second) = ((key, part) for key, part in content.items() if part is not seats)
        schools_come_first = first.keys() == seats.keys()
        if schools_come_first == (second.keys() == seats.keys()):
            schools_come_first = bool(re.search("hospital|school|college|project", str(key).lower()))
        if schools_come_first:
            return from_dictionaries(second, first, seats, name)
        return from_dictionaries(first, second, seats, name)
    raise InputError(
        f"{name} is no roster. A JSON roster holds three dictionaries: each student's list of schools, each "
        "school's list of students, and each school's capacity."
    )


def from_dictionaries(
    students: Mapping[Any, Any], schools: Mapping[Any, Any], capacities: Mapping[Any, Any], label: str
) -> list[Sheet]:
    def rows(lists: Mapping[Any, Any], dense: bool) -> Iterator[Line]:
        for owner, entries in lists.items():
            if isinstance(entries, str | Mapping | set) or not isinstance(entries, Iterable):
                raise InputError(f"{label}: the preferences of '{owner}' must be a list, best first.")
            tiers = [entry if isinstance(entry, list | tuple) else [entry] for entry in entries]
            yield from _listed(0, cell_text(owner), [list(map(cell_text, tier)) for tier in tiers if tier], dense)

    seats = [(0, (cell_text(school), cell_text(capacity))) for school, capacity in capacities.items()]
    parts = {"applications": rows(students, True), "schools": iter(seats), "priorities": rows(schools, False)}
    return [_sheet(role, f"{label} ({role})", lines) for role, lines in parts.items()]


def from_frame(name: str, frame: Any) -> Sheet:
    """A polars or a pandas data frame. A pandas index that is not just row numbers becomes a column."""
    if not isinstance(frame, pl.DataFrame) and (any(frame.index.names) or type(frame.index).__name__ != "RangeIndex"):
        numbers_only = not any(frame.index.names) and frame.index.dtype.kind == "i"
        if not numbers_only:
            frame = frame.reset_index()
    if isinstance(frame, pl.DataFrame):
        columns = frame.fill_nan(None).cast(pl.String).get_columns()
    else:
        values = frame.astype(object).where(frame.notna(), None).to_numpy().T
        columns = [pl.Series(list(map(cell_text, column)), dtype=pl.String) for column in values]
    headers = [pl.Series(str(i), [str(header)]) for i, header in enumerate(frame.columns)]
    cells = pl.DataFrame([header.append(column) for header, column in zip(headers, columns, strict=True)])
    return replace(sheet_of(name, name, cells), headed=True)


def _within_limits(name: str, students: int, schools: int) -> None:
    if students > MOST_STUDENTS or schools > MOST_SCHOOLS:
        raise InputError(f"{name} is past the limit of {MOST_STUDENTS:,} students or {MOST_SCHOOLS:,} schools.")
