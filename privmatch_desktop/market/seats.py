"""Who goes where, as a row for each place. This holds for one place each and for timetables alike."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, starts_of
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching


class Seats(NamedTuple):
    """A row for each place, student by student and favourite first. A student with none has a row with school -1."""

    student: Ints
    school: Ints
    application: Ints
    """-1 for a school that is not on her list."""
    choice: Ints
    """As she wrote it, or 0."""


class Timetables(Matching):
    """Any number of schools for each student. `pairs` has a row of students over a row of their schools."""

    def __init__(self, market: Market, pairs: ArrayLike, choices: Ints | None = None) -> None:
        given = np.asarray(pairs)
        if given.ndim != 2 or len(given) != 2 or (given.size and given.dtype.kind not in "iu"):
            raise InputError("With several places each, a matching needs a flag for each application that was won.")
        student, school = given[:, given[1] >= 0].astype(np.int32)
        if (student < 0).any() or (student >= market.n_students).any() or (school >= market.n_schools).any():
            raise InputError("A matching names a student or a school by a number that the market lacks.")
        if len(np.unique(pair_keys(market, student, school))) < len(student):
            raise InputError("A matching gives a student the same school twice. Keep one of the two.")
        without = np.setdiff1d(np.arange(market.n_students, dtype=np.int32), student)
        student, school = np.append(student, without), np.append(school, np.full(len(without), -1, np.int32))
        application = applications_at(market, student, school)
        order = np.lexsort((school, application, application < 0, student))
        self.market = market
        self._choices = market.choice if choices is None else choices
        choice = np.append(self._choices, np.int32(0))[application]
        self._seats = Seats(*(sealed(column[order]) for column in (student, school, application, choice)))

    def __reduce__(self) -> tuple[object, ...]:
        return Timetables, (self.market, as_array(self), self._choices)

    @property
    def school(self) -> Ints:  # type: ignore[override]
        places = self.market.rules and self.market.rules.places
        if len(self._seats.school) > self.market.n_students or (places and places.each != 1):
            raise InputError("Here a student has several places, and no one school. `assignments()` has them all.")
        return self._seats.school

    @cached_property
    def enrolled(self) -> Longs:
        return sealed(np.bincount(self._seats.school + 1, minlength=self.market.n_schools + 1)[1:])

    @property
    def placed(self) -> int:
        return int(has_a_place(self).sum())


def seats_of(matching: Matching) -> Seats:
    """With one place each, a row is a student."""
    if isinstance(matching, Timetables):
        return matching._seats  # noqa: SLF001
    students = np.arange(matching.market.n_students, dtype=np.int32)
    return Seats(students, matching.school, matching.application, matching.choice)


def first_seats(matching: Matching) -> Ints:
    """Where each student's rows start among its seats, and where the last one's end."""
    return starts_of(np.bincount(seats_of(matching).student, minlength=matching.market.n_students))


def has_a_place(matching: Matching) -> Flags:
    """For each student."""
    placed: Flags = _of_her_favourite(matching).school >= 0
    return placed


def best_choice(matching: Matching) -> Ints:
    """The best of her choices that each student got, or 0 for none of them."""
    return _of_her_favourite(matching).choice


def _of_her_favourite(matching: Matching) -> Seats | Matching:
    if not isinstance(matching, Timetables):
        return matching
    first = first_seats(matching)[:-1]
    return Seats(*(column[first] for column in seats_of(matching)))


def schools_by_student(matching: Matching, between: str = "\n", by_name: bool = False) -> pl.Series:
    """The ids of each student's schools in one text. Null if she has none."""
    seats, market = seats_of(matching), matching.market
    schools = market.school_names(seats.school) if by_name else market.schools.column(seats.school)
    if not isinstance(matching, Timetables):
        return schools
    rows = pl.DataFrame({"student": seats.student, "school": schools})
    return (
        rows.group_by("student", maintain_order=True)
        .agg(pl.col("school").str.join(between))["school"]
        .replace("", None)
    )


def as_array(matching: Matching) -> Ints:
    """What makes the same matching again."""
    return np.stack(seats_of(matching)[:2]) if isinstance(matching, Timetables) else matching.school


def from_pairs(market: Market, pairs: Ints) -> Ints:
    """The same from a row of students over a row of schools, in the form that the market's rules need."""
    if market.rules and market.rules.places:
        return pairs
    student, school = pairs[:, pairs[1] >= 0]
    for twice in np.flatnonzero(np.bincount(student) > 1)[:1].tolist():
        raise InputError(f"The matching has several places for {market.students[twice]}. Add [places] to the rules.")
    places = np.full(market.n_students, -1, np.int32)
    places[student] = school
    return places


def pairs_on(market: Market, matching: Matching) -> Ints:
    """Its places as a row of students over a row of schools, by another roster's numbers. Any it lacks is left out."""
    seats, own = seats_of(matching), matching.market
    student = positions(market.students, own.students)[seats.student]
    school = np.append(positions(market.schools, own.schools), -1)[seats.school]
    return np.stack((student, school))[:, (student >= 0) & (school >= 0)].astype(np.int32)


def pair_keys(market: Market, student: NDArray[Any], school: NDArray[Any]) -> Longs:
    """One number for each student with a school, or with -1."""
    keys: Longs = student.astype(np.int64) * (market.n_schools + 1) + school + 1
    return keys


def applications_at(market: Market, student: Ints, school: Ints) -> Ints:
    """The application that each of these students made to the school beside her, or -1."""
    made = pl.Series(pair_keys(market, market.student, market.school))
    found = pl.Series(pair_keys(market, student, school)).replace_strict(
        made, pl.int_range(len(made), eager=True), default=-1, return_dtype=pl.Int32
    )
    return found.to_numpy()
