"""Each school's acceptable applicants, best first."""

from dataclasses import dataclass

import numpy as np

from privmatch_desktop.base.arrays import Ints, Longs, sealed
from privmatch_desktop.base.compiled import light_kernel


@dataclass(frozen=True)
class Queues:
    """School `j` has the entries `starts[j]` up to `starts[j + 1]`."""

    starts: Ints
    application: Ints
    student: Ints


def line_up(starts: Ints, school: Ints, priority: Longs, n_schools: int) -> Queues:
    # NumPy asks the system for huge pages and numba does not, so the large arrays are made here.
    entries = np.empty((len(school), 2), np.int64)
    heads = _group(starts, school, priority, n_schools, entries)
    application, student = np.empty((2, heads[-1]), np.int32)
    _sort_groups(heads, entries, application, student)
    return Queues(sealed(heads), sealed(application), sealed(student))


@light_kernel
def _group(starts: Ints, school: Ints, priority: Longs, n_schools: int, entries: Longs) -> Ints:
    """Fill `entries`, school by school, with a priority and an application beside its student."""
    heads = np.zeros(n_schools + 1, np.int32)
    for a in range(len(school)):
        heads[school[a] + 1] += priority[a] >= 0
    for j in range(n_schools):
        heads[j + 1] += heads[j]
    free = heads.copy()
    for student in range(len(starts) - 1):
        for a in range(starts[student], starts[student + 1]):
            if priority[a] >= 0:
                slot = free[school[a]]
                free[school[a]] += 1
                entries[slot, 0] = priority[a]
                entries[slot, 1] = (a << 32) | student
    return heads


@light_kernel
def _sort_groups(heads: Ints, entries: Longs, application: Ints, student: Ints) -> None:
    """A stable bucket sort of each group, highest priority first."""
    longest = 0
    for j in range(len(heads) - 1):
        longest = max(longest, heads[j + 1] - heads[j])
    keys, who = np.empty(longest, np.int64), np.empty(longest, np.int64)
    ends = np.empty(8 * longest + 2, np.int32)
    for j in range(len(heads) - 1):
        group = entries[heads[j] : heads[j + 1]]
        size = len(group)
        if size == 0:
            continue
        top = bottom = group[0, 0]
        for p in range(size):
            top, bottom = max(top, group[p, 0]), min(bottom, group[p, 0])
        shift = 0
        while (top - bottom) >> shift >= 8 * size:
            shift += 1
        buckets = ((top - bottom) >> shift) + 1
        ends[: buckets + 1] = 0
        for p in range(size):
            ends[((top - group[p, 0]) >> shift) + 1] += 1
        fullest = 0
        for bucket in range(buckets):
            fullest = max(fullest, ends[bucket + 1])
            ends[bucket + 1] += ends[bucket]
        for p in range(size):
            bucket = (top - group[p, 0]) >> shift
            keys[ends[bucket]], who[ends[bucket]] = group[p, 0], group[p, 1]
            ends[bucket] += 1
        # Insertion sort finishes small buckets. Widening gaps (Shell) keep crowded ones from being quadratic.
        gap = 1
        while gap < fullest // 9:
            gap = 3 * gap + 1
        while gap:
            for p in range(gap, size):
                key, entry, q = keys[p], who[p], p
                while q >= gap and (keys[q - gap] < key or (keys[q - gap] == key and who[q - gap] > entry)):
                    keys[q], who[q] = keys[q - gap], who[q - gap]
                    q -= gap
                keys[q], who[q] = key, entry
            gap //= 3
        for p in range(size):
            application[heads[j] + p], student[heads[j] + p] = who[p] >> 32, who[p] & 0xFFFFFFFF
