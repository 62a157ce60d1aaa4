"""An exact mechanism's run, with the host's work around it: pins, minimums, the check, and leftovers."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed
from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.market.ids import keys_of
from privmatch_desktop.market.market import Market, arguments_of
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import seats_of
from privmatch_desktop.mechanism.blame import blaming, broke
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import Mechanism, Solution
from privmatch_desktop.rules.breaches import Breaches
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.leftovers import is_leftover, place_leftovers
from privmatch_desktop.rules.limits import load_of
from privmatch_desktop.rules.seating import matching_of, places_by_right, priority_held, seat
from privmatch_desktop.rules.strict import StrictMarket, draw_of, variant
from privmatch_desktop.rules.timetables.breaches import TimetableBreaches, seating_of
from privmatch_desktop.rules.timetables.free_seats import FreeSeats


class Found(NamedTuple):
    matching: Matching
    pools: Ints | None = None
    proved_best: bool | None = None
    remark: str = ""


def solve(
    mechanism: Mechanism[Any],
    card: MechanismCard,
    market: Market,
    strict: StrictMarket,
    options: Any,
    progress: Progress,
) -> Found:
    draw = draw_of(strict)
    given = strict if card.built_in else StrictMarket(_copy(market), strict.seed, strict.ties, None, draw.terms.earlier)
    pins = np.full(strict.n_students, -1, np.int32)
    offered = given
    if "guarantees" not in card.honours and draw.terms.guarantees.pinned.any():
        pins = draw.limits.guaranteed
        offered = variant(given, _with_pins_seated(draw_of(given)))
    if draw.terms.rules.places and len(draw.terms.guaranteed_applications):
        with_extra_seats = np.maximum(draw.pool_seats, places_by_right(draw).enrolled).astype(np.int32)
        offered = variant(given, replace(draw_of(given), pool_seats=sealed(with_extra_seats)))

    def attempt(closed: Flags, staying: Flags, progress: Progress) -> Found:
        shown = offered
        if closed.any() or staying.any():
            shown = variant(offered, draw_of(offered).closing(closed).holding_back(staying))
        with blaming(card):
            answer = mechanism.solve(shown, options, progress)
        if given is not strict and not _same(given, strict):
            raise broke(card, "changed the market")
        return _read(answer, card, draw, pins)

    closed = np.zeros(strict.n_schools, np.bool_)
    staying = np.zeros(strict.n_students, np.bool_)
    found = attempt(closed, staying, progress)
    while "minimums" not in card.honours:
        if (school := _next_to_close(draw, found.matching, closed)) >= 0:
            closed[school] = True
        elif len(needed := _needed_where_they_are(draw, found.matching)):
            staying[needed] = True
        else:
            break
        found = attempt(closed, staying, partial(_closing, progress, closed.mean()))
    checked = draw
    if closed.any():
        checked = draw.closing(closed)
    if draw.terms.rules.places:
        return _finished_timetables(found, card, checked, part(progress, 0.9, 1))
    return _finished(found, card, checked, strict, part(progress, 0.9, 1))


def _closing(progress: Progress, share_closed: float, done: float, doing: str) -> None:
    progress(share_closed, "Closing schools that are under their minimum")


def _read(answer: object, card: MechanismCard, draw: Draw, pins: Ints) -> Found:
    proved_best, remark = None, ""
    if isinstance(answer, Solution):
        proved_best, remark = bool(answer.proved_best), str(answer.remark)
        answer = answer.school
    try:
        matching = matching_of(draw, answer)
    except (ValueError, TypeError) as error:
        raise broke(card, f"returned no matching. {str(error).rstrip('.')}") from None
    if (pins >= 0).any():
        matching = matching_of(draw, np.where(pins >= 0, pins, matching.school))
    return Found(matching, None, proved_best, remark)


def _finished(found: Found, card: MechanismCard, draw: Draw, strict: StrictMarket, progress: Progress) -> Found:
    """Checked, and with the students left over placed."""
    matching, market = found.matching, draw.terms.market
    astray = (matching.school >= 0) & (priority_held(draw.priority, matching) < 0)
    if "minimums" in card.honours and astray.any():
        astray &= ~(is_leftover(draw, matching) & (draw.limits.minimum > 0)[matching.school])
    if astray.any():
        student = market.students[int(astray.argmax())]
        raise broke(card, f"put student '{student}' in a school that is not on their list or that refuses them")
    over = np.flatnonzero(matching.enrolled > draw.capacity)
    broken = []
    if market.rules:
        if market.rules.round and draw.has_reserves and (draw.student_optimal_schools == matching.school).all():
            found = found._replace(pools=draw.student_optimal)  # here a school's pools may have other stable seatings
        seating = seat(draw, matching, found.pools)
        breaches = Breaches(draw, matching, seating)
        over, broken = breaches.overfull, breaches.of_rules(minimums="minimums" in card.honours)
        if draw.whole_ties and not card.built_in and _splits_a_tie(draw, matching):
            broken.append("It splits a tie at the last seat")
    if len(over):
        raise broke(card, f"put more students in '{market.schools[over[0]]}' than it has seats")
    if broken:
        raise broke(card, f"broke a rule. {broken[0].rstrip('.')}")
    if not (market.rules and market.rules.unplaced):
        return found
    places, pools = place_leftovers(draw, matching, seating, strict.seed, strict.ties, progress)
    return found._replace(matching=matching_of(draw, places), pools=pools if draw.has_reserves else None)


def _finished_timetables(found: Found, card: MechanismCard, draw: Draw, progress: Progress) -> Found:
    """Checked, and with their gaps filled."""
    market, seats, seating = draw.terms.market, seats_of(found.matching), seating_of(draw, found.matching)
    for student in seats.student[(seats.school >= 0) & (seating.priority < 0)][:1].tolist():
        who = market.students[student]
        raise broke(card, f"put student '{who}' in a school that is not on their list or that refuses them")
    breaches = TimetableBreaches(draw, found.matching, seating)
    for school in breaches.overfull[:1].tolist():
        raise broke(card, f"put more students in '{market.schools[school]}' than it has seats")
    for broken in breaches.of_rules(minimums="minimums" in card.honours):
        raise broke(card, f"broke a rule. {broken.rstrip('.')}")
    if not draw.terms.rules.unplaced:
        return found
    free = FreeSeats(draw, found.matching)
    free.fill_gaps(progress)
    return found._replace(matching=matching_of(draw, free.pairs))


def _splits_a_tie(draw: Draw, matching: Matching) -> bool:
    market, won = draw.terms.market, matching.application
    passed = np.flatnonzero(np.arange(len(market.school)) < np.where(won >= 0, won, market.starts[1:])[market.student])
    held = draw.tie_of(won[won >= 0])
    return bool(np.isin(draw.tie_of(passed), held[held >= 0]).any())


def _with_pins_seated(draw: Draw) -> Draw:
    """What is left for the others."""
    taken = seat(draw, matching_of(draw, draw.limits.guaranteed)).held
    by_school = np.bincount(draw.terms.division.school, taken, len(draw.capacity)).astype(np.int64)
    by_cap = draw.tree.loads(by_school)[len(by_school) :].tolist()
    caps = [cap._replace(seats=cap.seats - used) for cap, used in zip(draw.limits.caps, by_cap, strict=True)]
    groups = [
        group._replace(seats=max(group.seats - load_of(group, draw.limits.guaranteed), 0))
        for group in draw.limits.groups
    ]
    limits = replace(
        draw.limits,
        groups=tuple(groups),
        guaranteed=sealed(np.full_like(draw.limits.guaranteed, -1)),
        caps=tuple(caps),
        minimum=sealed(_minimum_left(draw)),
    )
    rest = replace(draw, pool_seats=sealed((draw.pool_seats - taken).astype(np.int32)), limits=limits)
    return rest.refusing(draw.terms.guaranteed_applications)


def _minimum_left(draw: Draw) -> Ints:
    pinned = matching_of(draw, draw.limits.guaranteed).enrolled
    return (draw.limits.minimum - pinned).clip(0).astype(np.int32)


def _next_to_close(draw: Draw, matching: Matching, closed: Flags) -> int:
    """The school with the smallest share of its minimum, or -1. A guarantee or a pin keeps a school open."""
    limits = draw.limits
    if not limits.minimum.any():
        return -1
    short = (matching.enrolled > 0) & (matching.enrolled < limits.minimum) & ~closed
    short[draw.terms.market.school[draw.terms.guaranteed_applications]] = False
    by_id = keys_of(draw.terms.market.schools).order
    candidates = by_id[short[by_id]]
    if not len(candidates):
        return -1
    return int(candidates[(matching.enrolled[candidates] / limits.minimum[candidates]).argmin()])


def _needed_where_they_are(draw: Draw, matching: Matching) -> Longs:
    """In a later round: those with the worst lottery numbers of the students whose leaving breaks a minimum."""
    limits = draw.limits
    if not (draw.terms.rules.round and limits.minimum.any()):
        return np.empty(0, np.int64)
    lacking = np.where(matching.enrolled > 0, limits.minimum - matching.enrolled, 0)
    leavers = np.flatnonzero((limits.guaranteed >= 0) & (matching.school != limits.guaranteed))
    leavers = leavers[np.lexsort((-leavers, draw.lottery[leavers]))]
    needed = [
        leavers[limits.guaranteed[leavers] == school][: lacking[school]] for school in np.flatnonzero(lacking > 0)
    ]
    return np.concatenate([leavers[:0], *needed])


def _copy(market: Market) -> Market:
    """A market that shares no array with the host's."""
    arguments = arguments_of(market)
    return market.replace(
        application_details=market.application_details,
        **{name: value.copy() for name, value in arguments.items() if isinstance(value, np.ndarray)},
    )


def _same(one: StrictMarket, other: StrictMarket) -> bool:
    names = ("capacity", "starts", "school", "priority", "lottery")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)
