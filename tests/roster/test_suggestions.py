"""Columns that look like a rule, and the rule that is offered for each."""

import shutil

import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.rules.suggestions import suggestions, with_all_suggestions


def students(header, *cells):
    rows = (f"{name},Hill,{cell}\n" for name, cell in zip("abc", cells, strict=True))
    return {"students": f"student,choice_1,{header}\n{''.join(rows)}"}


def read(folder, files, **settings):
    return pm.read_roster(folder(**{"students": "student,choice_1\na,Hill\nb,Lake\n"} | files), **settings)


@pytest.mark.parametrize(
    ("files", "rule"),
    [
        ({"schools": "school,min age,min,max\nHill,11,2,30\nLake,11,2,30\n"}, {"minimum": {"seats": "min"}}),
        ({"schools": "project,tutor,max load\nHill,T,2\nLake,T,2\n"}, {"cap": [{"by": "tutor", "seats": "max load"}]}),
        (
            {"schools": "school,seats,dept\nHill,2,T\nLake,2,T\n", "budget": "dept,places\nT,3\n"},
            {"cap": [{"by": "dept", "seats": "budget.csv"}]},
        ),
        (students("Current school", "Lake", "Hill", ""), {"guaranteed": "Current school"}),
        (students("Assigned", "Lake", "", ""), {"pinned": "Assigned"}),
        (students("Sibling at", "Lake; Hill", "", "Lake"), {"order": [{"names_school": "Sibling at"}]}),
        (students("Sibling", "yes", "no", ""), {"order": [{"yes": "Sibling"}]}),
        (students("Partner", "b", "a", ""), {"partner": "Partner"}),
        (students("Team", "7", "7", ""), {"together": "Team"}),
        (students("Keep apart from", "c", "c", ""), {"avoid": "Keep apart from"}),
        (students("Keep apart", "x1", "x1", ""), {"apart": "Keep apart"}),
        (students("Distance (km)", 1.5, 2, 3), {"order": [{"lowest": "Distance (km)"}]}),
        (
            students("Lat,Long", "52,1", "52,1.1", "52,1") | {"schools": "school,seats,lat,long\nHill,1,52.1,1\n"},
            {"order": [{"nearest": {"latitude": "Lat", "longitude": "Long"}}]},
        ),
    ],
)
def test_the_rule_is_offered_once(folder, files, rule):
    market = read(folder, files, priority="lottery")
    assert [suggestion.rules for suggestion in suggestions(market)] == [pm.Rules(**rule)]
    assert "--save-rules" in market.origin.warnings[-1]
    ruled = read(folder, files, priority="lottery", rules=pm.Rules(**rule))
    assert (suggestions(ruled), ruled.origin.warnings) == ([], ())


@pytest.mark.parametrize(
    "files",
    [
        students("Sibling", "Tom", "", "Ann"),
        students("Keep apart", "yes", "yes", "no"),
        students("Latitude,Longitude", "52,1", "52,1", "52,1"),
        students("Current school", "Lake", "Hill", "Elsewhere"),
    ],
)
def test_what_would_not_work_as_a_rule_is_pointed_out_but_not_offered(folder, files):
    market = read(folder, files, priority="lottery")
    assert suggestions(market) == []
    assert "takes no account" in market.origin.warnings[-1]


def test_suggestions_add_to_the_rules_and_to_each_other(folder):
    files = students("score,Sibling,km,twin", "1,yes,2,", "2,no,1,", "3,no,1,")
    rules = with_all_suggestions(read(folder, files, rules=pm.Rules(family="twin")))
    assert rules == pm.Rules(family="twin", order=[{"yes": "Sibling"}, "roster", {"lowest": "km"}])


def test_a_siblings_school_is_never_taken_for_numbers(folder):
    files = students("Sibling at", "Lake", "Hill", "")
    with pytest.raises(pm.InputError, match=r"(?s)^'Sibling at' names the school of a sibling.*--priority lottery$"):
        read(folder, files, priority_columns="Sibling at", priority_best="highest")


def test_saving_rules_never_loses_others(cli, folder, tmp_path):
    (other := tmp_path / "other.toml").write_text('family = "home"')
    roster = folder(**students("score,Sibling", "1,yes", "2,no", "3,no"))
    assert "would be lost" in cli("inspect", roster, "--save-rules", other).err
    assert other.read_text(encoding="utf-8") == 'family = "home"'


@pytest.fixture(params=["supervisor-limit", "minimum-size-ignored", "pinned-student-ignored"])
def case(request, rosters):
    return rosters.parent / "cases" / request.param


def test_each_case_gets_its_rule_on_the_command_line(cli, case, tmp_path):
    roster = shutil.copytree(case / "roster", tmp_path / "r", copy_function=shutil.copyfile)
    roster.chmod(0o700)
    flags = ["--priority", "lottery"] * case.name.startswith("pinned")
    assert cli("inspect", roster, *flags, "--save-rules", roster / "rules.toml").status == 0
    finished = cli("run", roster, *flags, "-m", "student-da", "--out", tmp_path)
    assert "takes no account" not in finished.err
    ours, expected = (pl.read_csv(file) for file in (tmp_path / "assignments.csv", case / "expected.csv"))
    if case.name.startswith("minimum"):  # who moves to fill Moss is for an optimiser's lottery
        market = pm.read_roster(roster)
        assert pm.run(market, "min-rank").matching.enrolled.tolist() == [2, 2]
        assert pm.run(market, "min-rank", ties="by-id").matching.to_dict() == dict(expected.rows())
    else:
        assert ours.select("student", "school").equals(expected)
