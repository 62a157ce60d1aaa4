"""Saying what every table and column was taken for: used, kept as a detail, or not used."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from privmatch_desktop.policy.model import ROSTER
from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import LAYOUTS, ROW, RosterMapping
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.words import listing

DETAIL, NOT_USED, RULE, LIMITS = "detail", "not used", "rules", "limits"
_ROLE_OF_CHOICES = {"rows": "order", "cell": "list", "grid": "school"}
_MOST_NAMED = 12


def roles(table: Table, mapping: RosterMapping, claims: Claims) -> dict[str, str]:
    """What each of the table's columns is to the market."""
    named: dict[str | None, str] = {}
    table = replace(table, name=(mapping.stacked or {}).get(table.name) or table.name)
    if table.name == mapping.schools_table:
        named |= {mapping.school_name: "name", mapping.school_id: "school", mapping.capacity_column: "seats"}
        named |= dict.fromkeys(mapping.slot_columns or (), "when")
    if table.name == mapping.students_table:
        named |= {mapping.student_id: "student"}
    if table.name in (mapping.choices_table, mapping.students_table):
        named |= {mapping.student_name: "name", mapping.lottery_column: "lottery"}
    if table.name == mapping.choices_table:
        named |= {mapping.choices_student: "student", mapping.choices_school: "school"}
        for number, column in enumerate(mapping.choices_columns or (), 1):
            if mapping.choices_slots:
                number = mapping.choices_slots[:number].count(mapping.choices_slots[:number][-1])
            named[column] = _ROLE_OF_CHOICES.get(mapping.choices_layout or "", f"choice {number}")
    if table.name == mapping.priority_table and mapping.priority != "lottery":
        named |= {mapping.priority_student: "student", mapping.priority_school: "school"}
        named |= dict.fromkeys(mapping.priority_columns or (), mapping.priority or "priority")
    is_more_about_schools = table.name in (mapping.details_by_school or {})
    named |= {(mapping.details_by_student or {}).get(table.name): "student"}
    named |= {(mapping.details_by_school or {}).get(table.name): "school"}
    used = {header: role for name, role in named.items() for header in table.behind([name])}
    if claims.has_seats(table):
        return dict.fromkeys(table.headers, LIMITS) | used
    keeps_details = table.name == mapping.schools_table or is_more_about_schools or "student" in used.values()
    if keeps_details:
        used = dict.fromkeys(claims.named_in(table), RULE) | used
    return dict.fromkeys(table.headers, DETAIL if keeps_details else NOT_USED) | used


def describe(tables: Sequence[Table], mapping: RosterMapping, claims: Claims, findings: Findings) -> None:
    label = {table.name: table.label for table in tables}
    lines = []
    if mapping.schools_table:
        line = f"{label[mapping.schools_table]} lists the schools by '{mapping.school_id}'"
        if mapping.capacity_column and mapping.capacity is None:
            line += f", with their seats in '{mapping.capacity_column}'"
        lines.append(f"{line}.")
    if mapping.choices_table and mapping.choices_layout:
        lines.append(f"{label[mapping.choices_table]} has {LAYOUTS[mapping.choices_layout]}: {_choices(mapping)}.")
    if mapping.students_table:
        lines.append(f"{label[mapping.students_table]} has more about each student, by '{mapping.student_id}'.")
    by_student, by_school = mapping.details_by_student or {}, mapping.details_by_school or {}
    for name in by_student | by_school:
        ids = [columns[name] for columns in (by_student, by_school) if name in columns]
        what = "student" if name in by_student else "school"
        if len(ids) == 2:
            what = "application"
        lines.append(f"{label[name]} has more about each {what}, by {_quoted(ids)}.")
    if mapping.priority == "lottery":
        if claims.rules.order == (ROSTER,) and not mapping.criteria_in_rules:
            lines.append(note("Schools choose by lottery.", "of the rules"))
    elif mapping.priority and mapping.priority_table:
        line = f"{label[mapping.priority_table]} has the schools' {mapping.priority}s"
        if mapping.priority_layout == "rows":
            line += f" in {_quoted(mapping.priority_columns)}"
        if mapping.priority_by:
            line += f", by each school's '{mapping.priority_by}'"
        if mapping.priority_words:
            line += f": best first, {_quoted(mapping.priority_words, _MOST_NAMED)}"
        elif claims.uses_roster:
            line += f": {', then '.join(mapping.priority_best or ('lowest',))} wins"
        lines.append(f"{line}.")
    if mapping.lottery_column and mapping.lottery_best:
        lines.append(
            f"'{mapping.lottery_column}' is a lottery that was already drawn: {mapping.lottery_best} wins a tie."
        )
    findings.conclusions[:0] = lines


