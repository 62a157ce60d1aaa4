"""Tables that are read only for the columns that the rules name."""

import numpy as np

from privmatch_desktop.base.arrays import Ints, Longs
from privmatch_desktop.roster.building.choices import Lists
from privmatch_desktop.roster.building.details import Columns, Details, details_of
from privmatch_desktop.roster.building.priorities import rows_of_applications
from privmatch_desktop.roster.building.students import disagreeing
from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import JOIN, RosterMapping
from privmatch_desktop.text.words import count


def more_about_schools(
    tables: dict[str, Table], schools: Lookup, claims: Claims, mapping: RosterMapping, findings: Findings
) -> Columns:
    details: Columns = {}
    for name, column in (mapping.details_by_school or {}).items():
        if name not in (mapping.details_by_student or {}):
            table = tables[name]
            _refuse_repeats(table, column, "school", claims, findings)
            school = _found(table, column, schools, "schools", findings)
            row: Longs = np.full(len(schools.ids), -1)
            row[school[school >= 0]] = np.flatnonzero(school >= 0)
            details |= details_of(table, row, [column], None)
    return details


def add_more_about_students(
    details: Details,
    tables: dict[str, Table],
    schools: Lookup,
    lists: Lists,
    mapping: RosterMapping,
    findings: Findings,
) -> None:
    for name, column in (mapping.details_by_student or {}).items():
        table, school = tables[name], (mapping.details_by_school or {}).get(name)
        _found(table, column, details.students, "students", findings)
        if not school:
            _refuse_repeats(table, column, "student", details.claims, findings)
            details.add(table, column, [], None)
            continue
        _found(table, school, schools, "schools", findings)
        _refuse_repeats(table, f"{column}{JOIN}{school}", "application", details.claims, findings)
        rows = rows_of_applications(table, column, school, details.students, schools, lists)
        lacking = int((rows < 0).sum())
        if lacking:
            findings.conclusions.append(
                f"{table.label} has no row for {count(lacking, 'application')}: they are blank."
            )
        details.add(table, column, [school], rows, may_be_hers=not lacking)


def _found(table: Table, column: str, known: Lookup, what: str, findings: Findings) -> Ints:
    named = Cells.of_column(table, column)
    found = known.find(named.text)
    findings.rows_of_nobody[table.name] = (found < 0) | findings.rows_of_nobody.get(table.name, False)
    if (found < 0).any():
        text = f"These {what} are not in the roster, so their rows count for nothing. Check the spelling."
        findings.warn(text, *named.places(found < 0))
    return found


def _refuse_repeats(table: Table, column: str, what: str, claims: Claims, findings: Findings) -> None:
    key = table.ids(column)
    if key.n_unique() < len(key):
        differing = disagreeing(table, key.fill_null(""), claims.named_in(table)) & key.is_not_null().to_numpy()
        if differing.any():
            text = f"These rows disagree about one {what}. Keep one row for each."
            findings.refuse(text, *Cells.of_column(table, column).places(differing))
