"""The largest matching with the least sum of choices, as a minimum-cost flow."""

import numpy as np
from numpy.typing import ArrayLike

import privmatch_desktop as pm


class MinRank(pm.Mechanism[pm.Options]):
    name = "min-rank"
    title = "Most placed, best choices overall"
    description = """Places as many students as possible, then makes the sum of their choices least. It suits
        schools that have no priorities. It uses none, so expect many filled-seat blocking pairs and no empty-seat
        ones. Students can gain by listing fewer schools."""
    citation = "Featherstone (2020), Rank Efficiency: Modeling a Common Policymaker Objective"
    promises = (pm.Promise.EFFICIENT, pm.Promise.REPEATABLE)

    def seconds(self, n_students: int, n_schools: int, n_applications: int) -> float:
        return float(2.4 * (n_applications / 1.2e6) ** 1.28)  # fitted to the times in docs/benchmarks.md

    def solve(self, market: pm.StrictMarket, options: pm.Options, progress: pm.Progress) -> ArrayLike:
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

        n, m = market.n_students, market.n_schools
        roster = market.roster
        place = np.full(n, -1)
        usable = np.flatnonzero(market.priority >= 0)
        if not len(usable):
            return place
        # Among equally good matchings the solver goes by its numbering, so the lottery numbers the students.
        node = np.argsort(np.argsort(-market.lottery))
        usable = usable[np.argsort(node[roster.student[usable]], kind="stable")]
        flow = SimpleMinCostFlow()
        arcs = flow.add_arcs_with_capacity_and_unit_cost(
            node[roster.student[usable]],
            n + market.school[usable],
            np.ones(len(usable), np.int64),
            roster.choice[usable],
        )
        flow.set_nodes_supplies(np.arange(n + m), np.concatenate((np.ones(n, np.int64), -market.capacity)))
        progress(0.3, "Solving the flow")
        status = flow.solve_max_flow_with_min_cost()
        if status != flow.OPTIMAL:
            raise RuntimeError(f"the flow solver ended with {status}")
        won = usable[flow.flows(arcs) > 0]
        place[roster.student[won]] = market.school[won]
        return place
