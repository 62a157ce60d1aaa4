import pickle
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import privmatch_desktop as pm
from brute import as_lists
from privmatch_desktop.explore import what_if
from privmatch_desktop.result.run import noted


def facts(run):
    return run.title, run.summary(), run.assignments().rows(), run.cutoffs().rows(), as_lists(run.market)


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.fixture
def saved(town, tmp_path):
    pm.Study(town).adding(pm.run(town, "ttc", seed=1)).save(tmp_path / "a.privmatch")
    return tmp_path / "a.privmatch"


def test_every_kind_of_run_comes_back(tmp_path):
    market = pm.generate(students=900, schools=3).replace(student_details={"name": [None, 'a"\n\u00e9'] * 450})
    exact = pm.run(market, "school-da", ties="lottery-per-school")
    study = pm.Study(market).release(
        tmp_path / "a.privmatch", "private-da-school-k", {"k": 2, "cut_lists": True, "epsilon": 8}
    )
    for run in (
        exact,
        noted(pm.run(market.replace(capacity=[5, 300, 300]), "school-da"), "with 5 seats"),
        what_if.moved_by_hand(exact, 0, 1),
        pm.check(market, {}),
    ):
        study = study.adding(run)
    study.save(tmp_path / "a.privmatch")
    opened = pm.Study.open(tmp_path / "a.privmatch")
    assert list(map(facts, opened.runs)) == list(map(facts, study.runs))
    assert (opened.spent().releases, opened.spent().epsilon) == (1, 8)


def test_the_ledger_survives_removing_a_run_and_saving_an_older_copy(town, saved):
    older = pm.Study.open(saved)
    newer = older.release(saved, "private-da-school")
    assert newer.removing(newer.runs[-1]).save(saved).spent().releases == 1
    older.save(saved)
    assert pm.Study.open(saved).spent().releases == 1


def test_a_process_killed_while_saving_leaves_the_earlier_study_whole(saved):
    script = f"""
import os, zipfile, privmatch_desktop as pm
study, write = pm.Study(pm.generate(students=5000)), zipfile.ZipFile.writestr
def write_then_die(self, *arguments):
    write(self, *arguments)
    self.fp.flush()
    if len(self.filelist) == 3:
        os.kill(os.getpid(), 9)
zipfile.ZipFile.writestr = write_then_die
study.save({str(saved)!r})
"""
    before = saved.read_bytes()
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode in (-9, 9)
    assert saved.read_bytes() == before


def test_a_newer_file_says_so(saved):
    rewritten(saved, lambda members: members.update({"manifest.json": b'{"format": "privmatch-study", "version": 99}'}))
    with pytest.raises(pm.InputError, match="newer PrivMatch"):
        pm.Study.open(saved)


def test_a_damaged_file_opens_whole_or_says_so(saved):
    whole, rng, expected, refused = saved.read_bytes(), random.Random(0), facts(pm.Study.open(saved).runs[0]), 0
    for attempt in range(150):
        at = rng.randrange(len(whole))
        saved.write_bytes(whole[:at] if attempt % 5 == 0 else whole[:at] + rng.randbytes(3) + whole[at + 3 :])
        try:
            assert facts(pm.Study.open(saved).runs[0]) == expected
        except pm.InputError as error:
            refused += "damaged" in str(error)
    assert refused > 100


def test_a_pickle_inside_a_study_is_never_loaded(saved, tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    np.save(tmp_path / "trap.npy", np.array([Trap()], dtype=object))
    rewritten(
        saved,
        lambda members: members.update(
            {name: (tmp_path / "trap.npy").read_bytes() for name in members if name.endswith(".npy")}
        ),
    )
    with pytest.raises(pm.InputError, match="damaged"):
        pm.Study.open(saved)
    assert not (tmp_path / "ran").exists()
    pickle.loads(pickle.dumps(Trap()))
    assert (tmp_path / "ran").exists()
