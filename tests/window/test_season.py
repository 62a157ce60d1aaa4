"""A season in the window, from the first import to the last round."""

import shutil
from pathlib import Path

import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.roster.writing import write_generated
from privmatch_desktop.ui import isolation
from privmatch_desktop.ui.dialogs.changes import ChangeDialog
from privmatch_desktop.ui.dialogs.differences import DifferencesDialog
from privmatch_desktop.ui.dialogs.export import ExportDialog
from privmatch_desktop.ui.dialogs.round_preview import RoundPreviewDialog
from privmatch_desktop.ui.dialogs.student import StudentForm

FIXTURES = Path(__file__).parents[1] / "fixtures"


def make_offers(ui):
    ui.tab(ui.window.offers)
    ui.click("Make the offers of round 1")
    ui.click("Make the offers")


def test_a_season_on_the_borough(open_window, tmp_path):
    ui, roster, policy = open_window(), tmp_path / "borough", tmp_path / "policy.toml"
    window, market = ui.window, pm.generate("borough")
    write_generated(market, roster)
    shutil.move(roster / "rules.toml", policy)
    ui.drop(window, roster, policy)
    ui.click("Import")
    assert (ui.status("Roster"), ui.status("Match")) == ("1,500 students, 10 schools", "Not run yet")
    rules = market.rules.changed(reserve=[])
    rules.save(policy)
    ui.drop(window, policy)
    assert (ui.session.rules, window.rules.isVisible()) == (rules, True)
    first = ui.run("student-da")
    offered = first.matching.to_dict()
    make_offers(ui)

    schools = first.market.schools
    full = schools[int(first.cutoffs()["cutoff"].arg_max())]
    leaves, refuses, settles, missing, listed = [student for student, school in offered.items() if school == full][:5]
    ui.find(window.offers.replies.table, leaves)
    ui.click(f"Withdraw {leaves}")
    ui.type(ui.dialog(ChangeDialog).reason, "Moved away")
    ui.click("Withdraw")
    ui.find(window.offers.replies.table, refuses)
    ui.click(f"{refuses} refuses")
    assert f"{refuses} loses the place" in ui.answer("Record the refusal")
    (tmp_path / "replies.csv").write_text(f"student,reply\n{settles},final\n{listed},withdrawn\n")
    ui.click("Read replies")
    ui.choose_file(tmp_path / "replies.csv")
    assert f"Withdrew {listed}" in ui.answer("Record")
    assert ui.status("Offers") == "Round 1, 4 changes since"

    seats = ui.tab(window.offers.seats)
    ui.click_row(seats.schools, schools.index(full))
    assert ui.column(seats.schools, "Free")[schools.index(full)] == "3"
    lucky = ui.column(seats.waiting, "Student")[0]
    ui.click(f"Offer a seat to {lucky}")
    assert f"Offer a seat at {full} to {lucky}?" in ui.text()
    ui.click("Offer the seat")
    assert ui.session.study.offers.matching.to_dict()[lucky] == full != offered[lucky]

    ui.tab(window.roster)
    ui.click("Add a student")
    form = ui.dialog(StudentForm)
    form.lines[0].school.setCurrentText(full)
    form.lines[1].school.setCurrentText(full)
    for field, text in {"looked_after": "yes", "latitude": "52", "longitude": "-30"}.items():
        form.details[field].setText(text)
    form.id.setText("Late")
    ui.click("Add")
    assert "is on the list twice" in ui.text(ui.dialog(ChangeDialog))
    form.lines[1].school.setCurrentIndex(0)
    ui.click("Add")

    students = pl.read_csv(roster / "students.csv", infer_schema=False)
    students.filter(pl.col("student") != missing).write_csv(roster / "students.csv")
    ui.drop(window, roster)
    ui.answer("Update this study")
    ui.click("See the differences")
    differences = ui.dialog(DifferencesDialog)
    assert (ui.column(differences.table, "Id"), ui.column(differences.table, "Change")) == ([missing], ["removed"])
    ui.click("Update")
    assert "Say for each clash" in ui.text(differences)
    ui.pick(differences.answers[0], True)
    ui.click("Update")
    assert f"{missing} loses the place at {full}" in ui.answer("Update")
    assert (ui.session.study.seed, ui.session.rules) == (first.seed, rules)

    ui.tab(window.offers)
    ui.click("Run round 2")
    assert "seats that single offers left free" in ui.text(ui.dialog(RoundPreviewDialog))
    ui.click("Make these offers")
    second = ui.session.study.offers
    now = second.matching.to_dict()
    assert (now["Late"], now[lucky], now[settles]) == (full, full, full)
    assert now[refuses] != full
    assert now.keys() == offered.keys() - {leaves, missing, listed} | {"Late"}
    choice = dict(first.assignments().select("student", "choice").drop_nulls().iter_rows())
    for student, got in second.assignments().select("student", "choice").iter_rows():
        assert student == refuses or student not in choice or got <= choice[student]
    assert window.offers.rounds.chains.stringList() == second.chains() != []
    assert ui.status("Offers") == "Round 2 is made"

    ui.menu("Save")
    ui.choose_file(tmp_path / "season")
    again = open_window()
    again.click("season.privmatch")
    assert again.window.offers.isVisible()
    assert "Moved away" in again.column(again.tab(again.window.roster.log).table, "Reason")
    again.click(again.tab(again.window.offers).export)
    for name in ("pdf", "xlsx"):
        again.click(again.dialog(ExportDialog).formats[name])
    again.click(again.dialog(ExportDialog).go)
    (out := tmp_path / "out").mkdir()
    again.choose_file(out)
    assert dict(pl.read_csv(out / "assignments.csv").select("student", "school").iter_rows()) == now
    assert missing in pl.read_csv(out / "changes.csv")["student"]


