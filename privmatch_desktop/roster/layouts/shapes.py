"""Recognising the four layouts in which a table can relate students to schools."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from privmatch_desktop.roster.layouts.profile import SEPARATORS, Profile
from privmatch_desktop.roster.mapping import JOIN, Layout
from privmatch_desktop.roster.vocabulary import numbered, says, words


@dataclass(frozen=True)
class Schools:
    """What the schools table says a school can be called. Empty if there is no such table."""

    keys: set[str]
    count: int = 0
    parts: tuple[set[str], ...] = ()
    """The values of each column of an id made of several."""


@dataclass(frozen=True)
class Shape:
    """`student` and `school` are columns. One is empty where its ids are in the headers or the cells."""

    layout: Layout
    student: str
    school: str
    columns: tuple[str, ...]
    separator: str | None = None
    doubtful: bool = False


def shape_of(profile: Profile, schools: Schools, layout: Layout | None = None) -> Shape | None:
    finders = {"grid": _grid, "columns": _columns, "cell": _cell, "rows": _rows}
    if layout:
        return finders[layout](profile, schools, True)
    shapes = (find(profile, schools, False) for find in (_by_school, *finders.values(), _unheaded_columns))
    return next(filter(None, shapes), None)


def student_column(profile: Profile, taken: tuple[str, ...]) -> str:
    """The column that best tells one row's student from another's."""

    def merit(header: str) -> float:
        is_id, is_student = says(header, "id"), says(header, "student")
        named = 2 * is_id + 1.5 * is_student * (not says(header, "name")) + 1.4 * says(header, "email")
        other = says(header, "score", "rank", "lottery", "priority", "time", "school") and not is_student
        foreign = bool({"response", "submission", "phone", "parent", "row", "post", "zip"} & set(words(header)))
        contents = 3 * profile.distinct(header) + 4 * profile.filled(header)
        return named + says(header, "name") - 4 * other - 2.5 * foreign + contents

    free = [header for header in profile.headers if header not in taken and profile.filled(header)]
    best = max(free, key=merit, default="")
    full_name = name_column(profile, taken)
    return full_name if best in full_name.split(JOIN) else best


def name_column(profile: Profile, taken: tuple[str, ...]) -> str:
    others = {"parent", "guardian", "teacher", "user"}
    names = [
        header
        for header in profile.headers
        if header not in taken
        and says(header, "name")
        and not says(header, "school")
        and not others & set(words(header))
    ]
    halves = {"first", "last", "given", "family", "surname", "firstname", "lastname"}
    parts = [name for name in names if halves & set(words(name))]
    return JOIN.join(parts) if len(parts) == 2 else names[0] if names else ""


def holds_schools(profile: Profile, header: str, schools: Schools) -> bool:
    """Whether a column names schools that a student might be asking for."""
    return profile.within(header, schools.keys) > 0.6 and not says(header, "current")


def _spare(profile: Profile, header: str) -> bool:
    """Whether a header names something about the student, and so is no school."""
    about_her = says(header, "student", "id", "score", "lottery", "priority") and len(words(header)) <= 2
    return (about_her and not says(header, "school")) or not (profile.is_numeric(header) or not profile.filled(header))


def _grid(profile: Profile, schools: Schools, forced: bool) -> Shape | None:
    if schools.keys:
        known = [h for h in profile.headers if profile.header_keys[h] in schools.keys or h.lower() in schools.keys]
        # A misspelt school must be reported, so numeric columns among the known ones count too.
        span = profile.headers[profile.headers.index(known[0]) :] if known else []
        complete = len(known) >= schools.count
        columns = [h for h in span if h in known or not (complete or _spare(profile, h))]
        enough = len(known) >= min(2, schools.count) and len(known) * 2 >= len(columns)
    else:
        columns = [header for header in profile.headers[1:] if not _spare(profile, header)]
        enough = len(columns) >= 2 and not any(
            says(header, "choice", "rank", "capacity") and "[" not in header for header in columns
        )
    student = student_column(profile, tuple(columns))
    shape = Shape("grid", student, "", tuple(columns))
    if forced:
        return shape
    if set(numbered_columns(profile, schools)) - set(columns):
        return None  # the choices are in columns of their own, so this is a grid of priorities
    if not (enough and student and all(profile.is_numeric(c) or not profile.filled(c) for c in columns)):
        return None
    if not schools.keys and profile.distinct(student) < 0.7:
        return None
    if [words(column) for column in columns] != [(str(i + 1),) for i in range(len(columns))]:
        return shape
    # Under the headers 1, 2, 3 a number may be a rank of that school, or the school of that rank.
    values = np.sort(np.column_stack([profile.numbers(column) for column in columns]), axis=1)
    values[values == 0] = np.nan
    filled = values[np.isfinite(values)]
    repeats = (np.diff(values, axis=1) == 0).any(axis=1).mean() if len(values) else 0
    if repeats > 0.3 or (filled != np.floor(filled)).any():
        return shape
    if (
        schools.keys
        and min(profile.within(c, schools.keys) for c in columns if profile.filled(c) or c == columns[0]) < 0.6
    ):
        return shape
    if filled.max(initial=0) > len(columns) or schools.count > len(columns):
        return None
    return Shape("grid", student, "", tuple(columns), doubtful=True)


def numbered_columns(profile: Profile, schools: Schools) -> tuple[str, ...]:
    """Choice columns, in order: those numbered under a word for choice, or else the group that holds schools."""
    groups: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for header in profile.headers:
        if (found := numbered(header)) and not header.startswith("Column "):
            stem, number = found
            is_choice = says(stem, "choice") or (says(stem, "school", "rank") and not says(stem, "score"))
            groups["choice" if is_choice else stem][number].append(header)

    def fit(header: str) -> float:
        return max(profile.within(header, known) for known in (schools.keys, *schools.parts))

    def column(rivals: list[str]) -> str:
        if len(schools.parts) > 1 and len(rivals) >= len(schools.parts):
            return JOIN.join(max(rivals, key=lambda h: profile.within(h, part)) for part in schools.parts)
        return max(rivals, key=lambda header: (fit(header) > 0.5, -len(header)))

    for stem in sorted(groups, key=lambda stem: (stem != "choice", stem != "")):
        columns = tuple(column(groups[stem][number]) for number in sorted(groups[stem]))
        first = columns[0].split(JOIN)[0] if columns[0] not in profile.headers else columns[0]
        several = len(columns) > 1 or (stem == "choice" and (min(groups[stem]) == 1 or says(columns[0], "choice")))
        if several and (stem == "choice" or (stem == "" and min(groups[stem]) == 1) or fit(first) > 0.6):
            return columns
    return ()


def _columns(profile: Profile, schools: Schools, forced: bool) -> Shape | None:
    if not (columns := numbered_columns(profile, schools)):
        return _unheaded_columns(profile, schools, forced) if forced else None
    taken = tuple(part for column in columns for part in profile.table.parts(column))
    return Shape("columns", student_column(profile, taken), "", columns)


def _unheaded_columns(profile: Profile, schools: Schools, forced: bool) -> Shape | None:
    """Columns that hold schools, though their headers do not say in what order."""
    student = student_column(profile, ())
    rest = [header for header in profile.headers if header != student]
    columns = tuple(h for h in rest if holds_schools(profile, h, schools) or (forced and not schools.keys))
    if not (columns or forced):
        return None
    return Shape("columns", student, "", columns, doubtful=len(columns) > 1 and profile.table.header_row > 0)


def _list_column(profile: Profile, known: set[str], headers: list[str]) -> tuple[str, str] | None:
    """The column and separator that give the most ids in `known`, or else lists under a telling header."""
    best, found = 0.0, None
    for header in headers:
        text = [cell.lower() for cell in profile.table.column(header).head(300).drop_nulls()]
        whole = sum(cell in known for cell in text)
        for separator in SEPARATORS if known else SEPARATORS[:-1]:
            parts = [part.strip() for cell in text for part in cell.split(separator) if part.strip()]
            if known:
                hits = sum(part in known for part in parts)
                merit = hits if hits > max(whole, 0.6 * len(parts)) and len(parts) > len(text) else 0
                merit *= not (separator == "," and profile.is_numeric(header, 1) and not says(header, "choice"))
            else:
                merit = (len(parts) - len(text)) * says(header, "choice", "list", "school")
            if merit > best:
                best, found = merit, (header, separator)
    return found


def _cell(profile: Profile, schools: Schools, forced: bool) -> Shape | None:
    found = _list_column(profile, schools.keys, [h for h in profile.headers if forced or h.lower() != "school"])
    if not (found or forced):
        return None
    column, separator = found or (profile.headers[-1], SEPARATORS[0])
    student = student_column(profile, (column,))
    if not forced and (not student or profile.distinct(student) < 0.6):
        return None
    return Shape("cell", student, "", (column,), separator)


def _school_column(profile: Profile, schools: Schools) -> str:
    def best(known: set[str], taken: list[str]) -> str:
        def merit(header: str) -> float:
            named = says(header, "school") and not says(header, "rank", "score", "priority", "capacity")
            named_otherwise = not named and says(header, "student", "rank", "score", "priority")
            named_otherwise |= not named and says(header, "choice") and profile.is_numeric(header)
            if says(header, "current"):
                return 0
            if not known:
                return named - 0.1 * says(header, "name")
            seen = len(set(profile.keys(header)) & known) / len(known)
            return profile.within(header, known) + 0.6 * named + 0.2 * seen - 0.8 * named_otherwise

        header = max((h for h in profile.headers if h not in taken), key=merit, default="")
        return header if header and merit(header) >= 0.5 else ""

    whole, parts = best(schools.keys, []), list[str]()
    for known in schools.parts if len(schools.parts) > 1 else ():
        parts.append(best(known, parts))
    if parts and all(parts) and not (whole and profile.within(whole, schools.keys) > 0.5):
        return JOIN.join(parts)
    if not schools.keys:
        named = [
            h for h in profile.headers if says(h, "school") and not says(h, "id", "name", "rank", "score", "priority")
        ]
        return JOIN.join(named) if len(named) == 2 and not any(map(profile.is_numeric, named)) else whole
    return whole


def _rows(profile: Profile, schools: Schools, forced: bool) -> Shape | None:
    school = _school_column(profile, schools)
    if not school and not schools.keys and len(profile.headers) >= 3:
        # With no schools table and no telling header, there are fewer schools than students.
        texts = [header for header in profile.headers if not profile.is_numeric(header)]
        school = min(texts, key=profile.distinct) if len(texts) == 2 else ""
    school = school or (profile.headers[-1] if forced else "")
    rest = [header for header in profile.headers if school and header not in profile.table.parts(school)]
    if not rest:
        return None
    values = ("choice", "rank", "score", "priority", "lottery", "capacity")
    named = [h for h in rest if says(h, "student", "id", "email", "name") and not says(h, "school", *values)]
    if named:
        student = max(named, key=lambda h: (says(h, "student") + says(h, "id") - says(h, "name"), -profile.distinct(h)))
    else:
        whole = [header for header in rest[:12] if profile.is_whole(header)]
        pairs = [(g, c) for g, c in itertools.product(rest[:12], whole) if g != c and not says(g, *values)]
        counting = {group for group, column in pairs if profile.counts_up(column, group) > 0.8}
        student = max(
            rest,
            key=lambda h: (
                h in counting,
                not profile.is_numeric(h),
                not says(h, *values),
                profile.counts_up(h, school) < 0.8,
            ),
        )
    numeric = [
        h for h in rest if h != student and not says(h, "capacity") and (profile.is_numeric(h) or says(h, *values))
    ]
    others = [h for h in rest if h != student and h not in numeric and profile.within(h, schools.keys) > 0.6]
    if not forced and profile.distinct(student) == 1 and others and not says(school, "school"):
        return None  # a row for each student, with several columns of schools
    return Shape("rows", student, school, tuple(numeric))


def _by_school(profile: Profile, schools: Schools, forced: bool) -> Shape | None:
    """A row for each school: a grid turned on its side, or a school's list of students."""
    first, rest = profile.headers[0], profile.headers[1:]
    if not rest or profile.within(first, schools.keys) < 0.9 or profile.distinct(first) < 1:
        return None
    if says(first, "student") or any(
        says(h, "student") and not numbered(h) and not says(h, "list") and len(rest) > 1 for h in rest
    ):
        return None
    across = [header for header in rest if profile.header_keys[header] in schools.keys]
    if not says(first, "school") and len(across) * 2 >= len(rest):
        return None
    counted = [found[1] for header in rest if (found := numbered(header))] == list(range(1, len(rest) + 1))
    numeric = all(profile.is_numeric(header) or not profile.filled(header) for header in rest)
    listed = any(says(header, "rank", "choice", "priority") for header in rest) or not profile.table.header_row
    if len(rest) == 1:
        separator = next(
            (s for s in SEPARATORS if any(s in cell for cell in profile.table.column(rest[0]).drop_nulls())),
            None,
        )
        is_list = separator and says(rest[0], "list", "choice", "rank", "priority", "student")
        return Shape("cell", "", first, (rest[0],), separator) if is_list else None
    if (counted and (listed or not numeric)) or not profile.table.header_row:
        return Shape("columns", "", first, tuple(rest)) if says(first, "school") or not numeric else None
    return Shape("grid", "", first, tuple(rest)) if numeric and not listed and len(rest) > 2 else None
