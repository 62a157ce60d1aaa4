"""Estimates beside an exact match: how close they are, their noise, and how they are released and kept."""

import json
import math

import numpy as np
import polars as pl
import pytest

import privmatch_desktop as pm
from noisy import market_of, stated_mu
from privmatch_desktop.privacy import noise
from privmatch_desktop.privacy.estimating.counts import NoisyCounts, seats_of
from privmatch_desktop.privacy.estimating.search import Found
from privmatch_desktop.result import estimates as estimating

pytestmark = pytest.mark.filterwarnings("ignore:Counting other studies")
DISTANCE = {"nearest": {"latitude": "latitude", "longitude": "longitude"}, "range": "0:20:0.01"}


def borough(students=1500, seed=0, **rules):
    market = pm.generate("borough", students=students, seed=seed)
    return market.replace(rules=market.rules.changed(**{"order": [market.rules.order[0], DISTANCE]} | rules))


def misses(market, estimates, seed):
    """At each full school, by the definition. The market has no rules."""
    run, lottery = pm.run(market, "student-da", seed=seed), pm.StrictMarket(market, seed).lottery
    position = (market.score + lottery[market.student]) / 1001
    got = run.matching.choice[market.student]
    holds_or_wants = (got == 0) | (market.choice <= got)
    low, high = np.sort([found.cutoffs()["cutoff"] for found in (run, estimates)], axis=0)[:, market.school]
    between = np.bincount(market.school[holds_or_wants & (low <= position) & (position < high)], minlength=50)
    return between[run.matching.enrolled == market.capacity], estimates.within[run.matching.enrolled == market.capacity]


def test_the_estimates_are_close_and_about_as_close_as_they_say():
    markets = [pm.generate(students=3600, schools=50, seed=seed) for seed in range(4)]
    miss, within = np.hstack([misses(market, pm.estimate(market, seed=1), 1) for market in markets])
    assert np.median(miss) <= 6 and np.quantile(miss, 0.9) <= 15
    assert 0.85 <= np.mean(miss <= within) <= 0.98


@pytest.mark.parametrize("kind", ["plain", "exception", "guarantees"])
def test_with_little_noise_they_are_the_true_cutoffs_under_rules(kind):
    rules = {
        "plain": {},
        "exception": {"exception": [{"schools": ["Oak School", "Elm School"], "order": [{"yes": "low_income"}]}]},
        "guarantees": {"guaranteed": "sibling_at", "unplaced": "any"},
    }
    market = borough(**rules[kind])
    run, estimates = pm.run(market, "student-da", seed=1), pm.estimate(market, {"epsilon": 50}, seed=1)
    assert estimates.cutoffs().columns == run.cutoffs().columns
    counts = noiseless(market)
    at_true, at_ours = (counts.demand(found.cutoffs()["cutoff"].to_numpy(), 0.5) for found in (run, estimates))
    assert np.abs(at_true - at_ours).max() <= 4
    assert at_true[:-1].sum() == run.matching.placed - run.summary().get("left_over", 0)


def test_a_guarantee_counts_at_its_school_whatever_the_cutoffs():
    reserve = {"name": "R", "for": {"yes": "flag"}, "seats": 1}
    details = {"flag": ["yes", "no", "no"], "right": ["c1", "c1", None]}
    market = market_of([[0], [0], [0]], [3, 3]).replace(
        student_details=details, rules=pm.Rules(guaranteed="right", reserve=[reserve])
    )
    counts = noiseless(market)
    assert counts.demand(np.ones(4), 0.5).tolist() == [0, 0, 1, 1, 1]
    assert counts.demand(np.zeros(4), 0.5).tolist() == [2, 1, 0, 0, 0]


