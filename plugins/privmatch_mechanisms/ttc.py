"""Top trading cycles with capacities."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import privmatch_desktop as pm

Ints = NDArray[np.int32]


class TopTradingCycles(pm.Mechanism[pm.Options]):
    name = "ttc"
    title = "Top trading cycles"
    description = """Students trade their priorities, so that no swap of seats could help. Expect filled-seat
        blocking pairs, where a seat was traded to a student of lower priority, and no empty-seat ones. Nobody gains
        by reordering or shortening a list. But a student has a priority to trade only at the schools listed, so
        adding one can pay."""
    citation = "Abdulkadiroglu and Sonmez (2003), School Choice: A Mechanism Design Approach"
    promises = (pm.Promise.EFFICIENT, pm.Promise.REPEATABLE)

    def solve(self, market: pm.StrictMarket, options: pm.Options, progress: pm.Progress) -> ArrayLike:
        progress(0.3, "Trading")
        queues = market.queues
        return _trade(market.starts, market.school, market.priority, market.capacity, queues.starts, queues.student)


@pm.kernel
def _trade(starts: Ints, school: Ints, priority: NDArray[np.int64], capacity: Ints, heads: Ints, queue: Ints) -> Ints:
    """Follow the pointers from each student until the path meets itself, and clear that cycle."""
    n = len(starts) - 1
    place, gone = np.full(n, -1, np.int32), np.zeros(n, np.bool_)
    wish, top, seats = starts[:-1].copy(), heads[:-1].copy(), capacity.copy()
    path, depth_of = np.empty(n, np.int32), np.full(n, -1, np.int32)
    for first in range(n):
        depth = 0
        while not gone[first]:
            if depth == 0:
                path[0], depth_of[first], depth = first, 0, 1
            i = path[depth - 1]
            while wish[i] < starts[i + 1] and (priority[wish[i]] < 0 or seats[school[wish[i]]] == 0):
                wish[i] += 1
            if wish[i] == starts[i + 1]:
                gone[i] = True
                depth -= 1
                continue
            j = school[wish[i]]
            while gone[queue[top[j]]]:  # she is in this queue herself, so it cannot run out
                top[j] += 1
            favourite = queue[top[j]]
            if depth_of[favourite] < 0:
                path[depth], depth_of[favourite] = favourite, depth
                depth += 1
                continue
            for trader in path[depth_of[favourite] : depth]:
                place[trader], gone[trader] = school[wish[trader]], True
                seats[place[trader]] -= 1
            depth = depth_of[favourite]
    return place
