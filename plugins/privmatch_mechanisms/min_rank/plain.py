"""The least sum of choices with nothing but capacities to keep. A seed must go on giving the result that it gave."""

import numpy as np

import privmatch_desktop as pm
from privmatch_mechanisms.min_rank import flow, worker
from privmatch_mechanisms.min_rank.problem import Longs


def suits(market: pm.StrictMarket) -> bool:
    limits = market.limits
    of_students = any((column >= 0).any() for column in (limits.guaranteed, limits.together, limits.apart))
    return (
        not (of_students or len(limits.avoid) or limits.caps or limits.groups or limits.minimum.any())
        and flow.has_or_tools()
    )


def least_sum(market: pm.StrictMarket, progress: pm.Progress) -> Longs:
    n, roster = market.n_students, market.roster
    place = np.full(n, -1)
    usable = np.flatnonzero(market.priority >= 0)
    if not len(usable):
        return place
    # Among equally good matchings the solver goes by its numbering, so the lottery numbers the students.
    node = np.argsort(np.argsort(-market.lottery))
    usable = usable[np.argsort(node[roster.student[usable]], kind="stable")]
    supply = np.concatenate((np.ones(n, np.int64), -market.capacity))
    problem = (node[roster.student[usable]], n + market.school[usable], roster.choice[usable], supply)
    carried = worker.call_if_large(len(usable), _largest_cheapest, problem, lambda: progress(0.3, "Solving the flow"))
    won = usable[carried > 0]
    place[roster.student[won]] = market.school[won]
    return place


def _largest_cheapest(tail: Longs, head: Longs, cost: Longs, supply: Longs) -> Longs:
    solver, arcs = flow.or_tools_solver(tail, head, np.ones(len(tail), np.int64), cost, supply)
    status = solver.solve_max_flow_with_min_cost()
    if status != solver.OPTIMAL:
        raise RuntimeError(f"the flow solver ended with {status}")
    return np.asarray(solver.flows(arcs))
