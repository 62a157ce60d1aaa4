"""The comparison that a school made between a student and the last one that it admitted, step by step."""

from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.result.facts import LOST_ON_MERIT, OTHER_TIES, Decider, contests_of
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.standing import Reason, Standing
from privmatch_desktop.rules import merit_words
from privmatch_desktop.rules.merits import by_order, merits
from privmatch_desktop.text.figures import apart

_COMPARED = (Decider.MEMBERSHIP, Decider.STEP, Decider.LOTTERY, *OTHER_TIES)


class Compared(NamedTuple):
    """One step of a school's order, with the value of the `last` student admitted and this student's `own`.

    `pool` names the seats if the school has reserves. `last` is empty for the place that she got.
    """

    pool: str
    step: str
    last: str
    own: str
    decided: bool = False


def comparison(result: Result, application: int, reason: int) -> tuple[Compared, ...]:
    """Empty unless the rules have an order or reserves, and those decided."""
    standing, market = result.standing, result.roster
    if not (standing.has_own_order or standing.has_reserves) or not result.goes_by_cutoffs:
        return ()
    if (
        reason == Reason.PLACED
        and standing.guarantees.school[market.student[application]] != market.school[application]
    ):
        return tuple(row._replace(last="") for row in _steps(standing, "", application, application))
    if reason not in LOST_ON_MERIT or standing.published is not None:
        return ()
    rows: list[Compared] = []
    contests = contests_of(standing, np.array([application]))
    for pool, last, decider, step in zip(*(column.tolist() for column in contests[1:]), strict=True):
        if decider not in _COMPARED:
            continue
        name, reserve = standing.division.names[pool] * standing.has_reserves, standing.division.reserve[pool]
        if reserve >= 0:
            theirs, hers = (
                "yes" if bits >> reserve & 1 else "no" for bits in standing.terms.memberships[[last, application]]
            )
            rows.append(Compared(name, "Member", theirs, hers, decider == Decider.MEMBERSHIP))
        rows += [row._replace(decided=at == step) for at, row in enumerate(_steps(standing, name, application, last))]
        if decider == Decider.LOTTERY:
            one, other = map(pl.lit, standing.priorities.lottery_numbers(np.array([last, application])))
            theirs, hers = pl.select(last=apart(one, other, 4), own=apart(other, one, 4)).row(0)
            rows.append(Compared(name, "Lottery number", theirs, hers, True))
    return tuple(rows)


def _steps(standing: Standing, pool: str, own: int, last: int) -> list[Compared]:
    [(order, _)] = by_order(standing.terms, np.array([own]))
    hers, theirs = (merits(standing.terms, order, np.array([side])) for side in (own, last))
    titles = merit_words.titles(hers, standing.market.priority)
    return [
        Compared(pool, title, merit_words.cell(other, one)[0], merit_words.cell(one, other)[0])
        for title, one, other in zip(titles, hers, theirs, strict=True)
    ]
