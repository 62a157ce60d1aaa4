"""A table with a row for each of some students."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import NAME, Market, past_of
from privmatch_desktop.roster.files.cells import Cells, Lookup, keys
from privmatch_desktop.roster.files.headers import table_of
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.roster.files.spreadsheet_text import unguarded
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings, RosterError
from privmatch_desktop.roster.mapping import JOIN
from privmatch_desktop.text.vocabulary import says


class UnclearFile(InputError):
    """The file can be read in more than one way."""

    question: str
    answers: Mapping[str, str]
    """By label, what to give its reader."""
    takes_several: bool


def unclear_file(question: str, flag: str, answers: Mapping[str, str], takes_several: bool = False) -> UnclearFile:
    """The error that asks this question. `flag` answers it on the command line."""
    options = (f'  {label}: {flag} "{answer}"' for label, answer in answers.items())
    error = UnclearFile("\n".join((question, *options)))
    error.question, error.answers, error.takes_several = question, answers, takes_several
    return error


@dataclass(frozen=True, eq=False)
class Listed:
    table: Table
    column: str
    """The header of the students' ids."""
    student: Ints
    """Of each row, or -1 if it has no id, or she has withdrawn already."""
    has_hidden_rows: bool
    findings: Findings

    @property
    def others(self) -> list[str]:
        return [header for header in self.table.headers if header != self.column]

    def refuse(self, text: str, header: str, flagged: Flags) -> None:
        """Raises if any row is flagged."""
        if flagged.any():
            self.findings.refuse(text, *Cells.of_column(self.table, header).places(flagged))
            raise RosterError(self.findings)

    def refuse_disagreeing(self, text: str, header: str, said: pl.Series) -> None:
        """Raises if one student's rows say different things."""
        rows = pl.DataFrame({"student": self.student, "said": said})
        differing = rows.select(pl.col("said").drop_nulls().n_unique().over("student") > 1).to_series().to_numpy()
        self.refuse(text, header, differing & (self.student >= 0))

    def require_ids(self, header: str, acting: Flags) -> None:
        """Raises if one of these rows names nobody."""
        blank = self.table.column(self.column).is_null().to_numpy()
        self.refuse("These rows have no student. Add the id, or delete the row.", header, blank & acting)


def students_in(path: Path, market: Market) -> Listed:
    """Raises unless every id in the file is known."""
    sources = read_sources([path])
    findings = sources.findings
    if findings.errors:
        raise RosterError(findings)
    if len(sources.sheets) > 1:
        raise InputError(f"{path} has {len(sources.sheets)} tables. Save the one to use in a file of its own.")
    [sheet] = sources.sheets
    leavers = pl.Series([leaver.student for leaver in past_of(market).withdrawn], dtype=pl.String)
    known = Lookup(market.students.column().append(leavers), False)
    first_row = pl.Series(sheet.cells.row(0), dtype=pl.String)
    table = table_of(sheet, 0 if (known.find(first_row) >= 0).any() else None, findings)
    found = {header: known.find(_bare(table.column(header), known)) for header in table.headers}
    column = _column_of_students(table, found)
    gone = found[column] >= market.n_students
    listed = Listed(table, column, np.where(gone, -1, found[column]), sheet.has_hidden_rows, findings)
    unknown = (found[column] < 0) & table.column(column).is_not_null().to_numpy()
    listed.refuse("These students are not in the roster. Correct their ids.", column, unknown)
    _require_own_names(listed, market)
    if findings.errors:
        raise RosterError(findings)
    if gone.any():
        findings.warn("These students have withdrawn already.", *Cells.of_column(table, column).places(gone))
    return listed


def _column_of_students(table: Table, found: Mapping[str, Ints]) -> str:
    """Where ids are numbers, a column that counts the rows holds ids too, by chance."""

    def fit(header: str) -> tuple[bool, bool, bool, bool, int]:
        students = len(set(found[header].tolist()) - {-1})
        counts_rows = table.column(header).to_list() == [str(row + 1) for row in range(table.frame.height)]
        mostly_ids = 2 * int((found[header] >= 0).sum()) >= max(table.column(header).count(), 1)
        return mostly_ids, says(header, "student"), not counts_rows, says(header, "id"), students

    fits = {header: fit(header) for header in table.headers}
    best = max(fits, key=fits.__getitem__)
    for other in table.headers:
        if fits[other] == fits[best] and not np.array_equal(found[other], found[best]):
            raise InputError(
                f"In {table.label}, both '{best}' and '{other}' could be the students' ids. Head the right one "
                "'student', or delete the other."
            )
    return best


def _require_own_names(listed: Listed, market: Market) -> None:
    """One wrong digit in an id would take another child's place away."""
    if NAME not in market.student_details:
        return
    table = listed.table
    headers = [
        h for h in listed.others if says(h, "name", "student") and not says(h, "someone else", "sibling", "partner")
    ]
    names = _in_any_order(market.student_details[NAME])
    for name in filter(None, dict.fromkeys((*headers, JOIN.join(headers)))):
        given = _in_any_order(table.column(name, " "))
        is_anothers = given.is_in(names.implode()) & (given != pick(names, listed.student))
        text = "These names are other students' than the ids beside them. Correct one or the other."
        listed.refuse(text, name, is_anothers.fill_null(False).to_numpy())


def _in_any_order(names: pl.Series) -> pl.Series:
    """The same for Ben Fox and Fox, Ben."""
    return keys(names).str.extract_all(r"\w+").list.sort().list.join(" ")


def _bare(text: pl.Series, known: Lookup) -> pl.Series:
    """Without the apostrophe that our own files put before some ids."""
    return text.zip_with(pl.Series(known.find(text) >= 0), unguarded(text))
