import json

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.explore.forecast import forecast
from privmatch_desktop.present.verdicts import alarms
from privmatch_desktop.privacy import noise
from privmatch_desktop.result.run import result_of
from privmatch_desktop.study.samples import TOWN

SEARCH = "private-cutoff-search"


@pytest.fixture
def release(tmp_path):
    names = (tmp_path / f"{i}.privmatch" for i in range(99))
    return lambda market: pm.Study(market).release(next(names), SEARCH, seed=1).runs[-1]


def test_a_rehearsal_repeats_with_its_seed_alone(small_district):
    runs = (pm.run(small_district, SEARCH, seed=seed, ties="by-id") for seed in (1, 1, 2))
    first, again, other = (run.cutoffs()["cutoff"].to_list() for run in runs)
    assert first == again != other


@pytest.mark.filterwarnings("ignore:.*already have 1 release")
def test_a_release_takes_all_its_noise_from_the_operating_system(small_district, monkeypatch, release):
    def cutoffs():
        monkeypatch.setattr(noise.os, "urandom", np.random.default_rng(0).bytes)
        return release(small_district).cutoffs()["cutoff"].to_list()

    monkeypatch.delattr(noise, "seeded_source")
    assert cutoffs() == cutoffs()


def test_a_student_can_work_out_her_place_from_the_published_cutoffs(small_district):
    run, market = pm.run(small_district, SEARCH, seed=1), small_district
    cutoff, lottery = run.cutoffs().select("score", "lottery_number").rows(), run.assignments()["lottery_number"]
    for i in range(market.n_students):
        own = range(market.starts[i], market.starts[i + 1])
        met = [market.school[a] for a in own if (market.score[a], lottery[i]) >= cutoff[market.school[a]]]
        assert run.matching.school[i] == (met[0] if met else -1)


def test_only_a_release_writes_public_and_each_is_in_the_ledger(cli, tmp_path):
    command = ("run", TOWN, "-m", SEARCH, "--out", tmp_path, "--json")
    privacy = json.loads(cli(*command).out)["privacy"]
    assert (
        privacy.items()
        >= {
            "epsilon": 1,
            "delta": 1e-6,
            "beta": 0.01,
            "release": False,
            "protects": "each student's list and scores",
        }.items()
    )
    assert not (tmp_path / "public").exists()
    assert all(
        "not for publication" in (tmp_path / name).read_text(encoding="utf-8")
        for name in ("cutoffs.csv", "assignments.csv", "summary.json")
    )
    assert json.loads(cli(*command, "--release").out)["privacy"]["release"]
    assert sorted(path.name for path in (tmp_path / "public").iterdir()) == [
        "cutoffs.csv",
        "release.html",
        "release.json",
    ]
    assert "already have 1 release" in cli(*command, "--release").err
    assert pm.Study.open(tmp_path / "study.privmatch").spent().epsilon == pytest.approx(1.46, abs=0.01)
    assert "holds a release" in cli(*command).err


def test_a_release_that_cannot_be_entered_in_the_ledger_is_not_shown(cli, tmp_path):
    (tmp_path / "file").touch()
    done = cli(
        "run", TOWN, "-m", SEARCH, "--release", "--out", tmp_path / "o", "--study", tmp_path / "file" / "s.privmatch"
    )
    assert (done.status, done.out, list((tmp_path / "o").iterdir())) == (2, "", [])


def test_scores_need_a_declared_scale(town):
    with pytest.raises(pm.InputError, match=r"--score-range LOW:HIGH:STEP.*cannot be read off the data"):
        pm.run(town.replace(scale=None), SEARCH)


SCHOOLS = "school,capacity\nHill,1\nLake,1\n"


@pytest.mark.parametrize(
    ("files", "settings", "words"),
    [
        ({"students": "student,choice_1\na,Hill\nb,Lake\n"}, {"capacity": 1}, "needs a table of schools"),
        (
            {"schools": SCHOOLS, "applications": "student,school,choice,class,gpa\na,Hill,1,1,3\nb,Hill,1,2,4\n"},
            {"priority_columns": "class,gpa", "priority_best": "lowest,highest"},
            "worked out among each school's applicants",
        ),
        (
            {"schools": SCHOOLS, "students": "student,choice_1,score\na,Hill,3\nb,Lake,\n"},
            {"missing_priority": "last"},
            "worst real one",
        ),
    ],
)
def test_an_import_that_lets_records_shape_public_inputs_cannot_be_released(tmp_path, release, files, settings, words):
    for name, content in files.items():
        (tmp_path / f"{name}.csv").write_text(content)
    with pytest.raises(pm.InputError, match=words):
        release(pm.read_roster(tmp_path, **settings).replace(scale=pm.ScoreScale(0, 9, 1)))


