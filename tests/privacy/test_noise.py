import math

import mpmath
import numpy as np
import pytest

import privmatch_desktop as pm
from noisy import curators, market_of, stated_counters, stated_mu
from privmatch_desktop.privacy import noise
from privmatch_desktop.privacy.counter_noise import BinaryTreeNoise

COST = pm.PrivacyCost(1, 1e-6, 0.01)


def curator(m):
    return curators(market_of([[]], [0] * m), COST, 1)[0]


@pytest.mark.parametrize(("schools", "levels", "longest"), [(1, 1, 1), (2, 5, 2), (7, 4, 3)])
def test_the_headroom_is_as_stated_at_every_tick(schools, levels, longest):
    public, ticks = pm.PublicInputs(9, np.ones(schools, np.int32), longest), schools * levels + 1
    _, stated = stated_counters(stated_mu(1), 0.01, schools, levels, longest, ticks)
    assert [pm.DescentCounters.reserve(public, COST, levels, t + 1) for t in range(ticks)] == pytest.approx(stated)


def test_the_binary_tree_has_the_stated_noise_and_meets_its_stated_error():
    public = pm.PublicInputs(128, np.ones(2, np.int32), 2)
    tree = BinaryTreeNoise(public, pm.PrivacyCost(1, 1e-6, 0.01, gaussian=False), levels=1)
    epsilon, draws = 1 / (16 * math.sqrt(4 * math.log(1e6))), noise.Draws(noise.seeded_source(0), "laplace", 20_000)
    errors = np.array([tree.margin(draws, t) - tree.headroom(t) for t in range(1, 257)])
    for t in (1, 2, 3, 128, 255):
        assert errors[t - 1].std() == pytest.approx(math.sqrt(2 * t.bit_count()) * 9 / epsilon, rel=0.03)
    assert (errors[2] - errors[1]).std() == pytest.approx(math.sqrt(2) * 9 / epsilon, rel=0.03)  # they share a node
    stated = 4 * math.sqrt(2) / epsilon * math.log(2 / 0.01) * 8**2.5
    assert np.quantile(np.abs(errors).max(axis=0), 0.99) <= stated <= tree.headroom(1)


@pytest.mark.parametrize(("longest", "headroom"), [(50, 1.47e8), (5, 4.64e7)])
def test_the_papers_headroom(longest, headroom):
    public, cost = (
        pm.PublicInputs(60_000, np.ones(50, np.int32), longest),
        pm.PrivacyCost(1, 1e-6, 0.01, gaussian=False),
    )
    assert pm.DescentCounters.reserve(public, cost, 256, 1) == pytest.approx(headroom, rel=0.005)


@pytest.mark.parametrize("law", ["normal", "laplace"])
def test_float_draws_are_far_more_accurate_than_the_sampler_assumes(law):
    high = noise.seeded_source(1)(126) >> np.repeat(np.arange(1, 64, dtype=np.uint64), 2) | np.uint64(1)
    draws = noise.Draws(lambda count: np.append(high, np.zeros(126, np.uint64)), law, 126)
    draws.add_row()
    with mpmath.workprec(200):
        for word, value in zip(high.tolist(), draws._values[0], strict=True):
            tail = mpmath.ldexp(word, -64)
            ideal = mpmath.sqrt(2) * mpmath.erfinv(1 - 2 * tail) if law == "normal" else -mpmath.log(2 * tail)
            assert abs(ideal - value) < 2.0**-40 / 100


@pytest.mark.parametrize("law", ["normal", "laplace"])
def test_the_exact_path_agrees_with_the_float_path(law, monkeypatch):
    draws = noise.Draws(noise.seeded_source(2), law, 12)
    rows, weights = [draws.add_row(), draws.add_row()], np.array([300.0, 17.5])
    quick = draws.floor_of_sum(rows, weights, 41.3).tolist()
    monkeypatch.setattr(noise, "_DRAW_ERROR", 1.0)
    assert draws.floor_of_sum(rows, weights, 41.3).tolist() == quick
    assert len(draws._refined) == 24


def test_a_draw_too_close_to_call_is_settled_by_more_bits():
    # The tail mass is a hair under one half, so floats give 0 and only the sign says which side it is on.
    for sign, floor in ((0, 0), (1, -1)):
        words = iter([np.array([sign << 63 | (2**63 - 1), 2**64 - 1], np.uint64), np.zeros(8, np.uint64)])
        draws = noise.Draws(lambda count, words=words: next(words), "normal", 1)
        assert draws.floor_of_sum([draws.add_row()], np.array([1.0]), 0).tolist() == [floor]


def test_a_draw_that_is_read_again_keeps_the_bits_that_settled_it():
    # A tail mass below 2^-64 always needs more bits, and other bits would give another value.
    more = noise.seeded_source(0)
    draws = noise.Draws(lambda count: np.zeros(2, np.uint64) if count == 2 else more(count), "laplace", 1)
    rows = [draws.add_row()]
    assert len({draws.floor_of_sum(rows, np.array([1e6]), 0)[0] for _ in range(3)}) == 1


def test_the_budget_and_the_risk_cannot_be_overspent():
    guard = curator(2)
    oracle = guard.oracle()
    for _ in range(9):
        oracle.demand([0, 0], 0.1)
    attempts = [
        lambda: oracle.demand([0, 0], 0.1),  # ten floats of 0.1 are a hair over 1
        lambda: oracle.demand([0, 0], -0.5),
        lambda: oracle.excess([0, 0], 0.2),
        lambda: oracle.certify([0, 0], 0.01, 1.5),
        guard.oracle,
        lambda: guard.counters(4),
    ]
    for attempt in attempts:
        with pytest.raises(ValueError, match=r"budget|risk"):
            attempt()


def test_the_counters_stop_at_their_horizon():
    counters = curator(2).counters(3)
    for _ in range(7):
        counters.read()
    with pytest.raises(ValueError, match="only 7 times"):
        counters.read()


def test_the_budget_that_went_to_counters_goes_to_nothing_else():
    guard = curator(2)
    guard.counters(4)
    for attempt in (guard.oracle, lambda: guard.counters(4)):
        with pytest.raises(ValueError, match="budget"):
            attempt()


def test_nothing_that_a_mechanism_does_raises_a_cutoff_or_moves_it_two_levels():
    counters = curator(3).counters(2)
    counters.step([5, -1, 0])
    counters.cutoffs[:] = 1
    assert counters.cutoffs.tolist() == [0.5, 0.5, 1]
    for _ in range(2):
        counters.step([True, False, False])
    assert counters.cutoffs.tolist() == [0, 0.5, 1]
