"""How the cutoff search divides its budget, and how many seats it must leave empty to pass a check."""

import math
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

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
    chance: float
    """With which an overfull school may pass the check."""
    warm_up_share: float
    search_share: float
    check: Check
    pace: float
    """A factor on the length of the search's steps."""
    caution: float
    error: float
    """The deviation of a school's demand from its aim, after the search."""
    schools: int
    """How many are large enough to be steered."""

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


def plan_try(capacity: NDArray[np.integer], mu: float, beta: float, number: int = 0, left: float = 1.0) -> Plan:
    """The plan for the try with this number, counting from 0, when the share `left` of the budget is unspent."""
    plan = _plan(mu, beta, number, left, 0, 0)
    large = capacity[capacity > plan.margin(1)]
    if not len(large):
        return plan
    return _plan(mu, beta, number, left, len(large), float(np.median(large)))


def _plan(mu: float, beta: float, number: int, left: float, schools: int, seats_each: float) -> Plan:
    size = seats_each * mu * math.sqrt(left)
    warm_up, retry, pace, caution = (
        float(np.interp(size, _SIZE, pair)) for pair in (_WARM_UP_SHARE, _RETRY_SHARE, _PACE, _CAUTION)
    )
    budget = 1 - retry
    caution += float(np.interp(schools, _MANY_SCHOOLS, (0, _MORE_CAUTION)))
    if number:
        part, caution = _RETRIES[number - 1]
        budget = part * left
        warm_up = _RETRY_WARM_UP_PART * budget
    chance = float(RISKS[number]) * beta
    both = budget - warm_up
    # a / sqrt(x) + b / sqrt(1 - x) is least where x : 1 - x is a : b to the power 2/3.
    checking = (0.8 * caution - _NORMAL.inv_cdf(chance)) ** (2 / 3)
    searching = (math.sqrt(2) * (0.5 * caution + largest_of(schools))) ** (2 / 3)
    check = plan_check(mu, chance, both * checking / (checking + searching))
    share = both - check.share
    error = search_error(math.sqrt(2 / (share * (1 - PROBE_PART))) / mu)
    return Plan(mu, chance, warm_up, share, check, pace, caution, error, schools)
