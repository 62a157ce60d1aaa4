"""What privacy costs, over a range of epsilon: by formula from capacities, or by rehearsals on a roster."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.explore.forecast import price
from privmatch_desktop.explore.repeats import each, seeds_from
from privmatch_desktop.explore.trial import Trial
from privmatch_desktop.market.arrays import Floats, Longs
from privmatch_desktop.market.generate import Shape, draw
from privmatch_desktop.market.lottery import Ties, new_seed
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.strict import StrictMarket
from privmatch_desktop.mechanism import registry, roles
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.privacy.accounting import MOST_EPSILON, PrivacyCost, epsilon_for_eta, round_up
from privmatch_desktop.progress import Progress, part, silent
from privmatch_desktop.words import count, number, percent

EPSILONS = (0.3, 1.0, 3.0, 8.0)
LEAK = (
    "Choosing epsilon by rehearsing on the very roster that you will release is itself a leak: the choice then "
    "depends on the students. "
    "Plan on last year's roster, on a synthetic market with the same capacities, or by formula."
)
_STRONGEST_FIRST = (
    0.05,
    0.1,
    0.15,
    0.2,
    0.3,
    0.4,
    0.5,
    0.7,
    1,
    1.2,
    1.5,
    2,
    2.5,
    3,
    4,
    5,
    6,
    8,
    10,
    15,
    20,
    30,
    MOST_EPSILON,
)
_UNEVEN = 10  # with capacities further apart than this, large schools are often not full
_NEARLY_ALL = 0.8
_WEAK_ETA = 0.3
_HARDEST_HIT = 3


@dataclass(frozen=True)
class Estimate:
    mechanism: str
    epsilon: float
    eta: float
    lost: float | None
    """The share of the exact matching's placements that is lost. None if the formula cannot tell."""
    spread: float | None
    """Its standard deviation between rehearsals."""
    held_back: float
    """The share of all seats that would be held back if every school were popular."""
    hardest_hit: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """`answers` reply to the two questions asked of `plan`."""

    estimates: tuple[Estimate, ...]
    answers: tuple[str, ...]
    recommendation: str
    method: str
    seed: int

    def table(self) -> pl.DataFrame:
        rows: list[dict[str, object]] = [
            {
                "Mechanism": e.mechanism,
                "Epsilon": number(e.epsilon),
                "Eta": round_up(e.eta),
                "Seats held back": e.held_back,
                "Seats lost": e.lost,
                "Spread": e.spread,
                "Formula": "cannot tell" if e.lost is None else None,
                "Hit hardest": "; ".join(e.hardest_hit),
            }
            for e in self.estimates
        ]
        exact = {"Epsilon": "not private", "Seats held back": 0.0, "Seats lost": 0.0}
        rows += [
            {"Mechanism": roles.usual().name, "Eta": "0", **exact},
            {"Mechanism": roles.school_optimal().name, "Eta": "up to 1", **exact},
        ]
        frame = pl.DataFrame(rows, infer_schema_length=None)
        return frame.select(column for column in frame if column.null_count() < frame.height)

    @property
    def _chart(self) -> Chart:
        series: dict[str, list[float]] = {}
        for e in self.estimates:
            series.setdefault(e.mechanism, []).append(round(100 * (e.held_back if e.lost is None else e.lost), 1))
        known = all(e.lost is not None for e in self.estimates)
        labels = list(dict.fromkeys(f"{number(e.epsilon)} (eta {round_up(e.eta)})" for e in self.estimates))
        return Chart(
            "Seats lost" if known else "Seats held back",
            "lines",
            labels,
            dict(series),
            "Epsilon",
            "Percent",
        )

    def __str__(self) -> str:
        return "\n".join((self.method, *self.answers, self.recommendation))


