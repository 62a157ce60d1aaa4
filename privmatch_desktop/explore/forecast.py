"""What to expect of a run, said before it starts. For a private one, from public inputs alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.explore.naming import plain_name
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry, roles
from privmatch_desktop.mechanism.blame import blaming
from privmatch_desktop.mechanism.card import read_options
from privmatch_desktop.mechanism.contract import PrivateMechanism, Promise
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.mechanism.honouring import require_honoured
from privmatch_desktop.mechanism.private import announced, is_lumpy, overbooking, public_inputs
from privmatch_desktop.mechanism.promises import Promises, promises_of
from privmatch_desktop.present.promise_words import ignored_order
from privmatch_desktop.privacy.accounting import PrivacyCost, round_up
from privmatch_desktop.rules.pools import Division
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.rules.timetables.deferred import require_nested
from privmatch_desktop.text.words import count, number, percent

LUMPY = (
    "An order of several steps, such as criteria and then distance, crowds students together. That can cost far "
    "more seats than the formula says, above all in small schools, so rehearse on last year's roster."
)
_MAY_CLOSE_ALL = (
    "A few runs fail their safety check, and then leave far more seats empty: with so few seats at each school, "
    "perhaps all of them. A release that does so has still spent its privacy."
)
STRENGTHS = {"Very strong": 0.3, "Strong": 1.0, "Moderate": 3.0, "Weak": 8.0}
_NEARLY_ALL, _HEAVY, _NOTICEABLE = 0.75, 0.15, 0.03
_LONG_SECONDS = 60


@dataclass(frozen=True)
class Price:
    """The seats that a private mechanism announces that it will hold back, and how far over a school goes."""

    cost: PrivacyCost
    held_back: float
    """Seats at each popular school, or in each of its pools."""
    closed: int
    share: float
    """Of all seats, if every school is popular."""
    overbook: int
    over: float
    """The students beyond its capacity that the fullest school is likely to hold."""


@dataclass(frozen=True)
class Forecast:
    """`lines` are its warnings, and `advice` gives the command line's flags for what they suggest."""

    lines: tuple[str, ...] = ()
    severe: bool = False
    cost: PrivacyCost | None = None
    advice: str = ""
    promises: Promises = field(default_factory=Promises)


class Strength(NamedTuple):
    """A named epsilon, with its price in seats as a short phrase."""

    name: str
    epsilon: float
    price: str


def price(loaded: registry.Loaded, values: Mapping[str, object], market: Market) -> Price:
    return price_of_seats(loaded, values, market, terms_of(market).division, market.n_students)


def price_of_seats(
    loaded: registry.Loaded, values: Mapping[str, object], market: Market, division: Division, n_students: int
) -> Price:
    """Under the market's rules, for these pools and this many students."""
    mechanism = loaded.mechanism
    if not isinstance(mechanism, PrivateMechanism):
        raise TypeError(f"{loaded.card.name} is not private")
    with blaming(loaded.card):
        options = read_options(mechanism, values)
        overbook = overbooking(options)
        public = public_inputs(n_students, division, mechanism.list_limit(options), overbook, is_lumpy(market))
        cost = mechanism.cost(options)
        held = announced(mechanism, public, options)
        over = 0.0
        if overbook:
            over = min(max(float(mechanism.seats_over(public, options)), 0.0), overbook)
    capacity = public.capacity
    share = np.minimum(capacity, held).sum() / max(int(capacity.sum()), 1)
    closed = (capacity > 0) & (capacity <= held)
    return Price(cost, held, int(closed.sum()), float(share), overbook, over)


def strengths(market: Market, mechanism: str, values: Mapping[str, object]) -> list[Strength]:
    """From the strongest down, priced with the other `values` as they are.

    One that the mechanism refuses is left out. Empty if it is not private.
    """
    loaded = find(mechanism)
    if not (loaded.card.private and market.n_schools):
        return []
    named = []
    for name, epsilon in STRENGTHS.items():
        try:
            at = price(loaded, {**values, "epsilon": epsilon}, market)
        except InputError:
            continue
        phrase = f"holds back about {percent(at.share)} of seats"
        if at.share >= _NEARLY_ALL:
            phrase = "leaves nearly everyone out"
        named.append(Strength(name, epsilon, phrase))
    return named


def forecast(market: Market, mechanism: str, values: Mapping[str, object]) -> Forecast:
    """Raises InputError if the mechanism would ignore one of the market's rules."""
    loaded = find(mechanism)
    require_honoured(loaded.card, market.rules)
    promises = promises_of(loaded.card, market)
    if loaded.card.built_in and Promise.STABLE in loaded.card.promises and market.rules and market.rules.places:
        require_nested(terms_of(market).fitting)
    found = (_private if loaded.card.private and market.n_schools else _exact)(loaded, values, market)
    if promises.ignores_the_order:
        found = replace(found, lines=(ignored_order(loaded.card), *found.lines), severe=True)
    return replace(found, promises=promises)


def _exact(loaded: registry.Loaded, values: Mapping[str, object], market: Market) -> Forecast:
    with blaming(loaded.card):
        read_options(loaded.mechanism, values)
        seconds = float(loaded.mechanism.seconds(market.n_students, market.n_schools, len(market.school)))
    if seconds < _LONG_SECONDS:
        return Forecast()
    minutes = count(round(seconds / 60), "minute")
    return Forecast((f"On a roster this large, this mechanism may take about {minutes}.",))


