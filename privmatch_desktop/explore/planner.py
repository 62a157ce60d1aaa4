"""What privacy costs, over a range of epsilon: by formula from capacities, or by rehearsals on a roster."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, part, silent
from privmatch_desktop.explore.forecast import LUMPY, Price, over_in_words, price
from privmatch_desktop.explore.naming import plain_name
from privmatch_desktop.explore.repeats import each, seeds_from
from privmatch_desktop.explore.sizing import by_the_papers_theorem, least_seats, size_in_words
from privmatch_desktop.explore.trial import Trial
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.mechanism import registry, roles
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.mechanism.private import is_lumpy
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.privacy.accounting import MOST_EPSILON, PrivacyCost, epsilon_for_eta, round_up
from privmatch_desktop.rules.strict import StrictMarket
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.synthetic.yardstick import Shape, draw
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.words import count, number, percent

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
_SYNTHETIC_REHEARSALS = 5
_USUAL_EPSILON = 1.0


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
    overbook: int = 0
    over: float = 0.0
    """The students beyond its capacity that the fullest school is likely to hold."""


@dataclass(frozen=True, eq=False)
class Plan:
    """`answers` reply to the questions asked of `plan`."""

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
                "Fullest over by": f"about {round(e.over):,}, at most {e.overbook:,}" if e.overbook else None,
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
            series.setdefault(find(e.mechanism).card.title, []).append(round(100 * _lost_or_held_back(e), 1))
        known = all(e.lost is not None for e in self.estimates)
        title = "Seats lost" if known else "Seats held back"
        labels = list(dict.fromkeys(f"{number(e.epsilon)} (eta {round_up(e.eta)})" for e in self.estimates))
        return Chart(title, "lines", labels, dict(series), x_title="Privacy loss (epsilon)", y_title="Percent")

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
    alpha: float = 0.05,
    overbook: int = 0,
    k: int | None = None,
    delta: float = 1e-6,
    beta: float = 0.01,
    seed: int | None = None,
    ties: Ties = "lottery",
    progress: Progress = silent,
) -> Plan:
    """Seats lost by each private mechanism at each epsilon, and what to do about it.

    It plans under the market's rules if a private mechanism can keep to them, and else says that it leaves them out.

    Args:
        rehearsals: runs for each figure. With 0, a formula uses only the capacities and the number of students.
        synthetic: rehearse on made-up students with the same capacities, which leaks nothing.
        eta: "What does this bound on lying cost?"
        max_loss: "What is the strongest guarantee that loses at most this share of seats?"
        alpha: "How large must a school be, to leave only this share of its seats empty?"
        overbook: the seats by which a school may go over. A student beyond a capacity does not count as placed.
        k: the most choices that the form allows. Without it, mechanisms that need it are left out.
    """
    if not (0 < eta < 1 and 0 < max_loss < 1 and 0 < alpha < 1 and len(epsilons)):
        raise InputError("The planner needs an epsilon, and eta, alpha and the largest loss must be between 0 and 1.")
    if not (market.capacity.sum() and market.n_students):
        raise InputError("There is nothing to plan without students and seats. Give both.")
    for epsilon in epsilons:
        PrivacyCost(epsilon, delta, beta)
    seed = seed_or_new(seed)
    notes = []
    obstacle = refusal(roles.recommended_private(), market.rules)
    if obstacle:
        notes.append(f"These figures leave your rules out. {obstacle}")
        market = with_rules(market, None)
    tried = market
    if synthetic:
        if market.rules and market.rules.changed(words=None):
            notes.append("The synthetic students have no columns, so these figures leave your rules out.")
        tried = _synthetic(market, k, seed)
        rehearsals = rehearsals or _SYNTHETIC_REHEARSALS
    seeds = seeds_from(seed, rehearsals) if rehearsals else []
    if is_lumpy(tried) and not rehearsals:
        notes.append(LUMPY)
    common = {"delta": delta, "beta": beta, "overbook": overbook}
    planner = _Planner(tried, common, k, seeds, ties)
    names = [
        entry.card.name
        for entry in registry.built_in()
        if entry.card.private and (k or not entry.card.example_options())
    ]
    settings = [(name, float(epsilon)) for name in names for epsilon in sorted(set(epsilons))]
    recommended = roles.recommended_private().name
    # A little less, so that rounding to three figures cannot take it past the bound.
    asked = (recommended, float(f"{epsilon_for_eta(eta, delta) * 0.995:.3g}"))
    *estimates, at_eta = planner.estimates([*settings, asked], part(progress, 0, 0.75))
    best = planner.strongest(max_loss, part(progress, 0.75, 1))
    sized_at = min(epsilons, key=lambda epsilon: abs(epsilon - _USUAL_EPSILON))
    seats = least_seats(find(recommended), common | {"epsilon": sized_at}, tried, alpha)
    answers = (
        f"If a lie may add at most {number(100 * eta)}% to a student's chances, "
        f"{plain_name(roles.recommended_private())} {_loses(at_eta)} "
        f"(eta = {number(eta)} needs epsilon = {number(at_eta.epsilon)}).{_goes_over(at_eta)}",
        _strongest_in_words(best, max_loss),
        size_in_words(seats, alpha, sized_at, "pool" if terms_of(tried).division.reserves else "school")
        + " "
        + by_the_papers_theorem(tried, PrivacyCost(min(sized_at, 1), delta, beta, gaussian=False), k, alpha),
    )
    differing = None
    if rehearsals and not synthetic:
        strict = StrictMarket(market, seed, ties)
        differing = int((strict.student_optimal() != strict.school_optimal()).sum())
    recommendation = _recommendation(best, max_loss, differing, market.n_students)
    method = " ".join([*notes, _method(rehearsals, synthetic, seed)])
    return Plan(tuple(estimates), answers, recommendation, method, seed)


class _Loss(NamedTuple):
    """`share` and `spread` are an `Estimate`'s `lost` and `spread`."""

    share: float | None
    spread: float | None
    seats: Floats
    """At each school."""


