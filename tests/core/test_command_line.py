import json
import subprocess
import sys

import pytest

import privmatch_desktop as pm
from privmatch_desktop.study.samples import TOWN, TOWN_EDITED


def test_run_writes_the_files_of_the_contract(cli, tmp_path):
    done = cli("run", TOWN, "-m", "school-da", "--seed", 4, "--out", tmp_path, "--json")
    summary = json.loads(done.out)
    assert summary == json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    expected = {"mechanism": "school-da", "options": {}, "seed": 4, "students": 24, "placed": 22, "feasible": True}
    expected |= {
        "filled_seat_pairs": 0,
        "empty_seat_pairs": 0,
        "alpha": 0,
        "school_dominant": True,
        "could_gain_by_lying": 5,
    }
    assert summary.items() >= expected.items()
    for name, header in {
        "assignments": "student,school,choice",
        "cutoffs": "school,cutoff",
        "blocking_pairs": "student,school,kind",
    }.items():
        assert (tmp_path / f"{name}.csv").read_text(encoding="utf-8").startswith(header)
    assert "priorities.csv has the schools' scores" in done.err
    assert cli("check", TOWN, "--matching", tmp_path / "assignments.csv").status == 0


def test_check_finds_the_pairs_of_the_edited_town(cli):
    done = cli("check", TOWN, "--matching", TOWN_EDITED)
    assert done.status == 1
    assert "4 filled-seat and 2 empty-seat blocking pairs" in done.out


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ("student,school\nStudent 99,Hill\n", 2, "row 2, column 'student': 'Student 99'"),
        ("student,school\nStudent 01,Hil\n", 2, "nearest: 'Hill'"),
        ("student,school\nStudent 01,Hill\nStudent 01,Lake\n", 2, "several rows"),
        ("Student 01,Hill\nStudent 02,Lake\n", 1, "leaves out 22 students"),
        ("Pupil,Current school,Offer\nStudent 01,Lake,Hill\n", 1, "places in 'Offer'"),
        ("Pupil,Old school,Offer\nStudent 01,Lake,Hill\n", 2, "Head the one to check"),
        ("wer,wo\nstudent 01,hill\n", 1, "leaves out 23 students"),
        ("student,school\n" + "".join(f"Student {i:02},Hill\n" for i in range(1, 25)), 1, "OVER CAPACITY"),
    ],
)
def test_check_names_what_is_wrong_with_a_matching(cli, tmp_path, content, status, words):
    (tmp_path / "m.csv").write_text(content)
    done = cli("check", TOWN, "--matching", tmp_path / "m.csv")
    assert done.status == status
    assert words in done.out + done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-m", "student-d"], "Did you mean student-da?"),
        (["-m", "ttc", "--set", "x=1"], "has no option 'x'"),
        (["-m", "ttc", "--set", "x"], "has no value"),
        (["-m", "ttc", "--seed", "-1"], "The seed must be"),
        (["-m", "ttc", "--report", "docx"], "no report format 'docx'"),
        (["-m", "ttc", "--report", "pdf"], "Add --out"),
        (["-m", "ttc", "--map", "colour=red"], "no mapping setting"),
        (["-m", "ttc", "--score-range", "0:50:1"], "priorities.csv, row 2, column 'score'"),
        (["-m", "private-da-school", "--set", "epsilon=0"], "epsilon cannot be '0'"),
        (["-m", "private-da-school", "--set", "epsilon=nan"], "epsilon cannot be 'nan'"),
        (["-m", "private-da-school-k"], "--set k="),
        (["-m", "private-da-school", "--release"], "Add --out"),
        (["missing.csv", "-m", "ttc"], "Could not read missing.csv"),
        ([], "Missing option"),
    ],
)
def test_bad_usage_exits_with_2_and_says_what_to_do(cli, arguments, words):
    done = cli("run", TOWN, *arguments)
    assert (done.status, done.out) == (2, "")
    assert words in done.err


def test_with_no_display_it_shows_the_command_line_way(cli, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    done = cli()
    assert done.status == 2
    assert "privmatch run town" in done.err


def test_generate_never_overwrites_a_roster(cli, tmp_path):
    assert [cli("generate", "town", "--out", tmp_path / "r").status for _ in range(2)] == [0, 2]


def test_compare_and_why_say_what_the_library_says(cli, town):
    runs = [pm.run(town, name, seed=1) for name in ("student-da", "ttc")]
    assert str(pm.compare(*runs)) in cli("compare", TOWN, "-m", "student-da", "-m", "ttc", "--seed", 1).out
    assert (
        str(pm.explain(runs[1], "Student 03"))
        in cli("why", TOWN, "-m", "ttc", "--seed", 1, "--student", "Student 03").out
    )


def test_a_new_run_on_a_study_shares_its_lottery(cli, tmp_path):
    first = cli("run", TOWN, "-m", "ttc", "--study", tmp_path / "s.privmatch", "--json")
    second = cli("run", tmp_path / "s.privmatch", "-m", "boston", "--json")
    assert json.loads(first.out)["seed"] == json.loads(second.out)["seed"]


def test_the_library_and_run_load_no_qt_and_open_no_socket(tmp_path):
    script = f"""
import atexit, sys
sockets = []
sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo") and sockets.append(event))
atexit.register(lambda: print([name for name in sys.modules if name.startswith(("PySide", "pyqtgraph"))], sockets))
from privmatch_desktop import *
from privmatch_desktop.cli.app import main
main(["run", {str(TOWN)!r}, "-m", "student-da", "--out", {str(tmp_path)!r}, "--report", "xlsx,html"])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.endswith(
        "[] []\n"
    )
