"""Lifting one student by a chain of moves: she takes a seat, its holder moves on to another, and so on."""

import numpy as np

import privmatch_desktop as pm
from privmatch_mechanisms.timetables.booking import Booking, Flags, Floats, Ints, Longs, Ragged
from privmatch_mechanisms.timetables.clock import Clock

_AT_ONCE = 200  # students, between two looks at the clock


def lift(booking: Booking, need: Floats, clock: Clock, share_to_leave: float = 0) -> int:
    """Lift whoever has less than her `need`, the worst off first. Nobody else falls below hers, or further below it.

    Returns how many chains were made.
    """
    market, places, values = booking.market, booking.places, booking.values
    wanting = np.flatnonzero(values < np.minimum(need, places.best) - 1e-9)
    wanting = wanting[np.lexsort((-market.lottery[wanting], values[wanting] / places.best[wanting]))]
    enrolled, group_room = booking.enrolled, booking.group_room
    seats = booking.seats * ((enrolled > 0) | (market.limits.minimum <= 1))
    applicants = Ragged.of(market.school, np.arange(len(market.school)), market.n_schools)
    lists = (market.starts, booking.student, market.school, places.value, booking.allowed, places.fixed, places.each)
    limits = (market.limits.minimum, places.most, *booking.sets, *booking.groups, *applicants)
    seen, made = np.zeros(market.n_schools, np.bool_), 0
    for start in range(0, len(wanting) + 1, _AT_ONCE):
        if not clock.has(share_to_leave):
            break
        some = wanting[start : start + _AT_ONCE]
        made += _lift(some, need, booking.won, values, enrolled, group_room, seen, *lists, seats, *limits)
    return made


@pm.kernel
def _lift(
    students: Longs,
    need: Floats,
    won: Flags,
    values: Floats,
    enrolled: Longs,
    group_room: Longs,
    seen: Flags,
    starts: Ints,
    student: Ints,
    school: Ints,
    value: Floats,
    allowed: Flags,
    fixed: Flags,
    each: Ints,
    seats: Longs,
    minimum: Ints,
    most: Ints,
    first_set: Ints,
    sets: Ints,
    first_group: Ints,
    groups: Ints,
    first_applicant: Ints,
    applicants: Ints,
) -> int:
    """A breadth-first search over schools. `seen` keeps those from which the searches before it found no way."""
    left = most.copy()
    takes, leaves = np.empty(len(seats), np.int64), np.empty(len(seats), np.int64)  # the move into each school
    queue, made = np.empty(len(seats), np.int64), 0

    def count(who: int, by: int) -> int:
        places = 0
        for a in range(starts[who], starts[who + 1]):
            if won[a]:
                places += 1
                for k in range(first_set[school[a]], first_set[school[a] + 1]):
                    left[sets[k]] -= by
        return places

    def fits(a: int, instead: int) -> bool:
        """Beside the places that were counted, less one."""
        has_room = bool(allowed[a] and not won[a] and seats[school[a]] > 0)
        for k in range(first_group[a], first_group[a + 1]):
            has_room = has_room and group_room[groups[k]] > 0
        for k in range(first_set[school[a]], first_set[school[a] + 1]):
            room = left[sets[k]]
            if instead >= 0:
                for other in range(first_set[school[instead]], first_set[school[instead] + 1]):
                    room += sets[other] == sets[k]
            has_room = has_room and room > 0
        return has_room

    def change(a: int, by: int) -> None:
        won[a] = by > 0
        values[student[a]] += by * value[a]
        enrolled[school[a]] += by
        for k in range(first_group[a], first_group[a + 1]):
            group_room[groups[k]] -= by

    for root in students:
        size, places = 0, count(root, 1)
        for a in range(starts[root], starts[root + 1] if values[root] < need[root] else 0):
            if seen[school[a]] or value[a] <= 0:
                continue
            instead, can = -1, places < each[root] and fits(a, -1)
            for b in range(starts[root + 1] - 1, a, -1):
                if not can and won[b] and not fixed[b] and value[b] < value[a]:
                    instead, can = b, enrolled[school[b]] > minimum[school[b]] and fits(a, b)
            if can:
                takes[school[a]], leaves[school[a]], seen[school[a]], queue[size] = a, instead, True, school[a]
                size += 1
        count(root, -1)
        at, last, gives_up, gets = 0, -1, -1, -1
        while at < size and last < 0:
            here, at = queue[at], at + 1
            start = here
            while student[takes[start]] != root:
                start = school[leaves[start]]
            if enrolled[here] < seats[here]:
                last = here
            for a in applicants[first_applicant[here] : first_applicant[here + 1]]:
                if not won[a] or fixed[a] or last >= 0:
                    continue
                who, step = student[a], here
                while student[takes[step]] != root and student[takes[step]] != who:
                    step = school[leaves[step]]
                if student[takes[step]] == who:
                    continue  # she moves in this chain already
                least = value[a] - max(values[who] - need[who], 0.0) - 1e-9
                count(who, 1)
                for b in range(starts[who], starts[who + 1]):
                    there = school[b]
                    is_a_swap = leaves[start] >= 0 and there == school[leaves[start]]
                    if value[b] < least or last >= 0 or (seen[there] and not is_a_swap) or not fits(b, a):
                        continue
                    if is_a_swap or enrolled[there] < seats[there]:
                        last, gives_up, gets = here, a, b
                    else:
                        takes[there], leaves[there], seen[there], queue[size] = b, a, True, there
                        size += 1
                count(who, -1)
                if last < 0 and least <= 0 and need[who] < values[who]:
                    last, gives_up = here, a
        if last < 0:
            continue
        for a, by in ((gives_up, -1), (gets, 1)):
            if a >= 0:
                change(a, by)
        while last >= 0:
            change(takes[last], 1)
            if leaves[last] >= 0:
                change(leaves[last], -1)
            last = -1 if student[takes[last]] == root else school[leaves[last]]
        seen[queue[:size]] = False
        made += 1
    return made
