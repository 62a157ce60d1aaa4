"""From a survey's export to slips, in the window."""

FORM = "Pupil,Class,Choice 1,Choice 2,Choice 3\na,7A,Pottery,Chess,Drama\nb,7B,Chess,Drama,Pottery\n"
WORKSHOPS = 'Workshop,Periods,Seats\nPottery,"1,2",2\nChess,1,2\nDrama,2,2\n'


def test_a_survey_becomes_slips(ui, tmp_path):
    for name, text in (("form.csv", FORM), ("workshops.csv", WORKSHOPS)):
        (tmp_path / name).write_text(text, encoding="utf-8")
    ui.open(tmp_path)
    for label in (
        "A lottery",
        "It is offered in each, as a session with all the seats",
        "Give each student up to 2 places",
        "Import",
    ):
        ui.click(label)
    ui.tab(ui.window.run_panel)
    ui.click("Run")
    results = ui.window.results
    ui.click_row(ui.tab(results.students).table, 0)
    assert "This student has this workshop in period 2." in ui.text()
    ui.pick(results.why.what_if.target, "Drama (Period 2)")
    ui.pick(results.why.what_if.leaving, "Chess (Period 1)")
    ui.click("Move by hand")
    assert "With places that clash: a at" in ui.text()
    ui.click("Discard")
    ui.click("Export")
    ui.click("Choose a folder and export")
    (tmp_path / "out").mkdir()
    ui.choose_file(tmp_path / "out")
    assert {"slips.pdf", "registers.pdf"} <= {path.name for path in (tmp_path / "out").iterdir()}
