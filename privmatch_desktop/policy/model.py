"""What a rules file holds. Rules are data, and never run code."""

import datetime
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from privmatch_desktop.base.arrays import MOST_SEATS
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.policy.units import Ruler, Unit

OPEN = "open"
"""The name of the seats that are not reserved."""
EXTRA = "extra"
"""Stands in place of a pool for a seat beyond the capacity."""
OFFER, OFFER_POOL, REPLY = "earlier offer", "earlier pool", "reply to the offer"
"""The columns of the students that a later round reads."""
EVER_REFUSED = "refused an offer"
"""One more, if the rules have teams: she has left hers for good."""
INSTEAD = "held instead"
"""One more, if anyone holds another school than her offer: by an appeal, or since she stays where she was."""
AT_THE_LAST_ROUND = "offer of the last round"
"""One if single offers have been made since, for the letters to say what has changed."""
FOLLOWED = "followed siblings to"
"""And one if lists follow siblings: the ids of the schools that moved to the front at her first offer, a line each."""
GIVEN_UP = "taken off the list"
"""With several places each, a round reads only this and OFFER. Both have the ids of schools, a line each."""
ACCEPT, SETTLE, REFUSE, STAY = "accept", "settle", "refuse", "stay"
"""To keep the offer and go on waiting, to keep it and leave the waiting lists, to give it up, and to decline a move."""
LastSeat = Literal["lottery", "family", "all", "none"]
ROSTER = "roster"
MOST_PLACES = 100  # for one student
PERCENTAGE = r"\s*(\d+(?:\.\d+)?)\s*%\s*"
TESTS = ("yes", "names_school", "same", "column", "sibling_placed", "all", "any", "not")
MEASURES = ("first_of", "points", "highest", "lowest", "nearest")


def _several(value: object) -> object:
    if isinstance(value, list | tuple) or value is None:
        return value
    return [value]


def _as_text(value: object) -> object:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if not isinstance(value, bool | int | float | str) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError("must be text, a number or a date")
    return value


def _one_or_two(value: object) -> object:
    is_pair = isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(v, str) and v for v in value)
    if value is None or is_pair or (isinstance(value, str) and value):
        return value
    raise ValueError('must name one column, or the student\'s and the school\'s, as in ["zone", "area"]')


def _seats(value: object) -> object:
    if isinstance(value, str) or (isinstance(value, int) and not isinstance(value, bool) and 0 <= value <= MOST_SEATS):
        return value
    raise ValueError("must be a whole number from 0, or text")


def _places_each(value: object) -> object:
    if (isinstance(value, str) and value) or (type(value) is int and 1 <= value <= MOST_PLACES):
        return value
    raise ValueError(f"must be a whole number from 1 to {MOST_PLACES}, or a column of the students")


Column = Annotated[str, Field(min_length=1)]
Noun = Annotated[str, Field(min_length=1, max_length=30)]
Value = Annotated[bool | int | float | str, BeforeValidator(_as_text)]
Seats = Annotated[int | str, BeforeValidator(_seats)]
SchoolNames = Annotated[tuple[Annotated[str, BeforeValidator(str)], ...], BeforeValidator(_several)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True)

    def settings(self) -> dict[str, Any]:
        """As it is written in a file."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)


class Condition(Part):
    """Something that an application meets or does not."""

    name: str | None = None
    yes: Column | None = None
    names_school: Column | None = None
    same: Annotated[Column | tuple[Column, Column] | None, BeforeValidator(_one_or_two)] = None
    column: Column | None = None
    is_: Annotated[tuple[Value, ...] | None, BeforeValidator(_several)] = Field(None, alias="is")
    at_least: Value | None = None
    at_most: Value | None = None
    sibling_placed: Literal[True] | None = None
    all: tuple["Condition", ...] | None = Field(None, min_length=1)
    any: tuple["Condition", ...] | None = Field(None, min_length=1)
    not_: "Condition | None" = Field(None, alias="not")

    @property
    def kind(self) -> str:
        return self._kinds()[0]

    @property
    def sides(self) -> tuple[str, str]:
        """Of `same`: her column, and the school's."""
        if isinstance(self.same, tuple):
            return self.same
        return self.same or "", self.same or ""

    @property
    def parts(self) -> tuple["Condition", ...]:
        """The conditions just inside it."""
        return (*(self.all or ()), *(self.any or ()), *filter(None, [self.not_]))

    @property
    def reads_siblings(self) -> bool:
        """Whether it can be judged only once the earlier stages are matched."""
        return bool(self.sibling_placed) or any(part.reads_siblings for part in self.parts)

    def _kinds(self) -> list[str]:
        return [kind for kind in (*TESTS, *MEASURES) if getattr(self, kind.replace("not", "not_"), None) is not None]

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if len(self._kinds()) != 1:
            known = [kind for kind in (*TESTS, *MEASURES) if kind == "not" or kind in type(self).model_fields]
            raise ValueError(f"needs exactly one of {', '.join(known)}")
        compares = (self.is_, self.at_least, self.at_most) != (None, None, None)
        if compares != (self.kind == "column"):
            raise ValueError("needs column together with is, at_least or at_most")
        return self


