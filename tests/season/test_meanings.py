"""A column's meaning is decided once: at the import, or when a rule first reads it."""

import datetime
import itertools
import random
import tomllib
from pathlib import Path

import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.roster.files.rules_file import rules_for
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.rules.review import review
from privmatch_desktop.study.from_files import read_again
from ruled import each

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SCHOOLS = ["Hill", "Lake", "River"]
RULES = pm.Rules(
    order=[{"yes": "sibling"}, {"lowest": "born"}, {"highest": "income"}, "roster"], together="team", family="home"
)


class Town:
    """Files in one town's habits, in which a single student's cells may be all that shows them."""

    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.folder = folder / str(seed)
        self.folder.mkdir()
        self.date = rng.choice(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y-%m-%d"])
        self.mark, self.has_labels, self.has_lottery = rng.choice(".,"), rng.random() < 0.6, rng.random() < 0.5
        self.numbers = itertools.count(1)
        self.truth = {str(i): self.record() for i in range(1, 7)}
        teams = rng.sample("112233", 6) if self.has_labels else ["2", "1", "4", "3", "", "1"]
        for (_, record), team in zip(self.truth.items(), teams, strict=True):
            record["team"] = team
        self.truth["1"] |= {"born": datetime.date(1999, 3, 14), "income": 3.5, "score": 2.5, "list": SCHOOLS[:2]}
        self.truth["1"]["sibling"] = dict.fromkeys(SCHOOLS, False) | {"Hill": True}
        self.in_files = dict(self.truth)

    def record(self):
        rng = self.rng
        return {
            "list": rng.sample(SCHOOLS, rng.randint(1, 3)),
            "born": datetime.date(rng.choice([1999, 2001]), rng.randint(1, 3), rng.randint(1, 3)),
            "income": rng.choice([1.125, 1.25, 2, 1200]),
            "score": rng.choice([1.125, 2, 7]),
            "sibling": dict.fromkeys(SCHOOLS, rng.random() < 0.3),
            "team": rng.choice(["", "1", "2", "3"]),
            "home": rng.choice(["", "", "ash", "elm"]),
            "lottery": rng.randrange(100) * 100 + next(self.numbers),
        }

    def cells(self, record):
        figures = {name: f"{record[name]:g}".replace(".", self.mark) for name in ("income", "score")}
        return figures | {"born": record["born"].strftime(self.date), "team": record["team"], "home": record["home"]}

    def write(self):
        rows = [
            {"student": student, "school": school, "choice": choice, **self.cells(record)}
            | {"sibling": "yes" if record["sibling"][school] else "no"}
            | ({"lottery": record["lottery"]} if self.has_lottery else {})
            for student, record in self.in_files.items()
            for choice, school in enumerate(record["list"], 1)
        ]
        pl.DataFrame(rows).write_csv(self.folder / "applications.csv")
        (self.folder / "schools.csv").write_text("school,capacity\n" + "".join(f"{name},2\n" for name in SCHOOLS))
        return self.folder

    def study(self):
        settings = {"priority": "score", "priority_table": "applications.csv", "priority_columns": "score"}
        settings |= {"lottery_best": "highest"} if self.has_lottery else {}
        ties = self.rng.choice(["lottery", "by-id"])
        if self.rng.random() < 0.5:
            return pm.Study(pm.read_roster(self.write(), rules=RULES, **settings)).redraw(1, ties)
        return pm.Study(pm.read_roster(self.write(), **settings)).redraw(1, ties).set_rules(RULES)

    def changed(self, study, step):
        """The study after a change to one student, and her id."""
        rng, record = self.rng, self.record()
        student = rng.choice(["1", *study.market.students])
        details = {name: cell for name, cell in self.cells(record).items() if name != "score"}
        kind = rng.choice(["withdraw", "correct", "add", "drop from the files", "change in the files"])
        if kind == "add" or student not in list(study.market.students):
            student = f"0.{step}" if rng.random() < 0.5 else str(10 + step)
            self.truth[student] = record | {"sibling": dict.fromkeys(SCHOOLS, False), "late": True}
            return study.add_student(student, record["list"], record["score"], details), student
        if kind == "withdraw":
            return study.withdraw(student), student
        if kind == "correct" or self.truth[student] is not self.in_files.get(student):
            names = ["born", "income", "team"]
            self.truth[student] = self.truth[student] | {name: record[name] for name in names}
            return study.correct(student, details={name: details[name] for name in names}), student
        if kind == "drop from the files":
            del self.in_files[student]
        else:
            kept = {name: self.truth[student][name] for name in ("home", "lottery")}
            self.truth[student] = self.in_files[student] = record | kept
        paths = [self.write()]
        market = read_again(study, read_sources(paths), pm.RosterMapping(), rules_for(paths, None)).require()
        return study.import_again(market, keep_edits=True), student

    def merit(self, student, school):
        record = self.truth[student]
        return record["sibling"][school], -record["born"].toordinal(), record["income"], record["score"]

    def are_linked(self, one, other):
        hers, theirs = self.truth[one]["team"], self.truth[other]["team"]
        return hers == theirs != "" if self.has_labels else (hers, theirs) == (other, one)


def seen(study):
    """What the matching goes by, for each student or pair of them."""
    strict = pm.StrictMarket(study.market, study.seed, study.ties)
    at = {student: i for i, student in enumerate(study.market.students)}
    facts = {("list", student): [SCHOOLS[j] for j in strict.choices(i)] for student, i in at.items()}
    for (one, i), (other, k) in itertools.permutations(at.items(), 2):
        facts["team", one, other] = strict.limits.together[i] == strict.limits.together[k] >= 0
        facts["luckier", one, other] = strict.lottery[i] > strict.lottery[k]
        for j in set(strict.choices(i)) & set(strict.choices(k)):
            facts[SCHOOLS[j], one, other] = strict.priority_at(i, j) > strict.priority_at(k, j)
    return facts


@each(14)
def test_a_change_to_one_student_changes_nothing_about_another(tmp_path, seed):
    town = Town(seed, tmp_path)
    study = town.study()
    for step in range(4):
        before = seen(study)
        study, student = town.changed(study, step)
        if step == seed % 8:
            study = pm.Study.open(
                study.save(town.folder.with_suffix(".privmatch")) and town.folder.with_suffix(".privmatch")
            )
        after = seen(study)
        others = [fact for fact in before if student not in fact[1:]]
        assert [fact for fact in others if before[fact] != after[fact]] == []
        for (what, one, *other), holds in after.items():
            if what == "list":
                assert holds == town.truth[one]["list"]
            elif what == "team":
                assert holds == town.are_linked(one, *other)
            elif what in SCHOOLS and town.merit(one, what) != town.merit(*other, what):
                assert holds == (town.merit(one, what) > town.merit(*other, what))


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("study.state.with_meanings", lambda market, _: market.replace(meanings=None)),
        ("study.state.heads_of", lambda *_: ()),
    ],
)
def test_that_notices_a_planted_fault(monkeypatch, tmp_path, name, fault):
    monkeypatch.setattr(f"privmatch_desktop.{name}", fault)
    with pytest.raises((AssertionError, pm.InputError)):
        for seed in range(100):
            test_a_change_to_one_student_changes_nothing_about_another.check(tmp_path, seed)


