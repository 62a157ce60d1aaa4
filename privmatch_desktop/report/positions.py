"""What a family copies from her notice onto the public page. Both name a pool in the same way."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.policy.model import OPEN
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.messages.message import Name, Value, say

DIGITS = 4
_MOST_EXACT_DIGITS = 15


def distinct_names(schools: Sequence[str], names: Sequence[str]) -> list[str]:
    """Schools that share a name get their ids too. Both arguments have an entry for each pool."""
    names = [" ".join(name.split()) for name in names]
    sharing = Counter(name for _, name in set(zip(schools, names, strict=True)))
    return [f"{name} [{school}]" if sharing[name] > 1 else name for school, name in zip(schools, names, strict=True)]


def pool_labels(schools: Sequence[str], names: Sequence[str], pools: Sequence[str]) -> list[Value]:
    """Each school's name, with the pool's if it has several."""
    labels: list[Value] = list(distinct_names(schools, names))
    n_pools = Counter(schools)
    for index, pool in enumerate(pools):
        if n_pools[schools[index]] > 1:
            labels[index] = say("in_pool", school=labels[index], pool=say("open_pool") if pool == OPEN else Name(pool))
    return labels


def in_full(position: float) -> str:
    """It reads back as exactly this number."""
    return np.format_float_positional(position, min_digits=DIGITS)


def shortened(positions: Floats, cutoffs: Floats) -> pl.Series:
    """Each position with only as many digits as show on which side of its cutoff it lies.

    >>> shortened(np.array([0.71828, 0.5000271, 0.5000239]), np.full(3, 0.500025)).to_list()
    ['0.7182', '0.500027', '0.500023']
    """
    texts = pl.repeat(None, len(positions), dtype=pl.String, eager=True)
    left = np.arange(len(positions))
    for digits in range(DIGITS, _MOST_EXACT_DIGITS + 1):
        own, cutoff, unit = positions[left], cutoffs[left], 10**digits
        kept = np.minimum(np.floor(own * unit), unit - 1)
        clear = np.where(own >= cutoff, kept / unit >= cutoff, kept < np.floor(cutoff * unit))
        clear &= (kept / unit >= cutoff) == (own >= cutoff)
        texts.scatter(left[clear], "0." + pl.Series(kept[clear].astype(np.int64)).cast(pl.String).str.zfill(digits))
        left = left[~clear]
    return texts.scatter(left, pl.Series(list(map(in_full, positions[left])), dtype=pl.String))


class Positions:
    """For each student, each pool that accepts her in the order that she tries them, and her position there."""

    def __init__(self, result: Result) -> None:
        standing, market = result.standing, result.roster
        school, names = standing.division.school, standing.division.names
        self._labels = pool_labels(
            market.schools.column(school).to_list(), market.school_names(school).to_list(), names
        )
        tries = standing.accepted_tries()
        self._pool = standing.pools_of(tries)
        self._written = shortened(standing.positions(tries), result.cutoffs.position[self._pool]).to_list()
        self._starts = np.searchsorted(
            market.student[standing.applications_of(tries)], np.arange(market.n_students + 1)
        )

    def lines(self, student: int, worded: Callable[[Value], str]) -> str:
        """One for each pool."""
        own = range(self._starts[student], self._starts[student + 1])
        return "\n".join(f"{worded(self._labels[self._pool[at]])}: {self._written[at]}" for at in own)
