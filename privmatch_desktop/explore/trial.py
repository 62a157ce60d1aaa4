"""A mechanism set up on a market, ready to be run with any seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.result.run import Run, run_loaded

_Z_95 = 1.959964


@dataclass(frozen=True, eq=False)
class Trial:
    market: Market
    mechanism: str | AnyMechanism
    options: Mapping[str, object]
    ties: Ties

    @cached_property
    def _loaded(self) -> registry.Loaded:
        return find(self.mechanism)

    def run(self, seed: int, market: Market | None = None) -> Run:
        return run_loaded(market or self.market, self._loaded, self.options, seed, self.ties)

    def __reduce__(self) -> tuple[object, ...]:
        # Another process finds the plugin for itself.
        return Trial, (self.market, self.mechanism, self.options, self.ties)


def wilson(hits: Floats, runs: int) -> tuple[Floats, Floats]:
    """The 95% interval of Wilson (1927) for a chance seen `hits` times."""
    middle = (hits + _Z_95**2 / 2) / (runs + _Z_95**2)
    reach = _Z_95 * np.sqrt(hits * (runs - hits) / runs + _Z_95**2 / 4) / (runs + _Z_95**2)
    return np.where(hits > 0, middle - reach, 0), np.where(hits < runs, middle + reach, 1)
