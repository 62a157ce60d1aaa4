"""With no noise and no headroom, the descent is school-proposing deferred acceptance."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import privmatch_desktop as pm
from brute import Tiny, places, tiny_markets
from privmatch_desktop.base.progress import silent
from privmatch_desktop.privacy.demand import Demand
from privmatch_mechanisms.private_da_school import descend

TOP = 7


class NoNoise:
    law = "normal"

    def margin(self, draws, tick):
        return 0


def favourite(tiny, i, threshold):
    return next((j for j in tiny.options(i) if tiny.score[i, j] >= threshold[j]), -1)


def algorithm_1(tiny):
    """The paper's School-DA, with its count < capacity and its start above the top score."""
    counter, threshold, place = [0 for _ in tiny.schools], [TOP + 1 for _ in tiny.schools], [-1 for _ in tiny.students]
    while under := [j for j in tiny.schools if counter[j] < tiny.capacity[j] and threshold[j] > 0]:
        threshold[under[0]] -= 1
        for i in tiny.students:
            if place[i] != favourite(tiny, i, threshold):
                if place[i] >= 0:
                    counter[place[i]] -= 1
                place[i] = favourite(tiny, i, threshold)
                counter[place[i]] += 1
    return place


def algorithm_2(tiny, headroom=0):
    """The paper's Private-DA-School, on exact counters that take a stream of -1, 0 and 1."""
    streams, threshold, place = [[] for _ in tiny.schools], [TOP + 1 for _ in tiny.schools], [-1 for _ in tiny.students]
    while under := [j for j in tiny.schools if sum(streams[j]) < tiny.capacity[j] - headroom and threshold[j] > 0]:
        threshold[under[-1]] -= 1
        for i in tiny.students:
            before, place[i] = place[i], favourite(tiny, i, threshold)
            for j in tiny.schools:
                streams[j].append((j == place[i]) - (j == before))
    return place


@settings(max_examples=200)
@given(tiny_markets(6, 4), st.randoms(use_true_random=True))
def test_equals_school_da_and_both_of_the_papers_algorithms(tiny, rng):
    distinct = [rng.sample(range(TOP + 1), len(tiny.lists)) for _ in tiny.schools]
    tiny = Tiny(
        tiny.lists, {(i, j): None if s is None else distinct[j][i] for (i, j), s in tiny.score.items()}, tiny.capacity
    )
    strict = pm.StrictMarket(tiny.market(scale=pm.ScoreScale(0, TOP, 1)), 0)
    demand = Demand(strict)
    cutoffs = descend(
        pm.DescentCounters(demand, strict.n_schools, TOP + 1, NoNoise(), np.zeros), strict.capacity, silent
    )
    assert demand.places(cutoffs).tolist() == places(tiny, "school-da") == algorithm_1(tiny) == algorithm_2(tiny)
