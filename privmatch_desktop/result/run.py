"""Making or checking a matching, and the public face of the result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import as_array, from_pairs, seats_of
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import Value
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.execute import Outcome, execute, round_of_timetables, vet_release
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.result import frames
from privmatch_desktop.result.audit import Audit
from privmatch_desktop.result.criteria import admitted_by_criterion
from privmatch_desktop.result.moves import Moves
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.seating import judged, pools_named
from privmatch_desktop.rules.strict import draw_of


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `run` and `check` return. All of it is confidential, but for the cutoffs of a release."""

    market: Market
    _result: Result

    def __repr__(self) -> str:
        return f"<Run: {self.title}, {self.matching.placed:,} of {self.market.n_students:,} placed>"

    @property
    def mechanism(self) -> str | None:
        """The mechanism's name, or None for a matching made elsewhere or by hand."""
        return self._result.mechanism

    @property
    def title(self) -> str:
        return self._result.title

    @property
    def options(self) -> dict[str, Value]:
        return self._result.options

    @property
    def seed(self) -> int:
        return self._result.seed

    @property
    def ties(self) -> Ties:
        return self._result.ties

    @property
    def matching(self) -> Matching:
        return self._result.matching

    @property
    def privacy(self) -> Guarantee | None:
        return self._result.guarantee

    @property
    def audit(self) -> Audit:
        return self._result.audit

    def assignments(self) -> pl.DataFrame:
        """A row for each place, with which choice it was, and for each student with none. Under rules, the pool too."""
        return frames.assignments(self._result)

    def cutoffs(self) -> pl.DataFrame:
        """Each pool's cutoff: a position from 0 (all who are acceptable) to 1 (closed), and what it means."""
        return frames.cutoffs(self._result)

    def admitted_by_criterion(self) -> pl.DataFrame:
        """For each school and pool, how many it admitted under each criterion, and the last distance offered."""
        return admitted_by_criterion(self._result)

    def blocking_pairs(self) -> pl.DataFrame:
        """One row for each pair and kind, with the student who would be displaced and both scores."""
        return frames.blocking_pairs(self._result)

    def changes(self) -> pl.DataFrame:
        """For a later round: each student whose place changed, with `was`, `now` and the `reason`."""
        return Moves(self._result).frame

    def chains(self) -> list[str]:
        """For a later round: how each freed seat was passed on, in a sentence."""
        return Moves(self._result).chains

    def summary(self) -> dict[str, Any]:
        """The figures of summary.json."""
        return frames.summary(self._result)


def result_of(run: Run) -> Result:
    return run._result  # noqa: SLF001


def as_run(result: Result) -> Run:
    return Run(result.market, result)


def noted(run: Run, note: str) -> Run:
    """The run with what sets it apart."""
    return as_run(replace(result_of(run), note=note))


def as_dry_run(run: Run) -> Run:
    """The round, marked as one whose offers are not made."""
    return as_run(replace(result_of(run), note="a dry run", is_dry_run=True))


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
    return run_loaded(market, find(mechanism), options or {}, seed_or_new(seed), ties, progress=progress)


def run_named(
    market: Market,
    name: str | AnyMechanism,
    options: Mapping[str, object],
    seed: int,
    ties: Ties,
    release: bool,
    progress: Progress,
) -> Run:
    """Whoever asks for a release must have its cost in a saved ledger first."""
    return run_loaded(market, find(name), options, seed, ties, release, progress)


def cost_of_release(
    market: Market, name: str | AnyMechanism, options: Mapping[str, object], seed: int, ties: Ties, progress: Progress
) -> tuple[str, PrivacyCost]:
    """The mechanism's name and what it will spend. Whatever would refuse the release refuses it here, at no cost."""
    loaded = find(name)
    progress(0, "Checking the roster")
    return loaded.card.name, vet_release(loaded, market, options, seed, ties)


def run_loaded(
    market: Market,
    loaded: registry.Loaded,
    options: Mapping[str, object],
    seed: int,
    ties: Ties,
    release: bool = False,
    progress: Progress = silent,
) -> Run:
    return as_run(Result(market, loaded.card, execute(loaded, market, options, seed, ties, release, progress)))


def check(
    market: Market,
    matching: Matching | Mapping[str, str | Sequence[str] | None] | pl.DataFrame | ArrayLike,
    *,
    seed: int | None = None,
    ties: Ties = "lottery",
    pools: Mapping[str, str | None] | None = None,
) -> Run:
    """Audit a matching made elsewhere. Students who are tied at a school do not block each other.

    Args:
        matching: a `Matching`, a school index for each student, or school ids by student id. With several places
            each: a list of school ids by student id, or a table such as that of `assignments()`.
        seed, ties: break ties only to find the school-optimal matching, for school dominance.
        pools: with reserves, the pool that each student sits in, by student id: "open" or a reserve's name.
    """
    if isinstance(matching, pl.DataFrame) and {"student", "school"} <= set(matching.columns):
        matching = _places(market, matching.select("student", "school").iter_rows())
    elif isinstance(matching, Mapping):
        lists = ((who, own if isinstance(own, list | tuple | set) else [own]) for who, own in matching.items())
        matching = _places(market, ((student, school) for student, own in lists for school in own))
    elif isinstance(matching, Matching):
        matching = (
            as_array(matching) if not (market.rules and market.rules.places) else np.stack(seats_of(matching)[:2])
        )
    strict, placed = judged(market, matching, seed_or_new(seed), ties)
    draw = draw_of(strict)
    seats = None
    if pools is not None and draw.has_reserves:
        seats = pools_named(draw, placed, pools)
    return as_run(Result(market, None, Outcome(strict, placed, {}, pools=seats)))


def _places(market: Market, rows: Iterable[tuple[Any, ...]]) -> Ints:
    students, schools = ({name: i for i, name in enumerate(ids)} for ids in (market.students, market.schools))
    try:
        pairs = [(students[str(student)], -1 if school is None else schools[str(school)]) for student, school in rows]
    except KeyError as error:
        raise InputError(f"The matching names {error}, which is not in the market. Correct the id.") from None
    return from_pairs(market, np.array(pairs, np.int32).reshape(-1, 2).T)


def next_timetables(market: Market, seed: int, ties: Ties, progress: Progress = silent) -> Run:
    """A later round with several places each."""
    return as_run(Result(market, None, round_of_timetables(market, seed, ties, progress), by_hand=True))
