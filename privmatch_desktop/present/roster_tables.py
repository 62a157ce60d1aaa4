"""A roster's students and schools as people read them, before any run."""

import numpy as np
import polars as pl

from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import NAME, Market, scores_at
from privmatch_desktop.present import tables
from privmatch_desktop.text.words import ordinal

_CHOICES_SHOWN = 4


def pins(market: Market) -> pl.Series | None:
    if market.rules and market.rules.pinned:
        return market.student_details.get(market.rules.pinned)
    return None


def _by_name(market: Market, schools: pl.Series) -> pl.Series:
    """A cell that is no school's id stays as it is."""
    return market.school_names(positions(market.schools, schools.fill_null(""))).fill_null(
        schools.str.replace_all("\n", ", ")
    )


def students(market: Market) -> pl.DataFrame:
    listed = np.diff(market.starts)
    columns = tables.who(market, np.arange(market.n_students))
    pinned = pins(market)
    if pinned is not None:
        columns["Pinned to"] = _by_name(market, pinned)
    if market.common_score:
        first = np.where(listed > 0, market.starts[:-1], -1).astype(np.int64)
        columns[market.priority.capitalize()] = scores_at(market, first)
    names = market.school_names(np.arange(market.n_schools)).extend_constant(None, 1)
    for place in range(min(listed.max(initial=0), _CHOICES_SHOWN)):
        school = np.full(market.n_students, market.n_schools)
        school[listed > place] = market.school[market.starts[:-1][listed > place] + place]
        columns[f"{ordinal(place + 1)} on the list"] = names.gather(school)
    columns["Listed"] = pl.Series(listed)
    details = {name: cells for name, cells in market.student_details.items() if cells is not pinned}
    return pl.DataFrame(columns | tables.extras(details, columns))


def schools(market: Market) -> pl.DataFrame:
    m = market.n_schools
    columns = {tables.SCHOOL: pl.Series(np.arange(m)), "School": market.schools.column()}
    if NAME in market.school_details:
        columns["Name"] = market.school_details[NAME]
    columns |= {
        "Seats": pl.Series(market.capacity),
        "Applicants": pl.Series(np.bincount(market.school, minlength=m)),
        "First choices": pl.Series(np.bincount(market.school[market.choice == 1], minlength=m)),
    }
    return pl.DataFrame(columns | tables.extras(market.school_details, columns))
