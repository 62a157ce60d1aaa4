"""What every layout is read into: entries, each a student, a school and the cells that order them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Ints
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.mapping import BRACES, Layout

_NUMBERING = r"^([0-9]{1,3})[.)] +"
_SHIELD = "\0"  # no cell has it


@dataclass(frozen=True, eq=False)
class Spec:
    """The part of a mapping that says how to read one table."""

    layout: Layout
    student: str
    school: str
    columns: Sequence[str]
    separator: str | None = None
    tie_separator: str | None = None
    schools: Lookup | None = None
    """If there is a table of them."""


@dataclass(frozen=True, eq=False)
class Side:
    """The cells that name students, or schools. One cell may stand for many entries."""

    cells: Cells
    of_entry: Ints | None = None

    def spread(self, per_cell: Ints) -> Ints:
        if self.of_entry is None:
            return per_cell
        return per_cell[self.of_entry]


@dataclass(frozen=True, eq=False)
class Entries:
    students: Side
    schools: Side
    values: Sequence[Cells]
    """The numbers beside each entry, in a grid or in rows."""
    order: Floats | None
    """Each entry's place in its list, in the other layouts."""
    own: Cells
    """One cell for each entry, to point at."""


def owned(spec: Spec, listed: Side, own: Cells, values: Sequence[Cells], order: Floats | None) -> Entries:
    """The entries of a table with a row for each student, or for each school."""
    owner = Side(Cells.of_column(own.table, spec.student or spec.school), own.row)
    if spec.student:
        return Entries(owner, listed, values, order, own)
    return Entries(listed, owner, values, order, own)


def filled_cells(table: Table, columns: Sequence[str]) -> Cells:
    """The cells that are not empty, row by row."""
    height, width = table.frame.height, len(columns)
    side_by_side = pl.DataFrame([table.column(column).rename(str(i)) for i, column in enumerate(columns)])
    row_by_row = side_by_side.lazy().select(pl.concat_arr(pl.all()).arr.explode()).collect(engine="streaming")
    text = row_by_row.to_series().head(height * width)
    row = np.repeat(np.arange(height, dtype=np.int32), width)
    column = np.tile(np.arange(width, dtype=np.int32), height)
    if text.has_nulls():
        present = text.is_not_null().to_numpy()
        text, row, column = text.drop_nulls(), row[present], column[present]
    return Cells(table, text, [table.parts(name)[0] for name in columns], row, column)


def split_text(text: pl.Series, separator: str, whole: Sequence[str] = ()) -> pl.DataFrame:
    """Each entry of the lists in these cells, as `text`, with the index of its `cell`. Names in `whole` stay so."""
    if separator == BRACES:
        lists = text.str.extract_all(r"\{[^{}]*\}|^[^{}]+$").list.eval(pl.element().str.strip_chars("{}"))
    else:
        is_literal = text.str.contains(r"^\[.*\]$").fill_null(True).all()  # as programs write a list: ['A', 'B']
        if is_literal:
            text = text.str.replace_all(r"""^\[['"]?|['"]?\]$""", "").str.replace_all(r"""['"],\s*['"]""", ",")
        shielded = {name: name.replace(separator, _SHIELD) for name in whole if separator in name}
        if shielded:
            text = text.str.replace_many(shielded, ascii_case_insensitive=True)
        lists = text.str.split(separator)
    entries = lists.to_frame("text").with_row_index("cell").explode("text")
    entries = entries.with_columns(pl.col("text").str.replace_all(_SHIELD, separator, literal=True).str.strip_chars())
    return _without_numbering(entries.filter(pl.col("text") != ""), whole)


def _without_numbering(entries: pl.DataFrame, whole: Sequence[str]) -> pl.DataFrame:
    """People type "1. Hill; 2. Lake". The numbers go only if each is its entry's place in the list."""
    if not entries.height or not re.match(_NUMBERING, entries["text"][0]):
        return entries
    if any(re.match(_NUMBERING, name) for name in whole):
        return entries
    number = pl.col("text").str.extract(_NUMBERING).cast(pl.Int64)
    place = pl.int_range(1, pl.len() + 1).over("cell")
    if not entries.select(number.eq_missing(place).all()).item():
        return entries
    return entries.with_columns(pl.col("text").str.replace(_NUMBERING, ""))


def split_cells(cells: Cells, separator: str, schools: Lookup | None) -> Cells:
    whole = []
    if schools:
        whole = schools.spellings().to_list()
    entries = split_text(cells.text, separator, whole)
    at = entries["cell"].to_numpy()
    assert cells.row is not None and cells.column is not None
    return replace(cells, text=entries["text"], row=cells.row[at], column=cells.column[at])