def column(name, *cells):
    rows = [f'{student},Hill,"{cell}"' for student, cell in zip("abcdef", cells, strict=False)]
    return "\n".join((f"student,choice_1,{name}", *rows))


def winner(market):
    return next(
        student for student, school in pm.run(market, "student-da", seed=1).matching.to_dict().items() if school
    )


OLDEST, RICHEST = pm.Rules(order=[{"lowest": "born"}]), pm.Rules(order=[{"highest": "income"}])
SOON = (datetime.date.today().year + 12) % 100
QUESTIONS = [
    (column("born", "01/02/2016", "02/01/2016"), OLDEST, {"day-first": "b", "month-first": "a"}),
    (column("income", "1,200", "950"), RICHEST, {"decimal-point": "a", "decimal-comma": "b"}),
    (column("income", "1.200", "950"), RICHEST, {"decimal-point": "b", "decimal-comma": "a"}),
    (column("born", f"14/03/{SOON}", "15/04/02"), OLDEST, {"years-from-1951": "b", "years-from-1930": "a"}),
]


@pytest.mark.parametrize(("students", "rules", "winners"), QUESTIONS)
def test_two_readings_are_asked_about_and_the_answer_is_kept(folder, tmp_path, students, rules, winners):
    roster = folder(students=students)
    header = students.split()[0].split(",")[-1]
    with pytest.raises(pm.InputError, match=f"--map meanings={header}:"):
        pm.read_roster(roster, rules=rules)
    undecided = pm.Study(pm.read_roster(roster, priority="lottery")).set_rules(rules)
    with pytest.raises(pm.InputError, match="privmatch study meaning"):
        undecided.run("student-da")
    for words, first in winners.items():
        market = pm.read_roster(roster, rules=rules, meanings={header: words})
        assert winner(market) == first
        assert words in tomllib.loads(market.origin.mapping)["meanings"][header]
        answered = undecided.set_meaning(header, words)
        answered.save(tmp_path / f"{words}.privmatch")
        assert winner(pm.Study.open(tmp_path / f"{words}.privmatch").market) == first
        with pytest.raises(pm.InputError, match=header):
            answered.undo().run("student-da")


