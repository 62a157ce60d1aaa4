"""Noise whose rounded value is that of an ideal real-valued draw.

Floating point leaks through its gaps, so a float is trusted only when it is far from a rounding
boundary. Near one, the same draws get more random bits and are worked out again in high precision.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from privmatch_desktop.base.arrays import Floats, Longs, Words

Source = Callable[[int], Words]
"""Gives that many random 64-bit words."""
Law = Literal["normal", "laplace"]

_MORE_WORDS = 8
_EXACT_BITS = 768
_DRAW_ERROR = 2.0**-40  # of one float draw; the tests measure it at a hundredth of this
_SUM_ERROR = 2.0**-46  # of adding one more draw, which is below 46 in size
_LOW_63 = np.uint64(2**63 - 1)


def system_source(count: int) -> Words:
    """The operating system's cryptographic generator. Nothing can replay it."""
    return np.frombuffer(os.urandom(8 * count), dtype=np.uint64)


def seeded_source(seed: int) -> Source:
    generator = np.random.PCG64([seed, 0x6E6F697365])
    return lambda count: np.asarray(generator.random_raw(count))


class Draws:
    """Rows of independent standard draws, one in each row for each of `width` counters."""

    def __init__(self, source: Source, law: Law, width: int) -> None:
        self._source, self._law, self._width = source, law, width
        self._words: list[Words] = []
        self._values = np.empty((1, width))
        self._refined: dict[tuple[int, int], Any] = {}

    def add_row(self) -> int:
        from scipy.special import ndtri

        words = self._source(2 * self._width).reshape(2, self._width)
        # The top bit is the sign. The rest are the mass in the tail, which keeps small tails precise.
        high = words[0] & _LOW_63
        tail = np.where(high > 0, (high + words[1] * 2.0**-64) * 2.0**-64, np.nan)
        size = -ndtri(tail) if self._law == "normal" else -np.log(2 * tail)
        row = len(self._words)
        if row == len(self._values):
            self._values = np.concatenate((self._values, np.empty_like(self._values)))
        self._values[row] = np.where(words[0] > _LOW_63, -size, size)
        self._words.append(words)
        return row

    def floor_of_sum(self, rows: Sequence[int], weights: Floats, offset: float) -> Longs:
        """For each counter, the floor of `offset` plus its draws in `rows` times their `weights`."""
        total = weights @ self._values[rows]
        doubt = (np.abs(weights).sum() + 1) * (_DRAW_ERROR + len(rows) * _SUM_ERROR)
        whole, fraction = divmod(offset, 1)
        floor = np.floor(total + (fraction - doubt))
        for column in np.flatnonzero(floor != np.floor(total + (fraction + doubt))):  # also where NaN
            floor[column] = self._exact_floor(rows, weights, fraction, int(column))
        result: Longs = floor.astype(np.int64) + int(whole)
        return result

    def _exact_floor(self, rows: Sequence[int], weights: Floats, offset: float, column: int) -> int:
        import mpmath

        exact = mpmath.mp.clone()  # the shared context is not safe across threads
        exact.prec = _EXACT_BITS
        total = exact.mpf(offset)
        for row, weight in zip(rows, weights.tolist(), strict=True):
            if (row, column) not in self._refined:
                self._refined[row, column] = self._refine(exact, *self._words[row][:, column].tolist())
            total += exact.mpf(self._refined[row, column]) * weight
        return int(exact.floor(total))

    def _refine(self, exact: Any, high: int, low: int) -> Any:
        bits = high & int(_LOW_63)
        for word in (low, *self._source(_MORE_WORDS).tolist()):
            bits = bits << 64 | word
        tail = exact.ldexp(2 * bits + 1, -64 * (2 + _MORE_WORDS) - 1)
        size = exact.sqrt(2) * exact.erfinv(1 - 2 * tail) if self._law == "normal" else -exact.log(2 * tail)
        if high >> 63:  # the sign bit
            return -size
        return size


def rounded_normal(source: Source, deviation: float, count: int) -> Longs:
    draws = Draws(source, "normal", count)
    return draws.floor_of_sum([draws.add_row()], np.array([deviation]), 0.5)
