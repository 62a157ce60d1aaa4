"""Holding a mechanism to its promises on generated and awkward markets."""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from privmatch_desktop.errors import InputError, PluginError
from privmatch_desktop.market.arrays import starts_of
from privmatch_desktop.market.edits import with_list
from privmatch_desktop.market.generate import generate
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.scale import ScoreScale
from privmatch_desktop.mechanism.card import read_options
from privmatch_desktop.mechanism.contract import AnyMechanism, Promise
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.mechanism.registry import Loaded
from privmatch_desktop.present.verdicts import judge
from privmatch_desktop.progress import Progress, silent
from privmatch_desktop.result.run import Run, result_of, run_loaded
from privmatch_desktop.words import count

_RANDOM_CASES, _PRIVATE_CASES, _LIE_CASES = 250, 20, 90
_TOP_SCORE = 9
# So that a private mechanism admits students, and a chance failure is not mistaken for a fault.
_PRIVATE_OPTIONS = {"epsilon": 20, "beta": 1e-6}
Application = tuple[int, int | None]  # a school and the student's score there


@dataclass(frozen=True)
class Case:
    """A tiny market in a form that is easy to shrink. Students keep their names, and so their lottery numbers."""

    capacity: tuple[int, ...]
    lists: tuple[tuple[str, tuple[Application, ...]], ...]
    seed: int = 0

    def market(self) -> Market:
        applications = [application for _, own in self.lists for application in own]
        return Market(
            [name for name, _ in self.lists],
            "ABCDEFGH"[: len(self.capacity)],
            capacity=self.capacity,
            starts=starts_of([len(own) for _, own in self.lists]),
            school=[school for school, _ in applications],
            score=[np.nan if score is None else score for _, score in applications],
            scale=ScoreScale(0, _TOP_SCORE, 1),
        )

    def smaller(self) -> Iterator["Case"]:
        for i in range(len(self.lists) if len(self.lists) > 1 else 0):
            yield replace(self, lists=self.lists[:i] + self.lists[i + 1 :])
        for j in range(len(self.capacity) if len(self.capacity) > 1 else 0):
            lists = tuple((name, tuple((s - (s > j), score) for s, score in own if s != j)) for name, own in self.lists)
            yield replace(self, capacity=self.capacity[:j] + self.capacity[j + 1 :], lists=lists)
        for j, seats in enumerate(self.capacity):
            if seats > 1:
                yield replace(self, capacity=(*self.capacity[:j], seats - 1, *self.capacity[j + 1 :]))
        for i, (name, own) in enumerate(self.lists):
            for a in range(len(own)):
                yield replace(self, lists=(*self.lists[:i], (name, own[:a] + own[a + 1 :]), *self.lists[i + 1 :]))

    def __str__(self) -> str:
        schools = list(self.market().schools)
        lines = [
            "Schools: "
            + ", ".join(f"{name} ({count(seats, 'seat')})" for name, seats in zip(schools, self.capacity, strict=True))
        ]
        for name, own in self.lists:
            listed = ", ".join(f"{schools[j]} ({'refused' if score is None else f'score {score}'})" for j, score in own)
            lines.append(f"{name} lists {listed or 'nothing'}")
        return "\n".join([*lines, f"Seed {self.seed}"])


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


def check_mechanism(mechanism: str | AnyMechanism, options: Mapping[str, object] | None = None) -> None:
    """For a test: raise AssertionError, with the smallest counter-example found, if a promise is broken."""
    if broken := [str(result) for result in examine(mechanism, options or {}) if result.counter_example]:
        raise AssertionError("\n".join(broken))