def plan(
    market: Market,
    *,
    rehearsals: int = 0,
    synthetic: bool = False,
    epsilons: Sequence[float] = EPSILONS,
    eta: float = 0.05,
    max_loss: float = 0.05,
    k: int | None = None,
    delta: float = 1e-6,
    beta: float = 0.01,
    seed: int | None = None,
    ties: Ties = "lottery",
    progress: Progress = silent,
) -> Plan:
    """Seats lost by each private mechanism at each epsilon, and what to do about it.

    Args:
        rehearsals: runs for each figure. With 0, a formula uses only the capacities and the number of students.
        synthetic: rehearse on made-up students with the same capacities, which leaks nothing.
        eta: "What does this bound on lying cost?"
        max_loss: "What is the strongest guarantee that loses at most this share of seats?"
        k: the most choices that the form allows. Without it, mechanisms that need it are left out.
    """
    if not (0 < eta < 1 and 0 < max_loss < 1 and len(epsilons)):
        raise InputError("The planner needs an epsilon, and both eta and the largest loss must be between 0 and 1.")
    if not (market.capacity.sum() and market.n_students):
        raise InputError("There is nothing to plan without students and seats. Give both.")
    for epsilon in epsilons:
        PrivacyCost(epsilon, delta, beta)
    seed = new_seed() if seed is None else seed
    rehearsals = rehearsals or (5 if synthetic else 0)
    tried = _synthetic(market, k, seed) if synthetic else market
    planner = _Planner(
        tried, {"delta": delta, "beta": beta}, k, seeds_from(seed, rehearsals) if rehearsals else [], ties
    )
    names = [
        entry.card.name
        for entry in registry.built_in()
        if entry.card.private and (k or not entry.card.example_options())
    ]
    settings = [(name, float(epsilon)) for name in names for epsilon in sorted(set(epsilons))]
    recommended = roles.recommended_private().name
    asked = (recommended, float(f"{epsilon_for_eta(eta, delta) * 0.995:.3g}"))
    *estimates, at_eta = planner.estimates([*settings, asked], part(progress, 0, 0.75))
    best = planner.strongest(max_loss, part(progress, 0.75, 1))
    answers = [
        f"eta = {number(eta)} needs epsilon = {number(at_eta.epsilon)}, and there {recommended} {_loses(at_eta)}."
    ]
    if best:
        strongest = (
            f"is epsilon = {number(best.epsilon)}, with eta = {round_up(best.eta)}: {recommended} {_loses(best)}"
        )
    else:
        strongest = f"does not exist: even epsilon = {number(MOST_EPSILON)} may lose more"
    answers.append(f"The strongest guarantee that loses at most {percent(max_loss)} {strongest}.")
    if not rehearsals:
        method = "By formula, from the capacities and the number of students alone. This leaks nothing."
    else:
        method = f"From {count(rehearsals, 'rehearsal')} each, with seed {seed}, on "
        method += (
            "a synthetic market with the same capacities. This leaks nothing." if synthetic else f"this roster. {LEAK}"
        )
    differing = None
    if rehearsals and not synthetic:
        strict = StrictMarket(market, seed, ties)
        differing = int((strict.student_optimal() != strict.school_optimal()).sum())
    return Plan(
        tuple(estimates),
        tuple(answers),
        _recommendation(best, max_loss, differing, market.n_students),
        method,
        seed,
    )


