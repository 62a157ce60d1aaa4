"""Noisy counts in which each student is counted once at most, paid for from one budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs
from privmatch_desktop.market.levels import BELOW_ONE
from privmatch_desktop.policy.grids import level_count
from privmatch_desktop.policy.model import Key, Step
from privmatch_desktop.privacy.demand import Demand, checked_cutoffs
from privmatch_desktop.privacy.noise import Source, rounded_normal
from privmatch_desktop.privacy.oracle import left_after
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.strict import StrictMarket, draw_of

_MOST_BANDS, _USUAL_BANDS = 16, 4
_NEXT_CHOICE = 0.6  # how much less often than a choice the next one is surveyed


@dataclass(frozen=True, eq=False)
class Seats:
    """All that the search knows beside the noisy counts. Neighbouring rosters share it.

    Attributes:
        capacity, is_reserved: of each pool.
        order: of each pool, the index of the order that its school goes by.
        stretch: of each pool, its school's levels as a part of the most that any school has.
        bands: of each order, the equal parts of its scale that its first steps make.
    """

    n_students: int
    capacity: Ints
    is_reserved: Flags
    order: Longs
    stretch: Floats
    bands: tuple[int, ...]


def seats_of(strict: StrictMarket) -> Seats:
    """From the rules, the schools and the number of students."""
    draw = draw_of(strict)
    division, levels = draw.terms.division, draw.priorities.levels
    return Seats(
        strict.n_students,
        division.capacity,
        division.reserve >= 0,
        _order_of_schools(draw)[division.school],
        levels[division.school] / levels.max(initial=1),
        tuple(_bands(policy.order) for policy in draw.terms.orders),
    )


class NoisyCounts:
    """The only view of the students that the estimates have."""

    def __init__(self, strict: StrictMarket, mu: float, source: Source) -> None:
        draw = draw_of(strict)
        self._demand, self._mu, self._source = Demand(strict), mu, source
        self._n_students, self._n_pools = strict.n_students, len(draw.pool_seats)
        # Where she has a right to a seat, her position decides nothing, and may come from a row that she never gave.
        surveyed = np.setdiff1d(_one_application_each(draw), draw.terms.guaranteed_applications)
        self._position = draw.priorities.positions(surveyed)
        self._order = _order_of_schools(draw)[strict.school[surveyed]]
        self.budget_left = Fraction(1)

    def noise(self, share: float) -> float:
        """The deviation of each count. Changing one student takes her from one count and adds her to one other."""
        return math.sqrt(2 / share) / self._mu

    def demand(self, cutoffs: Floats, share: float) -> Longs:
        """How many students would take each pool, and last how many would have none."""
        # A guarantee lifts a student to the very top, so she counts even at a pool that is closed.
        taking = self._demand.at(np.minimum(checked_cutoffs(cutoffs, self._n_pools), BELOW_ONE))
        return self._blurred(np.append(taking, self._n_students - taking.sum()), share)

    def crowds(self, edges: Sequence[Floats], share: float) -> list[Longs]:
        """For each order, how many students stand between each two of its rising edges, at one school each."""
        counts = [np.histogram(self._position[self._order == order], own)[0] for order, own in enumerate(edges)]
        return np.split(self._blurred(np.concatenate(counts), share), np.cumsum(list(map(len, counts)))[:-1])

    def _blurred(self, counts: Longs, share: float) -> Longs:
        self.budget_left = left_after(self.budget_left, share, "privacy budget")
        return counts + rounded_normal(self._source, self.noise(share), len(counts))


def _one_application_each(draw: Draw) -> Longs:
    """The far digits of her own lottery number choose it, so no other student has a say."""
    starts = draw.terms.market.starts
    lengths = np.diff(starts)
    listing = np.flatnonzero(lengths)
    luck = 1 - draw.lottery[listing] * 9973 % 1
    passed_over = (np.log(luck) / math.log(_NEXT_CHOICE)).astype(np.int64)
    chosen: Longs = starts[listing] + passed_over % lengths[listing]
    return chosen


def _order_of_schools(draw: Draw) -> Longs:
    order: Longs = np.argmax([policy.schools for policy in draw.terms.orders], axis=0)
    return order


def _bands(order: Sequence[Step]) -> int:
    bands = 1
    for step in order:
        levels = level_count(step) if isinstance(step, Key) else None
        if levels is None or bands * levels > _MOST_BANDS:
            break
        bands *= levels
    return bands if bands > 1 else _USUAL_BANDS
