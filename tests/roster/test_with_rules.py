"""Rosters that come with rules: whose each column is, and what is refused."""

import hashlib

import openpyxl
import polars as pl
import pytest

import privmatch_desktop as pm
from brute import lists

STUDENTS = "student,choice_1,choice_2\na,Hill,Lake\nb,Hill,Lake\n"
SIBLINGS = "student,choice_1,choice_2,sibling_at,score\na,Hill,Lake,,9\nb,Hill,Lake,Hill,1\n"
SIBLINGS_FIRST = 'order = [{ names_school = "sibling_at" }]'
B_WINS, A_WINS = {"a": "Lake", "b": "Hill"}, {"a": "Hill", "b": "Lake"}
PROJECTS = "project,places,supervisor\nKelp,2,Tam\nMoss,2,Tam\nFern,2,Ure\n"
WISHES = "student,choice_1,choice_2,choice_3\na,Kelp,Moss,Fern\nb,Moss,Kelp,Fern\nc,Moss,Fern,\n"
LIMITS = "supervisor,capacity\nTam,2\nUre,1\n"


def cap(seats):
    return pm.Rules(cap=[{"by": "supervisor", "seats": seats}])


def places(market):
    """Under several lotteries, so that luck passes no test."""
    first, *others = (pm.run(market, "student-da", seed=seed).matching.to_dict() for seed in range(4))
    assert others == [first] * 3
    return first


def with_rules(roster, text):
    (roster / "rules.toml").write_text(text)
    return roster


def test_rules_come_from_the_folder_the_files_or_the_argument(folder, tmp_path):
    roster = with_rules(folder(students=SIBLINGS), SIBLINGS_FIRST)
    market = pm.read_roster(roster)
    assert places(market) == places(pm.read_roster(*roster.iterdir())) == B_WINS
    assert market.origin.digests["rules.toml"] == hashlib.sha256(SIBLINGS_FIRST.encode()).hexdigest()
    assert places(pm.read_roster(roster, rules=pm.Rules())) == A_WINS
    assert "rules.toml is not used" in pm.read_roster(*roster.glob("*.csv")).origin.warnings[0]
    (other := tmp_path / "policy.toml").write_text('order = [{ highest = "score" }]')
    assert places(pm.read_roster(roster, rules=other)) == places(pm.read_roster(roster, other)) == A_WINS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ordre = []", "Did you mean 'order'"),
        ("order = [", "is no rules file"),
        ('guaranteed = "sibling"', "Did you mean 'sibling_at'"),
        ('order = [{ yes = "sibling_at" }]', "neither yes nor no"),
    ],
)
def test_a_mistake_is_refused_and_names_the_file(folder, text, cause):
    with pytest.raises(pm.InputError, match=f"rules.toml.*{cause}"):
        pm.read_roster(with_rules(folder(students=SIBLINGS), text))


def test_the_command_line_says_the_policy_and_takes_other_rules_for_a_study(cli, folder, tmp_path):
    roster, study = folder(students=SIBLINGS), tmp_path / "s.privmatch"
    (rules := tmp_path / "policy.toml").write_text(SIBLINGS_FIRST)
    assert "[1 student]" in cli("inspect", roster, "--rules", rules).err
    cli("run", roster, "-m", "student-da", "--study", study)
    assert "[1 student]" in cli("run", study, "--rules", rules, "-m", "student-da", "--study", study).err
    runs = pm.Study.open(study).runs
    assert [run.matching.to_dict() for run in runs] == [A_WINS, B_WINS]
    assert "from policy.toml" in pm.Study.open(study).log()["reason"]
    assert "Name a mechanism" in cli("why", study, "--student", "a", "--rules", rules).err


