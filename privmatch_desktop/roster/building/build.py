"""Tables and a complete mapping become a market."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.market import RATING
from privmatch_desktop.privacy.leaks import lacks_rows
from privmatch_desktop.roster.building import caps
from privmatch_desktop.roster.building import students as people
from privmatch_desktop.roster.building.choices import Lists, read_lists
from privmatch_desktop.roster.building.detail_tables import add_more_about_students, more_about_schools
from privmatch_desktop.roster.building.details import Columns, Details
from privmatch_desktop.roster.building.priorities import read_lottery, read_priorities, rows_of_applications
from privmatch_desktop.roster.building.schools import SchoolList, find_schools, read_schools, schools_named
from privmatch_desktop.roster.building.sessions import OWN_COLUMNS, Sessions, Wishes, sessions_in
from privmatch_desktop.roster.building.tally import Fate, fates_of_choices, fates_of_others
from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.catalogue import entries_of
from privmatch_desktop.roster.layouts.entries import Entries, Spec
from privmatch_desktop.roster.mapping import ROW, RosterMapping, tables_in
from privmatch_desktop.text.figures import plain
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.words import count, listing

Tables = dict[str, Table]


def build(
    given: Sequence[Table], mapping: RosterMapping, claims: Claims, findings: Findings, progress: Progress
) -> tuple[dict[str, Any], list[Fate]]:
    """The arguments of `Market`, and what became of the rows. They are sound only if `findings` gains no error."""
    tables = {table.name: table for table in given}
    seats_row = _take_seats_row(tables, mapping, findings)
    _tidy(tables, mapping, claims, findings)
    progress(0, "Reading the choices")
    entries, schools, wishes = _entries_and_schools(tables, seats_row, mapping, claims, findings)
    students = _students(tables, entries, mapping, findings)
    student = entries.students.spread(students.find(entries.students.cells.text))
    school = entries.schools.spread(find_schools(entries.schools.cells, wishes.lookup, mapping, findings))
    entries, school = wishes.in_their_slots(entries, school, mapping, findings)
    lists = read_lists(entries, student, school, len(students.ids), len(wishes.lookup.ids), mapping, findings)
    lists = wishes.as_sessions(lists)
    rankers, ranker = _rankers(schools, mapping)
    lists_of_rankers = lists if ranker is None else replace(lists, school=ranker[lists.school])
    details = Details(students, claims, mapping, findings)
    _add_details(details, tables, rankers, lists_of_rankers, mapping, findings)
    add_more_about_students(details, tables, schools.lookup, lists, mapping, findings)
    if not findings.errors:
        _warn_of_empty_lists(lists, details, findings)
    if lists.rating is not None:
        details.of_applications.setdefault(RATING, pl.select(plain(pl.lit(pl.Series(lists.rating)), 10)).to_series())
    arguments: dict[str, Any] = {
        "students": students.ids,
        "schools": schools.lookup.ids,
        "capacity": schools.capacity,
        "starts": lists.starts,
        "school": sealed(lists.school),
        "choice": lists.choice,
        "student_details": details.of_students,
        "school_details": schools.details,
        "application_details": details.of_applications,
    }
    progress(0.5, "Reading the priorities")
    if mapping.priority in ("score", "rank") and mapping.priority_table:
        table = tables[mapping.priority_table]
        arguments |= read_priorities(table, students, rankers, lists_of_rankers, mapping, findings)
        if ranker is not None and "ranked" in arguments:
            arguments["ranked"] = arguments["ranked"][ranker]
    if mapping.lottery_column:
        table, column = next(pair for pair in _student_tables(tables, mapping) if pair[0].has(mapping.lottery_column))
        arguments["lottery"] = read_lottery(table, column, students, mapping, findings)
    fates = [
        *fates_of_choices(tables[mapping.choices_table or ""], student, lists, mapping),
        *([Fate(seats_row, "row of seats")] if seats_row and not mapping.schools_table else []),
        *fates_of_others(tables, schools, claims, mapping, findings),
    ]
    return arguments, fates


def _rankers(schools: SchoolList, mapping: RosterMapping) -> tuple[Lookup, Ints | None]:
    """Whom the table of priorities names, and if those are supervisors, each school's."""
    if not mapping.priority_by or mapping.priority == "lottery":
        return schools.lookup, None
    owners = caps.detail(schools.details, mapping.priority_by)
    if owners is None:
        raise InputError(f"The schools have no column '{mapping.priority_by}' to spare. Correct priority_by.")
    return caps.supervisors_of(schools.lookup, owners)


