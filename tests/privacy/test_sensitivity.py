import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import privmatch_desktop as pm
from brute import Tiny, tiny_markets
from noisy import cost_of
from privmatch_desktop.privacy.counter_noise import SquareRootNoise
from privmatch_desktop.privacy.demand import Demand
from privmatch_desktop.rules.strict import priorities_of

SCALE = pm.ScoreScale(0, 5, 1)


def neighbour(tiny, rng):
    i, own = rng.choice(tiny.students), rng.sample(tiny.schools, rng.randint(0, len(tiny.capacity)))
    lists = [own if other == i else tiny.lists[other] for other in tiny.students]
    return Tiny(lists, tiny.score | {(i, j): rng.randint(0, 5) for j in own}, tiny.capacity)


def by_definition(tiny, lottery, cutoffs):
    reach = ([j for j in tiny.options(i) if (tiny.score[i, j] + lottery[i]) / 6 >= cutoffs[j]] for i in tiny.students)
    taken = [schools[0] for schools in reach if schools]
    return [taken.count(j) for j in tiny.schools]


@given(tiny_markets(8, 4), st.randoms(use_true_random=True))
def test_demand_follows_its_definition_wherever_the_cutoffs_go(tiny, rng):
    strict = pm.StrictMarket(tiny.market(scale=SCALE), 1)
    demand = Demand(strict)
    for _ in range(12):
        cutoffs = np.array([rng.choice([0, 1, rng.random(), rng.random()]) for _ in tiny.schools], dtype=float)
        lowered = cutoffs * rng.random()
        assert demand.at(cutoffs).tolist() == by_definition(tiny, strict.lottery, cutoffs)
        alone = [
            by_definition(tiny, strict.lottery, np.where(np.arange(len(cutoffs)) == j, lowered, cutoffs))[j]
            for j in tiny.schools
        ]
        assert demand.if_each_lowered(cutoffs, lowered).tolist() == alone


@settings(max_examples=200)
@given(tiny_markets(6, 4), st.randoms(use_true_random=True))
def test_neighbours_along_one_path_stay_within_the_bounds(tiny, rng):
    m, levels = len(tiny.capacity), 5
    sides = [Demand(pm.StrictMarket(side.market(scale=SCALE), 1)) for side in (tiny, neighbour(tiny, rng))]
    level, differences = np.full(m, levels), []
    for _ in range(m * levels + 1):
        one, other = (side.at(level / levels) for side in sides)
        assert ((one - other) ** 2).sum() <= 2
        assert abs((one - tiny.capacity).max() - (other - tiny.capacity).max()) <= 1
        ahead = [side.if_each_lowered(level / levels, np.maximum(level - 1, 0) / levels) for side in sides]
        differences.append(ahead[0] - ahead[1])
        level = np.maximum(level - [rng.random() < 0.4 for _ in range(m)], 0)
    noise = SquareRootNoise(pm.PublicInputs(len(tiny.lists), np.ones(m, np.int32), m), 1.0, 0.01, levels)
    assert cost_of(noise, np.array(differences)) <= 1


def test_no_two_intervals_cost_a_school_more_than_its_share():
    noise, ticks = SquareRootNoise(pm.PublicInputs(1, np.ones(2, np.int32), 1), 1.0, 0.01, 5), np.arange(11)
    intervals = [
        ((a <= ticks) & (ticks < b)).astype(float) for a, b in itertools.combinations_with_replacement(range(12), 2)
    ]
    assert 0.5 < max(cost_of(noise, (one - other)[:, None]) for one, other in itertools.combinations(intervals, 2)) <= 1


def test_a_position_is_below_one_and_never_depends_on_another_student():
    def positions(ranks):
        market = pm.Market(
            "ab",
            "X",
            capacity=[1],
            starts=[0, 1, len(ranks)],
            school=[0] * len(ranks),
            score=ranks,
            priority="rank",
            ranked=[9],
        )
        return priorities_of(pm.StrictMarket(market, 1)).positions(np.arange(len(ranks)))

    assert positions([3])[0] == positions([3, 9])[0] == positions([3, 1])[0] < positions([3, 1])[1] < 1