@pytest.mark.parametrize("release", [False, True])
def test_every_count_has_fresh_noise_of_the_stated_size(release, tmp_path, monkeypatch):
    schools, heard = 3000, []

    def search(counts, seats, progress):
        rows = [counts.demand(np.ones(schools), 0.01)[:-1], counts.crowds([np.linspace(0, 1, schools + 1)], 0.01)[0]]
        heard.append(np.array(rows) * math.sqrt(0.01 / 2) * stated_mu(0.5, 1e-9))
        with pytest.raises(ValueError, match="privacy budget"):
            counts.demand(np.ones(schools), 0.99)
        return Found(np.ones(schools), np.zeros(schools, int))

    monkeypatch.setattr(estimating, "search", search)
    market, options = market_of([[0]], [1] * schools).replace(score=[math.nan]), {"epsilon": 0.5, "delta": 1e-9}
    for name in "ab":
        if release:
            study = pm.Study(market).redraw(1).release_estimates(tmp_path / f"{name}.privmatch", options)
            assert (study.spent().epsilon, study.spent().delta) == (0.5, 1e-9)
        else:
            pm.estimate(market, options, seed=1)
    assert np.abs(np.cov(heard[0]) - np.eye(2)).max() < 0.19
    assert ((heard[0] == heard[1]).mean() < 0.2) == release


def test_the_search_sees_nothing_but_the_noisy_counts(monkeypatch):
    answers, real = [], NoisyCounts._blurred

    def recording(counts, true, share):
        answers.append(real(counts, true, share))
        return answers[-1]

    monkeypatch.setattr(NoisyCounts, "_blurred", recording)
    market = borough()
    one = pm.estimate(market, seed=1)
    monkeypatch.setattr(NoisyCounts, "_blurred", lambda *given: (real(*given), answers.pop(0))[1])
    other = pm.estimate(borough(seed=1).replace(capacity=market.capacity), seed=2)
    assert one.cutoffs().equals(other.cutoffs()) and (one.within == other.within).all()


@pytest.mark.parametrize(
    ("rules", "says"),
    [
        ({"order": [{"nearest": DISTANCE["nearest"]}]}, "needs the range"),
        ({"reserve": [], "last_seat": "all"}, "whole ties"),
        ({"reserve": [], "minimum": {"seats": 3}}, "minimum"),
        ({"reserve": [], "together": "catchment"}, "teams"),
        ({"lottery_weight": "latitude"}, "weighted lottery"),
    ],
)
def test_rules_that_tie_one_student_to_another_are_refused(rules, says):
    with pytest.raises(pm.InputError, match=says):
        pm.estimate(borough(60, **rules))


def test_only_the_first_round_of_a_stable_run_is_estimated(tmp_path):
    study, path = (
        pm.Study(borough(300, reserve=[])).run("boston").run("student-da").next_round(),
        tmp_path / "s.privmatch",
    )
    for run, says in ((None, "first round"), (study.offers, "first round"), (study.runs[0], "stable")):
        with pytest.raises(pm.InputError, match=says):
            study.release_estimates(path, run=run)
    with pytest.raises(pm.InputError, match="first round"):
        pm.estimate(study.offers.market)
    assert not path.exists()
    assert study.release_estimates(path, run=study.runs[1]).spent().releases == 1


def test_released_estimates_are_kept_with_the_study_and_add_up(tmp_path):
    path = tmp_path / "s.privmatch"
    before = pm.Study(borough(300)).run("student-da").save(path)
    [released] = before.release_estimates(path, {"epsilon": 3}).estimates
    [kept] = before.withdraw("P001").save(path).estimates  # by a writer who had not seen them
    assert kept.release and kept.cutoffs().equals(released.cutoffs()) and (kept.within == released.within).all()
    again = pm.Study.open(path).release_estimates(path)
    assert len(again.estimates) == again.spent().releases == 2 and again.spent().epsilon > 3


