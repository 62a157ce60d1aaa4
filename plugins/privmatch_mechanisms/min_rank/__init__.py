"""The organiser's optimiser: the most students placed, then the best choices, within every rule.

`network` states the problem as a flow whose bounds hang on yes-or-no switches. `flow` solves it once the switches are
set, `search` finds their best setting, and `clashes` says why there is none.
"""

from typing import Literal

from pydantic import Field

import privmatch_desktop as pm


class MinRankOptions(pm.Options):
    aim: Literal["sum", "worst", "first", "points"] = Field(
        "sum",
        description="What matters once the most are placed: the least sum of choices, the fewest students at the "
        "worst choices, the most first choices, or the largest sum of the students' own ratings.",
    )
    even: bool = Field(False, description="Among equally good results, take one that fills the schools most evenly.")
    time_limit: float = Field(
        60,
        gt=0,
        le=1_000_000,
        description="Seconds to search under minimums, teams, timetables or extra seats. Then it takes the best found.",
    )


class MinRank(pm.Mechanism[MinRankOptions]):
    name = "min-rank"
    title = "Most placed, best choices overall"
    description = """Places as many students as possible, then gives them the best choices overall, within any limits,
        minimum sizes and teams. It suits schools that have no priorities. It uses none, so expect many filled-seat
        blocking pairs. Students can gain by listing fewer schools."""
    citation = "Featherstone (2020), Rank Efficiency: Modeling a Common Policymaker Objective"
    promises = (pm.Promise.EFFICIENT, pm.Promise.REPEATABLE)
    honours = ("guarantees", "caps", "minimums", "teams", "avoid", "group-limits", "places")
    priorities = "ignored"
    options_type = MinRankOptions

    def seconds(self, n_students: int, n_schools: int, n_applications: int) -> float:
        return float(2.4 * (n_applications / 1.2e6) ** 1.28)  # fitted to the times in docs/benchmarks.md

    def solve(self, market: pm.StrictMarket, options: MinRankOptions, progress: pm.Progress) -> pm.Solution:
        from privmatch_mechanisms.min_rank import (
            goals,
            plain,
            search,
        )  # listing the mechanisms need not load the solvers

        if market.places.in_force:
            from privmatch_mechanisms.timetables.most_places import most_places

            return most_places(market, goals.Aim(options.aim, options.even), options.time_limit, progress)
        if options.aim == "sum" and not options.even and plain.suits(market):
            return pm.Solution(plain.least_sum(market, progress), True, goals.proved_in_words(goals.Aim("sum", False)))
        return search.optimise(market, goals.Aim(options.aim, options.even), options.time_limit, progress)
