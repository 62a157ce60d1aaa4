"""A matching, with how it was made and the host's check of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Floats, Longs
from privmatch_desktop.market.cutoffs import cutoff_frame, decode
from privmatch_desktop.market.lottery import Ties, new_seed
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.strict import StrictMarket
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import MechanismCard, Value
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.execute import Outcome, execute
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.progress import Progress, silent
from privmatch_desktop.result import frames
from privmatch_desktop.result.audit import Audit
from privmatch_desktop.words import number


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `run` and `check` return. All of it is confidential, but for the cutoffs of a release."""

    market: Market
    _card: MechanismCard | None
    _outcome: Outcome
    _note: str = ""
    """What sets it apart: the file that it came from, or what was changed."""
    _by_hand: bool = False

    def __repr__(self) -> str:
        return f"<Run: {self.title}, {self.matching.placed:,} of {self.market.n_students:,} placed>"

    @property
    def mechanism(self) -> str | None:
        """The mechanism's name, or None for a matching made elsewhere or by hand."""
        return self._card.name if self._card else None

    @property
    def title(self) -> str:
        parts = [self._card.title] if self._card else []
        for option in self._card.options if self._card else ():
            if (value := self.options.get(option.name)) != option.default and not (
                self.privacy and option.name == "epsilon"
            ):
                parts.append(f"{option.name} {value}")
        if self.privacy:
            kind = "release" if self.privacy.release else "rehearsal"
            parts.append(f"epsilon {number(self.privacy.cost.epsilon)}, {kind}")
        return ", ".join(filter(None, [*parts, self._note])) or "Matching made elsewhere"

    @property
    def options(self) -> dict[str, Value]:
        return dict(self._outcome.options)

    @property
    def seed(self) -> int:
        return self._strict.seed

    @property
    def ties(self) -> Ties:
        return self._strict.ties

    @property
    def matching(self) -> Matching:
        return self._outcome.matching

    @property
    def privacy(self) -> Guarantee | None:
        return self._outcome.private.guarantee if self._outcome.private else None

    @cached_property
    def audit(self) -> Audit:
        # A matching made elsewhere had its own lottery, so ours is not held against it.
        return Audit(self._strict, self.matching, lottery_counts=self._card is not None or self._by_hand)

    def assignments(self) -> pl.DataFrame:
        """Every student, with her school and which choice it was."""
        return frames.assignments(self._strict, self.matching, self.privacy is not None)

    def cutoffs(self) -> pl.DataFrame:
        """Each school's cutoff: a position from 0 (all who are acceptable) to 1 (closed), and what it means."""
        return cutoff_frame(self.market.schools.column(), self._cutoffs, *self._cutoff_meanings, self.market.priority)

    def blocking_pairs(self) -> pl.DataFrame:
        """One row for each pair and kind, with the student who would be displaced and both scores."""
        return frames.blocking_pairs(self._strict, self.matching, self.audit)

    def summary(self) -> dict[str, Any]:
        """The figures of summary.json."""
        audit = self.audit
        summary: dict[str, Any] = {
            "mechanism": self.mechanism,
            "options": self.options,
            "seed": self.seed,
            "ties": self.ties,
            "students": self.market.n_students,
            "schools": self.market.n_schools,
            "seats": int(self.market.capacity.sum()),
            "placed": self.matching.placed,
            "first_choices": int((self.matching.choice == 1).sum()),
            "feasible": audit.feasible,
            "overfull_schools": self.market.schools.column(audit.overfull).to_list(),
            "filled_seat_pairs": audit.filled_seat_pairs,
            "empty_seat_pairs": audit.empty_seat_pairs,
            "alpha": audit.alpha,
            "school_dominant": audit.school_dominant,
        }
        if self.mechanism == "school-da":
            summary["could_gain_by_lying"] = len(self._could_gain)
        if self._card and (privacy := self.privacy):
            cost = privacy.cost
            summary["privacy"] = {
                "epsilon": cost.epsilon,
                "delta": cost.delta,
                "eta": cost.eta,
                "beta": cost.beta,
                "mu": cost.mu,
                "release": privacy.release,
                "status": privacy.status,
                "protects": privacy.protects,
                "promises": [promise.value for promise in self._card.promises],
                "in_words": privacy.in_words(),
            }
        return summary

    @property
    def _strict(self) -> StrictMarket:
        return self._outcome.strict

    @cached_property
    def _could_gain(self) -> Longs:
        """The students who prefer their student-optimal place to their school-optimal one."""
        strict = self._strict
        best, worst = (Matching(strict.roster, end) for end in (strict.student_optimal(), strict.school_optimal()))
        return np.flatnonzero(best.choice < worst.choice)

    @cached_property
    def _last_admitted(self) -> Longs:
        """The application of the lowest student at each full school, or -1."""
        weakest = self.audit._weakest[0]
        full = (self.audit._free == 0) & (weakest >= 0)
        last = np.full(len(weakest), -1)
        last[full] = self.matching.application[weakest[full]]
        return last

    @cached_property
    def _cutoffs(self) -> Floats:
        if self._outcome.private:
            return self._outcome.private.cutoffs
        last, cutoffs = self._last_admitted, np.where(self.market.capacity == 0, 1.0, 0.0)
        cutoffs[last >= 0] = np.maximum(self._strict._positions(last[last >= 0]), 0)
        return cutoffs

    @cached_property
    def _cutoff_meanings(self) -> tuple[Floats, Floats]:
        """The score at each cutoff, and the lottery number if it decided anything. Otherwise NaN."""
        market = self._strict.roster
        if self.privacy:
            return decode(self._cutoffs, market.priority, market.scale, market.lower_wins)
        last, lottery = self._last_admitted, np.full(market.n_schools, np.nan)
        if self._card or self._by_hand:
            decided = (last >= 0) & (self.audit._splits_a_tie | (market.priority == "lottery"))
            lottery[decided] = self._strict._lottery_numbers(last[decided])
        return frames.scores(market, last).to_numpy(), lottery


