"""Deferred acceptance from either side (Gale and Shapley 1962).

The host needs both ends of the lattice of stable matchings to judge other mechanisms, so they live here.
Of two equal priorities, the earlier application wins.
"""

import numpy as np

from privmatch_desktop.compiled import kernel
from privmatch_desktop.market.arrays import Ints, Longs


@kernel
def students_propose(starts: Ints, school: Ints, priority: Longs, capacity: Ints) -> Ints:
    n, m = len(starts) - 1, len(capacity)
    room = capacity.astype(np.int64)
    if room.sum() > 4 * n:  # no school needs room for more than its applicants
        room = np.minimum(room, np.bincount(school, minlength=m))
    first = np.cumsum(room) - room
    # Each school holds a heap with its worst student on top: a priority, and an application with its student.
    heaps = np.empty((room.sum(), 2), np.int64)
    held = np.zeros(m, np.int64)
    bar = np.where(room > 0, 0, np.iinfo(np.int64).max)
    waiting = (starts[:-1].astype(np.int64) << 32) | np.arange(n)

    def worse(key: int, entry: int, other_key: int, other_entry: int) -> bool:
        return (key < other_key) | ((key == other_key) & (entry > other_entry))

    remaining = n
    while remaining:  # in rounds, so that the processor can overlap the waits for memory
        displaced = 0
        for turn in range(remaining):
            student = waiting[turn] & 0xFFFFFFFF
            for a in range(waiting[turn] >> 32, starts[student + 1]):
                j, key = school[a], priority[a]
                if key < bar[j]:
                    continue
                entry, top, seats = (a << 32) | student, first[j], room[j]
                if held[j] < seats:
                    p = held[j]
                    held[j] += 1
                    while p and worse(key, entry, heaps[top + (p - 1) // 2, 0], heaps[top + (p - 1) // 2, 1]):
                        parent = (p - 1) // 2
                        heaps[top + p, 0], heaps[top + p, 1] = heaps[top + parent, 0], heaps[top + parent, 1]
                        p = parent
                elif worse(key, entry, heaps[top, 0], heaps[top, 1]):
                    continue
                else:
                    waiting[displaced] = heaps[top, 1] + (1 << 32)  # she goes on with her next application
                    displaced += 1
                    p = 0
                    while 2 * p + 1 < seats:
                        child = top + 2 * p + 1
                        if 2 * p + 2 < seats:
                            child += worse(heaps[child + 1, 0], heaps[child + 1, 1], heaps[child, 0], heaps[child, 1])
                        if worse(key, entry, heaps[child, 0], heaps[child, 1]):
                            break
                        heaps[top + p, 0], heaps[top + p, 1] = heaps[child, 0], heaps[child, 1]
                        p = child - top
                heaps[top + p, 0], heaps[top + p, 1] = key, entry
                if held[j] == seats:
                    bar[j] = heaps[top, 0]
                break
        remaining = displaced

    place = np.full(n, -1, np.int32)
    for j in range(m):
        for p in range(first[j], first[j] + held[j]):
            place[heaps[p, 1] & 0xFFFFFFFF] = j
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
