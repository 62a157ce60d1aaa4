"""Changes belong to the study: in Python, on the command line, and in its file."""

import json
import pickle
from pathlib import Path

import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.present.verdicts import alarms
from privmatch_desktop.report.analyst import analyst_report
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.result.run import result_of

SCHOOLS = "school,capacity\nHill,1\nLake,1\nMoss,1\n"
STUDENTS = """student,name,score,choice_1,choice_2,choice_3
a,Ana,9,Hill,Lake,
b,Ben,8,Hill,Lake,Moss
c,Cy,7,Hill,Lake,
d,Di,6,Moss,,
"""


@pytest.fixture
def roster(tmp_path):
    def write(students=STUDENTS, schools=SCHOOLS, name="roster"):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "students.csv").write_text(students)
        (tmp_path / name / "schools.csv").write_text(schools)
        return tmp_path / name

    return write


@pytest.fixture
def study(roster):
    return pm.Study(pm.read_roster(roster())).run("student-da")


@pytest.fixture
def saved(study, tmp_path):
    study.save(tmp_path / "s.privmatch")
    return tmp_path / "s.privmatch"


def places(study):
    return study.runs[-1].matching.to_dict()


def test_a_withdrawal_and_new_seats_hold_for_every_later_run_until_undone(study):
    changed = study.withdraw("a", reason="moved").set_seats("hill", 2).run("school-da").run("student-da")
    assert places(changed) == {"b": "Hill", "c": "Hill", "d": "Moss"}
    assert changed.out_of_date(changed.runs[0]) == ["Withdrew Ana (a).", "Changed the seats of Hill from 1 to 2."]
    assert changed.out_of_date(changed.runs[-1]) == []
    undone = changed.undo(2).undo()
    assert undone.out_of_date(undone.runs[0]) == []
    assert places(undone.run("student-da")) == places(study)
    assert "a" not in places(undone.undo(4).run("student-da"))


def test_a_move_by_hand_is_a_pin_and_the_others_are_matched_around_it(study):
    pinned = study.pin("d", "Hill").run("student-da")
    assert places(pinned) == {"a": "Lake", "b": "Moss", "c": None, "d": "Hill"}
    assert pinned.runs[-1].audit.stable
    assert pinned.rules == pm.Rules()
    assert places(pinned.set_rules(pm.Rules(order=[])).run("boston"))["d"] == "Hill"
    assert places(pinned.pin("d", None).run("student-da")) == places(study)


