"""A folder that colleagues share, in which other programs hold files open, and a process may be killed at any time."""

import csv
import errno
import os
import shlex
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import privmatch_desktop as pm
from privmatch_desktop.base import files
from privmatch_desktop.cli.flags import with_wildcards_expanded
from privmatch_desktop.report.folder import UNFINISHED

ON_WINDOWS = sys.platform == "win32"
only_on_windows = pytest.mark.skipif(not ON_WINDOWS, reason="only Windows has these rules")
as_root = pytest.mark.skipif(ON_WINDOWS or os.geteuid() != 0, reason="only root can be two users in turn")
ANN, BOB, OFFICE = 61001, 61002, 61000


def contents(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and ".part" not in str(path.relative_to(folder)))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@contextmanager
def being(user, umask=0o022):
    """Each has a group of her own first, and is in the office's too."""
    groups, earlier = os.getgroups(), os.umask(umask)
    os.setgroups([OFFICE])
    os.setegid(user)
    os.seteuid(user)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.setgroups(groups)
        os.umask(earlier)


@pytest.fixture
def shared(town, tmp_path):
    """Outside pytest's own folder, which is root's alone. All that the users will need is loaded first, as root."""
    pm.Study(town).run("student-da").withdraw(town.students[0]).save(tmp_path / "s.privmatch")
    pm.export(pm.Study.open(tmp_path / "s.privmatch").runs[0], tmp_path, ["results", "lists"])
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, 0, OFFICE)
        yield Path(folder)


@as_root
@pytest.mark.parametrize("mode", [0o2770, 0o770], ids=["the folder hands on its group", "the study was given it"])
def test_two_users_of_one_group_take_turns(town, shared, mode):
    shared.chmod(mode)
    path, study = shared / "s.privmatch", pm.Study(town).run("student-da")
    with being(ANN):
        study.save(path)
        if mode == 0o770:
            os.chown(path, -1, OFFICE)
            path.chmod(0o660)
    first = path.stat()
    for turn, user in enumerate((BOB, ANN, BOB)):
        with being(user, umask=0o077):
            pm.Study.open(path).withdraw(town.students[turn]).save(path)
        assert (path.stat().st_gid, path.stat().st_mode) == (OFFICE, first.st_mode)
    assert first.st_mode & stat.S_IWGRP
    assert pm.Study.open(path).market.n_students == town.n_students - 3


@as_root
def test_a_colleague_replaces_an_export_and_a_lock_file_of_an_earlier_release(town, shared):
    shared.chmod(0o2770)
    runs = [pm.run(town, name, seed=1) for name in ("student-da", "school-da")]
    with being(ANN):
        (shared / ".s.privmatch.lock").touch(0o644)
        pm.export(runs[0], shared / "out", ["results", "lists"])
    with being(BOB):
        pm.Study(town).save(shared / "s.privmatch")
        assert pm.export(runs[1], shared / "out", ["results", "lists"]) == []


@as_root
def test_her_own_group_does_not_inherit_the_rights_of_one_that_she_is_not_in(shared):
    shared.chmod(0o770)
    (file := shared / "m.toml").touch(0o640)
    os.chown(file, ANN, 61009)
    with being(ANN):
        files.write_text(file, "")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


def test_what_is_marked_read_only_is_left_as_it_is(town, tmp_path):
    study = pm.Study(town).run("student-da").save(tmp_path / "s.privmatch")
    pm.export(study.runs[0], tmp_path)
    before = contents(tmp_path)
    for name in ("s.privmatch", "cutoffs.csv"):
        (tmp_path / name).chmod(stat.S_IREAD)
    with pytest.raises(pm.InputError, match=r"s\.privmatch is marked read-only"):
        study.run("ttc").save(tmp_path / "s.privmatch")
    with pytest.raises(pm.InputError, match=r"cutoffs\.csv is marked read-only"):
        pm.export(pm.run(town, "ttc"), tmp_path)
    assert contents(tmp_path) == before


