"""What a private mechanism may know."""

import tomllib
from dataclasses import dataclass
from typing import Any

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import RATING, Market
from privmatch_desktop.policy.rules import NO_RULES, named_columns, uses_roster
from privmatch_desktop.text.spelling import loosely


@dataclass(frozen=True, eq=False)
class PublicInputs:
    """The facts that neighbouring rosters share.

    With reserves, each pool of seats counts as a school.

    Attributes:
        limit: the most that each school may hold: its capacity, and what it may be overbooked by.
        longest_list: the most schools that a list of the declared length can try, or else the number of schools.
        lumpy: whether the rules order students in several steps, such as criteria and then distance. Their positions
            then crowd together, between empty stretches.
    """

    n_students: int
    capacity: Ints
    longest_list: int
    _limit: Ints | None = None
    lumpy: bool = False

    @property
    def limit(self) -> Ints:
        return self.capacity if self._limit is None else self._limit

    @property
    def n_schools(self) -> int:
        return len(self.capacity)


def require_scale(market: Market) -> None:
    if market.priority == "score" and market.scale is None and uses_roster(market.rules or NO_RULES):
        raise InputError(
            "A private run needs the scale of the scores: the lowest and the highest that the rules allow, and "
            "the step between scores. Give it as --score-range LOW:HIGH:STEP (such as 0:100:0.5), or as the "
            "score range in the window. It cannot be read off the data: the lowest and highest scores there "
            "belong to real students, and cutoffs built on them would give those students away."
        )


def rules_read_the_lists(market: Market) -> bool:
    """Whether they name a column that the import also read as part of the students' choices."""
    if market.rules is None:
        return False
    columns = [*mapping_of(market).get("choices_columns", []), RATING]
    return bool(set(map(loosely, columns)) & set(map(loosely, named_columns(market.rules))))


def mapping_of(market: Market) -> dict[str, Any]:
    """That of its import."""
    try:
        return tomllib.loads(market.origin.mapping)
    except tomllib.TOMLDecodeError:  # a program made this market, and its origin too
        return {}
