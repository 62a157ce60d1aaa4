"""The rows of a workbook's long tables, written a column at a time.

XlsxWriter takes several microseconds a cell, which is minutes for a large roster. So it writes everything else, and in
place of each table's rows a last row of empty cells with their styles. That row is swapped here for the real ones, as
SpreadsheetML (ECMA-376, part 1, section 18.3.1).
"""

import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import IO, NamedTuple

import polars as pl

from privmatch_desktop.base.progress import Progress

MOST_CHARACTERS = 32_767
_ROWS_AT_ONCE = 50_000
_MARKUP_BYTES = 100  # at most, around a cell
_ESCAPE_BYTES = 7  # at most, for a byte of text
_NOT_IN_XML = [*map(chr, (*range(9), *range(11, 32))), "\ufffe", "\uffff"]
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {mark: f"_x{ord(mark):04X}_" for mark in _NOT_IN_XML}
_ROW = pl.col("row")


class Rows(NamedTuple):
    """What goes under a sheet's header."""

    sheet: str
    frame: pl.DataFrame


def copy_with_rows(book: IO[bytes], rows: Mapping[int, Rows], target: IO[bytes], progress: Progress) -> None:
    """`rows` is by the sheet's place in the workbook, from 0."""
    by_part = {f"xl/worksheets/sheet{index + 1}.xml": table for index, table in rows.items()}
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as copy:
        for name in source.namelist():
            parts, is_huge = iter([source.read(name)]), False
            if name in by_part:
                parts = _filled(source.read(name).decode(), by_part[name], progress)
                is_huge = _most_bytes(by_part[name].frame) > zipfile.ZIP64_LIMIT
            # Some spreadsheet programs cannot open the format for huge files, so only those get it.
            with copy.open(name, "w", force_zip64=is_huge) as part:
                part.writelines(parts)


def _most_bytes(frame: pl.DataFrame) -> int:
    return frame.height * (frame.width + 1) * _MARKUP_BYTES + _ESCAPE_BYTES * int(frame.estimated_size())


def _filled(sheet: str, rows: Rows, progress: Progress) -> Iterator[bytes]:
    start, end = sheet.rindex("<row "), sheet.rindex("</sheetData>")
    cells = re.findall(r'<c r="([A-Z]+)\d+" s="(\d+)"/>', sheet[start:end])
    frame = rows.frame.rename({name: str(index) for index, name in enumerate(rows.frame.columns)})
    markup = [_cell(column, letters, style) for column, (letters, style) in zip(frame, cells, strict=True)]
    row = pl.concat_str(pl.lit('<row r="'), _ROW, pl.lit('">'), *markup, pl.lit("</row>"), ignore_nulls=True)
    yield sheet[:start].encode()
    for done in range(0, frame.height, _ROWS_AT_ONCE):
        progress(done / frame.height, f"Writing the sheet '{rows.sheet}'")
        some = frame.slice(done, _ROWS_AT_ONCE).with_row_index("row", done + 2).cast({"row": pl.String})
        yield some.lazy().select(row.str.join("").cast(pl.Binary)).collect().item()
    yield sheet[end:].encode()


def _cell(column: pl.Series, letters: str, style: str) -> pl.Expr:
    """Null for an empty cell. Text is an inline string, which no program takes for a formula."""
    value = pl.col(column.name)
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        if column.dtype == pl.Boolean:
            value = value.cast(pl.UInt8)
        opening, content, closing = "><v>", pl.when(value.is_finite()).then(value).cast(pl.String), "</v>"
    else:
        opening, content, closing = ' t="inlineStr"><is><t xml:space="preserve">', _escaped(value), "</t></is>"
    address = [pl.lit(f'<c r="{letters}'), _ROW]
    return pl.concat_str(*address, pl.lit(f'" s="{style}"{opening}'), content, pl.lit(f"{closing}</c>"))


def _escaped(value: pl.Expr) -> pl.Expr:
    text = value.cast(pl.String).str.head(MOST_CHARACTERS)
    # Excel reads _x0041_ as A, unless its first underscore is itself written that way.
    return text.str.replace_all("_(x[0-9A-Fa-f]{4})", "_x005F_${1}").str.replace_many(_ESCAPES)
