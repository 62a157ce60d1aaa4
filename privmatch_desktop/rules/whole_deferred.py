"""Student-proposing deferred acceptance that keeps ties whole (Biró and Kiselgof 2015)."""

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, spans
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.rules.pools import Pools, Tries
from privmatch_desktop.rules.whole_ties import WholeTies

_AHEAD = 1024  # students whose applications are fetched from memory together
_TWIN = 1 << 31
_STUDENT, _NEXT_TRY = _TWIN - 1, 1 << 32


def students_propose(pools: Pools, tries: Tries | None, ties: WholeTies) -> tuple[Ints, Flags]:
    """Each student's pool or -1, and whether hers is an extra seat beyond it. Only reserves need `tries`."""
    n = len(pools.starts) - 1
    waiting = (pools.starts[:-1].astype(np.int64) << 32) | np.arange(n)
    tie, is_last = np.zeros(0, np.int32), np.zeros(0, np.bool_)
    if ties.twins is not None and ties.of_twins is not None:
        own, row = (ties.twins, np.arange(len(ties.twins))) if tries is None else spans(tries.first, ties.twins)
        tie, is_last = np.zeros(len(pools.pool), np.int32), np.zeros(len(pools.pool), np.bool_)
        tie[own], is_last[own] = ties.of_twins[row] + 1, np.diff(row, append=-1) != 0
        waiting[np.searchsorted(pools.starts, own, "right") - 1] |= _TWIN
    room = pools.capacity.astype(np.int64)
    if room.sum() > 4 * n:  # no pool needs room for more than its applicants
        room = np.minimum(room, np.bincount(pools.pool, minlength=len(room)))
    bits, size = (ties.bits, len(room)) if ties.twins is None else (0, len(ties.twins) + 1)
    lists = (pools.starts, pools.pool, pools.priority)
    memory = (np.empty(2 * room.sum(), np.int64), waiting, np.empty(n, np.int64))
    return _apply(*lists, room, *memory, tie, is_last, size, bits, ties.by_right, ties.admits)


@kernel
def _apply(
    starts: Ints,
    pool: Ints,
    priority: Longs,
    room: Longs,
    heaps: Longs,
    waiting: Longs,
    later: Longs,
    tie: Ints,
    is_last: Flags,
    size: int,
    bits: int,
    by_right: int,
    admits: bool,
) -> tuple[Ints, Flags]:
    """Each pool keeps a heap with its worst student on top. An entry is a try, a mark for a twin, and its student.

    Whoever has no seat while someone of her tie has one stands by. There is a list of those for each pool, or else for
    each `tie` of twins. These count from 1, and `is_last` marks a twin's last try at a school. If `bits` is 0, nobody
    else is tied.
    """
    n = len(waiting)
    first, held = np.cumsum(room) - room, np.zeros(len(room), np.int64)
    bar = np.where(room > 0, 0, np.iinfo(np.int64).max)
    seated, standing_by = np.zeros(size, np.int32), np.full(size, -1, np.int64)
    next_standing_by = np.empty(n, np.int64)

    def key_at(at: int) -> int:
        return int(heaps[np.uint64(2 * at)])

    def entry_at(at: int) -> int:
        return int(heaps[np.uint64(2 * at + 1)])

    def put(at: int, key: int, entry: int) -> None:
        heaps[np.uint64(2 * at)], heaps[np.uint64(2 * at + 1)] = key, entry

    def worse(key: int, entry: int, at: int) -> bool:
        return key < key_at(at) or (key == key_at(at) and entry > entry_at(at))

    def fails(entry: int) -> bool:
        return bool(priority[np.uint64(entry >> 32)] < bar[np.uint32(pool[np.uint64(entry >> 32)])])

    def end_of(entry: int) -> int:
        return int(starts[np.uint64((entry & _STUDENT) + 1)])

    def sift_up(top: int, p: int, key: int, entry: int) -> None:
        while p and worse(key, entry, top + ((p - 1) >> 1)):
            put(top + p, key_at(top + ((p - 1) >> 1)), entry_at(top + ((p - 1) >> 1)))
            p = (p - 1) >> 1
        put(top + p, key, entry)

    def sift_down(top: int, seats: int, key: int, entry: int) -> None:
        p = 0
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

    def stand_by(entry: int, where: int) -> None:
        next_standing_by[entry & _STUDENT], standing_by[where] = standing_by[where], entry

    def joins_her_twin(entry: int) -> bool:
        if not (entry & _TWIN and is_last[entry >> 32] and seated[tie[entry >> 32]]):
            return False
        stand_by(entry, tie[entry >> 32])
        return True

    def let_go(where: int, moving_on: int) -> int:
        while standing_by[where] >= 0:
            later[moving_on] = standing_by[where] + _NEXT_TRY
            standing_by[where] = next_standing_by[standing_by[where] & _STUDENT]
            moving_on += 1
        return moving_on

    remaining = n
    while remaining:  # in rounds, so that the processor can overlap the waits for memory
        moving_on = 0
        for turn in range(remaining):
            if turn % _AHEAD == 0:  # bars only rise, so this may be done early, and it fetches what comes next
                for soon in range(turn, min(turn + _AHEAD, remaining)):
                    entry = waiting[np.uint64(soon)]
                    if entry >> 32 < end_of(entry) and not entry & _TWIN:
                        waiting[np.uint64(soon)] += fails(entry) << 32
            entry = waiting[np.uint64(turn)]
            end = end_of(entry)
            while entry >> 32 < end and fails(entry) and not joins_her_twin(entry):
                entry += _NEXT_TRY
            if entry >> 32 == end or fails(entry):
                continue
            j, key = np.uint32(pool[np.uint64(entry >> 32)]), priority[np.uint64(entry >> 32)]
            top = first[j]
            if entry & _TWIN:
                seated[tie[entry >> 32]] += 1
            if held[j] < room[j]:
                sift_up(top, held[j], key, entry)
                held[j] += 1
                continue
            if not worse(key, entry, top):
                lowest = (key_at(top), entry_at(top))
                sift_down(top, held[j], key, entry)
                key, entry = lowest
            bar[j] = key_at(top) >> bits << bits
            if entry & _TWIN:
                seated[tie[entry >> 32]] -= 1
                if joins_her_twin(entry):
                    continue
                if not seated[tie[entry >> 32]]:
                    moving_on = let_go(tie[entry >> 32], moving_on)
            elif bits and admits:
                if bar[j] <= key < by_right:
                    stand_by(entry, int(j))
                    continue
                moving_on = let_go(int(j), moving_on)
            elif bits and key < by_right:
                bar[j] = ((key >> bits) + 1) << bits
                while held[j] and key_at(top) < bar[j]:
                    later[moving_on] = entry_at(top) + _NEXT_TRY
                    moving_on += 1
                    held[j] -= 1
                    sift_down(top, held[j], key_at(top + held[j]), entry_at(top + held[j]))
            later[np.uint64(moving_on)] = entry + _NEXT_TRY
            moving_on += 1
        waiting, later, remaining = later, waiting, moving_on

    place, is_extra = np.full(n, -1, np.int32), np.zeros(n, np.bool_)
    for holder in range(len(room)):
        for p in range(first[holder], first[holder] + held[holder]):
            place[np.uint64(entry_at(p) & _STUDENT)] = holder
    for entry in standing_by:
        while entry >= 0:
            place[entry & _STUDENT], is_extra[entry & _STUDENT] = pool[entry >> 32], True
            entry = next_standing_by[entry & _STUDENT]
    return place, is_extra