def test_one_students_list_moves_neither_a_rank_scale_nor_a_guess(tmp_path):
    def read(first_row):
        rows = [first_row, *(f"s{i},1,{'2' * (i > 15)}" for i in range(1, 20))]
        (tmp_path / "schools.csv").write_text(SCHOOLS)
        (tmp_path / "students.csv").write_text("\n".join(["student,Hill,Lake", *rows]))
        ranks = [f"Hill,s{i},{i + 1}" for i in range(20)] + [f"Lake,s{i},{i - 15}" for i in range(16, 20)]
        (tmp_path / "priorities.csv").write_text("\n".join(["school,student,rank", *ranks]))
        market = pm.read_roster(tmp_path, missing_priority="last")
        return market.ranked.tolist(), market.school[market.starts[1] :].tolist()

    assert read("s0,1,") == read("s0,1,2") == read("s0,2,0.5")


def test_a_study_with_releases_is_not_saved_over_by_another(town, tmp_path):
    pm.Study(town).release(tmp_path / "a.privmatch", SEARCH)
    with pytest.raises(pm.InputError, match="its ledger has releases"):
        pm.Study(town).save(tmp_path / "a.privmatch")


def test_long_lists_are_refused_by_name_or_cut_on_request(small_district):
    with pytest.raises(pm.InputError, match="6,000 students list more than k = 2 schools: S0001, S0002"):
        pm.run(small_district, "private-da-school-k", {"k": 2})
    run = pm.run(small_district, "private-da-school-k", {"k": 2, "cut_lists": True}, seed=1)
    assert run.matching.choice.max() == 2
    assert "eta does not cover" in " ".join(run.privacy.in_words())


def test_the_papers_calibration_admits_nobody_and_says_so_first(small_district):
    run = pm.run(small_district, "private-da-school", {"calibration": "paper"}, seed=1)
    assert (run.matching.placed, run.privacy.cost.eta) == (0, 1)
    assert "nearly everyone out" in forecast(small_district, "private-da-school", {"calibration": "paper"}).lines[0]
    with pytest.raises(pm.InputError, match="epsilon at most 1"):
        pm.run(small_district, "private-da-school", {"calibration": "paper", "epsilon": 3})


def test_the_warning_uses_public_inputs_alone(small_district):
    other = pm.generate("tight", students=6000, schools=5, capacity=1000, seed=9)
    lines = forecast(small_district, "private-da-school", {}).lines
    assert lines == forecast(other, "private-da-school", {}).lines
    assert all(
        words in " ".join(lines)
        for words in ("hold back about", "closes none", "epsilon = 3", "private cutoff search", "student-proposing")
    )


def test_chile_is_told_that_privacy_would_leave_nearly_everyone_out(cli, rosters):
    assert "Privacy would leave nearly everyone out" in cli("run", rosters / "chile-magallanes", "-m", SEARCH).err


def test_an_overfull_school_is_shown_and_nobody_is_removed():
    market = pm.generate("tight", students=400, schools=1, capacity=200)
    runs = (
        pm.run(market, "private-da-school", {"beta": 0.5, "levels": 1, "epsilon": 0.01}, seed=seed)
        for seed in range(50)
    )
    run = next(run for run in runs if not run.audit.feasible)
    assert (run.matching.placed, run.summary()["overfull_schools"]) == (400, ["School 1"])
    assert alarms(result_of(run))[0].startswith("OVER CAPACITY: School 1 (400 in 200 seats)")


def test_the_host_refuses_cutoffs_that_were_not_certified(town):
    class Reckless(pm.PrivateMechanism):
        name, title, description, promises = "reckless", "Reckless", "", (pm.Promise.FEASIBLE,)

        def seats_held_back(self, public, options):
            return 0

        def cutoffs(self, curator, options, progress):
            return curator.oracle().demand(np.zeros(4), 1) / 100

    with pytest.raises(pm.PluginError, match="did not pass certify"):
        pm.run(town, Reckless(), seed=1)
    Reckless.promises = ()
    assert "its author's" in pm.run(town, Reckless(), seed=1).privacy.in_words()[-1]
