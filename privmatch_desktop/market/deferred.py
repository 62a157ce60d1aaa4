"""Deferred acceptance from either side (Gale and Shapley 1962).

The host needs both ends of the lattice of stable matchings to judge other mechanisms, so they live here.
Of two equal priorities, the earlier application wins.
"""

import numpy as np

from privmatch_desktop.compiled import kernel
from privmatch_desktop.market.arrays import Ints, Longs


def students_propose(starts: Ints, school: Ints, priority: Longs, capacity: Ints) -> Ints:
    room = capacity.astype(np.int64)
    if room.sum() > 4 * len(starts):  # no school needs room for more than its applicants
        room = np.minimum(room, np.bincount(school, minlength=len(capacity)))
    # NumPy asks the system for huge pages and numba does not, so the large arrays are made here.
    keys, entries = np.empty((2, room.sum()), np.int64)
    waiting = (starts[:-1].astype(np.int64) << 32) | np.arange(len(starts) - 1)
    return _apply(starts, school, priority, room, keys, entries, waiting)


@kernel
def _apply(
    starts: Ints, school: Ints, priority: Longs, room: Longs, keys: Longs, entries: Longs, waiting: Longs
) -> Ints:
    """Each school keeps a heap with its worst student on top. An entry is an application beside its student."""
    first, held = np.cumsum(room) - room, np.zeros(len(room), np.int64)
    bar = np.where(room > 0, 0, np.iinfo(np.int64).max)

    def worse(key: int, entry: int, at: int) -> bool:
        return bool(key < keys[at] or (key == keys[at] and entry > entries[at]))

    remaining = len(waiting)
    while remaining:  # in rounds, so that the processor can overlap the waits for memory
        displaced = 0
        for turn in range(remaining):
            a, student = waiting[turn] >> 32, waiting[turn] & 0xFFFFFFFF
            end = starts[student + 1]
            while a < end and priority[a] < bar[school[a]]:
                a += 1
            if a == end:
                continue
            j, key, entry = school[a], priority[a], (a << 32) | student
            top, seats, p = first[j], room[j], 0
            if held[j] < seats:
                p = held[j]
                held[j] += 1
                while p and worse(key, entry, top + ((p - 1) >> 1)):
                    parent = (p - 1) >> 1
                    keys[top + p], entries[top + p], p = keys[top + parent], entries[top + parent], parent
            else:
                loses = worse(key, entry, top)
                waiting[displaced] = (entry if loses else entries[top]) + (1 << 32)  # on to her next application
                displaced += 1
                if loses:
                    continue
                while 2 * p + 1 < seats:
                    child = top + 2 * p + 1
                    if 2 * p + 2 < seats:
                        if keys[child + 1] == keys[child]:
                            child += entries[child + 1] > entries[child]
                        else:
                            child += keys[child + 1] < keys[child]
                    if worse(key, entry, child):
                        break
                    keys[top + p], entries[top + p], p = keys[child], entries[child], child - top
            keys[top + p], entries[top + p] = key, entry
            if held[j] == seats:
                bar[j] = keys[top]
        remaining = displaced

    place = np.full(len(waiting), -1, np.int32)
    for j in range(len(room)):
        for p in range(first[j], first[j] + held[j]):
            place[entries[p] & 0xFFFFFFFF] = j
    return place


@kernel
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
