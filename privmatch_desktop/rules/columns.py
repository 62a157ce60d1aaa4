"""The roster's columns as the rules read them."""

import difflib
import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import MOST_SEATS, Flags, Floats, Ints, Longs
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import NAME, Market, meanings_of
from privmatch_desktop.policy.model import PERCENTAGE, column_named
from privmatch_desktop.text import readings
from privmatch_desktop.text.meaning import COMMA, Meaning, meaning_of, of_schools, unclear
from privmatch_desktop.text.spelling import NO, NOTHING, YES, keys
from privmatch_desktop.text.words import listing

Owner = Literal["student", "application", "school"]
_BETWEEN_SCHOOLS = ";|\n,"
_NOTHING_NAMED = ("0", "no", *NOTHING)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Students, each with a school. `application` is -1 where she did not apply, and None for all applications."""

    student: Ints
    school: Ints
    application: Ints | Longs | None = None

    @classmethod
    def of(cls, market: Market, applications: Longs | None = None) -> "Pairs":
        if applications is None:
            return cls(market.student, market.school)
        return cls(market.student[applications], market.school[applications], applications)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    owner: Owner
    text: pl.Series

    @property
    def key(self) -> str:
        """Its name among meanings."""
        return of_schools(self.name) if self.owner == "school" else self.name

    def at(self, values: NDArray[Any], pairs: Pairs, blank: object) -> NDArray[Any]:
        """`values` has one for each cell. This gives one for each pair."""
        if self.owner == "student":
            return values[pairs.student]
        if self.owner == "school":
            return values[pairs.school]
        if pairs.application is None:
            return values
        return np.append(values, np.array([blank], values.dtype))[pairs.application]


class Placed(NamedTuple):
    """Student `i` has the earlier siblings `sibling[first[i]:end[i]]`, as the whole roster numbers them."""

    first: Ints
    end: Ints
    sibling: Longs
    site_of_sibling: Ints
    """-1 if she has no place."""
    site_of_school: Ints

    def has(self, pairs: Pairs) -> Flags:
        """For each pair, whether a sibling has a place at that school's site."""
        has = np.zeros(len(pairs.school), np.bool_)
        has[self._found(pairs)[0]] = True
        return has

    def at(self, pairs: Pairs) -> Longs:
        """For each pair, such a sibling or -1."""
        sibling, (found, row) = np.full(len(pairs.school), -1), self._found(pairs)
        sibling[found] = self.sibling[row]
        return sibling

    def _found(self, pairs: Pairs) -> tuple[Ints, Ints]:
        return _find_siblings(
            pairs.student, pairs.school, self.first, self.end, self.site_of_sibling, self.site_of_school
        )


@kernel
def _find_siblings(student: Ints, school: Ints, first: Ints, end: Ints, hers: Ints, its: Ints) -> tuple[Ints, Ints]:
    found, rows, size = np.empty(len(school), np.int32), np.empty(len(school), np.int32), 0
    for pair in range(len(school)):
        own = np.uint32(student[pair])
        for row in range(first[own], end[own]):
            if hers[row] == its[school[pair]]:
                found[size], rows[size] = pair, row
                size += 1
                break
    return found[:size], rows[:size]


