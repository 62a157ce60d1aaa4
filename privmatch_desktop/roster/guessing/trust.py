"""Holding a guessed reading against its table, whatever layout proposed it. It needs evidence, or else a question."""

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.roster.files.extent import start_of_row
from privmatch_desktop.roster.findings import Answer, Finding, answers_for
from privmatch_desktop.roster.guessing.asking import Tables, as_answer, schools_named, span
from privmatch_desktop.roster.guessing.namesakes import is_a_mere_name, is_personal, telling_apart
from privmatch_desktop.roster.layouts import cell, contents, rows
from privmatch_desktop.roster.layouts.columns import holds_schools
from privmatch_desktop.roster.layouts.entries import split_text
from privmatch_desktop.roster.layouts.identity import names_a_person
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import JOIN, ROW, RosterMapping, for_table
from privmatch_desktop.roster.pointing import without_header
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.spelling import tidy
from privmatch_desktop.text.vocabulary import numbered, says
from privmatch_desktop.text.words import count, listing

_GAPS_TRIED = 5


@dataclass(frozen=True, eq=False)
class Guess:
    profile: Profile
    proposal: Proposal
    tables: Tables

    @property
    def schools(self) -> Schools:
        return self.tables.schools

    @property
    def given(self) -> RosterMapping:
        return self.tables.given

    @property
    def label(self) -> str:
        return self.profile.table.label

    @property
    def naming_schools(self) -> tuple[str, ...]:
        """The columns whose cells are schools."""
        if self.proposal.school:
            return (self.proposal.school,)
        return () if self.proposal.layout == "grid" else self.proposal.columns

    @property
    def unused(self) -> list[str]:
        used = self.profile.table.behind([self.proposal.student, self.proposal.school, *self.proposal.columns])
        return [header for header in self.profile.headers if header not in used]

    def named(self) -> pl.Series:
        return schools_named(self.profile, self.proposal, self.schools)

    def asking(self, cause: str, others: list[Answer] | None = None) -> Finding:
        """With the other readings that the cells allow, and last of all this one."""
        if others is None:
            others = self.tables.readings_of(self.profile, self.proposal)
        answers = (*others, as_answer(self.profile, self.proposal, self.schools))
        return Finding(note(f"{cause} How is it to be read?", "points"), answers=answers)


def mistrust(guess: Guess) -> Finding | None:
    """The first thing about a reading for which there is no evidence. What the mapping says needs none."""
    given, proposal = guess.given, guess.proposal
    tests = [_students_above, _strangers_below] if proposal.student and guess.naming_schools else []
    if given.choices_student is None and proposal.student not in ("", ROW):
        tests += [_hardly_an_id, _students_named_like_schools]
    is_told = given.choices_columns is not None or given.choices_school or given.choices_layout
    if not is_told and not any(question.stops for question in proposal.questions):
        tests += [_naming_no_schools, _numbers_as_headers, _small_numbers_as_schools, _another_table]
    if given.choices_student is None and proposal.layout == "rows" and proposal.student:
        tests += [_namesakes_in_rows, _rows_merged]
    if not any(question.stops for question in proposal.questions):
        tests += [_a_list_passed_over]
    return next((question for test in tests for question in test(guess)), None)


def _students_above(guess: Guess) -> Iterator[Finding]:
    """What was taken for the header, or for a title, names schools just where the students do."""
    profile, proposal, given = guess.profile, guess.proposal, guess.given
    table, column = profile.whole, guess.naming_schools[0]
    if any(table.name in (rows or {}) for rows in (given.header_rows, given.first_rows)) or table.members:
        return
    known = list(_known(guess))

    def names_schools(cells: pl.Series) -> Flags:
        separator = proposal.separator or proposal.tie_separator or "\n"
        entries = split_text(cells.str.to_lowercase(), separator, known)
        unknown = entries.filter(~pl.col("text").is_in(known))["cell"]
        return np.isin(np.arange(len(cells)), entries["cell"]) & ~np.isin(np.arange(len(cells)), unknown)

    is_counted = profile.is_numeric(column) and column == "1"
    if table.header_depth == 1 and not is_counted and names_schools(pl.Series([column]))[0]:
        header = Answer("It is the header", for_table(given, "header_rows", table.name, table.header_row))
        text = f"In {guess.label}, row {table.header_row} was taken for the header, but names a school. What is it?"
        yield Finding(text, answers=(replace(without_header(table, given), label="It is a student"), header))
    above = table.outside.keeping(table.outside.rows < table.rows[:1].sum())
    if not table.header_row and len(above.rows) and proposal.student != ROW:
        are_students = names_schools(above.column(column)) & ~names_schools(above.column(proposal.student))
        if are_students.any():
            starts = {"Students": above.rows[are_students][0], "A title": table.rows[0]}
            answers = (
                Answer(label, for_table(given, "first_rows", table.name, int(row))) for label, row in starts.items()
            )
            places, total = above.places(are_students)
            text = f"In {guess.label}, these rows were taken for a title, but name schools. What are they?"
            yield Finding(text, tuple(places), total, tuple(answers))


