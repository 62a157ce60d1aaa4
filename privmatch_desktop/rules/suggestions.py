"""Rules that a roster's columns seem to ask for, each ready to be taken up."""

from typing import NamedTuple

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.rules.lookalikes import Lookalike, lookalikes
from privmatch_desktop.rules.review import review
from privmatch_desktop.rules.teams import shared
from privmatch_desktop.rules.terms import terms_of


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
    try:
        return checked_suggestion(found, market)
    except InputError:
        return None


def checked_suggestion(found: Lookalike, market: Market) -> Suggestion | None:
    """None if there is no rule to write. Raises InputError if the cells do not fit the rule."""
    if not found.settings:
        return None
    rules = (market.rules or NO_RULES).changed(**found.settings)
    review(with_rules(market, rules))
    return Suggestion(found.text, found.action, rules)


def with_all_suggestions(market: Market) -> Rules:
    """They are taken up in turn, so one that clashes with an earlier one is left out."""
    while offered := suggestions(market):
        market = with_rules(market, offered[0].rules)
    return market.rules or NO_RULES


def twins_together(market: Market) -> list[Suggestion]:
    """If the rules know of twins whom the last seat could split."""
    terms = terms_of(market)
    if terms.rules.last_seat != "lottery" or terms.rules.siblings or not (shared(terms.family) >= 0).any():
        return []
    text = f"Twins in '{terms.rules.family}' share a lottery number, but the last seat can still split them"
    found = suggested(Lookalike(text, "Admit twins together", {"last_seat": "family"}), market)
    has_teams = (terms.limits.together >= 0).any() or (terms.limits.apart >= 0).any() or len(terms.limits.avoid)
    return [found] if found and not (has_teams or terms.rules.limit) else []
