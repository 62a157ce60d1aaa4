"""A run's results as data frames of ids."""

import numpy as np
import polars as pl

from privmatch_desktop.market.arrays import Longs
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.strict import StrictMarket
from privmatch_desktop.result.audit import EMPTY_SEAT, FILLED_SEAT, Audit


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
