"""Publishing estimates of an exact run's cutoffs, and the exact match that the window falls back on."""

import privmatch_desktop as pm
from privmatch_desktop.ui.dialogs.estimates import EstimatesDialog
from privmatch_desktop.ui.dialogs.release import ReleaseDialog


def test_from_an_exact_run_to_its_public_page(ui, tmp_path):
    ui.sample("borough")
    ui.run("student-da")
    run, rules = ui.session.run, ui.session.rules
    ui.click("Publish cutoffs")
    dialog = ui.dialog(EstimatesDialog)
    assert "not for publication" in dialog.status.text() and dialog.table.model.rowCount() == 20
    [distances] = dialog.ranges.values()
    ui.type(distances, "far")
    assert not dialog.release.isEnabled() and dialog.table.model.rowCount() == 0
    ui.type(distances, "0:9:0.1")
    ui.click(dialog.release)
    ui.answer("Save")
    ui.choose_file(tmp_path / "s.privmatch")
    (tmp_path / "out").mkdir()
    ui.choose_file(tmp_path / "out")
    ui.click(ui.dialog(ReleaseDialog).understood)
    ui.click(ui.dialog(ReleaseDialog).release)
    assert "Publish only" in dialog.status.text() and not dialog.release.isEnabled()
    page = (tmp_path / "out" / "public" / "release.html").read_text(encoding="utf-8")
    assert "decide no place" in page and "rounded" not in page
    (tmp_path / "again").mkdir()
    ui.click(dialog.again)
    ui.choose_file(tmp_path / "again")
    ui.click("Close", dialog)
    saved = pm.Study.open(tmp_path / "s.privmatch")
    pm.export_estimates(saved.estimates[-1], tmp_path / "saved")
    for folder in ("again", "saved"):
        assert (tmp_path / folder / "public" / "release.html").read_text(encoding="utf-8") == page
    assert (saved.spent().releases, saved.rules, ui.session.run, ui.session.unsaved) == (1, rules, run, False)


def test_a_private_run_that_closes_every_school_still_places_the_students(ui):
    ui.sample("town")
    ui.run("private-cutoff-search")
    assert "matched exactly" in ui.answer("Rehearse anyway")
    assert ui.session.run.privacy.matched_exactly and ui.session.run.matching.placed
    assert "must not be published" in ui.window.results.alarms.text()
    ui.run("ttc")
    assert not ui.window.results.publish.isVisible()


def test_she_can_confirm_how_the_import_read_a_column(ui, folder):
    rows = "student,school,choice,sent\na,Hill,1,01/02/2027\nb,Hill,1,25/01/2027\n"
    rules = pm.Rules(order=[{"column": "sent", "at_most": "2027-01-31"}])
    study = pm.Study(pm.read_roster(folder(applications=rows), rules=rules, priority="lottery")).correct("a", ["Lake"])
    ui.session.load("Opening", lambda _: study.run("student-da"))
    ui.wait()
    ui.click("Publish cutoffs")
    dialog = ui.dialog(EstimatesDialog)
    [box] = dialog.confirmed.values()
    assert "one value for each student, and dates with the day first" in box.text() and not dialog.release.isEnabled()
    ui.click(box)
    assert dialog.release.isEnabled() and dialog.table.model.rowCount() == 3
    ui.click("Close", dialog)
