"""Students or schools in groups, by what one of their columns holds."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import natural_order
from privmatch_desktop.market.market import NAME, Market, meanings_of
from privmatch_desktop.policy.model import EVER_REFUSED, OFFER, OFFER_POOL, REPLY
from privmatch_desktop.present.places import is_coordinate
from privmatch_desktop.rules.deciding import first_answer
from privmatch_desktop.text import readings
from privmatch_desktop.text.meaning import UNDECIDED, Meaning, UnclearColumn, meaning_of
from privmatch_desktop.text.spelling import NOTHING, keys, loosely, tidy
from privmatch_desktop.text.words import listing

BLANK = "(blank)"
_MOST_NUMBERS = 20  # more different numbers than this go in bands
_BANDS = 5
_MOST_OFFERED = 40
_SAMPLE = 2000  # enough cells to turn down a column of names without reading it all
_NO_VALUE = ("", *(word for word in NOTHING if word not in ("none", "na")))  # those two may be answers


@dataclass(frozen=True, eq=False)
class Grouping:
    names: list[str]
    """In their natural order, with the blanks last."""
    of: Longs
    """The group of each cell, as an index into `names`."""


def grouping(cells: pl.Series, meaning: Meaning = UNDECIDED) -> Grouping:
    """Cells that differ only in case or spaces are one group, under their commonest spelling.

    >>> grouping(pl.Series(["North", "north ", None, "North", "East"])).names
    ['East', 'North', '(blank)']
    """
    cells = cells.fill_null("").alias("cell")
    spellings = cells.value_counts().sort("count", "cell", descending=[True, False])
    text = tidy(spellings["cell"].str.strip_chars())
    spellings = spellings.with_columns(text=text, key=keys(text))
    spellings = spellings.filter(~pl.col("key").is_in([*_NO_VALUE, BLANK]))
    values = _numbers(spellings["text"], meaning)
    if values is not None and values.n_unique() > _MOST_NUMBERS:
        spellings = _in_bands(spellings.with_columns(value=values))
    else:
        spellings = spellings.with_columns(name=pl.col("text").first().over("key"))
        order = natural_order(spellings["key"]) if values is None else values.arg_sort()
        spellings = spellings[order]
    names = spellings["name"].unique(maintain_order=True).to_list()
    group = spellings["name"].cast(pl.Enum(names)).to_physical().cast(pl.Int64)
    of = cells.replace_strict(spellings["cell"], group, default=len(names), return_dtype=pl.Int64).to_numpy()
    if (of == len(names)).any():
        names.append(BLANK)
    return Grouping(names, of)


def students_by(market: Market, header: str) -> Grouping:
    """By one of their columns, read as the rules read it."""
    return grouping(market.student_details[header], meaning_of(meanings_of(market), header))


def _numbers(text: pl.Series, meaning: Meaning) -> pl.Series | None:
    """The cells as numbers or dates, if they all are. A leading zero marks a code."""
    if text.is_empty() or text.str.contains(r"^0\d+$").any():
        return None
    try:
        meaning = readings.decide("", text, meaning)
    except UnclearColumn as question:  # only the order of the groups hangs on it
        return _numbers(text, Meaning.parse(first_answer(question)).over(meaning))
    values = readings.read(text, meaning).values
    return None if np.isnan(values).any() else pl.Series(values)


def _in_bands(spellings: pl.DataFrame) -> pl.DataFrame:
    """Of about equal size, each named for its lowest and highest cell. Equal values stay together."""
    below = pl.col("count").cum_sum() - pl.col("count")
    banded = spellings.sort("value", "cell").with_columns(below=below.cast(pl.Int64))
    banded = banded.with_columns(band=pl.col("below").min().over("value") * _BANDS // pl.col("count").sum())
    low, high = pl.col("text").first(), pl.col("text").last()
    name = pl.when(pl.col("value").n_unique() == 1).then(low).otherwise(pl.format("{} to {}", low, high))
    return banded.with_columns(name=name.over("band"))


def student_columns(market: Market) -> list[str]:
    """Those that make a few groups. The columns in which a study keeps its offers and pins are left out."""
    ours = (OFFER, OFFER_POOL, REPLY, EVER_REFUSED, market.rules and market.rules.pinned)
    return _sensible({header: cells for header, cells in market.student_details.items() if header not in ours})


def school_columns(market: Market) -> list[str]:
    return _sensible(market.school_details)


def _sensible(details: Mapping[str, pl.Series]) -> list[str]:
    found = []
    for header, cells in details.items():
        if header == NAME or is_coordinate(header):
            continue
        if cells.n_unique() == len(cells):  # as in a column of ids or phone numbers
            continue
        sample = cells.head(_SAMPLE).drop_nulls().unique()
        if len(sample) > 5 * _MOST_OFFERED and len(grouping(sample).names) > _MOST_OFFERED:
            continue
        if 2 <= len(grouping(cells).names) <= _MOST_OFFERED:
            found.append(header)
    return found


def student_column(market: Market, name: str) -> str:
    """The header that she means, whatever its case."""
    headers = list(market.student_details)
    if name in headers:
        return name
    by_spelling = {loosely(header): header for header in headers}
    if loosely(name) in by_spelling:
        return by_spelling[loosely(name)]
    near = difflib.get_close_matches(loosely(name), by_spelling, 1, 0.5)
    step = "Add it to the students' table, and import that again."
    if near:
        step = f"Did you mean '{by_spelling[near[0]]}'?"
    elif headers:
        step = f"Choose among {listing(student_columns(market) or headers, most=12)}."
    raise InputError(f"The students have no column '{name}'. {step}")
