"""Help in choosing a mechanism."""

from collections.abc import Sequence

from privmatch_desktop.explore.naming import plain_name
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.mechanism.honouring import promises_under, refusal
from privmatch_desktop.policy.model import ROSTER
from privmatch_desktop.policy.rules import NO_RULES, Rules, orders

_WITHOUT_PRIORITIES = {
    "min-rank": "gives the best choices overall, but a student can gain by listing fewer schools",
    "serial-dictatorship": "is simple and never rewards a lie, but gives worse choices overall",
}


def usual_choice(market: Market) -> str:
    """What suits a roster whose schools have no priorities, and what each gives up. Empty if they have some."""
    rules = market.rules or NO_RULES
    if market.priority != "lottery" or any(step != ROSTER for order in orders(rules) for step in order):
        return ""
    trades = {}
    for card in (entry.card for entry in registry.built_in()):
        if card.name in _WITHOUT_PRIORITIES and not refusal(card, rules):
            name = f"'{plain_name(card).capitalize()}' ({card.name})"
            trades[name] = _WITHOUT_PRIORITIES[card.name]
            if card.strategy_proof and Promise.STRATEGY_PROOF not in promises_under(card, rules):
                trades[name] = "is simple, but gives worse choices overall"
    if not trades:
        return ""
    opening = "The schools have no priorities of their own, so the usual choice is "
    return opening + ". Another is ".join(f"{name}, which {trades[name]}" for name in sorted(trades)) + "."


def first_able(cards: Sequence[MechanismCard], rules: Rules | None) -> MechanismCard | None:
    """The first that can run under these rules."""
    return next((card for card in cards if not refusal(card, rules)), None)
