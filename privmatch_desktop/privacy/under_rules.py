"""Which rules a private mechanism can take: those under which a student's positions follow from her own record."""

import math

import numpy as np

from privmatch_desktop.base.arrays import MOST_SEATS, Ints, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import stated_meanings
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.grids import level_count
from privmatch_desktop.policy.model import Key
from privmatch_desktop.policy.rules import NO_RULES, Rules, named_columns, orders
from privmatch_desktop.rules.order import MOST_LEVELS
from privmatch_desktop.rules.pools import Division
from privmatch_desktop.rules.terms import Terms
from privmatch_desktop.text.meaning import meaning_of
from privmatch_desktop.text.readings import WAYS
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.words import listing

_WHY_NOT = {
    "places": "several places each, since its bounds let a student count at one school only",
    "guaranteed": "guarantees, since a guaranteed student is placed whatever the cutoffs say",
    "pinned": "pins, since a pinned student is placed whatever the cutoffs say",
    "round": "earlier offers, since their holders are placed whatever the cutoffs say",
    "unplaced": "places for students left over, since those depend on the true number of free seats",
    "last_seat": "whole ties at the last seat, since a cutoff must be free to fall within one",
    "siblings": "siblings who apply together, since one student's place would then depend on another's record",
    "lottery_weight": "a weighted lottery, since its bounds need everyone's number to be drawn alike",
    "limit": "limits on a group, since its check covers whole pools only",
    "cap": "shared caps, since its check covers single schools only",
    "minimum": "minimum sizes, since closing a school would give away its true count",
    "together": "teams, since one student's place would then depend on another's record",
    "partner": "partners, since one student's place would then depend on another's record",
    "apart": "students kept apart, since one student's place would then depend on another's record",
    "avoid": "students who avoid others, since one student's place would then depend on another's record",
}
_WHY_NO_ESTIMATE = {
    "limit": "limits on a group, since a school then has no one cutoff",
    "cap": "shared caps, since a school's own seats then do not set its cutoff",
}


def obstacle(rules: Rules) -> str:
    """What a private mechanism cannot do under these rules, and the next step. Empty if there is nothing."""
    reasons = _reasons(rules, _WHY_NOT)
    if reasons:
        return f"cannot keep to {'; nor to '.join(reasons)}. Drop that from the rules, or choose an exact mechanism."
    return missing_scale(rules)


def obstacle_to_estimates(rules: Rules) -> str:
    """Why the cutoffs cannot be estimated under these rules, whatever ranges they get. Empty if they can."""
    if rules.round:
        return (
            "Cutoffs can be estimated only for the first round, since a place held from an earlier one depends on "
            "other students. Choose the run of round 1."
        )
    reasons = _reasons(as_estimated(rules).changed(guaranteed=None, pinned=None), _WHY_NOT | _WHY_NO_ESTIMATE)
    if reasons:
        return f"Cutoffs cannot be estimated under {'; nor under '.join(reasons)}. Publish none under these rules."
    return ""


def as_estimated(rules: Rules) -> Rules:
    """Less the leftovers and the extra seat for a twin, which the estimates do not model."""
    last_seat = "lottery" if rules.last_seat == "family" else rules.last_seat
    return rules.changed(unplaced=None, unplaced_order=NO_RULES.unplaced_order, last_seat=last_seat)


def _reasons(rules: Rules, why_not: dict[str, str]) -> list[str]:
    return [reason for key, reason in why_not.items() if getattr(rules, key) != getattr(NO_RULES, key)]


def missing_scale(rules: Rules) -> str:
    """What a step of an order needs for its levels to be public. Empty if nothing."""
    for key in (step for order in orders(rules) for step in order if isinstance(step, Key)):
        if level_count(key) is None and key.points:
            return "needs points on a coarser scale. Round each worth to fewer digits."
        if level_count(key) is None:
            example = "0:20:0.01" if key.nearest else "0:100:1"
            return (
                f'needs the range of {wording.step_title(key)}. Add range = "LOW:HIGH:STEP" to it in the rules, '
                f'such as "{example}". It cannot be read off the data, which belong to real students.'
            )
    return ""


def require_own_records(terms: Terms, ties: Ties) -> None:
    """The part of `obstacle` that depends on the roster. These refusals are confidential."""
    market, rules = terms.market, terms.rules
    if rules.family and (ties == "by-id" or market.lottery is not None):
        raise InputError(
            "Here a family would take the lottery number of one member, so one student's record could move the "
            "others. For a private run, let PrivMatch draw the lottery, or drop `family`."
        )
    imported = market.scale.levels if market.scale else 1
    if market.ranked is not None:
        imported = int(market.ranked.max(initial=1))
    for order in orders(rules):
        if math.prod((level_count(step) or 1) if isinstance(step, Key) else imported for step in order) > MOST_LEVELS:
            raise InputError(
                f"The order has over {MOST_LEVELS:,} levels. For a private run, give its ranges larger steps."
            )
    _require_one_source(terms)
    if guessed := read_by_a_guess(terms):
        names = listing([f"'{name}'" for name in guessed])
        raise InputError(
            f"How to read {names} can be worked out from all its cells, so one student's could change the others'. "
            "For a private run, write numbers as 1200.5 and dates as 2027-01-31.",
            advice="Or say how to read it, as in --map meanings=born:day-first.",
        )


def read_by_a_guess(terms: Terms) -> list[str]:
    """The columns whose decimal mark or date order matters to the rules, and was not stated."""
    _ = terms.merits, terms.memberships  # a column is read only when it is first needed
    stated = stated_meanings(terms.market)
    return [name for name in terms.columns.read_by_the_rest if meaning_of(stated, name).figures not in WAYS]


def _require_one_source(terms: Terms) -> None:
    """A column counts as the applications' once one student's rows differ in it, and another table's then wins."""
    market = terms.market
    of_both = set(map(loosely, market.student_details)) & set(map(loosely, market.application_details))
    twice = sorted(f"'{name}'" for name in named_columns(terms.rules) if loosely(name) in of_both)
    if twice:
        raise InputError(
            f"Both the students and their applications have {listing(twice)}, so one student's rows could decide "
            "which the rules read. For a private run, keep it in one table."
        )


def limits(division: Division, overbook: int) -> Ints:
    """The most that each pool may hold. A school's pools share its allowance equally, if they have seats."""
    has_seats = division.capacity > 0
    sharing = np.bincount(division.school, has_seats)[division.school]
    allowance = has_seats * (overbook // np.maximum(sharing, 1))
    limit: Ints = np.minimum(division.capacity + allowance, MOST_SEATS).astype(np.int32)
    return sealed(limit)
