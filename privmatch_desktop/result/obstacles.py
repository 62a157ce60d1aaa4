"""Which of her own places stands in the way of a school that a student listed, and how to say so."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.rules.timetables.fitting import Kind
from privmatch_desktop.rules.timetables.times import Time
from privmatch_desktop.text.vocabulary import says, words
from privmatch_desktop.text.words import count, listing

IN_THE_WAY = (Reason.SAME_COURSE, Reason.CLASH, Reason.CATEGORY_FULL)


class Obstacle(NamedTuple):
    """She has the school `other`, and at most `most` with `name` in the column `by`."""

    kind: Kind
    by: str
    name: str
    most: int
    other: str
    title: str
    """The other school, less its time where its name is its course and that."""
    when: str
    """Its times that clash, or all of them, as in "in Period 2"."""

    def __str__(self) -> str:
        if self.kind is Kind.CLASH:
            return f"Clashes with {self.title} {self.when}."
        if self.kind is Kind.CATEGORY:
            limit = f"at most {count(self.most, 'school')} with '{self.name}' in '{self.by}'"
            return f"This student has {self.other}, and gets {limit}."
        is_a_noun = len(words(self.by)) == 1 and says(self.by, "offering")
        return f"This student has this {self.by.lower() if is_a_noun else 'course'} {self.when or f'as {self.other}'}."


def obstacles_of(standing: TimetableStanding, applications: Longs) -> Iterator[Obstacle]:
    """For applications whose reason is one of `IN_THE_WAY`."""
    market, fitting, openings = standing.market, standing.fitting, standing.openings
    others = standing.seats.school[openings.in_the_way[applications]]
    names, titles = market.school_names(np.arange(market.n_schools)).to_list(), titles_of(standing)
    for school, other, index in zip(market.school[applications], others, openings.obstacle[applications], strict=True):
        one, times = fitting.sets[index], fitting.times[other]
        if one.kind is Kind.CLASH:
            times = [time for time in times if any(map(time.clashes_with, fitting.times[school]))]
        yield Obstacle(one.kind, one.by, one.name, one.most, names[other], titles[other], _when(times, standing))


def titles_of(standing: TimetableStanding) -> list[str]:
    """What to call each school beside its time. One called "Pottery (Period 2)" is Pottery there."""
    market, places = standing.market, standing.rules.places
    names = market.school_names(np.arange(market.n_schools)).to_list()
    if not (places and places.course and places.when):
        return names
    courses, times = (standing.columns.its(column).text for column in (places.course, places.when))
    titles = []
    for name, course, when in zip(names, courses, times, strict=True):
        title, _, aside = name.rpartition(" (")
        is_timed = when and aside.endswith(f"{when})")
        titles.append(
            title if is_timed else course if course and when and words(name) == words(f"{course} {when}") else name
        )
    return titles


def time_in_words(time: Time, standing: TimetableStanding) -> str:
    """A bare number follows its column's name, as in "period 2"."""
    header = standing.rules.places.when if standing.rules.places else None
    noun = next((word for word in words(header or "") if says(word, "period")), "slot")
    return f"{noun.removesuffix('s')} {time.text}" if time.text.isdecimal() else time.text


def _when(times: list[Time], standing: TimetableStanding) -> str:
    if not times:
        return ""
    preposition = "in" if times[0].is_label else "on" if times[0].day[1] else "at"
    return f"{preposition} {listing([time_in_words(time, standing) for time in times])}"
