"""A column of a table for each step of the schools' order."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.present.columns import distance
from privmatch_desktop.result.standing import Standing
from privmatch_desktop.rules import merit_words
from privmatch_desktop.rules.merits import Kind, Merit

_OUR_HEADERS = {
    *("student", "name", "school", "choice", "pool", "first choice", "schools listed", "lottery number", "place"),
    *("now at", "prefers", "kind", "would displace", "status"),
}


def step_columns(standing: Standing, applications: Longs, of_a_rival: bool = False) -> dict[str, pl.Series]:
    """By header. A cell is null for an application of -1, and where that school's order has no such step."""
    columns: dict[str, pl.Series] = {}
    for steps, at in standing.steps_of(applications):
        for title, merit in zip(merit_words.titles(steps, standing.market.priority), steps, strict=True):
            header, cells = _header(title, merit, of_a_rival), _cells(merit)
            blank = pl.repeat(None, len(applications), dtype=cells.dtype, eager=True)
            column = columns.setdefault(header, blank)
            if column.dtype != cells.dtype:
                column, cells = column.cast(pl.String), cells.cast(pl.String)
            columns[header] = column.scatter(at, cells) if len(at) < len(applications) else cells
    return columns


def _header(title: str, merit: Merit, of_a_rival: bool) -> str:
    is_hers = merit.kind in (Kind.MET, Kind.NUMBER)
    if is_hers and (of_a_rival or title.lower() in _OUR_HEADERS or title[0] in "_^*"):
        title = f"'{title}'"
    if of_a_rival:
        title = f"Their {title if is_hers else title.lower()}"
    return distance(title, merit.ruler).header if merit.ruler else title


def _cells(merit: Merit) -> pl.Series:
    if merit.kind in (Kind.MET, Kind.CRITERION):
        return merit_words.cell(merit)
    if merit.written is not None:  # since it may be a date
        return merit.written.set(pl.Series(np.isnan(merit.value)), None)
    return pl.Series(merit.value, nan_to_null=True).round(9)