def test_offers_warn_when_stale_and_outlast_trials_and_fresh_runs(ui):
    window = ui.window
    ui.sample("town")
    first = ui.run("student-da")
    ui.session.change("", lambda study, _: study.set_seats("Hill", 9))
    ui.wait()
    assert "out of date. Changed the seats of Hill" in ui.text(ui.tab(window.offers))
    make_offers(ui)
    ui.find(window.results.students.table, "Student 03")
    ui.click("Withdraw Student 03")
    assert (ui.session.run.title, "how the next round would go" in ui.text()) == ("Round 2", True)
    ui.click("Keep")
    assert "Student 03 loses the place at Hill" in ui.answer("Go ahead")
    assert (ui.session.study.runs, ui.session.study.market.n_students) == ((first,), 23)
    ui.run("student-da")
    assert "A fresh run ignores them" in ui.answer("Run afresh")
    assert "takes no account of the offers" in ui.text(window.results)
    assert (ui.session.study.offers, len(ui.session.study.runs)) == (first, 2)
    assert not window.match.lottery.redraw.isVisibleTo(window.match)
    ui.menu("Undo")
    ui.menu("Undo")
    assert "Offers are final" in ui.answer("Undo the offers")
    assert ui.session.study.offers is None


def test_twins_an_appeal_a_round_seen_first_and_a_family_that_stays(ui, tmp_path):
    market = pm.Market(
        "abcd",
        ["Hill", "Lake", "Moss"],
        capacity=[1, 1, 1],
        starts=range(0, 13, 3),
        school=[0, 1, 2] * 4,
        score=[score for score in (9, 9, 5, 4) for _ in range(3)],
        student_details={"home": ["h", "h", None, None]},
        rules=pm.Rules(family="home"),
    )
    ui.session.load("Opening", lambda _: pm.Study(market).run("student-da"))
    ui.wait()
    offers = ui.window.offers
    assert "splits twins: a and b at Hill" in ui.text(ui.tab(offers.make).parentWidget())
    ui.click(ui.tab(ui.window.results.twins))
    assert (ui.session.run.matching.school.tolist(), ui.window.results.twins.isVisible()) == ([0, 0, 1, 2], False)
    ui.click(ui.tab(offers.make))
    ui.click("Make the offers")
    ui.find(offers.replies.table, "d")
    assert not offers.replies.answers["stay"].isVisible()
    ui.click("Uphold an appeal")
    ui.click("Uphold the appeal")
    ui.click("Run round 2")
    assert ui.column(ui.dialog(RoundPreviewDialog).moves, "Why") == ["placed on appeal"]
    ui.click("Not now")
    assert len(ui.session.study.runs) == 2
    ui.click("Run round 2")
    ui.click("Make these offers")
    ui.click(offers.export)
    export = ui.dialog(ExportDialog)
    for name, box in export.formats.items():
        box.setChecked(name == "notices")
    ui.click(export.go)
    ui.choose_file(tmp_path)
    assert [line[0] for line in (tmp_path / "notices.csv").read_text().splitlines() if line[1] == ","] == ["d"]
    ui.find(offers.replies.table, "d")
    ui.click("d stays")
    assert "d loses the place at Hill, and has Moss instead" in ui.answer("Record it")
    assert ui.column(offers.replies.table, "Holds")[-1] == "Moss"


def test_a_round_under_min_rank_can_be_cancelled(ui, qtbot, monkeypatch):
    market = pm.generate("department")
    offers = pm.Study(market).adding(pm.check(market, {}, seed=1)).make_offers()
    ui.session.load("Opening", lambda _: offers)
    ui.wait()
    monkeypatch.setattr(isolation, "_SECONDS_WORTH_A_PROCESS", 0)  # as on a larger roster
    ui.click("Run round 2", wait=False)
    qtbot.waitUntil(lambda: ui.window.doing.text() == "Starting the mechanism min-rank")
    ui.click(ui.window.cancel)
    assert ui.session.study is offers


@pytest.mark.parametrize("name", ["study-v1", "study-v1-ranked"])
def test_a_study_of_version_1_opens_whole(ui, name):
    stored = pm.Study.open(FIXTURES / f"{name}.privmatch")
    ui.open(FIXTURES / f"{name}.privmatch")
    results = ui.window.results
    table = ui.tab(results.students).table
    assert results.picker.count() == len(stored.runs)
    for i, run in enumerate(stored.runs):
        results.picker.setCurrentIndex(i)
        results.picker.activated.emit(i)
        ui.wait()
        ui.click_row(table, 1)
        assert run.title in results.picker.currentText()
        assert ui.column(table, "School") == run.market.school_names(run.matching.school).fill_null("").to_list()
        assert pm.explain(run, run.market.students[1]).headline in ui.text(results.why)
    assert ui.tab(ui.window.roster).students.model.rowCount() == stored.market.n_students
    assert not ui.window.isWindowModified()