@pytest.mark.parametrize(
    ("files", "rules"),
    [
        ({"students": "student,choice_1,choice_2,choice_3\na,Hill,Lake,\nb,Hill,Lake,Hill\n"}, {"pinned": "choice_3"}),
        (
            {"students": "Pupil,School,Choice 1,Choice 2,Score\na,Lake,Hill,Lake,9\nb,Hill,,,1\n"},
            {"guaranteed": "school"},
        ),
        (
            {"students": "student,choice_1,choice_2,lottery\na,Hill,Lake,1\nb,Hill,Lake,2\n"},
            {"order": [{"highest": "lottery"}]},
        ),
        ({"students": "Student,Hill,Lake,Age\na,1st,2nd,3\nb,1st,2nd,4\n"}, {"order": [{"highest": "age"}]}),
        ({"students": "Student,Hill,Lake,band\na,1st,2nd,1\nb,1st,2nd,2\n"}, {"order": [{"highest": "band"}]}),
        ({"students": STUDENTS, "marks": "ID,Exam\nb,9\na,2\n"}, {"order": [{"highest": "exam"}]}),
        ({"students": STUDENTS, "family": "Pupil,kin\nb,Hill\n"}, {"order": [{"names_school": "kin"}]}),
        (
            {"students": STUDENTS, "one": "student,faith\na,yes\nb,yes\n", "two": "student,exam\na,1\nb,2\n"},
            {"order": [{"yes": "faith"}, {"highest": "exam"}]},
        ),
        (
            {"students": STUDENTS, "routes": "student,school,metres,minutes\na,Hill,9,1\na,Lake,1,\nb,Hill,2,3\n"},
            {"order": [{"lowest": "metres"}]},
        ),
        (
            {"applications": "student,school,choice,km\na,Hill,1,5\na,Lake,2,1\nb,Hill,1,2\nb,Lake,2,3\n"},
            {"order": [{"lowest": "km"}]},
        ),
        (
            {
                "applications": "student,school,choice\na,Hill,1\na,Lake,2\nb,Hill,1\nb,Lake,2\n",
                "students": "student,school\na,\nb,Hill\n",
            },
            {"guaranteed": "school"},
        ),
        (
            {
                "students": "student,x,y,choice_1,choice_2\na,5,5,Hill,Lake\nb,1,1,Hill,Lake\n",
                "sites": "school,x,y\nLake,9,9\nHill,0,0\nRiver,3,3\n",
            },
            {"order": [{"nearest": {"x": "x", "y": "y"}}]},
        ),
        (
            {"students": "Pupil ID,Choice 1,Choice 2\na,Hill,Lake\nb,Hill,Lake\n"},
            {"order": [{"column": "Pupil ID", "is": "b"}]},
        ),
        (
            {"students": "student,choice_1,choice_2,score\na,Hill,Lake,5\nb,Hill,Lake,7\n"},
            {"eligible": [{"column": "score", "at_least": 3}]},
        ),
        (
            {
                "schools": "Name,Places,Reserved places\nHill,1,1\nLake,1,0\n",
                "students": "student,choice_1,choice_2,score,poor\na,Hill,Lake,9,0\nb,Hill,Lake,1,1\n",
            },
            {"reserve": [{"name": "Poor", "for": {"yes": "poor"}, "seats": "reserved places"}]},
        ),
        (
            {"students": STUDENTS, "priorities": "school,student,rank,exam\nHill,b,1,4\nLake,a,1,9\nLake,b,2,4\n"},
            {"order": [{"highest": "exam"}]},
        ),
    ],
)
def test_the_rules_columns_are_found_and_taken_for_nothing_else(folder, tmp_path, files, rules):
    roster = folder(**files)
    market = pm.read_roster(roster, rules=pm.Rules(**rules))
    assert places(market) == B_WINS
    assert lists(market)["a"] == ["Hill", "Lake"]
    assert market.lottery is None
    (saved := tmp_path / "mapping.toml").write_text(market.origin.mapping, encoding="utf-8")
    assert places(pm.read_roster(roster, mapping=saved, rules=market.rules)) == B_WINS


def test_a_mark_at_one_school_does_not_spread_to_her_other_applications(folder):
    roster = folder(students=STUDENTS, kin="student,school,sibling\na,Lake,yes\nb,Hill,yes\nb,Lake,no\n")
    assert places(pm.read_roster(roster, rules=pm.Rules(order=[{"yes": "sibling"}]))) == B_WINS


def test_a_named_score_or_capacity_is_asked_about_and_can_be_both(folder):
    roster = folder(
        "school,Places\nHill,1\nLake,1\n", students="student,choice_1,choice_2,Exam\na,Hill,Lake,5\nb,Hill,Lake,7\n"
    )
    rules = pm.Rules(eligible=[{"column": "Exam", "at_least": 6}], minimum={"seats": "Places"})
    with pytest.raises(pm.InputError, match=r"(?s)capacity_column=Places.*priority_columns=Exam"):
        pm.read_roster(roster, rules=rules)
    market = pm.read_roster(roster, rules=rules, priority_columns="Exam", capacity_column="Places")
    assert places(market) == {"a": None, "b": "Hill"}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"students": "student,choice_1,kin\na,Hill,Hill\na,Hill,Lake\n"}, "several rows that disagree"),
        ({"students": "student,choice_1,kin\na,Hill,#REF!\nb,Hill,\n"}, "hold an error"),
        ({"students": STUDENTS, "more": "student,kin\na,Hill\na,Lake\nb,\nb,\n"}, "disagree about one student"),
    ],
)
def test_a_rules_column_is_held_to_the_same_standard(folder, files, cause):
    with pytest.raises(pm.InputError, match=cause):
        pm.read_roster(folder(**files), rules=pm.Rules(order=[{"names_school": "kin"}]))


