"""Deferred acceptance for the students left over, at schools that they did not apply to."""

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.market import deferred
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.rules import capped, whole_deferred
from privmatch_desktop.rules.columns import Columns, Pairs
from privmatch_desktop.rules.draw import Draw, numbers_at_each_school
from privmatch_desktop.rules.guarantees import own_scores
from privmatch_desktop.rules.order import Levels, Order
from privmatch_desktop.rules.pools import Pools
from privmatch_desktop.rules.whole_ties import WholeTies, numbered


def by_their_order(
    draw: Draw,
    pairs: Pairs,
    starts: Ints,
    memberships: Longs,
    in_pool: Longs,
    in_node: Longs,
    seed: int,
    ties: Ties,
) -> tuple[Ints, Flags]:
    """Each student's pool or -1, and whether she has an extra seat there, as a twin.

    Args:
        pairs, starts: their lists, one after another.
        in_pool, in_node: the free seats of each pool, and of each school and cap.
    """
    terms = draw.terms
    nobody = np.zeros(len(starts) - 1, np.bool_)
    level = _levels(draw, pairs)
    luck = numbers_at_each_school(terms, seed, ties, pairs)
    luck = draw.lottery[pairs.student] if luck is None else luck
    family = np.where(terms.family < 0, -1 - np.arange(len(terms.family)), terms.family)[pairs.student]
    tie = numbered(pairs.school, level, family, memberships)
    keeps_twins = terms.rules.last_seat == "family"
    priority = np.argsort(np.lexsort((-pairs.student, -tie * keeps_twins, luck, level)))
    if draw.limits.caps:
        owner = np.repeat(np.arange(len(nobody), dtype=np.int32), np.diff(starts))
        return capped.students_propose(starts, owner, pairs.school, priority, draw.tree._replace(seats=in_node)), nobody
    division = terms.division
    if keeps_twins:  # each takes the best priority in her tie, since an equal one is what gets her a hearing
        best = np.zeros(len(tie), np.int64)
        np.maximum.at(best, tie, priority)
        priority = best[tie]
    tries = division.tries(pairs.school, memberships, priority, len(priority))
    pools = Pools(
        division.school, division.names, in_pool.astype(np.int32), tries.first[starts], tries.pool, tries.priority
    )
    if not keeps_twins:
        return deferred.students_propose(pools.starts, pools.pool, pools.priority, pools.capacity), nobody
    return whole_deferred.students_propose(pools, tries, WholeTies(True, 0, 0, np.arange(len(tie)), tie))


def _levels(draw: Draw, pairs: Pairs) -> Longs:
    """She has a blank for a score or a cell that only an application would give her."""
    terms = draw.terms
    order = Order(Columns(terms.market, terms.columns.placed))  # so that those blanks are no warning about the roster
    score = own_scores(terms.market) * (-1 if terms.market.lower_wins else 1)
    scores, by_score = np.unique(np.nan_to_num(score, nan=-np.inf), return_inverse=True)
    level = np.zeros(len(pairs.school), np.int64)
    for policy, at, own in terms.by_policy(pairs, terms.orders):
        level[at] = order.levels(policy.order, own, Levels(by_score[own.student], len(scores))).level
    return level
