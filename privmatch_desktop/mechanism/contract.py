"""What a plugin writes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, Generic, Literal, TypeVar

import pluggy
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.privacy import accounting
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.curator import Curator
from privmatch_desktop.privacy.public import PublicInputs
from privmatch_desktop.rules.strict import StrictMarket
from privmatch_desktop.text.messages import MESSAGES

API_VERSION = 1
GROUP = "privmatch"
hookimpl = pluggy.HookimplMarker(GROUP)


class Promise(StrEnum):
    """What a mechanism says of its results on every market. A private one may fail with probability beta."""

    FEASIBLE = "feasible"
    STABLE = "stable"
    STRATEGY_PROOF = "strategy-proof"
    EFFICIENT = "efficient"
    REPEATABLE = "repeatable"
    SCHOOL_DOMINANT = "school-dominant"
    NO_FILLED_SEAT_PAIRS = "no-filled-seat-pairs"


PROMISES = {promise: MESSAGES[f"promise_{promise.name.lower()}"].text for promise in Promise}


RULES = ("reserves", "guarantees", "caps", "minimums", "teams", "avoid", "last-seat", "group-limits", "places")
"""The rules that a mechanism must say it honours. The others are the host's work."""
PriorityUse = Literal["used", "if common", "ignored"]


class Options(BaseModel):
    """A mechanism's options: pydantic fields of type bool, int, float, str or a Literal of strings.

    A field's bounds and description become the window's form and the command line's help.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class PrivateOptions(Options):
    epsilon: float = Field(
        1.0,
        ge=accounting.LEAST_EPSILON,
        le=accounting.MOST_EPSILON,
        description="Privacy loss. Smaller is more private and leaves more seats empty.",
    )
    delta: float = Field(
        1e-6,
        ge=accounting.LEAST_DELTA,
        le=accounting.MOST_DELTA,
        description="A tiny allowance, added to the bound that epsilon sets.",
    )
    beta: float = Field(0.01, ge=1e-12, le=0.5, description="The chance that noise overfills a school.")
    overbook: int = Field(
        0, ge=0, le=1_000_000, description="The seats by which a school may go over. Fewer seats then stay empty."
    )
    if_unsafe: Literal["close", "exact"] = Field(
        "close", description="What happens if no cutoffs can be shown safe, so that every school would stay closed."
    )


OptionsT = TypeVar("OptionsT", bound=Options)
PrivateOptionsT = TypeVar("PrivateOptionsT", bound=PrivateOptions)


class Described(ABC):
    """What every mechanism declares.

    Attributes:
        name: what `-m` takes: lower-case letters, digits and hyphens.
        title, description: for someone who has never heard of it.
        honours: which of reserves, guarantees, caps, minimums, teams, avoid, last-seat, group-limits and places it
            keeps to.
        priorities: whether it goes by the schools' orders: "used", "ignored", or "if common" to all schools.
        api_version: the version of this contract that it was written against.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    description: ClassVar[str]
    citation: ClassVar[str] = ""
    promises: ClassVar[Sequence[Promise]] = ()
    honours: ClassVar[Sequence[str]] = ()
    priorities: ClassVar[PriorityUse] = "used"
    options_type: ClassVar[type[Options]] = Options
    api_version: ClassVar[int] = 1

    def seconds(self, n_students: int, n_schools: int, n_applications: int) -> float:
        """About how long a run takes, so that the user is warned of a long one. 0 if quick or unknown."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` returns if it searches for a best matching, and so may stop short of it.

    Attributes:
        school: what `solve` would otherwise return.
        remark: shown with the result, such as how far from the best it may be.
    """

    school: ArrayLike
    proved_best: bool
    remark: str = ""


class Mechanism(Described, Generic[OptionsT]):
    """Sees the whole market, and returns a matching."""

    @abstractmethod
    def solve(self, market: StrictMarket, options: OptionsT, progress: Progress) -> ArrayLike | Solution:
        """Each student's school as an index, or -1. Call `progress` now and then, so that Cancel works.

        It may instead return a flag for each application that is won. Under [places] it must.
        """


@dataclass(frozen=True)
class ListLimit:
    """The host refuses lists of more than `length` choices, or cuts them if `cut` is true."""

    length: int
    cut: bool = False


class PrivateMechanism(Described, Generic[PrivateOptionsT]):
    """Sees students only through a `Curator`, and returns cutoffs. The host places the students.

    Attributes:
        predictable: whether `seats_held_back` is about all that it loses, so that a formula can price it.
    """

    options_type: ClassVar[type[Options]] = PrivateOptions
    predictable: ClassVar[bool] = False

    def cost(self, options: PrivateOptionsT) -> PrivacyCost:
        return PrivacyCost(options.epsilon, options.delta, options.beta)

    def list_limit(self, options: PrivateOptionsT) -> ListLimit | None:
        return None

    @abstractmethod
    def seats_held_back(self, public: PublicInputs, options: PrivateOptionsT) -> float:
        """About how many seats a popular school will leave empty. The user is told before the run."""

    def seats_over(self, public: PublicInputs, options: PrivateOptionsT) -> float:
        """With overbooking, about how far over its capacity the fullest school will be. By default, all it may."""
        return float(options.overbook)

    @abstractmethod
    def cutoffs(self, curator: Curator, options: PrivateOptionsT, progress: Progress) -> ArrayLike:
        """Each school's cutoff, from 0 (admit all who are acceptable) to 1 (closed)."""


AnyMechanism = Mechanism[Any] | PrivateMechanism[Any]


class Hooks:
    @pluggy.HookspecMarker(GROUP)
    def privmatch_mechanisms(self) -> Sequence[AnyMechanism]:  # type: ignore[empty-body]
        """The mechanisms that the plugin offers."""
