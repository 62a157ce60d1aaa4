"""A run's results as data frames of ids."""

import numpy as np
import polars as pl

from privmatch_desktop.analysis.stability import EMPTY_SEAT, FILLED_SEAT, Audit
from privmatch_desktop.market.arrays import Floats, Longs
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import NAME, Market, PriorityKind
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.scale import ScoreScale
from privmatch_desktop.market.strict import StrictMarket
from privmatch_desktop.words import number

CLOSED, OPEN_TO_ALL = "closed", "open to all"


def scores(market: Market, applications: Longs) -> pl.Series:
    """The scores or ranks of these applications. Null for -1, if refused, or under a lottery."""
    if market.priority == "lottery":
        return pl.repeat(None, len(applications), dtype=pl.Float64, eager=True)
    return pick(pl.Series(market.score), applications).fill_nan(None)


def assignments(strict: StrictMarket, matching: Matching, with_lottery: bool) -> pl.DataFrame:
    market = strict.roster
    columns = {
        "student": market.students.column(),
        "school": market.schools.column(matching.school),
        "choice": pl.Series(matching.choice).replace(0, None),
    }
    if NAME in market.student_details:
        columns["student_name"] = market.student_details[NAME]
    if NAME in market.school_details:
        columns["school_name"] = pick(market.school_details[NAME], matching.school)
    if with_lottery and strict.ties != "lottery-per-school":
        columns["lottery_number"] = pl.Series(strict.lottery)
    return pl.DataFrame(columns)


def cutoffs(strict: StrictMarket, position: Floats, last_admitted: Longs | None) -> pl.DataFrame:
    """`last_admitted` is None for a private run, whose cutoffs are nobody's own score."""
    market = strict.roster
    if last_admitted is None:
        score, lottery = decode(position, market.priority, market.scale, market.lower_wins)
    else:
        score, lottery = scores(market, last_admitted).to_numpy(), np.full(len(position), np.nan)
        lottery[last_admitted >= 0] = strict._lottery_numbers(last_admitted[last_admitted >= 0])
    return cutoff_frame(market.schools.column(), position, score, lottery, market.priority)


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
        if position in (0, 1):
            return CLOSED if position else OPEN_TO_ALL
        if np.isnan(lottery):
            return f"position {position:.4f}"
        return ("" if np.isnan(score) else f"{priority} {number(score)}, ") + f"lottery number {lottery:.4f}"

    return pl.DataFrame(
        {
            "school": schools,
            "cutoff": position,
            "rank" if priority == "rank" else "score": pl.Series(score, nan_to_null=True),
            "lottery_number": pl.Series(lottery, nan_to_null=True),
            "in_words": pl.Series(list(map(words, position, score, lottery)), dtype=pl.String),
        }
    )


def pair_rows(strict: StrictMarket, matching: Matching, audit: Audit) -> pl.DataFrame:
    """The blocking pairs as indices: filled-seat ones first, each kind in the students' order."""
    market, pairs = strict.roster, audit._pairs
    application = np.concatenate((pairs.filled_seat, pairs.empty_seat))
    filled = np.arange(len(application)) < len(pairs.filled_seat)
    school = market.school[application]
    displaced = np.where(filled, audit._weakest[0][school], -1)
    return pl.DataFrame(
        {
            "application": application,
            "student": np.searchsorted(market.starts, application, side="right") - 1,
            "school": school,
            "kind": pl.Series([EMPTY_SEAT, FILLED_SEAT]).gather(filled.astype(np.uint32)),
            "score": scores(market, application),
            "displaces": displaced,
            "displaced_score": scores(market, np.append(matching.application, -1)[displaced]),
        }
    )


def blocking_pairs(strict: StrictMarket, matching: Matching, audit: Audit) -> pl.DataFrame:
    rows, market = pair_rows(strict, matching, audit), strict.roster
    return rows.drop("application").with_columns(
        student=market.students.column(rows["student"]),
        school=market.schools.column(rows["school"]),
        displaces=market.students.column(rows["displaces"]),
    )