@pytest.mark.parametrize(
    "ranking",
    [
        "supervisor,student,rank\nTam,c,1\nTam,a,2\nTam,b,3\nUre,b,1\nUre,a,2\nUre,c,3\n",
        "Who,1,2,3\nTam,c,a,b\nUre,b,a,c\n",
        "Supervisor,Ranking\ntam,c; a; b\nUre,b; a; c\n",
        "Student,Tam score,Ure score\na,5,5\nb,1,9\nc,9,1\n",
        "Supervisor,a,b,c\nTam,2nd,3rd,1st\nUre,2nd,1st,3rd\n",
    ],
)
def test_priorities_may_name_supervisors(folder, ranking):
    roster = folder(PROJECTS, students=WISHES, supervisors=LIMITS, t=ranking)
    market = pm.read_roster(roster, rules=cap("supervisors.csv"))
    assert places(market) == {"a": "Kelp", "b": "Fern", "c": "Moss"}
    assert market.origin.warnings == ()
    (offered,) = pm.read_roster(roster).origin.warnings[-1:]
    assert "'supervisors.csv' looks like a limit" in offered


@pytest.mark.parametrize("name", ["Staff", "staff.csv"])
def test_a_workbook_whose_supervisors_rank_beside_their_limits_and_whose_projects_have_no_seats(tmp_path, name):
    book = openpyxl.Workbook()
    book.remove(book.active)
    sheets = {
        "Staff": "Name,Max students,Rank 1,Rank 2,Rank 3\nTam,2,c,a,b\nUre,1,b,a,c\nVan,,,,",
        "Sheet2": "Code,Supervisor\nKelp,Tam\nMoss,Tam\nFern,Ure",
        "Form": WISHES,
    }
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "r.xlsx")
    market = pm.read_roster(tmp_path / "r.xlsx", rules=cap(name))
    assert places(market) == {"a": "Kelp", "b": "Fern", "c": "Moss"}
    assert market.school_details[name].to_list() == ["1", "2", "2"]
    assert any("3 schools have no capacity of their own" in line for line in market.origin.conclusions)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ("supervisor,capacity\nTam,2\nUrr,1\n", "supervisors.csv has no row for the supervisor Ure"),
        ("supervisor,capacity\nTam,2\nUre,\n", r"(?s)whole number.*row 3"),
        ("supervisor,capacity\nTam,2\nUre,1\nTam,3\n", "listed twice with different seats"),
        ("supervisor,autumn,spring\nTam,2,1\nUre,1,1\n", "has 'autumn' and 'spring'"),
        (None, "supervisors.csv, which is not among the tables"),
    ],
)
def test_a_faulty_table_of_limits(folder, limits, cause):
    with pytest.raises(pm.InputError, match=cause):
        pm.read_roster(folder(PROJECTS, students=WISHES, supervisors=limits), rules=cap("supervisors.csv"))


def test_check_takes_the_pools_and_our_results_are_no_roster(cli, folder):
    students = "student,choice_1,score,poor\na,Hill,9,yes\nb,Hill,5,no\nc,Hill,1,yes\n"
    rules = '[[reserve]]\nname = "=Poor"\nfor = { yes = "poor" }\nseats = 1'
    roster = with_rules(folder("school,capacity\nHill,2\n", students=students), rules)
    cli("run", roster, "-m", "student-da", "--out", roster)
    ours = roster / "assignments.csv"
    assert cli("check", roster, "--matching", ours).status == 0
    assert pm.read_roster(roster).origin.warnings == ()
    ours.write_text("student,school,pool\na,Hill,rich\nb,Hill,open\nc,,\n")
    assert "pool 'rich'" in cli("check", roster, "--matching", ours).err


@pytest.mark.parametrize("name", ["chile-reserves", "cardiff-projects"])
def test_real_rosters_match_another_teams_result(cli, rosters, tmp_path, name):
    assert cli("run", rosters / name, "-m", "student-da", "--out", tmp_path).status == 0
    ours, theirs = (
        dict(pl.read_csv(file, infer_schema=False).select("student", "school").rows())
        for file in (tmp_path / "assignments.csv", rosters / "expected" / f"{name}.csv")
    )
    assert ours == theirs


@pytest.mark.parametrize("kind", ["borough", "department"])
def test_a_generated_roster_reads_as_it_was_made(cli, tmp_path, kind):
    cli("generate", kind, "--out", tmp_path / kind)
    read, made = pm.read_roster(tmp_path / kind), pm.generate(kind)
    assert (read.origin.warnings, read.rules) == ((), made.rules)

    def contents(market):
        details = [
            {name: list(cells) for name, cells in own.items()}
            for own in (market.student_details, market.school_details)
        ]
        return lists(market), list(market.schools), market.capacity.tolist(), market.priority, details

    assert contents(read) == contents(made)
    rules = made.rules.changed(together=None)  # which student-da would refuse
    results = [pm.run(market.replace(rules=rules), "student-da", seed=1).matching.to_dict() for market in (read, made)]
    assert results[0] == results[1]
