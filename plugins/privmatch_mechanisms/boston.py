"""Immediate acceptance."""

import numpy as np
from numpy.typing import ArrayLike

import privmatch_desktop as pm


class Boston(pm.Mechanism[pm.Options]):
    name = "boston"
    title = "Immediate acceptance (Boston)"
    description = """Schools give their seats for good to those who put them first, then to those who put them
        second, and so on. Many get a first choice, but families gain by not aiming too high. Expect filled-seat
        blocking pairs, where a school filled up before a student's turn came, and no empty-seat ones."""
    citation = "Abdulkadiroglu and Sonmez (2003), School Choice: A Mechanism Design Approach"
    promises = (pm.Promise.EFFICIENT, pm.Promise.REPEATABLE)

    def solve(self, market: pm.StrictMarket, options: pm.Options, progress: pm.Progress) -> ArrayLike:
        place = np.full(market.n_students, -1)
        seats = market.capacity.astype(np.int64)
        lengths = np.diff(market.starts)
        rounds = int(lengths.max(initial=0))
        for choice in range(rounds):
            progress(choice / rounds, "Going through the choices")
            students = np.flatnonzero((place < 0) & (lengths > choice))
            applications = market.starts[students] + choice
            schools, priority = market.school[applications], market.priority[applications]
            hopeful = np.flatnonzero((priority >= 0) & (seats[schools] > 0))
            order = hopeful[np.lexsort((-priority[hopeful], schools[hopeful]))]
            ahead = np.arange(len(order)) - np.searchsorted(schools[order], schools[order])
            admitted = order[ahead < seats[schools[order]]]
            place[students[admitted]] = schools[admitted]
            seats -= np.bincount(schools[admitted], minlength=market.n_schools)
        return place
