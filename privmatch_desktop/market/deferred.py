"""Deferred acceptance from either side (Gale and Shapley 1962).

The host needs both ends of the lattice of stable matchings to judge other mechanisms, so they live here.
Of two equal priorities, the earlier application wins.
"""

import numpy as np

from privmatch_desktop.base.arrays import Ints, Longs
from privmatch_desktop.base.compiled import light_kernel

_AHEAD = 1024  # students whose applications are fetched from memory together


def students_propose(starts: Ints, school: Ints, priority: Longs, capacity: Ints) -> Ints:
    room = capacity.astype(np.int64)
    if room.sum() > 4 * len(starts):  # no school needs room for more than its applicants
        room = np.minimum(room, np.bincount(school, minlength=len(capacity)))
    # NumPy asks the system for huge pages and numba does not, so the large arrays are made here.
    heaps = np.empty(2 * room.sum(), np.int64)
    waiting = (starts[:-1].astype(np.int64) << 32) | np.arange(len(starts) - 1)
    return _apply(starts, school, priority, room, heaps, waiting)


@light_kernel
def _apply(starts: Ints, school: Ints, priority: Longs, room: Longs, heaps: Longs, waiting: Longs) -> Ints:
    """Each school keeps a heap with its worst student on top. An entry is an application beside its student.

    `heaps` holds each priority next to its entry. Indices are unsigned, which spares numba a test for negative ones.
    """
    first, held = np.cumsum(room) - room, np.zeros(len(room), np.int64)
    bar = np.where(room > 0, 0, np.iinfo(np.int64).max)

    def key_at(at: int) -> int:
        return int(heaps[np.uint64(2 * at)])

    def entry_at(at: int) -> int:
        return int(heaps[np.uint64(2 * at + 1)])

    def put(at: int, key: int, entry: int) -> None:
        heaps[np.uint64(2 * at)], heaps[np.uint64(2 * at + 1)] = key, entry

    def worse(key: int, entry: int, at: int) -> bool:
        return key < key_at(at) or (key == key_at(at) and entry > entry_at(at))

    def fails(a: int) -> bool:
        return bool(priority[np.uint64(a)] < bar[np.uint32(school[np.uint64(a)])])

    def end_of(entry: int) -> int:
        return int(starts[np.uint64((entry & 0xFFFFFFFF) + 1)])

    remaining = len(waiting)
    while remaining:  # in rounds, so that the processor can overlap the waits for memory
        displaced = 0
        for turn in range(remaining):
            if turn % _AHEAD == 0:  # bars only rise, so this may be done early, and it fetches what comes next
                for soon in range(turn, min(turn + _AHEAD, remaining)):
                    entry = waiting[np.uint64(soon)]
                    if entry >> 32 < end_of(entry):
                        waiting[np.uint64(soon)] += fails(entry >> 32) << 32
            a, student = waiting[turn] >> 32, waiting[turn] & 0xFFFFFFFF
            end = end_of(student)
            while a < end and fails(a):
                a += 1
            if a == end:
                continue
            j, key, entry = np.uint32(school[np.uint64(a)]), priority[np.uint64(a)], (a << 32) | student
            top, seats, p = first[j], room[j], 0
            if held[j] < seats:
                p = held[j]
                held[j] += 1
                while p and worse(key, entry, top + ((p - 1) >> 1)):
                    parent = (p - 1) >> 1
                    put(top + p, key_at(top + parent), entry_at(top + parent))
                    p = parent
            else:
                loses = worse(key, entry, top)
                waiting[displaced] = (entry if loses else entry_at(top)) + (1 << 32)  # on to her next application
                displaced += 1
                if loses:
                    continue
                while 2 * p + 1 < seats:
                    child = top + 2 * p + 1
                    if 2 * p + 2 < seats:
                        if key_at(child + 1) == key_at(child):
                            child += entry_at(child + 1) > entry_at(child)
                        else:
                            child += key_at(child + 1) < key_at(child)
                    if worse(key, entry, child):
                        break
                    put(top + p, key_at(child), entry_at(child))
                    p = child - top
            put(top + p, key, entry)
            if held[j] == seats:
                bar[j] = key_at(top)
        remaining = displaced

    place = np.full(len(waiting), -1, np.int32)
    for holder in range(len(room)):
        for p in range(first[holder], first[holder] + held[holder]):
            place[np.uint64(entry_at(p) & 0xFFFFFFFF)] = holder
    return place


@light_kernel
def schools_propose(heads: Ints, application: Ints, student: Ints, capacity: Ints, n_students: int) -> Ints:
    m = len(capacity)
    best = np.full(n_students, np.iinfo(np.int32).max, np.int32)  # the application that each student holds
    place = np.full(n_students, -1, np.int32)
    following, vacant = heads[:-1].copy(), capacity.copy()
    to_do, pending = np.arange(m), m  # a stack of the schools with seats to offer
    listed = np.ones(m, np.bool_)
    while pending:
        pending -= 1
        j = to_do[pending]
        listed[j] = False
        p, seats = following[j], vacant[j]
        while seats and p < heads[j + 1]:
            i = student[p]
            if application[p] < best[i]:
                left = place[i]
                if left >= 0:
                    vacant[left] += 1
                    if not listed[left]:
                        to_do[pending], listed[left] = left, True
                        pending += 1
                best[i], place[i] = application[p], j
                seats -= 1
            p += 1
        following[j], vacant[j] = p, seats
    return place
