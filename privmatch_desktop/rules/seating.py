"""Whom a school keeps of those that it holds, and in which pool each sits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market import deferred
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import Timetables
from privmatch_desktop.policy.model import EXTRA
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.pools import Tries
from privmatch_desktop.rules.strict import StrictMarket, as_it_stood, draw_of
from privmatch_desktop.rules.whole_ties import numbered
from privmatch_desktop.text.words import listing


@dataclass(frozen=True, eq=False)
class Seating:
    """Its arrays have an entry for each student, but for `seats` and `overfull`."""

    pool: Ints
    """-1 if she has no place, or an extra seat."""
    priority: Longs
    """Hers in that pool, or -1 if she did not apply or is refused."""
    extra: Flags
    """Other guaranteed students took all the seats that she could use, or she is tied with someone who has one."""
    seats: Ints
    """Of each pool. An overfull school has the seats that it fills."""
    overfull: Flags
    """Of each school."""
    tries: Tries | None = None
    """With reserves: each student's tries at her own school. Their priorities are 1 higher, so that none is -1."""

    @cached_property
    def held(self) -> Longs:
        return np.bincount(self.pool + 1, minlength=len(self.seats) + 1)[1:]


class _AsWritten(Matching):
    """Its choices are those that the students wrote, whatever a guarantee added or a sibling moved."""

    def __init__(self, matching: Matching, choices: Callable[[], Ints]) -> None:
        super().__init__(matching.market, matching.school)
        self._choices = choices

    def __reduce__(self) -> tuple[object, ...]:
        return _AsWritten, (Matching(self.market, self.school), partial(np.asarray, self._choices()))

    @cached_property
    def choice(self) -> Ints:
        return sealed(np.append(self._choices(), np.int32(0))[self.application])


def matching_of(draw: Draw, places: Any) -> Matching:
    """From each student's school, or a flag for each application. Timetables may also be given as their pairs."""
    market, places = draw.terms.market, np.asarray(places)
    is_flags = places.dtype == np.bool_ and places.shape == market.school.shape
    if draw.terms.rules.places:
        pairs = np.stack((market.student, market.school))[:, places] if is_flags else places
        return Timetables(market, pairs, draw.terms.choices)
    if is_flags:
        won, places = places, np.full(market.n_students, -1)
        places[market.student[won]] = market.school[won]
        if (places >= 0).sum() < won.sum():
            raise InputError("A matching gives a student several places, and the rules allow one.")
    matching = Matching(market, places)
    return matching if draw.terms.is_as_written else _AsWritten(matching, lambda: draw.terms.choices)


def places_by_right(draw: Draw) -> Matching:
    """Those that are guaranteed, pinned or held, and no others."""
    by_right = np.zeros(len(draw.priority), np.bool_)
    by_right[draw.terms.guaranteed_applications] = True
    return matching_of(draw, by_right)


def judged(market: Market, places: Any, seed: int, ties: Ties) -> tuple[StrictMarket, Matching]:
    """Places that are already given, and the market that they are held against."""
    strict = as_it_stood(StrictMarket(market, seed, ties), places)
    return strict, matching_of(draw_of(strict), places)


def ties_held(draw: Draw, matching: Matching, students: Longs) -> Longs:
    """The whole tie that each of these is in at her school, or -1. Twins who are left over there are one too."""
    tie, won = np.full(len(students), -1), matching.application[students]
    tie[won >= 0] = draw.tie_of(won[won >= 0])
    if draw.terms.rules.last_seat == "family" and draw.terms.rules.unplaced:
        at = np.flatnonzero((won < 0) & (matching.school[students] >= 0) & (draw.terms.family[students] >= 0))
        alike = (matching.school, draw.terms.family, memberships_held(draw, matching))
        tie[at] = len(draw.priority) + numbered(*(column[students[at]] for column in alike))
    return tie


def largest_ties_last(draw: Draw, matching: Matching) -> Longs:
    """The lottery under which a school could have admitted the most. It is a whole number for each student."""
    tie = ties_held(draw, matching, np.arange(len(matching.school)))
    _, which, sizes = np.unique(tie, return_inverse=True, return_counts=True)
    size = np.where(tie < 0, 0, sizes[which])
    luck: Longs = np.argsort(np.lexsort((-np.arange(len(tie)), -tie, -size)))
    return luck


def priority_held(priority: Longs, matching: Matching) -> Longs:
    won = matching.application
    if not len(priority):
        return np.full(len(won), REFUSED)
    held = priority.take(won)
    held[won < 0] = REFUSED
    return held


