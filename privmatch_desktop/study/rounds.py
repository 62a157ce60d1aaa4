"""Later rounds: the roster as it is now, in which everyone is guaranteed the place that she holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints, spans
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market import edits
from privmatch_desktop.market.ids import pick, positions
from privmatch_desktop.market.market import Leaver, Market, past_of, with_details, with_origin, with_rules
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.policy.model import ACCEPT, EVER_REFUSED, OFFER, OFFER_POOL, REFUSE, REPLY, SETTLE
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.result import frames
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.seating import matching_of
from privmatch_desktop.rules.strict import StrictMarket, draw_of
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.study import records
from privmatch_desktop.study.changes import MakeOffers, Reply
from privmatch_desktop.study.state import State
from privmatch_desktop.text.words import count, listing

ANSWERS = (ACCEPT, SETTLE, REFUSE)


def offers_of(state: State) -> MakeOffers:
    if state.offers is None:
        raise InputError("No offers have been made yet. Mark a run as the offers of round 1.")
    return state.offers


def cautions(offers: Result, rules: Rules | None) -> list[str]:
    """What to say before a round that builds on this run."""
    lines = []
    if offers.privacy:
        lines.append(
            "A later round is not private. It fills the seats that were held back by looking at students' own "
            "records, so publish nothing from it. Whoever expects such a round may gain by lying."
        )
    if is_later_round(offers) and offers.card is None:
        lines.append("The round also fills the seats that single offers left free.")
    elif offers.mechanism != roles.for_rounds(rules).name:
        made_by = f"'{offers.card.title}'" if offers.card else "hand or elsewhere"
        lines.append(
            f"The offers were made by {made_by}, so the round may move students up although nothing has changed."
        )
    return lines


def round_market(state: State, number: int) -> Market:
    offers, market = result_of(offers_of(state).run), state.market
    earlier = positions(offers.market.students, market.students)
    offered = np.append(offers.matching.school, -1)[earlier]
    school = np.append(positions(market.schools, offers.market.schools), -1)
    offer = market.schools.column(school[offered])
    reply = answers(state, offer)
    _require_schools(offers, offered[(offered >= 0) & (school[offered] < 0) & reply.ne_missing(REFUSE).to_numpy()])
    pool = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
    if offers.standing.has_reserves:
        pool = pick(frames.pool_names(offers), earlier)
    market = _without_given_up(without_refused_pins(state), state)
    past = replace(past_of(market), withdrawn=_leavers(offers, earlier, state))
    market = with_origin(market, replace(market.origin, _past=past))
    market = with_details(market, {OFFER: offer, OFFER_POOL: pool, REPLY: reply})
    if state.rules.together or state.rules.partner:
        market = with_details(market, {EVER_REFUSED: _ever_refused(state)})
    market = with_rules(market, (market.rules or NO_RULES).changed(round=number))
    return _still_closed(market, school[:-1][offers.standing.closed])


def holding(state: State) -> Result:
    """The places that are held now, after the replies and changes, and before any seat is passed on."""
    offers = offers_of(state)
    lottery = state.lottery or offers.run
    market = round_market(state, offers.round)
    strict = StrictMarket(market, lottery.seed, lottery.ties)
    held = matching_of(draw_of(strict), strict.limits.guaranteed)
    return Result(market, None, Outcome(strict, held, {}), "the places held", by_hand=True)


def reply_of(state: State, student: int, answer: str, school: str | None) -> Reply:
    """`school` is what she was offered."""
    market = state.market
    who = market.students[student]
    if answer not in ANSWERS:
        raise InputError(f"'{answer}' is no reply, for {who}. Use {ACCEPT}, {SETTLE} or {REFUSE}.")
    if school is None:
        raise InputError(
            f"{records.called(market, who)} has no offer to reply to. To take them off the lists, withdraw them."
        )
    if answer != REFUSE:
        return Reply(who, answer, school)
    own = records.applications_of(market, student)
    choice = next((application.choice for application in own if application.school == school), np.inf)
    return Reply(who, answer, school, tuple(application.school for application in own if application.choice >= choice))


def answers(state: State, offer: pl.Series) -> pl.Series:
    """Each student's reply to the offer that she has, or else the refusal that left her with none."""
    replied = state.replies.students
    students = positions(state.market.students, pl.Series(replied, dtype=pl.String))
    return _column(state.market, students, list(map(state.replies.to, replied, pick(offer, students))))


