"""Which of a mechanism's promises stand, given the rules, the roster and the season so far.

The card before a run, the verdicts after it, the reports and the public page all show this one answer.
"""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from privmatch_desktop.market.market import Market, stated_choice
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.policy.rules import has_own_order
from privmatch_desktop.privacy.public import rules_read_the_lists
from privmatch_desktop.rules.leftovers import hiding_can_pay
from privmatch_desktop.rules.terms import Terms, terms_of

_ALWAYS_POSSIBLE = (Promise.FEASIBLE, Promise.REPEATABLE)
_NEEDING_FREE_CHOICE: list[Promise] = [promise for promise in Promise if promise not in _ALWAYS_POSSIBLE]


class Cause(Enum):
    """Why a promise is withdrawn."""

    MINIMUMS = auto()
    TEAMS = auto()
    GROUP_LIMITS = auto()
    WHOLE_TIES = auto()
    SIBLINGS = auto()
    KEPT_OPEN = auto()
    """A guarantee or a pin can keep a school open under its minimum."""
    OWN_LIST = auto()
    """A rule reads a column that is part of the student's list."""
    LEFTOVERS = auto()
    LATER_ROUND = auto()
    TIED_CHOICES = auto()
    SEVERAL_PLACES = auto()


class Promises(NamedTuple):
    """A private mechanism has STRATEGY_PROOF among these only if its bound on lying, eta, is withdrawn."""

    kept: tuple[Promise, ...] = ()
    withdrawn: Mapping[Promise, Cause] = {}
    ignores_the_order: bool = False
    """Whether the rules have an order of their own that the mechanism does not go by."""


def promises_of(card: MechanismCard, market: Market | None = None, terms: Terms | None = None) -> Promises:
    """With no market, those that it declares. `terms` are the market's, and only save work."""
    if market is None:
        return Promises(card.promises)
    terms = terms or terms_of(market)
    offered = (*card.promises, *[Promise.STRATEGY_PROOF] * card.private)
    withdrawn: dict[Promise, Cause] = {}
    for cause, promises in _causes(card, market, terms):
        withdrawn = {promise: cause for promise in promises if promise in offered} | withdrawn
    kept = tuple(promise for promise in card.promises if promise not in withdrawn)
    return Promises(kept, withdrawn, _ignores_the_order(card, terms))


def _causes(card: MechanismCard, market: Market, terms: Terms) -> Iterator[tuple[Cause, list[Promise]]]:
    rules, limits = terms.rules, terms.limits
    if rules.places:
        yield Cause.SEVERAL_PLACES, [Promise.STRATEGY_PROOF, Promise.SCHOOL_DOMINANT, Promise.EFFICIENT]
    if rules.minimum:
        yield Cause.MINIMUMS, _NEEDING_FREE_CHOICE
        held = np.bincount(terms.market.school[terms.guaranteed_applications], minlength=market.n_schools)
        keeps_them = "minimums" in card.honoured_under(rules)
        if not keeps_them and ((held > 0) & (limits.minimum > 1)).any() and not rules.round:
            yield Cause.KEPT_OPEN, [Promise.FEASIBLE]
    if rules.together or rules.partner or rules.apart or rules.avoid:
        yield Cause.TEAMS, _NEEDING_FREE_CHOICE
    if rules.limit:
        yield Cause.GROUP_LIMITS, _NEEDING_FREE_CHOICE
    if rules.last_seat != "lottery":
        yield Cause.WHOLE_TIES, [Promise.STRATEGY_PROOF, Promise.SCHOOL_DOMINANT]
    if rules.siblings:
        yield Cause.SIBLINGS, [Promise.STRATEGY_PROOF]
    if rules.round:
        yield Cause.LATER_ROUND, [Promise.STRATEGY_PROOF]
    if rules_read_the_lists(market):
        yield Cause.OWN_LIST, [Promise.STRATEGY_PROOF]
    if hiding_can_pay(terms):
        yield Cause.LEFTOVERS, [Promise.STRATEGY_PROOF]
    choice = stated_choice(market)
    if choice is not None and ((np.diff(choice) == 0) & (np.diff(market.student) == 0)).any():
        yield Cause.TIED_CHOICES, [Promise.EFFICIENT, *[Promise.STABLE] * (rules.last_seat == "none")]


def lying_is_as_declared(card: MechanismCard, market: Market, terms: Terms) -> bool:
    """Whether nothing gives students a way to gain by lying but the mechanism itself."""
    return not any(Promise.STRATEGY_PROOF in promises for _, promises in _causes(card, market, terms))


def _ignores_the_order(card: MechanismCard, terms: Terms) -> bool:
    if card.priorities == "used" or not has_own_order(terms.rules):
        return False
    is_common = len(terms.orders) == 1 and terms.order.is_common(terms.policies[0].order)
    return card.priorities == "ignored" or not is_common