def is_guaranteed(draw: Draw, matching: Matching) -> Flags:
    """Who sits at her guaranteed school."""
    guaranteed: Flags = (matching.school == draw.limits.guaranteed) & (matching.school >= 0)
    return guaranteed


def seat(
    draw: Draw, matching: Matching, pools: Ints | None = None, shift: int = 0, luck: Longs | None = None
) -> Seating:
    """
    Args:
        pools: where the students are said to sit. It is used if the school could have seated them so.
        shift: the bits of lottery to leave out of the priorities.
        luck: in place of the lottery, a whole number for each student that settles who sits where.
    """
    full = priority_held(draw.priority, matching)
    if shift and luck is None and draw.terms.rules.last_seat == "family":
        luck = largest_ties_last(draw, matching)
    if draw.has_reserves:
        return _in_pools(draw, matching, full, pools, shift, luck)
    extra = _extra_seats(draw, matching, full)
    if draw.terms.rules.last_seat in ("family", "all") and (matching.enrolled > draw.pool_seats).any():
        extra[_extra_for_a_tie(draw, matching, full if luck is None else _redrawn(full, shift, luck))] = True
    pool, enrolled = matching.school, matching.enrolled
    if extra.any():
        pool = np.where(extra, -1, pool)
        enrolled = np.bincount(pool + 1, minlength=len(enrolled) + 1)[1:]
    seats = np.maximum(draw.pool_seats, enrolled).astype(np.int32)
    return Seating(pool, full >> shift, extra, seats, enrolled > draw.pool_seats)


def as_published(draw: Draw, matching: Matching, pools: Ints | None) -> Seating:
    """Under private cutoffs each student sits in the pool that they give her, although an earlier one may have room."""
    if pools is None:
        return seat(draw, matching)
    held = np.bincount(pools + 1, minlength=len(draw.pool_seats) + 1)[1:]
    seats = np.maximum(draw.pool_seats, held).astype(np.int32)
    exactly_full = replace(draw, pool_seats=held.astype(np.int32))
    overfull = np.bincount(draw.terms.division.school, held > draw.pool_seats) > 0
    return replace(seat(exactly_full, matching, pools), seats=seats, overfull=overfull)


def memberships_held(draw: Draw, matching: Matching) -> Longs:
    terms = draw.terms
    student = np.flatnonzero(matching.school >= 0).astype(np.int32)
    bits = np.zeros(len(matching.school), np.int64)
    pairs = Pairs(student, matching.school[student], matching.application[student])
    bits[student] = terms.division.memberships(terms.columns, pairs)
    return bits


def pools_named(draw: Draw, matching: Matching, names: Mapping[str, str | None]) -> Ints:
    """Each student's pool at her school, from its name by her id."""
    market, division = draw.terms.market, draw.terms.division
    known = {
        (school, name.lower()): pool
        for pool, (school, name) in enumerate(zip(division.school.tolist(), division.names, strict=True))
    }
    pools = np.full(market.n_students, -1, np.int32)
    for student, (name, school) in enumerate(zip(market.students, matching.school.tolist(), strict=True)):
        said = (names.get(name) or "").strip().lower()
        if school < 0 or said == EXTRA:
            continue
        if (school, said) not in known:
            own = listing([f"'{pool}'" for at, pool in known if at == school], most=12)
            raise InputError(
                f"The matching has {name} in the pool '{said}', and {market.schools[school]} has {own}. Correct it, or "
                "leave out the pools."
            )
        pools[student] = known[school, said]
    return pools


def _extra_seats(draw: Draw, matching: Matching, priority: Longs) -> Flags:
    extra = np.zeros(len(priority), np.bool_)
    if not len(draw.terms.guaranteed_applications):
        return extra
    guaranteed = np.flatnonzero(is_guaranteed(draw, matching))
    tree = draw.tree
    crowded = tree.loads(np.bincount(matching.school[guaranteed], minlength=len(draw.capacity))) > tree.seats
    if not crowded.any():
        return extra
    left = tree.seats.copy()
    for student in guaranteed[np.argsort(-priority[guaranteed], kind="stable")].tolist():
        nodes = tree.above(matching.school[student])
        extra[student] = not left[nodes].all()
        if not extra[student]:
            left[nodes] -= 1
    return extra


def _redrawn(priority: Longs, shift: int, luck: Longs) -> Longs:
    return np.where(priority < 0, REFUSED, priority >> shift << shift | luck)


