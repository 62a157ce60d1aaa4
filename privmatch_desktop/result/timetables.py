"""Where each application stands when a student may have several places, and how good each timetable is."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, sealed
from privmatch_desktop.market.seats import applications_at, pair_keys
from privmatch_desktop.policy.model import OFFER
from privmatch_desktop.result import blocking
from privmatch_desktop.result.blocking import EMPTY_SEAT, FILLED_SEAT, WANTS, Marks
from privmatch_desktop.result.standing import Reason, Standing
from privmatch_desktop.rules.breaches import Breaches
from privmatch_desktop.rules.seating import Seating
from privmatch_desktop.rules.timetables import worth
from privmatch_desktop.rules.timetables.breaches import TimetableBreaches, fills_a_gap, seating_of
from privmatch_desktop.rules.timetables.fitting import Fitting, Kind
from privmatch_desktop.rules.timetables.openings import Openings, openings_of

_OBSTACLES = {Kind.COURSE: Reason.SAME_COURSE, Kind.CLASH: Reason.CLASH, Kind.CATEGORY: Reason.CATEGORY_FULL}


class TimetableStanding(Standing):
    """She wants an application if she could add it by dropping nothing, or one place that she likes less."""

    @property
    def fitting(self) -> Fitting:
        return self.terms.fitting

    @cached_property
    def openings(self) -> Openings:
        return openings_of(self.matching, self.fitting, self.terms.places.fixed)

    @cached_property
    def given(self) -> Longs:
        """How many places each student has."""
        return np.bincount(self.seats.student[self.seats.school >= 0], minlength=self.market.n_students)

    @cached_property
    def gaps(self) -> Longs:
        """How many more each may have."""
        gaps: Longs = (self.fitting.each - self.given).clip(0)
        return gaps

    @cached_property
    def missed(self) -> Flags:
        """What she would ask about: she has a gap or a place that she likes less, and has not that course."""
        market, seats, obstacle = self.market, self.seats, self.openings.obstacle
        worst = np.where(self.gaps > 0, np.inf, 0)
        np.maximum.at(worst, seats.student, np.where(seats.choice > 0, seats.choice, np.inf))
        has_the_course = np.array([*(one.kind is Kind.COURSE for one in self.fitting.sets), False])[obstacle]
        is_better = (market.choice < worst[market.student]) & (self._seat_of < 0) & ~has_the_course
        missed: Flags = self.wants | (is_better & (obstacle >= 0))
        return missed

    @cached_property
    def values(self) -> Floats:
        """Of each student's timetable."""
        return self.values_of(self.seats.student, self.seats.school)

    def values_of(self, student: Ints, school: Ints) -> Floats:
        """To each student, of other places."""
        value = np.append(self.terms.places.value, 0)[applications_at(self.market, student, school)]
        return np.bincount(student, value, self.market.n_students).astype(np.float64)

    @cached_property
    def shares(self) -> Floats:
        """Each one's value, over that of the best timetable that she could have. 1 if that is worth nothing."""
        best = self.terms.places.best
        return np.divide(self.values, best, out=np.ones(len(best)), where=best > 0)

    @cached_property
    def envied(self) -> Longs:
        """How many others each student envies beyond one place."""
        student, school = (column[self.seats.school >= 0] for column in self.seats[:2])
        return worth.envy(self.market, self.terms.places.value, self.fitting.each, student, school, self.values)[1]

    @cached_property
    def moves(self) -> tuple[Ints, Ints]:
        """In a later round: the places offered before it that are gone, and the new ones. Students over schools."""
        now = np.stack(self.seats[:2])[:, self.seats.school >= 0]
        before = self.terms.columns.several_schools(OFFER) if self.rules.round else now[:, :0]
        were, are = (pair_keys(self.market, *pairs) for pairs in (before, now))
        return before[:, ~np.isin(were, are)], now[:, ~np.isin(are, were)]

    @cached_property
    def seating(self) -> Seating:
        return seating_of(self.draw, self.matching, self.shift)

    @cached_property
    def breaches(self) -> Breaches:
        return TimetableBreaches(self.draw, self.matching, self.seating)

    @property
    def by_right(self) -> Flags:
        return self.pinned | self.holds

    @cached_property
    def pinned(self) -> Flags:
        return np.append(self.terms.places.fixed, False)[self.seats.application]

    @cached_property
    def holds(self) -> Flags:
        assert self.guarantees.held_applications is not None
        return np.append(self.guarantees.held_applications, False)[self.seats.application]

    @cached_property
    def leftover(self) -> Flags:
        return fills_a_gap(self.draw, self.matching)

    @cached_property
    def last_student(self) -> Ints:
        return np.append(self.seats.student, np.int32(-1))[self.last_seat]

    @cached_property
    def last_admitted(self) -> Longs:
        return np.append(self.seats.application, -1)[self.last_seat].astype(np.int64)

    def seat_won(self, applications: Longs | Ints) -> Ints:
        return self._seat_of[applications]

    def seat_to_leave(self, applications: Longs | Ints) -> Ints:
        return self.openings.drops[applications]

    def reasons(self, applications: Longs, for_families: bool) -> NDArray[np.int8]:
        reasons = super().reasons(applications, for_families)
        of_sets = np.array([*(_OBSTACLES[one.kind] for one in self.fitting.sets), Reason.NOT_NEEDED], np.int8)
        reasons = np.where(reasons == Reason.NOT_NEEDED, of_sets[self.openings.obstacle[applications]], reasons)
        is_busy = self.fitting.is_busy(self.market.student[applications], self.market.school[applications])
        reasons[is_busy & (reasons != Reason.PLACED)] = Reason.BUSY
        return reasons

    @cached_property
    def _seat_of(self) -> Ints:
        seat = np.full(len(self.market.school) + 1, -1, np.int32)
        seat[self.seats.application] = np.arange(len(self.seats.application))
        return seat[:-1]

    @cached_property
    def _marks(self) -> Marks:
        school, wants = self.market.school, self.openings.wants
        may = wants & (self.priority >= 0) & ~self.closed[school]
        is_above, is_free = self.priority > self.bars.priority[school], self.bars.free[school] > 0
        marks: Marks = (WANTS * wants | FILLED_SEAT * (may & is_above) | EMPTY_SEAT * (may & is_free)).astype(np.uint8)
        blocking.within_group_limits(marks, self.draw, self.priority, self.matching, self.full_groups)
        return sealed(marks)
