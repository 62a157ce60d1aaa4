"""What a private run costs, stated before it sees data. Privacy loss is always rounded up."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from privmatch_desktop.base.errors import InputError

LEAST_EPSILON, MOST_EPSILON = 0.001, 50.0
LEAST_DELTA, MOST_DELTA = 1e-15, 0.1
SAMPLER_GAP = 1e-40
"""Bounds a whole run's total variation from ideal noise. It is below 0.01 delta / (1 + e^epsilon) in range."""
_ROUNDING = 1e-9  # far more than the floating-point error in mu, and in the noise scales made from it


@dataclass(frozen=True)
class PrivacyCost:
    """(epsilon, delta)-differential privacy of the cutoffs, with promises that fail with probability beta.

    Attributes:
        gaussian: whether the accounting is Gaussian differential privacy (Dong, Roth and Su 2022),
            or else that of Kannan, Morgenstern, Roth and Wu.

    >>> round(PrivacyCost(1, 1e-6, 0.01).eta, 3)
    0.094
    """

    epsilon: float
    delta: float
    beta: float
    gaussian: bool = True

    def __post_init__(self) -> None:
        if not (LEAST_EPSILON <= self.epsilon <= MOST_EPSILON and LEAST_DELTA <= self.delta <= MOST_DELTA):
            raise InputError(
                f"Set epsilon from {LEAST_EPSILON} to {MOST_EPSILON:g}, and delta from {LEAST_DELTA} to {MOST_DELTA}."
            )
        if not 0 < self.beta < 1:
            raise InputError("Set beta above 0 and below 1.")
        if not self.gaussian and self.epsilon > 1:
            raise InputError("The paper's theorem needs epsilon at most 1. Lower it, or set calibration to tight.")

    @property
    def mu(self) -> float | None:
        """The Gaussian privacy parameter, or None under the paper's accounting."""
        if not self.gaussian:
            return None
        return gaussian_mu(self.epsilon, self.delta)

    @property
    def eta(self) -> float:
        """The most that a student can gain by lying, in expected utility from 0 to 1."""
        if self.mu is None:
            return min(1.0, self.epsilon + self.delta)
        return gaussian_eta(self.mu)


@dataclass(frozen=True)
class Spent:
    """What several releases about the same students cost together."""

    releases: int
    epsilon: float
    delta: float


def compose(costs: Sequence[PrivacyCost]) -> Spent:
    """Gaussian releases add in mu squared. The paper's add in epsilon and in delta."""
    gaussian = [cost for cost in costs if cost.gaussian]
    parts = [(cost.epsilon, cost.delta) for cost in costs if not cost.gaussian]
    if len(gaussian) == 1:
        parts.append((gaussian[0].epsilon, gaussian[0].delta))
    elif gaussian:
        mu = math.hypot(*(gaussian_mu(cost.epsilon, cost.delta) for cost in gaussian))
        delta = max(cost.delta for cost in gaussian)
        _, epsilon = _boundary(lambda e: gaussian_delta(e, mu) > 0.99 * delta, 0, 600)
        gap = len(gaussian) * SAMPLER_GAP * (1 + math.exp(epsilon))
        if gap > 0.01 * delta:  # so much is spent that only plain addition is still proved
            parts += [(cost.epsilon, cost.delta) for cost in gaussian]
        else:
            parts.append((math.ceil(epsilon * 1000) / 1000, delta))
    return Spent(len(costs), math.fsum(e for e, _ in parts), math.fsum(d for _, d in parts))


def gaussian_delta(epsilon: float, mu: float) -> float:
    return _phi(mu / 2 - epsilon / mu) - math.exp(epsilon) * _phi(-mu / 2 - epsilon / mu)


@functools.lru_cache(maxsize=1024)
def gaussian_mu(epsilon: float, delta: float) -> float:
    """The largest mu that gives (epsilon, 0.99 delta). The rest of delta covers the sampler."""
    largest, _ = _boundary(lambda mu: gaussian_delta(epsilon, mu) <= 0.99 * delta, 0, 40)
    return largest * (1 - _ROUNDING)


def gaussian_eta(mu: float) -> float:
    return min(1.0, math.erf(mu / math.sqrt(8)) * (1 + 2 * _ROUNDING) + 2 * SAMPLER_GAP)


def epsilon_for_eta(eta: float, delta: float) -> float:
    """The largest epsilon in range whose eta is at most this."""
    if gaussian_eta(gaussian_mu(LEAST_EPSILON, delta)) > eta:
        raise InputError(f"eta = {eta:g} would need an epsilon below {LEAST_EPSILON}. Ask for a larger eta.")
    largest, _ = _boundary(lambda e: gaussian_eta(gaussian_mu(e, delta)) <= eta, LEAST_EPSILON, MOST_EPSILON)
    return largest


def round_up(value: float, figures: int = 3) -> str:
    """A privacy loss as text that never understates it."""
    unit = 10.0 ** (math.floor(math.log10(value)) - figures + 1)
    return f"{math.ceil(value / unit - 1e-12) * unit:,.10g}"


def in_decimals(value: float) -> str:
    """With no exponent, which few readers know.

    >>> in_decimals(1e-6)
    '0.000001'
    """
    return f"{Decimal(f'{value:.12g}'):f}"


def _phi(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


def _boundary(holds: Callable[[float], bool], low: float, high: float) -> tuple[float, float]:
    """Bisect to where `holds` turns false, keeping both sides so that the caller can take the safe one."""
    for _ in range(60):
        middle = (low + high) / 2
        if holds(middle):
            low = middle
        else:
            high = middle
    return low, high
