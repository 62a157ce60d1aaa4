import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import privmatch_desktop as pm
from noisy import SEARCH, answers, curators, market_of, scale_noise, stated_mu
from privmatch_desktop.privacy.oracle import vouches_for

COST = pm.PrivacyCost(1, 1e-6, 0.01)
FULL = market_of([[0]], [1])
QUESTIONS = {
    "demand": lambda oracle, share: oracle.demand([0], share),
    "excess": lambda oracle, share: oracle.excess([0], share),
    "certify": lambda oracle, share: oracle.certify([0], share, 0.1),
}


def oracle_of(market, cost=COST):
    return curators(market, cost, 1)[0].oracle()


@pytest.mark.parametrize("seats", [1, 500], ids=["failing", "passing"])
@pytest.mark.parametrize("first", QUESTIONS)
@pytest.mark.parametrize("then", QUESTIONS)
def test_every_question_spends_its_share_exactly(first, then, seats):
    oracle = oracle_of(market_of([[0]], [seats]))
    QUESTIONS[first](oracle, Fraction(2, 3))
    for share in (Fraction(1, 3) + Fraction(1, 10**30), 0, -0.5):
        with pytest.raises(ValueError, match="budget"):
            QUESTIONS[then](oracle, share)
    QUESTIONS[then](oracle, Fraction(1, 3))
    with pytest.raises(ValueError, match="budget"):
        QUESTIONS[then](oracle, 1e-6)


@pytest.mark.parametrize("seats", [1, 500], ids=["failing", "passing"])
def test_every_check_spends_its_risk_exactly(seats):
    oracle = oracle_of(market_of([[0]], [seats]))
    assert oracle.certify([0], 0.1, Fraction(2, 3))[0] == (seats == 500)
    for risk in (Fraction(1, 3) + Fraction(1, 10**30), 0, -0.5):
        with pytest.raises(ValueError, match="risk"):
            oracle.certify([0], 0.1, risk)
    oracle.certify([0], 0.1, Fraction(1, 3))
    with pytest.raises(ValueError, match="risk"):
        oracle.certify([0], 0.1, 1e-6)


@pytest.mark.parametrize(
    ("epsilon", "beta", "share", "risk"), [(1, 0.01, 0.3, 0.8), (8, 0.2, 1, 1), (3, 0.5, 0.9, 0.1)]
)
def test_a_candidate_passes_exactly_when_it_reads_below_the_stated_line(epsilon, beta, share, risk, monkeypatch):
    scale_noise(monkeypatch, 0)
    line = -(stats.norm.isf(risk * beta) / (stated_mu(epsilon) * math.sqrt(share)) + 0.5)

    def ask(curator):
        oracle = curator.oracle()
        assert oracle.clearance(share, risk) == pytest.approx(-line)
        return (
            *oracle.certify([0], share, risk),
            vouches_for(oracle, np.zeros(1)),
            vouches_for(oracle, np.full(1, 1e-12)),
        )

    for excess in (math.floor(line), math.ceil(line)):
        heard = answers(ask, market_of([[0]], [1 - excess]), SEARCH, {"epsilon": epsilon, "beta": beta})
        assert heard == (excess < line, excess, excess < line, False)


def test_the_excess_is_that_of_the_worst_open_school(monkeypatch):
    scale_noise(monkeypatch, 0)
    oracle = oracle_of(market_of([[0]] * 3 + [[1]] * 9, [7, 11, 0]))
    excesses = [oracle.excess(at, 0.1) for at in ([0, 1, 1], [0, 0.5, 1], [0, 0, 0.9999], [1, 0, 1])]
    assert excesses == [-4, -2, 0, -2]


@pytest.mark.parametrize(("epsilon", "attempts", "least"), [(0.1, 1, 0.3), (0.1, 3, 0.27), (8, 1, 0.01)])
def test_a_search_that_keeps_offering_a_full_school_succeeds_no_more_often_than_beta(epsilon, attempts, least):
    def succeeds(oracle):
        return any(oracle.certify([0], Fraction(1, attempts), Fraction(1, attempts))[0] for _ in range(attempts))

    runs = 1500
    passed = sum(succeeds(curator.oracle()) for curator in curators(FULL, pm.PrivacyCost(epsilon, 1e-6, 0.3), runs))
    assert stats.binom.ppf(1e-3, runs, least) <= passed <= stats.binom.isf(1e-3, runs, 0.3)


def test_only_the_very_cutoffs_that_passed_are_vouched_for_or_those_that_close_every_school():
    oracle, candidate = oracle_of(market_of([[0]], [500, 500])), np.array([0.5, 0.5])
    assert oracle.certify(candidate, 1, 1)[0]
    candidate[1] = 0  # a search may go on using its array
    offered = ([0.5, 0.5], [1, 1], [0.5, 0], [1, 0], [0.5, 1])
    assert [vouches_for(oracle, np.array(at)) for at in offered] == [True, True, False, False, False]