def account_for_the_rest(tables: Sequence[Table], mapping: RosterMapping, claims: Claims, findings: Findings) -> None:
    by_table = {table.name: roles(table, mapping, claims) for table in tables}
    in_use = [table for table in tables if set(by_table[table.name].values()) - {NOT_USED}]
    for table in in_use:
        kept = [header for header, role in by_table[table.name].items() if role == DETAIL]
        lost = [header for header, role in by_table[table.name].items() if role == NOT_USED]
        ruled = [header for header, role in by_table[table.name].items() if role == RULE]
        if ruled:
            findings.conclusions.append(
                note(f"Kept from {table.label} for the rules: {_quoted(ruled, _MOST_NAMED)}.", "of the rules")
            )
        if kept:
            findings.conclusions.append(
                note(f"Kept from {table.label} as details: {_quoted(kept, _MOST_NAMED)}.", "of the rules")
            )
        if lost:
            findings.warn(f"Not used in {table.label}: {_quoted(lost, _MOST_NAMED)}.")
    files_in_use = {table.label for table in in_use}
    unused = [table.label for table in tables if table.label not in files_in_use]
    if unused:
        findings.warn(f"Not used: {listing(unused, most=10)}.")


def refuse_error_cells(tables: Sequence[Table], mapping: RosterMapping, claims: Claims, findings: Findings) -> None:
    """A spreadsheet's error in a column that decides something is no blank."""
    for table in tables:
        has_hash = table.frame.lazy().select(pl.all().str.starts_with("#").any()).collect()
        for header, role in roles(table, mapping, claims).items():
            if role in (DETAIL, NOT_USED, LIMITS, "name") or header == ROW or not has_hash[header].item():
                continue
            column = Cells.of_column(table, header)
            errors = cells.is_error(column.text)
            not_found = column.text.eq_missing("#N/A").to_numpy()
            if errors.any():
                text = (
                    "These cells hold an error, or a formula that was never worked out. Correct them, and save again."
                )
                findings.refuse(text, *column.places(errors))
            if not_found.any():
                findings.warn("A lookup found nothing for these cells, so they are blank.", *column.places(not_found))


def _choices(mapping: RosterMapping) -> str:
    parts = []
    if mapping.choices_student:
        parts.append(f"students in '{mapping.choices_student}'")
    if mapping.choices_school:
        parts.append(f"schools in '{mapping.choices_school}'")
    if mapping.choices_columns:
        parts.append(f"choices in {_quoted(mapping.choices_columns)}")
    if mapping.choices_words:
        parts.append(f"best first, {_quoted(mapping.choices_words, _MOST_NAMED)}")
    elif mapping.choices_best in ("lowest", "highest"):
        parts.append(f"{mapping.choices_best} is best")
    elif mapping.choices_best == "equal":
        parts.append("all liked equally")
    if mapping.choices_slots:
        parts.append(f"a list for each of {_quoted(list(dict.fromkeys(mapping.choices_slots)))}")
    if mapping.tie_separator:
        parts.append("the schools in one cell are liked equally")
    return "; ".join(parts)


def _quoted(names: Sequence[str] | None, most: int = 3) -> str:
    return listing([f"'{name}'" for name in names or ()], most=most)
