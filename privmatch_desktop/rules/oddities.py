"""Cells that are probably slips: they break no rule, but a rule will not do for them what it seems to."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats
from privmatch_desktop.market.market import meanings_of, past_of
from privmatch_desktop.policy.model import Condition, Coordinates, Key
from privmatch_desktop.policy.rules import NO_RULES, conditions_of
from privmatch_desktop.rules import teams
from privmatch_desktop.rules.columns import Column, Columns
from privmatch_desktop.rules.distance import from_the_middle
from privmatch_desktop.text import readings
from privmatch_desktop.text.meaning import PARTNERS, Meaning, UnclearColumn
from privmatch_desktop.text.spelling import NOTHING, keys
from privmatch_desktop.text.words import count, listing

_ALIKE = 0.75  # of difflib: one wrong letter in four
_MOST_COMPARED, _MOST_SLIPS = 500, 5
_GAP = 5  # a point is far out if it is so many times further from the middle than all the nearer ones
_LEAST_KM = 50


def oddities(columns: Columns, student: int | None = None) -> list[str]:
    """A warning for each, of the whole roster or of one student's cells."""
    return list(dict.fromkeys(_Finder(columns, student).all()))


class _Finder:
    def __init__(self, columns: Columns, student: int | None) -> None:
        self._columns = columns
        self._market = columns.market
        self._is_of_all = student is None
        self._among = np.full(self._market.n_students, student is None)
        if student is not None:
            self._among[student] = True

    def all(self) -> Iterator[str]:
        rules, columns = self._market.rules or NO_RULES, self._columns
        for condition in conditions_of(rules):
            if condition.same:
                yield from self._unmatched(*condition.sides)
            if condition.is_:
                yield from self._unlisted(condition)
            if isinstance(condition, Key) and condition.nearest:
                yield from self._far_out(condition.nearest)
        if not self._is_of_all:
            yield from self._far_ahead()
        if rules.together and teams.kind_of_together(columns.students(rules.together), columns) == PARTNERS:
            yield from self._wishes(rules.together, mutual=True)
        if rules.partner:
            yield from self._wishes(rules.partner, mutual=True)
        if rules.avoid:
            yield from self._wishes(rules.avoid, mutual=False)
        for name in filter(None, (rules.family, rules.together, rules.apart)):
            if name != rules.together or teams.kind_of_together(columns.students(name), columns) != PARTNERS:
                yield from self._stray_labels(columns.students(name))

    def _far_ahead(self) -> Iterator[str]:
        """An import would ask about such a year."""
        for name, meaning in meanings_of(self._market).items():
            if meaning.first_year and name in self._market.student_details:
                cells = self._market.student_details[name].filter(self._among)
                try:
                    readings.decide(name, cells, replace(meaning, first_year=None))
                except UnclearColumn:
                    years = Meaning(first_year=meaning.first_year).in_words()
                    yield f"'{name}' is read with {years}. If '{cells[0]}' is of another year, write that in full."

    def _flagged(self, column: Column, values: Collection[str]) -> Flags:
        """The cells with these values, of those that are being checked."""
        flagged: Flags = keys(column.text).is_in(list(values)).fill_null(False).to_numpy()
        if column.owner == "school":
            return flagged if self._is_of_all else np.zeros_like(flagged)
        among: Flags = self._among if column.owner == "student" else self._among[self._market.student]
        return np.logical_and(flagged, among)

    def _unmatched(self, hers: str, its: str) -> Iterator[str]:
        column, of_schools = self._columns.hers(hers), self._columns.its(its)
        own, theirs = _values(column), _values(of_schools)
        unmatched = [value for value in own if value not in theirs]
        slips = _slips(unmatched, theirs)
        for slip, meant in slips.items():
            problem = f"this is no school's '{of_schools.name}'"
            yield from self._point(column, [slip], problem, f"Did you mean '{theirs[meant].spelling}'?")
        problem = f"these are no school's '{of_schools.name}'"
        yield from self._point(column, set(unmatched) - slips.keys(), problem, "They meet the condition nowhere.")
        unmet = theirs.keys() - own.keys() - set(slips.values())
        yield from self._point(of_schools, unmet, f"these are no student's '{column.name}'", "Check their spelling.")

    def _unlisted(self, condition: Condition) -> Iterator[str]:
        column = self._columns.hers(condition.column or "")
        given = pl.Series(list(map(str, condition.is_ or ())), dtype=pl.String)
        wanted = dict(zip(keys(given), given, strict=True))
        values = _values(column)
        others = [value for value in values if value not in wanted]
        for value, spelling in wanted.items():
            if value not in values and value not in NOTHING and self._is_of_all:
                near = difflib.get_close_matches(value, others[:_MOST_COMPARED], 1, 0.5)
                step = f"Did you mean '{values[near[0]].spelling}'?" if near else "Check its spelling."
                yield f"The rules look for '{spelling}' in '{column.name}', and nobody has it. {step}"
        for slip, meant in _slips(others, wanted.keys() & values.keys()).items():
            if values[slip].times <= max(values[meant].times // 10, 1):
                problem = "this is not a value that the rules look for"
                yield from self._point(column, [slip], problem, f"Did you mean '{wanted[meant]}'?")

    def _stray_labels(self, column: Column) -> Iterator[str]:
        """A label that only one student has, and that is nearly that of a group."""
        values = _values(column)
        alone = [value for value, found in values.items() if found.times == 1]
        if not self._is_of_all:
            alone = [value for value in keys(column.text.filter(self._among)) if value in alone]
        if self._is_of_all and 2 * len(alone) > column.text.count():  # as in a column of surnames, where many are alike
            return
        for slip, meant in _slips(alone, values.keys() - set(alone)).items():
            yield from self._point(column, [slip], "nobody else has this", f"Did you mean '{values[meant].spelling}'?")

    def _point(self, column: Column, values: Collection[str], problem: str, step: str) -> Iterator[str]:
        if values and (flagged := self._flagged(column, values)).any():
            yield f"{self._columns.pointing_at(column, flagged, problem)} {step}"

    def _far_out(self, coordinates: Coordinates) -> Iterator[str]:
        market, n = self._market, self._market.n_students
        distances = from_the_middle(coordinates, self._columns)
        far = _beyond_a_gap(distances, _LEAST_KM if coordinates.on_a_sphere else 0)
        sides = (
            ("home is", "homes are", np.flatnonzero(far[:n] & self._among), market.students, 0),
            ("school is", "schools are", np.flatnonzero(far[n:] & self._is_of_all), market.schools, n),
        )
        unit = " km" if coordinates.on_a_sphere else ""
        for one, many, at, ids, first in sides:
            if len(at):
                named = [f"{ids[i]} ({distances[first + i]:,.0f}{unit} away)" for i in at[:5].tolist()]
                one_column, other = coordinates.columns
                yield (
                    f"{count(len(at), one, many)} far from all the others: {listing(named, len(at))}. Check "
                    f"'{one_column}' and '{other}': an address that was not found often gives 0."
                )

    def _wishes(self, name: str, mutual: bool) -> Iterator[str]:
        market, column = self._market, self._columns.students(name)
        wishes = teams.wishes_in(column, market)
        leavers = [text for leaver in past_of(market).withdrawn for text in (leaver.student, leaver.name)]
        have_left = set(keys(pl.Series(leavers, dtype=pl.String)))
        strangers = {i: set(names) - have_left for i, names in wishes.strangers.items() if self._among[i]}
        lost = [i for i, names in strangers.items() if names]
        if lost:
            known = teams.known_as(market)
            near = difflib.get_close_matches(min(strangers[lost[0]]), list(filter(None, known)), 1, _ALIKE)
            step = "".join(f"Did you mean '{market.student_names(known[one][:1])[0]}'?" for one in near)
            pointed = self._columns.pointing_at(
                column, self._flags(lost), "these name someone who is not on the roster"
            )
            yield f"{pointed} {step or 'Check the spelling.'}"
        namesakes = [i for i in wishes.namesakes if self._among[i]]
        if namesakes:
            pointed = self._columns.pointing_at(column, self._flags(namesakes), "several students have these names")
            yield f"{pointed} A name stands for them all, so give an id."
        alone = [
            market.students[i]
            for i, named in wishes.named.items()
            if self._among[i]
            and i not in wishes.namesakes
            and any(i not in wishes.named.get(j, ()) for j in named - {i})
        ]
        if mutual and alone:
            who = count(len(alone), "student names", "students name")
            yield f"In '{column.name}', {who} a partner who does not name them back, in vain: {listing(alone)}."

    def _flags(self, students: list[int]) -> Flags:
        return np.isin(np.arange(self._market.n_students), students)


class _Value(NamedTuple):
    spelling: str
    times: int


def _values(column: Column) -> dict[str, _Value]:
    """By what its spellings have in common, the rarest first."""
    counts = column.text.drop_nulls().rename("spelling").value_counts().sort("spelling")
    rows = counts.group_by(key=keys(counts["spelling"])).agg(pl.col("spelling").first(), pl.col("count").sum())
    return {key: _Value(*found) for key, *found in rows.sort("count", "key").iter_rows() if key not in NOTHING}


def _slips(values: list[str], known: Collection[str]) -> dict[str, str]:
    """Those that are nearly one of the known, with that one. Another number is no slip."""
    by_digits = defaultdict(list)
    for other in sorted(known):
        by_digits[re.sub(r"\D", "", other)].append(other)
    slips = {}
    for value in values[:_MOST_COMPARED]:
        alike = by_digits[re.sub(r"\D", "", value)][:_MOST_COMPARED]
        for near in difflib.get_close_matches(value, alike, 1, _ALIKE):
            if _could_be_a_slip(value, near):
                slips[value] = near
        if len(slips) == _MOST_SLIPS:
            break
    return slips


def _could_be_a_slip(value: str, meant: str) -> bool:
    """Band B is no slip for Band A, nor Ineligible for Eligible."""
    differing = set(value.split()) ^ set(meant.split())
    return abs(len(value) - len(meant)) <= 1 and all(len(word) > 2 for word in differing)


def _beyond_a_gap(distances: Floats, least: float) -> Flags:
    """Among the further half, the first great gap parts the rest from those that are far out."""
    known = np.sort(distances[~np.isnan(distances)])
    outer = known[len(known) // 2 :]
    gaps = np.flatnonzero((outer[:-1] > 0) & (outer[1:] > np.maximum(_GAP * outer[:-1], least)))
    if not len(gaps):
        return np.zeros(len(distances), np.bool_)
    far: Flags = distances > outer[gaps[0]]
    return far
