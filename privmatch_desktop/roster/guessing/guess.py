"""Filling in a mapping from the tables' headers and contents. Evidence decides, or the analyst does."""

from collections.abc import Sequence

from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.guessing.choices import guess_choices
from privmatch_desktop.roster.guessing.claimed import guess_detail_tables, profiles_for_guessing
from privmatch_desktop.roster.guessing.given import require_columns, with_tables_found
from privmatch_desktop.roster.guessing.priorities import guess_lottery, guess_priorities
from privmatch_desktop.roster.guessing.schools import ask_for_seats, guess_schools, known_schools
from privmatch_desktop.roster.guessing.sessions import guess_sessions
from privmatch_desktop.roster.guessing.stacking import offer_to_stack
from privmatch_desktop.roster.guessing.students import guess_students, known_students, settle_identity
from privmatch_desktop.roster.guessing.supervisors import ranking_in, tables_by_supervisor
from privmatch_desktop.roster.layouts import by_school, catalogue
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import RosterMapping, filled
from privmatch_desktop.text.vocabulary import says


def guess(tables: Sequence[Table], given: RosterMapping, claims: Claims, findings: Findings) -> RosterMapping:
    every = profiles_for_guessing(tables, claims, given)
    mapping = with_tables_found(given, every, findings)
    mapped = (mapping.schools_table, mapping.choices_table, mapping.students_table)
    profiles = {name: one for name, one in every.items() if name in mapped or not claims.has_seats(one.whole)}
    mapping = guess_schools(profiles, mapping, findings, claims)
    mapping = guess_sessions(profiles, mapping, claims, findings)
    schools = known_schools(profiles, mapping, claims)
    by_supervisor = tables_by_supervisor(every, schools, claims, mapping)
    if len(profiles.keys() - by_supervisor.keys()) < 2:  # the students' choices must be somewhere
        by_supervisor = {name: table for name, table in by_supervisor.items() if name not in profiles}
    profiles = {name: profile for name, profile in profiles.items() if name not in by_supervisor}
    proposals = {}
    for name, profile in profiles.items():
        proposal = _proposal(profile, schools, mapping, alone=len(profiles) == 1)
        if proposal:
            proposals[name] = proposal
    mapping = guess_choices(profiles, proposals, schools, mapping, findings)
    choices = profiles[mapping.choices_table or ""]
    mapping = settle_identity(choices, given, mapping, findings)
    proposals.pop(choices.name, None)
    mapping = guess_students(profiles, proposals, mapping)
    proposals.pop(mapping.students_table or "", None)
    require_columns(profiles, mapping)
    mapping = guess_lottery(profiles, mapping, findings)
    for name, table in by_supervisor.items():
        proposal = ranking_in(table, known_students(choices, mapping.choices_student))
        if proposal:
            proposals[name] = proposal
    rankers = every | {name: table.profile for name, table in by_supervisor.items()}
    mapping = guess_priorities(rankers, proposals, schools, mapping, findings, claims.uses_roster)
    if mapping.priority_table in by_supervisor and mapping.priority != "lottery":
        mapping = filled(mapping, priority_by=by_supervisor[mapping.priority_table].column)
    mapping = guess_detail_tables(profiles, schools, claims, mapping, findings)
    offer_to_stack([table for table in tables if not claims.has_seats(table)], given, mapping, findings)
    ask_for_seats(profiles, mapping, findings)
    return mapping


def _proposal(profile: Profile, schools: Schools, mapping: RosterMapping, alone: bool) -> Proposal | None:
    """The table of schools may hold the applications too, if its schools repeat or it is the only one."""
    if profile.name != mapping.schools_table or profile.distinct(mapping.school_id or "") < 0.8:
        return catalogue.propose(profile, schools)
    if not alone:
        return None
    if any(says(header, "student", "choice") for header in profile.headers):
        return catalogue.propose(profile, schools)
    return by_school.propose(profile, schools)
