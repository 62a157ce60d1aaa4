"""A score and a lottery number, packed into one whole number that orders applications."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Floats, Ints, Longs, sealed
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.ranking import dense_ranks

REFUSED = -1
BELOW_ONE = float(np.nextafter(1.0, 0.0))


@dataclass(frozen=True)
class Priorities:
    """`key` is a score's level (0 is the worst), followed by `bits` bits of lottery."""

    key: Longs
    bits: int
    levels: Longs
    """How many levels each school's scale has."""
    school: Ints

    def positions(self, applications: ArrayLike) -> Floats:
        """(level + lottery number) / levels: in [0, 1), and never falling as priority rises. -1 if refused."""
        at = np.asarray(applications)
        key = self.key[at]
        position = key * 2.0**-self.bits / self.levels[self.school[at]]
        return np.where(key < 0, -1.0, np.minimum(position, BELOW_ONE))

    def lottery_numbers(self, applications: ArrayLike) -> Floats:
        drawn = self.key[np.asarray(applications)] & ((1 << self.bits) - 1)
        numbers: Floats = drawn * 2.0**-self.bits
        return numbers


def pack(market: Market, lottery: Floats, by_student: bool, spare_bits: int = 0) -> Priorities:
    """Combine scores with `lottery`, which has a number per student or else per application."""
    return _packed(market, _ladder(market, one_scale=False), lottery, by_student, spare_bits)


def score_levels(market: Market, one_scale: bool) -> tuple[Longs, Longs]:
    """Each application's level, or -1 if it is refused, and how many levels each school has.

    With `one_scale`, a rank has the same level at every school.
    """
    ladder = _ladder(market, one_scale)
    level = np.empty(len(market.school), np.int64)
    no_luck = np.zeros(market.n_students)
    _pack(market.starts, market.school, ladder.values, ladder.worst, ladder.per_unit, no_luck, True, 0, level)
    return level, ladder.levels


def pack_levels(
    market: Market, level: Longs, levels: Longs, lottery: Floats, by_student: bool, spare_bits: int
) -> Priorities:
    """As `pack`, for levels that are already worked out. `spare_bits` stay free above them."""
    bits, key = _bits(levels, spare_bits), np.empty(len(level), np.int64)
    _pack_levels(market.starts, level, lottery, by_student, bits, key)
    return Priorities(sealed(key), bits, sealed(levels), market.school)


def _bits(levels: Longs, spare_bits: int) -> int:
    return min(53, 62 - spare_bits - int(levels.max(initial=1)).bit_length())


class _Ladder(NamedTuple):
    """A value's level is its distance from its school's `worst`, times `per_unit`."""

    values: Floats
    worst: Floats
    per_unit: float
    levels: Longs


def _ladder(market: Market, one_scale: bool) -> _Ladder:
    if market.ranked is not None:
        ranked = market.ranked
        if one_scale:
            ranked = np.full_like(ranked, ranked.max(initial=1))
        return _Ladder(market.score, ranked.astype(np.float64), -1.0, ranked.astype(np.int64))
    values, low, high, per_unit = _grid(market)
    levels = np.full(market.n_schools, round((high - low) * per_unit) + 1)
    if market.lower_wins:
        return _Ladder(values, np.full(market.n_schools, float(high)), -per_unit, levels)
    return _Ladder(values, np.full(market.n_schools, float(low)), per_unit, levels)


def _packed(market: Market, ladder: _Ladder, lottery: Floats, by_student: bool, spare_bits: int) -> Priorities:
    bits = _bits(ladder.levels, spare_bits)
    key = np.empty(len(ladder.values), np.int64)
    _pack(market.starts, market.school, ladder.values, ladder.worst, ladder.per_unit, lottery, by_student, bits, key)
    return Priorities(sealed(key), bits, sealed(ladder.levels), market.school)


class _Grid(NamedTuple):
    """Values that lie on even steps from `low` to `high`, with `per_unit` steps to 1."""

    values: Floats
    low: float
    high: float
    per_unit: float


def _grid(market: Market) -> _Grid:
    """The scores on the declared scale, or else on a decimal one. Failing both, their ranks."""
    scale = market.scale
    if scale:
        return _Grid(market.score, scale.low, scale.high, 1 / scale.step)
    low, high, per_unit = decimal_grid(market.score)
    if per_unit:
        return _Grid(market.score, low, high, per_unit)
    ranks, distinct = dense_ranks(market.score)
    return _Grid(ranks, 1.0, float(distinct), 1.0)


@light_kernel
def decimal_grid(score: Floats) -> tuple[float, float, float]:
    """The lowest and highest score, and a power of ten that makes all of them whole (0 if none does)."""
    low, high, per_unit = np.inf, -np.inf, 1.0
    for value in score:
        if not np.isnan(value):
            low, high = min(low, value), max(high, value)
            while np.rint(value * per_unit) / per_unit != value:
                per_unit *= 10
                if per_unit > 1e6:
                    return 0.0, 0.0, 0.0
    if low > high:
        return 0.0, 0.0, 1.0
    fits = (high - low) * per_unit < 2**22 and max(high, -low) * per_unit < 2**40
    return low, high, per_unit if fits else 0.0


@light_kernel
def _pack(
    starts: Ints,
    school: Ints,
    score: Floats,
    worst: Floats,
    per_unit: float,
    lottery: Floats,
    by_student: bool,
    bits: int,
    key: Longs,
) -> None:
    whole = 2.0**bits
    for student in range(len(starts) - 1):
        for application in range(starts[student], starts[student + 1]):
            a = np.uint32(application)  # unsigned, which spares numba a test for negative indices
            if np.isnan(score[a]):
                key[a] = REFUSED
            else:
                level = int((score[a] - worst[np.uint32(school[a])]) * per_unit + 0.5)
                key[a] = (level << bits) | int(lottery[student if by_student else application] * whole)


@light_kernel
def _pack_levels(starts: Ints, level: Longs, lottery: Floats, by_student: bool, bits: int, key: Longs) -> None:
    whole = 2.0**bits
    for student in range(len(starts) - 1):
        for a in range(starts[student], starts[student + 1]):
            luck = int(lottery[student if by_student else a] * whole)
            key[np.uint32(a)] = REFUSED if level[np.uint32(a)] < 0 else level[np.uint32(a)] << bits | luck
