"""Whom a school keeps of those that it holds, and in which pool each sits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market import deferred
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.policy.model import EXTRA
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.pools import Tries
from privmatch_desktop.rules.strict import Draw
from privmatch_desktop.text.words import listing


@dataclass(frozen=True, eq=False)
class Seating:
    """Its arrays have an entry for each student, but for `seats` and `overfull`."""

    pool: Ints
    """-1 if she has no place, or an extra seat."""
    priority: Longs
    """Hers in that pool, or -1 if she did not apply or is refused."""
    extra: Flags
    """She is guaranteed, and other guaranteed students took all the seats that she could use."""
    seats: Ints
    """Of each pool. An overfull school has the seats that it fills."""
    overfull: Flags
    """Of each school."""
    tries: Tries | None = None
    """With reserves: each student's tries at her own school. Their priorities are 1 higher, so that none is -1."""

    @cached_property
    def held(self) -> Longs:
        return np.bincount(self.pool + 1, minlength=len(self.seats) + 1)[1:]


class _Unlisted(Matching):
    """A school that a guarantee added to a student's list was no choice of hers."""

    def __init__(self, matching: Matching, unlisted: Flags) -> None:
        super().__init__(matching.market, matching.school)
        self._unlisted = unlisted

    def __reduce__(self) -> tuple[object, ...]:
        return _Unlisted, (Matching(self.market, self.school), self._unlisted)

    @cached_property
    def choice(self) -> Ints:
        at_added = self._unlisted & (self.application == self.market.starts[1:] - 1)
        return sealed(np.where(at_added, 0, Matching(self.market, self.school).choice))


def matching_of(draw: Draw, places: Any) -> Matching:
    matching = Matching(draw.terms.market, places)
    if draw.terms.guarantees.unlisted.any():
        return _Unlisted(matching, draw.terms.guarantees.unlisted)
    return matching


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
    if draw.has_reserves:
        return _in_pools(draw, matching, full, pools, shift, luck)
    extra = _extra_seats(draw, matching, full)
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
        drawn = full if luck is None else np.where(full < 0, REFUSED, full >> shift << shift | luck)
        strict = tries_by(drawn, draw.for_members)
    guaranteed = is_guaranteed(draw, matching)
    seats = draw.pool_seats
    if pools is None or not _could_be(pools, placed & ~guaranteed, compared, student, seats):
        pools = choose(seats, np.zeros_like(placed))
    extra = guaranteed & (pools < 0)
    beyond = np.bincount(school[placed & ~guaranteed & (pools < 0)], minlength=len(draw.capacity))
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
