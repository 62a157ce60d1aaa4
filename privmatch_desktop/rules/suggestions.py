"""Rules that a roster's columns seem to ask for, each ready to be taken up."""

from typing import NamedTuple

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.rules.lookalikes import Lookalike, lookalikes
from privmatch_desktop.rules.review import review


class Suggestion(NamedTuple):
    text: str
    """Such as "'minimum' looks like a minimum size"."""
    action: str
    """A button's label."""
    rules: Rules
    """The market's rules with it added."""


def suggestions(market: Market) -> list[Suggestion]:
    """One for each column that looks like a rule, that the rules do not name yet, and that would work as one."""
    return list(filter(None, (suggested(found, market) for found in lookalikes(market))))


def suggested(found: Lookalike, market: Market) -> Suggestion | None:
    if not found.settings:
        return None
    try:
        rules = (market.rules or NO_RULES).changed(**found.settings)
        review(with_rules(market, rules))
    except InputError:
        return None
    return Suggestion(found.text, found.action, rules)


def with_all_suggestions(market: Market) -> Rules:
    """They are taken up in turn, so one that clashes with an earlier one is left out."""
    while offered := suggestions(market):
        market = with_rules(market, offered[0].rules)
    return market.rules or NO_RULES