def _strangers_below(guess: Guess) -> Iterator[Finding]:
    """After a blank row, a row that names what nobody else does, and from there on nothing that was named above."""
    table, given = guess.profile.sample, guess.given
    if guess.schools.keys or table.name in (given.ends_before or {}):
        return
    for gap in (np.flatnonzero(np.diff(table.rows) != 1) + 1)[:_GAPS_TRIED].tolist():
        place = table.place(gap)
        own = np.array([table.place(i).table == place.table for i in range(len(table.rows))])
        is_below = own & (table.rows >= place.row)
        if place.table != table.place(gap - 1).table or place.table in (given.ends_before or {}) or gap < 2:
            continue
        above, below = (
            schools_named(Profile(table.keeping(rows)), guess.proposal, guess.schools) for rows in (~is_below, is_below)
        )
        if len(below) and below.is_unique()[0] and 2 * below.is_in(above.implode()).sum() < len(below) - 1:
            ends = for_table(given, "ends_before", place.table, start_of_row(guess.profile.whole.frame, gap))
            answers = (
                Answer("No, the table ends above them", ends),
                Answer("Yes", for_table(given, "ends_before", place.table, "")),
            )
            places, total = table.places(is_below)
            text = f"In {place.label}, the rows below a blank one choose what nobody above does. Are they students?"
            yield Finding(text, tuple(places), total, answers)


def _hardly_an_id(guess: Guess) -> Iterator[Finding]:
    profile, student = guess.profile, guess.proposal.student
    if names_a_person(student):
        return
    if guess.proposal.layout == "rows" and profile.is_constant(student):
        yield guess.asking(f"In {guess.label}, '{student}' is the same in every row, so it is hardly the student.")
    if profile.keys(student).str.contains(r"^\d+[.,]\d{1,2}$").sum() > profile.sample.frame.height / 2:
        yield guess.asking(f"In {guess.label}, '{student}' has fractions, so it is hardly the student.")


def _students_named_like_schools(guess: Guess) -> Iterator[Finding]:
    """A list of the schools, or of their seats, may stand at the top or the foot of the students' rows."""
    profile, student = guess.profile, guess.proposal.student
    ids = tidy(profile.table.column(student))
    named = guess.named().unique()
    are_schools = ids.is_in([*named, *guess.schools.in_order]).fill_null(False).to_numpy()
    if not are_schools.any() or profile.is_numeric(student) or profile.table.members:
        return
    if 2 * are_schools.sum() > len(ids) and not says(student, "student"):
        yield guess.asking(f"In {guess.label}, the students in '{student}' are named like schools.")
    first, last = (int(np.argmin(flags)) for flags in (are_schools, are_schools[::-1]))
    is_an_edge = are_schools.sum() in (first, last)
    if is_an_edge and (not names_a_person(student) or not _choose_like_the_rest(guess, are_schools)):
        if first:
            skip = for_table(guess.given, "first_rows", profile.name, int(profile.table.rows[first]))
        else:
            ending = start_of_row(profile.whole.frame, len(ids) - last)
            skip = for_table(guess.given, "ends_before", profile.name, ending)
        answers = (Answer("No, so skip that", skip), Answer("Yes", {"choices_student": student}))
        places, total = profile.table.places(are_schools)
        who = listing([f"'{name}'" for name in ids.filter(are_schools).head(3)], total)
        yield Finding(
            f"In {guess.label}, a student is named like a school: {who}. Is that a student?",
            tuple(places),
            total,
            answers,
        )


