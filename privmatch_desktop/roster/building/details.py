"""The columns that are kept beside students, schools and applications."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Longs
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import NAME
from privmatch_desktop.roster.claims import NO_CLAIMS, Claims
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import RosterMapping, stated_meaning
from privmatch_desktop.text.meaning import PER_APPLICATION, PER_STUDENT, Meaning, unclear

Columns = dict[str, pl.Series]


def details_of(
    table: Table, row: Longs, used: Iterable[str | None], name: str | None, claims: Claims = NO_CLAIMS
) -> Columns:
    """The table's other columns and those that the rules name, with `row` giving the row of each id or -1."""
    taken = {table.header(column) for column in used if column}
    details = {}
    if name and table.has(name):
        details[NAME] = pick(table.column(name, " "), row)
        taken.update(table.parts(name))
    for header in table.headers:
        if claims.names(header):
            details[header] = pick(table.column(header), row)
        elif header not in taken:
            details[_clear_of_name(header)] = pick(table.column(header), row)
    return details


@dataclass
class Details:
    """Gathered from every table that has a column of students."""

    students: Lookup
    claims: Claims
    mapping: RosterMapping
    findings: Findings
    of_students: Columns = field(default_factory=dict)
    of_applications: Columns = field(default_factory=dict)

    def add(
        self,
        table: Table,
        column: str,
        used: Iterable[str | None],
        row_of_application: Longs | None,
        may_be_hers: bool = True,
    ) -> None:
        """`row_of_application` is None if the table has a row for each student."""
        used = [column, *table.behind(used)]
        if set(table.headers) <= {table.header(name) for name in used if name} and not self.claims.named_in(table):
            return
        student = self.students.find(table.column(column))
        known = np.flatnonzero(student >= 0)
        first_row = np.full(len(self.students.ids), -1)
        first_row[student[known][::-1]] = known[::-1]
        for header, values in details_of(table, first_row, used, self.mapping.student_name, self.claims).items():
            is_hers = header not in table.headers or header == NAME or row_of_application is None
            if not is_hers:
                differs = np.zeros(len(student), np.bool_)
                differs[known] = values.gather(student[known]).ne_missing(table.column(header).gather(known))
                is_hers = self._is_hers(Cells.of_column(table, header), differs, may_be_hers)
            if is_hers:
                _keep(self.of_students, header, values, table)
            elif row_of_application is not None:
                _keep(self.of_applications, header, pick(table.column(header), row_of_application), table)

    def _is_hers(self, cells: Cells, differs: Flags, may_be_hers: bool) -> bool:
        """Unless the mapping says whose it is, a column that varies within a student is about the application."""
        header = cells.headers[0]
        stated = stated_meaning(self.mapping, header).whose
        if stated == PER_STUDENT and differs.any() and self.claims.names(header):
            text = f"'{header}' has one value for each student, but these differ from the first row. Correct them, or:"
            question = unclear(header, text, {PER_APPLICATION: "It has a value for each application"})
            self.findings.ask_meaning(question, *cells.places(differs))
        is_hers = not differs.any() and (stated == PER_STUDENT or (stated is None and may_be_hers))
        self.findings.decide(header, Meaning(whose=PER_STUDENT if is_hers else PER_APPLICATION))
        return is_hers


def _keep(details: Columns, header: str, values: pl.Series, table: Table) -> None:
    if header != NAME and header in details and not details[header].equals(values):
        header = f"{header} ({table.name})"
    details[header] = values


def _clear_of_name(header: str) -> str:
    if header == NAME:
        return f"{header} (column)"
    return header
