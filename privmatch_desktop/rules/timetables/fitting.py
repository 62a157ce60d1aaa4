"""What fits in one student's timetable."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from enum import IntEnum
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, spans, starts_of
from privmatch_desktop.policy import model
from privmatch_desktop.rules.columns import Column, Columns
from privmatch_desktop.rules.timetables.times import Time, clashing_sets, clock_columns, times_in
from privmatch_desktop.text.spelling import NOTHING, keys, loosely
from privmatch_desktop.text.words import count, listing


class Kind(IntEnum):
    COURSE = 0
    CLASH = 1
    CATEGORY = 2


class SchoolSet(NamedTuple):
    """A student gets at `most` so many of these schools. They have `name` in the column `by`."""

    kind: Kind
    by: str
    name: str
    most: int
    schools: frozenset[int]


class Fitting:
    """The rules of [places] on one roster. With none, everyone may have one place.

    Attributes:
        each: the most places that each student may have.
        times: of each school.
        sets: those that can bind, in the order of their kinds.
        first, members: school `j` is in the sets `members[first[j]:first[j + 1]]`.
    """

    def __init__(self, places: model.Places | None, columns: Columns) -> None:
        self._places = places = places or model.Places(each=1)
        self._columns, self._market = columns, columns.market
        self.each = sealed(self._each(places.each))
        self.times: list[list[Time]] = [[] for _ in range(self._market.n_schools)]
        if places.when:
            self.times = self._times(columns.its(places.when))
        sets = [*self._sharing(Kind.COURSE, places.course, 1), *self._clashing()]
        sets += [one for limit in places.limit for one in self._sharing(Kind.CATEGORY, limit.by, limit.at_most)]
        self.sets = [one for one in sets if len(one.schools) > one.most]
        self._sets_of: list[list[int]] = [[] for _ in self.times]
        for index, one in enumerate(self.sets):
            for school in one.schools:
                self._sets_of[school].append(index)
        self.first = sealed(starts_of(list(map(len, self._sets_of))))
        self.members = sealed(np.array([index for own in self._sets_of for index in own], np.int32))
        self.most = sealed(np.array([one.most for one in self.sets], np.int32))
        self._busy = self._busy_rows(columns.students(places.busy)) if places.busy else None

    def is_busy(self, student: Ints, school: Ints) -> Flags:
        """For each student, whether the school beside her runs while she is busy."""
        if self._busy is None:
            return np.zeros(len(student), np.bool_)
        row_of, rows = self._busy
        busy: Flags = rows[row_of[student], school]
        return busy

    def in_the_way(self, held: Collection[int], school: int) -> list[SchoolSet]:
        """The sets that this school would overfill, beside those that are held."""
        sets = (self.sets[index] for index in self._sets_of[school])
        return [one for one in sets if len(one.schools.intersection(held)) >= one.most]

    def fits(self, student: int, held: Collection[int], school: int) -> bool:
        """Whether she could add it to these, if she is free then."""
        return len(held) < self.each[student] and school not in held and not self.in_the_way(held, school)

    def overfilled(self, student: Ints, school: Ints) -> tuple[Longs, Longs]:
        """Given these places, each student who has too many of some set, beside that set."""
        entries, row = spans(self.first, school)
        pairs, loads = np.unique(student[row].astype(np.int64) << 32 | self.members[entries], return_counts=True)
        pairs = pairs[loads > self.most[pairs & 0xFFFFFFFF]]
        return pairs >> 32, pairs & 0xFFFFFFFF

    def misfits(self, student: Ints, school: Ints) -> Flags:
        """The students whose timetables these places would not keep to the rules."""
        misfit: Flags = np.bincount(student, minlength=len(self.each)) > self.each
        misfit[self.overfilled(student, school)[0]] = True
        misfit[student[self.is_busy(student, school)]] = True
        return misfit

    @cached_property
    def crossing(self) -> tuple[SchoolSet, SchoolSet] | None:
        """Two sets that overlap, and of which neither is within the other. None if they all nest."""
        binding = (self.most < self.each.max(initial=0)).tolist()
        pairs = {pair for own in self._sets_of for pair in combinations([i for i in own if binding[i]], 2)}
        for one, other in ((self.sets[i], self.sets[j]) for i, j in sorted(pairs)):
            if not (one.schools <= other.schools or other.schools <= one.schools):
                return one, other
        return None

    @cached_property
    def slots(self) -> list[Time]:
        """Every label in its natural order, if the schools run in labelled slots alone."""
        labels = {time.day: time for times in self.times for time in times}
        if not all(self.times) or not all(time.is_label for time in labels.values()):
            return []
        numbered = all(any(map(str.isdigit, time.text)) for time in labels.values())
        stems = list(dict.fromkeys(map(_stem, labels.values())))
        in_order = sorted(labels.values(), key=lambda time: (stems.index(_stem(time)), len(time.text), time.text))
        return in_order if numbered else list(labels.values())

    def _each(self, each: int | str) -> Ints:
        if isinstance(each, int):
            return np.full(self._market.n_students, each, np.int32)
        column = self._columns.students(each)
        numbers = self._columns.numbers(column)
        unfit = ~((numbers >= 0) & (numbers <= model.MOST_PLACES) & (numbers % 1 == 0))
        if unfit.any():
            step = f"Give each student a whole number from 0 to {model.MOST_PLACES}."
            self._columns.refuse(column, unfit, "these are no numbers of places", step)
        return numbers.astype(np.int32)

    def _times(self, column: Column) -> list[list[Time]]:
        read = times_in(column, self._columns)
        times = [read.get(cell, []) for cell in column.text]
        blank = np.array([not own for own in times], np.bool_)
        if blank.any():
            self._columns.warn(self._columns.pointing_at(column, blank, "these have no time, so clash with nothing"))
        unused = clock_columns(self._market.school_details)
        if unused and all(time.is_label for own in times for time in own):
            self._columns.warn(
                f"Clashes go by '{column.name}' alone, and not by the times in '{unused[0]}'. To use those, write "
                "each day and its times in one cell, such as Mon 10:00-11:15."
            )
        return times

    def _clashing(self) -> Iterator[SchoolSet]:
        found = {schools: time for time, schools in clashing_sets(self.times)}
        around = defaultdict(list)
        for schools in found:
            for school in schools:
                around[school].append(schools)
        for schools, time in found.items():
            if not any(schools < other for other in around[min(schools)]):
                yield SchoolSet(Kind.CLASH, self._places.when or "", time.text, 1, schools)

    def _sharing(self, kind: Kind, name: str | None, most: int) -> Iterator[SchoolSet]:
        if not name:
            return
        column, sharing, spelling = self._columns.its(name), defaultdict(set), dict[str, str]()
        cells = pl.DataFrame({"value": column.text}).with_row_index("school")
        if kind is Kind.CATEGORY:
            cells = cells.with_columns(pl.col("value").str.split(";")).explode("value")
        for (school, value), key in zip(cells.rows(), keys(cells["value"].str.strip_chars()), strict=True):
            if key and key not in NOTHING:
                sharing[spelling.setdefault(key, value.strip())].add(school)
        if kind is Kind.CATEGORY and max(map(len, sharing.values()), default=0) <= most:
            self._columns.warn(
                f"The limit by '{name}' binds nobody: no more than {count(most, 'school')} share a value."
            )
        for value, schools in sharing.items():
            yield SchoolSet(kind, column.name, value, most, frozenset(schools))

    def _busy_rows(self, column: Column) -> tuple[Ints, Flags]:
        """For each different cell a row of the schools that it rules out, and each student's row."""
        days = {time.day[1] for times in self.times for time in times if not time.is_label}
        read = times_in(column, self._columns, days)
        by_day = defaultdict(list)
        for school, times in enumerate(self.times):
            for time in times:
                by_day[time.day].append((time, school))
        rows, unknown = np.zeros((len(read) + 1, len(self.times)), np.bool_), Counter[str]()
        for row, times in enumerate(read.values()):
            for time in times:
                rows[row, [school for other, school in by_day[time.day] if time.clashes_with(other)]] = True
                if not by_day[time.day]:
                    unknown[f"'{time.text}'"] += 1
        if unknown:
            known = listing(list(dict.fromkeys(f"'{time.text}'" for times in self.times for time in times)), most=3)
            self._columns.warn(
                f"No school runs at {listing(list(unknown))} of '{column.name}', so that rules out none. "
                f"Schools run at {known}: check the spelling."
            )
        row_of = column.text.replace_strict({cell: row for row, cell in enumerate(read)}, default=len(read))
        return row_of.fill_null(len(read)).to_numpy().astype(np.int32), rows


def _stem(time: Time) -> str:
    return loosely("".join(letter for letter in time.text if not letter.isdigit()))
