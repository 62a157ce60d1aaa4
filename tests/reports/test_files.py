"""Files that an office can trust: none is lost, mixed up or left readable."""

import os
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import privmatch_desktop as pm
from privmatch_desktop.base.files import replacing


@pytest.fixture
def roster(tmp_path):
    (tmp_path / "w").mkdir()
    (tmp_path / "w" / "assignments.csv").write_text("student,choice_1,choice_2,score\na,Hill,Lake,2\nb,Hill,Lake,1\n")
    return tmp_path / "w" / "assignments.csv"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_file_that_was_read_is_written_over(cli, roster, tmp_path):
    read = (roster, "--capacity", 1)
    assert (
        cli("run", *read, "-m", "student-da", "--out", tmp_path / "out", "--study", tmp_path / "s.privmatch").status
        == 0
    )
    before = contents(roster.parent), contents(tmp_path / "out")
    for command in (
        ("run", *read, "-m", "student-da", "--out", roster.parent),
        ("inspect", *read, "--save-mapping", roster),
        ("check", *read, "--matching", tmp_path / "out" / "assignments.csv", "--out", tmp_path / "out"),
    ):
        done = cli(*command)
        assert (done.status, "write over it" in done.err) == (2, True), command
    assert (contents(roster.parent), contents(tmp_path / "out")) == before
    copy = shutil.copytree(roster.parent, tmp_path / "copy")  # which this process has not read
    assert cli("report", tmp_path / "s.privmatch", "--out", copy, "--report", "results").status == 2


def test_a_folder_never_mixes_two_runs_and_only_our_own_files_are_removed(town, tmp_path):
    first, second = (pm.run(town, name, seed=1) for name in ("student-da", "school-da"))
    pm.export(first, tmp_path, ["results", "lists", "notices"])
    pm.export(first, tmp_path, ["graphml"])
    assert {"assignments.csv", "notices.csv", "graph.graphml"} <= contents(tmp_path).keys()
    (tmp_path / "mine.csv").write_text("mine")
    (tmp_path / "notices.csv").write_text("edited")
    (warning,) = pm.export(second, tmp_path)
    assert "notices.csv" in warning
    visible = {path.name for path in tmp_path.iterdir() if not path.name.startswith(".")}
    assert visible == {
        "assignments.csv",
        "cutoffs.csv",
        "blocking_pairs.csv",
        "summary.json",
        "mine.csv",
        "notices.csv",
    }


def test_a_record_from_elsewhere_removes_nothing_outside_the_folder(town, tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_text("mine")
    (tmp_path / "out").mkdir()
    seen = [outside.stat().st_size, outside.stat().st_mtime_ns]
    (tmp_path / "out" / ".privmatch-export.json").write_text(f'{{"run": "x", "files": {{"../outside.csv": {seen}}}}}')
    pm.export(pm.run(town, "student-da"), tmp_path / "out")
    assert outside.read_text(encoding="utf-8") == "mine"


def test_two_writers_of_a_study_keep_each_others_work_or_the_second_is_refused(town, tmp_path):
    path = tmp_path / "s.privmatch"
    pm.Study(town).run("student-da").run("ttc").save(path)
    one, other = pm.Study.open(path), pm.Study.open(path)
    one.withdraw(town.students[0]).run("boston").save(path)
    other.removing(other.runs[1]).run("school-da").save(path)
    both = pm.Study.open(path)
    assert [run.mechanism for run in both.runs] == ["student-da", "boston", "school-da"]
    assert both.market.n_students == town.n_students - 1
    with pytest.raises(pm.InputError, match="cannot be joined"):
        other.withdraw(town.students[1]).save(path)


def test_writers_at_the_same_time_lose_no_run(town, tmp_path):
    path = tmp_path / "s.privmatch"
    study = pm.Study(town).run("student-da").save(path)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: study.run(name).save(path), ["ttc", "boston", "eada", "school-da"]))
    assert len(pm.Study.open(path).runs) == 5


@pytest.mark.skipif(sys.platform == "win32", reason="making a link takes a privilege on Windows")
def test_saving_through_a_link_saves_the_real_file(town, tmp_path):
    real, link = tmp_path / "real.privmatch", tmp_path / "link.privmatch"
    pm.Study(town).save(real)
    link.symlink_to(real)
    pm.Study.open(link).run("student-da").save(link)
    assert (link.is_symlink(), len(pm.Study.open(real).runs)) == (True, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps permissions in access lists, not in mode bits")
def test_nobody_else_can_read_a_draft(tmp_path):
    with replacing(tmp_path / "file") as draft:
        draft.write_text("confidential")
        (left_by_a_kill,) = tmp_path.iterdir()
        assert not left_by_a_kill.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)


KERNEL = """
import pathlib, sys
from privmatch_desktop.base.compiled import kernel

def double(x):
    return 2 * x

assert kernel(double)(2) == 4
for ending, damage in ((".nbi", b""), (".nbc", b"nonsense")):
    kernel(double)(2)
    (file,) = pathlib.Path(sys.argv[1]).rglob("*" + ending)
    file.write_bytes(damage)
    assert kernel(double)(2) == 4
file.unlink()
file.mkdir()  # so that it can be neither read nor written
assert kernel(double)(2) == 4
"""


def test_a_damaged_or_unwritable_kernel_cache_only_costs_time(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, tmp_path / "script.py", tmp_path / "cache"], env=environment, check=True)
