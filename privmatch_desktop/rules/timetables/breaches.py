"""Where the places of timetables sit, and what makes them infeasible."""

from functools import cached_property

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.market.levels import REFUSED
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import seats_of
from privmatch_desktop.rules.breaches import Breaches
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.seating import Seating
from privmatch_desktop.rules.timetables.fitting import Kind
from privmatch_desktop.text.words import listing

_OF_A_SET = {
    Kind.CLASH: "With places that clash",
    Kind.COURSE: "With one course twice",
    Kind.CATEGORY: "With more of one kind than the limit",
}


def seating_of(draw: Draw, matching: Matching, shift: int = 0) -> Seating:
    """With an entry for each row of its seats. Places that are pinned or held beyond the capacity are extra."""
    seats = seats_of(matching)
    priority = np.append(draw.priority, REFUSED)[seats.application]
    by_right = np.flatnonzero(np.isin(seats.application, draw.terms.guaranteed_applications))
    by_right = by_right[np.lexsort((-priority[by_right], seats.school[by_right]))]
    school = seats.school[by_right]
    extra = np.zeros(len(priority), np.bool_)
    extra[by_right] = np.arange(len(school)) - np.searchsorted(school, school) >= draw.pool_seats[school]
    pool = np.where(extra, -1, seats.school)
    enrolled = np.bincount(pool + 1, minlength=len(draw.pool_seats) + 1)[1:]
    room = np.maximum(draw.pool_seats, enrolled).astype(np.int32)
    return Seating(pool, priority >> shift, extra, room, enrolled > draw.pool_seats)


def fills_a_gap(draw: Draw, matching: Matching) -> Flags:
    """For each row of its seats: whether she did not list that school, and could have been given it to fill a gap."""
    seats = seats_of(matching)
    found = (seats.school >= 0) & (seats.application < 0) & bool(draw.terms.rules.unplaced)
    found[found] = draw.terms.eligible(Pairs(seats.student[found], seats.school[found], seats.application[found]))
    return np.asarray(found)


class TimetableBreaches(Breaches):
    """The same as for one place each, and the rules of [places] too."""

    @cached_property
    def loads(self) -> Longs:
        return self._seating.held

    @cached_property
    def misplaced(self) -> Longs:
        seats, fitting = seats_of(self._matching), self._draw.terms.fitting
        astray = (seats.school >= 0) & (self._seating.priority < 0) & ~fills_a_gap(self._draw, self._matching)
        astray &= ~fitting.is_busy(seats.student, seats.school)  # which is a broken rule of its own
        return np.unique(seats.student[astray]).astype(np.int64)

    def of_rules(self, minimums: bool = True) -> list[str]:
        terms, seats = self._draw.terms, seats_of(self._matching)
        student, school = seats.student[seats.school >= 0], seats.school[seats.school >= 0]
        fitting = terms.fitting
        too_many = np.flatnonzero(np.bincount(student, minlength=len(fitting.each)) > fitting.each)
        found = {"With more places than they may have": self._market.student_names(too_many).to_list()}
        for who, index in zip(*(side.tolist() for side in fitting.overfilled(student, school)), strict=True):
            names, one = found.setdefault(_OF_A_SET[fitting.sets[index].kind], []), fitting.sets[index]
            own = school[np.searchsorted(student, who) : np.searchsorted(student, who, "right")]
            names.append(self._at(who, own[np.isin(own, list(one.schools))]))
        busy = np.flatnonzero(fitting.is_busy(student, school))
        found["Placed while they are busy"] = [self._at(int(student[at]), school[at : at + 1]) for at in busy]
        lost = np.setdiff1d(np.flatnonzero(terms.places.fixed), seats.application)
        found["Without a place that is pinned"] = [
            self._at(int(self._market.student[at]), self._market.school[at : at + 1]) for at in lost
        ]
        found["Over the limit on a group"] = self._over_group_limits()
        if minimums:
            found["Under their minimum"] = self._short()
        return [f"{what}: {listing(list(dict.fromkeys(names)))}." for what, names in found.items() if names]

    def _at(self, student: int, schools: Ints) -> str:
        return f"{self._market.student_names([student])[0]} at {listing(self._schools(schools.astype(np.int64)))}"
