"""Running one mechanism, and refusing what breaks the contract."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from privmatch_desktop.errors import InputError
from privmatch_desktop.market import edits
from privmatch_desktop.market.arrays import Floats, Ints, sealed
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.mechanism.blame import blaming, broke
from privmatch_desktop.mechanism.card import MechanismCard, Value, read_options
from privmatch_desktop.mechanism.contract import ListLimit, PrivateMechanism, Promise
from privmatch_desktop.mechanism.exact import solve
from privmatch_desktop.mechanism.honouring import require_honoured
from privmatch_desktop.mechanism.registry import Loaded
from privmatch_desktop.privacy import noise
from privmatch_desktop.privacy.curator import Curator, handed_out
from privmatch_desktop.privacy.demand import Demand, checked_cutoffs
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.privacy.oracle import DemandOracle, vouches_for
from privmatch_desktop.privacy.public import PublicInputs, require_no_leaks, require_scale
from privmatch_desktop.progress import Progress
from privmatch_desktop.rules.strict import StrictMarket
from privmatch_desktop.words import count, listing


@dataclass(frozen=True, eq=False)
class PrivateResult:
    cutoffs: Floats
    guarantee: Guarantee
    held_back: float
    """The seats a school that were announced before the run."""


@dataclass(frozen=True, eq=False)
class Outcome:
    strict: StrictMarket
    matching: Matching
    options: dict[str, Value]
    private: PrivateResult | None = None
    pools: Ints | None = None
    """With reserves: each student's pool, where that was given and need not be worked out."""
    proved_best: bool | None = None
    """None unless the mechanism searches for a best matching."""
    remark: str = ""


def execute(
    loaded: Loaded,
    market: Market,
    values: Mapping[str, object],
    seed: int,
    ties: Ties,
    release: bool,
    progress: Progress,
) -> Outcome:
    mechanism, card = loaded.mechanism, loaded.card
    with blaming(card):
        options = read_options(mechanism, values)
    require_honoured(card, market.rules)
    progress(0, "Breaking ties")
    strict = StrictMarket(market, seed, ties)
    if isinstance(mechanism, PrivateMechanism):
        return _private(mechanism, card, strict, options, release, progress)
    if release:
        raise InputError(f"{card.name} is not private, so it has nothing to release. Choose a private mechanism.")
    found = solve(mechanism, card, market, strict, options, progress)
    return Outcome(strict, found.matching, options.model_dump(), None, found.pools, found.proved_best, found.remark)


def public_inputs(n_students: int, capacity: Any, limit: ListLimit | None) -> PublicInputs:
    longest = len(capacity)
    if limit:
        longest = min(limit.length, longest)
    return PublicInputs(n_students, capacity, max(longest, 1))


def announced(mechanism: PrivateMechanism[Any], public: PublicInputs, options: Any) -> float:
    seats = float(mechanism.seats_held_back(public, options))
    if not 0 <= seats < np.inf:
        raise ValueError(f"seats_held_back returned {seats}")
    return seats


def cut_lists(strict: StrictMarket, length: int | None) -> StrictMarket:
    if length is None:
        return strict
    market = strict.roster
    kept = np.arange(len(market.school)) - market.starts[market.student] < length
    return StrictMarket(edits.keeping(market, kept), strict.seed, strict.ties)


def _private(
    mechanism: PrivateMechanism[Any],
    card: MechanismCard,
    strict: StrictMarket,
    options: Any,
    release: bool,
    progress: Progress,
) -> Outcome:
    if not strict.n_schools:
        raise InputError("A private run needs at least one school.")
    require_scale(strict.roster)
    if release:
        require_no_leaks(strict.roster)
    with blaming(card):
        cost = mechanism.cost(options)
        limit = mechanism.list_limit(options)
        public = public_inputs(strict.n_students, sealed(strict.capacity.copy()), limit)
        held_back = announced(mechanism, public, options)
        cut_to = None
        if limit and limit.cut:
            cut_to = limit.length
    strict = cut_lists(strict, cut_to)
    _refuse_long_lists(strict.roster, public.longest_list)
    demand = Demand(strict)
    source = noise.system_source if release else noise.seeded_source(strict.seed)
    curator = Curator(demand, public, cost, source)
    with blaming(card):
        cutoffs = sealed(checked_cutoffs(mechanism.cutoffs(curator, options, progress), strict.n_schools))
    oracle = handed_out(curator)
    if isinstance(oracle, DemandOracle) and Promise.FEASIBLE in card.promises and not vouches_for(oracle, cutoffs):
        raise broke(card, "promises a feasible result, but returned cutoffs that did not pass certify()")
    guarantee = Guarantee(cost, strict.roster.priority, release, card.built_in, cut_to)
    matching = Matching(strict.roster, demand.places(cutoffs))
    return Outcome(strict, matching, options.model_dump(), PrivateResult(cutoffs, guarantee, held_back))


def _refuse_long_lists(market: Market, length: int) -> None:
    long = np.flatnonzero(np.diff(market.starts) > length)
    if len(long):
        names = listing(market.students.column(long[:5]).to_list(), len(long))
        raise InputError(
            f"{count(len(long), 'student lists', 'students list')} more than k = {length} schools: {names}. The "
            "guarantee holds only if nobody does. Set k to the limit that the application form had, or cut the "
            "longer lists with --set cut_lists=true."
        )
