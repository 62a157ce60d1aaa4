"""Any layout as a list of entries, each a student, a school and the cells that order them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Floats, Ints
from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.layouts.profile import header_key
from privmatch_desktop.roster.mapping import Layout


@dataclass(frozen=True, eq=False)
class Side:
    """The cells that name students, or schools. One cell may stand for many entries."""

    cells: Cells
    of_entry: Ints | None = None

    def spread(self, per_cell: Ints) -> Ints:
        return per_cell if self.of_entry is None else per_cell[self.of_entry]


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


def entries_of(
    table: Table, layout: Layout, student: str, school: str, columns: Sequence[str], separator: str | None
) -> Entries:
    if not (student or school) or (layout == "rows" and not (student and school)):
        raise InputError(
            f"{table.label} needs a column that says whose each row is. Add one, or name it in the mapping."
        )
    if layout == "rows":
        students, schools = Cells.of_column(table, student), Cells.of_column(table, school)
        return Entries(Side(students), Side(schools), [Cells.of_column(table, c) for c in columns], None, schools)
    if not columns:
        raise InputError(f"No column of {table.label} is chosen to be read. Name the columns in the mapping.")
    if layout == "cell":
        inner, order = _split(table, columns[0], separator or ";")
    else:
        inner = _filled(table, columns)
        order = np.asarray(inner.column, dtype=np.float64)
    owner = Side(Cells.of_column(table, student or school), inner.row)
    if layout == "grid":
        names = pl.Series([header_key(header) for header in inner.headers], dtype=pl.String)
        across = np.arange(len(names), dtype=np.int32)
        other = Side(Cells(table, names, inner.headers, np.full_like(across, -1), across), inner.column)
        return Entries(*((owner, other) if student else (other, owner)), [inner], None, inner)
    return Entries(*((owner, Side(inner)) if student else (Side(inner), owner)), [], order, inner)


def beside_choices(table: Table, student: str, choices: Sequence[str], scores: Sequence[str]) -> Entries:
    """Choice columns, each with a column for her score at that school."""
    if len(choices) != len(scores):
        raise InputError(f"{table.label} needs a score column for each choice column. Correct priority_columns.")
    entries = entries_of(table, "columns", student, "", choices, None)
    row, column = entries.own.row, entries.own.column
    assert row is not None and column is not None
    text = pl.concat([table.column(name).rename("") for name in scores]).gather(column * table.frame.height + row)
    return replace(entries, values=[Cells(table, text, scores, row, column)], order=None)


def _filled(table: Table, columns: Sequence[str]) -> Cells:
    """The cells that are not empty, row by row."""
    height, width = table.frame.height, len(columns)
    side_by_side = pl.DataFrame([table.column(column).rename(str(i)) for i, column in enumerate(columns)])
    text = side_by_side.select(pl.concat_arr(pl.all()).arr.explode()).to_series().head(height * width)
    row, column = np.repeat(np.arange(height, dtype=np.int32), width), np.tile(np.arange(width, dtype=np.int32), height)
    if text.has_nulls():
        present = text.is_not_null().to_numpy()
        text, row, column = text.drop_nulls(), row[present], column[present]
    return Cells(table, text, [table.parts(name)[0] for name in columns], row, column)


def _split(table: Table, column: str, separator: str) -> tuple[Cells, Floats]:
    parts = (
        table.column(column)
        .to_frame("text")
        .with_row_index("row")
        .with_columns(pl.col("text").str.split(separator))
        .explode("text")
        .with_columns(pl.col("text").str.strip_chars())
        .filter(pl.col("text") != "")
    )
    order = parts.select(pl.int_range(pl.len()).over("row")).to_series().cast(pl.Float64).to_numpy()
    return Cells(table, parts["text"], table.parts(column), parts["row"].cast(pl.Int32).to_numpy()), order
