"""A result as programs read it: the tables of the CSV files, and the summary."""

from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.market.cutoffs import cutoff_frame
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import NAME, scores_at
from privmatch_desktop.result.result import Result

FILLED_SEAT, EMPTY_SEAT = "filled-seat", "empty-seat"


def assignments(result: Result) -> pl.DataFrame:
    market = result.strict.roster
    matching = result.matching
    columns = {
        "student": market.students.column(),
        "school": market.schools.column(matching.school),
        "choice": pl.Series(matching.choice).replace(0, None),
    }
    if NAME in market.student_details:
        columns["student_name"] = market.student_details[NAME]
    if NAME in market.school_details:
        columns["school_name"] = pick(market.school_details[NAME], matching.school)
    if result.privacy and result.ties != "lottery-per-school":
        columns["lottery_number"] = pl.Series(result.strict.lottery)
    return pl.DataFrame(columns)


def cutoffs(result: Result) -> pl.DataFrame:
    return cutoff_frame(result.market.schools.column(), result.cutoffs, result.market.priority)


def pair_rows(result: Result) -> pl.DataFrame:
    """The blocking pairs as indices: filled-seat ones first, each kind in the students' order."""
    market = result.strict.roster
    pairs = result.standing.pairs
    application = np.concatenate((pairs.filled_seat, pairs.empty_seat))
    filled = np.arange(len(application)) < len(pairs.filled_seat)
    displaced = np.where(filled, result.standing.displaced_by(application), -1)
    return pl.DataFrame(
        {
            "application": application,
            "student": np.searchsorted(market.starts, application, side="right") - 1,
            "school": market.school[application],
            "kind": pl.Series([EMPTY_SEAT, FILLED_SEAT]).gather(filled.astype(np.uint32)),
            "score": scores_at(market, application),
            "displaces": displaced,
            "displaced_score": scores_at(market, np.append(result.matching.application, -1)[displaced]),
        }
    )


def blocking_pairs(result: Result) -> pl.DataFrame:
    rows = pair_rows(result)
    market = result.market
    return rows.drop("application").with_columns(
        student=market.students.column(rows["student"]),
        school=market.schools.column(rows["school"]),
        displaces=market.students.column(rows["displaces"]),
    )


def summary(result: Result) -> dict[str, Any]:
    audit = result.audit
    market = result.market
    figures: dict[str, Any] = {
        "mechanism": result.mechanism,
        "options": result.options,
        "seed": result.seed,
        "ties": result.ties,
        "students": market.n_students,
        "schools": market.n_schools,
        "seats": int(market.capacity.sum()),
        "placed": result.matching.placed,
        "first_choices": int((result.matching.choice == 1).sum()),
        "feasible": audit.feasible,
        "overfull_schools": market.schools.column(audit.overfull).to_list(),
        "filled_seat_pairs": audit.filled_seat_pairs,
        "empty_seat_pairs": audit.empty_seat_pairs,
        "alpha": audit.alpha,
        "school_dominant": audit.school_dominant,
    }
    if result.could_gain is not None:
        figures["could_gain_by_lying"] = len(result.could_gain)
    privacy = result.privacy
    if result.card and privacy:
        figures["privacy"] = {
            "epsilon": privacy.cost.epsilon,
            "delta": privacy.cost.delta,
            "eta": privacy.cost.eta,
            "beta": privacy.cost.beta,
            "mu": privacy.cost.mu,
            "release": privacy.release,
            "status": privacy.status,
            "protects": privacy.protects,
            "promises": [promise.value for promise in result.card.promises],
            "in_words": privacy.in_words(),
        }
    return figures
