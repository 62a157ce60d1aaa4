"""Where applications stand at each step of their schools' order."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.policy.model import Key, Step
from privmatch_desktop.policy.units import Ruler
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.rules.terms import Terms


class Kind(Enum):
    """What a step's value is."""

    MET = "1 if she meets the condition, and otherwise 0"
    CRITERION = "the index of the first that she meets, or else their number"
    POINTS = "her points"
    NUMBER = "a column's number, or its date in seconds"
    DISTANCE = "in the unit that it is shown in"
    SCORE = "the imported score or rank"


class Merit(NamedTuple):
    """One step, with an entry in each array for each of some applications."""

    step: Step
    kind: Kind
    value: Floats
    """NaN for a blank."""
    rank: Floats
    """What the school compares. Higher wins."""
    ruler: Ruler | None = None
    written: pl.Series | None = None
    """A column's cells, unless the step rounds them."""


def by_order(terms: Terms, applications: Longs) -> Iterator[tuple[Sequence[Step], Longs]]:
    """Each order that some of them are judged by, and where those stand among them."""
    for policy in terms.orders:
        at = np.flatnonzero(policy.schools[terms.market.school[applications]])
        if len(at):
            yield policy.order, at


def merits(terms: Terms, order: Sequence[Step], applications: Longs) -> list[Merit]:
    """A roster with no scores has no step for them."""
    pairs = Pairs.of(terms.market, applications)
    steps = (step for step in order if isinstance(step, Key) or terms.market.priority != "lottery")
    return [_by_key(terms, step, pairs) if isinstance(step, Key) else _by_score(terms, step, pairs) for step in steps]


def first_unmet(terms: Terms, applications: Longs) -> tuple[Longs, Longs]:
    """For each, its policy's index, and that of the first condition of entry that it fails or -1."""
    policies, failed = np.zeros(len(applications), np.int64), np.full(len(applications), -1)
    for number, (policy, at, pairs) in enumerate(terms.by_policy(Pairs.of(terms.market, applications))):
        policies[at] = number
        for index, condition in reversed(list(enumerate(policy.eligible))):
            failed[np.arange(len(failed))[at][~met(condition, terms.columns, pairs)]] = index
    return policies, failed


def _by_score(terms: Terms, step: Step, pairs: Pairs) -> Merit:
    score = terms.market.score[pairs.application]
    return Merit(step, Kind.SCORE, score, _ranked(score, terms.market.lower_wins))


def _by_key(terms: Terms, key: Key, pairs: Pairs) -> Merit:
    name = key.highest or key.lowest
    if not (key.points or key.nearest or name):
        first = terms.order.first_met(key.first_of or (key,), pairs).astype(np.float64)
        return Merit(key, Kind.CRITERION, first, -first) if key.first_of else Merit(key, Kind.MET, 1 - first, -first)
    values = terms.order.measure(key, pairs)
    if key.nearest:
        ruler, precision = key.nearest.ruler(terms.rules.distance_unit), terms.order.map(key.nearest).precision
        steps = np.floor(values * (1 / precision) + 0.5)
        return Merit(key, Kind.DISTANCE, steps * precision * ruler.factor, _ranked(steps, lower_wins=True), ruler)
    written = None
    if name and not key.range:
        column = terms.columns.hers(name)
        written = column.text.gather(column.at(np.arange(len(column.text)), pairs, 0))
    return Merit(key, Kind.NUMBER if name else Kind.POINTS, values, _ranked(values, bool(key.lowest)), None, written)


def _ranked(values: Floats, lower_wins: bool) -> Floats:
    return np.nan_to_num(-values if lower_wins else values, nan=-np.inf, neginf=-np.inf)