@dataclass(frozen=True, eq=False)
class _Planner:
    market: Market
    common: Mapping[str, float]
    k: int | None
    seeds: Sequence[int]
    ties: Ties

    def _options(self, name: str, epsilon: float) -> dict[str, object]:
        options: dict[str, object] = dict(self.common)
        if find(name).card.example_options():
            options |= {"k": self.k or 1, "cut_lists": True}
        return options | {"epsilon": epsilon}

    def estimates(self, settings: Sequence[tuple[str, float]], progress: Progress) -> list[Estimate]:
        """One for each mechanism and epsilon in `settings`."""
        market = self.market
        runs = len(self.seeds)
        tries = [(name, self._options(name, epsilon), seed) for name, epsilon in settings for seed in self.seeds]
        rehearsed = np.array(list(each(partial(_rehearse, market, self.ties), tries, "Rehearsing", progress)))
        estimates = []
        for i, (name, epsilon) in enumerate(settings):
            loaded = find(name)
            announced = price(loaded, self._options(name, epsilon), market)
            if runs:
                exact, private = rehearsed[i * runs : (i + 1) * runs].transpose(1, 0, 2)
                loss = _rehearsed_loss(exact, np.minimum(private, market.capacity))
                over = float((private - market.capacity).max(axis=1).clip(0).mean())
            else:
                loss = _loss_by_formula(market, announced, roles.is_predictable(loaded) and not is_lumpy(market))
                over = announced.over
            hit = _hardest_hit(market, loss.seats)
            figures = (loss.share, loss.spread, announced.share, hit, announced.overbook, over)
            estimates.append(Estimate(name, epsilon, announced.cost.eta, *figures))
        return estimates

    def strongest(self, max_loss: float, progress: Progress) -> Estimate | None:
        """Bisect a ladder of round epsilons, since a larger one loses fewer seats."""
        best = None
        low, high = 0, len(_STRONGEST_FIRST)
        steps = len(_STRONGEST_FIRST).bit_length()
        for step in range(steps):
            if low >= high:
                break
            middle = (low + high) // 2
            setting = (roles.recommended_private().name, _STRONGEST_FIRST[middle])
            [found] = self.estimates([setting], part(progress, step / steps, (step + 1) / steps))
            if _lost_or_held_back(found) <= max_loss:
                best = found
                high = middle
            else:
                low = middle + 1
        return best


def _rehearsed_loss(exact: Longs, private: Longs) -> _Loss:
    """From enrolments, with a row for each rehearsal and a column for each school."""
    shares = np.zeros(len(exact))
    if exact.any():
        shares = 1 - private.sum(axis=1) / np.maximum(exact.sum(axis=1), 1)
    spread = None
    if len(shares) > 1:
        spread = float(shares.std(ddof=1))
    return _Loss(float(shares.mean()), spread, (exact - private).mean(axis=0))


