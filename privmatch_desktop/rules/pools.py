"""Schools as pools of seats. With no reserves, each school is one pool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, starts_of
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.policy.model import OPEN, Reserve
from privmatch_desktop.rules.columns import Columns, Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.text.words import count


@dataclass(frozen=True, eq=False)
class Pools:
    """The plain market whose schools are pools. Student `i` tries `pool[starts[i]:starts[i + 1]]` in turn.

    Attributes:
        school, name, capacity: of each pool.
        pool, priority: of each try. Higher wins, and -1 is refused.
    """

    school: Ints
    name: Sequence[str]
    capacity: Ints
    starts: Ints
    pool: Ints
    priority: Longs


class Tries(NamedTuple):
    """Application `a` tries `pool[first[a]:first[a + 1]]`."""

    first: Ints
    pool: Ints
    priority: Longs


@dataclass(frozen=True, eq=False)
class Division:
    """How each school's seats are divided. Its pools stand together, the open one first."""

    reserves: Sequence[Reserve]
    first: Ints
    """Where each school's pools start."""
    school: Ints
    reserve: Ints
    """Of each pool, or -1 for the open one."""
    capacity: Ints

    @cached_property
    def names(self) -> list[str]:
        if not self.reserves:
            return [OPEN] * len(self.school)
        names = [*(reserve.name for reserve in self.reserves), OPEN]
        return [names[index] for index in self.reserve.tolist()]

    def memberships(self, columns: Columns, pairs: Pairs) -> Longs:
        """A bit for each reserve that she is a member of there."""
        bits = np.zeros(len(pairs.school), np.int64)
        for index, reserve in enumerate(self.reserves):
            np.bitwise_or(bits, 1 << index, out=bits, where=met(reserve.for_, columns, pairs))
        return bits

    def tries(self, school: Ints, memberships: Longs, priority: Longs, for_members: int) -> Tries:
        """`for_members` is what membership adds to a priority in the reserve's pool."""
        fills_last = np.array([reserve.fill == "last" for reserve in self.reserves], np.bool_)
        released = np.array([reserve.unused == "released" for reserve in self.reserves], np.bool_)
        most = int(np.diff(self.first)[school].sum(dtype=np.int64))
        first, pool, lifted = np.empty(len(school) + 1, np.int32), np.empty(most, np.int32), np.empty(most, np.int64)
        _list_tries(
            school,
            memberships,
            priority,
            for_members,
            self.first,
            self.reserve,
            fills_last,
            released,
            first,
            pool,
            lifted,
        )
        return Tries(sealed(first), sealed(pool[: first[-1]]), sealed(lifted[: first[-1]]))


def divide(reserves: Sequence[Reserve], columns: Columns) -> Division:
    market = columns.market
    left = market.capacity.astype(np.int64)
    seats = [left]
    if reserves:
        asked = [_asked(reserve, columns) for reserve in reserves]
        _check_they_fit(reserves, asked, columns)
        for wanted in asked:
            given = np.minimum([math.ceil(number) for number in wanted], left).astype(np.int64)
            seats.append(given)
            left = left - given
        seats[0] = left
    by_school = np.column_stack(seats)
    exists = by_school > 0
    exists[:, 0] = True
    school, index = np.nonzero(exists)
    return Division(
        reserves,
        sealed(starts_of(exists.sum(axis=1))),
        sealed(school.astype(np.int32)),
        sealed(index.astype(np.int32) - 1),
        sealed(by_school[exists].astype(np.int32)),
    )


def _asked(reserve: Reserve, columns: Columns) -> list[Fraction]:
    """Its seats at each school, before rounding."""
    seats = [number or Fraction(0) for number in columns.seats_or_share(reserve.seats)]
    if reserve.schools is None:
        return seats
    has_it = set(columns.listed_schools(reserve.schools).tolist())
    return [number * (school in has_it) for school, number in enumerate(seats)]


def _check_they_fit(reserves: Sequence[Reserve], asked: list[list[Fraction]], columns: Columns) -> None:
    """A school with no seats has none to reserve. A later round must run, so there the later reserves give way."""
    market = columns.market
    for school, seats in enumerate(zip(*asked, strict=True)):
        if 0 < market.capacity[school] < sum(seats):
            parts = ", ".join(
                f"{r.name} {float(number):g}" for r, number in zip(reserves, seats, strict=True) if number
            )
            has = count(int(market.capacity[school]), "seat")
            problem = f"{market.school_names([school])[0]} has {has}, and its reserves ask for more: {parts}."
            if not (market.rules and market.rules.round):
                raise InputError(f"{problem} Make them smaller, or limit them to other schools.")
            columns.warn(f"{problem} They get what there is, in that order.")


@kernel
def _list_tries(
    school: Ints,
    memberships: Longs,
    priority: Longs,
    for_members: int,
    first_pool: Ints,
    reserve: Ints,
    fills_last: Flags,
    released: Flags,
    first: Ints,
    pool: Ints,
    lifted: Longs,
) -> None:
    """Her own reserves that fill first, the open pool, her own that fill last, and others' that are released."""
    size = 0
    for a in range(len(school)):
        first[a] = size
        if priority[a] < 0:
            continue
        open_pool, end = first_pool[np.uint32(school[a])], first_pool[np.uint32(school[a] + 1)]
        for stage in range(4):
            if stage == 1:
                pool[np.uint32(size)], lifted[np.uint32(size)] = open_pool, priority[a]
                size += 1
            elif stage == 3 or memberships[a]:
                for p in range(open_pool + 1, end):
                    own = np.uint32(reserve[np.uint32(p)])
                    is_member = memberships[a] >> own & 1
                    if stage < 3 and is_member and fills_last[own] == (stage == 2):
                        pool[np.uint32(size)], lifted[np.uint32(size)] = p, priority[a] + for_members
                        size += 1
                    elif stage == 3 and not is_member and released[own]:
                        pool[np.uint32(size)], lifted[np.uint32(size)] = p, priority[a]
                        size += 1
    first[len(school)] = size
