"""A market under its rules and one lottery, so that every priority is strict."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, sealed, spans
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market import deferred, edits, levels, lottery
from privmatch_desktop.market.levels import REFUSED, Priorities
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market, stated_choice
from privmatch_desktop.market.queues import Queues, line_up
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.rules import capped, whole_deferred, whole_ties
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.limits import Limits, Tree
from privmatch_desktop.rules.pools import Pools, Tries
from privmatch_desktop.rules.siblings import Earlier
from privmatch_desktop.rules.terms import Terms, terms_of
from privmatch_desktop.rules.whole_ties import WholeTies

_LIFT_BITS = 3  # above the level: one for being a reserve's member, and two for these kinds of guarantee
_UNSCORED, _GUARANTEED, _HOLDER = 2, 4, 6
_BY_THE_SCORES_ALONE = (None, Rules(last_seat="all"), Rules(last_seat="none"))


@dataclass(frozen=True, eq=False)
class Draw:
    """The inside of a `StrictMarket`. The host makes variants of it, with fewer seats or students."""

    terms: Terms
    lottery: Floats
    priorities: Priorities
    """By the school's order and the lottery alone."""
    priority: Longs
    """With guarantees first."""
    pool_seats: Ints
    limits: Limits
    whole_ties: WholeTies | None = None
    """None if the lottery may split any tie."""

    @cached_property
    def capacity(self) -> Ints:
        division = self.terms.division
        return sealed(np.bincount(division.school, self.pool_seats, self.terms.market.n_schools).astype(np.int32))

    @cached_property
    def tree(self) -> Tree:
        seats = np.append(self.capacity, [cap.seats for cap in self.limits.caps]).astype(np.int64)
        return self.terms.tree._replace(seats=seats)

    @property
    def has_reserves(self) -> bool:
        return bool(self.terms.division.reserves)

    @property
    def for_members(self) -> int:
        """What being a member adds to a priority in the reserve's pool."""
        return int(self.priorities.levels.max(initial=1)) << self.priorities.bits

    @cached_property
    def pool_levels(self) -> Longs:
        """How many levels each pool's scale has. In a reserve's, the upper half is for its members."""
        division = self.terms.division
        doubled = 2 * int(self.priorities.levels.max(initial=1))
        return np.where(division.reserve < 0, self.priorities.levels[division.school], doubled)

    def positions(self, priority: Longs, pool: Ints | Longs) -> Floats:
        """Priorities in pools, on the scale of cutoffs: in [0, 1), and -1 if refused."""
        position = priority * 2.0**-self.priorities.bits / self.pool_levels[pool]
        return np.where(priority < 0, -1.0, np.minimum(position, levels.BELOW_ONE))

    @cached_property
    def tries(self) -> Tries:
        terms = self.terms
        tries = terms.division.tries(terms.market.school, terms.memberships, self.priority, self.for_members)
        return self.keeping_pools(tries, terms.market.starts[1:] - 1, terms.held_pools, self.for_members)

    def applications_of(self, tries: Ints | Longs) -> Longs:
        """The one that each of these belongs to."""
        if not self.has_reserves:
            return tries.astype(np.int64)
        after: Longs = np.searchsorted(self.tries.first, tries, side="right")
        return after - 1

    def keeping_pools(self, tries: Tries, entry: Ints, held: Ints, unit: int) -> Tries:
        """In a later round a student comes first of all in the pool that she holds, and has no guarantee in the others.

        Where that pool has shrunk or no longer takes her, she keeps her guarantee in all of them.

        Args:
            entry, held: for each student, which of the applications behind `tries` is hers, and her pool or -1.
            unit: what being a member adds to these priorities.
        """
        holders = np.flatnonzero(held >= 0)
        if not len(holders):
            return tries
        own, holder = spans(tries.first, entry[holders])
        is_held = tries.pool[own] == held[holders][holder]
        has_room = np.bincount(tries.pool[own[is_held]], minlength=len(self.pool_seats)) <= self.pool_seats
        is_safe = np.zeros(len(holders), np.bool_)
        is_safe[holder[is_held]] = has_room[tries.pool[own[is_held]]]
        priority = tries.priority.copy()
        priority[own] += unit * np.where(is_held, _HOLDER - _GUARANTEED, -_GUARANTEED * is_safe[holder])
        return tries._replace(priority=sealed(priority))

    @cached_property
    def pools(self) -> Pools:
        division, market = self.terms.division, self.terms.market
        if not self.has_reserves:
            return Pools(division.school, division.names, self.pool_seats, market.starts, market.school, self.priority)
        starts = sealed(self.tries.first[market.starts])
        return Pools(division.school, division.names, self.pool_seats, starts, self.tries.pool, self.tries.priority)

    @cached_property
    def pool_queues(self) -> Queues:
        pools = self.pools
        return line_up(pools.starts, pools.pool, pools.priority, len(pools.capacity))

    @cached_property
    def student_optimal(self) -> Ints:
        """Each student's pool."""
        pools, market = self.pools, self.terms.market
        if self.whole_ties:
            pool, is_extra = self._with_whole_ties
            return sealed(np.where(is_extra, -1, pool))
        if self.limits.caps:
            return sealed(
                capped.students_propose(market.starts, market.student, market.school, self.priority, self.tree)
            )
        return sealed(deferred.students_propose(pools.starts, pools.pool, pools.priority, pools.capacity))

    @property
    def student_optimal_schools(self) -> Ints:
        """Each student's school there, which may be an extra seat."""
        return self.schools_of(self._with_whole_ties[0] if self.whole_ties else self.student_optimal)

    @cached_property
    def _with_whole_ties(self) -> tuple[Ints, Flags]:
        assert self.whole_ties is not None
        return whole_deferred.students_propose(self.pools, self.tries if self.has_reserves else None, self.whole_ties)

    def tie_of(self, applications: Ints | Longs) -> Longs:
        """The same number for those that the last seat may not split, and -1 for one that is in no such tie."""
        if self.whole_ties is None:
            return np.full(len(applications), -1)
        return self.whole_ties.of(applications, self.terms.market.school, self.priority)

    @cached_property
    def school_optimal(self) -> Ints:
        """Each student's pool."""
        if self.limits.caps or self.whole_ties or self.terms.rules.places:
            raise InputError(
                "PrivMatch does not find the schools' best stable matching under caps, whole ties or several places."
            )
        queues, n_students = self.pool_queues, self.terms.market.n_students
        return sealed(
            deferred.schools_propose(queues.starts, queues.application, queues.student, self.pool_seats, n_students)
        )

    def schools_of(self, pool: Ints) -> Ints:
        """A student whom no pool holds has an extra seat at her guaranteed school, or else no place."""
        if not (self.has_reserves or len(self.terms.guaranteed_applications)):
            return pool
        return sealed(np.where(pool >= 0, self.terms.division.school[pool], self.limits.guaranteed))

    def closing(self, schools: Flags) -> "Draw":
        return replace(self, pool_seats=sealed(np.where(schools[self.terms.division.school], 0, self.pool_seats)))

    def holding_back(self, students: Flags) -> "Draw":
        """These can have nothing but their guaranteed school."""
        market = self.terms.market
        elsewhere = market.school != self.limits.guaranteed[market.student]
        return self.refusing(np.flatnonzero(students[market.student] & elsewhere))

    def refusing(self, applications: Longs) -> "Draw":
        priority = self.priority.copy()
        priority[applications] = REFUSED
        return replace(self, priority=sealed(priority))


