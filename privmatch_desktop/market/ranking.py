"""The ranks of real numbers. A bucket sort finds them about five times sooner than polars or NumPy."""

import numpy as np

from privmatch_desktop.base.arrays import Floats, Ints
from privmatch_desktop.base.compiled import light_kernel

_LARGEST = float(np.finfo(np.float64).max)  # stands for infinity, which has no bucket
_CROWDED = 24  # insertion sort finishes a bucket of up to so many
_IN_CACHE = 1 << 15  # so many values can each have two buckets, and still stay in the processor's cache
_FEW_BUCKETS = 1024  # for more values than that


def dense_ranks(values: Floats) -> tuple[Floats, int]:
    """Each value's rank among the distinct ones, from 1 for the lowest, and how many those are. NaN stays NaN.

    >>> dense_ranks(np.array([2.5, np.nan, -1.0, 2.5]))
    (array([ 2., nan,  1.,  2.]), 2)
    """
    # NumPy asks the system for huge pages and numba does not, so the large arrays are made here.
    keys, ranks = np.empty(len(values)), np.empty(len(values))
    origins = np.empty((2, len(values)), np.int32)
    size = _gather(values, keys, origins[0])
    _sort(keys[:size], origins[0], ranks, origins[1])
    if size < len(values):
        ranks.fill(np.nan)
    return ranks, _number(keys[:size], origins[0], ranks)


@light_kernel
def _gather(values: Floats, keys: Floats, origin: Ints) -> int:
    size = 0
    for at in range(len(values)):
        keys[size], origin[size] = min(max(values[at], -_LARGEST), _LARGEST), at
        size += not np.isnan(values[at])
    return size


@light_kernel
def _sort(keys: Floats, origin: Ints, spare_keys: Floats, spare_origin: Ints) -> None:
    """Deal the values into even buckets, and each crowded bucket again. Unsigned indices spare numba a test."""
    ends = np.empty(2 * _IN_CACHE + 1, np.int32)
    crowded = [(0, len(keys))]
    while crowded:
        first, last = crowded.pop()
        group, whose = keys[first:last], origin[first:last]
        low, high = np.inf, -np.inf
        for key in group:
            if key < low:
                low = key
            if key > high:
                high = key
        if low >= high:
            continue
        zoom = 1.0  # so that neither the width nor its inverse overflows
        if high - low > 1e300:
            zoom = 0.5
        elif high - low < 1e-300:
            zoom = 2.0**100
        buckets = 2 * len(group) if len(group) <= _IN_CACHE else _FEW_BUCKETS
        low, per_unit = low * zoom, (buckets - 1) / (high * zoom - low * zoom)
        ends[: buckets + 1] = 0
        for key in group:
            ends[np.uint32((key * zoom - low) * per_unit) + np.uint32(1)] += 1
        for bucket in range(buckets):
            if ends[bucket + 1] > _CROWDED:
                crowded.append((first + ends[bucket], first + ends[bucket] + ends[bucket + 1]))
            ends[bucket + 1] += ends[bucket]
        for p in range(len(group)):
            own = np.uint32((group[p] * zoom - low) * per_unit)
            slot = np.uint32(ends[own])
            spare_keys[slot], spare_origin[slot] = group[p], whose[p]
            ends[own] += 1
        for p in range(len(group)):
            group[p], whose[p] = spare_keys[p], spare_origin[p]

    for p in range(1, len(keys)):
        if keys[np.uint32(p - 1)] <= keys[np.uint32(p)]:
            continue
        key, at, q = keys[p], origin[p], p
        while q and keys[np.uint32(q - 1)] > key:
            keys[np.uint32(q)], origin[np.uint32(q)] = keys[np.uint32(q - 1)], origin[np.uint32(q - 1)]
            q -= 1
        keys[np.uint32(q)], origin[np.uint32(q)] = key, at


@light_kernel
def _number(keys: Floats, origin: Ints, ranks: Floats) -> int:
    distinct, before = 0, np.nan
    for p in range(len(keys)):
        distinct += keys[p] != before
        ranks[np.uint32(origin[p])], before = distinct, keys[p]
    return distinct
