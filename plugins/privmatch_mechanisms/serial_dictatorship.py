"""Serial dictatorship, by score or by lottery."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

import privmatch_desktop as pm

Ints = NDArray[np.int32]


class TurnOptions(pm.Options):
    order: Literal["auto", "score", "lottery"] = Field(
        "auto", description="Who chooses first. By default it goes by score if the roster has one for all schools."
    )


class SerialDictatorship(pm.Mechanism[TurnOptions]):
    name = "serial-dictatorship"
    title = "Taking turns (serial dictatorship)"
    description = """Students choose one at a time, by score or by lottery. If all schools rank students in that
        same order, expect no blocking pairs. Otherwise expect filled-seat ones, because the schools' own priorities
        are not used, and no empty-seat ones."""
    citation = "Abdulkadiroglu and Sonmez (1998), Random Serial Dictatorship and the Core from Random Endowments"
    promises = (pm.Promise.EFFICIENT, pm.Promise.STRATEGY_PROOF, pm.Promise.REPEATABLE)
    priorities = "if common"
    options_type = TurnOptions

    def solve(self, market: pm.StrictMarket, options: TurnOptions, progress: pm.Progress) -> ArrayLike:
        progress(0.3, "Taking turns")
        return _choose(turns_of(market, options), market.starts, market.school, market.priority, market.capacity)


def turns_of(market: pm.StrictMarket, options: TurnOptions) -> NDArray[np.int64]:
    """The students in the order in which they choose."""
    if options.order == "score" or (options.order == "auto" and market.roster.common_score):
        return np.lexsort((-market.lottery, -_merit(market.roster)))
    return np.argsort(-market.lottery, kind="stable")  # a family shares a number


def _merit(roster: pm.Market) -> NDArray[np.float64]:
    signed = -roster.score if roster.lower_wins else roster.score
    merit = np.full(roster.n_students, -np.inf)
    np.fmax.at(merit, roster.student, signed)
    if roster.priority == "lottery":
        raise pm.InputError("This roster has no scores to take turns by. Set the option order to lottery.")
    differs = signed < merit[roster.student]
    if differs.any():
        student = roster.students[roster.student[differs.argmax()]]
        raise pm.InputError(
            f"Taking turns by score needs one score for each student, and '{student}' has several. "
            "Set the option order to lottery."
        )
    return merit


@pm.kernel
def _choose(turns: NDArray[np.int64], starts: Ints, school: Ints, priority: NDArray[np.int64], capacity: Ints) -> Ints:
    place, seats = np.full(len(turns), -1, np.int32), capacity.copy()
    for student in turns:
        for a in range(starts[student], starts[student + 1]):
            if priority[a] >= 0 and seats[school[a]]:
                place[student] = school[a]
                seats[school[a]] -= 1
                break
    return place
