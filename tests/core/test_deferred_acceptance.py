import csv
import random
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from matching.games import HospitalResident

import privmatch_desktop as pm
from brute import Tiny, places, tiny_markets


@settings(max_examples=300)
@given(tiny_markets())
def test_both_sides_find_their_end_of_all_stable_matchings(tiny):
    assert (places(tiny, "student-da"), places(tiny, "school-da")) == tiny.by_id().stable_ends()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("mechanism", "side"), [("student-da", "resident"), ("school-da", "hospital")])
def test_agrees_with_the_package_matching(seed, mechanism, side):
    sys.setrecursionlimit(20_000)
    rng = random.Random(seed)
    students = {f"s{i}": [f"c{j}" for j in rng.sample(range(12), rng.randint(3, 8))] for i in range(120)}
    schools = {f"c{j}": [s for s in students if f"c{j}" in students[s]] for j in range(12)}
    for school, applicants in schools.items():
        applicants.sort(key=lambda student: rng.gauss(-students[student].index(school), 2))
    capacity = {school: rng.randint(6, 14) for school in schools}
    solved = HospitalResident.create_from_dictionaries(students, schools, capacity).solve(optimal=side)
    expected = dict.fromkeys(students) | {s.name: school.name for school, held in solved.items() for s in held}
    assert pm.run(pm.read_dictionaries(students, schools, capacity), mechanism).matching.to_dict() == expected


@pytest.mark.parametrize("mechanism", ["student-da", "school-da"])
def test_a_long_rejection_chain_needs_no_recursion(mechanism):
    n = 20_000
    lists = [[i, i + 1] for i in range(n - 1)] + [[0]]
    score = {(i, j): 1 + (j != i) for i, own in enumerate(lists) for j in own}
    assert places(Tiny(lists, score, [1] * n), mechanism) == [*range(1, n), 0]


@pytest.mark.parametrize(
    "scores",
    [
        lambda r: r.random(5000),
        lambda r: np.append(r.integers(0, 3, 4999), 4e6),
        lambda r: -r.integers(0, 9, 5000) / 4,
        lambda r: r.normal(0, 1e200, 5000),
    ],
)
def test_schools_rank_by_score_then_lottery_whatever_the_scores(scores):
    score = scores(np.random.default_rng(0))
    strict = pm.StrictMarket(
        pm.Market(range(5000), "A", capacity=[1], starts=range(5001), school=[0] * 5000, score=score), 1
    )
    assert strict.ranking(0) == sorted(range(5000), key=lambda i: (-score[i], -strict.lottery[i]))


def test_the_sample_town_has_two_different_ends(town):
    change = pm.compare(pm.run(town, "student-da", seed=1), pm.run(town, "school-da", seed=1))
    assert (change.better, change.worse, change.same) == (0, 5, 19)


@pytest.mark.parametrize(("name", "flags"), [("chile-magallanes", []), ("wpi-2017", ["--ties", "by-id"])])
@pytest.mark.parametrize(("mechanism", "column"), [("student-da", "student_optimal"), ("school-da", "school_optimal")])
def test_real_rosters(cli, rosters, tmp_path, name, flags, mechanism, column):
    def read(path, school):
        with path.open() as file:
            return {row["student"]: row[school] for row in csv.DictReader(file)}

    assert cli("run", rosters / name, "-m", mechanism, "--out", tmp_path, *flags).status == 0
    assert read(tmp_path / "assignments.csv", "school") == read(rosters / "expected" / f"{name}.csv", column)
