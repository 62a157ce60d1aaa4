"""An attacker tells two neighbours apart from all that a mechanism may see. Her success bounds mu from below."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy import stats

import privmatch_desktop as pm
from noisy import BOUNDED, DESCENT, SEARCH, answers, curators, market_of, readings, scale_noise, stated_mu

EPSILON = 3
PAIRS = 4000


def mu_found(one, other):
    """From scores that are above 0 where she guesses the first neighbour. It errs high once in 1,000."""
    right, wrong = (
        stats.binomtest(int((scores > 0).sum()), len(scores)).proportion_ci(0.999) for scores in (one, other)
    )
    return stats.norm.ppf(right.low) - stats.norm.ppf(wrong.high)


def until_refused(question):
    """She asks for as long as she is answered, so a question that is too cheap counts against the oracle."""
    heard = []
    for _ in range(12):
        try:
            heard.append(question(Fraction(1, 2)))
        except ValueError:
            break
    return np.mean(heard, axis=0)


def pairs_of_schools():
    """Each pair is a trial, with one student: at the first school in even pairs, and at the second in odd ones."""
    return market_of([[2 * pair + pair % 2] for pair in range(PAIRS)], [1] * 2 * PAIRS)


def attack_on_demand():
    def ask(curator):
        return until_refused(partial(curator.oracle().demand, np.zeros(2 * PAIRS)))

    demand = answers(ask, pairs_of_schools(), SEARCH, {"epsilon": EPSILON})
    lead = demand[::2] - demand[1::2]
    return mu_found(lead[::2], lead[1::2])


def attack_on_the_check():
    def score(curator):
        oracle = curator.oracle()
        return until_refused(lambda share: oracle.certify([0], share, 0.01)[1]) - 0.5

    cost = pm.PrivacyCost(EPSILON, 1e-6, 0.01)
    sides = (curators(market_of([[0], own], [1]), cost, 400) for own in ([0], []))
    return mu_found(*(np.array([score(curator) for curator in side]) for side in sides))


def attack_on_the_counters():
    """She learns from a quarter of the trials how best to weigh the ticks (Fisher's discriminant)."""
    counts = answers(readings(32, 32), pairs_of_schools(), BOUNDED, {"epsilon": EPSILON, "k": 1})
    practice, lead = np.split(counts[:, ::2] - counts[:, 1::2], [PAIRS // 4], axis=1)
    scores = np.linalg.solve(np.cov(practice), np.ones(32)) @ lead
    return mu_found(scores[::2], scores[1::2])


ATTACKS = [attack_on_demand, attack_on_the_check, attack_on_the_counters]


@pytest.mark.parametrize("attack", ATTACKS)
def test_the_audit_finds_some_loss_and_no_more_than_is_claimed(attack):
    assert 0 < attack() <= stated_mu(EPSILON)


@pytest.mark.parametrize("attack", ATTACKS)
def test_the_audit_catches_noise_three_times_too_small(attack, monkeypatch):
    scale_noise(monkeypatch, 1 / 3)
    assert attack() > stated_mu(EPSILON)


@pytest.mark.parametrize(("mechanism", "options"), [(SEARCH, {}), (DESCENT, {}), (BOUNDED, {"k": 3})])
def test_cutoffs_depend_on_the_students_only_through_the_noisy_answers(mechanism, options, monkeypatch):
    """So what the audit finds of the answers holds for the cutoffs."""
    market = pm.generate(students=900, schools=3)
    other = market_of([[0]] * 900, market.capacity)
    heard, replayed = [], []

    def overheard(real):
        def question(*arguments, **named):
            answer = real(*arguments, **named)
            if replayed:
                return replayed.pop(0)
            heard.append(np.copy(answer)[()])
            return answer

        return question

    for owner, name in ((pm.DemandOracle, "demand"), (pm.DemandOracle, "excess"), (pm.DescentCounters, "read")):
        monkeypatch.setattr(owner, name, overheard(getattr(owner, name)))

    def cutoffs(market, seed):
        return pm.run(market, mechanism, options | {"epsilon": 8}, seed=seed).cutoffs()["cutoff"].to_list()

    first = cutoffs(market, 1)
    replayed.extend(heard)
    assert cutoffs(other, 2) == first != [1, 1, 1]
    assert not replayed