def _choose_like_the_rest(guess: Guess, flagged: Flags) -> bool:
    if not guess.naming_schools or guess.proposal.separator:
        return True
    chosen = [guess.profile.table.ids(column) for column in guess.naming_schools]
    others = {key for column in chosen for key in column.filter(~flagged).drop_nulls().unique()} | guess.schools.keys
    return chosen[0].filter(flagged).is_in(list(others)).fill_null(False).any()


def _naming_no_schools(guess: Guess) -> Iterator[Finding]:
    """Where no other reading does better, the cells are pointed out one by one."""
    named = guess.named().str.to_lowercase()
    if guess.schools.keys and guess.proposal.student and 2 * named.is_in(list(guess.schools.keys)).sum() < len(named):
        others = guess.tables.readings_of(guess.profile, guess.proposal)
        others = [
            answer
            for answer in others
            if answer.settings["choices_layout"] != "grid" or not guess.profile.table.header_depth
        ]
        *listed, unlisted = guess.tables.with_their_schools(guess.profile, guess.proposal)
        if (others or listed) and guess.naming_schools:
            what = span(guess.naming_schools, guess.profile.headers)
            cause = f"In {guess.label}, most of {what} is no school of the schools table."
            yield guess.asking(cause, [*listed, *others, unlisted])


def _numbers_as_headers(guess: Guess) -> Iterator[Finding]:
    """A grid's schools are in its headers. It may have none, or those may be the numbers of questions."""
    profile, proposal = guess.profile, guess.proposal
    if guess.naming_schools:
        return
    codes = [header for header in proposal.columns if re.fullmatch(r"\w?[\d_.]+", header)]
    stems = {found.stem if (found := numbered(header)) else header for header in proposal.columns}
    if not guess.schools.keys and len(stems) > 1 and len(codes) > 1:
        yield guess.asking(f"In {guess.label}, the headers are numbers that may be questions, and no schools.")
    is_bare = not profile.table.header_depth and all(map(profile.has_small_numbers, proposal.columns))
    if is_bare and any(one.layout == "columns" for one in contents.readings(profile, guess.schools, proposal.student)):
        yield guess.asking(f"In {guess.label}, nothing says whether the numbers are schools or ranks.")


def _small_numbers_as_schools(guess: Guess) -> Iterator[Finding]:
    """They turn up in any column, so a header must speak for them, or nothing else in the table may look the same."""
    profile, proposal, schools = guess.profile, guess.proposal, guess.schools
    filled = tuple(filter(profile.filled, guess.naming_schools))
    if not filled or not all(map(profile.has_small_numbers, filled)) or proposal.questions:
        return
    are_unknown = schools.keys and profile.within(filled[0], schools.keys) < 0.5  # which is an error of its own
    if are_unknown or says(filled[0], "choice", "school", "offering", "rank"):
        return
    found = contents.readings(profile, schools, guess.given.choices_student or "")
    lists = [one.columns for one in found if one.layout == "columns" and len(one.columns) > 1]
    if proposal.layout != "rows":
        is_plain = lists == [filled] or (len(filled) == 1 and not lists)
    elif proposal.student and profile.distinct(proposal.student) < 1:
        counted = [(one.student, one.school) for one in found if one.layout == "rows" and one.columns]
        is_plain = counted == [(proposal.student, proposal.school)] or not (counted or lists)
    else:
        is_plain = not lists
    if not is_plain:
        yield guess.asking(f"In {guess.label}, nothing says which of the small numbers are schools.")


def _another_table(guess: Guess) -> Iterator[Finding]:
    """One school for each row, under no header that says so, may be a mere detail. Another table may have lists."""
    profile, proposal, tables = guess.profile, guess.proposal, guess.tables
    is_weak = len(guess.naming_schools) == 1 and not proposal.separator and not says(guess.naming_schools[0], "choice")
    if not is_weak or says(proposal.student, "student") or profile.distinct(proposal.student or ROW) < 1:
        return
    others = [one for one in tables.profiles.values() if one is not profile and one.name != guess.given.schools_table]
    answers = [answer for other in others for answer in tables.readings_of(other)]
    lists = [
        one for one in answers if one.settings["choices_layout"] == "columns" and one.settings["choices_columns"][1:]
    ]
    if lists:
        yield guess.asking(f"{guess.label} has one school in each row, and another table has lists.", lists)


