"""A market with schools and a number of students but no lists, for planning."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import numbered
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_STUDENTS, Market, Origin, with_origin
from privmatch_desktop.roster.building.schools import read_schools
from privmatch_desktop.roster.files.sources import TABLE_ENDINGS, files_in, read_sources
from privmatch_desktop.roster.files.tables import stacked, tables_of
from privmatch_desktop.roster.findings import RosterError
from privmatch_desktop.roster.guessing.schools import capacity_columns, guess_schools, known_schools
from privmatch_desktop.roster.layouts import catalogue
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import listing


def capacities_alone(paths: Sequence[Path], given: RosterMapping, students: int | None) -> Market | None:
    """None unless the files hold a table of schools and their seats, and none of students' choices.

    Several files are looked at only if the number of `students` is given. The market's warnings name those not used.
    """
    files = files_in(paths)
    if (len(files) > 1 and students is None) or any(file.suffix.lower() not in TABLE_ENDINGS for file in files):
        return None
    sources = read_sources(files, given.encoding)
    findings = sources.findings
    profiles = [Profile(table) for table in stacked(tables_of(sources.sheets, given, findings), given)]
    with_seats = [one for one in profiles if one.table.has(given.capacity_column or "") or _lists_seats(one)]
    with_seats = (
        [one for one in with_seats if given.schools_table in (None, one.name)] if len(profiles) > 1 else with_seats
    )
    if len(with_seats) != 1:
        return None
    seats = with_seats[0]
    mapping = guess_schools({seats.name: seats}, given.changed({"schools_table": seats.name}), findings)
    others = [one for one in profiles if one is not seats]
    schools = known_schools({seats.name: seats}, mapping)
    for other in others:
        first = other.headers[0]
        is_about_schools = other.distinct(first) == 1 and other.within(first, schools.keys) > 0.9
        if catalogue.propose(other, schools) and (other.table.header_row or not is_about_schools):
            return None
    listed = read_schools(seats.table, mapping, findings)
    if findings.errors:
        raise RosterError(findings)
    market = _without_lists(list(listed.lookup.ids), listed.capacity.tolist(), students)
    unused = [f"Not used: {listing([one.table.label for one in others])}."] if others else []
    return with_origin(market, Origin(warnings=(*findings.cautions(), *unused)))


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
