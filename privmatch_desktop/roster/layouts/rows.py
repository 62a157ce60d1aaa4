"""A row for each application."""

import itertools
from collections.abc import Collection, Set

from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.layouts.entries import Entries, Side, Spec
from privmatch_desktop.roster.layouts.evidence import Clues, Verdict, narrow
from privmatch_desktop.roster.layouts.identity import name_column, names_a_person
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import JOIN
from privmatch_desktop.text.vocabulary import says

_VALUES = ("choice", "rank", "score", "priority", "lottery", "capacity")
_MOST_TRIED = 12


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    school = _school_column(profile, schools)
    if not school or profile.table.behind([school]) == set(profile.headers):
        return None
    proposal = around(profile, school)
    others = set(profile.headers) - profile.table.behind([proposal.student, school, *proposal.columns])
    more_schools = any(profile.within(header, schools.keys) > 0.6 for header in others)
    if more_schools and profile.distinct(proposal.student) == 1 and not says(school, "school"):
        return None  # a row for each student, with several columns of schools
    return proposal


def insist(profile: Profile, schools: Schools) -> Proposal:
    return around(profile, _school_column(profile, schools) or profile.headers[-1])


def entries(table: Table, spec: Spec) -> Entries:
    students = Cells.of_column(table, spec.student)
    schools = Cells.of_column(table, spec.school)
    return Entries(Side(students), Side(schools), [Cells.of_column(table, c) for c in spec.columns], None, schools)


def weigh_order(profile: Profile, proposal: Proposal) -> Verdict[str]:
    """The column with the student's own order, and not the school's."""

    def counts_for_her(header: str) -> float:
        return profile.counts_within(header, proposal.student) - profile.counts_within(header, proposal.school)

    def is_named(header: str) -> bool:
        return says(header, "choice", "student") or "rating" in header.lower()

    def could_be_hers(header: str) -> bool:
        if says(header, "id") and profile.distinct(header) == 1 and not profile.counts_up(header, proposal.student):
            return False  # it numbers the rows
        if is_named(header):
            return counts_for_her(header) > -0.5
        if says(header, "score", "lottery", "school", "sibling", "distance"):
            return False
        return counts_for_her(header) > 0 or (says(header, "rank") and counts_for_her(header) == 0)

    plain = [header for header in proposal.columns if header.lower() == "choice"]
    is_plain_priorities = [header.lower() for header in profile.headers] == ["school", "student", "rank"]
    if plain or (is_plain_priorities and says(profile.name, "priority")):
        return Verdict(plain, [])
    clues = {
        "its header says choice": lambda header: says(header, "choice"),
        "it counts 1, 2, 3 within each student": counts_for_her,
        "its header says whose it is": is_named,
    }
    return narrow(filter(could_be_hers, proposal.columns), clues)


def around(profile: Profile, school: str, student: str = "") -> Proposal:
    """The reading in which this column has the school applied to."""
    rest = [header for header in profile.headers if header not in profile.table.parts(school)]
    student = student or _student_column(profile, rest, school)
    values = tuple(
        header
        for header in rest
        if header not in profile.table.behind([student])
        and not says(header, "capacity")
        and (profile.is_numeric(header) or (says(header, *_VALUES) and not says(header, "sibling")))
    )
    return Proposal("rows", student, school, values, f"each row names one school, in '{school}'")


