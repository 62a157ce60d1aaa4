"""Timetables as they are built up, one place at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import privmatch_desktop as pm

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Ragged(NamedTuple):
    """Row `r` has the entries `entries[starts[r]:starts[r + 1]]`."""

    starts: Ints
    entries: Ints

    @classmethod
    def of(cls, row: Ints | Longs, entries: Ints | Longs, n_rows: int) -> "Ragged":
        starts = np.append(0, np.cumsum(np.bincount(row, minlength=n_rows)))
        return cls(starts.astype(np.int32), entries[np.argsort(row, kind="stable")].astype(np.int32))

    def spread(self, rows: Ints | Longs) -> tuple[Ints, Longs]:
        """The entries of these rows, and which of the rows each is in."""
        sizes = self.starts[rows + 1] - self.starts[rows]
        owner = np.repeat(np.arange(len(rows)), sizes)
        return self.entries[(self.starts[rows] - np.cumsum(sizes) + sizes)[owner] + np.arange(len(owner))], owner


class Booking:
    """It starts with the pinned places. Every limit is kept throughout, but for the minimums.

    Attributes:
        won: a flag for each application.
        seats: of each school, and 0 once it is closed.
        groups: the limits on a group that each application counts against.
    """

    def __init__(self, market: pm.StrictMarket) -> None:
        self.market, self.places = market, market.places
        self.student = np.repeat(np.arange(market.n_students, dtype=np.int32), np.diff(market.starts))
        self.allowed = market.priority >= 0
        self.won = market.places.fixed.copy()
        self.seats = market.capacity.astype(np.int64)
        self.sets = Ragged(market.places.starts, market.places.sets)
        limits = market.limits.groups
        at = Ragged.of(market.school, np.arange(len(market.school)), market.n_schools) if limits else self.sets
        counted = [np.empty(0, np.int32)]
        for group in limits:
            there = at.entries[at.starts[group.school] : at.starts[group.school + 1]]
            counted.append(there[np.isin(self.student[there], group.students)])
        which = np.repeat(np.arange(len(limits)), list(map(len, counted[1:])))
        self.groups = Ragged.of(np.concatenate(counted), which, len(market.school))
        self.group_seats = np.array([group.seats for group in limits], np.int64)

    @property
    def enrolled(self) -> Longs:
        return np.bincount(self.market.school[self.won], minlength=self.market.n_schools)

    @property
    def values(self) -> Floats:
        """Of each student's timetable."""
        return np.bincount(self.student, self.places.value * self.won, self.market.n_students).astype(np.float64)

    @property
    def group_room(self) -> Longs:
        loads = np.bincount(self.groups.spread(np.flatnonzero(self.won))[0], minlength=len(self.group_seats))
        return self.group_seats - loads

    def pick(self, turns: Longs, offered: Flags) -> int:
        """In turn, each takes the first of her `offered` applications that she can have. Returns how many did."""
        return int(self._go_round(turns, offered, takes=True).sum())

    def openings(self) -> Flags:
        """The applications that could each be added as things are."""
        return self._go_round(np.arange(self.market.n_students), self.allowed, takes=False)

    def _go_round(self, turns: Longs, offered: Flags, takes: bool) -> Flags:
        lists = (self.market.starts, self.market.school, offered & self.allowed, self.won, self.places.each)
        rooms = (self.seats - self.enrolled, self.places.most, self.group_room)
        return _go_round(turns, takes, *lists, *rooms, *self.sets, *self.groups)


@pm.kernel
def _go_round(
    turns: Longs,
    takes: bool,
    starts: Ints,
    school: Ints,
    offered: Flags,
    won: Flags,
    each: Ints,
    free: Longs,
    most: Ints,
    group_room: Longs,
    first_set: Ints,
    sets: Ints,
    first_group: Ints,
    groups: Ints,
) -> Flags:
    found = np.zeros(len(school), np.bool_)
    load, loaded_by = np.zeros(len(most), np.int32), np.full(len(most), -1)
    for student in turns:
        room = each[student]
        for a in range(starts[student], starts[student + 1]):
            if won[a]:
                room -= 1
                for k in range(first_set[school[a]], first_set[school[a] + 1]):
                    load[sets[k]] = load[sets[k]] + 1 if loaded_by[sets[k]] == student else 1
                    loaded_by[sets[k]] = student
        for a in range(starts[student], starts[student + 1]):
            fits = room > 0 and offered[a] and not won[a] and free[school[a]] > 0
            for k in range(first_set[school[a]], first_set[school[a] + 1]):
                fits = fits and (loaded_by[sets[k]] != student or load[sets[k]] < most[sets[k]])
            for k in range(first_group[a], first_group[a + 1]):
                fits = fits and group_room[groups[k]] > 0
            found[a] = fits
            if fits and takes:
                won[a] = True
                free[school[a]] -= 1
                for k in range(first_group[a], first_group[a + 1]):
                    group_room[groups[k]] -= 1
                break
    return found