def test_the_command_rehearses_releases_and_writes_again(cli, tmp_path):
    roster, out = tmp_path / "roster", tmp_path / "out"
    cli("generate", "--students", 900, "--schools", 3, "--out", roster)
    rehearsal = cli("estimate", roster, "--seed", 1, "--set", "epsilon=3", "--out", out)
    assert rehearsal.status == 0 and "not for publication" in rehearsal.out and not (out / "public").exists()
    assert set(pl.read_csv(out / "estimates.csv")["status"]) == {"Rehearsal: not for publication"}
    assert cli("estimate", roster, "--seed", 987654, "--release", "--out", out).status == 0
    page = (out / "public" / "release.html").read_text(encoding="utf-8")
    assert "decide no place" in page and "in the queue" in page and "eta" not in page.split()
    assert not any("987654" in file.read_text(encoding="utf-8") for file in (out / "public").iterdir())
    public = json.loads((out / "public" / "release.json").read_text(encoding="utf-8"))
    assert [row["cutoff"] for row in public["estimates"]] == pl.read_csv(out / "estimates.csv")["cutoff"].to_list()
    assert cli("estimate", out / "study.privmatch", "--again", "--out", tmp_path / "copy").status == 0
    assert (tmp_path / "copy" / "public" / "release.html").read_text(encoding="utf-8") == page
    assert "say little" not in rehearsal.err and "3 of the 3" in cli("estimate", roster, "--set", "epsilon=0.01").err
    assert "holds a release" in cli("estimate", roster, "--out", out).err
    assert "has no option 'beta'" in cli("estimate", roster, "--set", "beta=0.1").err
    cli("run", roster, "-m", "student-da", "--out", tmp_path / "run")
    assert "folder of its own" in cli("estimate", roster, "--release", "--out", tmp_path / "run").err
    assert pm.Study.open(out / "study.privmatch").spent().releases == 1


def test_a_first_pin_shows_nowhere(tmp_path, monkeypatch):
    monkeypatch.setattr(estimating, "search", lambda *_: Found(np.full(2, 0.5), np.full(2, 9)))
    plain, seen = pm.Study(market_of([[0, 1]] * 20, [5, 5]).replace(score=[0] * 40)).redraw(1), []
    for name, study in (("a", plain), ("b", plain.pin("s19", "c1"))):
        pm.export_estimates(study.release_estimates(tmp_path / f"{name}.privmatch").estimates[-1], tmp_path / name)
        public = {file.name: file.read_bytes() for file in (tmp_path / name / "public").iterdir()}
        seen.append((public, estimating.as_counted(study.market, 1, "lottery").priority[:38].tolist()))
    assert seen[0] == seen[1]


def noiseless(market):
    return NoisyCounts(estimating.as_counted(market, 1, "lottery"), 1e9, noise.seeded_source(0))


def test_one_list_changes_the_survey_by_one_student_and_no_public_input():
    rng, edges = np.random.default_rng(0), [np.linspace(0, 1, 2001)]
    others = [rng.permutation(9)[: rng.integers(1, 4)].tolist() for _ in range(200)]
    scores, seen = rng.integers(1000, size=700), []
    for hers in ([], [0], list(range(9))):
        market = market_of([hers, *others], [5] * 9)
        market = market.replace(score=[500] * len(hers) + scores[: len(market.school) - len(hers)].tolist())
        seen.append(noiseless(market).crowds(edges, 0.5)[0])
        assert seats_of(estimating.as_counted(market, 1, "lottery")).n_students == 201
    assert [np.abs(crowds - seen[0]).sum() for crowds in seen] == [0, 1, 1]


def test_the_survey_reads_no_cell_of_a_school_that_she_has_a_right_to_and_did_not_list():
    market = market_of([[0]] * 50, [5, 5]).replace(rules=pm.Rules(order=[{"yes": "flag"}], guaranteed="right"))
    rights, flags = {"right": ["c1"] * 50}, {"flag": ["yes"] * 50}
    hers, its = (
        market.replace(student_details=rights | flags),
        market.replace(student_details=rights, application_details=flags),
    )
    assert np.array_equal(*(noiseless(one).crowds([np.linspace(0, 1, 3)], 0.5) for one in (hers, its)))


def test_every_question_is_paid_for():
    counts = noiseless(market_of([[0]], [1]))
    counts.demand(np.ones(1), 0.25)
    counts.crowds([np.linspace(0, 1, 3)], 0.5)
    assert counts.budget_left == 0.25


def test_a_pin_hides_no_column_of_the_rosters_own():
    market = market_of([[0]] * 3, [1, 2]).replace(
        student_details={"pinned to": [None, "c1", "c1"]},
        rules=pm.Rules(guaranteed="pinned to"),
    )
    assert pm.Study(market).pin("s0", "c0").run("student-da").runs[-1].matching.school.tolist() == [0, 1, 1]
