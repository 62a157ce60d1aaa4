"""The ties that the last seat may not split."""

from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints, Longs, sealed, spans
from privmatch_desktop.market.levels import Priorities
from privmatch_desktop.rules.teams import shared
from privmatch_desktop.rules.terms import Terms


class WholeTies(NamedTuple):
    """A guaranteed student is tied with nobody. Her priority is `by_right` or more."""

    admits: bool
    """Whether a tie that does not fit is admitted, or else turned away."""
    bits: int
    """Those of a priority that are the lottery's."""
    by_right: int
    twins: Longs | None = None
    """The applications that can be tied, in order, if only twins can. Otherwise a tie is all of one level."""
    of_twins: Longs | None = None
    """The same number for those that are."""

    def of(self, applications: Ints | Longs, school: Ints, priority: Longs) -> Longs:
        """The same number for those that are tied, and -1 for one that is in no tie. The arrays are the market's."""
        if self.twins is None or self.of_twins is None:
            own = priority[applications]
            tie = school[applications].astype(np.int64) << 33 | own >> self.bits
            return np.where((own < 0) | (own >= self.by_right), -1, tie)
        at = np.searchsorted(self.twins, applications)
        return np.where(np.append(self.twins, -1)[at] == applications, np.append(self.of_twins, -1)[at], -1)


def ties_of(terms: Terms, priorities: Priorities, by_right: int) -> WholeTies:
    """As the rule for the last seat has them."""
    market, ties = terms.market, WholeTies(terms.rules.last_seat != "none", priorities.bits, by_right)
    if terms.rules.last_seat != "family":
        return ties
    at, _ = spans(market.starts, np.flatnonzero(shared(terms.family) >= 0))
    at = at[(priorities.key[at] >= 0) & ~np.isin(at, terms.guaranteed_applications)]
    family = terms.family[np.searchsorted(market.starts, at, "right") - 1]
    alike = [market.school[at], priorities.key[at] >> priorities.bits, family]
    return ties._replace(twins=at, of_twins=numbered(*alike, *([terms.memberships[at]] if terms.rules.reserve else [])))


def numbered(*columns: Ints | Longs) -> Longs:
    """From 0, with the same number for the rows that are equal in all of these."""
    rows = pl.DataFrame({str(at): column for at, column in enumerate(columns)})
    first = rows.with_row_index().select(pl.col("index").first().over(rows.columns)).to_series().to_numpy()
    number: Longs = (np.cumsum(first == np.arange(len(first))) - 1)[first]
    return number


def side_by_side(priority: Longs, ties: WholeTies, school: Ints) -> Longs:
    """Triplets share a lottery number, so one who is in other reserves could stand between two who are tied.

    Whom the school keeps would then depend on who applied first. So there she gives way by a hair.
    """
    at = ties.twins
    rows = pl.DataFrame({"at": at, "tie": ties.of_twins, "school": school[at], "priority": priority[at]})
    tie, equal = pl.col("tie"), ("school", "priority")
    rows = rows.filter(pl.len().over(equal) > 2)
    rows = rows.filter((tie < tie.shift()).any().over(equal)).with_columns(later=(tie.rank("dense") - 1).over(equal))
    priority = priority.copy()
    priority[rows["at"].to_numpy()] -= rows["later"].cast(pl.Int64).to_numpy()
    return sealed(priority)
