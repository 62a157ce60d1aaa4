"""Timetables as a whole-number programme, for HiGHS."""

from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, sparse

import privmatch_desktop as pm
from privmatch_mechanisms.min_rank import flow, worker
from privmatch_mechanisms.min_rank.wording import listing
from privmatch_mechanisms.timetables.booking import Booking, Floats, Ints, Longs
from privmatch_mechanisms.timetables.clock import Clock

MOST_APPLICATIONS = 150_000  # beyond these HiGHS needs gigabytes, and finds nothing in minutes
_GRACE_SECONDS = 1  # it looks at the clock only between its steps


class _Overdue(Exception):
    pass


class Programme:
    """Its variables are the applications, and then whether each school runs. It changes its booking."""

    def __init__(self, booking: Booking, clock: Clock) -> None:
        self._booking, self._clock = booking, clock
        market, places = booking.market, booking.places
        size, everything = len(market.school), np.arange(len(market.school))
        minimum = market.limits.minimum if places.in_force else np.zeros_like(market.capacity)
        self._width = size + market.n_schools
        self._low = np.append(places.fixed, (minimum == 0) | market.limits.fill).astype(np.float64)
        self._high = np.append(booking.allowed, np.ones(market.n_schools))
        # HiGHS settles ties by the order of the columns, which must not favour the top of the roster.
        self._order = np.argsort(np.append(-market.lottery[booking.student], np.ones(market.n_schools)), kind="stable")
        sets, application = booking.sets.spread(market.school)
        keys, row, sizes = np.unique(
            booking.student[application].astype(np.int64) << 32 | sets, return_inverse=True, return_counts=True
        )
        most = places.most[keys & 0xFFFFFFFF]
        at_school = self._rows(market.school, everything, market.n_schools)
        runs = self._rows(np.arange(market.n_schools), np.arange(size, self._width), market.n_schools)
        self._limits: list[tuple[Any, Any]] = [
            (self._rows(booking.student, everything, market.n_students), places.each),
            (self._rows(row, application, len(keys))[sizes > most], most[sizes > most]),
            (self._rows(*booking.groups.spread(everything), len(booking.group_seats)), booking.group_seats),
            (at_school - runs.multiply(np.minimum(market.capacity, market.n_students)[:, None]), 0 * minimum),
            (runs.multiply(minimum[:, None]) - at_school, 0 * minimum),
        ]
        self.is_impossible = False

    def hold(self, gain: Floats) -> None:
        """From now on, only results count that gain as much as the booking does."""
        self._limits.append((sparse.csr_matrix(-self._padded(gain)), [1e-6 - gain @ self._booking.won]))

    def leave_nobody_worse_off(self) -> None:
        """Than she is in the booking now."""
        booking = self._booking
        rows = self._rows(booking.student, np.arange(len(booking.won)), booking.market.n_students)
        self._limits.append((-rows.multiply(self._padded(booking.places.value)), 1e-6 - booking.values))

    def maximise(self, gain: Floats, must_change: bool = False) -> bool:
        """Take the best result that is found in time, unless the booking is as good. True if it is proved best."""
        clock, order = self._clock, self._order
        if not clock.has():
            return False
        rows = sparse.vstack([rows for rows, _ in self._limits]).tocsc()[:, order]
        most = np.concatenate([np.asarray(most, np.float64) for _, most in self._limits])

        def watch() -> None:
            clock.tick()
            if clock.left < -_GRACE_SECONDS:
                raise _Overdue

        # With whole gains, a result within 1 of the bound is best. SciPy hands that option on to HiGHS.
        gaps = {"mip_rel_gap": 0, "mip_abs_gap": 1e-6 if (gain % 1).any() else 0.9}
        solve = partial(
            optimize.milp,
            integrality=np.ones(self._width),
            bounds=optimize.Bounds(self._low[order], self._high[order]),
            constraints=optimize.LinearConstraint(rows, ub=most),
            options={"time_limit": max(clock.left - _GRACE_SECONDS, clock.left / 2, 0), **gaps},
        )
        try:
            answer = worker.call(solve, (-self._padded(gain)[order],), watch)
        except _Overdue:
            return False
        self.is_impossible = answer.status == flow.INFEASIBLE
        if answer.x is None or (rows @ np.rint(answer.x) > most + 1e-5).any():
            return False
        won = (answer.x > 0.5)[np.argsort(order)][: len(gain)]
        if must_change or gain @ won > gain @ self._booking.won + 1e-9:
            self._booking.won[:] = won
        return bool(answer.success)

    def _rows(self, row: Ints | Longs, column: Ints | Longs, n_rows: int) -> Any:
        return sparse.csr_matrix((np.ones(len(row)), (row, column)), shape=(n_rows, self._width))

    def _padded(self, gain: Floats) -> Floats:
        return np.pad(gain.astype(np.float64), (0, self._width - len(gain)))


def short_schools(booking: Booking) -> Longs:
    """Those that break their minimum."""
    limits, enrolled = booking.market.limits, booking.enrolled
    return np.flatnonzero((enrolled < limits.minimum) & ((enrolled > 0) | limits.fill) & booking.places.in_force)


def close_the_emptiest(booking: Booking) -> bool:
    """Of the schools that are short and may close. False if there is none."""
    market, short = booking.market, short_schools(booking)
    short = np.setdiff1d(short, market.school[booking.places.fixed])
    if market.limits.fill or not len(short):
        return False
    emptiest = short[np.argsort(booking.enrolled[short] / market.limits.minimum[short], kind="stable")]
    closing = emptiest[: 1 + len(short) // 10]
    booking.seats[closing] = 0
    booking.won[np.isin(market.school, closing)] = False
    return True


def reach_the_minimums(booking: Booking, clock: Clock) -> None:
    """Where a school must run, with as few changes as may be. Raises InputError if that cannot be done."""
    short = short_schools(booking)
    if not len(short):
        return
    clock.doing = "Reaching the minimums"
    programme = Programme(booking, clock)
    programme.maximise(np.where(booking.won, 2.0, 1.0), must_change=True)
    booking.seats[:] = booking.market.capacity
    if not len(short_schools(booking)):
        return
    names = listing(booking.market.roster.school_names(short).to_list())
    problem = f"In {clock.limit}, the search found no result that keeps every minimum. Raise the time limit, or lower"
    if programme.is_impossible:
        problem = "No result keeps every minimum, with the students who list these schools and fit them in. Lower"
    raise pm.InputError(f"{problem} the minimum of those that fall short: {names}.")
