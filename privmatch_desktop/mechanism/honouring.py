"""Which mechanism may run under which rules."""

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.policy.rules import NO_RULES, Rules, has_own_order
from privmatch_desktop.privacy.under_rules import obstacle
from privmatch_desktop.text.words import listing

_IN_WORDS = {
    "reserves": "reserved seats",
    "guarantees": "guaranteed places",
    "caps": "shared caps",
    "minimums": "minimums that every school must reach",
    "teams": "students who go together or apart",
    "avoid": "students who avoid others",
    "last-seat": "whole ties at the last seat",
    "group-limits": "limits on a group",
    "places": "several places for each student",
}


def needed(rules: Rules | None) -> list[str]:
    """What a mechanism must honour by itself."""
    if rules is None:
        return []
    in_force = {
        "reserves": rules.reserve,
        "guarantees": rules.guaranteed or (rules.round and not rules.places),
        "caps": rules.cap,
        "minimums": rules.minimum and rules.minimum.otherwise == "fill",
        "teams": rules.together or rules.partner or rules.apart,
        "avoid": rules.avoid,
        "last-seat": rules.last_seat != "lottery",
        "group-limits": rules.limit,
        "places": rules.places,
    }
    return [name for name, setting in in_force.items() if setting]


def refusal(card: MechanismCard, rules: Rules | None) -> str:
    """Why it cannot run under these rules, and what can. Empty if it can."""
    if card.private:
        problem = obstacle(rules or NO_RULES)
        return problem and f"'{card.title}' is private, and {problem}"
    wanted = needed(rules)
    ignored = [_IN_WORDS[name] for name in wanted if name not in card.honoured_under(rules)]
    if not ignored:
        return ""
    problem = f"'{card.title}' would ignore the rules' {listing(ignored)}."
    cards = [entry.card for entry in registry.built_in() if not entry.card.private and entry.card.honoured_under(rules)]
    able = [other for other in cards if set(wanted) <= set(other.honours)]
    if able and all(other.priorities == "ignored" for other in able) and has_own_order(rules):
        return (
            f"{problem} Only '{able[0].title}' keeps to that, and it ignores the schools' order, so it may pass over a "
            "student who comes first. To keep the order, drop that rule. Twins can be admitted together as a family."
        )
    if able:
        return f"{problem} Use {' or '.join(repr(other.title) for other in able)}."
    each = [f"{_IN_WORDS[key]} need {' or '.join(repr(c.title) for c in cards if key in c.honours)}" for key in wanted]
    return f"{problem} No built-in mechanism honours them all: {'; '.join(each)}. Drop one of these rules."


def require_honoured(card: MechanismCard, rules: Rules | None) -> None:
    reason = refusal(card, rules)
    if reason:
        raise InputError(reason, advice="`privmatch plugins` has the name to type for each.")
