"""What a private cutoff stands for under rules. It is worked out from the rules and the declared scales alone."""

from collections.abc import Sequence

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.grids import grid_of, level_count
from privmatch_desktop.policy.model import Key, Step
from privmatch_desktop.rules.strict import Draw
from privmatch_desktop.text.words import number


def published_in_words(draw: Draw, cutoffs: Floats) -> list[str]:
    """For each pool, the least that gets a student in, such as "in the catchment area, 1.8 km away"."""
    terms, division = draw.terms, draw.terms.division
    order_of = {int(school): policy.order for policy in terms.policies for school in policy.schools.nonzero()[0]}
    levels_below_members = draw.for_members >> draw.priorities.bits
    texts = []
    for pool, position in enumerate(cutoffs.tolist()):
        school, index = int(division.school[pool]), division.reserve[pool]
        level, lottery = divmod(position * int(draw.pool_levels[pool]), 1)
        is_for_members = index >= 0 and level >= levels_below_members
        opening = "members: " if is_for_members else "all members; others: " * bool(index >= 0)
        level -= levels_below_members * is_for_members
        if position == 1:
            texts.append("closed")
        elif index >= 0 and division.reserves[index].unused == "empty" and not is_for_members:
            texts.append("open to all members")
        elif position == 0:
            texts.append("open to all")
        elif level >= draw.priorities.levels[school]:  # above the top of this school's own scale
            texts.append("closed" if is_for_members else "open to members only")
        else:
            texts.append(_inside(opening, _merit(order_of[school], int(level), terms.market), lottery, position))
    return texts


def _inside(opening: str, merit: str | None, lottery: float, position: float) -> str:
    if merit is None:
        return f"position {position:.4f}"
    return opening + ", ".join(filter(None, (merit, f"lottery number {lottery:.4f}")))


def _merit(order: Sequence[Step], level: int, market: Market) -> str | None:
    """None if it has a rank in it, since the length of a school's order is not public."""
    parts = []
    for step in reversed(order):
        if isinstance(step, Key):
            level, own = divmod(level, level_count(step) or 1)
            parts.append(_by_key(step, own))
        elif market.priority == "rank":
            return None
        elif market.scale:
            level, own = divmod(level, market.scale.levels)
            score = market.scale.low + market.scale.step * (market.scale.levels - 1 - own if market.lower_wins else own)
            parts.append(f"score {number(round(score, 9))}")
    return ", ".join(reversed(parts))


def _by_key(key: Key, level: int) -> str:
    grid = grid_of(key)
    if grid is None:
        return wording.standings(key)[-1 - level]
    column = (key.highest or key.lowest or "").replace("_", " ")
    if not level:
        return f"any {column or ('distance' if key.nearest else 'points')}"
    steps = grid.levels - level if key.lowest or key.nearest else level - 1
    value = number(round(grid.low + grid.step * steps, 9))
    if key.nearest:
        return f"{value}{' km' * key.nearest.on_a_sphere} away"
    if key.points:
        return f"{value} points"
    return f"{column} {value}"
