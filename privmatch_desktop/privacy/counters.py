"""Noisy enrolment counters for cutoffs that only go down."""

import numpy as np
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.counter_noise import CounterNoise, counter_noise, most_ticks
from privmatch_desktop.privacy.demand import Demand
from privmatch_desktop.privacy.noise import Draws, Source
from privmatch_desktop.privacy.public import PublicInputs


class DescentCounters:
    """One counter for each school, on a grid of levels. Get them from `Curator.counters`.

    The counters own the cutoffs, which start closed: the privacy proof needs them never to rise.
    """

    def __init__(self, demand: Demand, n_schools: int, levels: int, noise: CounterNoise, source: Source) -> None:
        self._demand, self._levels, self._noise = demand, levels, noise
        self._draws = Draws(source, noise.law, n_schools)
        self._level = np.full(n_schools, levels)
        self._tick = 0

    @property
    def cutoffs(self) -> Floats:
        return np.asarray(self._level / self._levels)

    @property
    def headroom(self) -> float:
        """The seats that the last reading added against noise."""
        return self._noise.headroom(max(self._tick, 1))

    def read(self) -> Longs:
        """For each school, a bound on its demand if it alone stepped down: the count, noise and headroom.

        With probability 1 - beta, no bound of the whole run is too low. There may be one reading for each
        school and level, and one more.
        """
        if self._tick == most_ticks(len(self._level), self._levels):
            raise ValueError(f"the counters can be read only {self._tick} times")
        self._tick += 1
        ahead = self._demand.if_each_lowered(self.cutoffs, np.maximum(self._level - 1, 0) / self._levels)
        return ahead + self._noise.margin(self._draws, self._tick)

    def step(self, schools: ArrayLike) -> None:
        """Lower by one level the cutoff of each school that is flagged true."""
        self._level = np.maximum(self._level - np.asarray(schools, dtype=np.bool_).reshape(len(self._level)), 0)

    @staticmethod
    def reserve(public: PublicInputs, cost: PrivacyCost, levels: int, tick: int) -> float:
        """The headroom in the reading at `tick`: the seats held back against noise, from public inputs alone."""
        return counter_noise(public, cost, levels).headroom(tick)
