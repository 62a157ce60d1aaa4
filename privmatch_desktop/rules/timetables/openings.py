"""Which schools on her list a student could add to her timetable, and what stands in the way of the others."""

from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import first_seats, seats_of
from privmatch_desktop.rules.timetables.fitting import Fitting

_NOT_LISTED = np.iinfo(np.int32).max


class Openings(NamedTuple):
    """Each has an entry for each application. A seat is a row of the matching's `Seats`."""

    wants: Flags
    """Whether she could add it by dropping nothing, or one place that she likes less and that is not pinned."""
    drops: Ints
    """The seat that she would then drop, or -1."""
    obstacle: Ints
    """Otherwise the set that it would overfill, or -1 if there is none."""
    in_the_way: Ints
    """And her favourite seat in that set."""


def openings_of(timetables: Matching, fitting: Fitting, pinned: Flags) -> Openings:
    """`pinned` flags applications."""
    market, seats = timetables.market, seats_of(timetables)
    rank = np.append(np.where(pinned, 0, market.choice), _NOT_LISTED)[seats.application].astype(np.int32)
    lists, held = (market.starts, market.school, market.choice), (first_seats(timetables), seats.school, rank)
    return Openings(*_openings(*lists, *held, fitting.each, fitting.first, fitting.members, fitting.most))


@light_kernel
def _openings(
    starts: Ints,
    school: Ints,
    choice: Ints,
    first_seat: Ints,
    held: Ints,
    rank: Ints,
    each: Ints,
    first: Ints,
    members: Ints,
    most: Ints,
) -> tuple[Flags, Ints, Ints, Ints]:
    wants = np.zeros(len(school), np.bool_)
    drops = np.full(len(school), -1, np.int32)
    obstacle, in_the_way = drops.copy(), drops.copy()
    frees = np.zeros(len(held), np.bool_)  # whether dropping that seat would make room
    for student in range(len(each)):
        low = first_seat[student]
        high = first_seat[student + 1] if held[low] >= 0 else low
        for a in range(starts[student], starts[student + 1]):
            is_hers, is_free, is_firm = False, high - low < each[student], False
            for seat in range(low, high):
                is_hers = is_hers or held[seat] == school[a]
                frees[seat] = rank[seat] > choice[a] and high - low <= each[student]
            if is_hers:
                continue
            for one in members[first[school[a]] : first[school[a] + 1]]:
                load, favourite, could_go = 0, -1, False
                for seat in range(high - 1, low - 1, -1):
                    if one in members[first[held[seat]] : first[held[seat] + 1]]:
                        load, favourite, could_go = load + 1, seat, could_go or rank[seat] > choice[a]
                if load < most[one]:
                    continue
                if obstacle[a] < 0 or not (could_go or is_firm):
                    obstacle[a], in_the_way[a], is_firm = one, favourite, not could_go
                is_free = False
                for seat in range(low, high):
                    is_in_it = one in members[first[held[seat]] : first[held[seat] + 1]]
                    frees[seat] = frees[seat] and is_in_it and load == most[one]
            for seat in range(low, low if is_free else high):
                if frees[seat]:
                    drops[a] = seat
            wants[a] = is_free or drops[a] >= 0
            if wants[a]:
                obstacle[a], in_the_way[a] = -1, -1
    return wants, drops, obstacle, in_the_way
