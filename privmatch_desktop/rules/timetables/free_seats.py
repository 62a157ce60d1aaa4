"""Handing out the seats that are free, once there are timetables: in a later round, and to fill gaps."""

import heapq
from collections import defaultdict

import numpy as np

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.ids import keys_of
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import seats_of
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.draw import Draw


class FreeSeats:
    """Timetables that change one place at a time, within every rule. A school that does not run stays closed."""

    def __init__(self, draw: Draw, start: Matching) -> None:
        self._draw, self._market, self._fitting = draw, draw.terms.market, draw.terms.fitting
        self._enrolled = start.enrolled.copy()
        self._seats = np.where((start.enrolled == 0) & (draw.limits.minimum > 1), 0, draw.capacity)
        self._held: list[dict[int, int]] = [{} for _ in range(self._market.n_students)]
        """Each student's schools, with her application or -1."""
        self._holders: dict[int, set[int]] = defaultdict(set)
        for student, school, application in zip(*(column.tolist() for column in seats_of(start)[:3]), strict=True):
            if school >= 0:
                self._held[student][school] = application
                self._holders[school].add(student)
        self._groups = defaultdict(list)
        for group in draw.limits.groups:
            self._groups[group.school].append((set(group.students.tolist()), group.seats))

    @property
    def pairs(self) -> Ints:
        """A row of students over a row of their schools."""
        places = [(student, school) for student, own in enumerate(self._held) for school in own]
        return np.array(places, np.int32).reshape(-1, 2).T

    def trade_up(self, progress: Progress) -> None:
        """By priority, and then by lottery, students add a free place or trade one for a better, until nobody can."""
        market, queues = self._market, self._draw.pool_queues
        in_turn = np.argsort(-self._draw.priority, kind="stable")
        turn_of = np.argsort(in_turn)
        accepted = self._draw.priority >= 0
        waiting = np.flatnonzero((accepted & (self._enrolled < self._seats)[market.school])[in_turn]).tolist()
        while waiting:
            application = int(in_turn[heapq.heappop(waiting)])
            student, school = int(market.student[application]), int(market.school[application])
            left = self._to_leave(student, school, application)
            if left is None:
                continue
            progress(0.5, "Passing on the free seats")
            was_at_its_minimum = self._enrolled[school] <= self._draw.limits.minimum[school]
            self._move(student, left, school, application)
            again = [np.arange(*market.starts[one : one + 2]) for one in self._holders[school] if was_at_its_minimum]
            again.append(np.arange(*market.starts[student : student + 2]))
            if left >= 0:
                again.append(queues.application[queues.starts[left] : queues.starts[left + 1]].astype(np.intp))
            reopened = np.concatenate(again)
            for turn in turn_of[reopened[accepted[reopened]]].tolist():
                heapq.heappush(waiting, turn)

    def fill_gaps(self, progress: Progress) -> None:
        """By lottery and one gap at a time, each gets the emptiest school that fits, of those that she did not list."""
        terms, market = self._draw.terms, self._market
        by_id = keys_of(market.schools).order.astype(np.int32)
        students = np.argsort(-self._draw.lottery, kind="stable").tolist()
        while students := [one for one in students if len(self._held[one]) < self._fitting.each[one]]:
            served = []
            for student in students:
                progress(0.5, "Filling the gaps")
                free = self._seats - self._enrolled
                free[market.school[market.starts[student] : market.starts[student + 1]]] = 0
                schools = by_id[free[by_id] > 0]
                schools = schools[np.argsort(-free[schools], kind="stable")]
                eligible = terms.eligible(Pairs(np.full_like(schools, student), schools, np.full(len(schools), -1)))
                for school in schools[eligible].tolist():
                    if self._fitting.fits(student, self._held[student], school) and self._has_room(student, school):
                        self._move(student, -1, school, -1)
                        served.append(student)
                        break
            students = served

    def _to_leave(self, student: int, school: int, application: int) -> int | None:
        """The school that she would give up for this one, or -1 for none. None if she cannot have it."""
        held, terms = self._held[student], self._draw.terms
        if school in held or not self._has_room(student, school):
            return None
        if self._fitting.fits(student, held, school):
            return -1
        for other, own in sorted(held.items(), key=lambda place: -place[1]):
            is_worse = self._market.choice[own] > self._market.choice[application] and not terms.places.fixed[own]
            can_spare_her = self._enrolled[other] > self._draw.limits.minimum[other]
            if is_worse and can_spare_her and self._fitting.fits(student, held.keys() - {other}, school):
                return other
        return None

    def _has_room(self, student: int, school: int) -> bool:
        groups = (
            len(self._holders[school] & members) < most for members, most in self._groups[school] if student in members
        )
        return bool(self._enrolled[school] < self._seats[school]) and all(groups)

    def _move(self, student: int, left: int, school: int, application: int) -> None:
        if left >= 0:
            del self._held[student][left]
            self._holders[left].remove(student)
            self._enrolled[left] -= 1
        self._held[student][school] = application
        self._holders[school].add(student)
        self._enrolled[school] += 1
