"""What a private cutoff stands for under rules. It is worked out from the rules and the declared scales alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from privmatch_desktop.base.arrays import Flags, Floats
from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.grids import grid_of, level_count
from privmatch_desktop.policy.model import Key, Step
from privmatch_desktop.policy.units import Unit
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.terms import Terms
from privmatch_desktop.text.messages.message import Amount, Length, Name, Say, Several, Value, say


class Published(NamedTuple):
    """The least that gets a student into a pool."""

    words: Value | None
    """Such as "in the catchment area, 1.8 km away". None if a rank is part of it, whose scale is not public."""
    for_members: bool = False
    """Whether only members of the reserve can reach it."""
    values: tuple[float, ...] = ()
    """At each step of the order, as a `Merit` has them. Empty if the steps do not decide."""
    lottery: float = 0


def published(draw: Draw, cutoffs: Floats, with_lottery: Flags | None = None) -> list[Published]:
    """One for each pool. `with_lottery` flags those whose words give the lottery number, if not all do."""
    terms, division = draw.terms, draw.terms.division
    order_of = {int(school): policy.order for policy in terms.policies for school in policy.schools.nonzero()[0]}
    levels_below_members = draw.for_members >> draw.priorities.bits
    found = []
    for pool, position in enumerate(cutoffs.tolist()):
        school, index = int(division.school[pool]), division.reserve[pool]
        level, lottery = divmod(position * int(draw.pool_levels[pool]), 1)
        for_members = bool(index >= 0 and level >= levels_below_members)
        level -= levels_below_members * for_members
        if position == 1:
            found.append(Published(say("cutoff_closed")))
        elif index >= 0 and division.reserves[index].unused == "empty" and not for_members:
            found.append(Published(say("cutoff_all_members")))
        elif position == 0:
            found.append(Published(say("cutoff_open")))
        elif level >= draw.priorities.levels[school]:  # above the top of this school's own scale
            found.append(Published(say("cutoff_closed" if for_members else "cutoff_members_only"), not for_members))
        elif (steps := _steps(order_of[school], int(level), terms)) is None:
            found.append(Published(None, for_members))
        else:
            parts = [said for _, said in steps]
            if with_lottery is None or with_lottery[pool]:
                parts.append(say("cutoff_lottery", value=Amount(lottery, 4, padded=True)))
            words: Value = Several(tuple(parts), plain=True)
            if index >= 0:
                words = say("cutoff_members" if for_members else "cutoff_others", cutoff=words)
            found.append(Published(words, for_members, tuple(value for value, _ in steps), lottery))
    return found


def _steps(order: Sequence[Step], level: int, terms: Terms) -> list[tuple[float, Say]] | None:
    market = terms.market
    steps = []
    for step in reversed(order):
        if isinstance(step, Key):
            level, own = divmod(level, level_count(step) or 1)
            steps.append(_by_key(step, own, terms.rules.distance_unit))
        elif market.priority == "rank":
            return None
        elif market.scale:
            level, own = divmod(level, market.scale.levels)
            score = market.scale.low + market.scale.step * (market.scale.levels - 1 - own if market.lower_wins else own)
            steps.append((round(score, 9), say("cutoff_score", value=Amount(score, 9))))
    return steps[::-1]


def _by_key(key: Key, level: int, shown: Unit | None) -> tuple[float, Say]:
    grid = grid_of(key)
    if grid is None:
        return len(key.first_of) - level if key.first_of else level, sayings.standings(key)[-1 - level]
    column = Name((key.highest or key.lowest or "").replace("_", " "))
    if not level:
        return math.nan, say(
            "any_distance" if key.nearest else "any_points" if key.points else "any_value", column=column
        )
    steps = grid.levels - level if key.lowest or key.nearest else level - 1
    value = round(grid.low + grid.step * steps, 9)
    if key.nearest:
        ruler = key.nearest.ruler(shown)
        length = Length(value * ruler.factor, ruler.unit, 9 if ruler.factor == 1 else 3)
        return length.value, say("cutoff_away", distance=length)
    if key.points:
        return value, say("n_points", count=Amount(value))
    return value, say("cutoff_value", column=column, value=Amount(value))