def student_numbers(terms: Terms, seed: int, ties: Ties) -> Floats:
    """Each student's number in the lottery."""
    if terms.earlier:
        return terms.earlier.lottery
    numbers = lottery.student_numbers(terms.market, seed, ties, terms.families)
    if terms.weights is None:
        return sealed(numbers)
    if ties == "by-id":
        raise InputError(
            "Ties by id draw no lottery, so there is none to weight. Drop lottery_weight, or use a lottery."
        )
    return sealed(lottery.weighted(numbers, terms.weights))


def numbers_at_each_school(terms: Terms, seed: int, ties: Ties, pairs: Pairs) -> Floats | None:
    """None if one lottery serves them all."""
    if ties != "lottery-per-school" or terms.market.lottery is not None:
        return None
    if terms.limits.caps:
        raise InputError("The schools under a cap need one order, so break ties by one lottery, not one for each.")
    numbers = lottery.application_numbers(terms.market, seed, terms.families, (pairs.student, pairs.school))
    return numbers if terms.weights is None else lottery.weighted(numbers, terms.weights[pairs.student])


def drawn(market: Market, seed: int, ties: Ties, earlier: Earlier | None, round_of_order: int | None = None) -> Draw:
    """The market under its rules and one lottery."""
    if stated_choice(market) is not None:
        market = edits.rearranged(market, lottery.order_of_tied_choices(market, seed, ties))
    terms = Terms(market, earlier, round_of_order) if earlier or round_of_order else terms_of(market)
    market, rules = terms.market, terms.rules
    numbers = by_student = student_numbers(terms, seed, ties)
    if ties == "lottery-per-school":
        at_each = numbers_at_each_school(terms, seed, ties, Pairs.of(market))
        numbers = by_student if at_each is None else at_each
    if market.rules in _BY_THE_SCORES_ALONE:
        priorities = levels.pack(market, numbers, numbers is by_student, _LIFT_BITS if rules else 0)
    else:
        merits = terms.merits
        priorities = levels.pack_levels(market, merits.level, merits.levels, numbers, numbers is by_student, _LIFT_BITS)
    draw = Draw(terms, by_student, priorities, priorities.key, terms.division.capacity, terms.limits)
    if rules.last_seat != "lottery":
        whole = whole_ties.ties_of(terms, priorities, _UNSCORED * draw.for_members)
        priority = whole_ties.side_by_side(draw.priority, whole, market.school) if rules.reserve else draw.priority
        draw = replace(draw, whole_ties=whole, priority=priority)
    guaranteed = terms.guaranteed_applications
    if not len(guaranteed):
        return draw
    comes_later = (terms.merits.unscored | terms.guarantees.instead)[market.student[guaranteed]]
    priority = draw.priority.copy()
    priority[guaranteed] += np.where(comes_later, _UNSCORED, _GUARANTEED) * draw.for_members
    return replace(draw, priority=sealed(priority))
