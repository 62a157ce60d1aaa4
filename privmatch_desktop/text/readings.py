"""Reading a column as numbers or dates, and deciding from its cells how it is to be read."""

import datetime
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.text import times
from privmatch_desktop.text.figures import plain_numbers
from privmatch_desktop.text.meaning import COMMA, DATES, DAY_FIRST, MIXED, MONTH_FIRST, NUMBERS, POINT, Meaning, unclear
from privmatch_desktop.text.spelling import NOTHING
from privmatch_desktop.text.words import listing

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
WAYS = {
    POINT: "With a decimal point (1,200 is twelve hundred)",
    COMMA: "With a decimal comma (1.200 is twelve hundred)",
    DAY_FIRST: "Day first (01/02 is 1 February)",
    MONTH_FIRST: "Month first (01/02 is 2 January)",
}
_YEARS_AHEAD = 3  # a two-digit year up to so many from now is surely not one of the last century
_GROUPED = r"^[-+]?[1-9]\d{0,2}(\.\d{3})+\s*%?$"
_THOUSANDS = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"


class Reading(NamedTuple):
    """Each array has an entry for each cell."""

    values: Floats
    """Dates and times are seconds. NaN for a blank."""
    unread: Flags
    two_ways: Flags
    """Where the meaning does not say which of two readings is right."""
    way_matters: bool
    """Whether some cell is read otherwise, or not at all, with the other decimal mark or date order."""

    @property
    def is_whole(self) -> bool:
        return not (self.unread.any() or self.two_ways.any())


def read(text: pl.Series, meaning: Meaning, zones: bool = True) -> Reading:
    """Each cell by itself: no other cell has a say."""
    nowhere = np.zeros(len(text), np.bool_)
    if not meaning.is_of_dates and meaning.figures not in (COMMA, MIXED) and (plain := _plain(text)) is not None:
        if meaning.figures == POINT:
            return Reading(plain, nowhere, nowhere, False)
        return Reading(plain, nowhere, text.str.contains(_THOUSANDS).fill_null(False).to_numpy(), False)
    ways = _both_ways(text, meaning, zones)
    one, other = ways.values()
    if meaning.figures == MIXED:
        ways[MIXED] = np.where(np.isnan(other), one, other)
    values = ways.get(meaning.figures or "", np.where(np.isnan(one), other, one))
    two_ways = nowhere if meaning.figures in ways else (one != other) & ~np.isnan(one) & ~np.isnan(other)
    says_something = ~text.str.to_lowercase().is_in(NOTHING).fill_null(True).to_numpy()
    return Reading(values, np.isnan(values) & says_something, two_ways, not np.array_equal(one, other, equal_nan=True))


def decide(column: str, text: pl.Series, meaning: Meaning) -> Meaning:
    """The meaning, with whatever it lacks to read these cells. A column of blanks decides nothing.

    Raises:
        UnclearColumn: if two readings fit.
    """
    if meaning.figures is None:
        meaning = replace(meaning, figures=_figures(column, text))
    if meaning.is_of_dates and meaning.first_year is None:
        meaning = replace(meaning, first_year=_first_year(column, text))
    return meaning


def which_way(column: str, text: pl.Series, two_ways: Flags, of_dates: bool) -> Exception:
    """The question of how to read these cells."""
    cells = listing([f"'{cell}'" for cell in text.filter(two_ways).head(3)], int(two_ways.sum()))
    ways = (DAY_FIRST, MONTH_FIRST) if of_dates else (POINT, COMMA)
    question = f"In the column '{column}', {cells} can be read in two ways. Which is right?"
    return unclear(column, question, {way: WAYS[way] for way in ways})


def _plain(text: pl.Series) -> Floats | None:
    plain = text.cast(pl.Float64, strict=False)
    if plain.null_count() == text.null_count() and plain.is_finite().all():
        return plain.to_numpy()
    return None


def _both_ways(text: pl.Series, meaning: Meaning, zones: bool = True) -> dict[str, Floats]:
    if meaning.is_of_dates:
        return {
            way: times.seconds(text, way == DAY_FIRST, meaning.first_year, zones) for way in (DAY_FIRST, MONTH_FIRST)
        }
    has_a_decimal_point = text.str.contains(r"^[^,]*\.[^,]*$") & ~text.str.contains(_GROUPED)
    by_comma = plain_numbers(text, ",").set(has_a_decimal_point.fill_null(False), None)
    return {POINT: plain_numbers(text, ".").to_numpy(), COMMA: by_comma.to_numpy()}


def _figures(column: str, text: pl.Series) -> str | None:
    if not text.count():
        return None
    plain = _plain(text)
    if plain is not None:
        return _mark_of_plain(column, text, plain)
    kind = Meaning(figures=DATES if times.are_times(text) else NUMBERS)
    (best, values), (_, others) = sorted(_both_ways(text, kind).items(), key=lambda way: np.isnan(way[1]).sum())
    if np.isnan(values).all():
        return None
    if np.array_equal(values, others, equal_nan=True):
        return kind.figures
    two_ways = (values != others) & ~np.isnan(values) & ~np.isnan(others)
    needs_both = not kind.is_of_dates and (np.isnan(values) & ~np.isnan(others)).any()
    if needs_both and two_ways.any():
        question = f"The column '{column}' has both decimal points and decimal commas. Correct it, or confirm this."
        raise unclear(column, question, {MIXED: "1,200 is one and a fifth, and 1.200 is twelve hundred"})
    if needs_both:
        return NUMBERS
    if np.isnan(values).sum() == np.isnan(others).sum() and two_ways.any():
        raise which_way(column, text, two_ways, kind.is_of_dates)
    return best


def _mark_of_plain(column: str, text: pl.Series, values: Floats) -> str:
    """1.200 beside 950 may well be the larger."""
    has_point = text.str.contains(".", literal=True).fill_null(False).to_numpy()
    if not has_point.any():
        return NUMBERS
    whole = values[~has_point & ~np.isnan(values)]
    are_hundreds = len(whole) and 100 <= whole.max() < 1000 and values[has_point].max() < 100
    if are_hundreds and text.filter(has_point).str.contains(_THOUSANDS).all():
        raise which_way(column, text, has_point, of_dates=False)
    return POINT


def _first_year(column: str, text: pl.Series) -> int | None:
    years = times.short_years(text)
    if not years:
        return None
    usual = times.usual_first_year()
    past = datetime.date.today().year + _YEARS_AHEAD - 99
    for year in years:
        later, earlier = (first + (year - first) % 100 for first in (usual, past))
        if later != earlier:
            answers = {f"years-from-{usual}": f"It is {later}", f"years-from-{past}": f"It is {earlier}"}
            raise unclear(column, f"In the column '{column}', which year is {year:02}?", answers)
    return usual
