"""Workbooks: xlsx, xls and ods, as their owner sees them. Only stored values are read, so no formula or macro runs."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files.appearance import Appearance, Cell, appearances, cell_at
from privmatch_desktop.roster.files.sheet import Sheet, frame_of, sheet_of
from privmatch_desktop.roster.findings import MOST_PLACES, Findings, Place

MOST_UNPACKED_BYTES = 2 * 1024**3
MOST_CELLS = 200_000_000
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
Values = list[list[Any]]


def read_workbook(name: str, data: bytes, findings: Findings) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(SIGNATURES[0]):
            _check_size(name, zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        seen = _appearances(name, data, findings)
        sheets = []
        for about in book.sheets_metadata:
            label = name
            if len(book.sheet_names) > 1:
                label += f", sheet '{about.name}'"
            if about.visible != SheetVisibleEnum.Visible:
                findings.conclusions.append(f"{label} is hidden, and is read like the others.")
            stored = book.get_sheet_by_name(about.name)
            appearance = seen.get(about.name, Appearance())
            appearance.merged += stored.merged_cell_ranges or []
            sheets.append(_sheet(about.name, label, stored.to_python(skip_empty_area=False), appearance, findings))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the reader's panics are no Exception
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). It may be damaged or have a password. "
            "Open it in a spreadsheet program, and save a copy as xlsx with no password."
        ) from None
    return sheets


def cell_text(value: object) -> str | None:
    if value is None or value != value:
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ")
    return str(value)


def _appearances(name: str, data: bytes, findings: Findings) -> dict[str, Appearance]:
    try:
        return appearances(data)
    except Exception:  # the values were read, and some programs write files that only their reader forgives
        findings.warn(
            f"Only the values of {name} could be read, so error cells look empty and formats are lost. "
            "Save it again as xlsx."
        )
        return {}


def _sheet(name: str, label: str, values: Values, appearance: Appearance, findings: Findings) -> Sheet:
    for (row, column), text in appearance.errors.items():
        values += [[] for _ in range(row + 1 - len(values))]
        values[row] += [""] * (column + 1 - len(values[row]))
        values[row][column] = text
    padded = set()
    for (row, column), digits in appearance.digits.items():
        value = _number_at(values, (row, column))
        if value is not None and value >= 0 and value.is_integer():
            values[row][column] = f"{int(value):0{digits}}"
            padded.add(str(column))
    _show_percentages(values, appearance.percentages)
    _fill_merged(values, appearance.merged)
    sheet = sheet_of(name, label, frame_of([cell_text(cell) for cell in row] for row in values))
    hidden = sorted({row + 1 for row in appearance.hidden_rows}.intersection(sheet.rows.tolist()))
    if hidden:
        places = [Place(name, label, row) for row in hidden[:MOST_PLACES]]
        text = "These rows are hidden or filtered out, and are read like the others. Delete any that should not count."
        findings.warn(text, places, len(hidden))
    return replace(sheet, padded=tuple(sorted(padded)), has_hidden_rows=bool(hidden))


def _number_at(values: Values, cell: Cell) -> float | None:
    row, column = cell
    if row < len(values) and column < len(values[row]) and type(values[row][column]) in (int, float):
        return float(values[row][column])
    return None


def _show_percentages(values: Values, percentages: set[Cell]) -> None:
    """0.95 shown as 95% becomes 95 where it is compared with a typed 80% or 80. Among its own kind it stays."""
    if not percentages:
        return
    typed = any(isinstance(value, str) and re.fullmatch(r"[\d.,\s]+%", value) for row in values for value in row)
    for column in {column for _, column in percentages}:
        cells = [(row, column) for row in range(len(values))]
        plain = (_number_at(values, cell) or 0 for cell in cells if cell not in percentages)
        if typed or max(plain, default=0) > 1:
            for row, _ in percentages.intersection(cells):
                share = _number_at(values, (row, column))
                if share is not None:
                    values[row][column] = f"{100 * share:.15g}%"


def _fill_merged(values: Values, merged: Sequence[tuple[Cell, Cell]]) -> None:
    """Every row of a merged range has its value. Only a number spreads sideways too: text that does is a heading."""
    for (top, left), (bottom, right) in merged:
        if top >= len(values) or left >= len(values[top]):
            continue
        if _number_at(values, (top, left)) is None:
            right = left
        for row in values[top : bottom + 1]:
            for column in range(left, min(right + 1, len(row))):
                row[column] = values[top][left]


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over {MOST_UNPACKED_BYTES >> 30} GB. Save its tables as CSV files.")
    for entry in archive.namelist():
        if not (entry.startswith("xl/worksheets/") and entry.endswith(".xml")):
            continue
        with archive.open(entry) as sheet:
            corner = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3}\d{1,9})"', sheet.read(4096))
        if corner is None or _span([corner[1]]) <= MOST_CELLS:
            continue
        # Cells that have only a format stretch the dimension, but take no room.
        filled = re.findall(rb'<c r="([A-Z]{1,3}\d{1,9})"[^>/]*><[^/]', archive.read(entry))
        if _span(filled) > MOST_CELLS:
            raise InputError(
                f"{name} has a sheet that spans over {MOST_CELLS:,} cells, to {corner[1].decode()}. "
                "Delete the stray cells there, or save the table as CSV."
            )


def _span(references: Sequence[bytes]) -> int:
    cells = [cell_at(reference.decode()) for reference in references]
    height = max((row + 1 for row, _ in cells), default=0)
    width = max((column + 1 for _, column in cells), default=0)
    return height * width
