"""What to expect of a run, said before it starts. For a private one, from public inputs alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from privmatch_desktop.market.arrays import Ints
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry, roles
from privmatch_desktop.mechanism.blame import blaming
from privmatch_desktop.mechanism.card import read_options
from privmatch_desktop.mechanism.contract import PrivateMechanism
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.mechanism.honouring import require_honoured
from privmatch_desktop.mechanism.private import announced, overbooking, public_inputs
from privmatch_desktop.privacy.accounting import PrivacyCost, round_up
from privmatch_desktop.rules.pools import Division
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.words import count, number, percent

_LARGER_EPSILONS = (1, 3, 8)
_NEARLY_ALL, _HEAVY = 0.75, 0.15
_LONG_SECONDS = 60


@dataclass(frozen=True)
class Price:
    """The seats that a private mechanism announces that it will hold back."""

    cost: PrivacyCost
    held_back: float
    """Seats at each popular school."""
    closed: int
    share: float
    """Of all seats, if every school is popular."""


@dataclass(frozen=True)
class Forecast:
    lines: tuple[str, ...] = ()
    severe: bool = False
    cost: PrivacyCost | None = None


def price(loaded: registry.Loaded, values: Mapping[str, object], n_students: int, capacity: Ints | Division) -> Price:
    mechanism = loaded.mechanism
    if not isinstance(mechanism, PrivateMechanism):
        raise TypeError(f"{loaded.card.name} is not private")
    division = capacity if isinstance(capacity, Division) else Division.undivided(capacity)
    capacity = division.capacity
    with blaming(loaded.card):
        options = read_options(mechanism, values)
        public = public_inputs(n_students, division, mechanism.list_limit(options), overbooking(options))
        cost = mechanism.cost(options)
        held = announced(mechanism, public, options)
    share = np.minimum(capacity, held).sum() / max(int(capacity.sum()), 1)
    closed = (capacity > 0) & (capacity <= held)
    return Price(cost, held, int(closed.sum()), float(share))


def forecast(market: Market, mechanism: str, values: Mapping[str, object]) -> Forecast:
    """Raises InputError if the mechanism would ignore one of the market's rules."""
    loaded = find(mechanism)
    require_honoured(loaded.card, market.rules)
    if loaded.card.private and market.n_schools:
        return _private(loaded, values, market.n_students, terms_of(market).division)
    with blaming(loaded.card):
        read_options(loaded.mechanism, values)
        seconds = float(loaded.mechanism.seconds(market.n_students, market.n_schools, len(market.school)))
    if seconds < _LONG_SECONDS:
        return Forecast()
    return Forecast((f"On a roster this large, {mechanism} may take about {count(round(seconds / 60), 'minute')}.",))


def _private(loaded: registry.Loaded, values: Mapping[str, object], n_students: int, capacity: Division) -> Forecast:
    now = price(loaded, values, n_students, capacity)
    lines = []
    if now.share >= _NEARLY_ALL:
        lines.append(f"Privacy would leave nearly everyone out. Use an exact mechanism, such as {roles.usual().name}.")
    closed = f"up to {now.closed:,}" if now.closed else "none"
    lines.append(
        f"Each popular school will hold back about {count(round(now.held_back), 'seat')}, which is "
        f"{percent(now.share)} of all seats if every school is popular. That closes {closed} of the "
        f"{count(int((capacity.capacity > 0).sum()), 'pool' if capacity.reserves else 'school')} with seats."
    )
    better = _alternatives(loaded, values, n_students, capacity, now)
    lines.append(f"What would do better: {'; '.join(better)}.")
    return Forecast(tuple(lines), now.share >= _HEAVY, now.cost)


def _alternatives(
    loaded: registry.Loaded, values: Mapping[str, object], n_students: int, capacity: Division, now: Price
) -> list[str]:
    """Other options and mechanisms that hold back fewer seats than `now`."""
    better = []
    larger = [epsilon for epsilon in _LARGER_EPSILONS if epsilon > now.cost.epsilon]
    if values.get("calibration") == "paper" and loaded.card.built_in:
        tight = price(loaded, {**values, "calibration": "tight"}, n_students, capacity)
        better.append(f"calibration=tight holds back {percent(tight.share)}")
    elif larger:
        eased = price(loaded, {**values, "epsilon": larger[0]}, n_students, capacity)
        better.append(
            f"epsilon = {number(larger[0])} holds back {percent(eased.share)}, with eta up from "
            f"{round_up(now.cost.eta)} to {round_up(eased.cost.eta)}"
        )
    same_privacy = {"epsilon": now.cost.epsilon, "delta": now.cost.delta, "beta": now.cost.beta}
    others = [entry for entry in registry.built_in() if entry.card.private and not entry.card.example_options()]
    share, name = min((price(e, same_privacy, n_students, capacity).share, e.card.name) for e in others)
    if share < now.share and name != loaded.card.name:
        better.append(f"{name} holds back {percent(share)} with the same privacy")
    better.append(f"{roles.usual().name} holds back none and is exactly truthful, but its cutoffs are not private")
    return better
