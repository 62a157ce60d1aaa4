"""Private estimates of the cutoffs of an exact match. They decide no place."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl
from pydantic import Field

from privmatch_desktop.base.arrays import Floats, Longs, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.cutoffs import cutoff_frame
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market, with_pins, with_rules
from privmatch_desktop.mechanism.card import read_options
from privmatch_desktop.mechanism.contract import Described, Options, Promise
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.privacy import accounting, noise, under_rules
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.estimating.counts import NoisyCounts, seats_of
from privmatch_desktop.privacy.estimating.search import search
from privmatch_desktop.privacy.guarantee import REHEARSAL, privacy_clauses
from privmatch_desktop.privacy.leaks import require_no_leaks
from privmatch_desktop.privacy.public import require_scale
from privmatch_desktop.result.cutoffs import decoded, meanings_of_positions
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.pools import Division
from privmatch_desktop.rules.review import named_schools
from privmatch_desktop.rules.strict import StrictMarket, draw_of
from privmatch_desktop.text.messages.message import Say, Value, say
from privmatch_desktop.text.speaker import in_english

_NO_BETA = 0.5  # a cost has one, and nothing here can fail
_LEVELS_THAT_TIE = 100  # on a finer scale, the noise is larger than any tie


class _Options(Options):
    epsilon: float = Field(1.0, ge=accounting.LEAST_EPSILON, le=accounting.MOST_EPSILON)
    delta: float = Field(1e-6, ge=accounting.LEAST_DELTA, le=accounting.MOST_DELTA)


class _Estimating(Described):
    name = "estimate"
    options_type = _Options


@dataclass(frozen=True, eq=False)
class Estimation:
    """Estimates as the rest of PrivMatch sees them. `Estimates` is their public face."""

    market: Market
    """With any ranges that were declared for the estimates alone."""
    rules: Rules
    """Those that the students were matched by."""
    seed: int
    ties: Ties
    cost: PrivacyCost
    cutoffs: Floats
    within: Longs
    entry: str = ""
    """The identity of its entry in the ledger. A rehearsal has none."""

    @cached_property
    def strict(self) -> StrictMarket:
        return as_counted(self.market, self.seed, self.ties)

    @property
    def division(self) -> Division:
        return draw_of(self.strict).terms.division

    @property
    def named_schools(self) -> dict[str, str]:
        return named_schools(draw_of(self.strict).terms)

    @cached_property
    def meanings(self) -> list[Value | None]:
        """Each in the policy's words."""
        draw = draw_of(self.strict)
        with_lottery = draw.priorities.levels[self.division.school] <= _LEVELS_THAT_TIE
        return meanings_of_positions(draw, self.cutoffs, with_lottery)

    def frame(self, with_pools: bool) -> pl.DataFrame:
        """With the columns of a run's cutoffs."""
        draw, market, division = draw_of(self.strict), self.market, self.division
        words = [in_english(said or f"position {at:.4f}") for said, at in zip(self.meanings, self.cutoffs, strict=True)]
        frame = cutoff_frame(market.schools.column(division.school), decoded(draw, self.cutoffs), market.priority)
        frame = frame.with_columns(in_words=pl.Series(words, dtype=pl.String))
        if with_pools:
            return frame.insert_column(2, pl.Series("pool", division.names, dtype=pl.String))
        return frame

    def clauses(self) -> list[Say]:
        """The guarantee of a release. Whether anyone is pinned is protected too, so it always speaks of columns."""
        return [*privacy_clauses(self.cost, self.market.priority, under_rules=True), say("estimates_alone")]


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """What `estimate` returns, and what a study keeps of `release_estimates`."""

    _estimation: Estimation

    def __repr__(self) -> str:
        return f"<Estimates: epsilon {self.epsilon:g}, {'release' if self.release else 'rehearsal'}>"

    @property
    def epsilon(self) -> float:
        """The privacy loss."""
        return self._estimation.cost.epsilon

    @property
    def delta(self) -> float:
        """The allowance beside epsilon."""
        return self._estimation.cost.delta

    @property
    def release(self) -> bool:
        """Whether the noise came from the operating system. If not, the seed replays it."""
        return bool(self._estimation.entry)

    @property
    def within(self) -> Longs:
        """For each row of `cutoffs`: 9 times in 10, at most so many applicants stand between it and the true one."""
        return self._estimation.within

    def cutoffs(self) -> pl.DataFrame:
        """The estimate for each pool, with the columns of a run's `cutoffs`."""
        return self._estimation.frame(with_pools=self._estimation.market.rules is not None)

    def in_words(self) -> list[str]:
        """The whole guarantee."""
        lines = list(map(in_english, self._estimation.clauses()))
        return lines if self.release else [f"{REHEARSAL}. What follows would hold for a release.", *lines]


