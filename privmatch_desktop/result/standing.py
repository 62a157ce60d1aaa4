"""Where each application stands in a matching. The audit, Why?, waiting lists, the graph and notices read only this.

An application competes in a *pool*: a set of seats with one order of applicants. Each school is one pool. The pool's
*bar* is what it takes to get in: a free seat, or a higher priority than the weakest student that it holds. A student
*wants* an application if she prefers its school to her place, which she does not if she ranked the two equal. The
application *blocks* if she wants it, the school accepts her, and she clears the bar.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from privmatch_desktop.compiled import kernel
from privmatch_desktop.market.arrays import Flags, Floats, Ints, Longs, sealed
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.market import stated_choice
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.rules.strict import StrictMarket, priorities_of

NOBODY = np.iinfo(np.int64).max
"""The priority of the weakest student in an empty pool: nobody is above it."""
_WANTS, _FILLED_SEAT, _EMPTY_SEAT = 1, 2, 4
Marks = NDArray[np.uint8]


class Reason(IntEnum):
    """Why an application was or was not won. The first that is true is given."""

    PLACED = 0
    NOT_NEEDED = 1
    NOT_ACCEPTABLE = 2
    NO_SEATS = 3
    HELD_BACK = 4
    PASSED_OVER = 5
    LOST_LOTTERY = 6
    BELOW_CUTOFF = 7


@dataclass(frozen=True, eq=False)
class Bars:
    """What it takes to get into each pool."""

    free: Longs
    weakest: Ints
    """The student whom it ranks lowest of those that it holds, or -1."""
    priority: Longs
    """Hers."""
    last_admitted: Longs
    """Her application if the pool is full, or else -1."""


class Pairs(NamedTuple):
    """Something about each kind of blocking pair. A pair of both kinds counts in both."""

    filled_seat: Longs
    empty_seat: Longs


class _Verdicts(NamedTuple):
    marks: Marks
    by_school: Pairs


class Standing:
    """Each part is worked out when first asked for.

    Args:
        lottery_counts: whether the lottery orders students of equal score. A matching made elsewhere had its own.
        published: the cutoffs that a private mechanism chose, from which the matching follows.

    Attributes:
        pool, priority: of each application.
    """

    def __init__(
        self, strict: StrictMarket, matching: Matching, lottery_counts: bool, published: Floats | None = None
    ) -> None:
        self.strict = strict
        self.market = strict.roster
        self.matching = matching
        self.lottery_counts = lottery_counts
        self.published = published
        self.priorities = priorities_of(strict)
        self.pool = strict.school
        self.priority = strict.priority
        if not lottery_counts:
            self.priority = strict.priority >> self.priorities.bits

    def priority_held(self, matching: Matching) -> Longs:
        """Each student's priority at her place in `matching`."""
        won = matching.application
        priority = np.full(self.market.n_students, REFUSED)
        priority[won >= 0] = self.priority[won[won >= 0]]
        return priority

    @cached_property
    def held_priority(self) -> Longs:
        return self.priority_held(self.matching)

    @cached_property
    def bars(self) -> Bars:
        free = (self.market.capacity - self.matching.enrolled).clip(0).astype(np.int64)
        weakest, priority = _weakest(self.matching.school, self.held_priority, len(free))
        full = (free == 0) & (weakest >= 0)
        last_admitted = np.full(len(free), -1)
        last_admitted[full] = self.matching.application[weakest[full]]
        return Bars(free, weakest, priority, last_admitted)

    @property
    def empty_seats(self) -> Longs:
        """At each school."""
        return self.bars.free

    @cached_property
    def wants(self) -> Flags:
        return self._verdicts.marks > 0

    def blocks(self, applications: Longs | slice) -> Flags:
        return self._verdicts.marks[applications] > _WANTS

    @property
    def pairs_by_school(self) -> Pairs:
        """How many blocking pairs each school is in."""
        return self._verdicts.by_school

    @cached_property
    def pairs(self) -> Pairs:
        """The applications that block."""
        marks = self._verdicts.marks
        blocking = np.flatnonzero(marks > _WANTS)
        kinds = marks[blocking]
        return Pairs(blocking[kinds & _FILLED_SEAT > 0], blocking[kinds & _EMPTY_SEAT > 0])

    def displaced_by(self, applications: Longs) -> Ints:
        """The student who would lose her seat to each of these."""
        return self.bars.weakest[self.pool[applications]]

    @cached_property
    def waiting_place(self) -> Ints:
        """For each application, its place among those that want the pool and are acceptable to it, or 0."""
        queues = self.strict.queues
        waits = self.wants[queues.application]
        waiting_so_far = np.append(0, np.cumsum(waits, dtype=np.int32))
        in_earlier_pools = np.repeat(waiting_so_far[queues.starts[:-1]], np.diff(queues.starts))
        place = np.zeros(len(self.pool), np.int32)
        place[queues.application] = np.where(waits, waiting_so_far[1:] - in_earlier_pools, 0)
        return place

    @cached_property
    def splits_a_tie(self) -> Flags:
        """The full pools where someone who wants a seat has the same score as the last student admitted."""
        return _tied(self._verdicts.marks, self.pool, self.strict.priority, self._bar_level, self.priorities.bits)

    def reasons(self, applications: Longs, for_families: bool) -> NDArray[np.int8]:
        """A `Reason` for each. `for_families` uses nothing of a private run but her own record and the cutoffs."""
        pool = self.pool[applications]
        priority = self.strict.priority[applications]
        level = priority >> self.priorities.bits
        tests = {
            Reason.PLACED: self.matching.application[self.market.student[applications]] == applications,
            Reason.NOT_NEEDED: ~self.wants[applications],
            Reason.NOT_ACCEPTABLE: priority < 0,
            Reason.NO_SEATS: self.market.capacity[pool] == 0,
        }
        if self.published is None:
            tests[Reason.PASSED_OVER] = self.blocks(applications)
            tests[Reason.LOST_LOTTERY] = level == self._bar_level[pool]
        else:
            cutoff = self.published[pool]
            tests[Reason.HELD_BACK] = cutoff == 1
            if not for_families:
                tests[Reason.HELD_BACK] |= self.waiting_place[applications] <= self.bars.free[pool]
            if self.market.priority != "rank":
                tests[Reason.LOST_LOTTERY] = level == np.floor(cutoff * self.priorities.levels[pool])
        return np.select(list(tests.values()), list(tests), Reason.BELOW_CUTOFF).astype(np.int8)

    @cached_property
    def _bar_level(self) -> Longs:
        """The score, as a level, of the last student admitted to each full pool."""
        last = self.bars.last_admitted
        level = np.full(len(last), REFUSED)
        level[last >= 0] = self.strict.priority[last[last >= 0]] >> self.priorities.bits
        return level

    @cached_property
    def _verdicts(self) -> _Verdicts:
        marks = np.zeros(len(self.pool), np.uint8)
        bars = self.bars
        counts = _judge(
            self.market.starts, self._wishes_end(), self.pool, self.priority, bars.priority, bars.free, marks
        )
        return _Verdicts(sealed(marks), Pairs(*sealed(counts)))

    def _wishes_end(self) -> Ints:
        """For each student, her first application that she does not prefer to her place."""
        market = self.market
        won = self.matching.application
        if stated_choice(market) is None or not len(market.school):
            return np.where(won >= 0, won, market.starts[1:])
        opens_a_tier = np.append(True, (np.diff(market.choice) != 0) | (np.diff(market.student) != 0))
        everything = np.arange(len(market.school), dtype=np.int32)
        first_of_tier = np.maximum.accumulate(np.where(opens_a_tier, everything, 0))
        return np.where(won >= 0, first_of_tier[won], market.starts[1:])


