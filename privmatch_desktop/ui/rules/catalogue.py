"""What each of the roster's columns holds, so that the form can offer those that fit."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import natural_order
from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.rules.columns import Column, Columns, Owner
from privmatch_desktop.rules.timetables.guess import likely_places
from privmatch_desktop.text.meaning import UnclearColumn
from privmatch_desktop.text.spelling import NOTHING, keys
from privmatch_desktop.text.vocabulary import says

Settings = dict[str, Any]
MOST_VALUES = 200
_SAMPLE = 2000
_AXES = (("latitude", "longitude"), ("x", "y"))


class Offer(NamedTuple):
    """Something that she can pick: as she reads it, and as a rules file has it."""

    text: str
    value: Any


class Catalogue:
    """Judges by a sample of each column. The review reads all of it."""

    def __init__(self, market: Market) -> None:
        reader = Columns(market)
        hers = [*_sampled(market.student_details, "student"), *_sampled(market.application_details, "application")]
        its = list(_sampled(market.school_details, "school"))
        self.has_priorities = market.priority != "lottery"
        self.schools = list(map(Offer, market.school_names(range(market.n_schools)), market.schools))
        self.hers = [column.name for column in hers]
        self.students = list(market.student_details)
        self.its = [column.name for column in its]
        self.yes_or_no = _passing(hers, reader.yes)
        self.numbers = [name for name in _passing(hers, reader.numbers) if name not in self.yes_or_no]
        self.its_numbers = _passing(its, reader.numbers)
        self.naming_schools = [column.name for column in hers if _names_schools(column, reader)]
        self.shared = [(one.name, other.name) for one in hers for other in its if self._go_together(one, other)]
        self.values = {name: _values(text) for name, text in market.application_details.items()}
        self.values |= {name: _values(text) for name, text in market.student_details.items()}
        self.coordinates = self._coordinates()
        self.timetable = likely_places(market)
        """The keys of [places] that the columns suggest."""

    @property
    def measures(self) -> list[str]:
        """The columns of numbers that are no coordinates."""
        return [name for name in self.numbers if name not in (self.coordinates or {}).values()]

    @property
    def labels(self) -> list[str]:
        """The columns that may put students in groups."""
        return [name for name in self.hers if name not in (NAME, *self.yes_or_no, *self.numbers, *self.naming_schools)]

    def conditions(self) -> list[Offer]:
        """One for each thing that a column could be asked."""
        offers = [Offer(f"'{name}' says yes", {"yes": name}) for name in self.yes_or_no]
        offers += [Offer(f"'{name}' names the school", {"names_school": name}) for name in self.naming_schools]
        offers += [Offer(f"'{hers}' is the school's '{its}'", same(hers, its)) for hers, its in self.shared]
        offers += [Offer(f"'{name}' is one of\u2026", self.comparison(name)) for name in self.labels]
        return offers + [Offer(f"'{name}' is within limits\u2026", self.comparison(name)) for name in self.measures]

    def comparison(self, name: str) -> Settings:
        """Nobody meets it until she gives values or limits, and the review says so."""
        return {"column": name, "is": []}

    def _go_together(self, hers: Column, its: Column) -> bool:
        if NAME in (hers.name, its.name) or hers.text.is_empty():
            return False
        if hers.name != its.name and hers.name in (*self.numbers, *self.yes_or_no):
            return False
        return bool(2 * keys(hers.text).is_in(keys(its.text).implode()).sum() > len(hers.text))

    def _coordinates(self) -> Settings | None:
        in_both = [name for name in self.numbers if name.lower() in map(str.lower, self.its_numbers)]
        for axes in _AXES:
            found = [[name for name in in_both if says(name, axis)] for axis in axes]
            if all(found):
                return {axis: names[0] for axis, names in zip(axes, found, strict=True)}
        return None


def same(hers: str, its: str) -> Settings:
    if hers == its:
        return {"same": hers}
    return {"same": [hers, its]}


def _sampled(details: Mapping[str, pl.Series], owner: Owner) -> Iterator[Column]:
    for name, text in details.items():
        yield Column(name, owner, text.drop_nulls().head(_SAMPLE))


def _passing(columns: list[Column], read: Callable[[Column], object]) -> list[str]:
    names = []
    for column in columns:
        try:
            read(column)
        except UnclearColumn:  # she is asked once a rule names it
            pass
        except InputError:
            continue
        if len(column.text):
            names.append(column.name)
    return names


def _names_schools(column: Column, reader: Columns) -> bool:
    cells = column.text.filter(~keys(column.text).is_in(["0", "no", *NOTHING]))
    if cells.is_empty():
        return False
    first = cells.str.replace(r"(?s)\s*[;|,\n].*", "")
    return bool(((reader.find_schools(cells) >= 0) | (reader.find_schools(first) >= 0)).mean() > 0.5)


def _values(text: pl.Series) -> list[str]:
    """The commonest, in their natural order."""
    counts = text.drop_nulls().rename("value").value_counts(sort=True).head(MOST_VALUES)
    if counts.is_empty():
        return []
    return counts["value"].gather(natural_order(counts["value"])).to_list()