def examine(
    mechanism: str | AnyMechanism, options: Mapping[str, object], progress: Progress = silent
) -> list[Examined]:
    loaded = find(mechanism)
    card = loaded.card
    options = {**card.example_options(), **(_PRIVATE_OPTIONS if card.private else {}), **options}
    read_options(loaded.mechanism, options)
    cases = _cases(_PRIVATE_CASES if card.private else _RANDOM_CASES)
    results: list[Examined] = []
    promises = list(dict.fromkeys((Promise.FEASIBLE, *card.promises)))
    for done, promise in enumerate(promises):
        progress(done / len(promises), f"Checking: {promise.value}")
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

    lying = promise == Promise.STRATEGY_PROOF
    cases = cases[:_LIE_CASES] if lying else cases
    for tried, case in enumerate(cases, 1):
        if fault(case.market(), case.seed):
            while smaller := next((c for c in case.smaller() if fault(c.market(), c.seed)), None):
                case = smaller
            return Examined(promise, tried, f"{case}\n{fault(case.market(), case.seed)}")
    kinds = () if lying else ("district", "exam", "classes", "tight")
    for kind in kinds:
        if found := fault(generate(kind, students=600, schools=5), 0):
            return Examined(
                promise, len(cases), f"pm.generate('{kind}', students=600, schools=5), with seed 0\n{found}"
            )
    if len(refused) == len(cases) + len(kinds):
        return Examined(promise, 0, f"It refused every market: {refused[0]}")
    return Examined(promise, len(cases) + len(kinds) - len(refused))


def _fault(loaded: Loaded, options: Mapping[str, object], promise: Promise, market: Market, seed: int) -> str:
    def run(on: Market) -> Run:
        return run_loaded(on, loaded, options, seed, "lottery")

    result = run(market)
    if promise == Promise.REPEATABLE:
        again = run(market)
        same = np.array_equal(result.matching.school, again.matching.school)
        return "" if same else f"{_places(result)}\nRun again with the same seed. {_places(again)}"
    if promise == Promise.STRATEGY_PROOF:
        for student in np.flatnonzero(result.matching.choice != 1).tolist():
            listed = market.school[market.starts[student] : market.starts[student + 1]].tolist()
            better = listed[: result.matching.choice[student] - 1] if result.matching.choice[student] else listed
            for lie in (lie for size in range(len(listed)) for lie in itertools.permutations(listed, size + 1)):
                if (
                    set(lie) & set(better)
                    and (got := run(with_list(market, student, lie)).matching.school[student]) in better
                ):
                    told = ", ".join(market.schools.column(lie))
                    return (
                        f"{_places(result)}\nIf {market.students[student]} lists {told}, she gets "
                        f"{market.schools[got]}."
                    )
        return ""
    holds, evidence = judge(result_of(result), promise)
    if holds:
        return ""
    pairs = result.blocking_pairs().head(1).rows() if promise in (Promise.STABLE, Promise.NO_FILLED_SEAT_PAIRS) else []
    return (
        f"{_places(result)}\nThe host finds: {evidence}" + "".join(f", such as {p[0]} and {p[1]}" for p in pairs) + "."
    )


def _places(run: Run) -> str:
    places = [f"{student} at {school or 'none'}" for student, school in run.matching.to_dict().items()]
    return "Result: " + ", ".join(places[:10]) + (" and more." if places[10:] else ".")


def _cases(random_ones: int) -> list[Case]:
    def case(capacity: Sequence[int], lists: Sequence[Sequence[Application]], seed: int = 0) -> Case:
        return Case(tuple(capacity), tuple((f"s{i + 1}", tuple(own)) for i, own in enumerate(lists)), seed)

    cases = [
        case([1], [[]]),
        case([0, 0], [[(0, 1), (1, 1)]]),
        case([2], [[(0, None)], [(0, None)]]),
        case([1000, 1], [[(1, 5), (0, 5)]] * 3),
        case([1, 1], [[(0, 1), (1, 2)], [(1, 1), (0, 2)]]),
    ]
    rng = random.Random(0)
    for seed in range(random_ones):
        m, crowded, top = rng.randint(2, 3 if seed < _LIE_CASES else 5), seed % 2, rng.choice((1, _TOP_SCORE))
        capacity = [1 if crowded else rng.randint(0, 3) for _ in range(m)]
        orders = [rng.sample(range(m), m if crowded else rng.randint(0, m)) for _ in range(rng.randint(2, 3 + m))]
        lists = [[(j, None if rng.random() < 0.07 else rng.randint(0, top)) for j in order] for order in orders]
        cases.append(case(capacity, lists, seed))
    return cases