def test_the_command_line_answers_several_questions_and_can_change_its_mind(cli, folder, tmp_path):
    roster = folder(students='student,choice_1,born,income\na,Hill,01/02/2016,"1,200"\nb,Hill,02/01/2016,950\n')
    pm.Rules(order=[{"lowest": "born"}, {"highest": "income"}]).save(roster / "rules.toml")
    study = tmp_path / "s.privmatch"
    flags = ["run", roster, "-m", "student-da", "--study", study]
    assert cli(*flags).err.count("--map meanings=") == 4
    done = cli(*flags, "--map", "meanings=born:day-first", "--map", "meanings=income:decimal-point")
    assert "'born' is read as dates with the day first." in done.err
    assert winner(pm.Study.open(study).market) == "b"
    assert "Read 'born' as dates with the month first." in cli("study", "meaning", study, "Born", "month-first").out
    assert "(out of date)" in cli("study", "log", study).out
    assert cli("study", "import", study, roster).status == 0
    assert winner(pm.Study.open(study).market) == "a"
    for wrong in (
        ("birth", "day-first"),
        ("born", "british"),
        ("born", "day-first month-first"),
        ("born", "per-student"),
    ):
        assert cli("study", "meaning", study, *wrong).status == 2


def test_a_two_digit_year_is_in_the_past_for_the_rules_and_for_scores(folder):
    roster = folder(students=column("born", "14/03/99", "15/04/02"))
    assert winner(pm.read_roster(roster, rules=OLDEST)) == "a"
    by_score = {"priority": "rank", "priority_table": "students.csv", "priority_columns": "born"}
    assert winner(pm.read_roster(roster, **by_score)) == "a"
    with pytest.raises(pm.InputError, match=f"which year is {SOON}"):
        pm.read_roster(folder(students=column("born", f"14/03/{SOON}", "15/04/02")), **by_score)


@pytest.mark.parametrize(
    ("limits", "accepted"),
    [
        ({"at_most": datetime.date(2027, 1, 15)}, "abc"),
        ({"at_most": "15/01/2027"}, "abc"),
        ({"at_least": "2027-01-15"}, "bcd"),
        ({"at_least": "2027-01-15", "at_most": "2027-01-15"}, "bc"),
        ({"at_most": "2027-01-15 09:00"}, "a"),
    ],
)
def test_a_limit_that_is_a_date_takes_in_the_whole_day(folder, limits, accepted):
    cells = ("2027-01-14 23:59", "2027-01-15 09:30", "2027-01-15T23:30-05:00", "2027-01-16 00:00")
    rules = pm.Rules(eligible=[{"column": "received", **limits}])
    market = pm.read_roster(folder("school,capacity\nHill,4", students=column("received", *cells)), rules=rules)
    assert "".join(s for s, school in pm.run(market, "student-da").matching.to_dict().items() if school) == accepted


def test_a_cell_in_another_notation_is_refused_and_changes_no_other(cli, folder, tmp_path):
    study = pm.Study(pm.read_roster(folder(students=column("income", "1.200", "2.5")), rules=RICHEST))
    with pytest.raises(pm.InputError, match="not numbers with a decimal point: '3,5' for c"):
        study.add_student("c", ["Hill"], details={"income": "3,5"})
    study.save(tmp_path / "s.privmatch")
    done = cli("study", "import", tmp_path / "s.privmatch", folder(students=column("income", "1.200", "2.5", "3,5")))
    assert (done.status, "'3,5' for c" in done.err) == (2, True)


def test_a_column_stays_the_students_or_the_applications(cli, folder, tmp_path):
    def read(second, **settings):
        rows = f"student,school,choice,sibling\na,Hill,1,yes\na,Lake,2,{second}\nb,Hill,1,no\n"
        return pm.read_roster(folder(applications=rows), rules=pm.Rules(order=[{"yes": "sibling"}]), **settings)

    assert "sibling" in pm.Study(read("no")).import_again(read("yes")).market.application_details
    assert "sibling" in read("yes", meanings="sibling:per-application").application_details
    pm.Study(read("yes")).save(tmp_path / "s.privmatch")
    read("no")
    done = cli("study", "import", tmp_path / "s.privmatch", tmp_path / "r")
    assert (done.status, "row 3, column 'sibling'" in done.err) == (2, True)


