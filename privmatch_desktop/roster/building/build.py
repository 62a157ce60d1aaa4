"""Tables and a complete mapping become a market."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import sealed
from privmatch_desktop.market.market import Market
from privmatch_desktop.progress import Progress
from privmatch_desktop.roster.building import people
from privmatch_desktop.roster.building.choices import read_lists
from privmatch_desktop.roster.building.priorities import read_lottery, read_priorities
from privmatch_desktop.roster.files.cells import Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.entries import entries_of
from privmatch_desktop.roster.mapping import LAYOUTS, RosterMapping
from privmatch_desktop.words import count, listing


def build(tables: Sequence[Table], mapping: RosterMapping, findings: Findings, progress: Progress) -> dict[str, Any]:
    """The arguments of `Market`. They are sound only if `findings` gains no error."""
    table = _tidied({table.name: table for table in tables}, mapping, findings)
    choices, case_matters = table[mapping.choices_table or ""], mapping.letter_case == "matters"
    progress(0, "Reading the choices")
    spec = (
        mapping.choices_student or "",
        mapping.choices_school or "",
        mapping.choices_columns or (),
        mapping.separator,
    )
    entries = entries_of(choices, mapping.choices_layout or "columns", *spec)
    if mapping.schools_table:
        schools = people.read_schools(table[mapping.schools_table], mapping, findings)
    else:
        schools = people.schools_named(entries.schools.cells.text, mapping, findings)
    named = [entries.students.cells.text.rename("")]
    if mapping.students_table:
        named.append(table[mapping.students_table].column(mapping.student_id or "").rename(""))
    students = Lookup(people.distinct_ids(pl.concat(named), mapping, "student", findings), case_matters)
    if not len(students.ids):
        raise InputError(f"{choices.label} has no students. Add a row for each under its header.")
    student = entries.students.spread(students.find(entries.students.cells.text))
    school = entries.schools.spread(people.find_schools(entries.schools.cells, schools.lookup, mapping, findings))
    lists = read_lists(entries, student, school, (len(students.ids), len(schools.capacity)), mapping, findings)
    if (empty := np.diff(lists.starts) == 0).any() and not findings.errors:
        names = listing(students.ids.filter(empty).head(5).to_list(), int(empty.sum()))
        findings.warn(
            f"{count(int(empty.sum()), 'student lists', 'students list')} no school, and cannot be placed: {names}."
        )
    arguments: dict[str, Any] = {
        "students": students.ids,
        "schools": schools.lookup.ids,
        "capacity": schools.capacity,
        "starts": lists.starts,
        "school": sealed(lists.school),
        "choice": lists.choice,
        "student_details": _student_details(table, students, mapping),
        "school_details": schools.details,
    }
    progress(0.5, "Reading the priorities")
    if mapping.priority in ("score", "rank") and mapping.priority_table:
        arguments |= read_priorities(table[mapping.priority_table], students, schools.lookup, lists, mapping, findings)
    if mapping.lottery_column:
        holders = [pair for pair in _student_tables(table, mapping) if pair[0].has(mapping.lottery_column)]
        arguments["lottery"] = read_lottery(*(holders or [(choices, spec[0])])[0], students, mapping, findings)
    return arguments


def _tidied(tables: dict[str, Table], mapping: RosterMapping, findings: Findings) -> dict[str, Table]:
    """The tables with an id in every row, and with one row for each student where that is their layout."""
    scores = mapping.priority_columns or ()
    keyed = {
        mapping.priority_table: (
            mapping.priority_student,
            (),
            mapping.priority_layout == "grid" or not mapping.priority_school,
        ),
        mapping.students_table: (mapping.student_id, (), True),
        mapping.choices_table: (
            mapping.choices_student,
            mapping.choices_columns or (),
            mapping.choices_layout != "rows",
        ),
    }
    for name, (column, columns, once) in keyed.items():
        if name and column and not (name == mapping.priority_table and mapping.priority == "lottery" and not columns):
            table = people.with_ids(tables[name], column, "student", findings)
            compared = [*columns, *(scores if name == mapping.priority_table else ())]
            compared += [mapping.lottery_column] if mapping.lottery_column and table.has(mapping.lottery_column) else []
            tables[name] = people.one_row_each(table, column, compared, mapping, findings) if once else table
    return tables


def _student_tables(tables: dict[str, Table], mapping: RosterMapping) -> list[tuple[Table, str]]:
    pairs = ((mapping.choices_table, mapping.choices_student), (mapping.students_table, mapping.student_id))
    return [(tables[name], column) for name, column in pairs if name and column]


def _student_details(tables: dict[str, Table], students: Lookup, mapping: RosterMapping) -> dict[str, pl.Series]:
    details: dict[str, pl.Series] = {}
    for table, column in _student_tables(tables, mapping):
        used = [column, mapping.choices_school, *(mapping.choices_columns or ())]
        if mapping.priority_school and table.name == mapping.priority_table:
            used += mapping.priority_columns or ()
        used += [part for name in filter(None, used[1:]) if table.has(name) for part in table.parts(name)]
        if not set(table.headers) <= {table.header(name) for name in filter(None, used)}:
            student, row = students.find(table.column(column)), np.full(len(students.ids), -1)
            row[student[::-1]] = np.arange(len(student))[::-1]
            found = people.details_of(table, row, used, mapping.student_name)
            # In a row for each application, a column that varies within a student is not about her.
            about_her = [h for h in found if not table.header(h) or found[h].gather(student).equals(table.column(h))]
            details |= {header: found[header] for header in found if header in about_her or header == "name"}
    return details


def describe(tables: Sequence[Table], mapping: RosterMapping, market: Market | None, findings: Findings) -> None:
    """Say what each table was taken for."""
    label = {table.name: table.label for table in tables}

    def columns(names: Sequence[str] | None) -> str:
        return listing([f"'{name}'" for name in names or ()], most=3)

    lines = []
    if mapping.schools_table:
        seats = (
            f", with their seats in '{mapping.capacity_column}'"
            if mapping.capacity_column and mapping.capacity is None
            else ""
        )
        lines.append(f"{label[mapping.schools_table]} lists the schools by '{mapping.school_id}'{seats}.")
    if mapping.choices_table and mapping.choices_layout:
        parts = [f"students in '{mapping.choices_student}'"] * bool(mapping.choices_student)
        parts += [f"schools in '{mapping.choices_school}'"] * bool(mapping.choices_school)
        parts += [f"choices in {columns(mapping.choices_columns)}"] * bool(mapping.choices_columns)
        parts += [f"{mapping.choices_best} is best"] * (mapping.choices_best in ("lowest", "highest"))
        lines.append(f"{label[mapping.choices_table]} has {LAYOUTS[mapping.choices_layout]}: {'; '.join(parts)}.")
    if mapping.students_table:
        lines.append(f"{label[mapping.students_table]} has more about each student, by '{mapping.student_id}'.")
    ranks = mapping.priority_table if mapping.priority in ("score", "rank") else None
    if mapping.priority == "lottery":
        lines.append("Schools choose by lottery.")
    elif ranks:
        where = f" in {columns(mapping.priority_columns)}" * (mapping.priority_layout == "rows")
        best = ", then ".join(mapping.priority_best or ("lowest",))
        lines.append(f"{label[ranks]} has the schools' {mapping.priority}s{where}: {best} wins.")
    if mapping.lottery_column and mapping.lottery_best:
        lines.append(
            f"'{mapping.lottery_column}' is a lottery that was already drawn: {mapping.lottery_best} wins a tie."
        )
    findings.conclusions[:0] = lines
    used = (mapping.schools_table, mapping.choices_table, mapping.students_table, ranks)
    from_used_file = {label[name] for name in used if name}
    if market and (unused := [t.label for t in tables if t.name not in used and t.label not in from_used_file]):
        findings.warn(f"Not used: {listing(unused, most=10)}.")
    if market and mapping.score_range and market.scale is None:
        findings.warn(f"The score range is not used, because priority is by {market.priority}.")
