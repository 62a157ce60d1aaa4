"""The rule for a blocking pair: would the school keep her, from among those that it holds and her?

Each function marks the applications before a student's `end`, which are those that she prefers to her place.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.base.compiled import kernel, light_kernel
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import seats_of
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.limits import GroupLimit, Tree
from privmatch_desktop.rules.pools import Tries
from privmatch_desktop.rules.seating import Seating

NOBODY = np.iinfo(np.int64).max
"""The priority of the weakest student in an empty pool: nobody is above it."""
WANTS, FILLED_SEAT, EMPTY_SEAT = 1, 2, 4
Marks = NDArray[np.uint8]


class Bars(NamedTuple):
    """What it takes to get into each pool, or under each cap."""

    free: Longs
    weakest: Ints
    """The student whom it ranks lowest of those that it holds, or -1."""
    priority: Longs
    """Hers."""


def bars_of(seating: Seating) -> Bars:
    weakest, priority = _weakest(seating.pool, seating.priority, len(seating.seats))
    return Bars(seating.seats - seating.held, weakest, priority)


def bars_under_caps(of_schools: Bars, held: Longs, tree: Tree) -> Bars:
    """Of each node of the tree: the schools, and then the caps."""
    n_schools = len(held)
    weakest = np.full(len(tree.parent), -1, np.int32)
    priority = np.full(len(tree.parent), NOBODY)
    weakest[:n_schools], priority[:n_schools] = of_schools.weakest, of_schools.priority
    for node, parent in enumerate(tree.parent.tolist()):  # a cap comes after all that lies within it
        if parent >= 0 and priority[node] < priority[parent]:
            weakest[parent], priority[parent] = weakest[node], priority[node]
    return Bars((tree.seats - tree.loads(held)).clip(0), weakest, priority)


def in_plain_schools(draw: Draw, ends: Ints, priority: Longs, bars: Bars) -> Marks:
    market = draw.terms.market
    marks = np.zeros(len(priority), np.uint8)
    _plain(market.starts, ends, market.school, priority, bars.priority, bars.free, marks)
    return marks


def in_pools(draw: Draw, ends: Ints, tries: Tries, seating: Seating, bars: Bars) -> Marks:
    """The first pool that takes her keeps her. Whoever she displaces goes on to her own next pool, and so on."""
    assert seating.tries is not None
    held = seating.tries
    room_is_found = _room_is_found(held.first, held.pool, held.priority, *bars)
    marks = np.zeros(len(tries.first) - 1, np.uint8)
    _pooled(draw.terms.market.starts, ends, *tries, bars.priority, bars.free, room_is_found, marks)
    return marks


def under_caps(draw: Draw, ends: Ints, priority: Longs, seating: Seating, place: Ints, bars: Bars) -> Marks:
    """`bars` are of the tree's nodes. The innermost limit that she would break decides."""
    market = draw.terms.market
    outermost = np.append(draw.terms.outermost_caps, -1)
    guaranteed = draw.limits.guaranteed
    kept_by_guarantee = np.where(place == guaranteed, outermost[guaranteed], -1)
    marks = np.zeros(len(priority), np.uint8)
    _capped(
        market.starts,
        ends,
        market.school,
        priority,
        seating.pool,
        kept_by_guarantee,
        draw.tree.parent,
        bars.priority,
        bars.free,
        marks,
    )
    return marks


def with_whole_levels(draw: Draw, ends: Ints, priority: Longs, bars: Bars, shift: int) -> Marks:
    """She also blocks if she is tied with someone whom it holds. Under "none", free seats must fit all before her."""
    ties, school = draw.whole_ties, draw.terms.market.school
    assert ties is not None
    bits = ties.bits - shift
    is_on_merit = (bars.priority >= 0) & (bars.priority < ties.by_right >> shift)
    bars = bars._replace(priority=np.where(is_on_merit, (bars.priority >> bits << bits) - 1, bars.priority))
    if ties.admits:
        return in_plain_schools(draw, ends, priority, bars)
    marks = in_plain_schools(draw, ends, priority, bars._replace(free=np.zeros_like(bars.free)))
    _, size = first_ties(marks, school, priority, bits, len(bars.free))
    fits = (size > 0) & (size <= bars.free)
    if fits.any():
        at = np.flatnonzero(fits[school] & (marks > 0) & (priority >= 0))
        rows = pl.DataFrame({"school": school[at], "level": priority[at] >> bits})
        as_high = rows.select(pl.col("level").rank("max", descending=True).over("school")).to_series().to_numpy()
        marks[at[as_high <= bars.free[school[at]]]] |= EMPTY_SEAT
    return marks


def beside_her_twin(marks: Marks, draw: Draw, matching: Matching, seating: Seating) -> None:
    """A school would keep her if it holds a twin with whom she is tied."""
    assert draw.whole_ties is not None
    twins, tie = draw.whole_ties.twins, draw.whole_ties.of_twins
    if twins is not None and tie is not None:
        student = np.searchsorted(draw.terms.market.starts, twins, "right") - 1
        is_seated = (matching.application[student] == twins) & (seating.pool[student] >= 0)
        marks[twins[(marks[twins] > 0) & np.isin(tie, tie[is_seated])]] |= FILLED_SEAT


