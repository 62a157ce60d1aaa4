"""Running one mechanism, and refusing what breaks the contract."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.mechanism.blame import blaming
from privmatch_desktop.mechanism.card import MechanismCard, Value, read_options
from privmatch_desktop.mechanism.contract import PrivateMechanism
from privmatch_desktop.mechanism.exact import solve
from privmatch_desktop.mechanism.honouring import require_honoured
from privmatch_desktop.mechanism.private import PrivateResult, publish, vet
from privmatch_desktop.mechanism.registry import Loaded
from privmatch_desktop.mechanism.stages import solve_in_stages
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.rules.seating import matching_of, places_by_right
from privmatch_desktop.rules.strict import StrictMarket, draw_of
from privmatch_desktop.rules.timetables.free_seats import FreeSeats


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
    withheld: Guarantee | None = None
    """That of a private run whose cutoffs were unsafe, so that the students were matched exactly."""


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
    if market.rules and market.rules.places and market.rules.round:
        raise InputError("A later round of timetables goes by no mechanism. Run it as the study's next round.")
    card = replace(card, honours=card.honoured_under(market.rules))
    progress(0, "Breaking ties")
    if isinstance(mechanism, PrivateMechanism):
        uncut = StrictMarket(market, seed, ties)
        strict, pools, private = publish(mechanism, card, uncut, options, release, progress)
        if private.guarantee.if_unsafe == "exact" and (private.cutoffs == 1).all():
            withheld = replace(private.guarantee, overbook=0, matched_exactly=True)
            matching = matching_of(draw_of(uncut), uncut.student_optimal())
            return Outcome(uncut, matching, options.model_dump(), withheld=withheld)
        draw = draw_of(strict)
        matching = matching_of(draw, draw.schools_of(pools))
        return Outcome(strict, matching, options.model_dump(), private, pools if draw.has_reserves else None)
    if release:
        raise _nothing_to_release(card)
    if market.rules and market.rules.siblings:
        strict, found = solve_in_stages(mechanism, card, market, seed, ties, options, progress)
    else:
        strict = StrictMarket(market, seed, ties)
        found = solve(mechanism, card, market, strict, options, progress)
    return Outcome(strict, found.matching, options.model_dump(), None, found.pools, found.proved_best, found.remark)


def round_of_timetables(market: Market, seed: int, ties: Ties, progress: Progress) -> Outcome:
    """Everyone starts with the places that she holds, and the free seats are passed on."""
    strict = StrictMarket(market, seed, ties)
    draw = draw_of(strict)
    seats = FreeSeats(draw, places_by_right(draw))
    seats.trade_up(progress)
    if draw.terms.rules.unplaced:
        seats.fill_gaps(progress)
    return Outcome(strict, matching_of(draw, seats.pairs), {})


def vet_release(loaded: Loaded, market: Market, values: Mapping[str, object], seed: int, ties: Ties) -> PrivacyCost:
    mechanism, card = loaded.mechanism, loaded.card
    if not isinstance(mechanism, PrivateMechanism):
        raise _nothing_to_release(card)
    with blaming(card):
        options = read_options(mechanism, values)
    require_honoured(card, market.rules)
    return vet(mechanism, card, StrictMarket(market, seed, ties), options, release=True).cost


def _nothing_to_release(card: MechanismCard) -> InputError:
    return InputError(f"{card.name} is not private, so it has nothing to release. Choose a private mechanism.")