def _loss_by_formula(market: Market, announced: Price, predictable: bool) -> _Loss:
    """With a student for every seat, each seat held back is a student left out."""
    capacity = market.capacity
    pools = terms_of(market).division
    seats = np.bincount(pools.school, np.minimum(pools.capacity, announced.held_back)).astype(np.float64)
    sized = capacity[capacity > 0]
    all_fill = market.n_students >= capacity.sum() and sized.max() <= _UNEVEN * sized.min()
    # A descent also loses part of a level, whose size depends on the scores: that matters unless nearly all is lost.
    if all_fill and (predictable or announced.share > _NEARLY_ALL):
        return _Loss(announced.share, None, seats)
    return _Loss(None, None, seats)


def _hardest_hit(market: Market, seats_lost: Floats) -> tuple[str, ...]:
    """The schools that lose the largest share of their seats."""
    hit = seats_lost / np.maximum(market.capacity, 1)
    if len(hit) > 1 and hit.min() == hit.max() > 0:
        return ("all alike",)
    worst = [j for j in np.lexsort((-seats_lost, -hit))[:_HARDEST_HIT].tolist() if hit[j] > 0]
    return tuple(f"{school} ({hit[j]:.0%})" for j, school in zip(worst, market.school_names(worst), strict=True))


def _lost_or_held_back(estimate: Estimate) -> float:
    if estimate.lost is None:
        return estimate.held_back
    return estimate.lost


def _rehearse(market: Market, ties: Ties, attempt: tuple[str, Mapping[str, object], int]) -> Longs:
    """Each school's enrolment in the schools' best stable matching, and under the private mechanism."""
    name, options, seed = attempt
    exact = Trial(market, roles.school_optimal().name, {}, ties).run(seed).matching.enrolled
    private = Trial(market, name, options, ties).run(seed).matching.enrolled
    return np.array([exact, private])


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


def _strongest_in_words(best: Estimate | None, max_loss: float) -> str:
    subject = f"The strongest guarantee that loses at most {percent(max_loss)}"
    if best is None:
        return f"{subject} does not exist: even the weakest may lose more (epsilon = {number(MOST_EPSILON)})."
    return (
        f"{subject} lets a lie add up to {round_up(100 * best.eta)}% to a student's chances, and "
        f"{plain_name(find(best.mechanism).card)} then {_loses(best)} "
        f"(epsilon = {number(best.epsilon)}, eta = {round_up(best.eta)}).{_goes_over(best)}"
    )


def _goes_over(estimate: Estimate) -> str:
    if not estimate.overbook:
        return ""
    return f" With overbooking, {over_in_words(estimate.overbook, estimate.over)}."


def _method(rehearsals: int, synthetic: bool, seed: int) -> str:
    if not rehearsals:
        return "By formula, from the capacities and the number of students alone. This leaks nothing."
    source = f"From {count(rehearsals, 'rehearsal')} each, with seed {seed}"
    if synthetic:
        return f"{source}, on a synthetic market with the same capacities. This leaks nothing."
    return note(f"{source}, on this roster.", advice=LEAK)


def _recommendation(best: Estimate | None, max_loss: float, differing: int | None, n_students: int) -> str:
    """`differing` counts the students whose place depends on which side proposes, if that is known."""
    exact = f"{plain_name(roles.usual())}: it holds back no seat"
    if differing is not None:
        students = count(differing, "student")
        if 0 < differing < n_students / 20:
            students = f"only {students}"
        exact += f", and here it differs from the schools' best matching for {students}"
    if best is None or best.eta > _WEAK_ETA:
        return (
            f"Recommendation: use {exact}. These schools are too small for a useful privacy guarantee within a "
            f"loss of {percent(max_loss)}. Letting them go further over their capacity (overbooking) loses fewer seats."
        )
    private = f"{plain_name(roles.recommended_private())} with the privacy loss (epsilon) set to {number(best.epsilon)}"
    if best.overbook:
        private += f" and the seats that a school may go over (overbook) set to {best.overbook}"
    if differing is not None and differing >= n_students / 20:
        return (
            f"Recommendation: if schools must get their best matching, or published cutoffs must decide the places, "
            f"use {private}. Otherwise use {exact}."
        )
    return (
        f"Recommendation: use {exact}. You can publish private estimates of its cutoffs. Only if the published "
        f"cutoffs must decide the places, use {private}."
    )