def without_refused_pins(state: State) -> Market:
    """The study's market. A pin lapses once she has refused that very school."""
    market = state.market
    refused = [(one, reply.school) for one in state.replies.students for reply in state.replies.refusals(one)]
    if not (refused and market.rules and market.rules.pinned):
        return market
    columns = Columns(market)
    pins, pinned = columns.students(market.rules.pinned), columns.one_school(market.rules.pinned)
    ids = pl.DataFrame(refused, ["student", "school"], orient="row")
    student, school = positions(market.students, ids["student"]), positions(market.schools, ids["school"])
    lapsed = student[(student >= 0) & (pinned[student] == school)]
    return with_details(market, {pins.name: pins.text.clone().scatter(lapsed, None)})


def _ever_refused(state: State) -> pl.Series:
    refusers = [student for student in state.replies.students if state.replies.refusals(student)]
    students = positions(state.market.students, pl.Series(refusers, dtype=pl.String))
    return _column(state.market, students, ["yes"] * len(refusers))


def _column(market: Market, students: Ints, cells: Sequence[str | None]) -> pl.Series:
    """Blank but for these students, of whom -1 is no longer on the roster."""
    column = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
    return column.scatter(students[students >= 0], pl.Series(cells, dtype=pl.String).filter(students >= 0))


def _without_given_up(market: Market, state: State) -> Market:
    given_up = [(student, school) for student in state.replies.students for school in state.replies.given_up(student)]
    if not given_up:
        return market
    ids = pl.DataFrame(given_up, ["student", "school"], orient="row")
    student, school = positions(market.students, ids["student"]), positions(market.schools, ids["school"])
    applications, row = spans(market.starts, student[student >= 0])
    kept = np.ones(len(market.school), np.bool_)
    kept[applications[market.school[applications] == school[student >= 0][row]]] = False
    return edits.keeping(market, kept)


def _still_closed(market: Market, closed: Ints) -> Market:
    """A school that did not open for the offers does not open later, unless a student is pinned or guaranteed there."""
    if not len(closed):
        return market
    terms = terms_of(market)
    closed = np.setdiff1d(closed, [-1, *np.unique(terms.limits.guaranteed)])
    capacity = market.capacity.copy()
    capacity[closed[terms.stated_minimum[closed] > 1]] = 0
    return market.replace(capacity=capacity)


def _leavers(offers: Result, earlier: Ints, state: State) -> tuple[Leaver, ...]:
    market = offers.market
    is_gone = np.ones(market.n_students + 1, np.bool_)
    is_gone[earlier] = False
    gone = np.flatnonzero(is_gone[:-1])
    rows = (
        market.students.column(gone),
        market.student_names(gone),
        market.schools.column(offers.matching.school[gone]),
    )
    before = past_of(offers.market).withdrawn
    now_at = positions(state.market.students, pl.Series([leaver.student for leaver in before], dtype=pl.String))
    known = {
        one.student: Leaver(one.student, one.name) for one, at in zip(before, now_at.tolist(), strict=True) if at < 0
    }
    known |= {leaver.student: leaver for leaver in past_of(state.market).withdrawn}
    known |= {row[0]: Leaver(*row) for row in zip(*(column.to_list() for column in rows), strict=True)}
    return tuple(known.values())


def _require_schools(offers: Result, missing: Ints) -> None:
    if len(missing):
        names = listing(offers.market.school_names(np.unique(missing)).to_list())
        raise InputError(
            f"{count(len(missing), 'student holds', 'students hold')} an offer at {names}, which the roster no longer "
            "has. Put the school back, or record that they refuse it."
        )
