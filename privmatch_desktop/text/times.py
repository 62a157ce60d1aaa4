"""Dates and times in cells, as seconds."""

import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

_MONTHS = {name: str(i + 1) for i, name in enumerate("jan feb mar apr may jun jul aug sep oct nov dec".split())}  # noqa: SIM905
_DATE = r"(?<a>\d{1,4})[-/. ]+(?<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?<c>\d{1,4})"
_CLOCK = r"(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?\s*(?<half>[ap])?(?:\.?\s?m\.?)?"
_ZONE = r"(?:z|gmt|utc)?(?:(?<sign>[-+])(?<ahead>\d\d?):?(?<more>\d\d)?)?(?<zone>[a-z]{3,4})?"
_MOMENT = rf"^(?:{_DATE})?[t, ]*(?:{_CLOCK}\s*{_ZONE})?$"
DAY = 86400
_YEARS_BACK = 75


def usual_first_year() -> int:
    """Of the hundred that a two-digit year is taken to stand for."""
    return datetime.date.today().year - _YEARS_BACK


def seconds(text: pl.Series, day_first: bool, first_year: int | None = None, zones: bool = True) -> NDArray[np.float64]:
    """NaN where a cell is no date or time.

    Args:
        day_first: how to read 01/02/2027.
        first_year: of the hundred that a two-digit year can stand for.
        zones: whether a time zone counts. Without, each is the day and time as written.
    """
    first_year = first_year or usual_first_year()
    parts = _parts(text)
    a, c = pl.col("a").cast(pl.Int32), pl.col("c").cast(pl.Int32)
    b = pl.col("b").str.head(3).replace(_MONTHS).cast(pl.Int32, strict=False)
    year_first = pl.col("a").str.len_chars() == 4
    month_first = ~year_first & pl.col("b").str.contains(r"\d") & pl.lit(not day_first)
    year = pl.when(year_first).then(a).when(c < 100).then(first_year + (c - first_year) % 100).otherwise(c)
    month = pl.when(month_first).then(a).otherwise(b)
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    date = pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False)

    def figure(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64).fill_null(0)

    twelve_hour = figure("hour") % 12 + 12 * (pl.col("half") == "p")
    hour = pl.coalesce(twelve_hour, figure("hour"))
    ahead = (figure("ahead") * 60 + figure("more")) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    clock = (hour * 60 + figure("minute") - ahead * zones) * 60 + figure("second")
    dated = pl.when(a.is_not_null()).then(date.cast(pl.Float64) * DAY + clock)
    moment = dated.when(pl.col("hour").is_not_null()).then(clock)
    return parts.select(moment).to_series().to_numpy(writable=True)


def short_years(text: pl.Series) -> list[int]:
    """The years that are written with two digits."""
    maybe = text.filter(~text.str.contains(r"^\d{4}|[-/., ]\d{4}\b"))
    years = _parts(maybe.unique())["c"].cast(pl.Int32)
    return years.filter(years < 100).unique().sort().to_list()


def is_a_day(cell: str) -> bool:
    """Whether it is a date with no time."""
    parts = _parts(pl.Series([cell])).row(0, named=True)
    return parts["a"] is not None and parts["hour"] is None


def _parts(text: pl.Series) -> pl.DataFrame:
    return text.str.to_lowercase().str.extract_groups(_MOMENT).struct.unnest()


def are_times(text: pl.Series) -> bool:
    """Whether most of the first cells are dates or times."""
    sample = text.head(5000).drop_nulls().head(50)
    if not sample.str.contains(r"\d[-/. ]\w+[-/., ]+\d|\d:\d\d").any():
        return False
    read = ~np.isnan(seconds(sample, day_first=True)) | ~np.isnan(seconds(sample, day_first=False))
    return bool(read.mean() > 0.5)
