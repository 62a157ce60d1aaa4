"""Properties of a whole matching, read off where its applications stand."""

import numpy as np

from privmatch_desktop.base.arrays import Flags, Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.result.blocking import NOBODY
from privmatch_desktop.result.standing import Standing
from privmatch_desktop.rules.seating import matching_of, seat


def alpha(standing: Standing) -> float:
    wanted = standing.pairs_by_school.empty_seat > 0
    empty_share = standing.empty_seats[wanted] / standing.market.capacity[wanted]
    return float(empty_share.max(initial=0))


def school_dominant(standing: Standing) -> bool | None:
    """Pool by pool, among the schools that are open. None under caps, whole ties or several places."""
    draw, held = standing.allowed, standing.seating
    if draw.limits.caps or draw.whole_ties or standing.rules.places:
        return None
    if standing.closed.any():
        draw = draw.closing(standing.closed)
    pool = held.pool
    if standing.leftover.any():
        pool = np.where(standing.leftover, -1, pool)
    moved = np.flatnonzero(draw.school_optimal != pool)
    if not len(moved):
        return True
    best = draw.school_optimal
    priority_at_best = seat(draw, matching_of(draw, draw.schools_of(best)), best, standing.shift).priority
    # One slot more than there are pools takes the -1 of the unplaced.
    worst_gained = np.full(len(held.seats) + 1, NOBODY)
    best_lost = np.full(len(held.seats) + 1, REFUSED)
    np.minimum.at(worst_gained, pool[moved], held.priority[moved])
    np.maximum.at(best_lost, best[moved], priority_at_best[moved])
    return bool((worst_gained >= best_lost)[:-1].all())


def efficient(standing: Standing) -> bool:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if standing.rules.places:
        raise InputError("With several places each, the audit cannot tell efficiency. See proved_best in the summary.")
    if len(standing.pairs.empty_seat):
        return False
    market = standing.market
    wishes = np.flatnonzero(standing.wants & (standing.priority >= 0))
    wishes = wishes[_can_be_traded(standing)[market.school[wishes]]]
    at = standing.matching.school[market.student[wishes]]
    wanted = market.school[wishes]
    placed = at >= 0
    # A cycle of schools, each holding someone who wants the next, is a trade in which all gain.
    trades = coo_array((np.ones(placed.sum()), (at[placed], wanted[placed])), shape=(market.n_schools,) * 2)
    components, _ = connected_components(trades, connection="strong")
    return bool(components == market.n_schools)


def _can_be_traded(standing: Standing) -> Flags:
    """Where there are extra seats, one that is given up is gone."""
    outermost = standing.terms.outermost_caps
    return ~np.isin(outermost, outermost[standing.matching.school[standing.seating.extra]])


def gain_if_students_proposed(standing: Standing) -> Longs | None:
    """The students who gain by ending their list at their student-optimal place. None if others may gain too.

    A guaranteed school cannot be left off a list. Whoever sits at hers gains nothing, and for whoever sits above
    hers there is no short rule.
    """
    best = Matching(standing.market, standing.strict.student_optimal())
    worst = Matching(standing.market, standing.strict.school_optimal())
    guaranteed = standing.draw.limits.guaranteed
    students = np.flatnonzero((best.choice < worst.choice) & (worst.school != guaranteed))
    if (guaranteed[students] >= 0).any():
        return None
    return students
