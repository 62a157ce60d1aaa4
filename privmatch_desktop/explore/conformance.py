"""Holding a mechanism to its promises on generated and awkward markets."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from privmatch_desktop.base.arrays import starts_of
from privmatch_desktop.base.errors import InputError, PluginError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.explore.lying import every_report
from privmatch_desktop.market.edits import with_list
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.seats import as_array
from privmatch_desktop.mechanism.card import read_options
from privmatch_desktop.mechanism.contract import AnyMechanism, Promise
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.mechanism.registry import Loaded
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.present.verdicts import judge
from privmatch_desktop.result.run import Run, result_of, run_loaded
from privmatch_desktop.synthetic.generate import generate
from privmatch_desktop.text.words import count

T = TypeVar("T")
_RANDOM_CASES, _PRIVATE_CASES, _LIE_CASES = 250, 20, 90
_TIMETABLE_CASES, _SEEDS_OF_OWN = 80, 3
_TOP_SCORE = 9
_REFUSAL_CHANCE = 0.07
_LARGER_KINDS = ("district", "exam", "classes", "tight")
# So that a private mechanism admits students, and a chance failure is not mistaken for a fault.
_PRIVATE_OPTIONS = {"epsilon": 20, "beta": 1e-6}
Application = tuple[int, int | None]  # a school and the student's score there


@dataclass(frozen=True)
class Case:
    """A tiny market in a form that is easy to shrink. Students keep their names, and so their lottery numbers."""

    capacity: tuple[int, ...]
    lists: tuple[tuple[str, tuple[Application, ...]], ...]
    seed: int = 0
    each: int = 0
    """If students get several places: how many, and each school's period and course."""
    sessions: tuple[tuple[str, str], ...] = ()

    def market(self) -> Market:
        applications = [application for _, own in self.lists for application in own]
        details = dict(zip(("period", "course"), zip(*self.sessions, strict=True), strict=False))
        return Market(
            [name for name, _ in self.lists],
            "ABCDEFGH"[: len(self.capacity)],
            capacity=self.capacity,
            starts=starts_of([len(own) for _, own in self.lists]),
            school=[school for school, _ in applications],
            score=np.array([score for _, score in applications], np.float64),  # None becomes NaN
            scale=ScoreScale(0, _TOP_SCORE, 1),
            school_details=details,
            rules=Rules(places={"each": self.each, "when": "period", "course": "course"}) if self.each else None,
        )

    def smaller(self) -> Iterator["Case"]:
        """Each case with one student, one school, one seat or one application fewer."""
        if len(self.lists) > 1:
            for i in range(len(self.lists)):
                yield replace(self, lists=_without(self.lists, i))
        if len(self.capacity) > 1:
            for j in range(len(self.capacity)):
                lists = tuple((name, _without_school(own, j)) for name, own in self.lists)
                yield replace(
                    self, capacity=_without(self.capacity, j), lists=lists, sessions=_without(self.sessions, j)
                )
        for j, seats in enumerate(self.capacity):
            if seats > 1:
                yield replace(self, capacity=_with(self.capacity, j, seats - 1))
        for i, (name, own) in enumerate(self.lists):
            for a in range(len(own)):
                yield replace(self, lists=_with(self.lists, i, (name, _without(own, a))))

    def __str__(self) -> str:
        schools = list(self.market().schools)
        sizes = [f"{name} ({count(seats, 'seat')})" for name, seats in zip(schools, self.capacity, strict=True)]
        lines = [f"Schools: {', '.join(sizes)}"]
        if self.each:
            runs = (
                f"{name} is {course} in period {when}"
                for name, (when, course) in zip(schools, self.sessions, strict=True)
            )
            lines.append(f"Each student gets up to {self.each} places. {', '.join(runs)}")
        for name, own in self.lists:
            listed = ", ".join(f"{schools[j]} ({_score_in_words(score)})" for j, score in own)
            lines.append(f"{name} lists {listed or 'nothing'}")
        return "\n".join([*lines, f"Seed {self.seed}"])


def _without(items: tuple[T, ...], index: int) -> tuple[T, ...]:
    return items[:index] + items[index + 1 :]


def _with(items: tuple[T, ...], index: int, item: T) -> tuple[T, ...]:
    return (*items[:index], item, *items[index + 1 :])