def teams(market):
    team = pm.StrictMarket(market, 1).limits.together.tolist()
    return sorted(
        "".join(s for s, own in zip(market.students, team, strict=True) if own == n) for n in set(team) - {-1}
    )


def numbered(*cells):
    return "student,choice_1,team\n" + "".join(f"{n},Hill,{cell}\n" for n, cell in enumerate(cells, 1))


def test_team_numbers_stay_labels_and_are_asked_about_where_they_could_be_ids(folder):
    rules = pm.Rules(together="team")
    study = pm.Study(pm.read_roster(folder(students=numbered(2, 1, 1, 2, 3, 3)), rules=rules)).withdraw("6")
    assert teams(study.market) == ["14", "23"]
    assert teams(study.set_rules(pm.Rules()).set_rules(rules).market) == ["14", "23"]
    assert teams(study.set_meaning("team", "partners").market) == ["12"]
    with pytest.raises(pm.InputError, match="the labels of teams, or the ids of partners"):
        pm.read_roster(folder(students=numbered(2, 1, 1, 2, 3)), rules=rules)
    assert teams(pm.read_roster(folder(students=numbered(2, 1, 1, 2, 3)), rules=pm.Rules(partner="team"))) == ["12"]
    assert teams(pm.read_roster(folder(students=numbered(2, 1, 4, 3, 1)), rules=rules)) == ["12", "34"]


def test_a_namesake_who_applies_late_parts_no_partners(folder):
    students = "student,name,choice_1,with\na,Ann Lee,Hill,Bo Fox\nb,Bo Fox,Hill,Ann Lee\n"
    study = pm.Study(pm.read_roster(folder(students=students), rules=pm.Rules(partner="with"), priority="lottery"))
    later = study.add_student("c", ["Hill"], details={"name": "Ann Lee"})
    assert teams(later.market) == ["ab"]
    assert "several students have these names: 'Ann Lee' for b" in " ".join(review(later.market).warnings)


def test_a_column_that_names_students_is_for_avoid_and_not_for_apart(folder):
    roster = folder(
        "school,capacity\nHill,3\nLake,3",
        students="student,choice_1,choice_2,rival\nann,Hill,Lake,bob; cy\nbob,Hill,Lake,\ncy,Hill,Lake,\n",
    )
    with pytest.raises(pm.InputError, match="use the column for `avoid`"):
        pm.read_roster(roster, rules=pm.Rules(apart="rival"))
    run = pm.run(pm.read_roster(roster, rules=pm.Rules(avoid="rival")), "min-rank", seed=1)
    assert run.matching.to_dict() == {"ann": "Lake", "bob": "Hill", "cy": "Hill"}
    assert "to be kept apart from someone" in str(pm.explain(run, "ann"))
    assert not pm.check(run.market, [0, 0, 1]).audit.feasible


def test_a_study_from_before_meanings_were_kept_opens_and_reads_its_columns_as_its_import_did(tmp_path):
    study = pm.Study.open(Path(__file__).parents[1] / "fixtures" / "study-v2-dated.privmatch")
    study.save(tmp_path / "again.privmatch")
    for opened in (study, pm.Study.open(tmp_path / "again.privmatch")):
        assert [teams(run.market) for run in opened.runs] == [[], ["14", "23", "56"], ["12"]]
        assert teams(opened.market) == ["14", "23"]
        assert opened.out_of_date(opened.runs[-1])
        assert "'average' is read as numbers with a decimal comma." in review(opened.market).lines


def test_a_new_notation_is_asked_about_if_it_would_change_what_a_cell_says(folder):
    def read(*cells):
        return pm.read_roster(folder(students=column("income", *cells)), rules=RICHEST)

    study = pm.Study(read("1,125", "3,5"))
    assert winner(study.correct("a", details={"income": 1.125}).market) == "b"
    with pytest.raises(pm.InputError, match=r"not numbers with a decimal comma: '3\.5' for b"):
        study.import_again(read("1.125", "3.5"))
    assert winner(study.import_again(read("4.5", "3.5")).market) == "a"
    assert winner(read("4,5", "3.5")) == "a"
    with pytest.raises(pm.InputError, match="both decimal points and decimal commas"):
        read("4,5", "3.5", "1.125")


def test_a_year_in_doubt_that_is_typed_later_is_pointed_out(folder):
    study = pm.Study(pm.read_roster(folder(students=column("born", "14/03/99", "15/04/02")), rules=OLDEST))
    with pytest.warns(UserWarning, match="is of another year, write that in full"):
        study.correct("a", details={"born": f"15/01/{SOON}"})
