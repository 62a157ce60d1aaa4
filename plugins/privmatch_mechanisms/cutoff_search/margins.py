"""How the cutoff search divides its budget, and how many seats it must leave empty to pass a check."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

import privmatch_desktop as pm
from privmatch_mechanisms.cutoff_search.survey import survey_share

RISKS = (Fraction(85, 100), Fraction(13, 100), Fraction(2, 100))  # each try's share of beta
PROBE_PART = 0.05  # of the main search

# Each pair is for small schools and for large ones. Small ones need a longer warm-up and gentler steps to
# stay among their applicants. A retry's margin would close them, so they keep less for it.
_SIZE = (40.0, 120.0)  # the median capacity times mu
_WARM_UP_SHARE = (0.13, 0.05)
_RETRY_SHARE = (0.05, 0.125)
_PACE = (0.45, 1.0)
_CAUTION = (2.3, 2.05)  # standard deviations of room

# A retry has more chances to miss among many schools, so there a failed first check is worth more to avoid.
_MANY_SCHOOLS, _MORE_CAUTION = (100, 200), 0.5

# For each retry: its part of the budget left, and its caution.
_RETRIES = ((0.86, 2.5), (1.0, 3.0))
_RETRY_WARM_UP_PART = 0.15

# With more room than the check needs, it gives up budget for as long as this many more deviations of room are left.
_SPARE_CAUTION = 0.7
_LEAST_CHECK_PART, _CHECK_STEP = 0.01, 0.9

# In a lumpy market the search misses by more, above all where small pools pass their misses on to large ones.
_LUMPY_ROUGHNESS = (3.0, 1.9)  # by the size of the smallest tenth

# If a retry would leave this part of an overbooked school empty, the first try takes all the budget and all the risk.
_FUTILE_RETRY, _ONLY_TRY_CAUTION = 0.75, 3.0

_NORMAL = NormalDist()
_SHARE_SLACK = 1.2  # how far a check's share may stray to land on a whole number of seats
_JUST_OVER = 1 + 1e-9


@dataclass(frozen=True)
class Check:
    """A planned call of `certify`, which passes if the excess reads `-seats` or less."""

    share: float
    seats: int
    noise: float

    def margin(self, worst_error: float, caution: float, spread: float = 0.0) -> float:
        """Seats to leave empty if the fullest school is `worst_error` too full, give or take `spread`."""
        return self.seats - 0.5 + worst_error + caution * math.hypot(self.noise, spread)

    def margin_among(self, schools: int, error: float, caution: float) -> float:
        """The same, if each of that many schools misses its aim with the deviation `error`."""
        largest = largest_of(schools)
        return self.margin(largest * error, caution, error / math.sqrt(1 + 0.75 * largest**2))


@dataclass(frozen=True)
class Plan:
    """One try: a warm-up, a main search and a check."""

    mu: float
    risk: Fraction
    """Its share of beta."""
    chance: float
    """With which an overfull school may pass the check."""
    warm_up_share: float
    search_share: float
    check: Check
    pace: float
    """A factor on the length of the search's steps."""
    caution: float
    schools: int
    """How many are large enough to be steered."""
    roughness: float
    """A factor on the search's error, where students crowd together between empty stretches."""

    @property
    def error(self) -> float:
        """The deviation of a school's demand from its aim, after the search."""
        return self.roughness * search_error(math.sqrt(2 / (self.search_share * (1 - PROBE_PART))) / self.mu)

    @property
    def budget(self) -> float:
        return self.warm_up_share + self.search_share + self.check.share

    def check_on(self, part: float) -> Check:
        """The check, if it gets this part of the try's budget instead."""
        return plan_check(self.mu, self.chance, part * self.budget)

    def margin(self, full_schools: int) -> float:
        return self.check.margin_among(full_schools, self.error, self.caution)


def largest_of(count: int) -> float:
    """About the mean of the largest of that many standard normal draws (Blom's formula)."""
    count = max(count, 1)
    return _NORMAL.inv_cdf((count - 0.375) / (count + 0.25))


def seats_empty(short: float, deviation: float) -> float:
    """The mean at a school that aims `short` of its capacity. Misses do not cancel: a student beyond it fills none."""
    return short * _NORMAL.cdf(short / deviation) + deviation * _NORMAL.pdf(short / deviation)