def _extra_for_a_tie(draw: Draw, matching: Matching, priority: Longs) -> Longs:
    """Unless a school is overfull whatever its ties, only the students at its lowest level need be looked at."""
    school, level = matching.school, priority >> draw.priorities.bits
    is_over = np.append(matching.enrolled > draw.pool_seats, False)
    lowest = np.where(is_over, np.iinfo(np.int64).max, -2)
    np.minimum.at(lowest, school, level)
    at = np.flatnonzero(level == lowest[school])
    left = draw.pool_seats - matching.enrolled + np.bincount(school[at], minlength=len(draw.pool_seats))
    if (left[is_over[:-1]] <= 0).any():
        at, left = np.flatnonzero(is_over[school]), draw.pool_seats
    own = priority[at] + len(school)
    if (priority[at] < 0).any():
        own = np.where(priority[at] < 0, largest_ties_last(draw, matching)[at], own)
    pools = deferred.students_propose(
        np.arange(len(at) + 1, dtype=np.int32), school[at], own, left.clip(0).astype(np.int32)
    )
    return at[_tied_with_someone_seated(ties_held(draw, matching, at), pools)]


def _tied_with_someone_seated(tie: Longs, pools: Ints) -> Flags:
    """Of those who have no pool."""
    is_tied: Flags = (pools < 0) & (tie >= 0) & np.isin(tie, tie[pools >= 0])
    return is_tied


def _in_pools(
    draw: Draw, matching: Matching, full: Longs, pools: Ints | None, shift: int, luck: Longs | None
) -> Seating:
    division = draw.terms.division
    placed = matching.school >= 0
    school = np.maximum(matching.school, 0)
    memberships = memberships_held(draw, matching)
    held_pools = np.where(is_guaranteed(draw, matching), draw.terms.held_pools, -1)

    def tries_by(priority: Longs, for_members: int) -> Tries:
        """Whoever did not apply comes last in every pool, member or not."""
        tries = division.tries(school, memberships, np.where(placed, priority + 1, REFUSED), for_members)
        tries = draw.keeping_pools(tries, np.arange(len(school), dtype=np.int32), held_pools, for_members)
        return tries._replace(priority=np.where(np.repeat(priority, np.diff(tries.first)) < 0, 0, tries.priority))

    def choose(seats: Ints, without: Flags) -> Ints:
        priority = np.where(without[student], REFUSED, strict.priority)
        return deferred.students_propose(strict.first, strict.pool, priority, seats)

    compared = strict = tries_by(full >> shift, draw.for_members >> shift)
    student = np.repeat(np.arange(len(school)), np.diff(compared.first))
    if shift:
        strict = tries_by(full if luck is None else _redrawn(full, shift, luck), draw.for_members)
    guaranteed = is_guaranteed(draw, matching)
    seats = draw.pool_seats

    def beyond_the_seats(pools: Ints) -> Flags:
        beyond: Flags = guaranteed & (pools < 0)
        if draw.whole_ties:
            beyond |= _tied_with_someone_seated(ties_held(draw, matching, np.arange(len(pools))), pools)
        return beyond

    if pools is None or not _could_be(pools, placed & ~beyond_the_seats(pools), compared, student, seats):
        pools = choose(seats, np.zeros_like(placed))
    extra = beyond_the_seats(pools)
    beyond = np.bincount(school[placed & ~extra & (pools < 0)], minlength=len(draw.capacity))
    if beyond.any():
        seats = seats.copy()
        seats[division.first[:-1]] += beyond.astype(np.int32)
        pools = choose(seats, extra)
    priority = np.full(len(school), REFUSED)
    sits = compared.pool == pools[student]
    priority[student[sits]] = compared.priority[sits] - 1
    return replace(Seating(pools, priority, extra, seats, beyond > 0), tries=compared)


def _could_be(pools: Ints, must_sit: Flags, tries: Tries, student: Longs, seats: Ints) -> bool:
    """Whether everyone is in a pool that she may use, and no pool that she tries earlier would take her."""
    sits = tries.pool == pools[student]
    held = np.bincount(tries.pool[sits], minlength=len(seats))
    if sits.sum() != (pools >= 0).sum() or (must_sit & (pools < 0)).any() or (held > seats).any():
        return False
    bar = np.full(len(seats), np.iinfo(np.int64).max)
    np.minimum.at(bar, tries.pool[sits], tries.priority[sits])
    own_try = tries.first[1:].copy()
    own_try[student[sits]] = np.flatnonzero(sits)
    earlier = np.arange(len(student)) < own_try[student]
    return not (earlier & ((tries.priority > bar[tries.pool]) | (held < seats)[tries.pool])).any()
