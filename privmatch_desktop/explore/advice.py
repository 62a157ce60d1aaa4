"""Help in choosing a mechanism."""

from collections.abc import Sequence

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry, roles
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.mechanism.promises import promises_of
from privmatch_desktop.policy.rules import has_own_order, uses_roster


def usual_choice(market: Market) -> str:
    """What suits a roster whose schools have no priorities, and what each gives up. Empty if they have some."""
    if market.rules and market.rules.places:
        even, in_turn = (roles.for_timetables(by_priority).title for by_priority in (False, True))
        return f"'{even}' evens out the timetables, and '{in_turn}' goes by priority or lottery."
    if market.priority != "lottery" or has_own_order(market.rules):
        return ""
    trades = {}
    for card in (entry.card for entry in registry.built_in() if not refusal(entry.card, market.rules)):
        if card.is_for_timetables:
            continue
        if card.priorities == "ignored":
            trades[card.title] = "gives the best choices overall, but a student can gain by listing fewer schools"
        elif card.priorities == "if common":
            truthful = " and never rewards a lie" * _is_truthful(card, market)
            trades[card.title] = f"is simple{truthful}, but gives worse choices overall"
    if not trades:
        return ""
    opening = "The schools have no priorities of their own, so the usual choice is "
    return opening + ". Another is ".join(f"'{title}', which {trades[title]}" for title in sorted(trades)) + "."


def _is_truthful(card: MechanismCard, market: Market) -> bool:
    try:
        return Promise.STRATEGY_PROOF in promises_of(card, market).kept
    except InputError:  # a mistake in the rules is told where they are checked
        return False


def first_able(cards: Sequence[MechanismCard], market: Market) -> MechanismCard:
    """The one to start with: the usual one for this roster, or else the first of these that keeps to its rules."""
    rules = market.rules
    usual = [roles.usual()]
    if rules and rules.places:
        by_priority = (market.priority != "lottery" and uses_roster(rules)) or has_own_order(rules)
        usual = [roles.for_timetables(by_priority), roles.for_timetables(False)]
    return next((card for card in (*usual, *cards) if not refusal(card, rules)), usual[0])
