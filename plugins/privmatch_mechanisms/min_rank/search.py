"""Finding the best setting of the switches, one goal after another."""

import time
from contextlib import suppress

import numpy as np

import privmatch_desktop as pm
from privmatch_mechanisms.min_rank import clashes
from privmatch_mechanisms.min_rank.flow import best_flow
from privmatch_mechanisms.min_rank.goals import (
    Aim,
    Goal,
    choice_cost,
    filling_cost,
    goals_of,
    lottery_cost,
    proved_in_words,
)
from privmatch_mechanisms.min_rank.network import Network
from privmatch_mechanisms.min_rank.problem import Longs, Problem
from privmatch_mechanisms.min_rank.programme import Programme
from privmatch_mechanisms.min_rank.wording import count, listing


class _Impossible(Exception):
    """No result keeps the rules."""


def optimise(market: pm.StrictMarket, aim: Aim, time_limit: float, progress: pm.Progress) -> pm.Solution:
    """Students who would be left over fill a minimum only if the rules cannot be met without them."""
    problem = Problem(market)
    try:
        return _optimum(problem, aim, time_limit, progress)
    except _Impossible:
        problem = Problem(market, with_leftovers=True)
    if problem.turn.any():
        with suppress(_Impossible):
            return _optimum(problem, aim, time_limit, progress)
    raise pm.InputError(clashes.explained(Network(problem), clashes.plain_reasons(problem), time_limit, progress))


def _optimum(problem: Problem, aim: Aim, time_limit: float, progress: pm.Progress) -> pm.Solution:
    if clashes.plain_reasons(problem):
        raise _Impossible
    network = Network(problem, aim.even)
    search = _Search(network, goals_of(network, aim), time_limit, progress)
    gap = search.run()
    limit = f"{time_limit:,g} second{'s' * (time_limit != 1)}"
    if search.best is None:
        raise pm.InputError(
            f"In {limit}, the search found no result that keeps every rule, and no proof that there is none. Raise "
            "the time limit, or loosen the minimums or teams."
        )
    remark = proved_in_words(aim, bool(search.best[network.extra].any()))
    if gap:
        remark = f"The search had {limit}. {gap} Raise time_limit to search for longer."
    won = np.flatnonzero(search.best[: len(problem.student)])
    if problem.turn[won].any():
        sent = count(int((problem.turn[won] > 0).sum()), "student is", "students are")
        remark += f" That counts places on their own lists. To reach a minimum, {sent} placed elsewhere."
    if aim.name == "points" and problem.ratings()[1]:
        lists = count(problem.ratings()[1], "list has", "lists have")
        remark += f" {lists} been changed since the ratings were given, so they were put in the new order."
    return pm.Solution(problem.places(won), not gap, remark + _stranded(problem))


def _stranded(problem: Problem) -> str:
    teams = sorted(" with ".join(problem.student_names(team)) for team in problem.stranded_teams())
    if not teams:
        return ""
    return f" {count(len(teams), 'team has', 'teams have')} no choice in common that accepts them: {listing(teams)}."


class _Search:
    """HiGHS only proposes switches and proves bounds. Every result is an exact flow, so nothing is rounded into one."""

    def __init__(self, network: Network, goals: list[Goal], time_limit: float, progress: pm.Progress) -> None:
        self._network = network
        self._goals = goals
        self._costs = [*(goal.cost for goal in goals), lottery_cost(network), filling_cost(network)]
        self._time_limit = time_limit
        self._deadline = time.monotonic() + time_limit
        self._progress = progress
        self._doing = "Solving the flow"
        self._least_sum = 0
        self.best: Longs | None = None

    def run(self) -> str:
        """How much better than `best` a result might be, or nothing if that is proved best."""
        network = self._network
        ideal = best_flow(network, None, self._costs, self._tick)
        if ideal is None:
            raise _Impossible
        if not network.n_switches:
            self.best = ideal
            return ""
        self._try(network.switches_like(ideal))
        if self.best is None:
            self._try(np.zeros(network.n_switches, np.int64))  # poor, but something to show if time runs out
        programme = Programme(network)
        as_ideal = True
        for goal in self._goals:
            if not goal.cost.any():
                continue
            least = int(goal.cost @ ideal) if as_ideal else 0
            if goal.is_sum:
                least = max(least, self._least_sum)
            if self.best is None or goal.cost @ self.best > least:
                least = max(least, self._improve(programme, goal))
            if self.best is None:
                return "There is no result."
            reached = int(goal.cost @ self.best)
            if reached > least:
                return goal.gap.format(f"{reached - least:,}")
            programme.hold(goal.cost, reached)
            as_ideal = as_ideal and reached == goal.cost @ ideal
        return ""

    def _improve(self, programme: Programme, goal: Goal) -> int:
        """Returns a cost that no result goes below."""
        self._doing = goal.doing
        # A mere count leaves the solver too many equal solutions to wander among, so the sum of choices comes second.
        choices, weight = choice_cost(self._network)
        cost = weight * goal.cost + choices if goal.is_a_count else goal.cost
        answer = programme.minimise(cost, self._deadline, self._tick)
        if answer.impossible and self.best is None:
            raise _Impossible
        if answer.whole is not None:
            self._try(answer.whole)
        if not goal.is_a_count:
            return answer.bound
        if self.best is not None:
            self._least_sum = max(self._least_sum, answer.bound - weight * int(goal.cost @ self.best))
        return answer.bound // weight

    def _try(self, on: Longs) -> None:
        if not self._network.allows(on):
            return
        flow = best_flow(self._network, on, self._costs, self._tick)
        if flow is not None and (self.best is None or self._value(flow) < self._value(self.best)):
            self.best = flow

    def _value(self, flow: Longs) -> list[int]:
        return [int(cost @ flow) for cost in self._costs]

    def _tick(self) -> None:
        share_left = max(self._deadline - time.monotonic(), 0) / self._time_limit
        self._progress(0.9 * (1 - share_left), self._doing)
