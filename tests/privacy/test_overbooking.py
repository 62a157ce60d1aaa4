"""Overbooking: the promises hold for the limit, the aim is the capacity, and both sides of the trade are told."""

import json

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.explore.forecast import forecast, strengths
from privmatch_desktop.synthetic.yardstick import Shape, draw

SEARCH = "private-cutoff-search"
PLACES = {"latitude": "latitude", "longitude": "longitude"}


@pytest.fixture(scope="module")
def small():
    return draw(Shape(1800, 10, 5, (150, 150)), 0)


def over(market, mechanism, options, seeds=2):
    """Enrolment less capacity, with a row for each run."""
    runs = [pm.run(market, mechanism, options, seed=seed) for seed in range(seeds)]
    return np.array([run.matching.enrolled - market.capacity for run in runs])


def borough(students, **rules):
    market = pm.generate("borough", students=students, schools=4, choices=3, capacity=students // 5)
    order = [{"first_of": [{"names_school": "sibling_at"}, {"same": "catchment"}]}]
    return market.replace(rules=pm.Rules(order=[*order, {"nearest": PLACES, "range": "0:500:0.01"}], **rules))


@pytest.mark.parametrize(("mechanism", "options"), [(SEARCH, {}), ("private-da-school-k", {"k": 5, "epsilon": 8})])
def test_an_allowance_wins_back_seats_but_is_never_aimed_at(small, mechanism, options):
    none, some, ample = (over(small, mechanism, options | {"overbook": seats}) for seats in (0, 15, 1000))
    assert none.max() <= 0
    assert some.max() <= 15
    assert none.mean() + 8 < some.mean() < ample.mean() < 3
    assert ample.mean() > -10


def test_the_result_is_school_dominant_for_the_larger_capacities(small):
    run = pm.run(small, SEARCH, {"overbook": 60}, seed=1)
    assert (run.matching.enrolled > small.capacity).any()
    audit = pm.check(small.replace(capacity=small.capacity + 60), run.matching.school, seed=1).audit
    assert (audit.feasible, audit.school_dominant) == (True, True)


def test_nothing_is_given_out_once_the_only_check_fails(small, monkeypatch):
    monkeypatch.setattr(pm.DemandOracle, "excess", lambda *_: 0)
    assert pm.run(small, SEARCH, {"overbook": 60}, seed=1).matching.placed == 0


def test_room_that_the_check_does_not_need_goes_to_the_search(small, monkeypatch):
    shares, certify = [], pm.DemandOracle.certify

    def watched(oracle, cutoffs, share, risk):
        shares.append(share)
        return certify(oracle, cutoffs, share, risk)

    monkeypatch.setattr(pm.DemandOracle, "certify", watched)
    for seats in (30, 300):
        over(small, SEARCH, {"overbook": seats}, seeds=1)
    assert shares[-1] < shares[0] / 10


def test_criteria_and_distance_cost_little_though_most_of_the_scale_is_empty():
    assert over(borough(6000), SEARCH, {"epsilon": 3}).mean() > -50


def test_the_warning_and_the_formula_tell_both_sides_as_runs_find_them(small):
    found = over(small, SEARCH, {"overbook": 60}, seeds=5)
    [told] = [e for e in pm.plan(small, epsilons=[1], overbook=60).estimates if e.mechanism == SEARCH]
    assert 150 * told.lost == pytest.approx(-found.clip(max=0).mean(), abs=3)
    assert told.over == pytest.approx(found.max(axis=1).mean(), rel=0.35)
    said = " ".join(forecast(small, SEARCH, {"overbook": 60}).lines)
    assert f"up to 60 students over its capacity, and the fullest will likely be about {round(told.over)} over" in said
    assert "--set overbook=" in forecast(small, SEARCH, {}).advice


def test_a_choice_that_also_admits_nobody_is_not_offered():
    tiny = pm.generate(students=40, schools=10, capacity=3)
    assert forecast(tiny, "private-da-school", {"calibration": "paper"}).lines[-1].count(";") == 0
    assert forecast(tiny, SEARCH, {}).lines[-1].count(";") == 0


def test_weaker_strengths_cost_fewer_seats(small):
    named = strengths(small, SEARCH, {})
    assert named[0].price == "leaves nearly everyone out"
    shares = [float(strength.price.split()[3].rstrip("%")) for strength in named[1:]]
    assert shares == sorted(set(shares), reverse=True)
    assert strengths(small, "student-da", {}) == []


def test_schools_of_the_size_that_the_planner_names_are_that_full(cli):
    flags = ("--schools", 10, "--capacity", 150, "--students", 1800, "--alpha", 0.1, "--overbook", 20, "--json")
    answer = json.loads(cli("plan", *flags).out)["answers"][2]
    seats = int(answer.split("needs about ")[1].split()[0])
    market = draw(Shape(12 * seats, 10, 5, (seats, seats)), 0)
    assert -over(market, SEARCH, {"overbook": 20}).mean() / seats == pytest.approx(0.1, abs=0.025)


def test_the_planner_prices_each_pool_or_says_that_it_leaves_the_rules_out():
    reserve = [{"name": "Low income", "for": {"yes": "low_income"}, "seats": "30%"}]
    plain, pooled, refused = (
        pm.plan(borough(3000, **rules), epsilons=[3]) for rules in ({}, {"reserve": reserve}, {"unplaced": "any"})
    )
    assert pooled.estimates[0].held_back > 1.5 * plain.estimates[0].held_back
    assert "leave your rules out" in refused.method
    assert "leave your rules out" not in pooled.method


@pytest.mark.parametrize(("seats", "is_warned"), [(150, True), (1000, False)])
def test_small_overbooked_schools_are_warned_that_a_run_can_admit_nobody(seats, is_warned):
    market = pm.generate(students=500, schools=50, capacity=seats)
    lines = forecast(market, "private-cutoff-search", {"overbook": 60}).lines
    assert any("perhaps all of them" in line for line in lines) == is_warned
