import pickle

import numpy as np
import pytest
from scipy import stats

import privmatch_desktop as pm
from brute import as_lists

GOOD = {"capacity": [1, 1], "starts": [0, 2, 3], "school": [0, 1, 0], "score": [1, 2, 3]}


def one_school(ids, **more):
    return pm.Market(ids, ["Hill"], capacity=[1], starts=range(len(ids) + 1), school=[0] * len(ids), **more)


def numbers(ids, seed, ties="lottery"):
    return dict(zip(ids, pm.StrictMarket(one_school(ids), seed, ties).lottery.tolist(), strict=True))


def test_a_lottery_number_depends_on_the_seed_and_the_id_alone():
    assert numbers(["a", "b", "c"], 1)["b"] == numbers(["z", "B"], 1)["B"] != numbers(["b"], 2)["b"]


def test_lottery_numbers_never_change_between_releases():
    assert numbers(["7", "007", "\u00e9"], 42) == {
        "7": 0.10342725492000604,
        "007": 0.7258424306330319,
        "\xe9": 0.6305493888502596,
    }


def test_ids_that_differ_only_in_case_have_their_own_numbers():
    assert len(set(numbers(["ab", "AB"], 1).values())) == 2


def test_the_lottery_is_uniform_and_unrelated_between_seeds_and_neighbouring_ids():
    ids = [str(i) for i in range(20_000)]
    first, second = (np.array(list(numbers(ids, seed).values())) for seed in (0, 1))
    assert stats.kstest(first, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.025
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.025


@pytest.mark.parametrize(("ties", "same"), [("lottery", True), ("lottery-per-school", False)])
def test_one_lottery_or_one_for_each_school(ties, same):
    strict = pm.StrictMarket(pm.generate("tight", students=50, schools=2), 1, ties)
    assert (strict.ranking(0) == strict.ranking(1)) == same


def test_by_id_reads_numbers_as_numbers():
    ids = ["S10", "10", "9", "S2"]
    assert [ids[i] for i in pm.StrictMarket(one_school(ids), 0, "by-id").ranking(0)] == ["9", "10", "S2", "S10"]


def test_a_lottery_that_was_already_drawn_beats_the_seed():
    assert {tuple(pm.StrictMarket(one_school("abc", lottery=[2, 9, 4]), seed).ranking(0)) for seed in range(9)} == {
        (1, 2, 0)
    }


def test_a_seed_is_drawn_and_recorded():
    market = pm.generate("tight", students=100, schools=4)
    run = pm.run(market, "student-da")
    assert pm.run(market, "student-da", seed=run.summary()["seed"]).matching.to_dict() == run.matching.to_dict()


def test_a_market_is_immutable():
    capacity = np.array([1, 1], np.int32)
    market = pm.Market("ab", "XY", **GOOD | {"capacity": capacity})
    capacity[0] = 9
    for each in (market, pickle.loads(pickle.dumps(market))):
        assert each.capacity.tolist() == [1, 1]
        with pytest.raises(ValueError, match="read-only"):
            each.school[0] = 1
        with pytest.raises(AttributeError):
            each.capacity = capacity


@pytest.mark.parametrize(
    "change",
    [
        {"capacity": [1]},
        {"capacity": [1, -1]},
        {"capacity": [1, 1.5]},
        {"starts": [0, 3, 2]},
        {"school": [0, 0, 1]},
        {"school": [0, 2, 1]},
        {"score": [1, 2, np.inf]},
        {"score": [1, 2]},
        {"choice": [2, 1, 1]},
        {"scale": pm.ScoreScale(0, 2, 1)},
        {"scale": pm.ScoreScale(0, 4, 2)},
        {"priority": "rank", "score": [0, 1, 2]},
    ],
)
def test_an_impossible_market_is_refused(change):
    with pytest.raises(pm.InputError):
        pm.Market("ab", "XY", **GOOD | change)


@pytest.mark.parametrize("text", ["", "1:2", "a:b:c", "5:1:1", "0:1:0", "0:1:0.3", "0:inf:1", "0:1e12:1", "nan:1:1"])
def test_an_impossible_scale_is_refused(text):
    with pytest.raises(pm.InputError, match="score range"):
        pm.ScoreScale.parse(text)


def test_the_district_is_drawn_as_the_yardstick_says():
    market = pm.generate("district")
    weights, scores = np.arange(1, 51) ** -0.7, market.score.reshape(-1, 5)
    assert (market.n_students, market.n_schools, set(market.capacity)) == (60_000, 50, {1000})
    assert stats.chisquare(np.bincount(market.school[::5]), 60_000 * weights / weights.sum()).pvalue > 0.01
    assert (scores.mean(), scores.std(), np.corrcoef(scores.T)[0, 1]) == pytest.approx((500, 125, 0.5), rel=0.02)


@pytest.mark.parametrize(
    "kind", ["district", "exam", "classes", "narrow", "full", "uneven", "tight", "national", "swap"]
)
def test_a_generated_roster_reads_back(cli, tmp_path, kind):
    assert cli("generate", kind, "--students", 200, "--out", tmp_path / "r").status == 0
    read, made = pm.read_roster(tmp_path / "r"), pm.generate(kind, students=200)
    assert (as_lists(read), read.priority, read.scale) == (as_lists(made), made.priority, made.scale)
