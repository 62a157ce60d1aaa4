"""The scales that the rules themselves declare, so that no student's level depends on another's record."""

import math
from fractions import Fraction

from privmatch_desktop.policy.model import Key
from privmatch_desktop.policy.scale import ScoreScale

_MOST_TOTALS = 2**22


def grid_of(key: Key) -> ScoreScale | None:
    """Every value that a number, a distance or a sum of points can take. None if the rules do not say."""
    if key.range:
        return ScoreScale.parse(key.range)
    if not key.points:
        return None
    worths = [Fraction(str(round(scored.worth, 9))) for scored in key.points]
    denominator = math.lcm(*(worth.denominator for worth in worths))
    step = Fraction(math.gcd(*(int(worth * denominator) for worth in worths)) or denominator, denominator)
    low, high = sum(worth for worth in worths if worth < 0), sum(worth for worth in worths if worth > 0)
    if (high - low) / step > _MOST_TOTALS:
        return None
    return ScoreScale(float(low), float(high), float(step))


def is_measure(key: Key) -> bool:
    return bool(key.points or key.highest or key.lowest or key.nearest)


def level_count(key: Key) -> int | None:
    """A measure has one level more than its grid, for a blank."""
    if not is_measure(key):
        return len(key.first_of or (key,)) + 1
    grid = grid_of(key)
    return grid.levels + 1 if grid else None
