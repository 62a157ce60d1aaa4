"""Text files: their delimiter and their cells."""

import csv
import io
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files.sheet import Sheet, frame_of, sheet_of

MOST_COLUMNS = 20_000
_DELIMITERS = ",\t;|"
_SAMPLE_BYTES = 1 << 16
_FAST_FROM_BYTES = 1 << 19


def read_delimited(name: str, text: bytes) -> Sheet:
    if text.startswith(b"```"):  # as pasted from a chat or a web page
        text = re.sub(rb"\A```\w*|```\s*\Z", b"", text)
    declared = re.match(rb'"?sep=([,;|\t])"?[^\S\r\n]*(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    sample = text[:_SAMPLE_BYTES].decode(errors="ignore")
    delimiter = declared[1].decode() if declared else _delimiter(sample)
    if _has_colons_after_ids(sample, delimiter):
        text = re.sub(rb"(?m)^([^:\r\n]*):", rb"\1" + delimiter.encode(), text)
    if max(line.count(delimiter) for line in sample.splitlines() or [""]) >= MOST_COLUMNS:
        raise InputError(f"{name} has over {MOST_COLUMNS:,} columns. Give it a row for each application.")
    sheet = _read_quickly(name, text, delimiter) or sheet_of(name, name, _read_carefully(name, text, delimiter))
    return replace(sheet, decimal_commas_likely=delimiter == ";")


def _has_colons_after_ids(sample: str, delimiter: str) -> bool:
    """As in "Ann: Hill, Lake" and "Hill: 20". Lists between spaces are left for `split_at_spaces`."""
    lines = [line for line in sample.splitlines()[:200] if line.strip()]
    with_ids = [line for line in lines if re.match(rf'[^:"{delimiter}]+:(?!//|\d\d\b.)|[^:" ]+\d:[^\W\d]', line)]
    are_lists = any(delimiter in line for line in with_ids) or all(re.search(r": *\d+ *$", line) for line in with_ids)
    return len(with_ids) == len(lines) > 1 and are_lists


def _delimiter(sample: str) -> str:
    def fit(delimiter: str) -> tuple[float, int]:
        try:
            rows = list(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        widths = [len(row) for row in rows[:200] if row and not row[0].startswith("# ")]
        split = Counter(width for width in widths if width > 1)
        if not split:
            return 0, 0
        # The true delimiter is in nearly every row, the header too, and gives rows of one width.
        width, times = split.most_common(1)[0]
        return (split.total() + times / 4) / len(widths), width

    return max(_DELIMITERS, key=fit)


def _read_quickly(name: str, text: bytes, delimiter: str) -> Sheet | None:
    """Large, regular files go through polars. Anything that it might read differently does not."""
    if len(text) < _FAST_FROM_BYTES or b"\n" not in text[:_SAMPLE_BYTES]:
        return None
    if f"{delimiter}[".encode() in text[:_SAMPLE_BYTES]:
        return None
    if b'"' in text and (b' "' in text or b'="' in text or text.count(b'"') % 2):
        return None
    with ThreadPoolExecutor(1) as pool:  # this first kernel also loads numba, while polars is parsing
        untidy = pool.submit(_may_need_trimming, np.frombuffer(text, np.uint8), ord(delimiter))
        try:
            cells = pl.read_csv(text, has_header=False, infer_schema=False, separator=delimiter)
        except pl.exceptions.PolarsError:
            return None
    return sheet_of(name, name, cells, trim=untidy.result())


@kernel
def _may_need_trimming(text: NDArray[np.uint8], delimiter: int) -> bool:
    """False only for ASCII with no quotes and no blank at the edge of a cell. Trimming takes longer than parsing."""
    # Comparing bytes with bytes lets the processor take 32 at a time.
    tab, newline, carriage_return, space, quote, high = np.array([9, 10, 13, 32, 34, 128], np.uint8)
    between = np.uint8(delimiter)
    found, before, after = (text[0] <= space) | (text[0] >= high) | (text[-1] == space), text[:-1], text[1:]
    for i in range(len(before)):
        a, b = before[i], after[i]
        found |= (b >= high) | (b == quote) | ((b == tab) & (between != tab))
        found |= (a == carriage_return) & (b != newline)
        found |= ((a == space) & ((b == between) | (b < space))) | ((b == space) & ((a == between) | (a < space)))
    return bool(found)


def _read_carefully(name: str, text: bytes, delimiter: str) -> pl.DataFrame:
    # An unclosed quote swallows the rest of the file, and this last line with it.
    stream = io.StringIO(text.decode().rstrip("\r\n") + "\n\0", newline="")
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(stream, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        rows.append([""])
    if rows[-1] != ["\0"]:
        raise InputError(f'{name}, row {len(rows)}: a quotation mark (") is never closed. Close it or remove it.')
    if max(map(len, rows)) > MOST_COLUMNS:
        raise InputError(f"{name} has over {MOST_COLUMNS:,} columns. Give it a row for each application.")
    if b"[" in text:
        rows = [_with_lists_whole(row, delimiter) for row in rows]
    # ="007" is how exports keep a leading zero from a spreadsheet program.
    return frame_of(rows[:-1]).select(pl.all().str.replace(r'^="([^"]*)"$', "$1"))


def _with_lists_whole(row: list[str], delimiter: str) -> list[str]:
    """Programs write a list as [a, b], and do not always put it in quotation marks."""
    for start, cell in enumerate(row):
        if cell.startswith("[") and "]" not in cell:
            end = next((i for i in range(start + 1, len(row)) if "]" in row[i] or "[" in row[i]), None)
            if end and row[end].rstrip().endswith("]") and "[" not in row[end]:
                whole = delimiter.join(row[start : end + 1])
                return [*row[:start], whole, *_with_lists_whole(row[end + 1 :], delimiter)]
    return row