def search_error(noise: float) -> float:
    """How far a search with this mean noise misses. Students are unevenly spaced, which adds to it."""
    return math.sqrt(noise**2 + noise)


def plan_check(mu: float, chance: float, most: float) -> Check:
    """A check that an overfull school passes with at most this chance, for a share of at most `most`.

    The excess is a whole number, so a share is wasted unless it lowers the bar by a whole seat.
    """
    bar = -_NORMAL.inv_cdf(chance) / mu * _JUST_OVER  # at a share of 1
    seats = math.ceil(bar / math.sqrt(most) + 0.5)
    share = min(max((bar / (seats - 0.5)) ** 2, most / _SHARE_SLACK**2), most)
    return Check(share, seats, 1 / (mu * math.sqrt(share)))


def allowance(public: pm.PublicInputs) -> int:
    """The seats by which every school that has some may go over."""
    spare = (public.limit - public.capacity)[public.capacity > 0]
    return int(spare.min()) if len(spare) else 0


def plan_try(public: pm.PublicInputs, mu: float, beta: float, number: int = 0, left: float = 1.0) -> Plan:
    """The plan for the try with this number, counting from 0, when the share `left` of the budget is unspent."""
    plan = _plan(_Market(), mu, beta, number, left)
    large = public.limit > plan.margin(1)
    if not large.any():
        return plan
    roughness = 1.0
    if survey_share(public, mu):
        smallest = np.quantile(public.capacity[large], 0.1)
        roughness = float(np.interp(smallest * mu, _SIZE, _LUMPY_ROUGHNESS))
    spare = allowance(public)
    market = _Market(int(large.sum()), float(np.median(public.capacity[large])), roughness)
    plan = _plan(market, mu, beta, number, left)
    if spare and not number:
        retry = _plan(market, mu, beta, 1, left - plan.budget)
        if retry.margin(market.schools) - spare > _FUTILE_RETRY * market.seats_each:
            plan = _plan(market, mu, beta, number, left, only_try=True)
    return _with_cheapest_check(plan, spare)


def _with_cheapest_check(plan: Plan, spare: int) -> Plan:
    """Move budget from the check to the search, while schools that aim at their capacity would still pass."""
    both = plan.search_share + plan.check.share
    while plan.check.share > _LEAST_CHECK_PART * both:
        check = plan_check(plan.mu, plan.chance, _CHECK_STEP * plan.check.share)
        cheaper = replace(plan, check=check, search_share=both - check.share)
        if check.margin_among(plan.schools, cheaper.error, plan.caution + _SPARE_CAUTION) > spare:
            break
        plan = cheaper
    return plan


class _Market(NamedTuple):
    """The schools that are large enough to be steered."""

    schools: int = 0
    seats_each: float = 0.0
    roughness: float = 1.0


def _plan(market: _Market, mu: float, beta: float, number: int, left: float, only_try: bool = False) -> Plan:
    size = market.seats_each * mu * math.sqrt(left)
    warm_up, retry, pace, caution = (
        float(np.interp(size, _SIZE, pair)) for pair in (_WARM_UP_SHARE, _RETRY_SHARE, _PACE, _CAUTION)
    )
    caution += float(np.interp(market.schools, _MANY_SCHOOLS, (0, _MORE_CAUTION)))
    budget, risk = left - retry, RISKS[number]
    if only_try:
        budget, risk, caution = left / _JUST_OVER, Fraction(1), _ONLY_TRY_CAUTION
    if number:
        part, caution = _RETRIES[number - 1]
        budget = part * left
        warm_up = _RETRY_WARM_UP_PART * budget
    chance = float(risk) * beta
    both = budget - warm_up
    # a / sqrt(x) + b / sqrt(1 - x) is least where x : 1 - x is a : b to the power 2/3.
    checking = (0.8 * caution - _NORMAL.inv_cdf(chance)) ** (2 / 3)
    searching = (market.roughness * math.sqrt(2) * (0.5 * caution + largest_of(market.schools))) ** (2 / 3)
    check = plan_check(mu, chance, both * checking / (checking + searching))
    return Plan(mu, risk, chance, warm_up, both - check.share, check, pace, caution, market.schools, market.roughness)
