"""What must be declared for a private count, and need not be for an exact match."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from privmatch_desktop.market.market import Market, stated_meanings, with_origin, with_rules
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.grids import level_count
from privmatch_desktop.policy.model import ROSTER, Key, Step
from privmatch_desktop.policy.rules import NO_RULES, orders, uses_roster, with_orders
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.privacy.leaks import owned_by_a_guess
from privmatch_desktop.privacy.under_rules import read_by_a_guess
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.text.meaning import Meaning, Meanings, meaning_of, merged
from privmatch_desktop.text.readings import WAYS


class Undeclared(NamedTuple):
    """A step of an order that has no range."""

    step: Step
    title: str
    usual: str = ""
    """One that suits nearly any roster, if there is such."""


def undeclared(market: Market) -> list[Undeclared]:
    """In the order of the rules."""
    rules = market.rules or NO_RULES
    found = []
    if market.priority == "score" and market.scale is None and uses_roster(rules):
        found.append(Undeclared("roster", "the scores"))
    for step in dict.fromkeys(step for order in orders(rules) for step in order):
        if isinstance(step, Key) and level_count(step) is None and not step.points:
            if step.nearest and step.nearest.on_a_sphere:
                found.append(Undeclared(step, "distances, in km", "0:50:0.01"))
            elif step.nearest:
                found.append(Undeclared(step, f"distances, in {step.nearest.unit or 'units of the grid'}"))
            else:
                found.append(Undeclared(step, wording.step_title(step)))
    return found


def unconfirmed(market: Market) -> Meanings:
    """How the import guessed that columns are read, where a release needs the office's word for it."""
    if market.origin._stated is None:  # noqa: SLF001
        return {}  # it has no record of what was guessed
    terms, known = terms_of(market), decided(market)
    figures = {name: meaning_of(known, name).figures for name in read_by_a_guess(terms)}
    return merged(
        {name: Meaning(figures=way) for name, way in figures.items() if way in WAYS},
        {name: Meaning(whose=meaning_of(known, name).whose) for name in owned_by_a_guess(terms)},
    )


def declared(market: Market, ranges: Mapping[Step, str], confirmed: Meanings) -> Market:
    """The market with these ranges, each written as LOW:HIGH:STEP, and with these meanings as stated ones."""
    if confirmed:
        market = with_origin(market, replace(market.origin, _stated=merged(stated_meanings(market), confirmed)))
    scales = {step: ScoreScale.parse(text) for step, text in ranges.items()}

    def with_ranges(order: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(
            step.model_copy(update={"range": str(scales[step])}) if isinstance(step, Key) and step in scales else step
            for step in order
        )

    if market.rules and scales.keys() - {ROSTER}:
        market = with_rules(market, with_orders(market.rules, with_ranges))
    return market.replace(scale=scales[ROSTER]) if ROSTER in scales else market
