"""Where a table ends, when its sheet has more below it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.roster.files.cells import NOTHING
from privmatch_desktop.roster.files.headers import FIGURES, Row
from privmatch_desktop.roster.files.sheet import Sheet, sheet_of
from privmatch_desktop.text.vocabulary import is_familiar, says

_BETWEEN_CELLS = " | "
_ROWS_COMPARED, _GAPS_TRIED, _ROWS_OF_HEADING = 60, 50, 3


def part_of(sheet: Sheet, start: int, end: int | None = None) -> Sheet:
    """The rows from one index up to another."""
    return replace(sheet, cells=sheet.cells[start:end], rows=sheet.rows[start:end])


def start_of_row(cells: pl.DataFrame, index: int) -> str:
    """The fewest of a row's first cells that no earlier row starts with. Unlike its number, they outlast new rows."""
    own = [cell for cell in cells.row(index) if cell]
    texts = [_BETWEEN_CELLS.join(own[:length]) for length in range(1, len(own) + 1)]
    return next((text for text in texts if row_starting(cells, text) == index), texts[-1] if texts else "")


def row_starting(cells: pl.DataFrame, text: str) -> int | None:
    """The index of the first row that `start_of_row` could call so."""
    whole = cells.select(pl.concat_str(pl.all(), separator=_BETWEEN_CELLS, ignore_nulls=True)).to_series()
    found = (whole + _BETWEEN_CELLS).str.starts_with(text + _BETWEEN_CELLS).arg_true()
    return found[0] if len(found) else None


def next_table(sheet: Sheet, header: int) -> int | None:
    """The index at which another table starts, after blank rows. It takes two signs, since a typing slip gives one."""
    gaps = np.flatnonzero(np.diff(sheet.rows) > 1) + 1
    own_header = sheet.cells.row(header)
    for gap in gaps[(gaps > header + 1) & (gaps < len(sheet.rows) - 1)][:_GAPS_TRIED].tolist():
        above = sheet.cells[max(header + 1, gap - _ROWS_COMPARED) : gap].rows()
        below = sheet.cells.slice(gap, _ROWS_COMPARED).rows()
        if own_header in below[:_ROWS_OF_HEADING]:
            continue
        signs = [sign(above, below) for sign in (_has_new_header, _changes_kind, _changes_ids)]
        if sum(signs) + _changes_width(own_header, above, below) > 1:
            return int(gap)
    return None


def side_by_side(sheet: Sheet, header: int) -> tuple[Sheet, Sheet] | None:
    """Two tables of different lengths with an empty column between them, if just one has a header for seats."""
    body = sheet.cells.slice(header + 1)
    filled = [column.null_count() < len(column) for column in body]
    gap = next((i for i in range(2, len(filled) - 2) if filled[i - 1] and not filled[i]), None)
    start = next((i for i in range(gap or 0, len(filled)) if filled[i]), None)
    if gap is None or start is None:
        return None
    names = sheet.cells.row(header)
    halves = (slice(0, gap), slice(start, None))
    have_seats = [any(says(name, "capacity") for name in names[half] if name) for half in halves]
    parts = (
        [sheet_of(sheet.name, sheet.label, sheet.cells[:, half], sheet.rows.tolist(), trim=False) for half in halves]
        if sum(have_seats) == 1
        else []
    )
    if not parts or abs(len(parts[0].rows) - len(parts[1].rows)) < 2 or min(part.cells.width for part in parts) < 2:
        return None
    return parts[0], parts[1]


def seats_above(sheet: Sheet, header: int) -> bool:
    """Whether what looks like a title is a narrow table of schools and their seats."""
    rows = [row for row in sheet.cells.head(header).rows() if sum(map(bool, row)) > 1]
    if len(rows) < 3:
        return False
    return any(says(cell, "capacity") and _are_figures(_column(rows[1:], i)) for i, cell in enumerate(rows[0]) if cell)


def _column(rows: Sequence[Row], i: int) -> list[str]:
    return [cell for row in rows if (cell := row[i]) and cell.lower() not in NOTHING]


def _are_figures(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(FIGURES.fullmatch, cells))


def _has_new_header(above: Sequence[Row], below: Sequence[Row]) -> bool:
    """A row of words that no other row has."""
    for at, row in enumerate(below[:_ROWS_OF_HEADING]):
        others = {cell for line in (*above, *below[at + 1 :]) for cell in line}
        own = [cell for cell in row if cell]
        are_new = len(own) > 1 and not others.intersection(own) and not any(map(FIGURES.fullmatch, own))
        heads_figures = any(cell and _are_figures(_column(below[at + 1 :], i)) for i, cell in enumerate(row))
        if are_new and (heads_figures or any(map(is_familiar, own))):
            return True
    return False


def _changes_kind(above: Sequence[Row], below: Sequence[Row]) -> bool:
    """A column of figures gets a word, or one of words turns to figures."""
    for i in range(len(above[0])):
        before, heading, after = _column(above, i), _column(below[:_ROWS_OF_HEADING], i), _column(below, i)[1:]
        if _are_figures(before) and heading and not _are_figures(heading):
            return True
        if before and not any(map(FIGURES.fullmatch, before)) and len(after) > 1 and _are_figures(after):
            return True
    return False


def _changes_ids(above: Sequence[Row], below: Sequence[Row]) -> bool:
    """Every row so far starts with a code or an address, and the next starts with a word."""
    before, after = ([bool(re.search(r"[\d@]", row[0] or "")) for row in rows] for rows in (above, below))
    return all(before) and not any(after[:2])


def _changes_width(header: Row, above: Sequence[Row], below: Sequence[Row]) -> bool:
    """A column that most rows had is empty from here on, or a new one begins."""
    for i, name in enumerate(header):
        before, after = (sum(row[i] is not None for row in rows) for rows in (above, below))
        if (2 * before > len(above) and not after) or (after > 1 and not before and not name):
            return True
    return False