def _namesakes_in_rows(guess: Guess) -> Iterator[Finding]:
    """Two students of one name, who each have a first choice or are in different classes."""
    profile, proposal = guess.profile, guess.proposal
    table, student = profile.table, proposal.student
    if not guess.unused or not (is_a_mere_name(student) or table.members):
        return
    order = rows.weigh_order(profile, proposal).left[:1]
    students = table.ids(student).n_unique()
    for header in telling_apart(table, student, table.behind([proposal.school, *order])):
        both = f"{student}{JOIN}{header}"
        has_lists = table.ids(both).n_unique() < min(table.frame.height, 1.5 * students + 1)
        repeated = [column for column in (*order, proposal.school) if _repeats(guess, student, column)]
        starts_anew = bool(repeated) and not any(_repeats(guess, both, column) for column in repeated)
        is_counted = starts_anew and any(profile.counts_up(column, both) == 1 for column in order)
        is_hers = is_personal(header) or (starts_anew and not profile.is_yes_no(header))
        if is_counted or (is_hers and has_lists and not says(header, "school", "offering")):
            labels = {both: f"Different students: go by '{both}'", student: "One student"}
            text = f"In {guess.label}, rows with the same '{student}' differ in '{header}'. Whose are they?"
            yield Finding(text, answers=answers_for("choices_student", labels))


def _repeats(guess: Guess, student: str, column: str) -> int:
    return int(guess.profile.table.ids(f"{student}{JOIN}{column}").is_duplicated().sum())


def _rows_merged(guess: Guess) -> Iterator[Finding]:
    """Rows are one student's only if something counts her choices, or nearly every student has several."""
    profile, proposal = guess.profile, guess.proposal
    student = proposal.student
    if (
        profile.distinct(student) == 1
        or not is_a_mere_name(student)
        or guess.given.choices_best in ("first-row", "equal")
    ):
        return
    counted = any(profile.counts_within(header, student) > 0.5 for header in proposal.columns)
    sizes = profile.keys(student).value_counts(name="rows")["rows"]
    unique = [h for h in (*guess.unused, *proposal.columns) if _could_be_an_id(profile, h)]
    if counted or (sizes > 1).sum() >= 0.8 * len(sizes) or not unique:
        return
    one_each = [Proposal("columns", header, "", (proposal.school,)) for header in unique[:3]]
    answers = [
        replace(as_answer(profile, one, guess.schools), label=f"Each '{one.student}' is a student, with one choice")
        for one in one_each
    ]
    students = count(profile.table.ids(student).n_unique(), "student")
    yield guess.asking(f"By '{student}', the {profile.height:,} rows of {guess.label} would be {students}.", answers)


def _could_be_an_id(profile: Profile, header: str) -> bool:
    if says(header, "score", "rank", "choice", "priority", "time", "remark", "lottery") or profile.is_time(header):
        return False
    is_a_measure = profile.is_numeric(header) and not profile.is_whole(header)
    return profile.distinct(header) == profile.filled(header) == 1 and not is_a_measure


def _known(guess: Guess) -> Set[str]:
    return guess.schools.keys or frozenset(guess.named().str.to_lowercase())


