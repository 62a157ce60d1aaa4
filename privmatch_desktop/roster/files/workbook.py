"""Workbooks: xlsx, xls and ods. Only stored values are read, so no formula or macro runs."""

import datetime
import io
import re
import zipfile

from privmatch_desktop.errors import InputError
from privmatch_desktop.roster.files.table import Sheet, frame_of, sheet_of
from privmatch_desktop.roster.findings import Findings

MOST_UNPACKED_BYTES = 2 * 1024**3
MOST_CELLS = 200_000_000
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(name: str, data: bytes, findings: Findings) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(SIGNATURES[0]):
            _check_size(name, zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = []
        for about in book.sheets_metadata:
            label = f"{name}, sheet '{about.name}'" if len(book.sheet_names) > 1 else name
            if about.visible != SheetVisibleEnum.Visible:
                findings.conclusions.append(f"{label} is hidden, and is read like the others.")
            rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            sheets.append(sheet_of(about.name, label, frame_of([cell_text(cell) for cell in row] for row in rows)))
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
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ")
    return str(value)


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over {MOST_UNPACKED_BYTES >> 30} GB. Save its tables as CSV files.")
    for entry in archive.namelist():
        if entry.startswith("xl/worksheets/") and entry.endswith(".xml"):
            with archive.open(entry) as sheet:
                corner = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
            columns = sum((letter - 64) * 26**i for i, letter in enumerate(corner[1][::-1])) if corner else 0
            if corner and columns * int(corner[2]) > MOST_CELLS:
                raise InputError(
                    f"{name} has a sheet that spans over {MOST_CELLS:,} cells, to {corner[1].decode()}"
                    f"{corner[2].decode()}. Delete the stray cells there, or save the table as CSV."
                )
