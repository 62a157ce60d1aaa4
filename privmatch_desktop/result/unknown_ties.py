"""A matching made elsewhere, with reserves and no word of pools: how its ties were broken decides who sits where.

Only the order among tied students of different memberships matters. Each order of the memberships is tried, or as many
as there is time for, and then orders that differ from one score to the next.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.result.blocking import WANTS, Marks
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.seating import Seating, largest_ties_last, memberships_held, priority_held, seat

_MOST_TRIED, _LEAST_TRIED = 120, 12
_APPLICATIONS_IN_ALL = 20_000_000


class Findings(NamedTuple):
    pools: Ints
    """At each school, the seating with the least against it."""
    certain: Marks
    """What holds however the ties were broken."""
    undetermined: Flags
    """The applications that block under some ways only."""


def over_all_ties(draw: Draw, matching: Matching, judge: Callable[[Seating], Marks]) -> Findings:
    market = draw.terms.market
    pools = np.full(market.n_students, -1, np.int32)
    least = np.full(market.n_schools + 1, np.inf)  # the last slot takes the unplaced
    certain = np.full(len(market.school), 255, np.uint8)
    possible = np.zeros(len(market.school), np.bool_)
    for luck in _lotteries(draw, matching):
        seating = seat(draw, matching, None, draw.priorities.bits, luck)
        marks = judge(seating)
        certain &= marks
        possible |= marks > WANTS
        pairs = np.bincount(market.school[marks > WANTS], minlength=market.n_schools)
        faults = np.append(pairs + seating.overfull * (market.n_students + 1), 0)
        pools = np.where((faults < least)[matching.school], seating.pool, pools)
        least = np.minimum(least, faults)
    return Findings(pools, certain, possible & (certain <= WANTS))


def _lotteries(draw: Draw, matching: Matching) -> Iterator[Longs]:
    kinds, kind = np.unique(memberships_held(draw, matching), return_inverse=True)
    level = priority_held(draw.priority, matching) >> draw.priorities.bits
    levels, level_index = np.unique(level, return_inverse=True)
    tried = int(np.clip(_APPLICATIONS_IN_ALL // (len(draw.priority) + 1), _LEAST_TRIED, _MOST_TRIED))
    if draw.whole_ties:
        yield largest_ties_last(draw, matching)
        yield priority_held(draw.priority, matching) & (1 << draw.priorities.bits) - 1
    for order in itertools.islice(itertools.permutations(range(len(kinds))), tried // 2):
        yield np.array(order, np.int64)[kind]
    if len(draw.terms.division.reserves) > 1:
        random = np.random.default_rng(0)
        for _ in range(tried // 4):
            yield random.integers(1 << 16, size=(len(levels), len(kinds)))[level_index, kind]
            yield random.integers(1 << 16, size=len(kind))
