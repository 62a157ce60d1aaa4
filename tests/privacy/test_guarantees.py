import itertools
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import privmatch_desktop as pm
from brute import Tiny, tiny_markets
from noisy import BOUNDED, DESCENT, SEARCH, curators, market_of, scale_noise, stated_counters, stated_mu
from privmatch_desktop.base.progress import silent
from privmatch_desktop.market import edits
from privmatch_desktop.privacy.counter_noise import SquareRootNoise
from privmatch_desktop.privacy.demand import Demand
from privmatch_mechanisms.private_da_school import descend

MECHANISMS = {SEARCH: {}, DESCENT: {"levels": 32}, BOUNDED: {"k": 3, "levels": 32}}


def awkward_markets():
    district = pm.generate(students=450, schools=3)
    yield district
    yield pm.generate("swap", students=300)
    yield pm.generate("classes", students=450, schools=3)
    yield pm.generate("tight", students=300, schools=3)
    yield pm.generate("narrow", students=300, schools=1)
    yield district.replace(capacity=[0, 1, 200])
    yield district.replace(capacity=[1000, 90, 40])
    yield district.replace(score=np.where(district.student % 3, 1000, np.nan))
    yield district.replace(school=np.tile([0, 1, 2], 450))
    yield edits.keeping(district, district.student % 4 >= district.choice)


@pytest.mark.parametrize(("mechanism", "runs"), [(SEARCH, 40), (DESCENT, 100), (BOUNDED, 100)])
def test_with_a_tiny_beta_no_run_fails(mechanism, runs):
    markets, placed = list(awkward_markets()), 0
    for seed in range(runs):
        market = markets[seed % len(markets)]
        run = pm.run(market, mechanism, MECHANISMS[mechanism] | {"epsilon": 20, "beta": 1e-6}, seed=seed)
        assert (run.audit.feasible, run.audit.school_dominant, run.audit.filled_seat_pairs) == (True, True, 0)
        placed += run.matching.placed / min(market.n_students, market.capacity.sum())
    assert placed > 0.4 * runs  # safety is not bought by admitting nobody


@pytest.mark.parametrize("failures", [1, math.inf])
def test_after_failed_checks_the_search_gives_cutoffs_that_passed_or_closes_every_school(failures, monkeypatch):
    real, checks = pm.DemandOracle.excess, []

    def unlucky(oracle, cutoffs, share):
        checks.append(real(oracle, cutoffs, share))
        return max(checks[-1], 0) if len(checks) <= failures else checks[-1]

    monkeypatch.setattr(pm.DemandOracle, "excess", unlucky)
    placed = 0
    for seed, market in enumerate(awkward_markets()):
        checks.clear()
        run = pm.run(market, SEARCH, {"epsilon": 8, "beta": 1e-4}, seed=seed)
        assert (run.audit.feasible, run.audit.school_dominant) == (True, True)
        placed += run.matching.placed
    assert (placed > 0) == (failures == 1)


@settings(max_examples=100)
@given(tiny_markets(5, 3))
def test_all_cutoffs_that_pass_a_check_without_noise_are_feasible_and_school_dominant(tiny):
    """So any search fails only when noise misleads the check, which test_oracle.py counts."""
    market = tiny.market(scale=pm.ScoreScale(0, 5, 1))
    strict = pm.StrictMarket(market, 0)
    position = {(i, j): (s + strict.lottery[i]) / 6 for (i, j), s in tiny.score.items() if s is not None}
    tiny = Tiny(tiny.lists, dict.fromkeys(tiny.score) | position, tiny.capacity)
    best = tiny.stable_ends()[1]
    choices = ([1, *(position[i, j] - 1e-9 for i in tiny.students if tiny.accepts(j, i))] for j in tiny.schools)
    _, *candidates = itertools.product(*choices)  # the first closes every school
    with pytest.MonkeyPatch.context() as patch:
        scale_noise(patch, 0)
        checkers = curators(market, pm.PrivacyCost(1, 1e-6, 0.5), len(candidates))  # z = 0
        passed = [at for at, curator in zip(candidates, checkers, strict=True) if curator.oracle().certify(at, 1, 1)[0]]
    for at in passed:
        place = [next((j for j in tiny.options(i) if position[i, j] >= at[j]), -1) for i in tiny.students]
        assert tiny.feasible(place)
        assert tiny.dominates(place, best)


@pytest.mark.parametrize(("epsilon", "schools"), [(0.1, 1), (50, 1), (1, 4)])
def test_a_descent_that_is_one_student_from_overfilling_does_so_as_rarely_as_stated(epsilon, schools):
    market = market_of([[j] for j in range(schools)] * 2, [1] * schools)
    runs, beta = 1000, 0.3
    overfull = sum(
        (descend(curator.counters(1), market.capacity, silent) < 1).any()
        for curator in curators(market, pm.PrivacyCost(epsilon, 1e-6, beta), runs)
    )
    stated = 1 - (1 - 0.9 * beta / schools) ** schools  # one level, so the first tick decides
    assert stats.binomtest(int(overfull), runs, stated).pvalue > 1e-3


def shortfalls():
    """For each school that stops above the bottom, the seats that its next level would leave empty, in last E's."""
    levels, cost, found = 64, pm.PrivacyCost(50, 1e-6, 1e-4), []
    for market in awkward_markets():
        demand = Demand(pm.StrictMarket(market, 0))
        for curator in curators(market, cost, 3):
            counters = curator.counters(levels)
            with mock.patch.object(counters, "read", wraps=counters.read) as read:
                cutoffs = descend(counters, market.capacity, silent)
            m = market.n_schools
            _, headroom = stated_counters(stated_mu(50), cost.beta, m, levels, m, read.call_count)
            ahead = demand.if_each_lowered(cutoffs, np.maximum(cutoffs - 1 / levels, 0))
            found.extend((market.capacity - ahead)[cutoffs > 0] / headroom[-1])
    return found


def test_the_descent_leaves_empty_at_most_twice_the_headroom_and_one_level():
    assert 0.5 < max(shortfalls()) <= 2


def test_a_descent_that_is_too_timid_breaks_that_bound(monkeypatch):
    real = SquareRootNoise.headroom
    monkeypatch.setattr(SquareRootNoise, "headroom", lambda noise, tick: 2.5 * real(noise, tick))
    assert max(shortfalls()) > 2


@pytest.mark.parametrize(("mechanism", "options", "most"), [(SEARCH, {}, 0.065), (BOUNDED, {"k": 5}, 0.28)])
def test_the_district_loses_few_seats(mechanism, options, most):
    district = pm.generate("district")
    placed = [pm.run(district, mechanism, options, seed=seed).matching.placed for seed in range(5)]
    assert np.median(placed) >= 50_000 * (1 - most)
