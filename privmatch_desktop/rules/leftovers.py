"""Free seats for the students whom the match left without a place. Nobody else moves."""

from collections import defaultdict

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, starts_of
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.ids import keys_of
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.policy.model import Key
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.leftover_order import by_their_order
from privmatch_desktop.rules.limits import GroupLimit, load_of
from privmatch_desktop.rules.seating import Seating
from privmatch_desktop.rules.terms import Terms

_PAIRS_AT_ONCE, _MOST_PAIRS = 2_000_000, 50_000_000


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


def place_leftovers(
    draw: Draw, matching: Matching, seating: Seating, seed: int, ties: Ties, progress: Progress
) -> tuple[Ints, Ints]:
    """Each student's school, and her pool."""
    seats = _FreeSeats(draw, matching, seating)
    waiting = np.flatnonzero((matching.school < 0) & ~draw.terms.guarantees.refused).astype(np.int32)
    if draw.terms.rules.unplaced_order == "rules":
        progress(0, "Placing the students left over")
        seats.match(waiting, seed, ties)
        return seats.place, seats.pool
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
        if draw.terms.rules.last_seat == "none":  # the seats that a tie did not fit stay empty
            market = draw.terms.market
            end = np.where(matching.application >= 0, matching.application, market.starts[1:])
            turned_away = (np.arange(len(market.school)) < end[market.student]) & (draw.priority >= 0)
            self._in_node[market.school[turned_away]] = 0
        self._groups: dict[int, list[GroupLimit]] = defaultdict(list)
        for group in draw.limits.groups:
            self._groups[group.school].append(group)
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
                self._bring_her_twins(student, options.memberships[rows[0], column])
                return

    def match(self, students: Ints, seed: int, ties: Ties) -> None:
        """All at once, with each school going by its own order."""
        schools = self.schools()
        if len(students) * len(schools) > _MOST_PAIRS:
            raise InputError(
                f"{len(students):,} students are left over for {len(schools):,} schools with room, which is too many "
                'to rank at each. Use unplaced_order = "lottery".'
            )
        options = _Options(self._draw, students, schools)
        cost = options.distance
        if cost is None:
            cost = np.broadcast_to(-self._in_node[schools].astype(np.float64), options.allowed.shape)
        in_turn = np.argsort(cost, axis=1, kind="stable")
        row, turn = np.nonzero(np.take_along_axis(options.allowed, in_turn, axis=1))
        column = in_turn[row, turn]
        pairs = Pairs(students[row], schools[column], np.full(len(row), -1))
        starts = starts_of(np.bincount(row, minlength=len(students)))
        free = (self._in_pool, self._in_node)
        pool, is_extra = by_their_order(self._draw, pairs, starts, options.memberships[row, column], *free, seed, ties)
        self.place[students] = np.append(self._draw.terms.division.school, -1)[pool]
        self.pool[students] = np.where(is_extra, -1, pool)

    def _bring_her_twins(self, student: int, memberships: int) -> None:
        """They go where she goes, if need be in extra seats."""
        terms, school = self._draw.terms, int(self.place[student])
        if terms.rules.last_seat != "family":
            return
        for twin in self._group(terms.family, student)[:, None]:
            if self.place[twin[0]] >= 0 or terms.guarantees.refused[twin[0]]:
                continue
            hers = _Options(self._draw, twin, np.array([school], np.int32))
            if hers.allowed.all() and hers.memberships[0, 0] == memberships:
                self._seat(twin, school, hers.memberships[0])
                self.place[twin] = school

    def _seat(self, team: Ints, school: int, memberships: Longs) -> bool:
        draw = self._draw
        nodes = draw.tree.above(school)
        rivals = [other for student in team for other in self._group(draw.limits.apart, student) if other != student]
        pairs = draw.limits.avoid
        rivals += pairs[np.isin(pairs[:, ::-1], team)].tolist()
        if (self._in_node[nodes] < len(team)).any() or (self.place[rivals] == school).any() or set(rivals) & set(team):
            return False
        for group in self._groups[school]:
            if load_of(group, self.place) + np.isin(team, group.students).sum() > group.seats:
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
