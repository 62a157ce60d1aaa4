"""The keys of [places] that a roster's columns suggest."""

import re
from typing import Any

import polars as pl

from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.text.spelling import NOTHING, keys
from privmatch_desktop.text.vocabulary import says, says_only

_MOST_SLOTS = 12


def likely_places(market: Market) -> dict[str, Any]:
    """Any of each, when, course and busy. With no column for it, each is the number of labelled slots."""
    its = {header: keys(cells).drop_nulls() for header, cells in market.school_details.items()}
    times = [header for header in its if says(header, "slot", "time") and its[header].n_unique() > 1]
    when = min(times, key=lambda header: (header != "when", not says(header, "slot")), default=None)
    repeated = [header for header in its if header != when and its[header].is_duplicated().any()]
    courses = (header for header in repeated if header == NAME or says(header, "offering", "school", "name"))
    hers = market.student_details
    found: dict[str, Any] = {
        "each": next((header for header, cells in hers.items() if _counts_her_places(header, cells)), None),
        "when": when,
        "course": next((header for header in courses if not says(header, "supervisor", "category")), None),
        "busy": when and next((header for header in hers if says(header, "busy")), None),
    }
    if when and not found["each"]:
        labels = {label.strip() for cell in its[when].unique() for label in cell.split(";")}
        if 1 < len(labels) <= _MOST_SLOTS and not any(re.match(r"[^\d]+\d+:\d\d", label) for label in labels):
            found["each"] = len(labels)
    return {key: value for key, value in found.items() if value}


def _counts_her_places(header: str, column: pl.Series) -> bool:
    cells = keys(column.drop_nulls().head(2000))
    cells = cells.filter(~cells.is_in(NOTHING))
    numbers = cells.cast(pl.Int64, strict=False).drop_nulls()
    if says(header, "sibling", "current", "score", "choice", "rank") or 2 * len(numbers) <= len(cells):
        return False
    is_named = says(header, "how many") and says(header, "school", "offering", "seats", "sessions")
    return (is_named or bool(says_only(header, "seats", "load"))) and (numbers > 1).any() and (numbers <= 20).all()