@kernel
def first_ties(marks: Marks, school: Ints, priority: Longs, bits: int, n_schools: int) -> tuple[Longs, Longs]:
    """At each school, the highest level of those who are waiting, and how many of them have it."""
    highest, size = np.zeros(n_schools, np.int64), np.zeros(n_schools, np.int64)
    for a in range(len(marks)):
        j, level = np.uint32(school[a]), priority[a] >> bits if marks[a] else -1
        if level >= highest[j]:
            size[j] = size[j] + 1 if level == highest[j] else 1
            highest[j] = level
    return highest, size


def within_group_limits(marks: Marks, draw: Draw, priority: Longs, matching: Matching, full: list[GroupLimit]) -> None:
    """Where her group is full, only the seat of another who is in each of her full groups would do."""
    market, seats = draw.terms.market, seats_of(matching)
    for school in {group.school for group in full}:
        groups = [group.students for group in full if group.school == school]
        wanted = np.flatnonzero((market.school == school) & (marks > WANTS))
        held = seats.school == school
        hers, theirs = (
            np.array([np.isin(who, own) for own in groups]) for who in (market.student[wanted], seats.student[held])
        )
        could_make_way = (hers[:, :, None] <= theirs[:, None, :]).all(axis=0)
        is_lower = np.append(priority, REFUSED)[seats.application[held]] < priority[wanted, None]
        kinds = WANTS | FILLED_SEAT * (could_make_way & is_lower).any(axis=1)
        marks[wanted] = np.where(hers.any(axis=0), kinds, marks[wanted])


@light_kernel
def _weakest(pool_held: Ints, priority: Longs, n_pools: int) -> tuple[Ints, Longs]:
    who = np.full(n_pools, -1, np.int32)
    lowest = np.full(n_pools, NOBODY)
    for student in range(len(pool_held)):
        pool = pool_held[student]
        if pool >= 0 and priority[student] <= lowest[pool]:
            who[pool] = student
            lowest[pool] = priority[student]
    return who, lowest


@light_kernel
def _plain(starts: Ints, ends: Ints, school: Ints, priority: Longs, bar: Longs, free: Longs, marks: Marks) -> None:
    for student in range(len(ends)):
        for a in range(starts[student], ends[student]):
            mark = WANTS
            if priority[a] > bar[school[a]] and priority[a] >= 0:
                mark |= FILLED_SEAT
            if free[school[a]] and priority[a] >= 0:
                mark |= EMPTY_SEAT
            marks[a] = mark


@kernel
def _room_is_found(first: Ints, pool: Ints, raised: Longs, free: Longs, weakest: Ints, bar: Longs) -> Flags:
    """For each pool, whether displacing its weakest student ends at a free seat. `raised` is priority plus 1."""
    onward = np.full(len(free), -1, np.int32)
    for p in range(len(free)):
        if weakest[p] < 0:
            continue
        is_past = False
        for t in range(first[weakest[p]], first[weakest[p] + 1]):
            if is_past and (free[pool[t]] > 0 or raised[t] - 1 > bar[pool[t]]):
                onward[p] = pool[t]
                break
            is_past |= pool[t] == p
    found = np.zeros(len(free), np.bool_)
    for p in range(len(free)):
        q = p
        for _ in range(len(free)):
            q = onward[q]
            if q < 0 or free[q] > 0:
                found[p] = q >= 0
                break
    return found


@kernel
def _pooled(
    starts: Ints,
    ends: Ints,
    first: Ints,
    pool: Ints,
    priority: Longs,
    bar: Longs,
    free: Longs,
    room_is_found: Flags,
    marks: Marks,
) -> None:
    for student in range(len(ends)):
        for a in range(starts[student], ends[student]):
            mark, is_kept = WANTS, False
            for t in range(first[a], first[a + 1]):
                displaces = priority[t] > bar[pool[t]]
                if displaces:
                    mark |= FILLED_SEAT
                if not is_kept and (free[pool[t]] > 0 or (displaces and room_is_found[pool[t]])):
                    mark |= EMPTY_SEAT
                is_kept |= displaces or free[pool[t]] > 0
            marks[a] = mark


@kernel
def _capped(
    starts: Ints,
    ends: Ints,
    school: Ints,
    priority: Longs,
    seat: Ints,
    kept_by_guarantee: Longs,
    parent: Ints,
    bar: Longs,
    free: Longs,
    marks: Marks,
) -> None:
    holds = np.full(len(parent), -1, np.int32)  # marks the nodes over the seat that she would give up
    for student in range(len(ends)):
        node = seat[student]
        while node >= 0:
            holds[node] = student
            node = parent[node]
        for a in range(starts[student], ends[student]):
            marks[a] = WANTS
            node, broken, outermost = school[a], -1, -1
            while node >= 0:
                if broken < 0 and free[node] == 0 and holds[node] != student:
                    broken = node
                outermost, node = node, parent[node]
            if priority[a] < 0 or outermost == kept_by_guarantee[student]:
                continue
            if broken < 0:
                marks[a] |= EMPTY_SEAT
            if priority[a] > bar[school[a]] or (broken >= 0 and priority[a] > bar[broken]):
                marks[a] |= FILLED_SEAT
