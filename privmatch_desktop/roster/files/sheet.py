"""A sheet of text cells, before anything is known of its header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs

_BLANKS = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Trimmed cells, null where empty, without the empty rows."""

    name: str
    label: str
    cells: pl.DataFrame
    rows: Longs
    """Each row's number, as a spreadsheet program shows it."""
    decimal_commas_likely: bool = False
    headed: bool = False
    """Whether the first row is known to be the header."""
    padded: tuple[str, ...] = ()
    """The columns whose leading zeros come from a number format."""
    has_hidden_rows: bool = False


def sheet_of(
    name: str, label: str, cells: pl.DataFrame, numbers: Sequence[int] | None = None, trim: bool = True
) -> Sheet:
    rows = np.arange(1, cells.height + 1)
    if numbers is not None:
        rows = np.array(numbers, dtype=np.int64)
    if not cells.width:
        return Sheet(name, label, cells, rows[:0])
    if trim:
        cells = cells.select(pl.all().str.strip_chars(_BLANKS))
        cells = cells.select(pl.when(pl.col(c) != "").then(pl.col(c)) for c in cells.columns)
    if all(column.has_nulls() for column in cells):
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        cells = cells.filter(filled)
        rows = rows[filled.to_numpy()]
    return Sheet(name, label, cells, rows)


def frame_of(rows: Iterable[Sequence[str | None]]) -> pl.DataFrame:
    return pl.DataFrame([pl.Series(str(i), cells, dtype=pl.String) for i, cells in enumerate(zip_longest(*rows))])


def split_at_spaces(sheet: Sheet) -> Sheet:
    """A sheet of one column as the words of its lines, if each line starts with an id of its own."""
    if sheet.cells.width != 1:
        return sheet
    lines = [line.replace(":", " ").split() or [""] for line in sheet.cells.to_series()]
    starts_with_ids = len({line[0] for line in lines}) >= 0.9 * len(lines)
    is_prose = any(line[-1].endswith((".", "?", "!")) for line in lines)
    are_names = 2 * sum(len(line) == 1 for line in lines) > len(lines) > 5
    if is_prose or are_names or not starts_with_ids:
        return sheet
    return replace(sheet, cells=frame_of(lines))
