"""What a family copies from her notice onto the public page. Both name a pool in the same way."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.result.result import Result

DIGITS = 4
_MOST_EXACT_DIGITS = 15


def distinct_names(schools: Sequence[str], names: Sequence[str]) -> list[str]:
    """Schools that share a name get their ids too. Both arguments have an entry for each pool."""
    names = [" ".join(name.split()) for name in names]
    sharing = Counter(name for _, name in set(zip(schools, names, strict=True)))
    return [f"{name} [{school}]" if sharing[name] > 1 else name for school, name in zip(schools, names, strict=True)]


def pool_labels(schools: Sequence[str], names: Sequence[str], pools: Sequence[str]) -> list[str]:
    labels, n_pools = distinct_names(schools, names), Counter(schools)
    for index, pool in enumerate(pools):
        if n_pools[schools[index]] > 1:
            labels[index] += f" ({pool})"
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


def positions_to_check(result: Result) -> pl.DataFrame:
    """For each `student`, each `pool` that accepts her in the order that she tries them, and her `position` there."""
    standing, market = result.standing, result.roster
    school, names = standing.division.school, standing.division.names
    labels = pool_labels(market.schools.column(school).to_list(), market.school_names(school).to_list(), names)
    tries = standing.accepted_tries()
    pool = standing.pools_of(tries)
    return pl.DataFrame(
        {
            "student": market.student[standing.applications_of(tries)].astype(np.int64),
            "pool": pl.Series(labels, dtype=pl.String).gather(pool),
            "position": shortened(standing.positions(tries), result.cutoffs.position[pool]),
        }
    )


def lines_to_check(result: Result) -> pl.Series:
    """The same as a text for each student."""
    rows, market = positions_to_check(result), result.roster
    lines = rows.group_by("student").agg(text=pl.format("{}: {}", "pool", "position").str.join("\n"))
    return pl.repeat(None, market.n_students, dtype=pl.String, eager=True).scatter(lines["student"], lines["text"])