def run(
    market: Market,
    mechanism: str | AnyMechanism,
    options: Mapping[str, object] | None = None,
    *,
    seed: int | None = None,
    ties: Ties = "lottery",
    progress: Progress = silent,
) -> Run:
    """Match a market with a mechanism, given by name or as an object.

    The seed decides the lottery. If it is None, one is drawn and recorded in the result. A private run is a
    rehearsal, whose noise the seed decides too: `Study.release` makes the real one.

    >>> from privmatch_desktop import generate
    >>> run(generate("swap", students=4), "student-da").matching.to_dict()
    {'S1': 'H', 'S2': 'H', 'S3': 'Y', 'S4': 'Y'}
    """
    seed = new_seed() if seed is None else seed
    return run_loaded(market, find(mechanism), options or {}, seed, ties, progress=progress)


def run_named(
    market: Market, name: str, options: Mapping[str, object], seed: int, ties: Ties, release: bool, progress: Progress
) -> Run:
    """Whoever asks for a release must have it in a saved ledger before showing it."""
    return run_loaded(market, find(name), options, seed, ties, release, progress)


def run_loaded(
    market: Market,
    loaded: registry.Loaded,
    options: Mapping[str, object],
    seed: int,
    ties: Ties,
    release: bool = False,
    progress: Progress = silent,
) -> Run:
    return Run(market, loaded.card, execute(loaded, market, options, seed, ties, release, progress))


def check(
    market: Market,
    matching: Matching | Mapping[str, str | None] | ArrayLike,
    *,
    seed: int | None = None,
    ties: Ties = "lottery",
) -> Run:
    """Audit a matching made elsewhere. Students who are tied at a school do not block each other.

    Args:
        matching: a `Matching`, a school index for each student, or school ids by student id.
        seed, ties: break ties only to find the school-optimal matching, for school dominance.
    """
    if isinstance(matching, Mapping):
        matching = _places(market, matching)
    strict = StrictMarket(market, new_seed() if seed is None else seed, ties)
    places = matching.school if isinstance(matching, Matching) else matching
    return Run(market, None, Outcome(strict, Matching(strict.roster, places), {}))


def _places(market: Market, by_id: Mapping[str, str | None]) -> Longs:
    students, schools = ({name: i for i, name in enumerate(ids)} for ids in (market.students, market.schools))
    places = np.full(market.n_students, -1)
    try:
        for student, school in by_id.items():
            places[students[str(student)]] = -1 if school is None else schools[str(school)]
    except KeyError as error:
        raise InputError(f"The matching names {error}, which is not in the market. Correct the id.") from None
    return places
