"""What a private cutoff stands for under rules. It is worked out from the rules and the declared scales alone."""

from collections.abc import Sequence

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.grids import grid_of, level_count
from privmatch_desktop.policy.model import Key, Step
from privmatch_desktop.policy.units import Unit
from privmatch_desktop.rules.strict import Draw
from privmatch_desktop.rules.terms import Terms
from privmatch_desktop.text.phrasing import Figure, Phrase, joined
from privmatch_desktop.text.words import number


def published_in_words(draw: Draw, cutoffs: Floats) -> list[Phrase]:
    """For each pool, the least that gets a student in, such as "in the catchment area, 1.8 km away".

    Empty if that has a rank in it, since the length of a school's order is not public.
    """
    terms, division = draw.terms, draw.terms.division
    order_of = {int(school): policy.order for policy in terms.policies for school in policy.schools.nonzero()[0]}
    levels_below_members = draw.for_members >> draw.priorities.bits
    phrases: list[Phrase] = []
    for pool, position in enumerate(cutoffs.tolist()):
        school, index = int(division.school[pool]), division.reserve[pool]
        level, lottery = divmod(position * int(draw.pool_levels[pool]), 1)
        is_for_members = index >= 0 and level >= levels_below_members
        opening = "members: " if is_for_members else "all members; others: " * bool(index >= 0)
        level -= levels_below_members * is_for_members
        if position == 1:
            phrases.append(("closed",))
        elif index >= 0 and division.reserves[index].unused == "empty" and not is_for_members:
            phrases.append(("open to all members",))
        elif position == 0:
            phrases.append(("open to all",))
        elif level >= draw.priorities.levels[school]:  # above the top of this school's own scale
            phrases.append(("closed" if is_for_members else "open to members only",))
        elif (steps := _merit(order_of[school], int(level), terms)) is None:
            phrases.append(())
        else:
            phrases.append((opening, *joined([*steps, ("lottery number ", Figure(f"{lottery:.4f}"))])))
    return phrases


def or_position(phrase: Phrase, position: float) -> Phrase:
    """A cutoff that has no words stays a position."""
    return phrase or ("position ", Figure(f"{position:.4f}"))


def _merit(order: Sequence[Step], level: int, terms: Terms) -> list[Phrase] | None:
    market = terms.market
    parts: list[Phrase] = []
    for step in reversed(order):
        if isinstance(step, Key):
            level, own = divmod(level, level_count(step) or 1)
            parts.append(_by_key(step, own, terms.rules.distance_unit))
        elif market.priority == "rank":
            return None
        elif market.scale:
            level, own = divmod(level, market.scale.levels)
            score = market.scale.low + market.scale.step * (market.scale.levels - 1 - own if market.lower_wins else own)
            parts.append(("score ", Figure(number(round(score, 9)))))
    return parts[::-1]


def _by_key(key: Key, level: int, shown: Unit | None) -> Phrase:
    grid = grid_of(key)
    if grid is None:
        return (wording.standings(key)[-1 - level],)
    column = (key.highest or key.lowest or "").replace("_", " ")
    if not level:
        return (f"any {column or ('distance' if key.nearest else 'points')}",)
    steps = grid.levels - level if key.lowest or key.nearest else level - 1
    value = grid.low + grid.step * steps
    if key.nearest:
        ruler = key.nearest.ruler(shown)
        return Figure(number(round(value * ruler.factor, 9 if ruler.factor == 1 else 3))), f" {ruler.name} away"
    figure = Figure(number(round(value, 9)))
    return (figure, " points") if key.points else (f"{column} ", figure)
