"""One free seat, offered between two rounds. It goes where the next round would send it."""

from dataclasses import replace

import numpy as np

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of, run
from privmatch_desktop.rules.seating import matching_of
from privmatch_desktop.rules.strict import draw_of


class Line:
    """Who is next for a free seat at each school. `held` has the places that are held now."""

    def __init__(self, held: Result) -> None:
        self._held = held
        self._round: Result | None = None

    def next_for(self, school: int, progress: Progress = silent) -> int:
        """The first on its waiting list whom a round would give that school or a better one, or -1.

        She must be able to move alone, with every rule kept.
        """
        held = self._held
        waiting = self._waiting_for(school)
        if not (len(waiting) and held.standing.empty_seats[school]):
            return -1
        if self._round is None:
            mechanism = roles.for_rounds(held.market.rules).name
            self._round = result_of(run(held.market, mechanism, seed=held.seed, ties=held.ties, progress=progress))
        winners = waiting[~self._round.standing.wants[waiting]]
        students = held.roster.student[winners].tolist()
        return next((student for student in students if _keeps_the_rules(held, student, school)), -1)

    def _waiting_for(self, school: int) -> Longs:
        """The applications, in the order of the pools that have a free seat, and then of the others."""
        standing = self._held.standing
        waiting = np.flatnonzero(standing.market.school == school)
        waiting = waiting[standing.waits(waiting)]
        tries, owner = standing.tries_of(waiting)
        pools = standing.strict.pools
        is_full = standing.bars.free[pools.pool[tries]] == 0
        in_turn = owner[np.lexsort((-pools.priority[tries], pools.pool[tries], is_full))]
        return waiting[in_turn[np.sort(np.unique(in_turn, return_index=True)[1])]]


def with_one_offer(held: Result, student: int, school: int) -> Result:
    """The places held, with this student moved to this school."""
    places = held.matching.school.copy()
    places[student] = school
    outcome = Outcome(held.strict, matching_of(draw_of(held.strict), places), {})
    return replace(held, outcome=outcome, note=f"with one more offer at {held.market.school_names([school])[0]}")


def _keeps_the_rules(held: Result, student: int, school: int) -> bool:
    moved = with_one_offer(held, student, school).standing
    return not moved.breaches and moved.seating.extra.sum() <= held.standing.seating.extra.sum()
