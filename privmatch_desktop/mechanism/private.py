"""A private mechanism's run: what it may see, what it must return, and the matching that follows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Floats, Ints, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market import edits
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism.blame import blaming, broke
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import ListLimit, PrivateMechanism, PrivateOptions, Promise
from privmatch_desktop.mechanism.promises import promises_of
from privmatch_desktop.policy.rules import NO_RULES, orders, without_looks
from privmatch_desktop.privacy import noise, under_rules
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.curator import Curator, handed_out
from privmatch_desktop.privacy.demand import Demand, checked_cutoffs
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.privacy.oracle import DemandOracle, vouches_for
from privmatch_desktop.privacy.public import PublicInputs, require_no_leaks, require_scale
from privmatch_desktop.rules.pools import Division
from privmatch_desktop.rules.strict import StrictMarket, draw_of
from privmatch_desktop.text.words import count, listing


@dataclass(frozen=True, eq=False)
class PrivateResult:
    cutoffs: Floats
    guarantee: Guarantee
    held_back: float
    """The seats a school that were announced before the run."""


class Published(NamedTuple):
    strict: StrictMarket
    """With its lists cut, if that was asked for."""
    pools: Ints
    result: PrivateResult


class Vetted(NamedTuple):
    strict: StrictMarket
    public: PublicInputs
    cost: PrivacyCost
    held_back: float
    cut_to: int | None


def vet(
    mechanism: PrivateMechanism[Any], card: MechanismCard, strict: StrictMarket, options: Any, release: bool
) -> Vetted:
    """Every refusal comes here, before any noise is drawn."""
    terms = draw_of(strict).terms
    market = terms.market
    if not strict.n_schools:
        raise InputError("A private run needs at least one school.")
    require_scale(market)
    under_rules.require_own_records(terms, strict.ties)
    if release:
        require_no_leaks(market, strict.ties)
    with blaming(card):
        cost = mechanism.cost(options)
        limit = mechanism.list_limit(options)
        public = public_inputs(strict.n_students, terms.division, limit, overbooking(options), is_lumpy(market))
        held_back = announced(mechanism, public, options)
        cut_to = None
        if limit and limit.cut:
            cut_to = limit.length
    strict = cut_lists(strict, cut_to)
    _refuse_long_lists(strict, public.longest_list)
    return Vetted(strict, public, cost, held_back, cut_to)


def publish(
    mechanism: PrivateMechanism[Any],
    card: MechanismCard,
    strict: StrictMarket,
    options: Any,
    release: bool,
    progress: Progress,
) -> Published:
    strict, public, cost, held_back, cut_to = vet(mechanism, card, strict, options, release)
    terms = draw_of(strict).terms
    market = terms.market
    demand = Demand(strict)
    source = noise.system_source if release else noise.seeded_source(strict.seed)
    curator = Curator(demand, public, cost, source)
    with blaming(card):
        cutoffs = sealed(checked_cutoffs(mechanism.cutoffs(curator, options, progress), public.n_schools))
    oracle = handed_out(curator)
    if isinstance(oracle, DemandOracle) and Promise.FEASIBLE in card.promises and not vouches_for(oracle, cutoffs):
        raise broke(card, "promises a feasible result, but returned cutoffs that did not pass certify()")
    under = (bool(without_looks(terms.rules)), Promise.STRATEGY_PROOF in promises_of(card, market, terms).withdrawn)
    guarantee = Guarantee(cost, market.priority, release, card.built_in, cut_to, overbooking(options), *under)
    return Published(strict, demand.places(cutoffs), PrivateResult(cutoffs, guarantee, held_back))


def overbooking(options: PrivateOptions) -> int:
    """0 if a plugin has an option of its own by this name."""
    declaring = next(kind for kind in type(options).__mro__ if "overbook" in vars(kind).get("__annotations__", ()))
    return options.overbook if declaring is PrivateOptions else 0


def is_lumpy(market: Market) -> bool:
    return any(len(order) > 1 for order in orders(market.rules or NO_RULES))


def public_inputs(
    n_students: int, division: Division, limit: ListLimit | None, overbook: int, lumpy: bool = False
) -> PublicInputs:
    longest = len(division.capacity)
    if limit:
        longest = min(limit.length, longest)
    capacity = sealed(division.capacity.copy())
    return PublicInputs(n_students, capacity, max(longest, 1), under_rules.limits(division, overbook), lumpy)


def announced(mechanism: PrivateMechanism[Any], public: PublicInputs, options: Any) -> float:
    seats = float(mechanism.seats_held_back(public, options))
    if not 0 <= seats < np.inf:
        raise ValueError(f"seats_held_back returned {seats}")
    return seats


def cut_lists(strict: StrictMarket, length: int | None) -> StrictMarket:
    """With reserves the length counts pools, and a list ends at the last school whose pools all fit."""
    if length is None:
        return strict
    draw = draw_of(strict)
    market = draw.terms.market
    so_far = np.arange(1, len(market.school) + 1)
    if draw.has_reserves:
        so_far = draw.tries.first[1:].astype(np.int64)
    kept = so_far - draw.pools.starts[market.student] <= length
    return StrictMarket(edits.keeping(market, kept), strict.seed, strict.ties)


def _refuse_long_lists(strict: StrictMarket, length: int) -> None:
    draw = draw_of(strict)
    long = np.flatnonzero(np.diff(draw.pools.starts) > length)
    if not len(long):
        return
    names = listing(draw.terms.market.students.column(long[:5]).to_list(), len(long))
    what, limit = "schools", "the limit that the application form had"
    if draw.has_reserves:
        what, limit = (
            "pools",
            f"{limit}, times the {np.diff(draw.terms.division.first).max()} pools that a school can have",
        )
    raise InputError(
        f"{count(len(long), 'student lists', 'students list')} more than k = {length} {what}: {names}. The guarantee "
        f"holds only if nobody does. Set k to {limit}, or cut the longer lists.",
        advice="To cut them, add --set cut_lists=true.",
    )
