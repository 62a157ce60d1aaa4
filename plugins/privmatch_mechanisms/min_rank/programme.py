"""The network as a whole-number programme, for HiGHS."""

import math
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from privmatch_mechanisms.min_rank import flow, worker
from privmatch_mechanisms.min_rank.network import Network
from privmatch_mechanisms.min_rank.problem import Longs
from privmatch_mechanisms.min_rank.worker import Tick

# Costs are whole, so a result within 1 of the bound is best. SciPy hands the second option on to HiGHS.
_GAPS = {"mip_rel_gap": 0, "mip_abs_gap": 0.9}
_NOISE = 0.01
_OUT_OF_TIME = 1  # SciPy's status
_GRACE_SECONDS = 5


class Answer(NamedTuple):
    whole: Longs | None
    """The switches and then the slacks of the best solution found."""
    bound: int = 0
    """No solution costs less."""
    impossible: bool = False


class _Overdue(Exception):
    """HiGHS looks at the clock only between its steps, and on a large market one can be long."""


class Programme:
    """Its variables are the arcs, the switches, and then any slacks. The arcs need not be whole.

    Args:
        slack: for each row of the network's bounds and then each tally, the slack by which it may give way, or -1.
    """

    def __init__(self, network: Network, slack: Longs | None = None) -> None:
        bounds = network.bounds
        if slack is None:
            slack = np.full(len(bounds.arc) + len(network.tallies), -1)
        self._n_arcs = len(network.room)
        self.first_slack = self._n_arcs + network.n_switches
        n_slacks = int(slack.max(initial=-1)) + 1
        self._high = np.concatenate((network.room, np.ones(network.n_switches), np.full(n_slacks, np.inf)))
        slack, tally_slack = np.split(slack, [len(bounds.arc)])
        rows = sparse.hstack(
            (
                _one_in_each_row(bounds.sign, bounds.arc, self._n_arcs),
                _one_in_each_row(-bounds.sign * bounds.factor, bounds.switch, network.n_switches),
                _one_in_each_row(np.full(len(slack), -1), slack, n_slacks),
            )
        )
        balance = flow.incidence(network.tail, network.head, network.n_nodes)
        balance.resize(network.n_nodes, len(self._high))
        self._constraints = [
            optimize.LinearConstraint(balance, network.supply, network.supply),
            optimize.LinearConstraint(rows, ub=bounds.sign * bounds.constant),
        ]
        if network.tallies:
            tallies = sparse.lil_matrix((len(network.tallies), len(self._high)))
            for row, own in enumerate(network.tallies.values()):
                tallies[row, self._n_arcs + own] = 1
                if tally_slack[row] >= 0:
                    tallies[row, self.first_slack + tally_slack[row]] = -1
            most = [network.problem.groups[group].seats for group in network.tallies]
            self._constraints.append(optimize.LinearConstraint(tallies.tocsr(), ub=most))

    def hold(self, cost: Longs, most: int) -> None:
        """From now on, only solutions that cost no more than this count."""
        if most == 0:
            self._high[np.flatnonzero(cost)] = 0
        else:
            self._constraints.append(optimize.LinearConstraint(sparse.csr_matrix(self._padded(cost)), ub=most))

    def minimise(self, cost: Longs, deadline: float, tick: Tick) -> Answer:
        """`cost` is never negative."""
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            return Answer(None)

        def watch() -> None:
            tick()
            if time.monotonic() > deadline + _GRACE_SECONDS + seconds / 10:
                raise _Overdue

        solve = partial(
            optimize.milp,
            integrality=np.arange(len(self._high)) >= self._n_arcs,
            bounds=optimize.Bounds(0, self._high),
            constraints=self._constraints,
            options={"time_limit": seconds, **_GAPS},
        )
        try:
            answer = worker.call(solve, (self._padded(cost),), watch)
        except _Overdue:
            return Answer(None)
        if answer.status == flow.INFEASIBLE:
            return Answer(None, impossible=True)
        if answer.status > _OUT_OF_TIME:
            raise RuntimeError(f"the solver ended with: {answer.message}")
        if answer.x is None:
            return Answer(None)
        bound = max(answer.mip_dual_bound or 0, 0)
        return Answer(np.rint(answer.x[self._n_arcs :]).astype(np.int64), math.ceil(bound - _NOISE))

    def _padded(self, cost: Longs) -> Longs:
        return np.pad(cost, (0, len(self._high) - len(cost)))


def _one_in_each_row(values: ArrayLike, columns: Longs, n_columns: int) -> Any:
    """A row whose column is -1 stays empty."""
    rows = np.flatnonzero(columns >= 0)
    entries = (np.asarray(values, np.float64)[rows], (rows, columns[rows]))
    return sparse.csr_matrix(entries, shape=(len(columns), n_columns))