def _warn_of_empty_lists(lists: Lists, details: Details, findings: Findings) -> None:
    rules = details.claims.rules
    empty = np.diff(lists.starts) == 0
    for name in filter(None, (rules.pinned, rules.guaranteed)):
        held = caps.detail(details.of_students, name)
        if held is not None:
            empty &= cells.means_no_choice(held)
    if empty.any():
        names = listing(details.students.ids.filter(empty).head(5).to_list(), int(empty.sum()))
        who = count(int(empty.sum()), "student lists", "students list")
        fate = "can get only a seat that is left over" if rules.unplaced else "cannot be placed"
        findings.warn(note(f"{who} no school, and {fate}: {names}.", "of the rules"))


def _take_seats_row(tables: Tables, mapping: RosterMapping, findings: Findings) -> Table | None:
    if not mapping.seats_row:
        return None
    table = tables[mapping.choices_table or ""]

    def is_called_so(rows: Table) -> Flags:
        labels = rows.column(mapping.choices_student or "").fill_null(rows.column(ROW))
        return cells.keys(labels).eq_missing((mapping.seats_row or "").lower()).to_numpy()

    is_seats = is_called_so(table)
    seats = table.keeping(is_seats) if is_seats.any() else table.outside.keeping(is_called_so(table.outside))
    if seats.frame.height != 1:
        raise InputError(f"{table.label} needs one row called '{mapping.seats_row}'. Correct seats_row.")
    tables[table.name] = table.keeping(~is_seats)
    if mapping.schools_table:
        findings.warn(f"The seats come from the schools table, so the row '{mapping.seats_row}' is not used.")
    else:
        findings.conclusions.append(f"In {table.label}, the row '{mapping.seats_row}' has the seats.")
    return seats


def _tidy(tables: Tables, mapping: RosterMapping, claims: Claims, findings: Findings) -> None:
    """Leave an id in every row, and one row for each student where that is the table's layout."""
    ids = {}
    if mapping.priority != "lottery":
        ids[mapping.priority_table] = mapping.priority_student
    ids[mapping.students_table] = mapping.student_id
    ids[mapping.choices_table] = mapping.choices_student
    for name, column in ids.items():
        if not (name and column):
            continue
        table = tables[name]
        answers = []
        one_row_each = (
            name == mapping.students_table or mapping.priority_layout == "grid" or not mapping.priority_school
        )
        if name == mapping.choices_table:
            answers = list(filter(None, [mapping.choices_school, *(mapping.choices_columns or ())]))
            one_row_each = mapping.choices_layout != "rows"
        table = people.with_ids(table, column, "student", findings, answers, may_be_numbered=one_row_each)
        if one_row_each:
            compared = [*answers, *table.behind([mapping.lottery_column]), *claims.named_in(table)]
            if name == mapping.priority_table:
                compared += mapping.priority_columns or ()
            table = people.finished_responses(table, column, findings)
            table = people.one_row_each(table, column, compared, mapping, findings)
        tables[name] = table


