"""The best whole flow by several costs, each of which counts only where all before it are equal."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, sparse

from privmatch_mechanisms.min_rank import worker
from privmatch_mechanisms.min_rank.network import Network
from privmatch_mechanisms.min_rank.problem import Longs
from privmatch_mechanisms.min_rank.worker import Tick

INFEASIBLE = 2  # SciPy's status


def has_or_tools() -> bool:
    """It has no build for Windows on ARM."""
    try:
        from ortools.graph.python import min_cost_flow  # noqa: F401
    except ImportError:
        return False
    return True


def best_flow(network: Network, on: Longs | None, costs: Sequence[Longs], tick: Tick) -> Longs | None:
    """With the switches so set, or without the rules that hang on them. None if there is no flow."""
    flow, high = network.range_of_arcs(on)
    if (flow > high).any():
        return None
    low = flow.copy()
    free = np.flatnonzero(low < high)
    for stage, cost in enumerate(costs):
        if stage and not cost[free].any():
            continue
        tail, head, room = network.tail[free], network.head[free], (high - low)[free]
        flow[free] = low[free]
        supply = network.supply - _net_outflow(network.tail, network.head, flow, network.n_nodes)
        carried = cheapest(tail, head, room, cost[free], supply, tick)
        if carried is None:
            return None
        flow[free] += carried
        # By complementary slackness, the flows that cost as little differ only on arcs of no reduced cost.
        price = _prices(tail, head, room, cost[free], carried, network.n_nodes, tick)
        free = free[cost[free] + price[tail] == price[head]]
    return flow


def incidence(tail: Longs, head: Longs, n_nodes: int) -> Any:
    """Times a flow, it gives what leaves each node less what enters."""
    arcs = np.arange(len(tail))
    entries = (np.repeat([1.0, -1.0], len(arcs)), (np.append(tail, head), np.append(arcs, arcs)))
    return sparse.csr_matrix(entries, shape=(n_nodes, len(arcs)))


def or_tools_solver(tail: Longs, head: Longs, room: Longs, cost: Longs, supply: Longs) -> tuple[Any, Any]:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tail, head, room, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    return solver, arcs


def cheapest(tail: Longs, head: Longs, room: Longs, cost: Longs, supply: Longs, tick: Tick) -> Longs | None:
    """What each arc carries in the cheapest flow. None if there is no flow."""
    if not len(tail):
        return None if supply.any() else room
    if has_or_tools():
        return worker.call_if_large(len(tail), _by_or_tools, (tail, head, room, cost, supply), tick)
    bounds = np.column_stack((np.zeros_like(room), room))
    simplex = partial(optimize.linprog, A_eq=incidence(tail, head, len(supply)), b_eq=supply, method="highs-ds")
    answer = worker.call(partial(simplex, bounds=bounds), (cost,), tick)
    if answer.status == INFEASIBLE:
        return None
    # The simplex method ends at a vertex, and a flow's vertices are whole.
    if not answer.success or np.abs(answer.x - np.rint(answer.x)).max() > 1e-6:
        raise RuntimeError(f"the solver gave no whole flow: {answer.message}")
    return np.asarray(np.rint(answer.x), np.int64)


def _by_or_tools(tail: Longs, head: Longs, room: Longs, cost: Longs, supply: Longs) -> Longs | None:
    solver, arcs = or_tools_solver(tail, head, room, cost, supply)
    status = solver.solve()
    if status == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise RuntimeError(f"the flow solver ended with {status}")
    return np.asarray(solver.flows(arcs))


def _net_outflow(tail: Longs, head: Longs, flow: Longs, n_nodes: int) -> Longs:
    return (np.bincount(tail, flow, n_nodes) - np.bincount(head, flow, n_nodes)).astype(np.int64)


def _prices(tail: Longs, head: Longs, room: Longs, cost: Longs, flow: Longs, n_nodes: int, tick: Tick) -> Longs:
    """Shortest distances in the residual graph, by Bellman and Ford. They exist only if the flow is cheapest."""
    forward, back = flow < room, flow > 0
    start, end = np.append(tail[forward], head[back]), np.append(head[forward], tail[back])
    length = np.append(cost[forward], -cost[back])
    price = np.zeros(n_nodes, np.int64)
    for _ in range(n_nodes + 1):
        offered = price[start] + length
        lower = np.flatnonzero(offered < price[end])
        if not len(lower):
            return price
        np.minimum.at(price, end[lower], offered[lower])
        tick()
    raise RuntimeError("the solver's flow was not the cheapest")
