"""What can be done to a study. A change names students and schools by id, so that it outlives a new import."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.result.run import Run

LIST, WHOLE, SEATS = "(list)", "(whole record)", "(seats)"


class Application(NamedTuple):
    school: str
    choice: int
    score: float | None
    """None if the school refuses her."""


class Edited(NamedTuple):
    """Something that was set by hand: a student's column, her LIST or her WHOLE record, or a school's SEATS."""

    who: str
    what: str


@dataclass(frozen=True)
class Withdraw:
    students: tuple[str, ...]


@dataclass(frozen=True)
class SetStudent:
    student: str
    applications: tuple[Application, ...] | None = None
    """None leaves her list as it is."""
    details: Mapping[str, str | None] = field(default_factory=dict)
    is_new: bool = False


@dataclass(frozen=True)
class SetSeats:
    school: str
    seats: int


@dataclass(frozen=True)
class Pin:
    student: str
    school: str | None
    """None frees her. With several places each, it has all her pins, a line each."""


@dataclass(frozen=True)
class Award:
    """An appeal is upheld."""

    student: str
    school: str
    given_up: tuple[str, ...] = ()
    """If her list has it no higher than the place that she leaves: that one, and those between them."""


@dataclass(frozen=True)
class SetRules:
    rules: Rules


@dataclass(frozen=True)
class SetMeaning:
    column: str
    meaning: str
    """In the words of a mapping."""


@dataclass(frozen=True, eq=False)
class Import:
    market: Market
    dropped: tuple[Edited, ...] = ()
    """The edits that give way to it."""


@dataclass(frozen=True)
class DrawLottery:
    seed: int
    ties: Ties


@dataclass(frozen=True, eq=False)
class MakeOffers:
    run: Run
    round: int


class Reply(NamedTuple):
    student: str
    answer: str
    school: str | None
    """What she had been offered."""
    given_up: tuple[str, ...] = ()
    """With a refusal: that school, and those that she ranked no higher."""
    earlier: str | None = None
    """If she stays: the place that she has again."""


@dataclass(frozen=True)
class Replies:
    replies: tuple[Reply, ...]


@dataclass(frozen=True)
class Undo:
    entry: int
    """An index into the log. To undo an undoing is to redo."""


Change = (
    Withdraw
    | SetStudent
    | SetSeats
    | Pin
    | Award
    | SetRules
    | SetMeaning
    | Import
    | DrawLottery
    | MakeOffers
    | Replies
    | Undo
)
