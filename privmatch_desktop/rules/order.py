"""A school's order of applicants, as one whole number for each: its level."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.market.levels import decimal_grid
from privmatch_desktop.market.ranking import dense_ranks
from privmatch_desktop.policy.grids import grid_of, is_measure
from privmatch_desktop.policy.model import Condition, Coordinates, Key, Step
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.rules.columns import Columns, Pairs
from privmatch_desktop.rules.conditions import depends_on_the_school, met
from privmatch_desktop.rules.distance import Map
from privmatch_desktop.text.words import count

MOST_LEVELS = 2**32  # which leaves a priority 26 bits or more for the lottery


class Levels(NamedTuple):
    """Higher is better, from 0 to `count` - 1."""

    level: Longs
    count_: int


class Order:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.map = functools.cache(self._map)

    def levels(self, steps: Sequence[Step], pairs: Pairs, roster: Levels) -> Levels:
        """`roster` has the levels of the pairs' imported scores."""
        combined = Levels(np.zeros(len(pairs.school), np.int64), 1)
        for step in steps:
            own = self._levels_of(step, pairs) if isinstance(step, Key) else roster
            if combined.count_ == 1 and own is not roster:
                combined = own
                continue
            if combined.count_ * own.count_ >= 2**62:
                combined, own = _dense(combined), _dense(own)
            level = combined.level
            level *= own.count_
            level += own.level
            combined = Levels(level, combined.count_ * own.count_)
        if combined.count_ > MOST_LEVELS:
            return _dense(combined)
        return combined

    def measure(self, key: Key, pairs: Pairs) -> Floats:
        """What a key compares: points, a column's number or a distance. NaN for a blank."""
        if key.points:
            worths = (scored.worth * met(scored, self.columns, pairs) for scored in key.points)
            return np.round(sum(worths, np.zeros(len(pairs.school))), 9)
        if key.nearest:
            values = self.map(key.nearest).distances(pairs)
        else:
            column = self.columns.hers(key.highest or key.lowest or "")
            values = column.at(self.columns.numbers(column), pairs, np.nan)
        if not key.range:
            return values
        scale = ScoreScale.parse(key.range)
        steps = np.floor((values - scale.low) / scale.step + 0.5 + 1e-9)
        if ((steps < 0) | (steps >= scale.levels)).any():
            self.columns.warn(
                f"Some values of {_name(key)} are outside the range {scale}, and count as its nearer end."
            )
        rounded: Floats = np.round(scale.low + scale.step * steps.clip(0, scale.levels - 1), 9)
        return rounded

    def first_met(self, criteria: Sequence[Condition], pairs: Pairs) -> Longs:
        """The index of the first criterion that each meets, or else the number of criteria."""
        first = np.full(len(pairs.school), len(criteria), np.int16)
        for index in reversed(range(len(criteria))):
            np.copyto(first, index, where=met(criteria[index], self.columns, pairs))
        return first.astype(np.int64)

    def is_common(self, steps: Sequence[Step]) -> bool:
        """Whether a student has the same level at every school."""
        for step in steps:
            if not isinstance(step, Key):
                common = self.columns.market.common_score or self.columns.market.priority == "lottery"
            elif step.highest or step.lowest:
                common = self.columns.hers(step.highest or step.lowest or "").owner == "student"
            else:
                conditions = step.first_of or step.points or (step,)
                common = not step.nearest and not any(depends_on_the_school(c, self.columns) for c in conditions)
            if not common:
                return False
        return True

    def _map(self, coordinates: Coordinates) -> Map:
        return Map(coordinates, self.columns)

    def _levels_of(self, key: Key, pairs: Pairs) -> Levels:
        if key.first_of:
            return Levels(len(key.first_of) - self.first_met(key.first_of, pairs), len(key.first_of) + 1)
        if not is_measure(key):
            return Levels(met(key, self.columns, pairs).astype(np.int64), 2)
        values = self.measure(key, pairs)
        blank = np.isnan(values)
        if blank.any():
            students = count(len(np.unique(pairs.student[blank])), "student comes", "students come")
            self.columns.warn(f"{students} last on {_name(key)}, because a cell is blank.")
        grid = grid_of(key)
        if grid:
            low, high, per_unit = float(grid.low), float(grid.high), 1 / grid.step
        elif blank.all():
            return Levels(np.zeros(len(values), np.int64), 1)
        elif key.nearest:
            low, high, per_unit = 0.0, float(np.nanmax(values)), 1 / self.map(key.nearest).precision
        else:
            low, high, per_unit = decimal_grid(values)
        if not per_unit:
            values, distinct = dense_ranks(values)
            low, high, per_unit = 1.0, float(distinct), 1.0
        steps = int((high - low) * per_unit + 0.5)
        level = np.empty(len(values), np.int64)
        _count_steps(values, low, per_unit, steps, bool(key.lowest or key.nearest), level)
        return Levels(level, steps + 2)


def _name(key: Key) -> str:
    if key.nearest:
        return "distance"
    return f"'{key.highest or key.lowest}'"


def _dense(levels: Levels) -> Levels:
    rank = pl.Series(levels.level).rank("dense").cast(pl.Int64).to_numpy() - 1
    return Levels(rank, int(rank.max(initial=0)) + 1)


@kernel
def _count_steps(values: Floats, low: float, per_unit: float, steps: int, lower_wins: bool, level: Longs) -> None:
    """Level 0 is kept for a blank."""
    for a in range(len(values)):
        if np.isnan(values[a]):
            level[a] = 0
        elif lower_wins:
            level[a] = 1 + steps - int((values[a] - low) * per_unit + 0.5)
        else:
            level[a] = 1 + int((values[a] - low) * per_unit + 0.5)