class Columns:
    """Each column is read once. What cannot be read is refused, and what is odd goes in `warnings`."""

    def __init__(self, market: Market, placed: Placed | None = None) -> None:
        self.market = market
        self.placed = placed
        """None until some stage of siblings is matched."""
        self.warnings: dict[str, None] = {}
        self.read_by_the_rest: dict[str, None] = {}
        """The columns whose decimal mark or date order matters, and may have been decided from their cells."""
        self.hers = functools.cache(self._hers)
        self.its = functools.cache(self._its)
        self.yes = functools.cache(self._yes)
        self.figures = functools.cache(self._figures)
        self.numbers = functools.cache(self._numbers)
        self.schools_named = functools.cache(self._schools_named)

    def warn(self, text: str) -> None:
        self.warnings[text] = None

    def students(self, name: str) -> Column:
        column = self.hers(name)
        if column.owner != "student":
            raise InputError(f"'{name}' differs between a student's applications. This rule needs one value for each.")
        return column

    def meaning(self, column: Column) -> Meaning:
        """As far as it has been decided."""
        return meaning_of(meanings_of(self.market), column.key)

    def pointing_at(self, column: Column, flagged: Flags, problem: str) -> str:
        """A sentence that names the first of the flagged cells, and whose they are."""
        at = np.flatnonzero(flagged)
        cells = [f"'{column.text[i] or ''}' for {self._whose(column, i)}" for i in at[:3].tolist()]
        return f"In the column '{column.name}', {problem}: {listing(cells, len(at))}."

    def refuse(self, column: Column, flagged: Flags, problem: str, step: str) -> NoReturn:
        raise InputError(f"{self.pointing_at(column, flagged, problem)} {step}")

    def find_schools(self, names: pl.Series) -> Ints:
        """The school with each id or name, or -1."""
        exact = {school: j for j, school in enumerate(self.market.schools)}
        found = names.replace_strict(exact, default=-1, return_dtype=pl.Int32).fill_null(-1).to_numpy(writable=True)
        rest = np.flatnonzero((found < 0) & names.is_not_null().to_numpy())
        if len(rest):
            by_key = keys(names.gather(rest)).replace_strict(self._school_by_key, default=-1, return_dtype=pl.Int32)
            found[rest] = by_key.fill_null(-1).to_numpy()
        return found

    def listed_schools(self, names: tuple[str, ...]) -> Ints:
        found = self.find_schools(pl.Series(names, dtype=pl.String))
        for name, school in zip(names, found, strict=True):
            if school < 0:
                raise InputError(f"The rules name the school '{name}', which the roster lacks.{self.nearest(name)}")
        return found

    def nearest(self, school: str, cutoff: float = 0.5) -> str:
        near = difflib.get_close_matches(school.lower(), self._school_by_key, 1, cutoff)
        return "".join(f" Did you mean '{self.market.school_names([self._school_by_key[key]])[0]}'?" for key in near)

    def one_school(self, name: str) -> Ints:
        """The school in each student's cell, or -1 for none."""
        column = self.students(name)
        school = self.find_schools(column.text)
        unknown = school < 0
        unknown[unknown] = ~keys(column.text.filter(unknown)).is_in(_NOTHING_NAMED).fill_null(True).to_numpy()
        if unknown.any():
            step = self.nearest(column.text[int(unknown.argmax())]).strip() or "Correct them, or leave them empty."
            self.refuse(column, unknown, "these are no schools of the roster", step)
        return school

    def several_schools(self, name: str) -> Ints:
        """The schools in each student's cell, as a row of students over a row of schools."""
        column = self.students(name)
        cells = column.text.drop_nulls().unique()
        lists = self._lists_in(cells)
        rows = column.text.to_frame("cell").with_row_index("student").drop_nulls()
        rows = rows.join(
            pl.DataFrame({"cell": cells, "name": pl.Series(lists.values(), dtype=pl.List(pl.String))}), "cell"
        )
        rows = rows.explode("name").drop_nulls()
        rows = rows.with_columns(school=self.find_schools(rows["name"]))
        unknown = rows.filter(pl.col("school") < 0, ~keys(rows["name"]).is_in(_NOTHING_NAMED))
        if unknown.height:
            step = self.nearest(unknown["name"][0]).strip() or "Correct them, or leave them empty."
            flagged = np.isin(np.arange(len(column.text)), unknown["student"])
            self.refuse(column, flagged, "these name what is no school of the roster", step)
        known = rows.filter(pl.col("school") >= 0).select("student", "school").unique().sort("student", "school")
        return known.to_numpy().T.astype(np.int32)

    def groups(self, column: Column) -> Ints:
        """The same number for the same value, and -1 for a blank."""
        spelt = keys(column.text)
        spelt = spelt.set(spelt.is_in(NOTHING).fill_null(False), None)
        return (spelt.rank("dense").cast(pl.Int32).fill_null(0) - 1).to_numpy()

    def seats(self, seats: int | str) -> Floats:
        """One number for all schools, or a column of them with NaN for a blank."""
        if isinstance(seats, int):
            return np.full(self.market.n_schools, float(seats))
        return self._whole(self.its(seats))

    def seats_or_share(self, seats: int | str) -> list[Fraction | None]:
        """The same, or a percentage of each school's capacity, before rounding. None for a blank."""
        capacity, written = self.market.capacity.tolist(), [str(seats)] * self.market.n_schools
        amounts = np.zeros(len(capacity))
        if isinstance(seats, int):
            amounts += seats
        elif column_named(seats):
            column = self.its(seats)
            written = column.text.str.replace(",", ".").fill_null("").to_list()
            amounts = self._whole(column, column.text.str.ends_with("%").fill_null(False).to_numpy())
        shares = (re.fullmatch(PERCENTAGE, text) for text in written)
        return [
            Fraction(share[1]) * size / 100 if share else None if math.isnan(amount) else Fraction(amount)
            for share, size, amount in zip(shares, capacity, amounts.tolist(), strict=True)
        ]

    def _whole(self, column: Column, are_shares: Flags | bool = False) -> Floats:
        values = self.numbers(column)
        is_a_share = column.text.str.ends_with("%").fill_null(False).to_numpy()
        bad = (values < 0) | (values > MOST_SEATS) | ((is_a_share | (values % 1 > 0)) & ~np.asarray(are_shares))
        if bad.any():
            self.refuse(column, bad, "these are no whole numbers of seats", "Correct them.")
        return values

    def _hers(self, name: str) -> Column:
        market = self.market
        owners: dict[Owner, Mapping[str, pl.Series]] = {
            "student": {"student": market.students.column(), **market.student_details},
            "application": market.application_details,
        }
        return _find(name, owners, "students or their applications")

    def _its(self, name: str) -> Column:
        market = self.market
        own = {"school": market.schools.column(), "capacity": pl.Series(market.capacity).cast(pl.String)}
        return _find(name, {"school": own | dict(market.school_details)}, "schools")

    def _whose(self, column: Column, index: int) -> str:
        market = self.market
        if column.owner == "school":
            return market.schools[index]
        if column.owner == "student":
            return market.students[index]
        return f"{market.students[market.student[index]]} at {market.schools[market.school[index]]}"

    def _yes(self, column: Column) -> Flags:
        answers = column.text.drop_nulls().unique()
        neither = answers.filter(~keys(answers).is_in([*YES, *NO]))
        if len(neither):
            flagged = column.text.is_in(neither.implode()).fill_null(False).to_numpy()
            self.refuse(column, flagged, "these are neither yes nor no", "Write yes or no, or leave them empty.")
        return column.text.is_in(answers.filter(keys(answers).is_in(YES)).implode()).fill_null(False).to_numpy()

    def _figures(self, column: Column) -> Meaning:
        """How it is read as numbers or dates. Only a market that has no record of that goes by its cells."""
        return readings.decide(column.key, column.text, self.meaning(column))

    def _numbers(self, column: Column) -> Floats:
        """Dates and times are seconds. NaN for a blank."""
        meaning = self.figures(column)
        reading = readings.read(column.text, meaning)
        if reading.unread.any():
            self._refuse_unread(column, reading.unread, meaning)
        if reading.two_ways.any():
            raise readings.which_way(column.key, column.text, reading.two_ways, meaning.is_of_dates)
        if reading.way_matters:
            self.read_by_the_rest[column.name] = None
        return reading.values

    def _refuse_unread(self, column: Column, unread: Flags, meaning: Meaning) -> NoReturn:
        step = "Write dates as 2027-01-31." if meaning.is_of_dates else "Write numbers as 1200.5."
        if meaning.figures == COMMA:
            step = "Write numbers as 1200,5."
        others = [way for way in readings.WAYS if readings.read(column.text, Meaning(figures=way)).is_whole]
        if not others:
            self.refuse(column, unread, "these are no numbers, dates or times", step)
        problem = self.pointing_at(column, unread, f"these are not {Meaning(figures=meaning.figures).in_words()}")
        question = f"{problem} {step} Or is the whole column to be read in another way?"
        raise unclear(column.key, question, {way: readings.WAYS[way] for way in others})

    def _schools_named(self, column: Column) -> list[Ints]:
        """The first school that each cell names or -1, then the second, and so on."""
        lists = self._lists_in(column.text.drop_nulls().unique(maintain_order=True))
        names = pl.Series(sorted({name for names in lists.values() for name in names}), dtype=pl.String)
        school = dict(zip(names, self.find_schools(names).tolist(), strict=True))
        self._report_strangers(column, [name for name in names if school[name] < 0], lists)
        found = []
        for position in range(max(map(len, lists.values()), default=0)):
            nth = {cell: school[names[position]] for cell, names in lists.items() if position < len(names)}
            found.append(column.text.replace_strict(nth, default=-1, return_dtype=pl.Int32).fill_null(-1).to_numpy())
        return found

    def _lists_in(self, cells: pl.Series) -> dict[str, list[str]]:
        lists = {cell: [cell] for cell in cells}
        for cell in cells.filter(self.find_schools(cells) < 0):
            between = next((mark for mark in _BETWEEN_SCHOOLS if mark in cell), ";")
            if "\n" in cell and (self.find_schools(pl.Series(cell.split("\n"))) >= 0).all():
                between = "\n"  # as a study writes them, whatever is in their ids
            lists[cell] = [part.strip() for part in cell.split(between) if part.strip()]
        return lists

    def _report_strangers(self, column: Column, names: list[str], lists: dict[str, list[str]]) -> None:
        """A school from elsewhere is harmless, but a slip would cost a child her priority."""
        strangers = [name for name in names if name.lower() not in _NOTHING_NAMED]
        for name in strangers[:200]:
            near = self.nearest(name, 0.8).strip()
            if near and not any(map(str.isdigit, name)):
                flagged = column.text.is_in([cell for cell, named in lists.items() if name in named]).fill_null(False)
                self.refuse(column, flagged.to_numpy(), f"'{name}' is no school of the roster", near)
        if strangers:
            self.warn(f"'{column.name}' names what is no school here, and so counts for nothing: {listing(strangers)}.")

    @functools.cached_property
    def _school_by_key(self) -> dict[str, int]:
        by_key = {}
        if NAME in self.market.school_details:
            names = keys(self.market.school_details[NAME])
            by_key = {name: j for j, name in enumerate(names.set(names.is_duplicated(), None)) if name}
        return by_key | {key: j for j, key in enumerate(keys(self.market.schools.column()))}


def _trimmed(text: pl.Series) -> pl.Series:
    """As the importer leaves a cell. A program that makes its own market may give "" for a blank."""
    trimmed = text.str.strip_chars()
    if (trimmed == "").any():
        return trimmed.replace("", None)
    return trimmed


def _find(name: str, owners: Mapping[Owner, Mapping[str, pl.Series]], whose: str) -> Column:
    for spelt in (str, lambda header: " ".join(header.lower().split())):
        for owner, details in owners.items():
            for header, text in details.items():
                if spelt(header) == spelt(name):
                    return Column(header, owner, _trimmed(text))
    headers = [header for details in owners.values() for header in details]
    near = difflib.get_close_matches(name, headers, 1, 0.5)
    step = "".join(f"Did you mean '{header}'?" for header in near) or f"They have {listing(headers, most=12)}."
    raise InputError(f"The rules name the column '{name}', which the {whose} lack. {step}")
