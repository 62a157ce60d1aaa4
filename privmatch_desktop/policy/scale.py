"""The declared scale of scores."""

import math
from dataclasses import dataclass

import numpy as np

from privmatch_desktop.base.arrays import Flags, Floats
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.text.words import number

MOST_LEVELS = 2**30
_TOLERANCE = 1e-6  # of a step, for the rounding in decimal fractions


@dataclass(frozen=True)
class ScoreScale:
    """Every score that the rules allow: `low`, `low + step`, ... up to `high`.

    >>> ScoreScale.parse("1:7:0.1").levels
    61
    """

    low: float
    high: float
    step: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.high - self.low + self.step) and self.low <= self.high and self.step > 0):
            raise InputError(f"The score range {self} needs LOW at most HIGH, and a STEP above 0.")
        steps = (self.high - self.low) / self.step
        if steps >= MOST_LEVELS:
            raise InputError(f"The score range {self} has over {MOST_LEVELS:,} steps. Use a larger STEP.")
        if abs(steps - round(steps)) > _TOLERANCE:
            raise InputError(f"In the score range {self}, HIGH must be a whole number of steps above LOW.")

    @classmethod
    def parse(cls, text: str) -> "ScoreScale":
        try:
            low, high, step = (float(part) for part in text.split(":"))
        except ValueError:
            raise InputError(f"'{text}' is no score range. Write LOW:HIGH:STEP, as in 0:100:1.") from None
        return cls(low, high, step)

    def __str__(self) -> str:
        return ":".join(map(number, (self.low, self.high, self.step)))

    @property
    def levels(self) -> int:
        return round((self.high - self.low) / self.step) + 1

    def excludes(self, scores: Floats) -> Flags:
        """Which scores are outside the scale or off its step. A missing score is neither."""
        off = np.empty(len(scores), np.bool_)
        _off_scale(scores, float(self.low), float(self.step), self.levels, off)
        return off


@light_kernel
def _off_scale(scores: Floats, low: float, step: float, levels: int, off: Flags) -> None:
    for i in range(len(scores)):
        steps = (scores[i] - low) / step
        level = np.rint(steps)
        off[i] = (abs(steps - level) > _TOLERANCE) | (level < 0) | (level >= levels)
