"""CSV files in which users' text cannot run as a formula, and those that Excel must show as they are."""

from pathlib import Path

import polars as pl

from privmatch_desktop.base.files import replacing

# Apostrophes already there count as part of the risk, so that the guard can be taken off without doubt.
_RISKY = r"^('*[=+\-@\t\r])"
# Excel would drop the 0 or the +, round a long number, or take 3-4 and 1/2 for dates.
_WOULD_BE_CHANGED = r"^(\+[\d\s().\-/]+|0\d[\d\s()\-]*|\d{12,}|\d{1,2}[-/]\d{1,2}|\d+[eE]\d+)$"
_STAYS_TEXT = "\u200e"  # the left-to-right mark, which neither Excel nor a merged letter shows


def guarded(text: pl.Series) -> pl.Series:
    if text.dtype == pl.String and text.str.contains(_RISKY).any():
        return text.str.replace(_RISKY, "'$1")
    return text


def unguarded(text: pl.Series) -> pl.Series:
    return text.str.replace("^'" + _RISKY[1:], "$1")


def write_csv(path: Path, frame: pl.DataFrame) -> None:
    """For programs."""
    _write(path, frame, has_mark=False)


def write_csv_for_excel(path: Path, frame: pl.DataFrame) -> None:
    """For people. Excel reads UTF-8 only after a byte order mark, which a file of plain ASCII can do without."""
    frame = frame.with_columns(pl.col(pl.String).str.replace(_WOULD_BE_CHANGED, f"{_STAYS_TEXT}$1"))
    texts = [pl.Series(frame.columns), *(column for column in frame if column.dtype == pl.String)]
    _write(path, frame, has_mark=any(text.str.contains(r"[^\x00-\x7f]").any() for text in texts))


def _write(path: Path, frame: pl.DataFrame, has_mark: bool) -> None:
    columns = dict(zip(guarded(pl.Series(frame.columns)), map(guarded, frame), strict=True))
    with replacing(path) as draft, draft.open("wb") as file:
        pl.DataFrame(columns).write_csv(file, include_bom=has_mark)