def estimation_of(estimates: Estimates) -> Estimation:
    """What the public face stands for."""
    return estimates._estimation  # noqa: SLF001


def estimate(
    market: Market,
    options: Mapping[str, object] | None = None,
    *,
    seed: int | None = None,
    ties: Ties = "lottery",
    progress: Progress = silent,
) -> Estimates:
    """Rehearse private estimates of the cutoffs that `student-da` has under this seed's lottery.

    The options are `epsilon` and `delta`. The seed decides the noise too: `Study.release_estimates` is for real.

    >>> from privmatch_desktop import generate
    >>> estimate(generate(students=900, schools=3), seed=1).cutoffs().height
    3
    """
    return Estimates(estimated(market, options or {}, seed_or_new(seed), ties, progress))


def cost_of_estimates(
    market: Market, options: Mapping[str, object], seed: int, ties: Ties, release: bool
) -> PrivacyCost:
    """Every refusal comes here, before any noise is drawn."""
    chosen = read_options(_Estimating(), options)
    rules = market.rules or NO_RULES
    if problem := under_rules.obstacle_to_estimates(rules):
        raise InputError(problem)
    if problem := under_rules.missing_scale(rules):
        raise InputError(f"An estimate {problem}")
    if not market.capacity.any():
        raise InputError("No school has a seat, so there is no cutoff to estimate. Give the schools' seats.")
    require_scale(market)
    terms = draw_of(as_counted(market, seed, ties)).terms
    under_rules.require_own_records(terms, ties)
    if release:
        require_no_leaks(terms, ties)
    return PrivacyCost(chosen.epsilon, chosen.delta, _NO_BETA)


def estimated(
    market: Market, options: Mapping[str, object], seed: int, ties: Ties, progress: Progress, entry: str = ""
) -> Estimation:
    """With the identity of an `entry` that is already in a saved ledger, this is a release."""
    cost = cost_of_estimates(market, options, seed, ties, release=bool(entry))
    assert cost.mu is not None
    strict = as_counted(market, seed, ties)
    counts = NoisyCounts(strict, cost.mu, noise.system_source if entry else noise.seeded_source(seed))
    cutoffs, within = search(counts, seats_of(strict), progress)
    return Estimation(market, market.rules or NO_RULES, seed, ties, cost, sealed(cutoffs), sealed(within), entry)


def as_counted(market: Market, seed: int, ties: Ties) -> StrictMarket:
    """It always has a column of pins, so that the first pin does not change how the others' positions are rounded."""
    rules = under_rules.as_estimated(market.rules or NO_RULES)
    market = with_rules(market, rules)
    if not rules.pinned:
        market = with_pins(market, pl.repeat(None, market.n_students, dtype=pl.String, eager=True), "no pins")
    return StrictMarket(market, seed, ties)


def why_no_estimates(result: Result) -> str:
    """Empty if estimates can stand for this run's cutoffs."""
    if result.privacy:
        return "This run's own cutoffs are private already, so there is nothing to estimate."
    if problem := under_rules.obstacle_to_estimates(result.market.rules or NO_RULES):
        return problem
    if not (result.card and result.method and Promise.STABLE in result.method.promises):
        return "Estimates stand for the cutoffs of a stable matching, and this run promises none. Run student-da."
    return ""
