"""A market with schools and a number of students but no lists, for planning."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.generate import numbered
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_STUDENTS, Market
from privmatch_desktop.roster.building import people
from privmatch_desktop.roster.files.sources import TABLE_ENDINGS, read_sources
from privmatch_desktop.roster.files.table import table_of
from privmatch_desktop.roster.findings import RosterError
from privmatch_desktop.roster.guessing.schools import guess_schools
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.roster.vocabulary import says


def capacities_alone(paths: Sequence[Path], given: RosterMapping, students: int | None) -> Market | None:
    """None unless the files hold one table, of schools and their seats."""
    if paths[0].suffix.lower() not in TABLE_ENDINGS:
        return None
    sources = read_sources(paths, given.encoding)
    if len(sources.sheets) != 1:
        return None
    findings = sources.findings
    table = table_of(sources.sheets[0], None, findings)
    seats = [header for header in table.headers if says(header, "capacity")]
    if not seats or any(says(header, "student", "choice") for header in table.headers if header not in seats):
        return None
    mapping = guess_schools({table.name: Profile(table)}, given.changed({"schools_table": table.name}), findings)
    schools = people.read_schools(table, mapping, findings)
    if findings.errors:
        raise RosterError(findings)
    return _without_lists(list(schools.lookup.ids), schools.capacity.tolist(), students)


def equal_schools(schools: int, seats: int, students: int | None) -> Market:
    if not 1 <= schools <= MOST_SCHOOLS:
        raise InputError(f"The number of schools must be from 1 to {MOST_SCHOOLS:,}.")
    return _without_lists(list(numbered("School ", schools)), [seats] * schools, students)


def _without_lists(schools: list[str], capacity: list[int], students: int | None) -> Market:
    n = sum(capacity) if students is None else students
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
