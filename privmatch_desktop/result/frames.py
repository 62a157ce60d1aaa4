"""A result as programs read it: the tables of the CSV files, and the summary."""

from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.cutoffs import cutoff_frame
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import NAME, scores_at
from privmatch_desktop.market.seats import best_choice
from privmatch_desktop.policy.model import EXTRA
from privmatch_desktop.result.cutoffs import cutoffs_in_words
from privmatch_desktop.result.result import Result

FILLED_SEAT, EMPTY_SEAT = "filled-seat", "empty-seat"


def assignments(result: Result) -> pl.DataFrame:
    market = result.roster
    seats = result.standing.seats
    whose = seats.student if result.timetables else None
    columns = {
        "student": market.students.column(whose),
        "school": market.schools.column(seats.school),
        "choice": pl.Series(seats.choice).replace(0, None),
    }
    terms = result.standing.terms
    may_have_extra_seats = len(terms.guaranteed_applications) or terms.rules.last_seat in ("family", "all")
    if market.rules and (market.rules.reserve or may_have_extra_seats):
        columns["pool"] = pool_names(result)
    if NAME in market.student_details:
        columns["student_name"] = market.student_details[NAME].gather(seats.student)
    if NAME in market.school_details:
        columns["school_name"] = pick(market.school_details[NAME], seats.school)
    if result.privacy and result.ties != "lottery-per-school":
        columns["lottery_number"] = pl.Series(result.strict.lottery)
    return pl.DataFrame(columns)


def pool_names(result: Result) -> pl.Series:
    """Where each student sits: "open", a reserve's name, "extra", or null for no place."""
    standing = result.standing
    names = pick(pl.Series(standing.terms.division.names, dtype=pl.String), standing.seating.pool)
    return names.scatter(np.flatnonzero(standing.seating.extra), EXTRA)


def cutoffs(result: Result) -> pl.DataFrame:
    market, division = result.market, result.standing.terms.division
    frame = cutoff_frame(market.schools.column(division.school), result.cutoffs, market.priority)
    if not result.uses_priorities:
        frame = frame.with_columns(in_words=pl.lit("none, since the mechanism uses no priorities"))
    elif not result.has_cutoffs:
        frame = frame.with_columns(in_words=pl.lit("none, since the places did not go by cutoffs"))
    elif market.rules:
        frame = frame.with_columns(in_words=cutoffs_in_words(result.standing, result.cutoffs))
    if market.rules is None:
        return frame
    return frame.insert_column(2, pl.Series("pool", division.names, dtype=pl.String))


def cutoffs_by_school(result: Result) -> pl.Series:
    """In words, with the pools of a school in one text."""
    division = result.standing.terms.division
    pools = cutoffs(result).with_columns(school=division.school, seats=result.standing.draw.pool_seats)
    if not division.reserves:
        return pools["in_words"]
    pools = pools.filter((pl.col("seats") > 0) | (pl.len().over("school") == 1))
    texts = pl.format("{}: {}", "pool", "in_words").str.join(". ")
    return pools.group_by("school", maintain_order=True).agg(in_words=texts)["in_words"]


def pair_rows(result: Result) -> pl.DataFrame:
    """The blocking pairs as indices: filled-seat ones first, each kind in the students' order."""
    market = result.roster
    pairs = result.standing.pairs
    application = np.concatenate((pairs.filled_seat, pairs.empty_seat))
    filled = np.arange(len(application)) < len(pairs.filled_seat)
    displaced, seats = np.where(filled, result.standing.displaced_by(application), -1), result.standing.seats
    theirs = np.append(seats.application, -1)[displaced]
    return pl.DataFrame(
        {
            "application": application,
            "student": np.searchsorted(market.starts, application, side="right") - 1,
            "school": market.school[application],
            "kind": pl.Series([EMPTY_SEAT, FILLED_SEAT]).gather(filled.astype(np.uint32)),
            "score": scores_at(market, application),
            "displaces": np.append(seats.student, np.int32(-1))[displaced],
            "displaced_score": scores_at(market, theirs),
            "displaced_application": theirs,
        }
    )


def blocking_pairs(result: Result) -> pl.DataFrame:
    rows = pair_rows(result)
    market = result.market
    return rows.drop("application", "displaced_application").with_columns(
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
        "first_choices": int((best_choice(result.matching) == 1).sum()),
        "feasible": audit.feasible,
        "overfull_schools": market.schools.column(audit.overfull).to_list(),
        "filled_seat_pairs": audit.filled_seat_pairs,
        "empty_seat_pairs": audit.empty_seat_pairs,
        "alpha": audit.alpha,
        "school_dominant": audit.school_dominant,
    }
    if market.rules:
        figures |= _under_rules(result)
    if timetables := result.timetables:
        figures["places_wanted"], figures["places_given"] = (
            int(timetables.fitting.each.sum()),
            int(timetables.given.sum()),
        )
        figures["worst_share"], figures["envy_pairs"] = (
            float(timetables.shares.min(initial=1)),
            int(timetables.envied.sum()),
        )
    if result.outcome.proved_best is not None:
        figures["proved_best"] = result.outcome.proved_best
    if result.could_gain is not None:
        figures["could_gain_by_lying"] = len(result.could_gain)
    privacy = result.guarantee
    if privacy and privacy.overbook:
        figures["students_over_capacity"] = int(over_capacity(result).sum())
        figures["most_over_capacity"] = int(over_capacity(result).max())
    if result.card and privacy:
        figures["privacy"] = {
            "epsilon": privacy.cost.epsilon,
            "delta": privacy.cost.delta,
            "eta": None if privacy.reads_lists else privacy.cost.eta,
            "beta": privacy.cost.beta,
            "mu": privacy.cost.mu,
            "overbook": privacy.overbook,
            "release": privacy.release,
            "matched_exactly": privacy.matched_exactly,
            "status": privacy.status,
            "protects": privacy.protects,
            "promises": [promise.value for promise in result.promises.kept],
            "in_words": privacy.in_words(),
        }
    return figures


def over_capacity(result: Result) -> Longs:
    over: Longs = (result.matching.enrolled - result.market.capacity).clip(0)
    return over


def closed_but_wanted(result: Result) -> Longs:
    """The closed schools that enough students would have preferred to their place."""
    standing = result.standing
    minimum = standing.draw.limits.minimum
    return np.flatnonzero(standing.closed & (standing.wishes >= minimum) & (result.market.capacity >= minimum))


def _under_rules(result: Result) -> dict[str, Any]:
    standing, schools = result.standing, result.market.schools
    figures: dict[str, Any] = {
        "extra_seats": int(standing.seating.extra.sum()),
        "broken_rules": result.audit.broken_rules,
    }
    if standing.terms.rules.round:
        figures["round"] = standing.terms.rules.round
    if result.is_dry_run:
        figures["dry_run"] = True
    if standing.terms.rules.unplaced:
        figures["left_over"] = int(standing.leftover.sum())
    if standing.terms.rules.minimum:
        figures["closed_schools"] = schools.column(np.flatnonzero(standing.closed)).to_list()
        figures["closed_but_wanted"] = schools.column(closed_but_wanted(result)).to_list()
    if standing.draw.has_reserves and not result.lottery_counts:
        figures["undetermined_pairs"] = len(standing.undetermined)
    return figures
