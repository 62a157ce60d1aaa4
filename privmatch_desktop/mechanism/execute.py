"""Running one mechanism, and refusing what breaks the contract."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from privmatch_desktop.errors import Cancelled, InputError, PluginError
from privmatch_desktop.market import edits
from privmatch_desktop.market.arrays import Floats, sealed
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market, arguments_of
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.mechanism.card import MechanismCard, Value, read_options
from privmatch_desktop.mechanism.contract import ListLimit, Mechanism, PrivateMechanism, Promise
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

_HOST_CODE = {"privmatch_desktop", "numpy", "contextlib.py"}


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
    progress(0, "Breaking ties")
    strict = StrictMarket(market, seed, ties)
    if isinstance(mechanism, PrivateMechanism):
        return _private(mechanism, card, strict, options, release, progress)
    if release:
        raise InputError(f"{card.name} is not private, so it has nothing to release. Choose a private mechanism.")
    return Outcome(strict, _exact(mechanism, card, strict, options, progress), options.model_dump())


@contextmanager
def blaming(card: MechanismCard) -> Iterator[None]:
    """Turn whatever a plugin raises into an error that names it, and keep its printing out of the results."""
    try:
        with nullcontext() if card.built_in else redirect_stdout(sys.stderr):
            yield
    except (Cancelled, InputError, PluginError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        did = "tried to change the market" if "read-only" in str(error) else "failed"
        raise _broke(card, f"{did}: {type(error).__name__}: {error}{_where(error)}") from error


def _where(error: BaseException) -> str:
    """The last line of the plugin's own code that the error came through, if there is one."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if _HOST_CODE.isdisjoint(path.parts):
            return f" ({path.name}, line {frame.lineno})"
    return ""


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


def _exact(
    mechanism: Mechanism[Any], card: MechanismCard, strict: StrictMarket, options: Any, progress: Progress
) -> Matching:
    given = strict if card.built_in else _copy(strict)
    with blaming(card):
        answer = mechanism.solve(given, options, progress)
    if given is not strict and not _same(given, strict):
        raise _broke(card, "changed the market")
    try:
        matching = Matching(strict.roster, answer)
    except (ValueError, TypeError) as error:
        raise _broke(card, f"returned no matching. {str(error).rstrip('.')}") from None
    won = matching.application
    astray = (matching.school >= 0) & (won < 0)
    astray[won >= 0] = strict.priority[won[won >= 0]] < 0
    if astray.any():
        student = strict.roster.students[int(astray.argmax())]
        raise _broke(card, f"put student '{student}' in a school that she did not list or that refuses her")
    over = matching.enrolled > strict.capacity
    if over.any():
        raise _broke(card, f"put more students in '{strict.roster.schools[int(over.argmax())]}' than it has seats")
    return matching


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
        raise _broke(card, "promises a feasible result, but returned cutoffs that did not pass certify()")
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


def _copy(strict: StrictMarket) -> StrictMarket:
    """A market that shares no array with the host's."""
    arguments = arguments_of(strict.roster)
    copies = {name: value.copy() for name, value in arguments.items() if isinstance(value, np.ndarray)}
    return StrictMarket(strict.roster.replace(**copies), strict.seed, strict.ties)


def _same(one: StrictMarket, other: StrictMarket) -> bool:
    names = ("capacity", "starts", "school", "priority", "lottery")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _broke(card: MechanismCard, what: str) -> PluginError:
    return PluginError(f"The mechanism {card.name} {what}. Its result was not used. Tell its author.")
