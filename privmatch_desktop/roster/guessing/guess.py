"""Filling in a mapping from the tables' headers and contents. Evidence decides, or the analyst does."""

from collections.abc import Sequence

from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.guessing.choices import guess_choices
from privmatch_desktop.roster.guessing.given import require_columns, with_tables_found
from privmatch_desktop.roster.guessing.priorities import guess_lottery, guess_priorities
from privmatch_desktop.roster.guessing.schools import guess_schools, known_schools
from privmatch_desktop.roster.guessing.students import guess_students, settle_identity
from privmatch_desktop.roster.layouts import by_school, catalogue
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.vocabulary import says


def guess(tables: Sequence[Table], given: RosterMapping, findings: Findings) -> RosterMapping:
    profiles = {table.name: Profile(table) for table in tables if table.headers}
    mapping = guess_schools(profiles, with_tables_found(given, profiles, findings), findings)
    schools = known_schools(profiles, mapping)
    proposals = {}
    for name, profile in profiles.items():
        proposal = _proposal(profile, schools, mapping, alone=len(profiles) == 1)
        if proposal:
            proposals[name] = proposal
    mapping = guess_choices(profiles, proposals, schools, mapping, findings)
    mapping = settle_identity(profiles[mapping.choices_table or ""], given, mapping, findings)
    proposals.pop(mapping.choices_table or "", None)
    mapping = guess_students(profiles, proposals, mapping)
    proposals.pop(mapping.students_table or "", None)
    require_columns(profiles, mapping)
    mapping = guess_lottery(profiles, mapping, findings)
    return guess_priorities(profiles, proposals, schools, mapping, findings)


def _proposal(profile: Profile, schools: Schools, mapping: RosterMapping, alone: bool) -> Proposal | None:
    """The table of schools may hold the applications too, if its schools repeat or it is the only one."""
    if profile.name != mapping.schools_table or profile.distinct(mapping.school_id or "") < 0.8:
        return catalogue.propose(profile, schools)
    if not alone:
        return None
    if any(says(header, "student", "choice") for header in profile.headers):
        return catalogue.propose(profile, schools)
    return by_school.propose(profile, schools)
