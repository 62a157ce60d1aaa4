"""Admission chances over many lotteries or noise draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Ints, Longs
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.explore.repeats import each, seeds_from
from privmatch_desktop.explore.trial import Trial, wilson
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import applications_at
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.present import tables
from privmatch_desktop.present.charts import Chart, choice_colours
from privmatch_desktop.result import frames
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.text.words import count, ordinal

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
    placed = 0
    for draw in each(work, seeds_from(seed, runs), "Drawing again", progress):
        hits[draw.won[draw.won >= 0]] += 1
        placed += draw.placed
        cutoffs.append(draw._replace(won=draw.won[:0].copy()))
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
        f"depended on luck, and {placed / runs:,.0f} were placed on average."
    )
    schools = _cutoff_ranges(market, cutoffs)
    return Chances(runs, seed, chance, pl.DataFrame(students), schools, summary, _expected(market, chance))


class _Once(NamedTuple):
    won: Ints
    """The application that each place was won by, or -1."""
    placed: int
    enrolled: Longs
    """Of each pool."""
    position: Floats
    in_words: pl.Series


def _once(trial: Trial, seed: int) -> _Once:
    result = result_of(trial.run(seed))
    if result.timetables:
        won = applications_at(trial.market, *result.standing.seats[:2])
    else:
        won = Matching(trial.market, result.matching.school).application
    return _Once(
        won,
        result.matching.placed,
        result.standing.seating.held,
        result.cutoffs.position,
        frames.cutoffs(result)["in_words"],
    )


def _cutoff_ranges(market: Market, draws: Sequence[_Once]) -> pl.DataFrame:
    division = terms_of(market).division
    columns = {
        tables.SCHOOL: pl.Series(division.school.astype(np.int64)),
        "School": market.school_names(division.school),
    }
    if division.reserves:
        columns["Pool"] = pl.Series(division.names)
    columns["Seats"] = pl.Series(division.capacity)
    columns["Mean admitted"] = pl.Series(np.mean([draw.enrolled for draw in draws], axis=0).round(1))
    lowest_first = np.argsort([draw.position for draw in draws], axis=0, kind="stable")
    for header, share in _RANGE.items():
        run_for_each_pool = lowest_first[round(share * (len(draws) - 1))].tolist()
        columns[header] = pl.Series(
            [draws[run].in_words[pool] for pool, run in enumerate(run_for_each_pool)], dtype=pl.String
        )
    return pl.DataFrame(columns)


def _expected(market: Market, chance: Floats) -> Chart:
    by_choice = np.bincount(np.minimum(market.choice, _MOST_BARS), chance, 2)[1:]
    labels = [ordinal(i + 1) for i in range(len(by_choice))]
    if len(labels) == _MOST_BARS:
        labels[-1] += "+"
    unplaced = max(0.0, int(terms_of(market).fitting.each.sum()) - float(chance.sum()))
    unit = "Places" if market.rules and market.rules.places else "Students"
    values = [*by_choice.round(1).tolist(), round(unplaced, 1)]
    return Chart(
        "Choice received, on average",
        "bars",
        [*labels, "None"],
        {unit: values},
        y_title=unit,
        bar_colours=choice_colours(len(labels)),
    )
