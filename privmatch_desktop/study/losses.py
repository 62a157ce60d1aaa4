"""The held places that a change to a study takes away."""

from contextlib import suppress

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import spans
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.seats import Timetables, first_seats, seats_of
from privmatch_desktop.policy.model import REFUSE
from privmatch_desktop.result import frames
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.study import rounds
from privmatch_desktop.study.changes import MakeOffers
from privmatch_desktop.study.state import State

_SCHEMA = dict.fromkeys(("student", "who", "school", "at", "instead"), pl.String)


def losses(before: State, after: State) -> pl.DataFrame:
    """A row for each student who no longer holds the place that she was offered, or comes back without it.

    Its columns are her id (student) and what to call her (who), the same for the school (school and at), the name of
    the school that she has in its place if any (instead), and whether she is coming back (returns).
    """
    entries = before.log.in_force.values()
    is_new_offer = after.offers is not None and all(entry.change is not after.offers for entry in entries)
    if before.offers is None or is_new_offer:  # a round takes nothing away
        return pl.DataFrame(schema=_SCHEMA | {"returns": pl.Boolean})
    now = places_held(after)
    earlier = [
        places_held(before).filter(pl.col("instead").is_null()).with_columns(returns=False),
        _held_when_they_left(before, after).with_columns(returns=True),
    ]
    lost = pl.concat(earlier).join(now.filter(pl.col("instead").is_null()), ["student", "school"], "anti")
    others = now.select("student", instead=pl.coalesce("instead", "at"))
    if rounds.has_timetables(after):  # her other places are not in its stead
        others = others.clear()
    return lost.drop("instead").join(others, "student", "left", maintain_order="left")


def places_held(state: State) -> pl.DataFrame:
    """The offers that stand, with the columns of `losses`. `instead` is set where a pin will move her."""
    if state.offers is None:
        return pl.DataFrame(schema=_SCHEMA)
    market = state.market
    if rounds.has_timetables(state):
        return _held_in_timetables(state)
    offered, replied_to = _offered(state.offers, market.students.column()), rounds.on_offer(state)
    school = positions(market.schools, rounds.held_instead(state).fill_null(replied_to))
    offered = offered.with_columns(school=market.schools.column(school), at=market.school_names(school))
    pin = np.full(market.n_students, -1, np.int32)
    if market.rules and market.rules.pinned:
        with suppress(InputError):  # checking the rules says so
            pin = Columns(rounds.without_refused_pins(state)).one_school(market.rules.pinned)
    stands = (school >= 0) & rounds.answers(state, replied_to).ne_missing(REFUSE).to_numpy()
    return offered.with_columns(instead=market.school_names(np.where(pin == school, -1, pin))).filter(stands)


def _held_in_timetables(state: State) -> pl.DataFrame:
    """If the rules have a mistake, which checking them says, all that was offered."""
    offers = rounds.offers_of(state)
    offered = _offered(offers, state.market.students.column()).drop_nulls("school")
    with suppress(InputError):
        held = frames.assignments(rounds.holding(state))
        return offered.join(held, ["student", "school"], "semi", maintain_order="left")
    return offered


def _offered(offers: MakeOffers, students: pl.Series) -> pl.DataFrame:
    """A row for each place that these were offered, and for each of them with none."""
    market, matching = offers.run.market, offers.run.matching
    at = positions(market.students, students)
    if isinstance(matching, Timetables):
        seat, row = spans(first_seats(matching), at[at >= 0])
        at, students, school = at[at >= 0][row], students.filter(at >= 0).gather(row), seats_of(matching).school[seat]
    else:
        school = np.append(matching.school, -1)[at]
    frame = pl.DataFrame({"student": students, "name": market.student_names(at)})
    with_id = pl.when(pl.col("name") != pl.col("student")).then(pl.format("{} ({})", "name", "student"))
    return frame.select(
        "student",
        who=with_id.otherwise("student"),
        school=market.schools.column(school),
        at=market.school_names(school),
        instead=pl.lit(None, pl.String),
    )


def _held_when_they_left(before: State, after: State) -> pl.DataFrame:
    """Of the students whom the change brings back."""
    back = after.roster.students.column().filter(positions(before.roster.students, after.roster.students) < 0)
    held = [pl.DataFrame(schema=_SCHEMA)]
    for entry in reversed(after.log.in_force.values()):
        if isinstance(entry.change, MakeOffers) and len(back):
            was_there = positions(entry.change.run.market.students, back) >= 0
            held.append(_offered(entry.change, back.filter(was_there)).drop_nulls("school"))
            back = back.filter(~was_there)
    offered = pl.concat(held)
    refused = [(one, reply.school) for one in offered["student"] for reply in after.replies.refusals(one)]
    refusals = pl.DataFrame(refused, {"student": pl.String, "school": pl.String}, orient="row")
    return offered.join(refusals, ["student", "school"], "anti")
