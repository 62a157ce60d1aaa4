"""Student-proposing deferred acceptance."""

from numpy.typing import ArrayLike

import privmatch_desktop as pm


class StudentDA(pm.Mechanism[pm.Options]):
    name = "student-da"
    title = "Student-proposing deferred acceptance"
    description = """The usual choice where schools have priorities. Students apply down their lists, and each school
        keeps its best applicants so far. Of all fair matchings, it finds the one that every student likes best.
        Expect no blocking pairs."""
    citation = "Gale and Shapley (1962), College Admissions and the Stability of Marriage"
    promises = (pm.Promise.STABLE, pm.Promise.STRATEGY_PROOF, pm.Promise.REPEATABLE)
    honours = ("reserves", "guarantees", "caps", "last-seat", "places")

    def solve(self, market: pm.StrictMarket, options: pm.Options, progress: pm.Progress) -> ArrayLike:
        progress(0.3, "Students apply")
        return market.student_optimal()
