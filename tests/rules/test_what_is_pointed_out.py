"""A rule that does not do what it seems to is pointed out before the run."""

import pytest

import privmatch_desktop as pm
from privmatch_desktop.rules.review import review

SCHOOLS = """school,capacity,zone,latitude,longitude,x,y,tutor,least
Hill,1,North,51.51,-0.12,5300,1800,Lee,1
Lake,2,South,51.46,-0.09,5320,1750,Lee,
"""
STUDENTS = """student,name,choice_1,score,zone,latitude,longitude,x,y,team,wish,year
a,Ann Ash,Hill,1,North,51.50,-0.11,5310,1790,red,b,7
b,Bo Birch,Hill,2,South,51.47,-0.10,5315,1760,red,a,7
c,Cy Cole,Lake,3,South,51.46,-0.08,5330,1745,blue,,7
d,Di Dale,Lake,4,North,51.52,-0.13,5290,1810,blue,,7
"""
SAME, IS = {"order": [{"same": "zone"}, "roster"]}, {"eligible": [{"column": "zone", "is": ["North", "South"]}]}
SPHERE = {"order": [{"nearest": {"latitude": "latitude", "longitude": "longitude"}}, "roster"]}
PLANE = {"order": [{"nearest": {"x": "x", "y": "y"}}, "roster"]}
SLIPS = [
    (SAME, {"zone": "Nroth"}, "'Nroth' for a. Did you mean 'North'?"),
    (SAME, {"zone": "Abroad"}, "no school's 'zone': 'Abroad' for a"),
    (IS, {"zone": "Nroth"}, "'Nroth' for a. Did you mean 'North'?"),
    (SPHERE, {"latitude": "0", "longitude": "0"}, "1 home is far from all the others: a (5,72"),
    (PLANE, {"x": "0", "y": "0"}, "1 home is far from all the others: a"),
    (SPHERE, {"latitude": ""}, "comes last on distance"),
    ({"together": "team"}, {"team": "bleu"}, "'bleu' for a. Did you mean 'blue'?"),
    ({"partner": "wish"}, {"wish": "Bo Brich"}, "not on the roster: 'Bo Brich' for a. Did you mean 'Bo Birch'?"),
    ({"partner": "wish"}, {"wish": "c"}, "does not name them back"),
    ({"avoid": "wish"}, {"wish": "c; Zed"}, "not on the roster: 'c; Zed' for a"),
]


@pytest.fixture
def read(folder):
    def market(rules, schools=SCHOOLS, **cells):
        header, first, *rest = STUDENTS.splitlines()
        row = dict(zip(header.split(","), first.split(","), strict=True)) | cells
        students = "\n".join((header, ",".join(row.values()), *rest))
        return pm.read_roster(folder(schools, students=students), rules=pm.Rules(**rules))

    return market


@pytest.mark.parametrize(("rules", "cells", "says"), SLIPS)
def test_a_slip_is_named_whether_it_is_imported_or_typed(read, rules, cells, says):
    assert review(read(rules)).warnings == ()
    assert says in " ".join(read(rules, **cells).origin.warnings)
    with pytest.warns(UserWarning) as caught:
        pm.Study(read(rules)).correct("a", details=cells)
    assert says in " ".join(str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("rules", "cells", "says"), SLIPS)
def test_another_students_slip_is_not_told_again(read, rules, cells, says):
    assert pm.Study(read(rules, **cells)).correct("c", scores=9).log().height == 1


def test_the_command_line_warns_of_a_late_applicants_slip(cli, read, tmp_path):
    pm.Study(read(SAME)).save(tmp_path / "s.privmatch")
    done = cli("study", "add", tmp_path / "s.privmatch", "e", "--choice", "Hill", "--score", 1, "--cell", "zone=Nroth")
    assert (done.status, done.err.count("Did you mean 'North'?")) == (0, 1)


@pytest.mark.parametrize(
    ("rules", "schools", "says"),
    [
        ({"eligible": [{"column": "zone", "is": ["North", "Suoth"]}]}, SCHOOLS, "nobody has it. Did you mean 'South'?"),
        (SAME, SCHOOLS + "Moss,1,West,,,,,,\n", "no student's 'zone': 'West' for Moss"),
        (SPHERE, SCHOOLS.replace("51.46,-0.09", "0,0"), "1 school is far from all the others: Lake"),
        ({"family": "x"}, SCHOOLS, "The rule on 'x' binds nobody"),
        ({"together": "x"}, SCHOOLS, "The rule on 'x' binds nobody"),
        ({"apart": "x"}, SCHOOLS, "The rule on 'x' binds nobody"),
        ({"partner": "team"}, SCHOOLS, "The rule on 'team' binds nobody"),
        ({"avoid": "team"}, SCHOOLS, "The rule on 'team' binds nobody"),
        ({"cap": [{"by": "tutor", "seats": 3}]}, SCHOOLS, "The caps by 'tutor' bind nobody"),
        ({"minimum": {"seats": "least"}}, SCHOOLS, "The minimum binds nobody"),
        ({"order": [{"highest": "year"}, "roster"]}, SCHOOLS, "Everyone has the same 'year'"),
    ],
)
def test_a_rule_that_misses_its_mark_is_named(read, rules, schools, says):
    assert says in " ".join(read(rules, schools).origin.warnings)


@pytest.mark.parametrize(("usual", "other"), [("Band A", "Band B"), ("Eligible", "Ineligible")])
def test_another_category_is_no_slip(folder, usual, other):
    students = f"student,choice_1,score,kind\na,Hill,1,{usual}\nb,Hill,2,{other}\n"
    rules = pm.Rules(eligible=[{"column": "kind", "is": usual}])
    assert review(pm.read_roster(folder(students=students), rules=rules)).warnings == ()


@pytest.mark.parametrize("sample", ["borough", "department"])
def test_the_samples_have_nothing_to_point_out(sample):
    assert review(pm.generate(sample)).warnings == ()


def test_a_rules_file_is_found_whatever_its_case_and_any_other_is_named(folder):
    roster = folder(SCHOOLS, students=STUDENTS)
    pm.Rules(**SAME).save(roster / "Rules.TOML")
    pm.Rules(**IS).save(roster / "policy 2027.toml")
    pm.RosterMapping(score_range="0:9:1").save(roster / "PrivMatch.toml")
    market = pm.read_roster(roster)
    assert (market.rules, str(market.scale)) == (pm.Rules(**SAME), "0:9:1")
    [unused] = [warning for warning in market.origin.warnings if "is not used" in warning]
    assert "policy 2027.toml" in unused
