"""What a workbook's owner sees and its stored values leave out: errors, formats, merged cells and hidden rows.

Cells are (row, column), counted from 0.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

Cell = tuple[int, int]
NO_VALUE = "#NO VALUE!"
"""Stands for a formula that was never worked out."""
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_WORTH_A_LOOK = re.compile(rb"""t=["']e["']|<(\w+:)?f[ >/]|hidden=["'][1t]""")
_MOST_REPEATS = 10_000  # a row or a cell repeated more often only pads an ods sheet


@dataclass
class Appearance:
    errors: dict[Cell, str] = field(default_factory=dict)
    percentages: set[Cell] = field(default_factory=set)
    digits: dict[Cell, int] = field(default_factory=dict)
    """How many a number is padded to with zeros."""
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    """The corners of each range, where the reader of values does not give them."""
    hidden_rows: list[int] = field(default_factory=list)

    def note_format(self, cell: Cell, code: str) -> None:
        if "%" in re.sub(r'"[^"]*"|\\.', "", code):
            self.percentages.add(cell)
        elif re.fullmatch(r"00+", code):
            self.digits[cell] = len(code)


def appearances(data: bytes) -> dict[str, Appearance]:
    """By sheet name."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return dict(_xls(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return dict(_ods(archive.open("content.xml")))
        if "xl/workbook.xml" in archive.namelist():
            return dict(_xlsx(archive))
    return {}


def cell_at(reference: str) -> Cell:
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters)))
    return int(reference[len(letters) :]) - 1, column - 1


def _plain(name: str) -> str:
    return name.rpartition("}")[2]


def _xlsx(archive: zipfile.ZipFile) -> Iterator[tuple[str, Appearance]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
    formats = _xlsx_formats(archive)
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        about = {_plain(key): value for key, value in sheet.items()}
        text = archive.read(paths[about["id"]])
        if formats or _WORTH_A_LOOK.search(text):
            yield about["name"], _xlsx_sheet(text, formats)


def _xlsx_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The format of each style that changes what a number says."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = dict(_BUILT_IN_FORMATS)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
    used = [codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {str(i): code for i, code in enumerate(used) if "%" in code or code.startswith("00")}


def _xlsx_sheet(text: bytes, formats: dict[str, str]) -> Appearance:
    found = Appearance()
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(text)):
        if _plain(element.tag) != "row":
            continue
        row = int(element.get("r", row + 2)) - 1
        if element.get("hidden") in ("1", "true"):
            found.hidden_rows.append(row)
        for position, content in enumerate(element):
            parts = {_plain(part.tag): part.text for part in content}
            is_error = content.get("t") == "e"
            has_no_value = "f" in parts and not parts.get("v") and not (content.get("t") == "str" and "v" in parts)
            if not (is_error or has_no_value or content.get("s") in formats):
                continue
            cell = (row, position)
            if "r" in content.attrib:
                cell = cell_at(content.attrib["r"])
            if is_error or has_no_value:
                found.errors[cell] = parts.get("v") or NO_VALUE
            else:
                found.note_format(cell, formats[content.attrib["s"]])
        element.clear()
    return found


def _xls(data: bytes) -> Iterator[tuple[str, Appearance]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        found = Appearance(hidden_rows=[row for row, about in sheet.rowinfo_map.items() if about.hidden])
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.errors[row, column] = xlrd.error_text_from_code[cell.value]
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    found.note_format((row, column), book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        yield sheet.name, found


def _ods(content: IO[bytes]) -> Iterator[tuple[str, Appearance]]:
    found = Appearance()
    row = 0
    for _, element in ElementTree.iterparse(content):
        if _plain(element.tag) not in ("table", "table-row"):
            continue
        about = {_plain(key): value for key, value in element.items()}
        if _plain(element.tag) == "table":
            yield about["name"], found
            found = Appearance()
            row = 0
            continue
        times = int(about.get("number-rows-repeated", 1))
        if times <= _MOST_REPEATS:
            for repeat in range(row, row + times):
                _ods_row(element, repeat, found)
                if about.get("visibility") in ("collapse", "filter"):
                    found.hidden_rows.append(repeat)
        row += times
        element.clear()


def _ods_row(element: ElementTree.Element, row: int, found: Appearance) -> None:
    column = 0
    for content in element:
        about = {_plain(key): value for key, value in content.items()}
        times = int(about.get("number-columns-repeated", 1))
        shown = content.findtext("{*}p", "")
        down = int(about.get("number-rows-spanned", 1))
        across = int(about.get("number-columns-spanned", 1))
        if down * across > 1:
            found.merged.append(((row, column), (row + down - 1, column + across - 1)))
        kind = about.get("value-type")
        if kind or "formula" in about:
            for cell in ((row, at) for at in range(column, column + min(times, _MOST_REPEATS))):
                if kind == "error" or not (kind or shown or len(content)):
                    found.errors[cell] = shown or NO_VALUE
                elif kind == "percentage":
                    found.percentages.add(cell)
                elif kind == "float" and re.fullmatch(r"0\d+", shown):
                    found.digits[cell] = len(shown)
        column += times
