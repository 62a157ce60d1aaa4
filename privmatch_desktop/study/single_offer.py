"""One free seat, offered between two rounds. It goes where the next round would send it."""

from dataclasses import replace

import numpy as np

from privmatch_desktop.base.arrays import Flags, Longs
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of, run
from privmatch_desktop.rules.seating import matching_of
from privmatch_desktop.rules.strict import as_it_stood, draw_of


class Line:
    """Who is next for a free seat at each school. `held` has the places that are held now."""

    def __init__(self, held: Result) -> None:
        self._held = held
        self._round: Result | None = None

    def next_for(self, school: int, progress: Progress = silent) -> list[int]:
        """The first on its waiting list whom a round would give that school or a better one, if there is one.

        She must be able to move with every rule kept: alone, or with those whom the last seat may not part her from.
        """
        held = self._held
        waiting = self._waiting_for(school)
        if held.timetables or not (len(waiting) and held.standing.empty_seats[school]):
            return []
        if self._round is None:
            mechanism = roles.for_rounds(held.market.rules).name
            self._round = result_of(run(held.market, mechanism, seed=held.seed, ties=held.ties, progress=progress))
        # Nobody may pass a tie that is turned away.
        able = waiting[:1] if held.standing.rules.last_seat == "none" else waiting
        for first in able[self._would_get(able, school)].tolist():
            students = held.roster.student[np.intersect1d(held.standing.tied_with(first), waiting)].tolist()
            if _keeps_the_rules(held, students, school):
                return list(students)
        return []

    def _would_get(self, applications: Longs, school: int) -> Flags:
        """That school or a better one, in a round. There a list that follows a sibling may be in another order."""
        assert self._round is not None
        market, standing = self._round.roster, self._round.standing
        still_waiting = market.student[(market.school == school) & (standing.wants | (standing.priority < 0))]
        return ~np.isin(self._held.roster.student[applications], still_waiting)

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


def with_one_offer(held: Result, students: list[int], school: int) -> Result:
    """The places held, with these students moved to this school."""
    places = held.matching.school.copy()
    places[students] = school
    strict = as_it_stood(held.strict, places)
    outcome = Outcome(strict, matching_of(draw_of(strict), places), {})
    return replace(held, outcome=outcome, note=f"with one more offer at {held.market.school_names([school])[0]}")


def _keeps_the_rules(held: Result, students: list[int], school: int) -> bool:
    moved = with_one_offer(held, students, school).standing
    by_right = moved.seating.extra & ~moved.extra_for_a_tie
    return not moved.breaches and by_right.sum() <= held.standing.seating.extra.sum()