def test_on_windows_no_draft_is_for_its_owner_alone(tmp_path, monkeypatch):
    """Wine keeps no access lists, so this looks at what Python would make one from."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(files, "IS_WINDOWS", True)
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode)))
    files.write_text(tmp_path / "new" / "file", "")
    assert modes == [0o777, 0o777]


@pytest.fixture
def held_open(monkeypatch):
    """Windows refuses to move or replace an open file. Elsewhere, a mounted share's refusal is played."""
    held, replace = set(), Path.replace

    def as_a_share_allows(source, target):
        if held & {source, Path(target)}:
            raise OSError(errno.EBUSY, "The file is in use")
        return replace(source, target)

    if not ON_WINDOWS:
        monkeypatch.setattr(Path, "replace", as_a_share_allows)

    @contextmanager
    def hold(path):
        held.add(path)
        with path.open("rb"):
            yield
        held.discard(path)

    return hold


def test_a_save_waits_for_a_scanner(town, tmp_path, held_open):
    study = pm.Study(town).save(path := tmp_path / "s.privmatch").run("student-da")
    is_held = threading.Event()

    def scan():
        with held_open(path):
            is_held.set()
            time.sleep(0.4)

    (scanner := threading.Thread(target=scan)).start()
    is_held.wait()
    study.save(path)
    scanner.join()
    assert len(pm.Study.open(path).runs) == 1


@pytest.mark.parametrize("name", ["notices.xlsx", "assignments.csv", ".privmatch-export.json"])
def test_a_file_that_stays_open_leaves_the_whole_earlier_export(town, tmp_path, held_open, monkeypatch, name):
    monkeypatch.setattr(files, "RETRY_SECONDS", ())
    pm.export(pm.run(town, "student-da", seed=1), tmp_path, ["results", "notices"])
    before = contents(tmp_path)
    with held_open(tmp_path / name), pytest.raises(pm.InputError, match=rf"{name}: .*\w\. Nothing in .* was changed"):
        pm.export(pm.run(town, "school-da", seed=1), tmp_path, ["results", "notices"])
    assert contents(tmp_path) == before
    assert pm.export(pm.run(town, "ttc", seed=1), tmp_path, ["graphml"]) == [], "each is still known as ours"


def test_a_round_whose_export_fails_says_how_to_export_it(cli, town, tmp_path, held_open, monkeypatch):
    monkeypatch.setattr(files, "RETRY_SECONDS", ())
    study = pm.Study(town).run("student-da").make_offers()
    placed = next(student for student, school in study.offers.matching.to_dict().items() if school)
    study.withdraw(placed).save(path := tmp_path / "our study.privmatch")
    pm.export(study.offers, out := tmp_path / "out")
    with held_open(out / "assignments.csv"):
        failed = cli("round", path, "--out", out, "--report", "notices", "--changed-only")
    assert (failed.status, "The round is saved" in failed.err) == (2, True)
    _, *advice = (word.strip('"') for word in shlex.split(failed.err.splitlines()[-1], posix=not ON_WINDOWS))
    assert cli(*advice).status == 0
    assert len(pm.Study.open(path).runs) == 2
    assert {"changes.csv", "notices.csv"} <= contents(out).keys()


def test_an_export_that_is_killed_at_any_step_leaves_the_assignments_of_one_run(town, tmp_path, monkeypatch):
    """Before each change to a file, the folder is copied: that is what a kill would leave, with nothing tidied up."""
    old, new = pm.run(town, "student-da", seed=1), pm.run(town, "boston", seed=2)
    out, left = tmp_path / "out", []
    pm.export(old, out, ["results", "graphml"])
    before = contents(out)

    def watched(change):
        def killed_before(path, *more):
            if out in path.parents:
                left.append(contents(out))
            return change(path, *more)

        return killed_before

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir"):
            patch.setattr(Path, name, watched(getattr(Path, name)))
        pm.export(new, out, ["results", "notices"])
    after = contents(out)
    assert len(left) > 10 and before["assignments.csv"] != after["assignments.csv"]
    for state in left:
        run = before if state["assignments.csv"] == before["assignments.csv"] else after
        shown = {name: content for name, content in state.items() if name[0] != "." and name != UNFINISHED}
        assert shown.items() <= run.items()
        assert UNFINISHED in state or len(shown) == len(run) - 1
    assert UNFINISHED not in after


KILLED = """
import os, pathlib, sys
import privmatch_desktop as pm

replace = pathlib.Path.replace
def until_killed(source, target):
    replace(source, target)
    if target == pathlib.Path(sys.argv[2], "assignments.csv"):
        os._exit(9)

pathlib.Path.replace = until_killed
pm.export(pm.Study.open(sys.argv[1]).runs[1], sys.argv[2], ["results", "graphml"])
"""


