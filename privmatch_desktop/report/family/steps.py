"""The one step of a school's order that decided, as messages."""

import datetime
import math
from typing import NamedTuple

from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import Key
from privmatch_desktop.policy.units import METRES
from privmatch_desktop.rules.merits import Kind, Merit
from privmatch_desktop.text.messages.message import Amount, Length, Name, Say, Value, say

_DAY = 86_400
_EPOCH = datetime.datetime(1970, 1, 1)


class Stood(NamedTuple):
    """Where an application stood at one step."""

    merit: Merit
    value: float
    is_a_date: bool = False


def decimals_apart(one: float, other: float, fewest: int) -> int:
    """The fewest decimals, from these, that tell two numbers apart."""
    if math.isnan(one + other) or one == other:
        return fewest
    return next((decimals for decimals in range(fewest, 10) if round(one, decimals) != round(other, decimals)), 10)


def what_decided(own: Stood, priority: str, may_name: bool) -> Say:
    """`may_name` says whether a condition that the others meet may be named."""
    key = own.merit.step
    if not isinstance(key, Key):
        return say(f"by_{priority}")
    if own.merit.kind is Kind.MET and may_name:
        return say("by_condition", criterion=say("quoted", text=sayings.named(key)))
    if own.merit.kind is Kind.NUMBER:
        ways = ("by_latest", "by_earliest") if own.is_a_date else ("by_highest", "by_lowest")
        return say(ways[bool(key.lowest)], column=sayings.quoted((key.highest or key.lowest or "").replace("_", " ")))
    return say({Kind.DISTANCE: "by_distance", Kind.POINTS: "by_points"}.get(own.merit.kind, "by_criteria"))


def stood(whose: str, one: Stood, against: float, priority: str) -> list[Say]:
    """`whose` is "own" or "last". A condition has nothing to add to what decided."""
    kind, value = one.merit.kind, value_of(one, against)
    if kind is Kind.MET or (value is None and whose == "last"):
        return []
    if value is None:
        return [say({Kind.CRITERION: "own_no_criterion", Kind.DISTANCE: "own_no_distance"}.get(kind, "own_no_value"))]
    if isinstance(value, Length):
        km = next((value.value * metres / 1000 for unit, metres in METRES.items() if unit == value.unit), value.value)
        figure = Amount(value.value, value.decimals)
        return [say(f"{whose}_distance", distance=value, figure=figure, km=Amount(km, max(value.decimals, 3)))]
    if kind is Kind.CRITERION:
        return [say(f"{whose}_criterion", criterion=value)]
    if kind is Kind.POINTS:
        return [say(f"{whose}_points", points=value, figure=Amount(one.value))]
    return [say(f"{whose}_{priority if kind is Kind.SCORE else 'value'}", value=value)]


def value_of(one: Stood, against: float) -> Value | None:
    """None for a blank, or for no criterion."""
    merit, value = one.merit, one.value
    if math.isnan(value):
        return None
    if isinstance(merit.step, Key) and merit.step.first_of:
        names: list[Name] = list(map(sayings.named, merit.step.first_of))
        return say("quoted", text=names[int(value)]) if value < len(names) else None
    if merit.ruler:
        return Length(value, merit.ruler.unit, decimals_apart(value, against, merit.ruler.decimals))
    if merit.kind is Kind.POINTS:
        return say("n_points", count=Amount(value))
    if not one.is_a_date:
        return Amount(value, decimals_apart(value, against, 4))
    moment = _EPOCH + datetime.timedelta(seconds=value)
    if 0 <= value < _DAY:  # the column has times of day
        return moment.time()
    is_same_day = value // _DAY == against // _DAY if not math.isnan(against) else False
    return moment if is_same_day else moment.date()
