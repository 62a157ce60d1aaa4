"""Noisy answers about demand at any cutoffs, paid for from one budget."""

import math
from fractions import Fraction
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Floats, Ints, Longs
from privmatch_desktop.privacy.demand import Demand, checked_cutoffs
from privmatch_desktop.privacy.noise import Source, rounded_normal

Share = Fraction | float
_LEAST_SHARE = Fraction(1, 10**9)  # keeps the noise well inside the range of exact whole floats


class DemandOracle:
    """The only view of the students that a search has. Get one from `Curator.oracle`.

    Each question takes a share of the privacy budget, and the shares may add up to 1. A cutoff is a
    position from 0 (admit all who are acceptable) to 1 (closed).
    """

    def __init__(self, demand: Demand, capacity: Ints, mu: float, beta: float, source: Source) -> None:
        self._demand, self._capacity, self._source = demand, capacity, source
        self._mu, self._beta = mu, beta
        self._budget = self._risk = Fraction(1)
        self._passed: list[Floats] = []

    @property
    def budget_left(self) -> Fraction:
        return self._budget

    @property
    def risk_left(self) -> Fraction:
        """The share of beta that `certify` has not used."""
        return self._risk

    def demand(self, cutoffs: ArrayLike, share: Share) -> Longs:
        """How many students would take each school, plus noise of deviation `demand_noise(share)`."""
        at = checked_cutoffs(cutoffs, len(self._capacity))
        self._budget = left_after(self._budget, share, "privacy budget")
        return self._demand.at(at) + rounded_normal(self._source, self.demand_noise(share), len(at))

    def excess(self, cutoffs: ArrayLike, share: Share) -> int:
        """The most by which an open school is over its limit, plus noise of deviation `excess_noise(share)`."""
        at = checked_cutoffs(cutoffs, len(self._capacity))
        if not (at < 1).any():
            raise ValueError("no school is open at these cutoffs, so there is nothing to check")
        self._budget = left_after(self._budget, share, "privacy budget")
        worst = (self._demand.at(at) - self._capacity)[at < 1].max()
        return int(worst + rounded_normal(self._source, self.excess_noise(share), 1)[0])

    def certify(self, cutoffs: ArrayLike, share: Share, risk: Share) -> tuple[bool, int]:
        """Whether the cutoffs pass, and the `excess` that decided it.

        Cutoffs that would fill an open school pass with probability at most `risk` times beta. The
        risks may add up to 1. Those that fill none are feasible and school-dominant.
        """
        at = checked_cutoffs(cutoffs, len(self._capacity))
        risk_left = left_after(self._risk, risk, "risk")
        excess = self.excess(at, share)
        self._risk = risk_left
        passed = excess < -self.clearance(share, risk)
        if passed:
            self._passed.append(at)
        return passed, excess

    def demand_noise(self, share: Share) -> float:
        # Changing one student takes her from one school and adds her to one other.
        return math.sqrt(2) * self.excess_noise(share)

    def excess_noise(self, share: Share) -> float:
        return 1 / (self._mu * math.sqrt(share))

    def clearance(self, share: Share, risk: Share) -> float:
        """How far below zero the excess must read for `certify` to pass it."""
        return -NormalDist().inv_cdf(float(risk) * self._beta) * self.excess_noise(share) + 0.5


def vouches_for(oracle: DemandOracle, cutoffs: Floats) -> bool:
    """Whether these cutoffs passed `certify`, or close every school and so need not."""
    passed = oracle._passed  # noqa: SLF001
    return bool((cutoffs == 1).all()) or any(np.array_equal(cutoffs, earlier) for earlier in passed)


def left_after(left: Fraction, share: Share, what: str) -> Fraction:
    """Raises ValueError if less than this share is left."""
    exact = Fraction(share)
    if not _LEAST_SHARE <= exact <= left:
        raise ValueError(f"a share of {float(share):g} of the {what} was asked for, with {float(left):g} left")
    return left - exact
