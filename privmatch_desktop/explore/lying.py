"""Who could gain by lying, and how much."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, part, silent
from privmatch_desktop.explore.repeats import each, seeds_from
from privmatch_desktop.explore.trial import Trial, wilson
from privmatch_desktop.market.edits import with_list
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.present import tables
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.privacy.accounting import round_up
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, noted, result_of, run_loaded
from privmatch_desktop.text.words import count

Report = tuple[int, ...]
"""The list of schools that a student hands in, true or not."""
_ALL_REPORTS_UP_TO = 3  # choices; a longer list has too many orders to try
_MOST_REPORTS = 30
_SEARCH_SHARE = 5  # each report is tried on a fifth as many runs as the final one
_SEARCH_PROGRESS = 0.6


NOT_FOR_TIMETABLES = (
    "Lies are tried only with one place each. With several, expect that lying can pay. To see what a list would get, "
    "correct it and run again."
)


def knows_who_gains(result: Result) -> bool:
    return result.could_gain is not None or result.strategy_proof


def who_could_gain(run: Run, progress: Progress = silent) -> pl.DataFrame:
    """Every student who could get a better school by lying alone, with a report that was run and works.

    In the schools' best stable matching these are the students whose student-optimal place is better: each gets it
    by ending her list there (Gale and Sotomayor 1985). Under a strategy-proof mechanism there are none.
    """
    result = result_of(run)
    if result.timetables:
        raise InputError(NOT_FOR_TIMETABLES)
    if not knows_who_gains(result):
        raise InputError(
            f"For {run.title} there is no exact list of who gains. Try lies for one student, with --student ID."
        )
    market = result.roster
    students = result.could_gain
    if students is None:
        students = np.empty(0, np.int64)
    best = Matching(market, result.strict.student_optimal()).application
    reports = [tuple(market.school[market.starts[i] : best[i] + 1].tolist()) for i in students.tolist()]
    work = partial(_place, Trial(run.market, roles.school_optimal().name, {}, run.ties))
    tries = [(student, report, run.seed) for student, report in zip(students.tolist(), reports, strict=True)]
    gets = np.fromiter(each(work, tries, "Running each lie", progress), np.int64)
    names = market.school_names(np.arange(market.n_schools)).to_list()
    columns = tables.who(market, students) | {
        "Honest, gets": market.school_names(run.matching.school[students]),
        "By listing only": pl.Series(["; ".join(names[j] for j in report) for report in reports], dtype=pl.String),
        "Would get": market.school_names(gets),
        "Checked": pl.Series(np.where(gets == market.school[best[students]], "works", "FAILS"), dtype=pl.String),
    }
    return pl.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Lie:
    """One student's chances when honest and when lying, over the same lotteries.

    Attributes:
        report: the ids of the schools on the false list.
        gain: the most that the lie adds to her chance of a given choice or better, which is the most that
            it adds to any expected utility from 0 to 1 that fits her list. Never below 0.
        gain_interval: a 95% interval, for the choice at which the gain is largest.
        eta: the mechanism's bound on the gain, if it has one.
    """

    student: str
    report: tuple[str, ...]
    runs: int
    seed: int
    gain: float
    gain_interval: tuple[float, float]
    eta: float | None
    chances: pl.DataFrame
    _summary: str
    _chart: Chart

    def __str__(self) -> str:
        return self._summary


def try_lying(
    market: Market,
    mechanism: str | AnyMechanism,
    student: str,
    options: Mapping[str, object] | None = None,
    *,
    report: Sequence[str] | None = None,
    runs: int = 100,
    seed: int | None = None,
    ties: Ties = "lottery",
    progress: Progress = silent,
) -> Lie:
    """Measure a false list for one student. Without `report`, search her truncations and reorderings for the best."""
    if market.rules and market.rules.places:
        raise InputError(NOT_FOR_TIMETABLES)
    seed = seed_or_new(seed)
    index = market.students.index(student)
    own = slice(market.starts[index], market.starts[index + 1])
    listed = tuple(market.school[own].tolist())
    choice = market.choice[own]
    if not listed:
        raise InputError(f"{student} lists no school, so there is nothing to lie about. Choose another student.")
    trial = Trial(market, mechanism, options or {}, ties)
    seeds = seeds_from(seed, runs)
    sample = trial.run(seeds[0])

    def outcomes(reports: Sequence[Report | None], seeds: Sequence[int], progress: Progress) -> Longs:
        """Her place for each report and each seed. None stands for her true list."""
        tries = [(index, report, seed) for report in reports for seed in seeds]
        places = each(partial(_place, trial), tries, "Trying lists", progress)
        return np.fromiter(places, np.int64).reshape(len(reports), -1)

    def at_least(places: Longs) -> Floats:
        """For each run and each of her choices, 1 if she got that choice or a better one."""
        tiers = [np.array(listed)[choice <= tier] for tier in np.unique(choice)]
        return np.stack([np.isin(places, schools) for schools in tiers], axis=-1).astype(np.float64)

    if report is None:
        # The search has its own seeds: judging the winner on the runs that chose it would flatter it.
        scouting = seeds_from(seeds[0], max(runs // _SEARCH_SHARE, 1))
        lies = _reports(listed)
        means = at_least(outcomes([None, *lies], scouting, part(progress, 0, _SEARCH_PROGRESS))).mean(axis=1)
        lie = lies[_most_gainful(means[1:] - means[0])]
        searched = _SEARCH_PROGRESS
    else:
        lie = tuple(map(market.schools.index, report))
        searched = 0.0
    places = outcomes([None, lie], seeds, part(progress, searched, 1))
    honest, lying = at_least(places)
    gain, (low, high) = _gain(lying - honest)
    eta = _bound(result_of(sample))
    hits = (places[:, :, None] == np.array([*listed, -1])).sum(axis=1).astype(np.float64)
    frame, chart = _chances([*market.school_names(listed), "No place"], hits, runs)
    who = market.student_names([index])[0]
    false_list = "; ".join(market.school_names(lie)) or "no school"
    summary = (
        f"If {who} lists {false_list}, the gain is {gain:.2f} on a scale from 0 to 1 (95% interval {low:.2f} to "
        f"{high:.2f}, over {count(runs, 'run')} from seed {seed}). {_bound_in_words(eta)}"
    )
    return Lie(student, tuple(market.schools.column(lie)), runs, seed, gain, (low, high), eta, frame, summary, chart)


def one_lie(run: Run, student: int, report: Report, progress: Progress = silent) -> Run:
    """The run again with one student's false list, and the same seed."""
    loaded = find(run.mechanism or "")
    market = with_list(run.market, student, report)
    note = f"if {market.student_names([student])[0]} lists only {'; '.join(market.school_names(report))}"
    return noted(run_loaded(market, loaded, run.options, run.seed, run.ties, progress=progress), note)


