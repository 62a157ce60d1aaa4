"""The problem as a flow: each student is one unit, which runs through a school and its caps, or goes unplaced.

What a flow cannot say hangs on switches: whether a school opens, where a team goes, which of two rivals may have a
school, who may have one where limits on groups overlap, and whether guaranteed students alone fill a school or cap. A
switch only moves the bounds of single arcs. So with the switches set, what is left is a plain flow, whose best
solutions include a whole one. That is why only the switches need be whole in the search.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from privmatch_mechanisms.min_rank.problem import Longs, Problem

_NONE = -1


class Kind(IntEnum):
    """The rules that could give way, in the order in which an office would rather change them."""

    MINIMUM = 0
    SEATS = 1
    APART = 2
    AVOID = 3
    TOGETHER = 4
    GROUP = 5
    GUARANTEE = 6


class Bounds(NamedTuple):
    """In each row, `sign * flow[arc] <= sign * (constant + factor * on[switch])`.

    It states the rule of `kind` about `subject`: a school, a cap (numbered after the schools), a group, a pair or a
    student.
    """

    arc: Longs
    sign: Longs
    constant: Longs
    factor: Longs
    switch: Longs
    kind: Longs
    subject: Longs


class _Clue(NamedTuple):
    """A flow suggests that a switch is on if its arcs, times their weights, reach its threshold."""

    switch: Longs
    arc: Longs
    weight: Longs


class Network:
    """The first arcs are the problem's applications, in order.

    Attributes:
        room: what each arc could carry if no rule held.
        unplaced, extra: the arcs that a student takes to no school, and to an extra seat.
        one_by_one: with `even`, an arc for each student that a school might take, its school, and which one she is.
        tallies: the limits on a group that no gate can keep, by number, each with the switches that count against it.
    """

    def __init__(self, problem: Problem, even: bool = False) -> None:
        self.problem = problem
        n, m = problem.n_students, problem.n_schools
        self.tail = self.head = self.room = self._thresholds = np.zeros(0, np.int64)
        self._rows: list[list[Longs]] = []
        self._clues = [_columns(self.tail, 0, 0)]
        self.n_nodes = n
        self._sink = self._nodes(1)[0]
        self._doors = self._nodes(m)
        self._halls = self._nodes(m + len(problem.caps))
        self._arcs(problem.student, self._doors[problem.school], 1)
        self.unplaced = self._arcs(np.arange(n), self._sink, 1)
        inside = self._nodes(m) if even else self._halls[:m]
        self._enrolled = self._arcs(self._doors, inside, problem.applicants)
        if even:
            most = np.minimum(problem.applicants, problem.capacity + problem.holders)
            school = np.repeat(np.arange(m), most)
            nth = np.arange(len(school)) - (np.cumsum(most) - most)[school] + 1
            self.one_by_one = self._arcs(inside[school], self._halls[school], 1), school, nth
        self._seated = self._add_seats()
        self.extra = self._add_guarantees()
        self._add_minimums()
        self._add_teams()
        self._add_separations()
        self._add_rivals()
        self.tallies = self._add_group_limits()
        self.bounds = Bounds(*map(np.concatenate, zip(*self._rows, strict=True)))
        self.supply = np.zeros(self.n_nodes, np.int64)
        self.supply[:n] = 1
        self.supply[self._sink] = -n

    @property
    def n_switches(self) -> int:
        return len(self._thresholds)

    def range_of_arcs(self, on: Longs | None) -> tuple[Longs, Longs]:
        """The least and most on each arc, with the switches so set. With None, what hangs on them is left out."""
        bounds = self.bounds
        value = bounds.constant
        holds = bounds.switch == _NONE
        if on is not None:
            value = value + bounds.factor * np.append(on, 0)[bounds.switch]
            holds = np.ones_like(holds)
        low, high = np.zeros_like(self.room), self.room.copy()
        lower, upper = holds & (bounds.sign < 0), holds & (bounds.sign > 0)
        np.maximum.at(low, bounds.arc[lower], value[lower])
        np.minimum.at(high, bounds.arc[upper], value[upper])
        return low, high

    def allows(self, on: Longs) -> bool:
        """Whether these switches keep within the tallies."""
        return all(on[own].sum() <= self.problem.groups[group].seats for group, own in self.tallies.items())

    def switches_like(self, flow: Longs) -> Longs:
        """The setting that this flow keeps to if it keeps every rule, and else a guess at a good one."""
        clues = _Clue(*map(np.concatenate, zip(*self._clues, strict=True)))
        evidence = np.bincount(clues.switch, clues.weight * flow[clues.arc], self.n_switches)
        return (evidence >= self._thresholds).astype(np.int64)

    def _add_seats(self) -> Longs:
        problem, m = self.problem, self.problem.n_schools
        self.seats = np.append(problem.capacity, [cap.seats for cap in problem.caps]).astype(np.int64)
        onward = np.full(len(self.seats), self._sink)
        outermost = np.arange(m)
        for node, cap in enumerate(problem.caps, m):
            onward[outermost[cap.schools]] = self._halls[node]
            outermost[cap.schools] = node
        seated = self._arcs(self._halls, onward, problem.n_students)
        self._at_most(seated, self.seats, rule=(Kind.SEATS, np.arange(len(seated))))
        return seated

    def _add_guarantees(self) -> Longs:
        """An extra seat needs a school or cap that is full of students who are guaranteed where they sit."""
        problem, m = self.problem, self.problem.n_schools
        holders = np.flatnonzero(problem.guaranteed >= 0)
        self._at_most(self.unplaced[holders], 0, rule=(Kind.GUARANTEE, holders))
        under = [np.array([school]) for school in range(m)] + [cap.schools for cap in problem.caps]
        extra = [np.zeros(0, np.int64)]
        for node, schools in enumerate(under):
            if problem.holders[schools].sum() <= self.seats[node]:
                continue
            full = self._switches([self.seats[node]])
            others = np.flatnonzero(np.isin(problem.school, schools) & ~problem.at_home)
            extra.append(self._arcs(self._halls[schools], self._sink, problem.holders[schools]))
            self._at_most(extra[-1], 0, problem.holders[schools], full)
            self._at_most(others, 1, -1, full)
            self._at_least(self._seated[node], 0, self.seats[node], full)
            self._clues += [_columns(full, self._seated[node], 1), _columns(full, others, -1)]
        return np.concatenate(extra)

    def _add_minimums(self) -> None:
        problem = self.problem
        if problem.fill:
            self._at_least(self._enrolled, problem.minimum, rule=(Kind.MINIMUM, np.arange(problem.n_schools)))
            return
        schools = np.flatnonzero(problem.minimum > 1)
        is_open = self._switches(problem.minimum[schools])
        self._clues.append(_columns(is_open, self._enrolled[schools], 1))
        self._at_least(self._enrolled[schools], 0, problem.minimum[schools], is_open, (Kind.MINIMUM, schools))
        seats = np.minimum(problem.capacity, problem.applicants)[schools]
        self._at_most(self._seated[schools], 0, seats, is_open, (Kind.SEATS, schools))
        applications = np.flatnonzero(problem.minimum[problem.school] > 1)
        self._at_most(applications, 0, 1, is_open[np.searchsorted(schools, problem.school[applications])])

    def _add_teams(self) -> None:
        problem = self.problem
        team, shared = problem.together[problem.student], problem.open_to_team()
        self._at_most(np.flatnonzero(~shared), 0, rule=(Kind.TOGETHER, team[~shared]))
        arcs = np.flatnonzero(shared & (team >= 0))
        pairs = team[arcs] * problem.n_schools + problem.school[arcs]
        _, which, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
        goes = self._switches(sizes)[which]
        self._clues.append(_columns(goes, arcs, 1))
        self._at_least(arcs, 0, 1, goes, (Kind.TOGETHER, team[arcs]))
        self._at_most(arcs, 0, 1, goes, (Kind.TOGETHER, team[arcs]))

    def _add_separations(self) -> None:
        """A group's applications to one school pass through one narrow arc."""
        problem = self.problem
        arcs = np.flatnonzero(problem.apart[problem.student] >= 0)
        pairs = problem.apart[problem.student[arcs]] * problem.n_schools + problem.school[arcs]
        pairs, which, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
        group, school = np.divmod(pairs, max(problem.n_schools, 1))
        gates = self._nodes(len(pairs))
        self.head[arcs] = gates[which]
        self._at_most(self._arcs(gates, self._doors[school], sizes), 1, rule=(Kind.APART, group))

    def _add_rivals(self) -> None:
        """A student may have several, who need not avoid each other, so no one gate will do."""
        pair, first, second = self.problem.rival_applications()
        first_may = self._switches(np.ones_like(pair))
        self._clues.append(_columns(first_may, first, 1))
        self._at_most(first, 0, 1, first_may)
        self._at_most(second, 1, -1, first_may, (Kind.AVOID, pair))

    def _add_group_limits(self) -> dict[int, Longs]:
        """A group passes through one narrow arc. If it cuts across another gate, each member needs a switch instead."""
        problem = self.problem
        last = np.arange(len(problem.student))  # for each application, its arc into the school's door
        is_kept_apart = problem.apart[problem.student] >= 0
        may = np.full(len(last), _NONE)
        tallies = {}
        for number, group in enumerate(problem.groups):
            members = group.applications
            outsiders = np.setdiff1d(np.flatnonzero(problem.school == group.school), members)
            if is_kept_apart[members].any() or np.isin(last[outsiders], last[members]).any():
                new = members[may[members] == _NONE]
                may[new] = self._switches(np.ones_like(new))
                self._clues.append(_columns(may[new], new, 1))
                self._at_most(new, 0, 1, may[new])
                tallies[number] = may[members]
                continue
            gate = self._nodes(1)
            self.head[last[members]] = gate
            last[members] = self._arcs(gate, self._doors[group.school], len(members))
            self._at_most(last[members[0]], group.seats, rule=(Kind.GROUP, number))
        return tallies

    def _nodes(self, number: int) -> Longs:
        self.n_nodes += number
        return np.arange(self.n_nodes - number, self.n_nodes)

    def _arcs(self, tail: ArrayLike, head: ArrayLike, room: ArrayLike) -> Longs:
        first = len(self.tail)
        added = zip((self.tail, self.head, self.room), _columns(tail, head, room), strict=True)
        self.tail, self.head, self.room = map(np.concatenate, added)
        return np.arange(first, len(self.tail))

    def _switches(self, thresholds: ArrayLike) -> Longs:
        first = self.n_switches
        self._thresholds = np.append(self._thresholds, thresholds)
        return np.arange(first, self.n_switches)

    def _at_most(
        self,
        arcs: ArrayLike,
        constant: ArrayLike,
        factor: ArrayLike = 0,
        switch: ArrayLike = _NONE,
        rule: tuple[int, ArrayLike] = (_NONE, _NONE),
    ) -> None:
        self._rows.append(_columns(arcs, 1, constant, factor, switch, *rule))

    def _at_least(
        self,
        arcs: ArrayLike,
        constant: ArrayLike,
        factor: ArrayLike = 0,
        switch: ArrayLike = _NONE,
        rule: tuple[int, ArrayLike] = (_NONE, _NONE),
    ) -> None:
        self._rows.append(_columns(arcs, -1, constant, factor, switch, *rule))


def _columns(*values: ArrayLike) -> list[Longs]:
    """Of one length: a single number is repeated."""
    return [np.atleast_1d(column).astype(np.int64) for column in np.broadcast_arrays(*values)]
