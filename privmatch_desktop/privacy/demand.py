"""True demand at a vector of cutoffs. Confidential: only the oracle, the counters and the host use it."""

import numpy as np
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.rules.strict import StrictMarket, draw_of


def checked_cutoffs(cutoffs: ArrayLike, n_schools: int) -> Floats:
    array = np.array(cutoffs, dtype=np.float64)
    if array.shape != (n_schools,) or np.isnan(array).any():
        raise ValueError(f"cutoffs must be {n_schools} numbers, one for each school")
    return np.clip(array, 0.0, 1.0)


class Demand:
    """Each student takes her favourite school whose cutoff she meets. A move costs only what it changes.

    With reserves, the schools here are pools.
    """

    def __init__(self, market: StrictMarket) -> None:
        draw = draw_of(market)
        self._pools, self._queues = draw.pools, draw.pool_queues
        tries = self._queues.application
        self._position = draw.positions(self._pools.priority[tries], self._pools.pool[tries])
        self._reached = self._queues.starts[:-1].copy()  # in each queue, the first who misses the cutoff
        self._meets = np.zeros(len(self._pools.pool), np.bool_)
        self._held = self._pools.starts[1:].copy()  # the end of her list stands for no school
        self._count = np.zeros(len(self._pools.capacity), np.int64)

    def at(self, cutoffs: Floats) -> Longs:
        pools, q = self._pools, self._queues
        state = (self._reached, self._meets, self._held, self._count)
        _move(cutoffs, q.starts, q.application, q.student, self._position, pools.starts, pools.pool, *state)
        return self._count.copy()

    def if_each_lowered(self, cutoffs: Floats, lowered: Floats) -> Longs:
        """For each school, its demand if it alone moved from `cutoffs` down to `lowered`."""
        q = self._queues
        count = self.at(cutoffs)
        _look_ahead(lowered, q.starts, q.application, q.student, self._position, self._reached, self._held, count)
        return count

    def places(self, cutoffs: Floats) -> Ints:
        self.at(cutoffs)
        pools = self._pools
        place = np.full(len(self._held), -1, np.int32)
        placed = self._held < pools.starts[1:]
        place[placed] = pools.pool[self._held[placed]]
        return place


@kernel
def _move(
    cutoffs: Floats,
    heads: Ints,
    application: Ints,
    student: Ints,
    position: Floats,
    starts: Ints,
    school: Ints,
    reached: Ints,
    meets: Flags,
    held: Ints,
    count: Longs,
) -> None:
    for j in range(len(cutoffs)):
        p = reached[j]
        while p < heads[j + 1] and position[p] >= cutoffs[j]:
            a, i = application[p], student[p]
            meets[a] = True
            if a < held[i]:
                if held[i] < starts[i + 1]:
                    count[school[held[i]]] -= 1
                held[i] = a
                count[j] += 1
            p += 1
        while p > heads[j] and position[p - 1] < cutoffs[j]:
            p -= 1
            a, i = application[p], student[p]
            meets[a] = False
            if a == held[i]:
                count[j] -= 1
                while a < starts[i + 1] and not meets[a]:
                    a += 1
                held[i] = a
                if a < starts[i + 1]:
                    count[school[a]] += 1
        reached[j] = p


@kernel
def _look_ahead(
    lowered: Floats,
    heads: Ints,
    application: Ints,
    student: Ints,
    position: Floats,
    reached: Ints,
    held: Ints,
    count: Longs,
) -> None:
    for j in range(len(lowered)):
        p = reached[j]
        while p < heads[j + 1] and position[p] >= lowered[j]:
            count[j] += application[p] < held[student[p]]
            p += 1