def _a_list_passed_over(guess: Guess) -> Iterator[Finding]:
    """What was read may be last time's result, beside the lists."""
    given, proposal = guess.given, guess.proposal
    if proposal.layout == "cell" or not proposal.student or given.choices_layout or given.choices_columns is not None:
        return
    unused = [h for h in (*guess.unused, *proposal.columns) if not says(h, "current", "sibling", "remark", "fixed")]
    unused = [
        header for header in unused if not guess.profile.is_numeric(header) and header not in guess.naming_schools
    ]
    chosen = len(guess.named()) if guess.naming_schools else np.isfinite(guess.profile.matrix(proposal.columns)).sum()
    for rival in cell.readings(guess.profile, guess.schools, unused[:30]):
        entries = schools_named(guess.profile, rival, guess.schools).str.to_lowercase()
        fits = entries.is_in(list(_known(guess))).sum() > 0.6 * len(entries)
        is_a_list = not guess.schools.keys and (
            says(rival.columns[0], "choice", "list", "rank") or not guess.naming_schools
        )
        if len(entries) > chosen and (fits or is_a_list) and guess.profile.distinct(rival.student) > 0.6:
            answer = as_answer(guess.profile, rival, guess.schools)
            yield guess.asking(
                f"In {guess.label}, '{rival.columns[0]}' names more schools than what was read.", [answer]
            )


def columns_passed_over(guess: Guess) -> Iterator[Finding]:
    """Another column that holds schools may be a choice under an odd header, or the school really applied to."""
    profile, proposal, given = guess.profile, guess.proposal, guess.given
    if proposal.layout not in ("columns", "rows") or not proposal.student:
        return
    if any(question.stops for question in proposal.questions):
        return
    schools = Schools(frozenset(_known(guess)))
    spare = [*guess.unused, *(proposal.columns if proposal.layout == "rows" else ())]
    rivals = [
        header
        for header in profile.headers
        if header in spare
        and holds_schools(profile, header, schools)
        and (
            says(header, "school", "backup")
            or not profile.is_numeric(header)
            or (says(header, "choice") and header in guess.unused)
        )
    ]
    if proposal.layout == "columns" and rivals and not given.choices_columns:
        longer = tuple(header for header in profile.headers if header in (*proposal.columns, *rivals))
        labels = {longer: f"Yes: {', '.join(longer)}", proposal.columns: f"No, only {', '.join(proposal.columns)}"}
        if len(rivals) > 1:
            one_more = ((*proposal.columns, header) for header in rivals[:3])
            labels |= {columns: f"Only {columns[-1]} is, after the others" for columns in one_more}
        if len(rivals) >= len(proposal.columns) and not says(proposal.columns[0], "choice"):
            labels[tuple(rivals)] = f"Only {', '.join(rivals)}"
        yield Finding(
            f"In {guess.label}, is '{rivals[0]}' a choice too?", answers=answers_for("choices_columns", labels)
        )
    if proposal.layout == "rows" and proposal.school.lower() != "school" and not given.choices_school:
        rivals = [header for header in rivals if not _same_school(profile, header, proposal.school)]
        if not profile.determines(proposal.student, proposal.school):  # she does not apply to one school in every row
            rivals = [header for header in rivals if not profile.determines(proposal.student, header)]
        if rivals:
            answers = answers_for("choices_school", {header: header for header in (proposal.school, *rivals)})
            if profile.distinct(proposal.student) == 1:
                answers += tuple(guess.tables.readings_of(profile)[:1])
            yield Finding(f"In {guess.label}, which column has the school applied to?", answers=answers)


def outcome_or_list(guess: Guess) -> Iterator[Finding]:
    """Beside the lists, a school with its choice's number may be an application, or only last time's result."""
    profile, proposal = guess.profile, guess.proposal
    if proposal.layout != "cell" or not proposal.student or guess.given.choices_layout or guess.given.choices_columns:
        return
    if not any(says(header, "choice", "rank") and profile.has_small_numbers(header) for header in guess.unused):
        return
    schools = Schools(frozenset(_known(guess)))
    for header in guess.unused:
        is_named = says(header, "school", "offering") and header.lower() != "school" and not profile.is_numeric(header)
        if is_named and profile.filled(header) > 0.9 and holds_schools(profile, header, schools):
            one = replace(proposal, layout="columns", columns=(header,), separator=None)
            answers = tuple(as_answer(profile, reading, guess.schools) for reading in (proposal, one))
            yield Finding(f"In {guess.label}, two columns name schools. Which has the choices?", answers=answers)
            return


def _same_school(profile: Profile, header: str, school: str) -> bool:
    """A school's name beside its id is no rival: the two go together in every row."""
    if profile.keys(header).equals(profile.keys(school)):
        return True
    return profile.determines(header, school) and not set(profile.keys(header)) & set(profile.keys(school))
