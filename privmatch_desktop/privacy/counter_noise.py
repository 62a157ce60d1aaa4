"""The noise and headroom of the two streaming counters, from public inputs alone."""

import math
from functools import cached_property
from statistics import NormalDist
from typing import Protocol

import numpy as np

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.noise import Draws, Law
from privmatch_desktop.privacy.public import PublicInputs

_LATE_WEIGHT = 1 / 16  # most runs end within one tick a level, so later ticks get little of the budget
_LATE_RISK = 0.1
_KAPPAS_PER_SCHOOL = 6


class CounterNoise(Protocol):
    law: Law

    def headroom(self, tick: int) -> float:
        """E: with probability 1 - beta, no noise of the whole run falls below minus its tick's E."""

    def margin(self, draws: Draws, tick: int) -> Longs:
        """The floor of noise plus headroom at each school. Called once for each tick, from 1."""


def most_ticks(n_schools: int, levels: int) -> int:
    return n_schools * levels + 1


class SquareRootNoise:
    """The square-root factorisation (Fichtenberger, Henzinger and Upadhyay 2023), weighted to early ticks."""

    law: Law = "normal"

    def __init__(self, public: PublicInputs, mu: float, beta: float, levels: int) -> None:
        self._public, self._mu, self._beta, self._levels = public, mu, beta, levels
        self._ticks = most_ticks(public.n_schools, levels)
        self.coefficients: Floats = np.cumprod(np.append(1.0, 1 - 0.5 / np.arange(1, self._ticks)))

    @cached_property
    def deviations(self) -> Floats:
        """Of each tick's fresh draw."""
        weights = np.where(np.arange(self._ticks) < self._levels, 1.0, _LATE_WEIGHT)
        kappa = float(weights @ self.coefficients**2)
        return np.sqrt(_KAPPAS_PER_SCHOOL * self._public.longest_list * kappa / weights) / self._mu

    def headroom(self, tick: int) -> float:
        risk = self._beta * self._share_of_beta(tick) / self._public.n_schools
        return -NormalDist().inv_cdf(risk) * float(np.linalg.norm(self._weights(tick)))

    def margin(self, draws: Draws, tick: int) -> Longs:
        draws.add_row()
        return draws.floor_of_sum(range(tick), self._weights(tick), self.headroom(tick))

    def _share_of_beta(self, tick: int) -> float:
        if tick <= self._levels:
            return (1 - _LATE_RISK) / self._levels
        return _LATE_RISK / max(self._ticks - self._levels, 1)

    def _weights(self, tick: int) -> Floats:
        return self.coefficients[:tick][::-1] * self.deviations[:tick]


class BinaryTreeNoise:
    """The binary-tree counter (Chan, Shi and Song 2011), with the constants of Kannan et al."""

    law: Law = "laplace"

    def __init__(self, public: PublicInputs, cost: PrivacyCost, levels: int) -> None:
        m = public.n_schools
        self.horizon = max(public.n_students * m * levels, most_ticks(m, levels))
        spread = math.sqrt(public.longest_list * math.log(1 / cost.delta))
        self.epsilon = cost.epsilon / (16 * math.sqrt(2) * spread)
        self.scale = self.horizon.bit_length() / self.epsilon
        self._headroom: float = (
            128 * spread / cost.epsilon * math.log(2 * m / cost.beta) * math.log2(self.horizon) ** 2.5
        )

    def headroom(self, tick: int) -> float:
        return self._headroom

    def margin(self, draws: Draws, tick: int) -> Longs:
        draws.add_row()  # for the partial sum that this tick closes
        closed_at = [tick >> bit << bit for bit in range(tick.bit_length()) if tick >> bit & 1]
        return draws.floor_of_sum([t - 1 for t in closed_at], np.full(len(closed_at), self.scale), self._headroom)


def counter_noise(public: PublicInputs, cost: PrivacyCost, levels: int) -> CounterNoise:
    if levels < 1:
        raise ValueError("a descent needs at least one level")
    if cost.mu is None:
        return BinaryTreeNoise(public, cost, levels)
    return SquareRootNoise(public, cost.mu, cost.beta, levels)
