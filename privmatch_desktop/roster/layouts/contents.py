"""The readings that a table's cells allow, whatever its headers say. They are the answers when no guess is good."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from privmatch_desktop.roster.files.cells import NO_CHOICE, keys
from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.layouts import cell, grid, rows
from privmatch_desktop.roster.layouts.identity import student_column
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import JOIN, ROW, Layout
from privmatch_desktop.text.vocabulary import numbered, says

Columns = tuple[str, ...]
_ROWS_TRIED, _COLUMNS_TRIED, _PAIRED = 200, 300, 12


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    """A table with no header, which has nothing but a student and then her list."""
    if profile.table.header_row or schools.keys or profile.distinct(profile.headers[0]) < 1:
        return None
    student, *rest = (header for header in profile.headers if not is_metadata(header))
    in_title = {cell.lower() for cell in profile.table.title}
    if all(profile.within(header, in_title) == 1 for header in rest):
        schools = Schools(frozenset(in_title))
    if lists_across(profile, schools, rest) != [tuple(rest)] or any(map(profile.is_numeric, rest)):
        return None
    return Proposal("columns", student, "", tuple(rest), "its columns hold the same few names, never twice in a row")


def readings(profile: Profile, schools: Schools, student: str = "") -> list[Proposal]:
    """The likeliest first. Each has `student` as its students, if that is given."""
    taken = profile.table.behind([student])
    free = [h for h in profile.headers[:_COLUMNS_TRIED] if h not in taken and not is_metadata(h)]
    series = _series(profile, free)
    across = [*(one for one in series if _are_lists(profile, schools, one)), *lists_across(profile, schools, free)]
    found = [
        *cell.readings(profile, schools, free),
        *(_one_row_each("columns", profile, columns) for columns in across),
        *_by_rows(profile, schools, free, student),
        *(_one_row_each("grid", profile, columns) for columns in _grids(profile, schools, free, series)),
        *(_one_row_each("columns", profile, (h,)) for h in _alone(profile, schools, free, across)),
    ]
    distinct = {(one.layout, one.school, one.columns): one for one in reversed(found)}
    kept = [one for one in found if distinct[one.layout, one.school, one.columns] is one]
    return [one.of(student) if student else one for one in kept]


def lists_across(profile: Profile, schools: Schools, headers: Sequence[str]) -> list[Columns]:
    """Columns side by side that hold the same few names, never twice in one row. The longest first."""
    headers = [header for header in headers[:_COLUMNS_TRIED] if profile.filled(header)]
    cells = {header: _cells(profile, header) for header in headers if _may_hold_schools(profile, schools, header)}
    found = {tuple(run) for run in _runs(headers, cells, bool(schools.keys))}
    found |= {tuple(run[::-1]) for run in _runs(headers[::-1], cells, bool(schools.keys))}
    whole = [run for run in found if not any(set(run) < set(other) for other in found)]
    return sorted(whole, key=lambda run: (-len(run), -headers.index(run[0])))


def _cells(profile: Profile, header: str) -> list[str | None]:
    text = keys(profile.sample.column(header).head(_ROWS_TRIED))
    return [None if key in NO_CHOICE and key != "0" else key for key in text]


def _may_hold_schools(profile: Profile, schools: Schools, header: str) -> bool:
    if schools.keys:
        return profile.within(header, schools.keys) > 0.8
    return profile.is_whole(header) or not (profile.is_numeric(header) or profile.is_time(header))


def _runs(headers: Sequence[str], cells: dict[str, list[str | None]], are_known: bool) -> Iterator[list[str]]:
    run: list[str] = []
    in_row: dict[int, set[str]] = defaultdict(set)
    for header in (*headers, ""):
        own = {row: key for row, key in enumerate(cells.get(header, ())) if key}
        so_far = set().union(*in_row.values())
        repeats = sum(key in in_row[row] and key != "0" for row, key in own.items())
        shared = len(so_far & set(own.values()))
        is_alike = are_known or 3 * shared >= min(len(so_far), len(set(own.values()))) > 0
        if not (own and is_alike and repeats <= 0.1 * len(own)):
            if len(run) > 1:
                yield run
            run, in_row = [], defaultdict(set)
        if own:
            run.append(header)
        for row, key in own.items():
            in_row[row].add(key)


def _series(profile: Profile, headers: Sequence[str]) -> list[Columns]:
    """Headers that differ only in their last number, such as 9_1, 9_2 and 9_3."""
    by_stem: dict[str, dict[int, str]] = defaultdict(dict)
    for header in headers if profile.table.header_row else ():
        found = numbered(header)
        if found and not header.startswith("Column "):
            by_stem[found.stem].setdefault(found.number, header)
    series = [tuple(own[number] for number in sorted(own)) for own in by_stem.values() if len(own) > 1]
    return sorted(series, key=len, reverse=True)


def _are_lists(profile: Profile, schools: Schools, columns: Columns) -> bool:
    cells = {header: _cells(profile, header) for header in columns if _may_hold_schools(profile, schools, header)}
    filled = [header for header in columns if profile.filled(header)]
    return next(_runs(filled, cells, are_known=True), None) == filled


def _one_row_each(layout: Layout, profile: Profile, columns: Columns) -> Proposal:
    student = student_column(profile, columns)
    if not student or profile.distinct(student) < 0.6 or profile.filled(student) < 0.6:
        student = ROW
    return Proposal(layout, student, "", columns)


def _by_rows(profile: Profile, schools: Schools, free: Sequence[str], student: str) -> Iterator[Proposal]:
    """A student and a school that never stand together twice, and best of all a column that counts her choices."""
    tried = [header for header in free[:_PAIRED] if profile.filled(header) > 0.8 and not profile.is_constant(header)]
    owners = [header for header in ([student] if student else tried) if profile.distinct(header) < 1]
    unordered = []
    for owner, school in itertools.product(owners, tried):
        if owner == school or not _may_hold_schools(profile, schools, school):
            continue
        if (
            profile.distinct(f"{owner}{JOIN}{school}") < 0.95
            or says(school, "rank", "score", "student", "email")
            or profile.distinct(school) == 1
        ):
            continue
        proposal = rows.around(profile, school, owner)
        orders = [header for header in proposal.columns if profile.counts_within(header, owner) > 0.8]
        if orders:
            yield Proposal("rows", owner, school, tuple(orders[:1]))
        elif student or (profile.distinct(owner) < 0.6 and (schools.keys or not profile.is_numeric(school))):
            unordered.append(Proposal("rows", owner, school, ()))
    yield from unordered[:2]


def _grids(profile: Profile, schools: Schools, free: Sequence[str], series: Sequence[Columns]) -> Iterator[Columns]:
    side_by_side = [tuple(run) for are, run in itertools.groupby(free, profile.is_numeric_or_empty) if are]
    for run in side_by_side:
        opens_with_ids = run[0] == profile.headers[0] and profile.distinct(run[0]) == profile.filled(run[0]) == 1
        for columns in (
            *(one for one in series if set(one) <= set(run)),
            grid.share_a_scale(profile, run[opens_with_ids:]),
        ):
            if len(columns) > 1 and len(columns) == (schools.count or len(columns)):
                yield columns


def _alone(profile: Profile, schools: Schools, free: Sequence[str], across: Sequence[Columns]) -> Iterator[str]:
    """The columns that may be each student's only choice."""
    for header in free[:_PAIRED]:
        is_unused = not any(header in columns for columns in across)
        could_be = _may_hold_schools(profile, schools, header) and not says(header, "student", "score", "group", "time")
        is_telling = says(header, "choice", "school", "offering") or not profile.is_numeric(header)
        if is_unused and could_be and is_telling and (schools.keys or 0 < profile.distinct(header) < 0.8):
            yield header
