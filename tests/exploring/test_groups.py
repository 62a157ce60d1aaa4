import json
import math
from collections import Counter

import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.explore.groups import group_columns
from privmatch_desktop.present.grouping import grouping
from privmatch_desktop.present.own_words import OwnWords


@pytest.fixture(scope="module")
def borough():
    return pm.generate("borough", students=300)


def kilometres(market, student, school):
    """By the haversine formula."""
    (a, b), (c, d) = (
        [math.radians(float(details[axis][i])) for axis in ("latitude", "longitude")]
        for details, i in ((market.student_details, student), (market.school_details, school))
    )
    return (
        2
        * 6371.0088
        * math.asin(math.hypot(math.sin((c - a) / 2), math.sqrt(math.cos(a) * math.cos(c)) * math.sin((d - b) / 2)))
    )


def test_outcomes_and_mix_agree_with_a_count_by_hand(borough):
    run = pm.run(borough, "student-da", seed=1)
    found = pm.by_group(run, " Sibling_AT")
    group = borough.student_details["sibling_at"].fill_null("(blank)").to_list()
    rows = run.assignments().to_dicts()
    assert found.outcomes["Group"].to_list() == [*sorted(set(group) - {"(blank)"}), "(blank)"]
    for name, students, placed, first, distance in found.outcomes.iter_rows():
        own = [i for i in range(len(rows)) if group[i] == name]
        trips = [kilometres(borough, i, borough.schools.index(rows[i]["school"])) for i in own if rows[i]["school"]]
        assert (students, placed, first) == (len(own), len(trips), sum(rows[i]["choice"] == 1 for i in own))
        assert distance == pytest.approx(sum(trips) / len(trips), abs=0.0051)
        held = Counter(rows[i]["school"] for i in own)
        assert found.mix[name].to_list() == [held[school] for school in borough.schools]


def test_between_two_runs_students_are_known_by_id(borough):
    study = pm.Study(borough)
    first = pm.run(borough.replace(rules=borough.rules.changed(reserve=[])), "student-da", seed=1)
    second = pm.run(study.withdraw(*list(borough.students)[:20]).market, "student-da", seed=1)
    changes = pm.by_group(second, "low_income", against=first).changes
    then, now = ({row[0]: row[2] or 99 for row in run.assignments().iter_rows()} for run in (first, second))
    group = dict(zip(borough.students, borough.student_details["low_income"], strict=True))
    for row in changes.to_dicts():
        own = [student for student in now if group[student] == row["Group"]]
        assert row["Students"] == len(own)
        assert row["Better in B"] == sum(now[s] < then[s] for s in own) > 0
        assert row["Worse in B"] == sum(now[s] > then[s] for s in own)
        assert row["First choice in A"] == sum(then[s] == 1 for s in own)
        assert row["Placed in B"] == sum(now[s] < 99 for s in own)


@pytest.mark.parametrize(
    ("cells", "names", "of"),
    [
        (["Far East", " far  east", "Far East", None, " ", "n/a"], ["Far East", "(blank)"], [0, 0, 0, 1, 1, 1]),
        (["10", "9", "9.0", "-1"], ["-1", "9", "10"], [2, 1, 1, 0]),
        ([None], ["(blank)"], [0]),
        ([str(i) for i in range(25)], [f"{i} to {i + 4}" for i in range(0, 25, 5)], [i // 5 for i in range(25)]),
        (["0"] * 100 + [str(i) for i in range(1, 26)], ["0", "1 to 25"], [0] * 100 + [1] * 25),
        ([f"{i:03}" for i in range(25)], [f"{i:03}" for i in range(25)], list(range(25))),
    ],
)
def test_cells_become_groups(cells, names, of):
    found = grouping(pl.Series(cells, dtype=pl.String))
    assert (found.names, found.of.tolist()) == (names, of)


def test_only_columns_that_make_groups_are_offered_and_a_slip_is_named(borough):
    assert group_columns(borough) == ["looked_after", "sibling_at", "catchment", "low_income"]
    with pytest.raises(pm.InputError, match=r"no column 'low income'\. Did you mean 'low_income'"):
        pm.by_group(pm.run(borough, "student-da", seed=1), "low income")


def test_a_group_may_have_any_name(town):
    cells = ["School", "_school", "*", "^.*$", "status", "Private school"] * 4
    market = town.replace(student_details={"from": cells}, rules=pm.Rules(words={"school": "project"}))
    run = pm.run(market, "student-da", seed=1)
    mix = pm.by_group(run, "from").mix
    assert mix["School"].to_list() == list(town.schools)
    assert (mix.width, sum(column.sum() for column in mix[:, 2:])) == (8, run.matching.placed)
    assert {"Project", "Private school"} <= set(OwnWords(market).table(mix).columns)


def test_coordinates_that_cannot_be_read_cost_only_the_distances(town):
    market = town.replace(
        student_details={"x": ["here"] * 24, "y": ["1"] * 24, "half": ["a", "b"] * 12},
        school_details={"x": ["0"] * 4, "y": ["0"] * 4},
    )
    found = pm.by_group(pm.run(market, "student-da", seed=1), "half")
    assert found.outcomes.columns == ["Group", "Students", "Placed", "First choice"]
    assert "'here' for Student 01" in found.warnings[0]


def test_the_command_compares_writes_and_reads_a_study(cli, folder, tmp_path):
    roster = folder(
        students="student,choice_1,choice_2,score,team\na,Hill,Lake,3,=red\nb,Hill,Lake,2,blue\nc,Lake,,1,Blue\n"
    )
    done = cli("groups", roster, "--by", "team", "-m", "student-da", "-m", "boston", "--out", roster, "--json")
    changes = json.loads(done.out)["changes"]
    assert [(row["Students"], row["Better in B"], row["Worse in B"]) for row in changes] == [(1, 0, 0), (2, 1, 1)]
    assert (roster / "group_mix.csv").read_text(encoding="utf-8").startswith("School,'=red,Blue\nHill,1,0\n")
    study = tmp_path / "s.privmatch"
    assert cli("run", roster, "-m", "boston", "--study", study).status == 0
    assert "50%" in cli("groups", study, "--by", "team", "--out", roster).out.replace(".0%", "%")
    assert not (roster / "group_changes.csv").exists()
    for flags, said in ((("--run", 2), "Choose among the runs"), (("--seed", 2), "for a new run")):
        done = cli("groups", study, "--by", "team", *flags)
        assert (done.status, said in done.err) == (2, True)
