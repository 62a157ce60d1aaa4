"""Properties of a whole matching, read off where its applications stand."""

import numpy as np

from privmatch_desktop.market.arrays import Longs
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.result.standing import NOBODY, Standing


def overfull(standing: Standing) -> Longs:
    return np.flatnonzero(standing.matching.enrolled > standing.market.capacity)


def misplaced(standing: Standing) -> Longs:
    return np.flatnonzero((standing.matching.school >= 0) & (standing.held_priority < 0))


def alpha(standing: Standing) -> float:
    wanted = standing.pairs_by_school.empty_seat > 0
    empty_share = standing.empty_seats[wanted] / standing.market.capacity[wanted]
    return float(empty_share.max(initial=0))


def school_dominant(standing: Standing) -> bool:
    place = standing.matching.school
    best = standing.strict.school_optimal()
    moved = np.flatnonzero(best != place)
    if not len(moved):
        return True
    # One slot more than there are schools takes the -1 of the unplaced.
    worst_gained = np.full(standing.market.n_schools + 1, NOBODY)
    best_lost = np.full(standing.market.n_schools + 1, REFUSED)
    priority_at_best = standing.priority_held(Matching(standing.market, best))
    np.minimum.at(worst_gained, place[moved], standing.held_priority[moved])
    np.maximum.at(best_lost, best[moved], priority_at_best[moved])
    return bool((worst_gained >= best_lost)[:-1].all())


def efficient(standing: Standing) -> bool:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if len(standing.pairs.empty_seat):
        return False
    market = standing.market
    wishes = np.flatnonzero(standing.wants & (standing.priority >= 0))
    at = standing.matching.school[market.student[wishes]]
    wanted = market.school[wishes]
    placed = at >= 0
    # A cycle of schools, each holding someone who wants the next, is a trade in which all gain.
    trades = coo_array((np.ones(placed.sum()), (at[placed], wanted[placed])), shape=(market.n_schools,) * 2)
    components, _ = connected_components(trades, connection="strong")
    return bool(components == market.n_schools)


def gain_if_students_proposed(standing: Standing) -> Longs:
    """The students who prefer their student-optimal place to their school-optimal one."""
    best = Matching(standing.market, standing.strict.student_optimal())
    worst = Matching(standing.market, standing.strict.school_optimal())
    return np.flatnonzero(best.choice < worst.choice)