def _bound(result: Result) -> float | None:
    """The most that a lie can gain, if the mechanism promises anything."""
    if result.guarantee:
        return None if result.guarantee.reads_lists else result.guarantee.cost.eta
    if result.strategy_proof:
        return 0.0
    return None


def _bound_in_words(eta: float | None) -> str:
    if eta is None:
        return "The mechanism sets no bound on it."
    if not eta:
        return "The mechanism's bound is eta = 0."
    return f"The mechanism's bound is eta = {round_up(eta)}."


def _place(trial: Trial, attempt: tuple[int, Report | None, int]) -> int:
    student, report, seed = attempt
    market = trial.market
    if report is not None:
        market = with_list(market, student, report)
    return int(trial.run(seed, market).matching.school[student])


def every_report(listed: Sequence[int]) -> Iterator[Report]:
    """One or more of these schools in every order, shortest first."""
    for size in range(1, len(listed) + 1):
        yield from itertools.permutations(listed, size)


def _candidate_reports(listed: Report) -> Iterator[Report]:
    if len(listed) <= _ALL_REPORTS_UP_TO:
        yield from every_report(listed)
        return
    # Three kinds take turns, so that a limit leaves some of each.
    for i in range(1, len(listed)):
        yield listed[:i]  # cut short
        yield (listed[i], *listed[:i], *listed[i + 1 :])  # one school put first
        yield listed[i:]  # without her favourites


def _reports(listed: Report) -> list[Report]:
    """The lies worth trying. With one school, the only lie is to list none."""
    lies = [report for report in dict.fromkeys(_candidate_reports(listed)) if report != listed]
    return lies[:_MOST_REPORTS] or [()]


def _most_gainful(gains: Floats) -> int:
    """The row with the largest gain at any choice. The sum over the choices breaks a tie."""
    return int(np.lexsort((-gains.sum(axis=1), -gains.max(axis=1)))[0])


def _gain(differences: Floats) -> tuple[float, tuple[float, float]]:
    """From paired runs, with the interval of Agresti and Min (2005), which stays honest when no run differs."""
    column = differences[:, differences.mean(axis=0).argmax()]
    up = (column > 0).sum() + 0.5
    down = (column < 0).sum() + 0.5
    runs = len(column) + 2
    middle = (up - down) / runs
    reach = 1.96 * np.sqrt(up + down - (up - down) ** 2 / runs) / runs
    low = float(np.clip(middle - reach, 0, 1))
    high = float(np.clip(middle + reach, 0, 1))
    return max(0.0, float(column.mean())), (low, high)


def _chances(names: list[str], hits: Floats, runs: int) -> tuple[pl.DataFrame, Chart]:
    low, high = wilson(hits, runs)
    columns: dict[str, object] = {"School": names}
    series: dict[str, Sequence[float]] = {}
    spreads: dict[str, tuple[Sequence[float], Sequence[float]]] = {}
    for i, way in enumerate(("honest", "lying")):
        columns[f"Chance, {way}"] = hits[i] / runs
        columns[f"95% interval, {way}"] = [f"{a:.0%} to {b:.0%}" for a, b in zip(low[i], high[i], strict=True)]
        series[way.capitalize()] = (100 * hits[i] / runs).round(1).tolist()
        spreads[way.capitalize()] = ((100 * low[i]).tolist(), (100 * high[i]).tolist())
    chart = Chart("Chance at each school", "bars", names, series, y_title="Percent", spreads=spreads)
    return pl.DataFrame(columns), chart