def test_the_next_export_tidies_up_after_one_that_was_killed(town, tmp_path, monkeypatch):
    study = pm.Study(town).run("student-da").run("boston").save(tmp_path / "s.privmatch")
    out = tmp_path / "out"
    pm.export(study.runs[0], out, ["results", "notices"])
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path / "s.privmatch", out], check=False).returncode == 9
    [abandoned] = out.glob(".*.part")
    os.utime(abandoned, (0, 0))
    (in_use := out / ".0123456789ab.part").mkdir()
    monkeypatch.setattr(files, "_cleared", set())
    assert pm.export(study.runs[0], out) == []
    assert list(out.glob(".*.part")) == [in_use]
    pm.export(study.runs[0], tmp_path / "fresh")
    assert contents(out).keys() == contents(tmp_path / "fresh").keys()


def test_the_folder_is_flushed_after_a_save(tmp_path, monkeypatch):
    flushed, open_folder = [], files.open_folder
    monkeypatch.setattr(
        files, "open_folder", lambda path: flushed.append([one.name for one in path.iterdir()]) or open_folder(path)
    )
    files.write_text(tmp_path / "file", "")
    assert "file" in flushed[0]
    os.close(open_folder(tmp_path))


def test_excel_keeps_the_accents_and_phone_numbers_of_the_notices(folder, tmp_path):
    students = "student,name,phone,choice_1,score\n007,Zoë,07700900123,Hill,1\nb,=1+1,+44 7700 900456,Lake,2\n"
    pm.export(pm.run(pm.read_roster(folder(students=students)), "student-da"), tmp_path, ["results", "notices"])
    assert (tmp_path / "notices.csv").read_bytes().startswith(b"\xef\xbb\xbfstudent,")
    with (tmp_path / "notices.csv").open(encoding="utf-8-sig") as file:
        cells = [(row["student"], row["name"], row["phone"], row["choice"]) for row in csv.DictReader(file)]
    assert cells == [("\u200e007", "Zoë", "\u200e07700900123", "1"), ("b", "'=1+1", "\u200e+44 7700 900456", "1")]
    assert (tmp_path / "assignments.csv").read_text(encoding="utf-8").startswith("student,")
    assert "\n007," in (tmp_path / "assignments.csv").read_text(encoding="utf-8")


def test_wildcards(tmp_path):
    for name in ("6a [new].csv", "6b.csv", "~$6b.csv", "rules.toml"):
        (tmp_path / name).touch()
    patterns = [tmp_path / "*.csv", tmp_path / "6a [new].cs?", tmp_path / "*.ods"]
    assert [path.name for path in with_wildcards_expanded(patterns)] == [
        "6a [new].csv",
        "6b.csv",
        "6a [new].csv",
        "*.ods",
    ]


def test_a_deep_folder(town, tmp_path):
    deep = tmp_path.joinpath(*["Admissions 2027, the third round " + "x" * 30] * 4)
    study = pm.Study(town).run("student-da").save(deep / "s.privmatch")
    assert pm.export(study.runs[0], deep / "out", ["results", "lists"]) == []
    assert len(pm.Study.open(deep / "s.privmatch").runs) == 1
    shutil.rmtree(files.reachable(tmp_path / deep.name))


@only_on_windows
@pytest.mark.parametrize("name", ["nul.privmatch", "9:30.privmatch", "aux/s.privmatch"])
def test_a_name_that_windows_keeps_for_itself_is_refused(town, tmp_path, name):
    with pytest.raises(pm.InputError, match="Windows does not allow"):
        pm.Study(town).save(f"{tmp_path}/{name}")


@only_on_windows
def test_a_pipe_gets_unicode_and_a_scheduled_task_is_asked_nothing(folder):
    roster = folder(students="student,choice_1,score\nŁucja,Hill,1\n")
    command = [sys.executable, "-m", "privmatch_desktop", "inspect", roster]
    assert "Łucja".encode() in subprocess.run(command, capture_output=True, check=True).stderr
    asks = "from privmatch_desktop.cli import console; print(console.can_ask())"
    nothing = subprocess.DEVNULL
    assert subprocess.check_output([sys.executable, "-c", asks], stdin=nothing, stderr=nothing).strip() == b"False"
