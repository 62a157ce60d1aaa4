"""No release goes uncounted: not a cancelled one, one in another study, or one in a newer file."""

import json
import zipfile

import pytest

import privmatch_desktop as pm
from privmatch_desktop.mechanism.registry import home
from privmatch_desktop.privacy import noise
from privmatch_desktop.study.releasing import spent_on_its_students

SEARCH = "private-cutoff-search"


@pytest.fixture
def market():
    return pm.generate(students=600, schools=2)


@pytest.mark.parametrize("of_estimates", [False, True])
def test_the_cost_is_in_both_ledgers_before_any_noise_and_stays_after_a_cancel(
    market, tmp_path, monkeypatch, of_estimates
):
    path, seen = tmp_path / "s.privmatch", []

    def first_noise(*_):
        seen.append((pm.Study.open(path).spent().releases, spent_on_its_students(pm.Study(market))[0].releases))
        raise pm.Cancelled

    with monkeypatch.context() as patched:
        patched.setattr(noise, "system_source", first_noise)
        with pytest.raises(pm.Cancelled):
            pm.Study(market).release_estimates(path) if of_estimates else pm.Study(market).release(path, SEARCH)
    assert seen == [(1, 1)]
    again = pm.Study.open(path).release(path, SEARCH)
    assert (again.spent().releases, len(again.runs)) == (2, 1)


def test_a_release_that_is_refused_costs_nothing(market, tmp_path):
    with pytest.raises(pm.InputError, match="more than k"):
        pm.Study(market).release(tmp_path / "s.privmatch", "private-da-school-k", {"k": 1})
    assert not (tmp_path / "s.privmatch").exists()
    assert spent_on_its_students(pm.Study(market))[0].releases == 0


def test_releases_into_two_folders_add_up(cli, tmp_path):
    cli("generate", "--students", 600, "--schools", 2, "--out", tmp_path / "roster")
    first, second = (
        cli("run", tmp_path / "roster", "-m", SEARCH, "--release", "--out", tmp_path / name) for name in "ab"
    )
    assert "already have" not in first.err
    assert "already have 1 release, with a total privacy loss (epsilon) of 1 " in second.err
    assert "now have 2 releases, with a total privacy loss (epsilon) of 1.4" in second.err


def test_one_shared_student_is_recognised_and_no_id_is_stored(market, tmp_path):
    pm.Study(market.replace(students=[f"pupil-{i}" for i in range(600)])).release(tmp_path / "a.privmatch", SEARCH)
    strangers = [f"other-{i}" for i in range(600)]
    assert spent_on_its_students(pm.Study(market.replace(students=strangers)))[0].releases == 0
    with pytest.warns(UserWarning, match="already have 1 release"):
        pm.Study(market.replace(students=["PUPIL-7", *strangers[1:]])).release(tmp_path / "b.privmatch", SEARCH)
    files = list((home() / "releases").iterdir())
    assert len(files) == 2
    assert not any(b"pupil" in file.read_bytes().replace(b"\0", b"") for file in files)
    files[0].write_bytes(b"damaged")
    assert "may be missing" in spent_on_its_students(pm.Study(market))[1][0]


def test_a_newer_study_is_never_saved_over(market, tmp_path):
    path = tmp_path / "newer.privmatch"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": "privmatch-study", "version": 99}))
    before = path.read_bytes()
    with pytest.raises(pm.InputError, match="erase its ledger"):
        pm.Study(market).save(path)
    assert path.read_bytes() == before


def test_a_private_run_says_how_full_the_schools_are(cli, tmp_path):
    cli("generate", "--students", 6000, "--schools", 5, "--out", tmp_path / "roster")
    run = ("run", tmp_path / "roster", "-m", SEARCH, "--seed", 1)
    alpha = json.loads(cli(*run, "--json").out)["alpha"]
    said = cli(*run).out
    assert f"Holds    Every school that turned someone away is at least {int(100 * (1 - alpha))}% full" in said
    assert "  No  " not in said
