import bisect
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings

import privmatch_desktop as pm
from brute import Tiny, tiny_markets
from noisy import BOUNDED, DESCENT, SEARCH, scale_noise
from privmatch_desktop.base.progress import silent
from privmatch_desktop.explore import repeats, story
from privmatch_desktop.market import edits
from privmatch_desktop.study.samples import TOWN


@settings(max_examples=80)
@given(tiny_markets(4, 3))
def test_who_could_gain_agrees_with_trying_every_report(tiny):
    strict = tiny.by_id()

    def gets(i, report):
        lists = [list(report) if other == i else tiny.lists[other] for other in tiny.students]
        return tiny.rank(i, Tiny(lists, strict.score, tiny.capacity).stable_ends()[1][i])

    def reports(i):
        return (report for size in range(4) for report in itertools.permutations(tiny.lists[i], size))

    def gains(i):
        honest = gets(i, tiny.lists[i])
        return honest > 0 and any(gets(i, report) < honest for report in reports(i))  # 0 is her first choice

    found = pm.who_could_gain(pm.run(tiny.market(), "school-da", ties="by-id"))
    assert found["Student"].to_list() == [f"s{i}" for i in tiny.students if gains(i)]
    assert set(found["Checked"]) <= {"works"}


def test_on_the_two_school_example_all_gain_or_none():
    market = pm.generate("swap", students=200)
    assert pm.who_could_gain(pm.run(market, "school-da"))["Checked"].to_list() == ["works"] * 200
    assert pm.who_could_gain(pm.run(market, "student-da")).height == 0
    gains = [pm.try_lying(market, name, "S001", runs=5, seed=1) for name in ("school-da", "student-da")]
    assert [(lie.gain, lie.eta) for lie in gains] == [(1, None), (0, 0)]
    assert gains[0].report == ("H",)


def most_tempting_lie(mechanism, options, runs):
    """In the two-school example, given just too few extra seats for one student to get her first choice.

    Leaving her second choice off her list is then worth one more seat, which tips a run that has no noise. One seed
    picks the student and the seats, and others measure the lie.
    """
    swap, options = pm.generate("swap", students=100), options | {"epsilon": 1, "beta": 0.1}

    def market(extra):
        return swap.replace(capacity=[50 + (extra + 1) // 2, 50 + extra // 2])

    def gets_first(market, student):
        return pm.run(market, mechanism, options, seed=1, ties="by-id").matching.school[student] == 0

    for student in (0, 10, 25):
        enough = bisect.bisect(range(512), False, lo=1, key=lambda extra, i=student: gets_first(market(extra), i))
        edge = market(enough - 1)
        if gets_first(edits.with_list(edge, student, [0]), student):
            break
    return pm.try_lying(edge, mechanism, swap.students[student], options, report=["H"], runs=runs, seed=2, ties="by-id")


PRIVATE = [(SEARCH, {}), (DESCENT, {"levels": 100}), (BOUNDED, {"k": 2, "levels": 100})]


@pytest.mark.parametrize(("mechanism", "options"), PRIVATE)
def test_under_the_private_mechanisms_the_measured_gain_is_within_eta(mechanism, options):
    lie = most_tempting_lie(mechanism, options, runs=12 if mechanism == SEARCH else 50)
    assert lie.gain_interval[0] <= lie.eta == pytest.approx(0.094, abs=0.001)


@pytest.mark.parametrize(("mechanism", "options"), PRIVATE)
def test_with_no_noise_the_same_lie_gains_more_than_eta(mechanism, options, monkeypatch):
    scale_noise(monkeypatch, 0)
    lie = most_tempting_lie(mechanism, options, runs=4)
    assert lie.gain_interval[0] > lie.eta


def test_the_story_tells_the_papers_point():
    exact, lie, private = (step(pm.generate("swap"), 1, silent)[1] for _, step in story.STEPS)
    assert "4,000 students could each do better" in exact
    assert "gets H. That one lie moves 3,999 other students" in lie
    assert "gets the liar nothing" in private


def side_by_side(tinies):
    """One market in which these share no student and no school, so that one simulation serves them all."""
    lists, score, capacity = [], {}, []
    for tiny in tinies:
        score |= {(i + len(lists), j + len(capacity)): value for (i, j), value in tiny.score.items()}
        lists += [[j + len(capacity) for j in own] for own in tiny.lists]
        capacity += tiny.capacity
    return Tiny(lists, score, capacity)


@pytest.mark.parametrize("mechanism", ["student-da", "boston"])
def test_chances_agree_with_enumerating_every_lottery(mechanism):
    def enumerated(tiny):
        market = tiny.market()
        runs = (pm.run(tiny.market(lottery=order), mechanism) for order in itertools.permutations(tiny.students))
        return np.mean([run.matching.school[market.student] == market.school for run in runs], axis=0)

    tinies = []

    @settings(max_examples=12)
    @given(tiny_markets(4, 3, top=1))
    def collect(tiny):
        tinies.append(tiny)

    collect()
    exact = np.concatenate([enumerated(tiny) for tiny in tinies])
    simulated = pm.simulate(side_by_side(tinies).market(), mechanism, runs=600, seed=1).chance
    assert ((exact > 0) & (exact < 1)).sum() >= 10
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
        len((tmp_path / f"{name}.csv").read_text(encoding="utf-8").splitlines())
        for name in ("lying", "chances", "cutoff_ranges")
    ] == [6, 71, 5]