def _student_column(profile: Profile, rest: list[str], school: str) -> str:
    named = [header for header in rest if names_a_person(header) and not says(header, "school", *_VALUES)]
    if named:
        clues: Clues[str] = {
            "it is not the same in every row": lambda header: not profile.is_constant(header),
            "it is no mere name": lambda header: not says(header, "name"),
            "it is the student's own": lambda header: not says(header, "response", "someone else", "supervisor"),
            "it is a student's id": lambda header: says(header, "student") and says(header, "id"),
            "its header says student or id": lambda header: says(header, "student", "id"),
            "it repeats, as a student with several choices does": lambda header: -profile.distinct(header),
        }
        best = narrow(named, clues).left[0]
        full_name = name_column(profile, profile.table.parts(school))
        return full_name if best in full_name.split(JOIN) else best
    tried = rest[:_MOST_TRIED]
    pairs = itertools.permutations(tried, 2)
    ordered = {
        group for group, column in pairs if profile.is_whole(column) and profile.counts_within(column, group) > 0.8
    }
    clues = {
        "every row has it": lambda header: profile.filled(header) > 0.9,
        "it is not the same in every row": lambda header: not profile.is_constant(header),
        "it is no postcode, class or remark": lambda header: not says(header, "contact", "group", "remark", "time"),
        "it has no school twice": lambda header: profile.distinct(f"{header}{JOIN}{school}") > 0.95,
        "another column counts 1, 2, 3 within it": lambda header: header in ordered and not says(header, *_VALUES),
        "it is no number": lambda header: not profile.is_numeric(header),
        "its header names nothing else": lambda header: not says(header, *_VALUES),
        "it is no school's rank": lambda header: profile.counts_up(header, school) < 0.8,
    }
    return next(iter(narrow(rest, clues).left), "")


def _school_column(profile: Profile, schools: Schools) -> str:
    if not schools.keys:
        return _unlisted_school_column(profile)
    whole = _holding(profile, schools.keys, ())
    if len(schools.parts) < 2 or (whole and profile.within(whole, schools.keys) > 0.5):
        return whole
    parts: list[str] = []
    for known in schools.parts:
        parts.append(_holding(profile, known, parts))
    if all(parts):
        return JOIN.join(parts)
    return whole


def _says_school(header: str) -> bool:
    return says(header, "school", "offering") and not says(header, "rank", "score", "priority", "capacity", "current")


def _holding(profile: Profile, known: Set[str], taken: Collection[str]) -> str:
    def could_be(header: str) -> bool:
        if _says_school(header):
            return True
        if says(header, "student", "rank", "score", "priority", "current"):
            return False
        return profile.within(header, known) >= 0.4 and not (says(header, "choice") and profile.is_numeric(header))

    clues = {
        "it holds schools": lambda header: profile.within(header, known) >= 0.4,
        "its header says school": _says_school,
        "it is plainly called so": lambda header: header.lower() == "school",
        "more of its cells are schools": lambda header: profile.within(header, known),
        "it names more of the schools": lambda header: len(known & set(profile.keys(header))),
    }
    candidates = [header for header in profile.headers if header not in taken and could_be(header)]
    return next(iter(narrow(candidates, clues).left), "")


def _unlisted_school_column(profile: Profile) -> str:
    named = list(filter(_says_school, profile.headers))
    halves = [header for header in named if says(header, "school") and not says(header, "id", "name")]
    people = [h for h in profile.headers if names_a_person(h) and h not in named and profile.distinct(h) < 0.8]
    people = [header for header in people if profile.filled(header) > 0.9]
    hers = [header for header in named if any(profile.determines(person, header) for person in people[:3])]
    if len(hers) < len(named):  # what is the same in all her rows is no half of what she applies to
        named, halves = ([header for header in own if header not in hers] for own in (named, halves))
    if len(halves) == 2 and not any(map(profile.is_numeric, halves)):
        return JOIN.join(halves)
    if named:
        return min(named, key=lambda header: (not says(header, "school"), says(header, "name")))
    texts = [header for header in profile.headers if not profile.is_numeric(header)]
    if len(texts) == 2 and len(profile.headers) >= 3 and min(map(profile.distinct, texts)) < 1:
        # Unless a header says otherwise, there are fewer schools than students.
        return min(
            texts, key=lambda header: (not says(header, "choice"), names_a_person(header), profile.distinct(header))
        )
    # One pick a row, as Moodle's Choice exports it.
    picks = [header for header in texts if says(header, "choice")]
    return picks[0] if len(picks) == 1 else ""
