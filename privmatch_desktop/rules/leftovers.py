"""Free seats for the students whom the match left without a place. Nobody else moves."""

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.ids import keys_of
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.policy.model import Key
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.seating import Seating
from privmatch_desktop.rules.strict import Draw
from privmatch_desktop.rules.terms import Terms

_PAIRS_AT_ONCE = 2_000_000


def is_leftover(draw: Draw, matching: Matching) -> Flags:
    """Who sits at a school that she did not list, and could have been given as a leftover."""
    terms = draw.terms
    found = np.zeros(len(matching.school), np.bool_)
    if terms.rules.unplaced:
        unlisted = (matching.school >= 0) & (matching.application < 0)
        student = np.flatnonzero(unlisted & (draw.limits.guaranteed < 0)).astype(np.int32)
        found[student] = terms.eligible(Pairs(student, matching.school[student], np.full(len(student), -1)))
    return found


def hiding_can_pay(terms: Terms) -> bool:
    """Whether someone could have, as a leftover, seats that are denied to her only because she listed the school."""
    if not terms.rules.unplaced:
        return False
    market = terms.market
    kept_empty = sum(1 << index for index, reserve in enumerate(terms.rules.reserve) if reserve.unused == "empty")
    refused = terms.merits.level < 0
    at = np.flatnonzero((refused | bool(kept_empty)) & (terms.limits.guaranteed < 0)[market.student])
    unlisted = Pairs(market.student[at], market.school[at], np.full(len(at), -1))
    gains = refused[at]
    if kept_empty:
        gains |= terms.division.memberships(terms.columns, unlisted) & ~terms.memberships[at] & kept_empty > 0
    return bool((gains & terms.eligible(unlisted)).any())


def place_leftovers(draw: Draw, matching: Matching, seating: Seating, progress: Progress) -> tuple[Ints, Ints]:
    """Each student's school, and her pool."""
    seats = _FreeSeats(draw, matching, seating)
    waiting = np.flatnonzero((matching.school < 0) & ~draw.terms.guarantees.refused).astype(np.int32)
    waiting = waiting[np.argsort(-draw.lottery[waiting], kind="stable")]
    done = 0
    while done < len(waiting) and len(seats.schools()):
        progress(done / len(waiting), "Placing the students left over")
        schools = seats.schools()
        students = waiting[done : done + max(1, _PAIRS_AT_ONCE // len(schools))]
        options = _Options(draw, students, schools)
        for row, student in enumerate(students.tolist()):
            if seats.place[student] < 0:
                seats.offer(student, options, row)
        done += len(students)
    return seats.place, seats.pool


class _Options:
    """What some students could have at some schools. Each array has a row for each student."""

    def __init__(self, draw: Draw, students: Ints, schools: Ints) -> None:
        terms, shape = draw.terms, (len(students), len(schools))
        pairs = Pairs(np.repeat(students, len(schools)), np.tile(schools, len(students)), np.full(shape, -1).ravel())
        self.schools = schools
        self.allowed = terms.eligible(pairs).reshape(shape)
        self.memberships = terms.division.memberships(terms.columns, pairs).reshape(shape)
        self.distance = None
        if isinstance(terms.rules.unplaced, Key):
            distance = terms.order.measure(terms.rules.unplaced, pairs)
            self.distance = np.nan_to_num(distance, nan=np.inf, posinf=np.inf).round(9).reshape(shape)
        market = terms.market
        for row, student in enumerate(students.tolist()):
            listed = market.school[market.starts[student] : market.starts[student + 1]]
            self.allowed[row, np.isin(schools, listed)] = False


class _FreeSeats:
    def __init__(self, draw: Draw, matching: Matching, seating: Seating) -> None:
        self._draw = draw
        self.place = matching.school.copy()
        self.pool = seating.pool.copy()
        self._in_pool = seating.seats - seating.held
        division = draw.terms.division
        seated = np.bincount(division.school, seating.held, len(draw.capacity)).astype(np.int64)
        self._in_node = draw.tree.seats - draw.tree.loads(seated)
        closed = (matching.enrolled == 0) & (draw.limits.minimum > 1)
        self._in_node[: len(closed)][closed] = 0
        self._by_id = keys_of(draw.terms.market.schools).order.astype(np.int32)

    def schools(self) -> Ints:
        """Those with a free seat, in the order of their ids."""
        return self._by_id[self._in_node[self._by_id] > 0]

    def offer(self, student: int, options: _Options, row: int) -> None:
        """Her team goes with her, or nobody does."""
        team = self._group(self._draw.limits.together, student)
        if (self.place[team] >= 0).any():
            return
        if len(team) > 1:
            options, row = _Options(self._draw, team, options.schools), int(np.searchsorted(team, student))
        rows = [row] if len(team) == 1 else list(range(len(team)))
        free = self._in_node[options.schools]
        candidates = np.flatnonzero(options.allowed[rows].all(axis=0) & (free >= len(team)))
        cost = -free if options.distance is None else options.distance[row]
        for column in candidates[np.argsort(cost[candidates], kind="stable")].tolist():
            if self._seat(team, int(options.schools[column]), options.memberships[rows, column]):
                return

    def _seat(self, team: Ints, school: int, memberships: Longs) -> bool:
        draw = self._draw
        nodes = draw.tree.above(school)
        rivals = [other for student in team for other in self._group(draw.limits.apart, student) if other != student]
        pairs = draw.limits.avoid
        rivals += pairs[np.isin(pairs[:, ::-1], team)].tolist()
        if (self._in_node[nodes] < len(team)).any() or (self.place[rivals] == school).any() or set(rivals) & set(team):
            return False
        tries = draw.terms.division.tries(
            np.full(len(team), school, np.int32), memberships, np.zeros(len(team), np.int64), 0
        )
        taken: list[int] = []
        for start, end in zip(tries.first, tries.first[1:], strict=False):
            usable = [pool for pool in tries.pool[start:end].tolist() if self._in_pool[pool] > taken.count(pool)]
            if not usable:
                return False
            taken.append(usable[0])
        np.subtract.at(self._in_pool, taken, 1)
        self._in_node[nodes] -= len(team)
        self.place[team] = school
        self.pool[team] = taken
        return True

    @staticmethod
    def _group(groups: Ints, student: int) -> Ints:
        if groups[student] < 0:
            return np.array([student], np.int32)
        return np.flatnonzero(groups == groups[student]).astype(np.int32)