def over_in_words(overbook: int, over: float) -> str:
    """The other side of overbooking."""
    likely = f"the fullest will likely be about {round(over):,} over"
    if round(over) < 1:
        likely = "in most runs none will"
    return f"a school may go up to {count(overbook, 'student')} over its capacity, and {likely}"


def _private(loaded: registry.Loaded, values: Mapping[str, object], market: Market) -> Forecast:
    now = price(loaded, values, market)
    division = terms_of(market).division
    lines = []
    if now.share >= _NEARLY_ALL:
        usual = plain_name(roles.usual())
        lines.append(f"Privacy would leave nearly everyone out. Use a mechanism that adds no noise, such as {usual}.")
    closed = f"up to {now.closed:,}" if now.closed else "none"
    unit = "pool" if division.reserves else "school"
    lines.append(
        f"Each popular {unit} will hold back about {count(round(now.held_back), 'seat')}, which is "
        f"{percent(now.share)} of all seats if every school is popular. That closes {closed} of the "
        f"{count(int((division.capacity > 0).sum()), unit)} with seats."
    )
    lines += _what_members_lose(division, now.held_back)
    if is_lumpy(market):
        lines.append(LUMPY)
    if now.overbook:
        lines.append(f"With overbooking, {over_in_words(now.overbook, now.over)}.")
        is_search = loaded.card.name == roles.recommended_private().name
        if is_search and price(loaded, {**values, "overbook": 0}, market).share >= _HEAVY:
            lines.append(_MAY_CLOSE_ALL)
    if values.get("if_unsafe") == "exact" and now.share >= _HEAVY:
        lines.append("If every school would stay closed, the students are matched exactly, and no cutoff is published.")
    better, flags = _alternatives(loaded, values, market, now)
    lines.append(f"What would do better: {'; '.join(better)}.")
    advice = f"Use {' or '.join(flags)} to change the options." if flags else ""
    return Forecast(tuple(lines), now.share >= _HEAVY, now.cost, advice)


def _what_members_lose(division: Division, held_back: float) -> Iterator[str]:
    for index, reserve in enumerate(division.reserves):
        seats = division.capacity[division.reserve == index]
        if len(seats):
            lost, closed = round(np.minimum(seats, held_back).sum()), int((seats <= held_back).sum())
            yield (
                f"The members of '{reserve.name}' stand to lose about {lost:,} of their "
                f"{count(int(seats.sum()), 'reserved seat')} ({percent(lost / seats.sum())})"
                + f", and all of them at {count(closed, 'school')}" * bool(closed)
                + "."
            )


def _alternatives(
    loaded: registry.Loaded, values: Mapping[str, object], market: Market, now: Price
) -> tuple[list[str], list[str]]:
    """Other options and mechanisms that hold back fewer seats than `now`, and do not leave nearly everyone out.

    Also returns the command line's flags for those options.
    """

    def changed(**changes: object) -> Price:
        return price(loaded, {**values, **changes}, market)

    def helps(other: Price) -> bool:
        return other.share < min(now.share, _NEARLY_ALL)

    better = []
    flags = []
    if values.get("calibration") == "paper" and loaded.card.built_in:
        tight = changed(calibration="tight")
        if helps(tight):
            better.append(f"setting Calibration to tight holds back {percent(tight.share)}")
            flags.append("--set calibration=tight")
    else:
        allowance = _allowance_to_suggest(now, terms_of(market).division)
        if allowance and roles.is_predictable(loaded) and loaded.card.built_in:
            booked = changed(overbook=allowance)
            if helps(booked):
                better.append(
                    f"letting a school go up to {allowance:,} over (set Overbook to {allowance}) holds back "
                    f"{percent(booked.share)}"
                )
                flags.append(f"--set overbook={allowance}")
        for strength, epsilon in STRENGTHS.items():
            if epsilon > now.cost.epsilon and helps(eased := changed(epsilon=epsilon)):
                better.append(
                    f"weaker privacy ({strength}, or epsilon = {number(epsilon)}) holds back {percent(eased.share)}, "
                    "but raises the most that a lie can add to a student's chances (eta) from "
                    f"{round_up(now.cost.eta)} to {round_up(eased.cost.eta)}"
                )
                flags.append(f"--set epsilon={number(epsilon)}")
                break
    same = {"epsilon": now.cost.epsilon, "delta": now.cost.delta, "beta": now.cost.beta, "overbook": now.overbook}
    others = [entry for entry in registry.built_in() if entry.card.private and not entry.card.example_options()]
    prices = {entry.card.name: price(entry, same, market) for entry in others}
    name = min(prices, key=lambda name: prices[name].share)
    if helps(prices[name]) and name != loaded.card.name:
        better.append(f"{plain_name(find(name).card)} holds back {percent(prices[name].share)} with the same privacy")
    usual = roles.usual()
    truthful = " and never rewards a lie" * (Promise.STRATEGY_PROOF in promises_of(usual, market).kept)
    better.append(
        f"{plain_name(usual)} holds back none{truthful}, and you can publish private estimates of its cutoffs"
    )
    return better, flags


def _allowance_to_suggest(now: Price, division: Division) -> int:
    """Enough to win back most of the seats. 0 if few are lost, or if that is over half of a typical school."""
    if now.overbook or now.share < _NOTICEABLE:
        return 0
    allowance = round(now.held_back) * int(np.diff(division.first).max())
    seats = np.bincount(division.school, division.capacity)
    if allowance > np.median(seats[seats > 0]) / 2:
        return 0
    return allowance
