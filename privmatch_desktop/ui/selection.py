"""The one selection that every view shares. It is kept by id, so that it outlives a change of the roster."""

from dataclasses import dataclass

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import Ids
from privmatch_desktop.market.market import Market
from privmatch_desktop.study.records import called
from privmatch_desktop.study.study import Study, state_of


@dataclass(frozen=True)
class Selection:
    """A student, a school, or both for a pair, by their places in one market."""

    student: int | None = None
    school: int | None = None


@dataclass(frozen=True)
class Picked:
    """The same, by id."""

    student: str | None = None
    school: str | None = None

    @classmethod
    def of(cls, market: Market, student: int | None, school: int | None) -> "Picked":
        return cls(_id(market.students, student), _id(market.schools, school))

    def within(self, market: Market) -> Selection:
        return Selection(_place(market.students, self.student), _place(market.schools, self.school))


def known_as(study: Study, student: str) -> str:
    """By name, if any roster of the study has her."""
    for market in (state_of(study).imported, *(run.market for run in study.runs)):
        if _place(market.students, student) is not None:
            return called(market, student)
    return student


def _id(ids: Ids, place: int | None) -> str | None:
    if place is None or not 0 <= place < len(ids):
        return None
    return ids[place]


def _place(ids: Ids, wanted: str | None) -> int | None:
    if wanted is None:
        return None
    try:
        return ids.index(wanted)
    except InputError:
        return None
