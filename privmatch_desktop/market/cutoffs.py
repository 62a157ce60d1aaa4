"""What a cutoff means to people. Nothing here sees a student."""

from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.text.words import number

_ENDS = {0.0: "open to all", 1.0: "closed"}


class Cutoffs(NamedTuple):
    """A cutoff for each pool."""

    position: Floats
    """From 0 (all who are acceptable) to 1 (closed)."""
    score: Floats
    lottery: Floats
    """The score and the lottery number that the position stands for. NaN where there is none, or it decided nothing."""


def decode(position: Floats, priority: PriorityKind, scale: ScoreScale | None, lower_wins: bool) -> Cutoffs:
    """What positions stand for, from public inputs alone."""
    inside = (position > 0) & (position < 1)
    if scale is None:  # the length of a rank order is not public, so its cutoff stays a position
        lottery = np.where(inside & (priority == "lottery"), position, np.nan)
        return Cutoffs(position, np.full(len(position), np.nan), lottery)
    level, lottery = np.divmod(position * scale.levels, 1)
    score = scale.low + level * scale.step
    if lower_wins:
        score = scale.high - level * scale.step
    return Cutoffs(position, np.where(inside, np.round(score, 10), np.nan), np.where(inside, lottery, np.nan))


def in_words(cutoffs: Cutoffs, priority: PriorityKind) -> pl.Series:
    texts = []
    for position, score, lottery in zip(*cutoffs, strict=True):
        parts = []
        if not np.isnan(score):
            parts.append(f"{priority} {number(round(score, 6))}")
        if not np.isnan(lottery):
            parts.append(f"lottery number {lottery:.4f}")
        texts.append(", ".join(parts) or _ENDS.get(position, f"position {position:.4f}"))
    return pl.Series(texts, dtype=pl.String)


def cutoff_frame(schools: pl.Series, cutoffs: Cutoffs, priority: PriorityKind) -> pl.DataFrame:
    score_header = "rank" if priority == "rank" else "score"
    return pl.DataFrame(
        {
            "school": schools,
            "cutoff": cutoffs.position,
            score_header: pl.Series(cutoffs.score, nan_to_null=True),
            "lottery_number": pl.Series(cutoffs.lottery, nan_to_null=True),
            "in_words": in_words(cutoffs, priority),
        }
    )
