"""CSV files in which users' text cannot run as a formula."""

from pathlib import Path

import polars as pl

from privmatch_desktop.base.files import replacing

# Apostrophes already there count as part of the risk, so that the guard can be taken off without doubt.
_RISKY = r"^('*[=+\-@\t\r])"


def guarded(text: pl.Series) -> pl.Series:
    if text.dtype == pl.String and text.str.contains(_RISKY).any():
        return text.str.replace(_RISKY, "'$1")
    return text


def unguarded(text: pl.Series) -> pl.Series:
    return text.str.replace("^'" + _RISKY[1:], "$1")


def write_csv(path: Path, frame: pl.DataFrame) -> None:
    columns = map(guarded, frame)
    with replacing(path) as draft, draft.open("wb") as file:
        pl.DataFrame(dict(zip(guarded(pl.Series(frame.columns)), columns, strict=True))).write_csv(file)
