"""Where each application stands in a matching. The audit, Why?, waiting lists, the graph and notices read only this.

An application competes in *pools*: sets of seats with one order of applicants. With no reserves, each school is one
pool. A pool's *bar* is what it takes to get in: a free seat, or a higher priority than the weakest student that it
holds. A student *wants* an application if she prefers its school to her place, which she does not if she ranked the two
equal. The application *blocks* if she wants it, the school accepts her, and she clears a bar.
"""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, sealed, spans
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.market import stated_choice
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import Seats, seats_of
from privmatch_desktop.policy.model import AT_THE_LAST_ROUND, OFFER, REPLY, STAY, Condition
from privmatch_desktop.privacy.under_rules import limits
from privmatch_desktop.result import blocking, unknown_ties
from privmatch_desktop.result.blocking import EMPTY_SEAT, FILLED_SEAT, WANTS, Bars, Marks
from privmatch_desktop.result.waiting import waiting_places
from privmatch_desktop.rules import columns
from privmatch_desktop.rules.breaches import Breaches
from privmatch_desktop.rules.leftovers import is_leftover
from privmatch_desktop.rules.limits import Cap, GroupLimit, load_in
from privmatch_desktop.rules.merits import Merit, merits
from privmatch_desktop.rules.pools import Tries
from privmatch_desktop.rules.review import meeting, named_schools
from privmatch_desktop.rules.seating import Seating, as_published, is_guaranteed, memberships_held, seat
from privmatch_desktop.rules.strict import StrictMarket, draw_of


class Reason(IntEnum):
    """Why an application was or was not won. The first that is true is given."""

    PLACED = 0
    NOT_NEEDED = 1
    NOT_ACCEPTABLE = 2
    NO_SEATS = 3
    HELD_BACK = 4
    PASSED_OVER = 5
    LOST_LOTTERY = 6
    BELOW_CUTOFF = 7
    CLOSED = 8
    CAP_FULL = 9
    LOST_TIE = 10
    """One that no lottery of ours decided."""
    FULL = 11
    """Where no cutoff decided: the seats went by right, or the mechanism does not go by cutoffs."""
    GROUP_FULL = 12
    SAME_COURSE = 13
    """This and the next two stand in for NOT_NEEDED where a place in her timetable is in the way."""
    CLASH = 14
    CATEGORY_FULL = 15
    BUSY = 16


class Pairs(NamedTuple):
    """Something about each kind of blocking pair. A pair of both kinds counts in both."""

    filled_seat: Longs
    empty_seat: Longs


