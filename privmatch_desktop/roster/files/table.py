"""A sheet of text cells, and the table under its header."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Flags, Longs
from privmatch_desktop.roster import vocabulary
from privmatch_desktop.roster.findings import MOST_PLACES, Findings, Place
from privmatch_desktop.roster.mapping import JOIN
from privmatch_desktop.words import listing

PARTS = " / "  # between the parts of an id made of several cells
_ROWS_SEARCHED = 60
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


def sheet_of(
    name: str, label: str, cells: pl.DataFrame, numbers: Sequence[int] | None = None, trim: bool = True
) -> Sheet:
    rows = np.arange(1, cells.height + 1) if numbers is None else np.array(numbers, dtype=np.int64)
    if not cells.width:
        return Sheet(name, label, cells, rows[:0])
    if trim:
        trimmed = pl.all().str.strip_chars(_BLANKS)
        cells = cells.select(trimmed).select(pl.when(pl.col(c) != "").then(pl.col(c)) for c in cells.columns)
    if all(column.has_nulls() for column in cells):
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        cells, rows = cells.filter(filled), rows[filled.to_numpy()]
    return Sheet(name, label, cells, rows)


def frame_of(rows: Iterable[Sequence[str | None]]) -> pl.DataFrame:
    return pl.DataFrame([pl.Series(str(i), cells, dtype=pl.String) for i, cells in enumerate(zip_longest(*rows))])


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    label: str
    frame: pl.DataFrame
    rows: Longs
    header_row: int
    """0 if it has no header."""
    decimal_commas_likely: bool = False

    @property
    def headers(self) -> list[str]:
        return self.frame.columns

    def header(self, name: str) -> str | None:
        """The header that a mapping means by `name`, whatever its case and spacing."""
        if name in self.frame.schema:
            return name
        wanted = name.lower().split()
        return next((header for header in self.headers if header.lower().split() == wanted), None)

    def parts(self, name: str) -> list[str]:
        """The headers behind a name, which may join several: "School + Programme"."""
        found = [self.header(part) for part in ([name] if self.header(name) else name.split(JOIN))]
        if None in found:
            raise InputError(
                f"{self.label} has no column '{name}'. Its columns are {listing(self.headers, most=12)}. "
                "Correct the mapping, or the header."
            )
        return list(filter(None, found))

    def has(self, name: str) -> bool:
        return bool(self.header(name)) or all(self.header(part) for part in name.split(JOIN))

    def column(self, name: str, between: str = PARTS) -> pl.Series:
        columns = [self.frame.get_column(part) for part in self.parts(name)]
        if len(columns) == 1:
            return columns[0]
        whole = [column.str.replace(r"^(\d+)\.0+$", "$1") for column in columns]
        return pl.select(pl.concat_str(whole, separator=between, ignore_nulls=True).replace("", None)).to_series()

    def keeping(self, rows: Flags) -> "Table":
        return self if rows.all() else replace(self, frame=self.frame.filter(rows), rows=self.rows[rows])

    def place(self, index: int | None = None, column: str = "", detail: str = "") -> Place:
        return Place(self.name, self.label, 0 if index is None else int(self.rows[index]), column, detail)

    def places(self, flagged: ArrayLike, column: str, detail: Callable[[int], str]) -> tuple[list[Place], int]:
        """The first of the flagged rows, and how many there are."""
        at = np.flatnonzero(flagged)
        return [self.place(i, column, detail(i)) for i in at[:MOST_PLACES].tolist()], len(at)


def table_of(sheet: Sheet, header_row: int | None, findings: Findings) -> Table:
    """Find the header, unless `header_row` says where it is (0 for nowhere)."""
    top = sheet.cells.head(_ROWS_SEARCHED).rows()
    if header_row is None:
        first = 0 if sheet.headed else _first_of_table(top, sheet.rows)
        headed = sheet.headed or _is_header(top[first], top[first + 1 :])
    else:
        first, headed = int(np.searchsorted(sheet.rows, header_row)), header_row > 0
        if first == len(sheet.rows):
            raise InputError(f"{sheet.label} has no row {header_row} to be its header. Correct header_rows.")
    if first:
        findings.conclusions.append(f"{sheet.label}: what stands above row {sheet.rows[first]} is read as a title.")
    if not headed:
        findings.conclusions.append(f"{sheet.label} has no header: its first row is data.")
    header = sheet.cells.row(first) if headed else (None,) * sheet.cells.width
    body, rows = sheet.cells.slice(first + headed), sheet.rows[first + headed :]
    used = [i for i, name in enumerate(header) if name or body.to_series(i).null_count() < body.height]
    names = _distinct([" ".join((header[i] or f"Column {i + 1}").split()) for i in used])
    frame = pl.DataFrame([body.to_series(i).alias(name) for i, name in zip(used, names, strict=True)])
    table = Table(sheet.name, sheet.label, frame, rows, int(sheet.rows[first]) * headed, sheet.decimal_commas_likely)
    return _without_repeated_header(table, [header[i] for i in used], findings) if headed else table


def _without_repeated_header(table: Table, header: Sequence[str | None], findings: Findings) -> Table:
    named = [(column, name) for column, name in zip(table.frame, header, strict=True) if name]
    if len(named) < 2 or not (named[0][0] == named[0][1]).any():
        return table
    again = np.logical_and.reduce([column.eq_missing(name).to_numpy() for column, name in named])
    if again.any():
        findings.warn("The header is repeated, and those rows are skipped.", *table.places(again, "", lambda i: ""))
    return table.keeping(~again)


def _first_of_table(top: Sequence[Sequence[str | None]], numbers: Longs) -> int:
    """Skip the rows of a title: those far narrower than the table, or set off from its header by a gap."""
    filled = [sum(cell is not None for cell in row) for row in top]
    widest = max(filled)
    for i, row in enumerate(top[:-1]):
        familiar = sum(vocabulary.is_familiar(cell) for cell in row if cell)
        corner_only = filled[i] == widest - 1 and row[0] is None
        narrow = filled[i] < min(widest, max(2, 0.6 * widest)) and not corner_only and (filled[i] < 2 or familiar < 2)
        below = [cell for cell in top[i + 1] if cell]
        header_follows = filled[i + 1] >= filled[i] and sum(map(vocabulary.is_familiar, below)) > max(familiar, 1)
        set_off = header_follows and (numbers[i + 1] > numbers[i] + 1 or (filled[i] == 2 and widest > 2 > familiar))
        if not (narrow or set_off or (row[0] or "").startswith("# ")):
            return i
    return len(top) - 1


def _is_header(row: Sequence[str | None], body: Sequence[Sequence[str | None]]) -> bool:
    like_data = 0
    for i, cell in enumerate(row):
        below = [line[i] for line in body if line[i] is not None]
        if cell is None or not below:
            continue
        shapes = {_shape(other or "") for other in below}
        elsewhere = any(cell in line for line in body)
        if not elsewhere and _shape(cell) not in shapes:
            if shapes == {"#"} or (vocabulary.is_familiar(cell) and not any(map(str.isdigit, cell)) and i == 0):
                return True
        else:
            like_data += elsewhere or "#" in _shape(cell)
    counting = [cell and cell.removesuffix(".0") for cell in row[1:]] == [str(i) for i in range(1, len(row))]
    return row[0] is None or (counting and len(row) > 2) or like_data < sum(cell is not None for cell in row) / 2


def _shape(cell: str) -> str:
    """The cell with its numbers blanked, so that S1 and S27 look alike."""
    bare = "".join(character for character in cell if character not in "0123456789.,-")
    return bare + "#" * any(map(str.isdigit, cell))


def _distinct(names: Sequence[str]) -> list[str]:
    seen, result = Counter[str](), []
    for name in names:
        while seen[name]:
            seen[name] += 1
            name = f"{name} (again{'' if seen[name] == 2 else f' {seen[name] - 1}'})"
        seen[name] += 1
        result.append(name)
    return result