def test_a_late_applicant_and_a_correction_equal_the_same_roster_imported(study, roster):
    edited = (
        study.add_student("e", ["Lake", "Moss"], 10, {"name": "Eve"})
        .correct("b", ["Moss", "Hill"], 5)
        .run("student-da")
    )
    typed = STUDENTS.replace("8,Hill,Lake,Moss", "5,Moss,Hill,") + "e,Eve,10,Lake,Moss,\n"
    assert edited.runs[-1].assignments().equals(pm.run(pm.read_roster(roster(typed)), "student-da").assignments())


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda s: s.withdraw("z"), "no student 'z'"),
        (lambda s: s.add_student("A", ["Hill"], 1), "already has"),
        (lambda s: s.add_student("e", ["Hill"]), "needs a score at Hill"),
        (lambda s: s.add_student("e", ["Hil"], 1), "Did you mean 'Hill'"),
        (lambda s: s.correct("a", ["Hill", "Hill"]), "twice"),
        (lambda s: s.correct("a", details={"nmae": "x"}), "Did you mean 'name'"),
        (lambda s: s.withdraw("a").pin("a", "Hill"), "withdrew"),
        (lambda s: s.set_seats("Hill", -1), "whole number"),
        (lambda s: s.reply({"a": "accept"}), "No offers"),
        (lambda s: s.make_offers().reply({"c": "accept"}), "no offer to reply to"),
        (lambda s: s.make_offers().make_offers(), "are final"),
        (lambda s: s.make_offers().redraw(), "it stands"),
        (lambda s: s.make_offers().removing(s.runs[0]), "stays on record"),
        (lambda s: s.make_offers().reply({"a": "refuse"}).next_round().undo(3), "builds on this one"),
        (lambda s: s.make_offers().offer_seat("Hill"), "no free seat"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(study, change, says):
    with pytest.raises(pm.InputError, match=says):
        change(study)


def test_a_cell_that_the_rules_cannot_read_is_refused_when_it_is_typed():
    with pytest.raises(pm.InputError, match="neither yes nor no"):
        pm.Study(pm.generate("borough", students=30)).correct("P01", details={"low_income": "perhaps"})


def test_a_round_tells_each_chain_and_its_papers_name_every_change(study):
    run = study.make_offers().set_seats("Moss", 2).withdraw("a", reason="moved").next_round().offers
    assert run.chains() == ["Ana left Hill, so Ben moves up from Lake, so Cy gets Lake."]
    assert run.changes().rows() == [
        ("a", "Hill", None, "withdrew"),
        ("b", "Lake", "Hill", "moved up: Ana left Hill"),
        ("c", None, "Lake", "placed: Ben left Lake"),
    ]
    (section,) = (s for s in analyst_report([result_of(run)]).sections if s.title == "Changes that this run saw")
    listed = "\n".join(section.blocks[0].frame["Change"])
    assert "seats of Moss" in listed
    assert "Withdrew Ana (a). Reason: moved" in listed
    assert notices(result_of(run)).filter(student="a")["result"].item() == "The application for Ana has been withdrawn."
    assert pm.explain(run, "a").headline == "Ana has withdrawn."


def test_replies_keep_give_up_or_stop_waiting(study):
    offers = study.make_offers()
    assert places(offers.reply({"a": "refuse", "b": "settle"}).next_round()) == {
        "a": None,
        "b": "Lake",
        "c": "Hill",
        "d": "Moss",
    }
    refused = offers.reply({"b": "refuse"}).next_round()
    assert places(refused) == {"a": "Hill", "b": None, "c": "Lake", "d": "Moss"}
    assert places(refused.withdraw("a").next_round()) == {"b": "Hill", "c": "Lake", "d": "Moss"}
    one = offers.withdraw("a").offer_seat("Hill")
    assert places(one) == {"b": "Hill", "c": None, "d": "Moss"}
    assert places(one.next_round()) == {"b": "Hill", "c": "Lake", "d": "Moss"}


def test_compare_follows_students_by_id_across_changes(study):
    later = study.withdraw("a").add_student("e", ["Moss"], 10).run("student-da")
    change = pm.compare(*later.runs)
    assert (change.better, change.worse, change.same, change.added, change.removed) == (2, 1, 0, 1, 1)
    assert dict(change.students.select("Student", "Change").rows()) == {
        "a": "only in A",
        "b": "better",
        "c": "better",
        "d": "worse",
        "e": "only in B",
    }


def test_importing_again_shows_the_differences_and_asks_where_an_edit_clashes(study, roster):
    edited = study.set_seats("Hill", 2).correct("b", scores=1).correct("c", details={"name": "Cyd"}).withdraw("d")
    new = pm.read_roster(
        roster(STUDENTS.replace("Ben,8", "Ben,10").replace("a,Ana,9,Hill,Lake,\n", "") + "e,Eve,5,Hill,,\n")
    )
    found = edited.differences(new)
    assert str(found) == "1 student added, 1 student removed and 1 student changed"
    assert [clash.about for clash in found.clashes] == ["The list of b"]
    with pytest.raises(pm.InputError, match="The list of b"):
        edited.import_again(new)
    assert places(edited.import_again(new, keep_edits=True).run("student-da")) == {
        "b": "Lake",
        "c": "Hill",
        "e": "Hill",
    }
    taken = edited.import_again(new, keep_edits=False)
    assert places(taken.run("student-da")) == {"b": "Hill", "c": "Hill", "e": None}
    assert taken.market.student_names([1])[0] == "Cyd"


def test_running_a_corrected_roster_into_a_study_makes_it_the_studys_and_keeps_the_lottery(cli, saved, roster, study):
    wider = STUDENTS.replace("choice_3\n", "choice_3,choice_4\n") + "e,Eve,1,Hill,Lake,Moss,New\n"
    done = cli("run", roster(wider, SCHOOLS + "New,1\n", "later"), "-m", "student-da", "--study", saved, "--json")
    assert "1 student added and 1 school added" in done.err
    assert json.loads(done.out)["seed"] == study.seed
    assert places(pm.Study.open(saved).run("student-da"))["e"] == "New"
    cli("run", saved, "-m", "student-da", "--study", saved, "--seed", 5)
    assert pm.Study.open(saved).log()["change"][-1].startswith("Drew the lottery again: seed 5")


def test_rounds_on_the_command_line_build_on_each_other(cli, saved, roster, tmp_path):
    (tmp_path / "gone.csv").write_text("a\n")
    assert cli("round", saved, "--withdraw", tmp_path / "gone.csv", "--out", tmp_path / "two").status == 0
    assert pl.read_csv(tmp_path / "two" / "changes.csv").select("student", "was", "now").rows() == [
        ("a", "Hill", None),
        ("b", "Lake", "Hill"),
        ("c", None, "Lake"),
    ]
    later = roster(STUDENTS.replace("d,Di,6,Moss,,", "e,Eve,99,Hill,Moss,"), name="later")
    (tmp_path / "replies.csv").write_text("student,reply\nc,Declined\nb,\n")
    done = cli("round", saved, later, "--replies", tmp_path / "replies.csv", "--out", tmp_path / "three")
    assert "Di left Moss, so Eve gets Moss." in done.out
    assert places(pm.Study.open(saved)) == {"b": "Hill", "c": None, "e": "Moss"}


@pytest.mark.parametrize(
    ("flag", "text", "says"),
    [
        ("--withdraw", "student\na\nz\n", "row 3"),
        ("--withdraw", "student,reply\na,yes\nb,no\n", "Who is leaving?"),
        ("--replies", "student,reply\na,maybe\n", "row 2"),
        ("--replies", "student,reply\na,yes\na,no\n", "different replies"),
    ],
)
def test_a_bad_file_of_replies_changes_nothing(cli, saved, tmp_path, flag, text, says):
    (tmp_path / "bad.csv").write_text(text)
    before = saved.read_bytes()
    done = cli("round", saved, flag, tmp_path / "bad.csv")
    assert (done.status, says in done.err, saved.read_bytes()) == (2, True, before)


def test_every_kind_of_change_is_made_on_the_command_line_and_saved(cli, saved, roster):
    for line in (
        "add {} e --choice Moss --choice Hill --score 9 --cell name=Eve",
        "correct {} c --score 10",
        "seats {} Lake 2",
        "pin {} d Lake",
        "redraw {} --seed 3",
        "withdraw {} b",
        "undo {}",
        "offers {}",
        "reply {} a refuse",
        "offer-seat {} Hill",
    ):
        assert cli("study", *(word.format(saved) for word in line.split())).status == 0, line
    assert places(pm.Study.open(saved)) == {"a": None, "b": "Lake", "c": "Hill", "d": "Lake", "e": None}
    assert "(undone) Withdrew Ben (b)." in cli("study", "log", saved).out


def test_a_round_after_a_release_or_another_mechanism_says_so_first(study, tmp_path):
    assert study.before_round() == []
    assert "although nothing has changed" in study.run("boston").before_round()[0]
    released = pm.Study(pm.generate(students=600, schools=2)).release(
        tmp_path / "r.privmatch", "private-cutoff-search", {"epsilon": 8}
    )
    assert "not private" in released.before_round()[0]
    assert released.next_round().offers.privacy is None


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[1] / "fixtures").glob("study-v1*.privmatch")), ids=str)
def test_a_version_1_study_goes_on_with_its_lottery_and_its_trials_stay_trials(path):
    study = pm.Study.open(path)
    assert study.seed == [run for run in study.runs if run.mechanism][-1].seed
    for run in study.runs:
        assert ("another roster" in " ".join(study.out_of_date(run))) == (run.market is not study.market)
    assert study.withdraw(study.market.students[0]).next_round().offers.market.n_students == study.market.n_students - 1


def test_a_project_that_a_withdrawal_leaves_under_its_minimum_runs_on_with_a_warning(roster):
    market = pm.read_roster(roster(schools="school,capacity\nHill,3\nLake,0\nMoss,0\n"))
    study = pm.Study(market.replace(rules=pm.Rules(minimum={"seats": 3}, apart="name"))).run("min-rank")
    run = study.make_offers().withdraw("a").next_round().offers
    assert run.matching.to_dict() == {"b": "Hill", "c": "Hill", "d": None}
    assert alarms(result_of(run)) == ["Under their minimum, since students have left: Hill. They stay open."]


def test_runs_and_studies_still_pickle_once_they_have_been_looked_at(study):
    later = study.make_offers().pin("d", "Hill").withdraw("a").next_round()
    summaries = [run.summary() for run in later.runs]
    copy = pickle.loads(pickle.dumps(later))
    assert [run.summary() for run in copy.runs] == summaries
    assert copy.log().equals(later.log())
    assert copy.offers is copy.runs[-1]