def _entries_and_schools(
    tables: Tables, seats_row: Table | None, mapping: RosterMapping, claims: Claims, findings: Findings
) -> tuple[Entries, SchoolList, Wishes]:
    choices = tables[mapping.choices_table or ""]
    spec = Spec(
        mapping.choices_layout or "columns",
        mapping.choices_student or "",
        mapping.choices_school or "",
        mapping.choices_columns or (),
        mapping.separator,
        mapping.tie_separator,
    )

    def complete(lookup: Lookup, details: Columns) -> Columns:
        details = more_about_schools(tables, lookup, claims, mapping, findings) | details
        details = caps.with_seats_tables(details, claims, mapping, findings)
        unused = [
            t for t in tables.values() if t.headers and t.name not in tables_in(mapping) and not claims.has_seats(t)
        ]
        return details | caps.likely_limits(unused, details)

    def as_sessions(table: Table, read_by: RosterMapping) -> tuple[SchoolList, Wishes]:
        sessions = sessions_in(table, read_by, claims, findings)
        schools = read_schools(sessions.table, sessions.mapping, findings, claims, complete)
        details = {header: cells for header, cells in schools.details.items() if header not in OWN_COLUMNS}
        return replace(schools, details=details), Wishes(schools.lookup, schools.details, sessions)

    if mapping.schools_table:
        schools, wishes = as_sessions(tables[mapping.schools_table], mapping)
        return entries_of(choices, replace(spec, schools=wishes.lookup)), schools, wishes
    entries = entries_of(choices, spec)
    seats = entries_of(seats_row, spec) if seats_row else None
    schools = schools_named(entries.schools.cells, seats, mapping, findings)
    if mapping.choices_slots:  # whatever is named is offered in every slot
        frame = pl.DataFrame({claims.course or "course": schools.lookup.ids, "capacity": schools.capacity.astype(str)})
        settings = {"school_id": frame.columns[0], "capacity_column": "capacity", "capacity": None}
        named = Table("", choices.label, frame, np.zeros(frame.height, np.int64), 0)
        return entries, *as_sessions(named, mapping.changed(settings))
    schools = replace(schools, details=complete(schools.lookup, {}))
    return entries, schools, Wishes(schools.lookup, {}, Sessions(choices, mapping))


def _students(tables: Tables, entries: Entries, mapping: RosterMapping, findings: Findings) -> Lookup:
    named = [entries.students.cells.text.rename("")]
    if mapping.students_table:
        named.append(tables[mapping.students_table].column(mapping.student_id or "").rename(""))
    ids = people.distinct_ids(pl.concat(named), mapping, "student", findings)
    if not len(ids):
        raise InputError(f"{entries.own.table.label} has no students. Add a row for each under its header.")
    return Lookup(ids, mapping.letter_case == "matters")


def _student_tables(tables: Tables, mapping: RosterMapping) -> list[tuple[Table, str]]:
    pairs = ((mapping.choices_table, mapping.choices_student), (mapping.students_table, mapping.student_id))
    return [(tables[name], column) for name, column in pairs if name and column]


def _add_details(
    details: Details, tables: Tables, schools: Lookup, lists: Lists, mapping: RosterMapping, findings: Findings
) -> None:
    scores = [mapping.priority_school, *(mapping.priority_columns or ())]
    for table, column in _student_tables(tables, mapping):
        used = [mapping.choices_school, *(mapping.choices_columns or ())]
        if mapping.priority_school and table.name == mapping.priority_table:
            used += scores
        by_application = table.name == mapping.choices_table and mapping.choices_layout == "rows"
        details.add(table, column, used, lists.entry if by_application else None)
    is_another_table = mapping.priority_table not in (None, "", mapping.choices_table, mapping.students_table)
    if is_another_table and mapping.priority_student and mapping.priority != "lottery":
        table = tables[mapping.priority_table or ""]
        if set(table.headers) - table.behind([mapping.priority_student, *scores]) or details.claims.named_in(table):
            rows: Longs | None = None
            if mapping.priority_layout == "rows" and mapping.priority_school:
                rows = rows_of_applications(
                    table, mapping.priority_student, mapping.priority_school, details.students, schools, lists
                )
                if mapping.missing_priority == "last" and (rows < 0).any():
                    spare = set(table.headers) - table.behind([mapping.priority_student, *scores])
                    findings.leaks += map(lacks_rows, sorted(spare | set(details.claims.named_in(table))))
            details.add(table, mapping.priority_student, scores, rows)
