"""Admission chances over many lotteries or noise draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from privmatch_desktop.explore.repeats import each, seeds_from
from privmatch_desktop.explore.trial import Trial, wilson
from privmatch_desktop.market.arrays import Floats, Ints
from privmatch_desktop.market.cutoffs import Cutoffs, in_words
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.present import tables
from privmatch_desktop.present.charts import Chart, choice_colours
from privmatch_desktop.progress import Progress, silent
from privmatch_desktop.result.run import result_of
from privmatch_desktop.words import count, ordinal

_RANGE = {"Low cutoff (5%)": 0.05, "Median cutoff": 0.5, "High cutoff (95%)": 0.95}
_MOST_BARS = 6


@dataclass(frozen=True, eq=False)
class Chances:
    """Confidential, like the roster.

    Attributes:
        chance: for each application of the market, the share of runs in which it was won.
        students: each student's chance at each school on her list, with a 95% interval.
        schools: each school's range of cutoffs.
    """

    runs: int
    seed: int
    chance: Floats
    students: pl.DataFrame
    schools: pl.DataFrame
    _summary: str
    _chart: Chart

    def __str__(self) -> str:
        return self._summary


def simulate(
    market: Market,
    mechanism: str | AnyMechanism,
    options: Mapping[str, object] | None = None,
    *,
    runs: int = 100,
    seed: int | None = None,
    ties: Ties = "lottery",
    progress: Progress = silent,
) -> Chances:
    """Run a mechanism many times, each with a new lottery and, if it is private, new rehearsal noise.

    >>> market = Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0])
    >>> simulate(market, "student-da", runs=400, seed=1).chance.round(1).tolist()
    [0.5, 0.5]
    """
    seed = seed_or_new(seed)
    work = partial(_once, Trial(market, mechanism, options or {}, ties))
    hits = np.zeros(len(market.school))
    cutoffs = []
    for won, cutoff in each(work, seeds_from(seed, runs), "Drawing again", progress):
        hits[won[won >= 0]] += 1
        cutoffs.append(cutoff)
    chance = hits / runs
    low, high = wilson(hits, runs)
    students = tables.who(market, market.student.astype(np.int64)) | {
        "Choice": pl.Series(market.choice),
        "School": market.school_names(market.school),
        "Chance": pl.Series(chance),
        "Chance at least": pl.Series(low),
        "Chance at most": pl.Series(high),
    }
    unsure = len(np.unique(market.student[(hits > 0) & (hits < runs)]))
    summary = (
        f"Over {count(runs, 'run')} from seed {seed}, the place of {count(unsure, 'student')} of {market.n_students:,} "
        f"depended on luck, and {chance.sum():,.0f} were placed on average."
    )
    admitted = np.bincount(market.school, chance, market.n_schools).astype(np.float64)
    schools = _cutoff_ranges(market, np.array(cutoffs), admitted)
    return Chances(runs, seed, chance, pl.DataFrame(students), schools, summary, _expected(market, chance))


def _once(trial: Trial, seed: int) -> tuple[Ints, Floats]:
    """The application that each student won, and each school's cutoff as a position, a score and a lottery number."""
    run = trial.run(seed)
    return Matching(trial.market, run.matching.school).application, np.array(result_of(run).cutoffs)


def _cutoff_ranges(market: Market, cutoffs: Floats, admitted: Floats) -> pl.DataFrame:
    schools = np.arange(market.n_schools)
    columns = {
        tables.SCHOOL: pl.Series(schools),
        "School": market.school_names(schools),
        "Seats": pl.Series(market.capacity),
        "Mean admitted": pl.Series(admitted.round(1)),
    }
    positions = cutoffs[:, 0]
    lowest_first = np.argsort(positions, axis=0, kind="stable")
    for header, share in _RANGE.items():
        run_for_each_school = lowest_first[round(share * (len(cutoffs) - 1))]
        typical = Cutoffs(*cutoffs[run_for_each_school, :, schools].T)
        columns[header] = in_words(typical, market.priority)
    return pl.DataFrame(columns)


def _expected(market: Market, chance: Floats) -> Chart:
    by_choice = np.bincount(np.minimum(market.choice, _MOST_BARS), chance, 2)[1:]
    labels = [ordinal(i + 1) for i in range(len(by_choice))]
    if len(labels) == _MOST_BARS:
        labels[-1] += "+"
    unplaced = max(0.0, market.n_students - float(chance.sum()))
    values = [*by_choice.round(1).tolist(), round(unplaced, 1)]
    return Chart(
        "Choice received, on average",
        "bars",
        [*labels, "None"],
        {"Students": values},
        y_title="Students",
        bar_colours=choice_colours(len(labels)),
    )