@dataclass(frozen=True, eq=False)
class _Planner:
    market: Market
    common: Mapping[str, float]
    k: int | None
    seeds: Sequence[int]
    ties: Ties

    def _options(self, name: str, epsilon: float) -> dict[str, object]:
        bounded = {"k": self.k, "cut_lists": True} if find(name).card.example_options() else {}
        return {**self.common, **bounded, "epsilon": epsilon}

    def estimates(self, settings: Sequence[tuple[str, float]], progress: Progress) -> list[Estimate]:
        market, capacity = self.market, self.market.capacity
        tries = [(name, self._options(name, epsilon), seed) for name, epsilon in settings for seed in self.seeds]
        rehearsed = np.array(list(each(partial(_rehearse, market, self.ties), tries, "Rehearsing", progress)))
        estimates = []
        for i, (name, epsilon) in enumerate(settings):
            announced = price(find(name), self._options(name, epsilon), market.n_students, capacity)
            lost: float | None
            if self.seeds:
                exact, private = rehearsed[i * len(self.seeds) : (i + 1) * len(self.seeds)].transpose(1, 0, 2)
                shares = (
                    1 - private.sum(axis=1) / np.maximum(exact.sum(axis=1), 1) if exact.any() else np.zeros(len(exact))
                )
                lost, spread = float(shares.mean()), float(shares.std(ddof=1)) if len(shares) > 1 else None
                seats: Floats = (exact - private).mean(axis=0)
            else:
                # With a student for every seat, each seat held back is a student left out. A descent also loses
                # part of a level, whose size depends on the scores: that matters unless nearly all is lost anyway.
                sized = capacity[capacity > 0]
                can_tell = market.n_students >= capacity.sum() and sized.max() <= _UNEVEN * sized.min()
                can_tell &= roles.is_predictable(find(name)) or announced.share > _NEARLY_ALL
                lost, spread, seats = (
                    announced.share if can_tell else None,
                    None,
                    np.minimum(capacity, announced.held_back),
                )
            hit = seats / np.maximum(capacity, 1)
            worst = [j for j in np.lexsort((-seats, -hit))[:_HARDEST_HIT].tolist() if hit[j] > 0]
            schools = tuple(
                f"{school} ({hit[j]:.0%})" for j, school in zip(worst, market.school_names(worst), strict=True)
            )
            alike = len(hit) > 1 and hit.min() == hit.max() > 0
            estimates.append(
                Estimate(
                    name,
                    epsilon,
                    announced.cost.eta,
                    lost,
                    spread,
                    announced.share,
                    ("all alike",) if alike else schools,
                )
            )
        return estimates

    def strongest(self, max_loss: float, progress: Progress) -> Estimate | None:
        """Bisect a ladder of round epsilons, since a larger one loses fewer seats."""
        low, high, best, steps = 0, len(_STRONGEST_FIRST), None, len(_STRONGEST_FIRST).bit_length()
        for step in range(steps):
            if low < high:
                middle = (low + high) // 2
                [found] = self.estimates(
                    [(roles.recommended_private().name, _STRONGEST_FIRST[middle])],
                    part(progress, step / steps, (step + 1) / steps),
                )
                if (found.held_back if found.lost is None else found.lost) <= max_loss:
                    best, high = found, middle
                else:
                    low = middle + 1
        return best


def _rehearse(market: Market, ties: Ties, attempt: tuple[str, Mapping[str, object], int]) -> Longs:
    """Each school's enrolment in the schools' best stable matching, and under the private mechanism."""
    name, options, seed = attempt
    return np.array(
        [
            Trial(market, *setting, ties).run(seed).matching.enrolled
            for setting in ((roles.school_optimal().name, {}), (name, options))
        ]
    )


def _synthetic(market: Market, k: int | None, seed: int) -> Market:
    m = market.n_schools
    made_up = draw(Shape(market.n_students, m, min(k or Shape().choices, m)), seed)
    # The largest schools are taken to be the most popular.
    school = np.argsort(-market.capacity, kind="stable")[made_up.school]
    return made_up.replace(
        schools=market.schools, school_details=market.school_details, capacity=market.capacity, school=school
    )


def _loses(estimate: Estimate) -> str:
    if estimate.lost is None:
        return f"holds back about {percent(estimate.held_back)} of seats (how many it loses, the formula cannot tell)"
    return f"loses about {percent(estimate.lost)} of seats"


def _recommendation(best: Estimate | None, max_loss: float, differing: int | None, n_students: int) -> str:
    usual = roles.usual()
    exact = f"{usual.title.lower()} ({usual.name}): it is exactly truthful and loses no seat"
    if differing is not None:
        exact += (
            ", and here it differs from the schools' best matching for "
            f"{'only ' * (0 < differing < n_students / 20)}{count(differing, 'student')}"
        )
    if best is None or best.eta > _WEAK_ETA:
        return (
            f"Recommendation: use {exact}. These schools are too small for a useful privacy guarantee within a "
            f"loss of {percent(max_loss)}."
        )
    private = f"{roles.recommended_private().name} with epsilon = {number(best.epsilon)}"
    if differing is not None and differing >= n_students / 20:
        return (
            f"Recommendation: if schools must get their best matching, or cutoffs must be private, use {private}. "
            f"Otherwise use {exact}."
        )
    return (
        f"Recommendation: use {exact}. Only if you must publish cutoffs with a formal privacy guarantee, use {private}."
    )
