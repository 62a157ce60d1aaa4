"""A market with schools and a number of students but no lists, for planning."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import numbered
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_STUDENTS, Market
from privmatch_desktop.roster.building.schools import read_schools
from privmatch_desktop.roster.files.blocks import stacked
from privmatch_desktop.roster.files.headers import table_of
from privmatch_desktop.roster.files.sources import TABLE_ENDINGS, files_in, read_sources
from privmatch_desktop.roster.findings import RosterError
from privmatch_desktop.roster.guessing.schools import capacity_columns, guess_schools
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.vocabulary import says


def capacities_alone(paths: Sequence[Path], given: RosterMapping, students: int | None) -> Market | None:
    """None unless the files hold one table, of schools and their seats."""
    files = files_in(paths)
    if len(files) != 1 or files[0].suffix.lower() not in TABLE_ENDINGS:
        return None
    sources = read_sources(files, given.encoding)
    if len(sources.sheets) != 1:
        return None
    findings = sources.findings
    sheet = sources.sheets[0]
    table = stacked(table_of(sheet, (given.header_rows or {}).get(sheet.name), findings), findings)
    if not (given.capacity_column or _lists_seats(Profile(table))):
        return None
    mapping = guess_schools({table.name: Profile(table)}, given.changed({"schools_table": table.name}), findings)
    schools = read_schools(table, mapping, findings)
    if findings.errors:
        raise RosterError(findings)
    return _without_lists(list(schools.lookup.ids), schools.capacity.tolist(), students)


def _lists_seats(profile: Profile) -> bool:
    seats = capacity_columns(profile)
    if any(says(header, "student", "choice") for header in profile.headers if header not in seats):
        return False
    return bool(seats) or (len(profile.headers) == 2 and profile.is_whole(profile.headers[1]))


def equal_schools(schools: int, seats: int, students: int | None) -> Market:
    if not 1 <= schools <= MOST_SCHOOLS:
        raise InputError(f"The number of schools must be from 1 to {MOST_SCHOOLS:,}.")
    return _without_lists(list(numbered("School ", schools)), [seats] * schools, students)


def _without_lists(schools: list[str], capacity: list[int], students: int | None) -> Market:
    n = students
    if n is None:
        n = sum(capacity)
    if not sum(capacity):
        raise InputError("The schools have no seats, so there is nothing to plan. Give their capacities.")
    if not 1 <= n <= MOST_STUDENTS:
        raise InputError(f"The number of students must be from 1 to {MOST_STUDENTS:,}. Give it with --students N.")
    return Market(
        numbered("S", n),
        schools,
        capacity=capacity,
        starts=np.zeros(n + 1, np.int32),
        school=np.empty(0, np.int32),
    )
