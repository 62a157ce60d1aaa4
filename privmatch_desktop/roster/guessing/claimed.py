"""Keeping the rules' columns out of the guesses, and finding whose they are."""

from collections.abc import Collection, Sequence, Set
from dataclasses import replace

from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.guessing.given import columns_given
from privmatch_desktop.roster.guessing.students import joining_column
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Schools
from privmatch_desktop.roster.mapping import RosterMapping, filled
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.vocabulary import numbered, says, words


def profiles_for_guessing(tables: Sequence[Table], claims: Claims, given: RosterMapping) -> dict[str, Profile]:
    """The tables less the columns that the rules name, unless the mapping names them too."""
    profiles = {}
    for table in tables:
        mapped = table.behind(columns_given(given))
        hidden = [h for h in claims.named_in(table) if h not in mapped and not _keeps_its_role(h, table, claims)]
        if len(hidden) < len(table.headers):
            profiles[table.name] = without(table, hidden)
    return profiles


def without(table: Table, hidden: Collection[str]) -> Profile:
    if not hidden:
        return Profile(table)
    return Profile(replace(table, frame=table.frame.drop(hidden)), whole=table)


def _keeps_its_role(header: str, table: Table, claims: Claims) -> bool:
    """Ids, numbered choices, and the plain roster's capacity and score keep their roles whoever else reads them."""
    if loosely(header) == loosely(claims.course):  # a wish may name it
        return True
    if header.lower() in ("score", "rank"):
        return claims.uses_roster or says(table.name, "priority")
    if header.lower() == "capacity" or _says_only(header, "student"):
        return True
    if (series := numbered(header)) and (says(header, "choice") or _says_only(series.stem, "school", "offering")):
        return True
    if not _says_only(header, "school", "offering") or says(header, "supervisor"):
        return False
    # In a table with one row for each student, a column called School is the one that she attends.
    profile = Profile(table)
    others = [other for other in table.headers if other != header]
    has_lists = any(numbered(other) and says(other, "choice") for other in others)
    students = [other for other in others if says(other, "student") and _says_only(other, "student")]
    return not has_lists and not any(profile.distinct(other) == 1 for other in students)


def _says_only(header: str, *kinds: str) -> bool:
    return all(says(word, "id", "name", *kinds) for word in words(header))


def guess_detail_tables(
    profiles: dict[str, Profile], schools: Schools, claims: Claims, mapping: RosterMapping, findings: Findings
) -> RosterMapping:
    """Any other table with a column that the rules name is about students, schools, or applications."""
    taken = [mapping.schools_table, mapping.choices_table, mapping.students_table]
    if mapping.priority != "lottery":
        taken.append(mapping.priority_table)
    by_student, by_school = {}, {}
    for name, profile in profiles.items():
        named = claims.named_in(profile.whole)
        if name in taken or claims.has_seats(profile.whole) or not named:
            continue
        student = ""
        if not all(map(claims.is_of_schools, named)):
            student = _student_column(profile, profiles[mapping.choices_table or ""], schools, mapping)
        school = _school_column(profile, schools.keys, student)
        if student:
            by_student[name] = student
        if school:
            by_school[name] = school
        if student and school and profile.distinct(student) == 1 and mapping.details_by_school is None:
            others = {table: column for table, column in by_school.items() if table != name}
            answers = (
                Answer(f"Only at the school in '{school}'", {"details_by_school": dict(by_school)}),
                Answer("Wherever the student applies", {"details_by_school": others}),
            )
            findings.doubt(f"In {profile.table.label}, where does a student's '{named[0]}' count?", answers)
    return filled(mapping, details_by_student=by_student or None, details_by_school=by_school or None)


def _student_column(profile: Profile, choices: Profile, schools: Schools, mapping: RosterMapping) -> str:
    column = joining_column(profile, choices, mapping.choices_student, least_distinct=0)
    if column and not says(column, "student"):
        is_of_schools = says(column, "school", "offering") or says(profile.name, "school", "offering")
        if is_of_schools and profile.within(column, schools.keys) > 0.9:  # numbers may be the ids of both
            return ""
    return column


def _school_column(profile: Profile, schools: Set[str], student: str) -> str:
    candidates = [header for header in profile.headers if header != student and not says(header, "current", "fixed")]
    named = [header for header in candidates if says(header, "school", "offering")]
    if student:
        candidates = [header for header in candidates if not profile.is_numeric(header)]
    for header in (*named, *candidates):
        if profile.within(header, schools) > 0.6 or (student and header in named and not schools):
            return header
    return ""
