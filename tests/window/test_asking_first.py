"""The window asks before a place is taken away, a slip is recorded, or a column is read one way or the other."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QMessageBox

import privmatch_desktop as pm
from privmatch_desktop.ui.dialogs import changes
from privmatch_desktop.ui.dialogs.changes import ChangeDialog

STUDENTS = """student,name,choice_1,score,zone,born,fixed
a,Ann Ash,Hill,9,North,01/02/2016,Lake
b,Bo Birch,Hill,5,North,02/01/2016,
c,Cy Cole,Lake,1,South,03/03/2016,
"""
SCHOOLS = "school,capacity,zone\nHill,1,North\nLake,2,South\n"


@pytest.fixture
def offers(ui, folder, tmp_path):
    market = pm.read_roster(folder(SCHOOLS, students=STUDENTS), rules=pm.Rules(order=[{"same": "zone"}, "roster"]))
    pm.Study(market).run("student-da").make_offers().save(tmp_path / "s.privmatch")
    ui.open(tmp_path / "s.privmatch")
    return ui


def press_enter(ui, kind):
    ui.bot.keyClick(ui.dialog(kind), Qt.Key.Key_Return)
    ui.wait()


def test_a_pin_that_takes_a_place_away_is_asked_about_and_enter_declines(offers):
    ui, before = offers, offers.session.study
    changes.pin(ui.window, ui.session, "a")
    ui.pick(ui.dialog(ChangeDialog).findChild(QComboBox), "Lake")
    press_enter(ui, ChangeDialog)
    assert "Ann Ash (a) loses the place at Hill, and has Lake instead." in ui.messages()[0]
    press_enter(ui, QMessageBox)
    assert ui.session.study is before and not ui.messages()
    ui.click("Pin")
    ui.answer("Pin")
    assert ui.session.study.log()["change"][-1] == "Pinned Ann Ash (a) to Lake." and not ui.visible(ChangeDialog)


def test_a_withdrawal_names_the_place_at_once_and_its_undoing_says_that_it_is_gone(offers):
    ui = offers
    changes.withdraw(ui.window, ui.session, "a")
    assert "This takes away the place at Hill." in ui.text(ui.dialog(ChangeDialog))
    press_enter(ui, ChangeDialog)
    assert ui.session.study.market.n_students == 3
    ui.click("Withdraw")
    ui.session.change("", lambda study, _: study.next_round())
    ui.wait()
    log = ui.tab(ui.window.roster.log)
    ui.find(log.table, "Withdrew")
    ui.click(log.undo)
    assert "Ann Ash (a) comes back without the place at Hill." in ui.answer("Cancel")
    assert ui.session.study.market.n_students == 2


def test_a_rule_of_pins_that_takes_a_place_away_waits_for_her_word(offers):
    ui, rules = offers, offers.session.rules
    draft = ui.tab(ui.window.rules).draft
    for answer, pinned in (("Cancel", None), ("Change the rules", "fixed")):
        draft.put(("pinned",), "fixed")
        assert "Ann Ash (a) loses the place at Hill" in ui.answer(answer)
        assert ui.session.rules == rules.changed(pinned=pinned)


def test_a_slip_that_is_typed_is_asked_about(offers):
    offers.session.change("Correct", lambda study, _: study.correct("b", details={"zone": "Nroth"}))
    offers.wait()
    assert "Did you mean 'North'?" in offers.answer("Cancel")
    assert offers.session.study.market.student_details["zone"][1] == "North"


def test_the_rules_ask_how_a_column_is_read(offers):
    ui = offers
    view = ui.tab(ui.window.rules)
    assert "born" in view.draft.catalogue.numbers
    view.draft.replace(pm.Rules(order=[{"lowest": "born"}]))
    ui.wait()
    assert "can be read in two ways" in ui.text(view)
    ui.click("Day first (01/02 is 1 February)")
    assert "'born' is read as dates with the day first." in ui.text(view)


def test_the_import_asks_how_a_column_is_read(ui, folder):
    roster = folder(SCHOOLS, students=STUDENTS)
    pm.Rules(order=[{"lowest": "born"}]).save(roster / "rules.toml")
    ui.drop(ui.window, roster)
    ui.click("Month first (01/02 is 2 January)")
    ui.click("Import")
    assert ui.run("student-da").matching.to_dict()["a"] == "Hill"


def test_a_file_of_withdrawals_is_asked_about(offers, tmp_path):
    ui = offers
    (tmp_path / "list.csv").write_text("student,code\na,W\nb,A\nc,A\n")
    ui.tab(ui.window.offers)
    ui.click("Read withdrawals")
    ui.choose_file(tmp_path / "list.csv")
    assert "Who is leaving?" in ui.text()
    ui.click("Those with 'W' in 'code'")
    ui.click("Go on")
    assert "Ann Ash (a) loses the place at Hill." in ui.answer("Record")
    assert list(ui.session.study.market.students) == ["b", "c"]
