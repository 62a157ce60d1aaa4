"""The noise that docs/privacy-proofs.md states, worked out afresh, and ways to see the noise that is drawn."""

import functools
import math

import numpy as np
import pytest
from dp_accounting.pld.privacy_loss_mechanism import GaussianPrivacyLoss
from scipy import linalg, optimize, special, stats

import privmatch_desktop as pm
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.privacy import noise
from privmatch_desktop.privacy.demand import Demand

SEARCH, DESCENT, BOUNDED = "private-cutoff-search", "private-da-school", "private-da-school-k"


@functools.cache
def stated_mu(epsilon, delta=1e-6):
    def spare(mu):
        return 0.99 * delta - GaussianPrivacyLoss(1 / mu).get_delta_for_epsilon(epsilon)

    return optimize.brentq(spare, 0.001, 20)


def stated_counters(mu, beta, schools, levels, longest, ticks):
    """For the first ticks: the matrix that turns standard draws into a school's noise, and the headroom."""
    i = np.arange(schools * levels + 1)
    c = np.exp(special.gammaln(i + 0.5) - special.gammaln(i + 1)) / math.sqrt(math.pi)  # (2i choose i) / 4^i
    w = np.where(i < levels, 1, 1 / 16)
    sigma = np.sqrt(6 * longest * (w * c**2).sum() / w) / mu
    mixing = np.tril(linalg.toeplitz(c[:ticks])) * sigma[:ticks]
    risk = beta * np.where(i[:ticks] < levels, 0.9 / levels, 0.1 / (len(i) - levels))
    return mixing, stats.norm.isf(risk / schools) * np.linalg.norm(mixing, axis=1)


def market_of(lists, capacity):
    """Every student has the top score."""
    school = [j for own in lists for j in own]
    return pm.Market(
        [f"s{i}" for i in range(len(lists))],
        [f"c{j}" for j in range(len(capacity))],
        capacity=capacity,
        starts=np.cumsum([0, *map(len, lists)]),
        school=school,
        score=[1000] * len(school),
        scale=pm.ScoreScale(0, 1000, 1),
    )


def curators(market, cost, runs):
    """One for each run, at a small part of the price of `pm.run`."""
    demand, source = Demand(pm.StrictMarket(market, 0)), noise.seeded_source(0)
    public = pm.PublicInputs(market.n_students, market.capacity, market.n_schools)
    return [pm.Curator(demand, public, cost, source) for _ in range(runs)]


def answers(ask, market, mechanism, options, release_to=None):
    """What `ask` learns from the curator that the host makes for this mechanism, in a rehearsal or a release."""
    learnt = []

    def cutoffs(self, curator, options, progress):
        learnt.append(ask(curator))
        return np.ones(curator.public.n_schools)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(find(mechanism).mechanism), "cutoffs", cutoffs)
        if release_to:
            pm.Study(market).release(release_to, mechanism, options, seed=1)
        else:
            pm.run(market, mechanism, options, seed=1)
    [found] = learnt
    return found


def readings(levels, ticks):
    def ask(curator):
        counters = curator.counters(levels)
        return np.array([counters.read() for _ in range(ticks)])

    return ask


def scale_noise(monkeypatch, factor):
    """A fault: every draw is this many times its size, and nothing else changes."""
    real = noise.Draws.floor_of_sum
    monkeypatch.setattr(
        noise.Draws, "floor_of_sum", lambda draws, rows, weights, offset: real(draws, rows, weights * factor, offset)
    )


def cost_of(noise, difference):
    """mu squared for counts that differ by this much at each tick and school."""
    ticks = len(difference)
    factor = np.array([[noise.coefficients[t - s] if s <= t else 0 for s in range(ticks)] for t in range(ticks)])
    return ((np.linalg.solve(factor, difference) / noise.deviations[:ticks, None]) ** 2).sum()
