"""Later rounds: the roster as it is now, in which everyone is guaranteed the place that she holds."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints, spans
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market import edits
from privmatch_desktop.market.ids import pick, positions
from privmatch_desktop.market.market import Leaver, Market, past_of, with_details, with_origin, with_rules
from privmatch_desktop.market.seats import Timetables, applications_at, schools_by_student
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.policy.model import (
    ACCEPT,
    AT_THE_LAST_ROUND,
    EVER_REFUSED,
    FOLLOWED,
    GIVEN_UP,
    INSTEAD,
    OFFER,
    OFFER_POOL,
    REFUSE,
    REPLY,
    SETTLE,
    STAY,
)
from privmatch_desktop.policy.rules import NO_RULES, as_in_round
from privmatch_desktop.result import frames
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.seating import places_by_right
from privmatch_desktop.rules.strict import StrictMarket, as_it_stood, draw_of
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.study import records
from privmatch_desktop.study.changes import Award, MakeOffers, Reply
from privmatch_desktop.study.state import State
from privmatch_desktop.text.words import count, listing

ANSWERS = (ACCEPT, SETTLE, REFUSE, STAY)
FILLS_HELD_SEATS = (
    "Filling a seat that the private cutoffs left empty goes by students' own records, so publish nothing from it. It "
    "voids the promise about lying (eta): whoever expects it may gain by a false list."
)


def offers_of(state: State) -> MakeOffers:
    if state.offers is None:
        raise InputError("No offers have been made yet. Mark a run as the offers of round 1.")
    return state.offers


def began_privately(state: State) -> bool:
    """Whether private cutoffs decided any offers that are in force."""
    made = (entry.change for entry in state.log.in_force.values())
    return any(isinstance(change, MakeOffers) and result_of(change.run).privacy for change in made)


def cautions(state: State, offers: Result) -> list[str]:
    """What to say before a round that builds on this run."""
    lines = []
    if offers.privacy or began_privately(state):
        lines.append(f"A later round is not private. {FILLS_HELD_SEATS}")
    if state.rules.places:
        if len(offers.standing.pairs.empty_seat):
            lines.append(
                "The offers left free seats that students want, so the round may move some though nothing has changed."
            )
    elif is_later_round(offers) and offers.card is None:
        lines.append("The round also fills the seats that single offers left free.")
    elif not offers.method or offers.method.name != roles.for_rounds(state.market.rules).name:
        made_by = f"'{offers.card.title}'" if offers.card else "hand or elsewhere"
        lines.append(
            f"The offers were made by {made_by}, so the round may move students up although nothing has changed."
        )
    return lines


def has_timetables(state: State) -> bool:
    """Whether the rules give several places each, or the offers did."""
    return bool(state.rules.places or (state.offers and result_of(state.offers.run).timetables))


def require_one_place(state: State, what: str) -> None:
    """Raises InputError with several places each."""
    if has_timetables(state):
        raise InputError(
            f"{what} are for one place each. To give up a place in a timetable, take it off the student's list, and to "
            "give one, pin it. Then run the next round."
        )


def on_offer(state: State) -> pl.Series:
    """The school that each student can reply to: the one that she won on appeal, or else her last offer."""
    require_one_place(state, "Replies and appeals")
    run, market = offers_of(state).run, state.market
    offer = run.market.schools.column(
        np.append(run.matching.school, -1)[positions(run.market.students, market.students)]
    )
    return _column(market, state.awards).fill_null(offer)


def held_instead(state: State) -> pl.Series:
    """The school that each student has in place of her last offer, by an appeal or since she stays."""
    students = state.replies.students
    offers = pick(on_offer(state), positions(state.market.students, pl.Series(students, dtype=pl.String)))
    staying = {
        student: state.replies.staying_at(student, offer) for student, offer in zip(students, offers, strict=True)
    }
    return _column(state.market, staying).fill_null(_column(state.market, state.awards))


def round_market(state: State, number: int) -> Market:
    offers, market = result_of(offers_of(state).run), state.market
    earlier = positions(offers.market.students, market.students)
    if has_timetables(state):
        return _round_of_timetables(state, offers, earlier, number)
    offered = np.append(offers.matching.school, -1)[earlier]
    school = np.append(positions(market.schools, offers.market.schools), -1)
    offer = market.schools.column(school[offered])
    reply, instead = answers(state, _column(market, state.awards).fill_null(offer)), held_instead(state)
    is_held = (reply.ne_missing(REFUSE) & instead.is_null()).to_numpy()
    gone = offers.market.school_names(offered[(offered >= 0) & (school[offered] < 0) & is_held]).to_list()
    instead = instead.set(reply.eq_missing(REFUSE) & pl.Series(positions(market.schools, instead) < 0), None)
    _require_schools(gone + instead.filter(positions(market.schools, instead) < 0).drop_nulls().to_list())
    pool = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
    if offers.standing.has_reserves:
        pool = pick(frames.pool_names(offers), earlier).set(instead.is_not_null(), None)
    market = _without_given_up(without_refused_pins(state), state)
    past = replace(past_of(market), withdrawn=_leavers(offers, earlier, state))
    market = with_origin(market, replace(market.origin, _past=past))
    market = with_details(market, {OFFER: offer, OFFER_POOL: pool, REPLY: reply})
    if number > offers_of(state).round and offers.card is None and is_later_round(offers):
        market = with_details(market, {AT_THE_LAST_ROUND: _before_single_offers(state)})
    if instead.count():
        market = with_details(market, {INSTEAD: instead})
    if state.rules.siblings:
        market = with_details(market, {FOLLOWED: _followed(state, offers, earlier, instead)})
    if state.rules.together or state.rules.partner:
        market = with_details(market, {EVER_REFUSED: _ever_refused(state)})
    market = with_rules(market, (market.rules or NO_RULES).changed(round=number))
    return _still_closed(market, school[:-1][offers.standing.closed])


def _round_of_timetables(state: State, offers: Result, earlier: Ints, number: int) -> Market:
    market = state.market
    if not (state.rules.places and market.rules):
        raise InputError(
            "The offers are timetables, and the rules no longer have [places]. Put that back, or undo them."
        )
    seats = offers.standing.seats
    school = np.append(positions(market.schools, offers.market.schools), -1)
    student = positions(market.students, offers.market.students)[seats.student]
    is_held = (student >= 0) & (seats.school >= 0)
    _require_schools(offers.market.school_names(seats.school[is_held & (school[seats.school] < 0)]).to_list())
    is_given_up = is_held & (seats.choice > 0) & (applications_at(market, student, school[seats.school]) < 0)
    columns = {
        name: schools_by_student(Timetables(market, np.stack((student, school[seats.school]))[:, flagged]))
        for name, flagged in ((OFFER, is_held), (GIVEN_UP, is_given_up))
    }
    past = replace(past_of(market), withdrawn=_leavers(offers, earlier, state))
    market = with_details(with_origin(market, replace(market.origin, _past=past)), columns)
    market = with_rules(market, (market.rules or NO_RULES).changed(round=number))
    return _still_closed(market, school[:-1][offers.standing.closed])


def holding(state: State) -> Result:
    """The places that are held now, after the replies and changes, and before any seat is passed on."""
    offers = offers_of(state)
    lottery = state.lottery or offers.run
    market = round_market(state, offers.round)
    # A free seat goes by the order of the round to come.
    market = with_rules(market, as_in_round(market.rules or NO_RULES, offers.round + 1))
    strict = StrictMarket(market, lottery.seed, lottery.ties)
    strict = as_it_stood(strict, strict.limits.guaranteed)
    held = places_by_right(draw_of(strict))
    return Result(market, None, Outcome(strict, held, {}), "the places held", by_hand=True)


def reply_of(state: State, student: int, answer: str, school: str | None) -> Reply:
    """`school` is what she was offered."""
    market = state.market
    who = market.students[student]
    if answer not in ANSWERS:
        raise InputError(f"'{answer}' is no reply, for {who}. Use {ACCEPT}, {SETTLE}, {REFUSE} or {STAY}.")
    if school is None:
        raise InputError(
            f"{records.called(market, who)} has no offer to reply to. To take them off the lists, withdraw them."
        )
    if answer == STAY:
        return Reply(who, answer, school, earlier=_place_to_stay_at(state, who, school))
    if answer != REFUSE:
        return Reply(who, answer, school)
    own = records.applications_of(market, student)
    choice = next((application.choice for application in own if application.school == school), np.inf)
    given_up = [application.school for application in own if application.choice >= choice]
    followed = _followed_by(state, who)  # she still waits for a sibling's school that went before this one
    given_up = [other for other in given_up if school in followed or other not in followed]
    return Reply(who, answer, school, tuple(given_up))


def left_for(state: State, student: int, won: str, held: str) -> tuple[str, ...]:
    """Whoever appeals wants that school more than her place, so no round may move her back, whatever her list says."""
    followed = _followed_by(state, state.market.students[student])
    own = records.applications_of(state.market, student)
    rank = {one.school: (won in followed and one.school not in followed, one.choice) for one in own}
    last = (True, math.inf)
    return tuple(school for school in rank if rank.get(held, last) <= rank[school] < rank.get(won, last))


def _followed_by(state: State, student: str) -> list[str]:
    offers = result_of(offers_of(state).run)
    at = int(positions(offers.market.students, pl.Series([student]))[0]) if state.rules.siblings else -1
    followed = offers.standing.followed()[at].split("\n") if at >= 0 else []
    return followed if student not in state.awards or state.awards[student] in followed else []


def earlier_place(state: State, student: str, offer: str) -> str | None:
    """The place that she held before this one, unless she had none or refused it."""
    for entry in reversed(state.log.in_force.values()):
        change = entry.change
        school: str | None = offer
        if isinstance(change, Award) and change.student == student:
            school = change.school
        elif isinstance(change, MakeOffers):
            at = positions(change.run.market.students, pl.Series([student]))
            school = change.run.market.schools.column(np.append(change.run.matching.school, -1)[at])[0]
            if school == offer and result_of(change.run).standing.stays[at[0]]:
                return None  # she came back here by staying
        if school != offer:
            return None if any(reply.school == school for reply in state.replies.refusals(student)) else school
    return None


def _place_to_stay_at(state: State, student: str, offer: str) -> str:
    market, earlier = state.market, earlier_place(state, student, offer)
    called = records.called(market, student)
    if earlier is None:
        raise InputError(
            f"{called} did not move up to {records.school_name(market, offer)} from another place, so has none to "
            f"stay at. To keep the offer and leave the waiting lists, the reply is {SETTLE}."
        )
    if market.rules and market.rules.pinned:
        pins = Columns(without_refused_pins(state)).one_school(market.rules.pinned)
        if pins[market.students.index(student)] >= 0:
            raise InputError(f"{called} is pinned, which comes before a reply. Take the pin away first.")
    return records.school_id(market, earlier)


def _followed(state: State, offers: Result, earlier: Ints, instead: pl.Series) -> pl.Series:
    """A list keeps the order that it had at her first offer, unless she wins an appeal for another school."""
    had_an_offer = pl.Series(offers.matching.school >= 0)
    if FOLLOWED in offers.market.student_details:
        had_an_offer |= offers.market.student_details[FOLLOWED].is_not_null()
    is_fixed = pick(had_an_offer, earlier).fill_null(False) | instead.is_not_null()
    after_appeals = _column(state.market, {one: "\n".join(_followed_by(state, one)) for one in state.awards})
    return after_appeals.fill_null(pick(offers.standing.followed(), earlier)).fill_null("").set(~is_fixed, None)


def answers(state: State, offer: pl.Series) -> pl.Series:
    """Each student's reply to the offer that she has, or else the refusal that left her with none."""
    replied = state.replies.students
    students = positions(state.market.students, pl.Series(replied, dtype=pl.String))
    return _column(state.market, dict(zip(replied, map(state.replies.to, replied, pick(offer, students)), strict=True)))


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


