"""Tables that name supervisors, each of whom stands for several schools."""

from collections.abc import Set
from typing import NamedTuple

from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.guessing.claimed import without
from privmatch_desktop.roster.layouts import by_school, catalogue
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.vocabulary import says


class BySupervisor(NamedTuple):
    profile: Profile
    column: str
    """Of the schools table."""
    supervisors: Schools


def tables_by_supervisor(
    profiles: dict[str, Profile], schools: Schools, claims: Claims, mapping: RosterMapping
) -> dict[str, BySupervisor]:
    """They hold neither students' choices nor more about students."""
    if not mapping.schools_table or mapping.priority_by == "":
        return {}
    listing = Profile(profiles[mapping.schools_table].whole)
    own = listing.table.behind([mapping.school_id, mapping.school_name])
    owners = [h for h in listing.headers if h not in own and (claims.groups_schools(h) or _is_a_supervisor(h))]
    if mapping.priority_by:
        owners = listing.table.parts(mapping.priority_by)
    found: dict[str, BySupervisor] = {}
    for owner in owners:
        keys = listing.all_keys(owner)
        for name, profile in profiles.items():
            if name in (mapping.schools_table, mapping.choices_table, mapping.students_table, *found):
                continue
            hidden = [h for h in profile.set_aside if not claims.groups_schools(h)]
            shown = without(profile.whole, hidden)
            is_said = mapping.priority_by and name == mapping.priority_table
            if is_said or _names_supervisors(shown, owner, keys, schools):
                found[name] = BySupervisor(shown, owner, Schools(keys, len(keys), (keys,)))
    return found


def ranking_in(table: BySupervisor, students: Set[str]) -> Proposal | None:
    """How it ranks students, if it does. It may only give the supervisors' limits or rooms."""
    profile = table.profile
    proposal = by_school.ranking_beside_seats(profile, profile.headers[0], students)
    proposal = proposal or catalogue.propose(profile, table.supervisors)
    if not (proposal and proposal.columns and students & profile.mentioned):
        return None
    if proposal.layout == "rows" and profile.distinct(proposal.school) == 1 and not says(proposal.student, "student"):
        return None
    return proposal


def _is_a_supervisor(header: str) -> bool:
    return says(header, "supervisor") and not says(header, "capacity", "load", "least", "email", "contact")


def _names_supervisors(profile: Profile, owner: str, supervisors: Set[str], schools: Schools) -> bool:
    def is_headed_so(header: str) -> bool:
        return loosely(header) == loosely(owner) or _is_a_supervisor(header)

    def holds_schools(header: str) -> bool:
        by_chance = profile.is_numeric(header) and not says(header, "school", "offering", "choice")
        return not (by_chance or is_headed_so(header)) and profile.within(header, schools.keys) > 0.6

    only_theirs = supervisors - schools.keys
    headers = set(profile.header_keys.values())
    if len(headers & only_theirs) > max(len(headers & schools.keys), min(1, len(supervisors) - 1)):
        return True
    columns = [
        header
        for header in profile.headers[:30]
        if (is_headed_so(header) and profile.within(header, supervisors) > 0.6)
        or (not profile.is_numeric(header) and profile.within(header, only_theirs) > 0.6)
    ]
    if not columns:
        return False
    if columns[0] == profile.headers[0] and profile.distinct(columns[0]) == 1:
        return not any(holds_schools(h) for h in profile.headers[1:30] if not profile.is_numeric(h))
    if len(headers & schools.keys) > 1 or any(map(holds_schools, profile.headers[:30])):
        return False
    # A list of students may give each one's tutor.
    students = [header for header in profile.headers if says(header, "student", "id") and header not in columns]
    one_row_each = any(profile.distinct(header) == 1 for header in students)
    return not one_row_each or says(profile.name, "priority", "rank", "supervisor")
