import math

import numpy as np
import pytest
from scipy import stats

import privmatch_desktop as pm
from privmatch_desktop.market import edits
from privmatch_desktop.privacy import accounting
from privmatch_desktop.result.run import result_of

MECHANISMS = {
    "private-cutoff-search": {},
    "private-da-school": {"levels": 32},
    "private-da-school-k": {"k": 3, "levels": 32},
}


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


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_over_1000_runs_failures_are_no_more_common_than_beta(mechanism):
    beta, markets, failures, placed = 0.05, list(awkward_markets()), 0, 0
    for seed in range(1000):
        market = markets[seed % len(markets)]
        run = pm.run(market, mechanism, MECHANISMS[mechanism] | {"epsilon": 8, "beta": beta}, seed=seed)
        assert run.audit.filled_seat_pairs == 0
        failures += not (run.audit.feasible and run.audit.school_dominant)
        placed += run.matching.placed / min(market.n_students, market.capacity.sum())
    assert failures <= beta * 1000
    assert placed > 400  # safety is not bought by admitting nobody


def loss_found(mechanism, options, runs):
    """A lower bound on epsilon, at 99% confidence for each event, from telling two neighbours apart by their
    cutoffs.
    """
    honest = pm.generate("swap", students=200)
    sides = (honest, edits.with_list(honest, 99, [0]))
    cutoffs = [
        [
            result_of(pm.run(market, mechanism, options, seed=2 * seed + side)).cutoffs.position.sum()
            for seed in range(runs)
        ]
        for side, market in enumerate(sides)
    ]
    found = 0.0
    for threshold in np.quantile(cutoffs, np.linspace(0.05, 0.95, 10)):
        low = (np.array(cutoffs) <= threshold).sum(axis=1)
        for hits in (low, runs - low):
            often, rarely = hits.max(), hits.min()
            at_least = stats.beta.ppf(0.005, often, runs - often + 1)
            at_most = stats.beta.isf(0.005, rarely + 1, runs - rarely) if rarely < runs else 1
            found = max(found, math.log(max(at_least - 1e-6, 1e-9) / at_most))
    return found


AUDITED = {
    "private-cutoff-search": {},
    "private-da-school": {"levels": 200},
    "private-da-school-k": {"k": 2, "levels": 200},
}


@pytest.mark.parametrize("mechanism", AUDITED)
def test_an_audit_finds_no_more_loss_than_is_claimed(mechanism):
    assert loss_found(mechanism, AUDITED[mechanism] | {"epsilon": 1, "beta": 0.5}, runs=100) <= 1


def test_the_audit_catches_exact_school_da():
    assert loss_found("school-da", {}, runs=100) > 2


@pytest.mark.parametrize("mechanism", AUDITED)
def test_the_audit_catches_a_copy_with_far_too_little_noise(mechanism, monkeypatch):
    monkeypatch.setattr(accounting, "gaussian_mu", lambda epsilon, delta: 2000.0)
    assert loss_found(mechanism, AUDITED[mechanism] | {"epsilon": 1, "beta": 0.5}, runs=35) > 1


@pytest.mark.parametrize(
    ("mechanism", "options", "most"), [("private-cutoff-search", {}, 0.06), ("private-da-school-k", {"k": 5}, 0.28)]
)
def test_the_district_loses_few_seats(mechanism, options, most):
    assert pm.run(pm.generate("district"), mechanism, options, seed=1).matching.placed >= 50_000 * (1 - most)