class Scored(Condition):
    worth: float = Field(ge=-1e9, le=1e9)


class Coordinates(Part):
    latitude: Column | None = None
    longitude: Column | None = None
    x: Column | None = None
    y: Column | None = None
    unit: Unit | None = None

    def ruler(self, shown: Unit | None) -> Ruler:
        """`shown` is the rules' `distance_unit`."""
        return Ruler.between("km" if self.on_a_sphere else self.unit, shown)

    @property
    def on_a_sphere(self) -> bool:
        return self.latitude is not None

    @property
    def columns(self) -> tuple[str, str]:
        return self.latitude or self.x or "", self.longitude or self.y or ""

    @model_validator(mode="after")
    def _is_one_pair(self) -> Self:
        if self.settings().keys() not in ({"latitude", "longitude"}, {"x", "y"}, {"x", "y", "unit"}):
            raise ValueError("needs latitude and longitude, or else x and y with their unit")
        return self


class Key(Condition):
    """One step of a school's order."""

    first_of: tuple[Condition, ...] | None = Field(None, min_length=1)
    points: tuple[Scored, ...] | None = Field(None, min_length=1)
    highest: Column | None = None
    lowest: Column | None = None
    nearest: Coordinates | None = None
    range: str | None = None
    until_round: int | None = Field(None, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _unit_may_stand_beside_nearest(cls, settings: Any) -> Any:
        if isinstance(settings, dict) and "unit" in settings and isinstance(settings.get("nearest"), dict):
            settings = dict(settings)
            settings["nearest"] = settings["nearest"] | {"unit": settings.pop("unit")}
        return settings

    @model_validator(mode="after")
    def _has_a_use_for_its_range(self) -> Self:
        if self.range is not None:
            if self.kind not in ("highest", "lowest", "nearest"):
                raise ValueError("can have a range only with highest, lowest or nearest")
            ScoreScale.parse(self.range)
        return self


def _word_or_table(value: object) -> str:
    return "(word)" if isinstance(value, str) else "(table)"


Step = Annotated[
    Annotated[Literal["roster"], Tag("(word)")] | Annotated[Key, Tag("(table)")], Discriminator(_word_or_table)
]
Leftovers = Annotated[
    Annotated[Literal["any"], Tag("(word)")] | Annotated[Key, Tag("(table)")], Discriminator(_word_or_table)
]


class Reserve(Part):
    name: Column
    for_: Condition = Field(alias="for")
    seats: Seats
    schools: SchoolNames | None = None
    fill: Literal["first", "last"] = "first"
    unused: Literal["released", "empty"] = "released"


class Exception_(Part):
    schools: SchoolNames = Field(min_length=1)
    order: tuple[Step, ...] | None = None
    eligible: tuple[Condition, ...] | None = None


class Cap(Part):
    by: Column
    seats: Seats


class Minimum(Part):
    seats: Seats
    otherwise: Literal["close", "fill"] = "close"


class Limit(Part):
    name: str | None = None
    for_: Condition = Field(alias="for")
    at_most: Seats
    schools: SchoolNames | None = None


class PlaceLimit(Part):
    by: Column
    at_most: int = Field(ge=1, le=MOST_PLACES, strict=True)


class Places(Part):
    """Several places for each student."""

    each: Annotated[int | str, BeforeValidator(_places_each)]
    when: Column | None = None
    course: Column | None = None
    busy: Column | None = None
    limit: tuple[PlaceLimit, ...] = ()

    @model_validator(mode="after")
    def _busy_needs_when(self) -> Self:
        if self.busy and not self.when:
            raise ValueError("needs when together with busy. Name the column that says when each school runs")
        return self


class Siblings(Part):
    stage: Column
    site: Column | None = None
    follow: (
        Annotated[
            Annotated[Literal["all"], Tag("(word)")] | Annotated[Condition, Tag("(table)")],
            Discriminator(_word_or_table),
        ]
        | None
    ) = None


class Words(Part):
    """What the window and the reports call the two sides. A plural is needed only if it does not just add an s."""

    student: Noun = "student"
    students: Noun | None = None
    school: Noun = "school"
    schools: Noun | None = None


def column_named(seats: int | str) -> str | None:
    """The column that a number of seats stands in, if it is no number or percentage."""
    if isinstance(seats, int) or re.fullmatch(PERCENTAGE, seats):
        return None
    return seats


def as_condition(settings: Mapping[str, Any]) -> Condition:
    """From a step of an order or a criterion with points, as a file has it."""
    return Condition(**{key: value for key, value in settings.items() if key not in ("worth", "until_round")})
