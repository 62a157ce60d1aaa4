import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import privmatch_desktop as pm
from faulty import plugin
from privmatch_desktop.mechanism import finding
from privmatch_desktop.study.samples import TOWN
from privmatch_mechanisms.boston import Boston

EXAMPLE = Path(__file__).parents[2] / "plugins" / "example"


def mechanism(body, **more):
    names = {}
    exec(plugin(body, **more), names)
    return names["Mine"]()


def test_a_broken_plugin_is_named_and_harms_no_other(cli, plugin_file, monkeypatch):
    in_child, outcomes = finding.in_child, {}

    def once_for_each_plugin(work, whose, *more):
        """A child takes a second to start, and the run would start each of them again."""
        if whose not in outcomes:
            try:
                outcomes[whose] = in_child(work, whose, *more)
            except pm.PluginError as error:
                outcomes[whose] = error
        if isinstance(outcomes[whose], pm.PluginError):
            raise outcomes[whose]
        return outcomes[whose]

    monkeypatch.setattr(finding, "in_child", once_for_each_plugin)
    broken = {
        "a_raises": (plugin(top="import no_such_module"), "ModuleNotFoundError"),
        "b_syntax": ("def (", "SyntaxError"),
        "c_taken": (plugin(name="ttc"), "'ttc' is already in use"),
        "d_newer": (plugin(declares="api_version = 2"), "needs plugin API version 2"),
        "e_empty": ("", "no privmatch_mechanisms hook"),
        "f_dies": (plugin(top="os._exit(7)"), "exit code 7"),
    }
    for name, (source, _) in broken.items():
        plugin_file(name, source)
    plugin_file(
        "z_good", plugin("print('chatter'); return market.student_optimal()", top="__version__ = '1.2'; print('hello')")
    )
    listed = {entry["name"]: entry for entry in json.loads(cli("plugins", "--json").out)}
    for name, (_, reason) in broken.items():
        assert listed[name]["state"] == "failed"
        assert reason in listed[name]["reason"]
    assert (listed["z_good"]["state"], listed["z_good"]["version"]) == ("on", "1.2")
    for name in ("mine", "ttc"):
        assert json.loads(cli("run", TOWN, "-m", name, "--json").out)["placed"] == 22


def test_a_plugin_that_hangs_on_import_is_given_up(plugin_file, monkeypatch):
    plugin_file("slow", plugin(top="time.sleep(999)"))
    monkeypatch.setattr(finding, "PATIENCE", 0.5)
    assert "did not answer" in finding.survey()[-1].reason


def test_a_plugin_can_be_turned_off_and_then_none_of_its_code_runs(cli, plugin_file, tmp_path):
    plugin_file("mine", plugin("raise ValueError('oops')", top=f"open({str(tmp_path / 'ran')!r}, 'w').close()"))
    assert cli("plugins", "off", "mine").status == 0
    done = cli("run", TOWN, "-m", "mine")
    assert (done.status, "is turned off" in done.err, (tmp_path / "ran").exists()) == (2, True, False)
    cli("plugins", "on", "mine")
    done = cli("run", TOWN, "-m", "mine")
    assert done.status == 3
    assert "The mechanism mine failed: ValueError: oops (mine.py, line 11)" in done.err


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("raise SystemExit", "failed: SystemExit"),
        ("market.capacity[0] = 99", "tried to change the market"),
        ("market.capacity = 99", "cannot be changed"),
        ("market.capacity.setflags(write=True); market.capacity[0] = 0; return [-1] * 24", "changed the market"),
        ("return None", "returned no matching"),
        ("return {'a': 'Hill'}", "returned no matching"),
        ("return [0.5] * 24", "returned no matching"),
        ("return [9] * 24", "returned no matching"),
        ("return [[0], 1]", "returned no matching"),
        ("return [3] * 24", "not on their list"),
        ("return [market.choices(i)[0] for i in range(24)]", "than it has seats"),
    ],
)
def test_a_mechanism_that_breaks_the_contract_is_named_and_the_market_is_unharmed(town, body, words):
    with pytest.raises(pm.PluginError, match=f"The mechanism mine .*{words}"):
        pm.run(town, mechanism(body))
    assert town.capacity.tolist() == [6, 6, 5, 5]


def test_a_broken_promise_is_shown_and_exits_with_3(cli, plugin_file):
    plugin_file("mine", plugin("return [-1] * market.n_students", declares="promises = (pm.Promise.STABLE,)"))
    done = cli("run", TOWN, "-m", "mine")
    assert (done.status, "BROKEN" in done.out) == (3, True)
    assert cli("plugins", "check", "mine").status == 3


def test_progress_can_cancel(town):
    def cancel(done, doing):
        if doing == "Busy":
            raise pm.Cancelled

    with pytest.raises(pm.Cancelled):
        pm.run(town, mechanism("progress(0.5, 'Busy')"), progress=cancel)


@pytest.mark.parametrize(
    ("promise", "words"), [(pm.Promise.STRATEGY_PROOF, r"If s\d lists"), (pm.Promise.STABLE, "filled-seat")]
)
def test_the_check_catches_boston_with_a_smallest_example(promise, words):
    boastful = type("Boastful", (Boston,), {"promises": (promise,)})()
    with pytest.raises(AssertionError, match=words) as caught:
        pm.check_mechanism(boastful)
    assert len(re.findall(r"^ +s\d lists", str(caught.value), re.MULTILINE)) <= 3


@pytest.mark.parametrize(
    ("promise", "body"),
    [
        ("EFFICIENT", "return market.student_optimal()"),
        ("STRATEGY_PROOF", "return market.school_optimal()"),
        ("REPEATABLE", "return market.student_optimal() if os.urandom(1)[0] % 2 else [-1] * market.n_students"),
        ("FEASIBLE", "return [market.choices(i)[0] for i in range(market.n_students)]"),
    ],
)
def test_the_check_catches_each_false_promise(promise, body):
    with pytest.raises(AssertionError, match=f"{pm.Promise[promise].value}: BROKEN"):
        pm.check_mechanism(mechanism(body, declares=f"promises = (pm.Promise.{promise},)"))


def test_a_new_package_passes_its_own_test_and_is_the_example(cli, tmp_path):
    assert cli("plugins", "new", "fair-turns", "--out", tmp_path / "new").status == 0
    assert (
        "1 passed"
        in subprocess.run(
            [sys.executable, "-m", "pytest"], cwd=tmp_path / "new", capture_output=True, text=True, check=True
        ).stdout
    )
    for made in filter(Path.is_file, (tmp_path / "new").iterdir()):
        assert (
            made.read_text(encoding="utf-8").splitlines()[1:]
            == (EXAMPLE / made.name).read_text(encoding="utf-8").splitlines()[1:]
        )
    assert [cli("plugins", "new", name, "--out", tmp_path / "other").status for name in ("../x", "ttc")] == [2, 2]


def test_the_host_goes_by_what_a_mechanism_promises_and_not_by_its_name(town):
    class Theirs(pm.Mechanism):
        name, title, description = "theirs", "Theirs", "The schools' best stable matching."
        promises = (pm.Promise.STABLE, pm.Promise.SCHOOL_DOMINANT)

        def solve(self, market, options, progress):
            return market.school_optimal()

    theirs, ours = (pm.run(town, mechanism, seed=1) for mechanism in (Theirs(), "school-da"))
    assert theirs.summary()["could_gain_by_lying"] == ours.summary()["could_gain_by_lying"] > 0
    assert pm.who_could_gain(theirs).equals(pm.who_could_gain(ours))
