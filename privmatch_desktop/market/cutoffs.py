"""What a cutoff means to people. Nothing here sees a student."""

import numpy as np
import polars as pl

from privmatch_desktop.market.arrays import Floats
from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.market.scale import ScoreScale
from privmatch_desktop.words import number

CLOSED, OPEN_TO_ALL = "closed", "open to all"


def decode(
    position: Floats, priority: PriorityKind, scale: ScoreScale | None, lower_wins: bool
) -> tuple[Floats, Floats]:
    """The score and the lottery number that a position stands for, from public inputs alone."""
    nothing, inside = np.full(len(position), np.nan), (position > 0) & (position < 1)
    if scale is None:  # the length of a rank order is not public, so its cutoff stays a position
        return nothing, np.where(inside & (priority == "lottery"), position, np.nan)
    level, lottery = np.divmod(position * scale.levels, 1)
    score = np.round(scale.high - level * scale.step if lower_wins else scale.low + level * scale.step, 10)
    return np.where(inside, score, np.nan), np.where(inside, lottery, np.nan)


def cutoff_frame(
    schools: pl.Series, position: Floats, score: Floats, lottery: Floats, priority: PriorityKind
) -> pl.DataFrame:
    def words(position: float, score: float, lottery: float) -> str:
        parts = [] if np.isnan(score) else [f"{priority} {number(round(score, 6))}"]
        parts += [] if np.isnan(lottery) else [f"lottery number {lottery:.4f}"]
        return ", ".join(parts) or {0.0: OPEN_TO_ALL, 1.0: CLOSED}.get(position, f"position {position:.4f}")

    return pl.DataFrame(
        {
            "school": schools,
            "cutoff": position,
            "rank" if priority == "rank" else "score": pl.Series(score, nan_to_null=True),
            "lottery_number": pl.Series(lottery, nan_to_null=True),
            "in_words": pl.Series(list(map(words, position, score, lottery)), dtype=pl.String),
        }
    )
