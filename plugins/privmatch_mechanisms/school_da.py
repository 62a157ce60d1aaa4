"""School-proposing deferred acceptance."""

from numpy.typing import ArrayLike

import privmatch_desktop as pm


class SchoolDA(pm.Mechanism[pm.Options]):
    name = "school-da"
    title = "School-proposing deferred acceptance"
    description = """Schools offer seats down their rankings, and each student keeps the best offer so far. Of all
        fair matchings, it finds the one that every school likes best. Expect no blocking pairs. Some students
        may gain by lying."""
    citation = "Gale and Shapley (1962), College Admissions and the Stability of Marriage"
    promises = (pm.Promise.STABLE, pm.Promise.SCHOOL_DOMINANT, pm.Promise.REPEATABLE)
    honours = ("reserves", "guarantees")

    def solve(self, market: pm.StrictMarket, options: pm.Options, progress: pm.Progress) -> ArrayLike:
        progress(0.3, "Schools offer seats")
        return market.school_optimal()
