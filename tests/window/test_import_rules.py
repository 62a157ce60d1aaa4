"""Rules in the import dialog."""

import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.ui.dialogs.importing import ImportDialog

SIBLINGS = "student,choice_1,sibling_at,score\na,Hill,,9\nb,Hill,Hill,1\n"


@pytest.mark.parametrize(
    ("name", "clicks", "mechanism"),
    [
        ("supervisor-limit", ["Use it as a shared limit"], "student-da"),
        ("minimum-size-ignored", ["Use it as the minimum"], "min-rank"),
        ("pinned-student-ignored", ["A lottery", "Pin these students"], "student-da"),
    ],
)
def test_a_rule_takes_one_click(ui, rosters, name, clicks, mechanism):
    case = rosters.parent / "cases" / name
    ui.drop(ui.window, case / "roster")
    for label in (*clicks, "Import"):
        ui.click(label)
    expected = dict(pl.read_csv(case / "expected.csv", infer_schema=False).rows())
    assert pm.run(ui.session.study.market, mechanism, seed=0).matching.to_dict() == expected


def test_faulty_rules_can_be_left_out_or_replaced(ui, folder, tmp_path):
    roster = folder(students=SIBLINGS)
    (roster / "rules.toml").write_text("ordre = []")
    (other := tmp_path / "policy.toml").write_text('order = [{ names_school = "sibling_at" }]')
    ui.drop(ui.window, roster)
    dialog = ui.dialog(ImportDialog)
    assert not dialog.import_button.isEnabled()
    ui.click("Leave out the rules")
    assert dialog.import_button.isEnabled()
    ui.drop(dialog, other)
    ui.click("Import")
    assert ui.session.study.market.rules == pm.Rules.load(other)