class Standing:
    """Each part is worked out when first asked for.

    Args:
        lottery_counts: whether the lottery orders students of equal score. A matching made elsewhere had its own.
        published: the cutoffs that a private mechanism chose, from which the matching follows.
        pools: where the students are said to sit.
        overbook: the seats by which a school was allowed to go over.

    Attributes:
        market: with tied choices in the order drawn, and the lists that guarantees leave.
        priority: of each application.
        rules, limits, guarantees, division, pool_seats, stated_minimum, columns: what other packages need of `terms`
            and `draw`, which only `rules` and `result` use.
    """

    def __init__(
        self,
        strict: StrictMarket,
        matching: Matching,
        lottery_counts: bool,
        published: Floats | None = None,
        pools: Ints | None = None,
        overbook: int = 0,
    ) -> None:
        self.strict = strict
        self.draw = draw_of(strict)
        self.terms = self.draw.terms
        self.market = self.terms.market
        self.rules, self.guarantees, self.division = self.terms.rules, self.terms.guarantees, self.terms.division
        self.limits, self.pool_seats = self.draw.limits, self.draw.pool_seats
        self.stated_minimum, self.columns = self.terms.stated_minimum, self.terms.columns
        self.has_reserves, self.has_own_order = self.draw.has_reserves, self.terms.has_own_order
        self.matching = matching
        self.lottery_counts = lottery_counts
        self.published = published
        self.priorities = self.draw.priorities
        self._said_pools = pools
        self.allowed = self.draw
        """With the seats that feasibility and school dominance refer to."""
        if overbook:
            self.allowed = replace(self.draw, pool_seats=limits(self.terms.division, overbook))
        self.overbook = overbook
        self.shift = 0
        self.priority = strict.priority
        if not lottery_counts:
            self.shift = self.priorities.bits
            self.priority = strict.priority >> self.shift

    def __reduce__(self) -> tuple[object, ...]:
        arguments = (self.strict, self.matching, self.lottery_counts, self.published, self._said_pools, self.overbook)
        return type(self), arguments

    @cached_property
    def seating(self) -> Seating:
        pools = self._said_pools
        if self.published is not None:
            return as_published(self.draw, self.matching, pools)
        if self._unknown_ties:
            pools = self._unknown_ties.pools
        return seat(self.draw, self.matching, pools, self.shift)

    @cached_property
    def seats(self) -> Seats:
        """`seating` has an entry for each of these, and so have `by_right`, `pinned`, `holds` and `leftover`."""
        return seats_of(self.matching)

    @property
    def by_right(self) -> Flags:
        """Whether the place is guaranteed, pinned or held from an earlier round."""
        return is_guaranteed(self.draw, self.matching)

    @property
    def pinned(self) -> Flags:
        return self.guarantees.pinned

    @property
    def holds(self) -> Flags:
        """In a later round: whether it was offered earlier, if it is hers by right."""
        return self.guarantees.holds

    def seat_won(self, applications: Longs | Ints) -> Ints:
        """The row of `seats` that each won, or -1."""
        student = self.market.student[applications]
        return np.where(self.matching.application[student] == applications, student, -1)

    def seat_to_leave(self, applications: Longs | Ints) -> Ints:
        """The row of `seats` that the student would give up for each, or -1."""
        return self.market.student[applications]

    @cached_property
    def breaches(self) -> Breaches:
        if self.allowed is self.draw:
            return Breaches(self.draw, self.matching, self.seating)
        return Breaches(self.allowed, self.matching, as_published(self.allowed, self.matching, self._said_pools))

    @cached_property
    def bars(self) -> Bars:
        return blocking.bars_of(self.seating)

    @cached_property
    def bars_under_caps(self) -> Bars:
        return blocking.bars_under_caps(self.bars, self.seating.held, self.draw.tree)

    @cached_property
    def full_cap(self) -> Ints:
        """For each school with a free seat, the innermost full cap over it, as a node of the tree. Otherwise -1."""
        found = np.full(self.market.n_schools, -1, np.int32)
        if self.draw.limits.caps:
            free = self.bars_under_caps.free
            for school in np.flatnonzero(self.bars.free > 0).tolist():
                found[school] = next((node for node in self.draw.tree.above(school) if not free[node]), -1)
        return found

    @cached_property
    def last_student(self) -> Ints:
        """Who has each of `last_seat`, or -1."""
        return self.last_seat

    @cached_property
    def last_seat(self) -> Ints:
        """The last that was taken in each pool, or under the cap that keeps it from filling. -1 if a seat is free."""
        last = np.where((self.bars.free == 0) | (self.ties_turned_away[1] > 0), self.bars.weakest, -1)
        if self.draw.limits.caps:
            return np.where(self.full_cap >= 0, self.bars_under_caps.weakest[self.full_cap], last)
        return last

    @cached_property
    def ties_turned_away(self) -> tuple[Longs, Longs]:
        """For each pool whose free seats stay empty since the next tie does not fit: its level, and its size or 0."""
        if self.rules.last_seat != "none":
            return np.zeros(len(self.pool_seats), np.int64), np.zeros(len(self.pool_seats), np.int64)
        level, size = blocking.first_ties(
            self._marks, self.market.school, self.draw.priority, self.priorities.bits, self.market.n_schools
        )
        return level, size * ((self.bars.free > 0) & (size > self.bars.free) & ~self.closed)

    @cached_property
    def extra_for_a_tie(self) -> Flags:
        """Who has an extra seat since she is tied with someone who has a seat."""
        return self.seating.extra & ~self.by_right

    def tied_with(self, application: int) -> Longs:
        """It, and the others of its whole tie."""
        there = np.flatnonzero(self.market.school == self.market.school[application])
        tie = self.draw.tie_of(there)
        tied: Longs = there[(there == application) | ((tie >= 0) & (tie == tie[there == application]))]
        return tied

    @cached_property
    def full_groups(self) -> list[GroupLimit]:
        """The limits on a group that are reached."""
        return [group for group in self.limits.groups if load_in(group, self.matching) >= group.seats]

    def full_group_of(self, applications: Longs) -> Longs:
        """For each, the first of `full_groups` that it would count against, or -1."""
        found = np.full(len(applications), -1)
        student, school = self.market.student[applications], self.market.school[applications]
        for index, group in reversed(list(enumerate(self.full_groups))):
            there = np.flatnonzero(school == group.school)
            found[there[np.isin(student[there], group.students)]] = index
        return found

    @cached_property
    def last_admitted(self) -> Longs:
        """Her application, or -1."""
        return np.append(self.matching.application, -1)[self.last_student].astype(np.int64)

    @cached_property
    def empty_seats(self) -> Longs:
        """At each school."""
        free = np.bincount(self.division.school, self.bars.free, self.market.n_schools).astype(np.int64)
        if self.limits.caps:  # a seat that is beyond a cap is still one of the school's
            free = np.minimum(free, (self.draw.capacity - self.matching.enrolled).clip(0))
        return free

    @cached_property
    def offered(self) -> Ints:
        """In a later round, the school that each student was offered before it. Otherwise -1."""
        if not self.rules.round:
            return np.full(self.market.n_students, -1, np.int32)
        return self.terms.columns.one_school(OFFER)

    @cached_property
    def at_the_last_round(self) -> Ints:
        """The same, but before any single offers that were made since."""
        if AT_THE_LAST_ROUND not in self.market.student_details:
            return self.offered
        return self.terms.columns.one_school(AT_THE_LAST_ROUND)

    @cached_property
    def stays(self) -> Flags:
        """In a later round: who declined a move, and has her earlier place again."""
        if not self.guarantees.instead.any():
            return self.guarantees.instead
        stays: Flags = self.guarantees.instead & self.market.student_details[REPLY].eq_missing(STAY).to_numpy()
        return stays

    def siblings_placed(self, applications: Longs) -> Longs:
        """For each, a sibling who got a place at that school's site in an earlier stage, or -1."""
        placed = self.columns.placed
        return (
            placed.at(columns.Pairs.of(self.market, applications))
            if placed
            else np.full(len(applications), -1, np.int32)
        )

    @property
    def to_the_front(self) -> Flags:
        """The applications that went to the front of a list, to follow a sibling."""
        return self.terms.to_the_front

    def followed(self) -> pl.Series:
        """The same for each student, as a later round reads it."""
        return self.terms.followed()

    @property
    def tickets(self) -> Floats | None:
        """Each student's weight in the lottery, if it has any."""
        return self.terms.weights

    @property
    def named_schools(self) -> dict[str, str]:
        """The name of each school that the rules name."""
        return named_schools(self.terms)

    def caps_over(self, school: int) -> list[tuple[Cap, int]]:
        """Innermost first, each with the students that count against it."""
        nodes = self.draw.tree.above(school)[1:]
        return [(self.limits.caps[node - self.market.n_schools], int(self.breaches.loads[node])) for node in nodes]

    def meeting(self, condition: Condition) -> Flags:
        """The students who meet it at some school on their list."""
        return meeting(condition, self.terms)

    @cached_property
    def sits_as_a_member(self) -> Flags:
        """Who has a seat of a reserve that she belongs to."""
        reserve = np.append(self.division.reserve, -1)[self.seating.pool]
        is_member: Flags = (reserve >= 0) & (memberships_held(self.draw, self.matching) >> reserve.clip(0) & 1 > 0)
        return is_member

    def queued(self, school: int | None = None) -> Ints:
        """The acceptable tries at one school or at each in turn, pool by pool and best first."""
        queues, first = self.draw.pool_queues, self.division.first
        if school is None:
            return queues.application
        return queues.application[queues.starts[first[school]] : queues.starts[first[school + 1]]]

    def positions(self, tries: Longs) -> Floats:
        """On the scale of cutoffs."""
        return self.draw.positions(self.draw.pools.priority[tries], self.draw.pools.pool[tries])

    @cached_property
    def closed(self) -> Flags:
        """The schools with no students that could not open for a single one."""
        closed: Flags = (self.draw.limits.minimum > 1) & (self.matching.enrolled == 0)
        return closed

    @cached_property
    def leftover(self) -> Flags:
        """Who was given a free seat at a school that she did not list."""
        return is_leftover(self.draw, self.matching)

    @property
    def choices(self) -> Ints:
        """Of each application, as she wrote it, or 0 for a guaranteed school that she did not list."""
        return self.terms.choices

    @cached_property
    def wants(self) -> Flags:
        return self._marks > 0

    @cached_property
    def wishes(self) -> Longs:
        """How many acceptable students prefer each school to their place."""
        return np.bincount(self.market.school[self.wants & (self.priority >= 0)], minlength=self.market.n_schools)

    def blocks(self, applications: Longs | slice) -> Flags:
        return self._marks[applications] > WANTS

    @cached_property
    def pairs(self) -> Pairs:
        """The applications that block."""
        found = np.flatnonzero(self._marks > WANTS)
        kinds = self._marks[found]
        return Pairs(found[kinds & FILLED_SEAT > 0], found[kinds & EMPTY_SEAT > 0])

    @cached_property
    def pairs_by_school(self) -> Pairs:
        """How many blocking pairs each school is in."""
        return Pairs(*(np.bincount(self.market.school[kind], minlength=self.market.n_schools) for kind in self.pairs))

    @cached_property
    def undetermined(self) -> Longs:
        """The applications that block, or do not, according to who sits in which pool."""
        if not self._unknown_ties:
            return np.empty(0, np.int64)
        return np.flatnonzero(self._unknown_ties.undetermined)

    def tries_of(self, applications: Longs) -> tuple[Longs, Longs]:
        """The tries that these applications make in turn, and for each, which of them it belongs to."""
        if not self.draw.has_reserves:
            return applications, np.arange(len(applications))
        return spans(self.draw.tries.first, applications)

    def steps_of(self, applications: Longs) -> Iterator[tuple[list[Merit], Longs]]:
        """For each order in the rules, its steps for those that it judges, and where those stand. -1 is passed over."""
        known = np.flatnonzero(applications >= 0)
        for policy in self.terms.orders:
            at = known[policy.schools[self.market.school[applications[known]]]]
            if len(at) or not len(known):
                yield merits(self.terms, policy.order, applications[at]), at

    def pools_of(self, tries: Ints | Longs) -> Ints:
        """The pool that each is for."""
        return self.draw.pools.pool[tries]

    def accepted_tries(self) -> Longs:
        """Those at pools that accept the student, student by student in the order that she makes them."""
        return np.flatnonzero(self.draw.pools.priority >= 0)

    def applications_of(self, tries: Ints | Longs) -> Longs:
        return self.draw.applications_of(tries)

    def displaced_by(self, applications: Longs) -> Ints:
        """The row of `seats` that would be lost, or lost from that pool, to each of these."""
        pools, bars = self.draw.pools, self.bars
        tries, owner = self.tries_of(applications)
        above = pools.priority[tries] >> self.shift > bars.priority[pools.pool[tries]]
        displaced = np.full(len(applications), -1, np.int32)
        displaced[owner[above][::-1]] = bars.weakest[pools.pool[tries[above]]][::-1]  # the first such pool counts
        if not self.draw.limits.caps:
            return displaced
        school = self.market.school[applications]
        return np.where((self.full_cap[school] >= 0) & (displaced < 0), self.last_student[school], displaced)

    @cached_property
    def waiting_place(self) -> Ints:
        """For each try, its place among those that want the pool and are acceptable to it, or 0."""
        return waiting_places(self.strict, self._wanted_tries)

    def waits(self, applications: Longs | Ints) -> Flags:
        """Whether each is on some waiting list."""
        waits: Flags = self.wants[applications] & (self.priority[applications] >= 0)
        return waits

    @cached_property
    def splits_a_tie(self) -> Flags:
        """The full pools where someone who wants a seat has the same score as the last student admitted."""
        pools = self.draw.pools
        return _tied(self._wanted_tries, pools.pool, pools.priority, self.bar_level, self.priorities.bits)

    @cached_property
    def bar_level(self) -> Longs:
        """The priority, without the lottery, of the last student admitted to each full pool."""
        held: Longs = np.append(self.seating.priority, REFUSED)[self.last_seat]
        return held >> (self.priorities.bits - self.shift)

    def reasons(self, applications: Longs, for_families: bool) -> NDArray[np.int8]:
        """A `Reason` for each. `for_families` uses nothing of a private run but her own record and the cutoffs."""
        school = self.market.school[applications]
        tries, owner = self.tries_of(applications)
        pool = self.draw.pools.pool[tries]
        level = self.draw.pools.priority[tries] >> self.priorities.bits

        def in_some_pool(holds: Flags) -> Flags:
            return np.bincount(owner[holds], minlength=len(applications)) > 0

        tests = {
            Reason.PLACED: self.seat_won(applications) >= 0,
            Reason.NOT_NEEDED: ~self.wants[applications],
            Reason.NOT_ACCEPTABLE: self.priority[applications] < 0,
            Reason.CLOSED: self.closed[school],
            Reason.NO_SEATS: ~in_some_pool(self.draw.pool_seats[pool] > 0),
        }
        if self.published is None:
            if self.limits.groups:
                tests[Reason.GROUP_FULL] = self.full_group_of(applications) >= 0
            tests[Reason.PASSED_OVER] = self.blocks(applications)
            tests[Reason.CAP_FULL] = self.full_cap[school] >= 0
            tests[Reason.LOST_LOTTERY] = in_some_pool(level == self.bar_level[pool])
        else:
            cutoff = self.published[pool]
            tests[Reason.HELD_BACK] = ~in_some_pool(cutoff < 1)
            if not for_families:
                tests[Reason.HELD_BACK] |= in_some_pool(self.waiting_place[tries] <= self.bars.free[pool])
            if self.market.priority != "rank":
                tests[Reason.LOST_LOTTERY] = in_some_pool(level == np.floor(cutoff * self.draw.pool_levels[pool]))
        return np.select(list(tests.values()), list(tests), Reason.BELOW_CUTOFF).astype(np.int8)

    @cached_property
    def _wanted_tries(self) -> Flags:
        if not self.draw.has_reserves:
            return self.wants
        return np.repeat(self.wants, np.diff(self.draw.tries.first))

    @cached_property
    def _unknown_ties(self) -> unknown_ties.Findings | None:
        if self.lottery_counts or not self.draw.has_reserves or self._said_pools is not None:
            return None
        return unknown_ties.over_all_ties(self.draw, self.matching, self._judge)

    @cached_property
    def _marks(self) -> Marks:
        if self._unknown_ties:
            return sealed(self._unknown_ties.certain)
        return sealed(self._judge(self.seating))

    def _judge(self, seating: Seating) -> Marks:
        draw, ends = self.draw, self._wishes_end
        if draw.has_reserves:
            marks = blocking.in_pools(draw, ends, self._compared_tries, seating, blocking.bars_of(seating))
        elif draw.limits.caps:
            marks = blocking.under_caps(draw, ends, self.priority, seating, self.matching.school, self.bars_under_caps)
        elif self.rules.last_seat in ("all", "none"):
            marks = blocking.with_whole_levels(draw, ends, self.priority, self.bars, self.shift)
        else:
            marks = blocking.in_plain_schools(draw, ends, self.priority, self.bars)
        if self.rules.last_seat == "family":
            blocking.beside_her_twin(marks, draw, self.matching, seating)
        if draw.limits.groups:
            blocking.within_group_limits(marks, draw, self.priority, self.matching, self.full_groups)
        # A school always keeps a student with a guarantee, if need be in an extra seat.
        guaranteed = self.terms.guaranteed_applications
        marks[guaranteed[marks[guaranteed] == WANTS]] |= FILLED_SEAT
        if self.closed.any():
            marks[self.closed[self.market.school]] &= WANTS
        return marks

    @cached_property
    def _compared_tries(self) -> Tries:
        if not self.shift:
            return self.draw.tries
        return self.draw.tries._replace(priority=self.draw.tries.priority >> self.shift)

    @cached_property
    def _wishes_end(self) -> Ints:
        """For each student, her first application that she does not prefer to her place."""
        market = self.market
        won = self.matching.application
        if stated_choice(market) is None or not len(market.school):
            return np.where(won >= 0, won, market.starts[1:])
        opens_a_tier = np.append(True, (np.diff(market.choice) != 0) | (np.diff(market.student) != 0))
        everything = np.arange(len(market.school), dtype=np.int32)
        first_of_tier = np.maximum.accumulate(np.where(opens_a_tier, everything, 0))
        return np.where(won >= 0, first_of_tier[won], market.starts[1:])


@light_kernel
def _tied(wanted: Flags, pool: Ints, priority: Longs, level: Longs, bits: int) -> Flags:
    tied = np.zeros(len(level), np.bool_)
    for t in range(len(wanted)):
        if priority[t] >> bits == level[pool[t]] and wanted[t]:
            tied[pool[t]] = True
    return tied
