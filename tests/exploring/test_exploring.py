import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings

import privmatch_desktop as pm
from brute import Tiny, tiny_markets
from privmatch_desktop.explore import repeats, story
from privmatch_desktop.progress import silent
from privmatch_desktop.study.samples import TOWN

SEARCH = "private-cutoff-search"


@settings(max_examples=80)
@given(tiny_markets(4, 3))
def test_who_could_gain_agrees_with_trying_every_report(tiny):
    strict = tiny.by_id()

    def gets(i, report):
        lists = [list(report) if other == i else tiny.lists[other] for other in tiny.students]
        return tiny.rank(i, Tiny(lists, strict.score, tiny.capacity).stable_ends()[1][i])

    def reports(i):
        return (report for size in range(4) for report in itertools.permutations(tiny.lists[i], size))

    found = pm.who_could_gain(pm.run(tiny.market(), "school-da", ties="by-id"))
    assert found["Student"].to_list() == [
        f"s{i}" for i in tiny.students if any(gets(i, r) < gets(i, tiny.lists[i]) for r in reports(i))
    ]
    assert set(found["Checked"]) <= {"works"}


def test_on_the_two_school_example_all_gain_or_none():
    market = pm.generate("swap", students=200)
    assert pm.who_could_gain(pm.run(market, "school-da"))["Checked"].to_list() == ["works"] * 200
    assert pm.who_could_gain(pm.run(market, "student-da")).height == 0
    gains = [pm.try_lying(market, name, "S001", runs=5, seed=1) for name in ("school-da", "student-da")]
    assert [(lie.gain, lie.eta) for lie in gains] == [(1, None), (0, 0)]
    assert gains[0].report == ("H",)


@pytest.mark.parametrize(
    ("mechanism", "options"), [(SEARCH, {}), ("private-da-school", {}), ("private-da-school-k", {"k": 2})]
)
@pytest.mark.parametrize("student", ["S0001", "S2000"])
def test_under_the_private_mechanisms_the_measured_gain_is_within_eta(mechanism, options, student):
    lie = pm.try_lying(pm.generate("swap"), mechanism, student, options, report=["H"], runs=25, seed=1)
    assert lie.gain <= lie.eta == pytest.approx(0.094, abs=0.001)


def test_the_story_tells_the_papers_point():
    exact, lie, private = (step(pm.generate("swap"), 1, silent)[1] for _, step in story.STEPS)
    assert "4,000 students could each do better" in exact
    assert "gets H. That one lie moves 3,999 other students" in lie
    assert "gets her nothing" in private


@pytest.mark.parametrize("mechanism", ["student-da", "boston"])
@settings(max_examples=5)
@given(tiny=tiny_markets(4, 3, top=1))
def test_chances_agree_with_enumerating_every_lottery(mechanism, tiny):
    market, orders = tiny.market(), list(itertools.permutations(tiny.students))
    won = [
        pm.run(tiny.market(lottery=order), mechanism).matching.school[market.student] == market.school
        for order in orders
    ]
    exact, simulated = np.mean(won, axis=0), pm.simulate(market, mechanism, runs=600, seed=1).chance
    assert (np.abs(simulated - exact) <= 4 * np.sqrt(exact * (1 - exact) / 600)).all()


def test_the_result_is_the_same_on_one_core_and_on_all_and_can_be_cancelled(monkeypatch):
    def cancel(done, doing):
        if done >= 0.1:
            raise pm.Cancelled

    market = pm.generate("tight", students=200, schools=4)
    alone = pm.simulate(market, "student-da", runs=30, seed=1)
    monkeypatch.setattr(repeats, "_WORTH_PROCESSES", 0)
    spread = pm.simulate(market, "student-da", runs=30, seed=1)
    assert alone.students.equals(spread.students)
    assert alone.schools.equals(spread.schools)
    with pytest.raises(pm.Cancelled):
        pm.simulate(market, "student-da", runs=30, progress=cancel)


def test_the_formula_is_within_a_quarter_of_what_is_lost(small_district):
    [told] = [
        estimate for estimate in pm.plan(small_district, epsilons=[1], k=5).estimates if estimate.lost is not None
    ]
    placed = [pm.run(small_district, told.mechanism, seed=seed).matching.placed for seed in range(20)]
    assert told.lost == pytest.approx(1 - np.mean(placed) / 5000, rel=0.25)


def test_the_formula_says_when_it_cannot_tell():
    plan = pm.plan(pm.generate("uneven", students=6000))
    assert {estimate.lost for estimate in plan.estimates} == {None}
    assert "cannot tell" in plan.answers[0]


def test_the_planner_answers_both_ways_from_capacities_alone(cli, tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity\n" + "".join(f"School {j:02},1000\n" for j in range(1, 51)))
    from_file, from_flags = (
        json.loads(cli("plan", *source, "--students", 60_000, "--seed", 1, "--json").out)
        for source in ([tmp_path / "schools.csv"], ["--schools", 50, "--capacity", 1000])
    )
    assert from_file == from_flags
    assert "(eta = 0.05 needs epsilon = 0.5" in from_file["answers"][0]
    assert 0.049 < pm.PrivacyCost(0.503, 1e-6, 0.01).eta <= 0.05
    assert "(epsilon = 1.2," in from_file["answers"][1]


def test_rehearsing_on_the_roster_is_called_a_leak_and_small_schools_get_exact_advice(cli):
    own, synthetic = (
        cli("plan", TOWN, "--seed", 1, "--epsilon", 1, *flags).out for flags in (["--rehearsals", 2], ["--synthetic"])
    )
    assert "is itself a leak" in own
    assert "use student-proposing deferred acceptance" in own
    assert "for 5 students" in own
    assert "This leaks nothing" in synthetic


def test_the_commands_write_their_tables(cli, tmp_path):
    assert (
        json.loads(cli("lying", TOWN, "-m", "school-da", "--json", "--out", tmp_path).out)["could_gain_by_lying"] == 5
    )
    assert (
        json.loads(cli("lying", TOWN, "-m", "school-da", "--student", "Student 05", "--lists", "River", "--json").out)[
            "gain"
        ]
        == 1
    )
    assert cli("simulate", TOWN, "-m", "ttc", "--runs", 5, "--out", tmp_path).status == 0
    assert [
        len((tmp_path / f"{name}.csv").read_text().splitlines()) for name in ("lying", "chances", "cutoff_ranges")
    ] == [6, 71, 5]