def _before_single_offers(state: State) -> pl.Series:
    changes = (entry.change for entry in state.log.in_force.values())
    run = next(one.run for one in changes if isinstance(one, MakeOffers) and one.round == offers_of(state).round)
    market = state.market
    place = np.append(run.matching.school, -1)[positions(run.market.students, market.students)]
    return market.schools.column(np.append(positions(market.schools, run.market.schools), -1)[place])


def _ever_refused(state: State) -> pl.Series:
    refusers = [student for student in state.replies.students if state.replies.refusals(student)]
    return _column(state.market, dict.fromkeys(refusers, "yes"))


def _column(market: Market, cells: Mapping[str, str | None]) -> pl.Series:
    """Blank but for these students, who need not still be on the roster."""
    students = positions(market.students, pl.Series(list(cells), dtype=pl.String))
    column = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
    return column.scatter(
        students[students >= 0], pl.Series(list(cells.values()), dtype=pl.String).filter(students >= 0)
    )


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
    closed = np.setdiff1d(closed, [-1, *np.unique(terms.market.school[terms.guaranteed_applications])])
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
        schools_by_student(offers.matching).gather(gone),
    )
    before = past_of(offers.market).withdrawn
    now_at = positions(state.market.students, pl.Series([leaver.student for leaver in before], dtype=pl.String))
    known = {
        one.student: Leaver(one.student, one.name) for one, at in zip(before, now_at.tolist(), strict=True) if at < 0
    }
    known |= {leaver.student: leaver for leaver in past_of(state.market).withdrawn}
    known |= {row[0]: Leaver(*row) for row in zip(*(column.to_list() for column in rows), strict=True)}
    return tuple(known.values())


def _require_schools(missing: list[str]) -> None:
    if missing:
        names = listing(sorted(set(missing)))
        raise InputError(
            f"{count(len(missing), 'student holds', 'students hold')} an offer at {names}, which the roster no longer "
            "has. Put the school back, or record that they refuse it."
        )