def _without_school(applications: Sequence[Application], gone: int) -> tuple[Application, ...]:
    """The later schools move up to fill its number."""
    kept = []
    for school, score in applications:
        if school < gone:
            kept.append((school, score))
        elif school > gone:
            kept.append((school - 1, score))
    return tuple(kept)


def _score_in_words(score: int | None) -> str:
    if score is None:
        return "refused"
    return f"score {score}"


@dataclass(frozen=True)
class Examined:
    promise: Promise
    markets: int
    counter_example: str = ""

    def __str__(self) -> str:
        if not self.counter_example:
            return f"{self.promise.value}: held on {self.markets} markets"
        return (
            f"{self.promise.value}: BROKEN. The smallest counter-example found:\n    "
            + self.counter_example.replace("\n", "\n    ")
        )


def check_mechanism(
    mechanism: str | AnyMechanism,
    options: Mapping[str, object] | None = None,
    *,
    markets: Iterable[Market] | None = None,
) -> None:
    """For a test: raise AssertionError, with the smallest counter-example found, if a promise is broken.

    Args:
        markets: to use in place of the generated ones, for a mechanism that needs certain columns or rules. Keep them
            small: each lie that is tried is a run.
    """
    broken = [str(result) for result in examine(mechanism, options or {}, markets=markets) if result.counter_example]
    if broken:
        raise AssertionError("\n".join(broken))


def examine(
    mechanism: str | AnyMechanism,
    options: Mapping[str, object],
    progress: Progress = silent,
    markets: Iterable[Market] | None = None,
) -> list[Examined]:
    loaded = find(mechanism)
    card = loaded.card
    random_ones = _RANDOM_CASES
    if card.private:
        random_ones = _PRIVATE_CASES
        options = {**_PRIVATE_OPTIONS, **options}
    options = {**card.example_options(), **options}
    read_options(loaded.mechanism, options)
    cases = _cases(random_ones)
    if "places" in card.honours:
        cases += _timetable_cases()
    own = list(markets or ())
    if markets is not None and not own:
        raise InputError("`markets` is empty, so nothing would be checked. Give some, or leave it out.")
    results: list[Examined] = []
    promises = list(dict.fromkeys((Promise.FEASIBLE, *card.promises)))
    for done, promise in enumerate(promises):
        progress(done / len(promises), f"Checking: {promise.value}")
        if own:
            results.append(_examine_own(loaded, options, promise, own))
        else:
            results.append(_examine(loaded, options, promise, cases))
        if results[0].counter_example:
            break  # the other promises mean nothing without a feasible result
    return results


def _examine(loaded: Loaded, options: Mapping[str, object], promise: Promise, cases: Sequence[Case]) -> Examined:
    refused: list[InputError] = []

    def fault(market: Market, seed: int) -> str:
        try:
            return _fault(loaded, options, promise, market, seed)
        except PluginError as error:
            return str(error)
        except InputError as error:  # a mechanism may refuse a market that it is not meant for
            refused.append(error)
            return ""

    kinds: Sequence[str] = _LARGER_KINDS
    if promise == Promise.STRATEGY_PROOF:  # every lie is a run of its own
        cases = cases[:_LIE_CASES]
        kinds = ()
    for tried, case in enumerate(cases, 1):
        if fault(case.market(), case.seed):
            smallest = _shrunk(case, fault)
            return Examined(promise, tried, f"{smallest}\n{fault(smallest.market(), smallest.seed)}")
    for kind in kinds:
        found = fault(generate(kind, students=600, schools=5), 0)
        if found:
            return Examined(
                promise, len(cases), f"pm.generate('{kind}', students=600, schools=5), with seed 0\n{found}"
            )
    if len(refused) == len(cases) + len(kinds):
        return Examined(promise, 0, f"It refused every market: {refused[0]}")
    return Examined(promise, len(cases) + len(kinds) - len(refused))


def _examine_own(
    loaded: Loaded, options: Mapping[str, object], promise: Promise, markets: Sequence[Market]
) -> Examined:
    for index, market in enumerate(markets):
        for seed in range(_SEEDS_OF_OWN):
            try:
                found = _fault(loaded, options, promise, market, seed)
            except (PluginError, InputError) as error:
                found = str(error)
            if found:
                return Examined(promise, index + 1, f"markets[{index}], with seed {seed}\n{found}")
    return Examined(promise, len(markets))


