"""Who the students are: whether their ids can be trusted, and which table says more about them."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Findings, answers_for
from privmatch_desktop.roster.guessing.namesakes import NUMBER_THE_ROWS, as_different_students
from privmatch_desktop.roster.layouts.evidence import narrow
from privmatch_desktop.roster.layouts.identity import (
    addresses_column,
    email_column,
    name_column,
    names_a_person,
    weigh_students,
)
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal
from privmatch_desktop.roster.mapping import JOIN, ROW, RosterMapping, filled
from privmatch_desktop.text.vocabulary import says

_MOST_OFFERED = 8
WHICH_ROW = {"last": "The last row in the file", "first": "The first row in the file"}


def settle_identity(
    profile: Profile, given: RosterMapping, mapping: RosterMapping, findings: Findings
) -> RosterMapping:
    """Test the column of ids against the names and addresses beside it."""
    column = mapping.choices_student
    if mapping.choices_school or column == ROW:
        return mapping
    taken = profile.table.behind(mapping.choices_columns or ())
    if not column:
        text = f"No column of {profile.table.label} says whose each row is. Add one with an id for each student."
        for header in profile.headers:
            if is_metadata(header) and profile.is_time(header) and profile.distinct(header) == 1:
                by_time = Answer(f"Call each student by their '{header}'", {"choices_student": header})
                findings.doubt(text, [by_time, NUMBER_THE_ROWS])
                return mapping.changed(by_time.settings)
        findings.refuse(text, answers=[NUMBER_THE_ROWS])
        return mapping.changed({"choices_student": ROW})
    name = name_column(profile, taken)
    if given.choices_student is None:
        findings.evidence += weigh_students(profile, taken).explained(f"The students are in '{column}'")
    _test_repeated_ids(profile, column, name, taken, given, findings)
    if given.repeated_students is None and not findings.asks_for("choices_student"):
        _test_for_sittings(profile, column, taken, findings)
    return mapping.changed({"choices_student": _person_column(profile, column, name, taken, given, findings)})


def _test_repeated_ids(
    profile: Profile, column: str, name: str, taken: set[str], given: RosterMapping, findings: Findings
) -> None:
    table = profile.table
    ids = Cells.of_column(table, column)
    if name and name != column:
        renamed = _differing(table, column, name)
        text = f"An id in '{column}' repeats with different names, so it may be no id."
        if renamed.any() and given.repeated_students and names_a_person(column):
            findings.warn(f"{text} Only one of its rows counts.", *ids.places(renamed))
        elif renamed.any():
            answers = as_different_students(table, column, taken)
            if all(answer.settings.get("choices_student") != name for answer in answers):
                answers.insert(-1, Answer(f"The students are in '{name}'", {"choices_student": name}))
            if names_a_person(column):
                labels = {key: f"It is one student. {label} counts" for key, label in WHICH_ROW.items()}
                answers += answers_for("repeated_students", labels)
            findings.refuse(f"{text} Give each student their own, or say who is who.", *ids.places(renamed), answers)
    elif given.choices_student is None and _is_shared(profile, column):
        text = f"No column of {table.label} tells the students apart: even '{column}' repeats. Add one with their ids."
        findings.refuse(text, answers=as_different_students(table, column, taken))


def _is_shared(profile: Profile, column: str) -> bool:
    """Whether a column repeats because students have it in common, and not because one answered twice."""
    if names_a_person(column):
        return False
    return profile.distinct(column) <= 0.5 or (says(column, "cohort") and profile.distinct(column) < 1)


def _test_for_sittings(profile: Profile, column: str, taken: set[str], findings: Findings) -> None:
    """A row for each student and day is several matchings, and no resubmission."""
    students = profile.keys(column).n_unique()
    if not 1 < students <= profile.sample.frame.height / 2:
        return
    for header in profile.headers:
        is_full_product = students * profile.keys(header).n_unique() == profile.sample.frame.height
        if header not in taken and is_full_product and profile.distinct(f"{column}{JOIN}{header}") == 1:
            values = profile.table.column(header).unique(maintain_order=True).head(_MOST_OFFERED)
            answers = [Answer(f"Only '{value}'", {"only_rows": {header: value}}) for value in values]
            both = f"{column}{JOIN}{header}"
            answers.append(Answer(f"They are different students: go by '{both}'", {"choices_student": both}))
            text = (
                f"{profile.table.label} has a row for each student and each '{header}', and a student gets one place "
                "in a run. Which is to be matched?"
            )
            findings.refuse(text, answers=answers)
            return


def _person_column(
    profile: Profile, column: str, name: str, taken: set[str], given: RosterMapping, findings: Findings
) -> str:
    """A form numbers its responses, so someone who answered twice would hold two seats."""
    is_response = _numbers_responses(profile, column)
    typed_ids = [h for h in profile.headers if says(h, "student") and not says(h, "name") and h not in (column, *taken)]
    own_id = email_column(profile)
    if is_response:
        own_id = next((header for header in typed_ids if profile.distinct(header) > 0.5), own_id)
    if is_response and not (own_id or name):
        name = addresses_column(profile)  # it may be a parent's, so it counts for no more than a name
    person = own_id or name
    if not person or profile.table.behind([person]) & profile.table.behind([column]) or not (own_id or is_response):
        return column
    twice = _differing(profile.table, JOIN.join(filter(None, [own_id, name])), column)
    nameless = profile.table.keeping(profile.table.column(person).is_null().to_numpy())
    only_abandoned = nameless.frame.height > 0 and all(nameless.column(h).is_null().all() for h in taken)
    if not (twice.any() or (only_abandoned and is_response and own_id and given.choices_student is None)):
        return column
    places = Cells.of_column(profile.table, person).places(twice)
    text = f"The same person has several numbers in '{column}', and could get a seat for each."
    by_person = Answer(f"They are one student: go by '{person}'", {"choices_student": person})
    if given.choices_student is not None or not is_response:
        findings.warn(text, *places, [by_person])
    elif own_id or given.repeated_students:
        findings.conclusions.append(f"'{column}' numbers the responses, so '{person}' says who each student is.")
        return person
    else:
        findings.doubt(text, [Answer("They are namesakes", {"choices_student": column}), by_person], *places)
    return column


def _numbers_responses(profile: Profile, column: str) -> bool:
    if says(column, "response"):
        return True
    if says(column, "student") or not profile.is_whole(column):
        return False
    steps = np.diff(profile.numbers(column))
    is_survey = any(is_metadata(header) or says(header, "time") for header in profile.headers)
    return bool((steps == 1).all() or (is_survey and (steps > 0).all()))


def _differing(table: Table, key: str, other: str) -> Flags:
    """The rows whose `key` stands beside more than one `other`."""
    keys = table.ids(key)
    if keys.n_unique() == len(keys):
        return np.zeros(len(keys), np.bool_)
    frame = pl.DataFrame({"key": keys, "other": cells.keys(table.column(other))})
    differs = pl.col("key").is_not_null() & (pl.col("other").drop_nulls().n_unique().over("key") > 1)
    return frame.select(differs).to_series().to_numpy()


def guess_students(
    profiles: dict[str, Profile], proposals: dict[str, Proposal], mapping: RosterMapping
) -> RosterMapping:
    """A table with a row for each student, which may hold names and scores."""
    choices = profiles[mapping.choices_table or ""]
    for profile in _candidates(profiles, proposals, mapping):
        column = joining_column(profile, choices, mapping.choices_student, insisting=bool(mapping.students_table))
        if column:
            mapping = filled(mapping, students_table=profile.name, student_id=column)
            break
    mapping = filled(mapping, students_table="")
    taken = mapping.choices_columns or ()
    name = name_column(profiles.get(mapping.students_table or "", choices), taken) or name_column(choices, taken)
    if name in (mapping.choices_student, mapping.student_id):
        name = ""
    return filled(mapping, student_name=name)


def _candidates(profiles: dict[str, Profile], proposals: dict[str, Proposal], mapping: RosterMapping) -> list[Profile]:
    if mapping.students_table is not None:
        return [profile for name, profile in profiles.items() if name == mapping.students_table]

    def relates_to_schools(name: str) -> bool:
        """A list of students may mention a school in passing."""
        if name not in proposals:
            return False
        one_row_each = proposals[name].layout == "rows" and profiles[name].distinct(proposals[name].student) == 1
        return not (one_row_each and says(name, "student") and not says(name, "priority", "school"))

    taken = (mapping.schools_table, mapping.choices_table, *(mapping.details_by_student or ()))
    return [profile for name, profile in profiles.items() if name not in taken and not relates_to_schools(name)]


def known_students(choices: Profile, column: str | None) -> frozenset[str]:
    if column:
        return choices.all_keys(column)
    return frozenset(choices.header_keys.values())


def joining_column(
    profile: Profile, choices: Profile, student: str | None, least_distinct: float = 0.6, insisting: bool = False
) -> str:
    known = known_students(choices, student)

    def holds_students(header: str) -> bool:
        is_named = says(header, "student", "id")
        if not is_named and profile.has_small_numbers(header) and header != profile.headers[0] and header != student:
            return False
        return profile.distinct(header) > least_distinct and profile.within(header, known) > (0 if is_named else 0.5)

    candidates = list(filter(holds_students, profile.headers))
    if insisting:
        candidates = candidates or profile.headers
    clues = {
        "most of its cells are students": lambda header: profile.within(header, known) > 0.5,
        "its header says so": lambda header: says(header, "student", "id"),
        "more of its cells are students": lambda header: profile.within(header, known),
    }
    return next(iter(narrow(candidates, clues).left), "")
