import re

import openpyxl
import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.explore.advice import usual_choice
from privmatch_desktop.present.own_words import OwnWords
from privmatch_desktop.roster.writing import write_generated


def market(**words):
    return pm.Market(
        ["Student 1", "b", "c"],
        ["Hill School", "the old school"],
        capacity=[1, 1],
        starts=[0, 2, 4, 6],
        school=[0, 1] * 3,
        student_details={"Last school": ["a school abroad", "school", None], "Standing order": ["school"] * 3},
        rules=pm.Rules(order=[{"column": "Last school", "is": "school", "name": "from a feeder school"}], words=words),
    )


@pytest.mark.parametrize(
    ("words", "usual", "own"),
    [
        (
            {"school": "activity"},
            "A school, a school's, Schools, SCHOOL",
            "An activity, an activity's, Activities, ACTIVITY",
        ),
        ({"school": "Unit", "student": "heir"}, "a student at a school", "an heir at a unit"),
        ({"school": "MSc place"}, "a school; Schools", "an MSc place; MSc places"),
        ({"student": "child", "students": "children"}, "1 student, 2 students", "1 child, 2 children"),
        ({"student": "school", "school": "student"}, "students at a school", "schools at a student"),
        ({"school": "class"}, "Schools are school-dominant", "Classes are class-dominant"),
    ],
)
def test_capitals_plurals_and_articles(words, usual, own):
    assert OwnWords(market(**words)).text(usual) == own


@pytest.mark.parametrize(
    "fixed",
    [
        "Student 1 got Hill School, not the old school.",
        "Last school: a school abroad",
        "'Last school' is school",
        "from a feeder school",
        "student-da, school-da, private-da-school, schools.csv, --student, n_schools, 'school'",
    ],
)
def test_her_text_and_fixed_names_stay(fixed):
    assert OwnWords(market(student="pupil", school="club")).text(f"A school. {fixed}") == f"A club. {fixed}"


def cells(path):
    book = openpyxl.load_workbook(path)
    return [
        *book.sheetnames,
        *(cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)),
    ]


def test_reports_keep_her_cells_and_the_names_of_csv_columns(tmp_path):
    pm.export(pm.run(market(school="assignment"), "student-da", seed=1), tmp_path, ["results", "xlsx", "notices"])
    assert {"Hill School", "the old school", "Last school", "Assignment"} <= set(cells(tmp_path / "report.xlsx"))
    assert cells(tmp_path / "report.xlsx").count("school") == 4
    for name in ("assignments.csv", "notices.csv"):
        assert {"student", "school"} <= set(pl.read_csv(tmp_path / name).columns)


def test_the_departments_reports_say_projects(tmp_path):
    department = pm.generate("department")
    department = department.replace(rules=department.rules.changed(together=None))
    pm.export(pm.run(department, "student-da", seed=1), tmp_path, ["html", "xlsx", "lists", "notices"])
    texts = [cell for path in tmp_path.rglob("*.xlsx") if path.stem != "notices" for cell in cells(path)]
    texts += pl.read_csv(tmp_path / "notices.csv")["reasons"].to_list()
    texts += re.findall(r">([^<]+)<", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "Projects" in texts
    assert set(re.findall(r"(?i).*school.*", "\n".join(texts))) <= {
        'words = { school = "project" }',
        "words = { school = &#34;project&#34; }",
    }


def test_the_usual_choice_is_named_only_where_schools_have_no_order():
    plain = market().replace(rules=None)
    assert all(name in usual_choice(plain) for name in ("'Most placed, best choices overall'", "'Taking turns"))
    assert "never rewards a lie" not in usual_choice(plain.replace(rules=pm.Rules(minimum={"seats": 1})))
    assert not usual_choice(market())
    assert not usual_choice(plain.replace(score=range(6), priority="score"))


def test_the_command_line_names_it_in_one_note(cli, tmp_path):
    write_generated(pm.generate("borough", students=20, schools=2), tmp_path)
    assert "usual choice" not in cli("run", str(tmp_path), "-m", "student-da").err
    pm.Rules(family="catchment", order=[]).save(tmp_path / "rules.toml")
    done = cli("run", str(tmp_path), "-m", "student-da")
    assert (done.err.count("usual choice"), done.out.count("usual choice")) == (1, 0)
