"""Feasibility, blocking pairs, alpha and school dominance of any matching."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from privmatch_desktop.compiled import kernel
from privmatch_desktop.market.arrays import Flags, Ints, Longs, sealed
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.strict import StrictMarket

FILLED_SEAT, EMPTY_SEAT = "filled-seat", "empty-seat"
_NOBODY = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Pairs:
    """Blocking pairs as applications. A pair of both kinds is in both."""

    filled_seat: Longs
    empty_seat: Longs


class Audit:
    """The host's own check of a matching. Each part is worked out when first asked for.

    A student and a school are a blocking pair if she prefers it to her place and it accepts her, and it
    holds someone whom it ranks below her (filled-seat) or has a free seat (empty-seat). A student does not
    prefer a school that she ranked equal to her place.
    """

    def __init__(self, strict: StrictMarket, matching: Matching, lottery_counts: bool) -> None:
        self._strict, self._matching = strict, matching
        self._priority = strict.priority if lottery_counts else strict.priority >> strict._packed.bits

    @property
    def feasible(self) -> bool:
        """No school is over capacity, and everyone placed is at a school that she listed and that accepts her."""
        return not len(self.overfull) and not len(self.misplaced)

    @property
    def stable(self) -> bool:
        return self.feasible and not self.filled_seat_pairs and not self.empty_seat_pairs

    @cached_property
    def overfull(self) -> Longs:
        """The schools that hold more students than they have seats."""
        return np.flatnonzero(self._matching.enrolled > self._strict.capacity)

    @cached_property
    def misplaced(self) -> Longs:
        """The students at a school that they did not list, or that refuses them."""
        return np.flatnonzero((self._matching.school >= 0) & (self._held_priority < 0))

    @property
    def filled_seat_pairs(self) -> int:
        return int(self._by_school[0].sum())

    @property
    def empty_seat_pairs(self) -> int:
        return int(self._by_school[1].sum())

    @property
    def alpha(self) -> float:
        """The largest share of empty seats at any school in an empty-seat pair."""
        wanted = self._by_school[1] > 0
        return float((self._free[wanted] / self._strict.capacity[wanted]).max(initial=0))

    @cached_property
    def school_dominant(self) -> bool:
        """At each school, all whom it gains over the school-optimal stable matching rank above all it loses."""
        best = self._strict.school_optimal()
        moved = np.flatnonzero(best != self._matching.school)
        if not len(moved):
            return True
        # One slot more than there are schools takes the -1 of the unplaced.
        worst_gained = np.full(self._strict.n_schools + 1, _NOBODY)
        best_lost = np.full(self._strict.n_schools + 1, -1)
        np.minimum.at(worst_gained, self._matching.school[moved], self._held_priority[moved])
        np.maximum.at(best_lost, best[moved], self._priority_held(Matching(self._strict.roster, best))[moved])
        return bool((worst_gained >= best_lost)[:-1].all())

    @cached_property
    def efficient(self) -> bool:
        """No free seat, and no trade of seats in which all gain, would help. Without ties, Pareto efficiency."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        market, place, m = self._strict.roster, self._matching.school, self._strict.n_schools
        wishes = np.flatnonzero(self._wished & (self._priority >= 0))
        at, wanted = place[market.student[wishes]], market.school[wishes]
        if (self._free[wanted] > 0).any():
            return False
        swaps = coo_array((np.ones((at >= 0).sum()), (at[at >= 0], wanted[at >= 0])), shape=(m, m))
        return bool(connected_components(swaps, connection="strong")[0] == m)

    @cached_property
    def _free(self) -> Longs:
        return (self._strict.capacity - self._matching.enrolled).clip(0).astype(np.int64)

    @cached_property
    def _held_priority(self) -> Longs:
        return self._priority_held(self._matching)

    def _priority_held(self, matching: Matching) -> Longs:
        won, priority = matching.application, np.full(self._strict.n_students, -1)
        priority[won >= 0] = self._priority[won[won >= 0]]
        return priority

    @cached_property
    def _weakest(self) -> tuple[Ints, Longs]:
        """The student whom each school ranks lowest of those it holds (or -1), and her priority."""
        return _weakest(self._matching.school, self._held_priority, self._strict.n_schools)

    @cached_property
    def _wishes_end(self) -> Ints:
        """For each student, her first application that she does not prefer to her place."""
        market, won = self._strict.roster, self._matching.application
        if market._stated_choice is not None and len(market.school):
            new = np.append(True, (np.diff(market.choice) != 0) | (np.diff(market.student) != 0))
            first_tied = np.maximum.accumulate(np.where(new, np.arange(len(new), dtype=np.int32), 0))
            return np.where(won >= 0, first_tied[won], market.starts[1:])
        return np.where(won >= 0, won, market.starts[1:])

    @cached_property
    def _wished(self) -> Flags:
        """The applications that their students prefer to their places."""
        student = self._strict.roster.student
        return np.arange(len(student), dtype=np.int32) < self._wishes_end[student]

    @cached_property
    def _by_school(self) -> Longs:
        """Each school's filled-seat pairs in one row, and its empty-seat pairs in another."""
        strict = self._strict
        return sealed(
            _count(strict.starts, self._wishes_end, strict.school, self._priority, self._weakest[1], self._free)
        )

    @cached_property
    def _splits_a_tie(self) -> Flags:
        """The schools where someone who wants a seat has the same score as the lowest student held."""
        strict, bits = self._strict, self._strict._packed.bits
        lowest = (
            strict.priority[self._matching.application[self._weakest[0]]] if len(strict.school) else self._weakest[1]
        )
        return _tied(strict.starts, self._wishes_end, strict.school, strict.priority, lowest >> bits, bits)

    @cached_property
    def _pairs(self) -> Pairs:
        if not self._by_school.any():
            return Pairs(np.empty(0, np.int64), np.empty(0, np.int64))
        wishes = np.flatnonzero(self._wished & (self._priority >= 0))
        school = self._strict.school[wishes]
        return Pairs(wishes[self._priority[wishes] > self._weakest[1][school]], wishes[self._free[school] > 0])


@kernel
def _weakest(place: Ints, priority: Longs, n_schools: int) -> tuple[Ints, Longs]:
    who, lowest = np.full(n_schools, -1, np.int32), np.full(n_schools, _NOBODY)
    for student in range(len(place)):
        school = place[student]
        if school >= 0 and priority[student] <= lowest[school]:
            who[school], lowest[school] = student, priority[student]
    return who, lowest


@kernel
def _count(starts: Ints, ends: Ints, school: Ints, priority: Longs, lowest: Longs, free: Longs) -> Longs:
    pairs = np.zeros((2, len(lowest)), np.int64)
    for student in range(len(ends)):
        for a in range(starts[student], ends[student]):
            j = school[a]
            if priority[a] > lowest[j] and priority[a] >= 0:
                pairs[0, j] += 1
            if free[j] and priority[a] >= 0:
                pairs[1, j] += 1
    return pairs


@kernel
def _tied(starts: Ints, ends: Ints, school: Ints, priority: Longs, level: Longs, bits: int) -> Flags:
    tied = np.zeros(len(level), np.bool_)
    for student in range(len(ends)):
        for a in range(starts[student], ends[student]):
            if priority[a] >> bits == level[school[a]]:
                tied[school[a]] = True
    return tied