def _shrunk(case: Case, fault: Callable[[Market, int], str]) -> Case:
    """The case, cut down until any smaller one has no fault."""
    while smaller := next((c for c in case.smaller() if fault(c.market(), c.seed)), None):
        case = smaller
    return case


def _fault(loaded: Loaded, options: Mapping[str, object], promise: Promise, market: Market, seed: int) -> str:
    """How the promise is broken on this market, or "" if it holds."""

    def run(on: Market) -> Run:
        return run_loaded(on, loaded, options, seed, "lottery")

    result = run(market)
    if promise not in (Promise.FEASIBLE, *result_of(result).promises.kept):  # withdrawn under the market's rules
        return ""
    if promise == Promise.REPEATABLE:
        again = run(market)
        if np.array_equal(as_array(result.matching), as_array(again.matching)):
            return ""
        return f"{_places(result)}\nRun again with the same seed. {_places(again)}"
    if promise == Promise.STRATEGY_PROOF:
        return _gainful_lie(market, result, run)
    holds, evidence = judge(result_of(result), promise)
    if holds:
        return ""
    if promise in (Promise.STABLE, Promise.NO_FILLED_SEAT_PAIRS):
        for student, school, *_ in result.blocking_pairs().head(1).rows():
            evidence += f", such as {student} and {school}"
    return f"{_places(result)}\nThe host finds: {evidence}."


def _gainful_lie(market: Market, honest: Run, run: Callable[[Market], Run]) -> str:
    """The first false list found that gets a student a better school, or "" if none does."""
    for student in np.flatnonzero(honest.matching.choice != 1).tolist():
        own = slice(market.starts[student], market.starts[student + 1])
        listed = market.school[own].tolist()
        choice = honest.matching.choice[student]
        better = market.school[own][market.choice[own] < choice].tolist() if choice else listed
        for lie in every_report(listed):
            if set(lie).isdisjoint(better):
                continue
            got = run(with_list(market, student, lie)).matching.school[student]
            if got in better:
                told = ", ".join(market.schools.column(lie))
                return f"{_places(honest)}\nIf {market.students[student]} lists {told}, she gets {market.schools[got]}."
    return ""


def _places(run: Run) -> str:
    places = [f"{student} at {school or 'none'}" for student, school, *_ in run.assignments().iter_rows()]
    shown = ", ".join(places[:10])
    if len(places) > 10:
        shown += " and more"
    return f"Result: {shown}."


def _cases(random_ones: int) -> list[Case]:
    awkward = [
        _case([1], [[]]),
        _case([0, 0], [[(0, 1), (1, 1)]]),
        _case([2], [[(0, None)], [(0, None)]]),
        _case([1000, 1], [[(1, 5), (0, 5)]] * 3),
        _case([1, 1], [[(0, 1), (1, 2)], [(1, 1), (0, 2)]]),
    ]
    rng = random.Random(0)
    return awkward + [_random_case(rng, seed) for seed in range(random_ones)]


def _timetable_cases() -> list[Case]:
    rng, cases = random.Random(1), []
    for seed in range(_LIE_CASES, _LIE_CASES + _TIMETABLE_CASES):
        case = _random_case(rng, seed)
        sessions = tuple((rng.choice("123"), rng.choice(("Art", "Chess", "Judo", "Maths"))) for _ in case.capacity)
        cases.append(replace(case, each=rng.randint(2, 3), sessions=sessions))
    return cases


def _case(capacity: Sequence[int], lists: Sequence[Sequence[Application]], seed: int = 0) -> Case:
    return Case(tuple(capacity), tuple((f"s{i + 1}", tuple(own)) for i, own in enumerate(lists)), seed)


def _random_case(rng: random.Random, seed: int) -> Case:
    most_schools = 3 if seed < _LIE_CASES else 5
    m = rng.randint(2, most_schools)
    top_score = rng.choice((1, _TOP_SCORE))
    crowded = seed % 2 == 1
    if crowded:
        capacity = [1] * m
        orders = [rng.sample(range(m), m) for _ in range(rng.randint(2, 3 + m))]
    else:
        capacity = [rng.randint(0, 3) for _ in range(m)]
        orders = [rng.sample(range(m), rng.randint(0, m)) for _ in range(rng.randint(2, 3 + m))]

    def score() -> int | None:
        if rng.random() < _REFUSAL_CHANCE:
            return None
        return rng.randint(0, top_score)

    return _case(capacity, [[(school, score()) for school in order] for order in orders], seed)