@kernel
def _weakest(pool_held: Ints, priority: Longs, n_pools: int) -> tuple[Ints, Longs]:
    who = np.full(n_pools, -1, np.int32)
    lowest = np.full(n_pools, NOBODY)
    for student in range(len(pool_held)):
        pool = pool_held[student]
        if pool >= 0 and priority[student] <= lowest[pool]:
            who[pool] = student
            lowest[pool] = priority[student]
    return who, lowest


@kernel
def _judge(starts: Ints, ends: Ints, pool: Ints, priority: Longs, bar: Longs, free: Longs, marks: Marks) -> Longs:
    """The rule for a blocking pair. Fills `marks`, and counts each pool's filled-seat and empty-seat pairs."""
    counts = np.zeros((2, len(bar)), np.int64)
    for student in range(len(ends)):
        for a in range(starts[student], ends[student]):
            p = pool[a]
            mark = _WANTS
            if priority[a] > bar[p] and priority[a] >= 0:
                mark |= _FILLED_SEAT
                counts[0, p] += 1
            if free[p] and priority[a] >= 0:
                mark |= _EMPTY_SEAT
                counts[1, p] += 1
            marks[a] = mark
    return counts


@kernel
def _tied(marks: Marks, pool: Ints, priority: Longs, level: Longs, bits: int) -> Flags:
    tied = np.zeros(len(level), np.bool_)
    for a in range(len(marks)):
        if priority[a] >> bits == level[pool[a]] and marks[a]:
            tied[pool[a]] = True
    return tied
