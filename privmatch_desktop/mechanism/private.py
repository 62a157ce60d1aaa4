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
from privmatch_desktop.privacy.guarantee import Guarantee, IfUnsafe
from privmatch_desktop.privacy.leaks import require_no_leaks
from privmatch_desktop.privacy.oracle import DemandOracle, vouches_for
from privmatch_desktop.privacy.public import PublicInputs, require_scale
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
        require_no_leaks(terms, strict.ties)
    with blaming(card):
        cost = mechanism.cost(options)
        limit = mechanism.list_limit(options)
        public = public_inputs(strict.n_students, terms.division, limit, overbooking(options), is_lumpy(market))
        held_back = announced(mechanism, public, options)
        cut_to = None
        if limit and limit.cut:
            cut_to = limit.length
    strict = cut_lists(strict, cut_to)
    if limit:
        _refuse_long_lists(strict, limit.length)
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
    guarantee = Guarantee(
        cost, market.priority, release, card.built_in, cut_to, overbooking(options), *under, if_unsafe(options)
    )
    return Published(strict, demand.places(cutoffs), PrivateResult(cutoffs, guarantee, held_back))


def overbooking(options: PrivateOptions) -> int:
    """The seats by which a school may go over."""
    return options.overbook if _is_the_hosts(options, "overbook") else 0


def if_unsafe(options: PrivateOptions) -> IfUnsafe:
    """What happens if every school stays closed."""
    return options.if_unsafe if _is_the_hosts(options, "if_unsafe") else "close"


def _is_the_hosts(options: PrivateOptions, name: str) -> bool:
    """A plugin may have had an option of its own by this name first."""
    declaring = next(kind for kind in type(options).__mro__ if name in vars(kind).get("__annotations__", ()))
    return declaring is PrivateOptions


def is_lumpy(market: Market) -> bool:
    return any(len(order) > 1 for order in orders(market.rules or NO_RULES))


def public_inputs(
    n_students: int, division: Division, limit: ListLimit | None, overbook: int, lumpy: bool = False
) -> PublicInputs:
    most_pools_first = np.sort(np.diff(division.first))[::-1]
    longest = int(most_pools_first[: limit.length if limit else None].sum())
    capacity = sealed(division.capacity.copy())
    return PublicInputs(n_students, capacity, max(longest, 1), under_rules.limits(division, overbook), lumpy)


def announced(mechanism: PrivateMechanism[Any], public: PublicInputs, options: Any) -> float:
    seats = float(mechanism.seats_held_back(public, options))
    if not 0 <= seats < np.inf:
        raise ValueError(f"seats_held_back returned {seats}")
    return seats


def cut_lists(strict: StrictMarket, length: int | None, counting_pools: bool = False) -> StrictMarket:
    """To so many choices. Runs of study format 2 counted pools, and ended a list at the last school whose pools fit."""
    if length is None:
        return strict
    draw = draw_of(strict)
    market = draw.terms.market
    so_far = np.arange(1, len(market.school) + 1) - market.starts[market.student]
    if counting_pools and draw.has_reserves:
        so_far = draw.tries.first[1:] - draw.pools.starts[market.student]
    return StrictMarket(edits.keeping(market, so_far <= length), strict.seed, strict.ties)


def _refuse_long_lists(strict: StrictMarket, length: int) -> None:
    long = np.flatnonzero(np.diff(strict.starts) > length)
    if len(long):
        names = listing(draw_of(strict).terms.market.students.column(long[:5]).to_list(), len(long))
        raise InputError(
            f"{count(len(long), 'student lists', 'students list')} more than k = {length} schools: {names}. The "
            "guarantee holds only if nobody does. Set k to the limit that the application form had, or cut the longer "
            "lists.",
            advice="To cut them, add --set cut_lists=true.",
        )
