from xml.etree import ElementTree

import networkx
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QLabel, QPushButton

import privmatch_desktop as pm
from privmatch_desktop.roster.writing import write_generated
from privmatch_desktop.study.samples import TOWN_EDITED
from privmatch_desktop.synthetic.generate import generate
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.export import ExportDialog


@pytest.fixture
def district(ui, tmp_path):
    write_generated(generate(students=6000, schools=5), tmp_path / "district")
    ui.open(tmp_path / "district")
    return ui


def test_from_a_sample_to_a_highlighted_pair_and_an_export(ui, tmp_path):
    window = ui.window
    ui.sample("town")
    assert "press Run" in ui.text(ui.tab(window.results.overview))
    run = ui.run("boston")
    assert run.matching.to_dict() == pm.run(run.market, "boston", seed=run.seed).matching.to_dict()
    assert window.results.overview.tiles[0][0].text() == "22"
    assert "Holds\nNo school is over its capacity" in ui.text(window.results.overview)
    ui.click_row(ui.tab(window.results.pairs).pairs, 1)
    student, school, *_ = run.blocking_pairs().row(1)
    ui.click("Show in the graph")
    [edge] = [item.edge for item in window.results.graph.canvas.edges if item.marked]
    assert (run.market.students[edge.left[1]], run.market.schools[edge.right[1]], edge.kind) == (
        student,
        school,
        "blocking",
    )
    assert pm.explain(run, student).headline in ui.text(window.results.why)
    ui.click(window.results.export)
    ui.click(ui.dialog(ExportDialog).go)
    ui.choose_file(tmp_path)
    assert {"report.pdf", "report.xlsx", "assignments.csv"} <= {path.name for path in tmp_path.iterdir()}


def test_tables_sort_search_and_share_one_selection(ui, qtbot):
    ui.sample("town")
    run, table = ui.run("student-da"), ui.tab(ui.window.results.students).table
    header = table.grid.horizontalHeader()
    qtbot.mouseClick(
        header.viewport(),
        Qt.MouseButton.LeftButton,
        pos=QPoint(header.sectionPosition(table.model.headers.index("Score")) + 20, 5),
    )
    ui.wait()
    scores = [int(score) for score in ui.column(table, "Score") if score]
    assert scores in (sorted(scores), sorted(scores, reverse=True))
    ui.type(table.search, "NT 07")
    assert ui.column(table, "Student") == ["Student 07"]
    ui.click_row(table, 0)
    assert ui.tab(ui.window.results.graph).canvas.nodes["student", 6].marked
    ui.click_node(("school", 1))
    schools = ui.tab(ui.window.results.schools)
    assert set(ui.column(schools.admitted, "Student")) == {
        s for s, school in run.matching.to_dict().items() if school == "Lake"
    }
    waiting = list(map(int, ui.column(schools.waiting, "Score")))
    assert waiting == sorted(waiting, reverse=True) != []
    assert "0 blocking pairs" in ui.text(ui.tab(ui.window.results.pairs))


def test_the_graph_zooms_searches_shows_applications_and_exports(ui, tmp_path):
    ui.sample("town-edited")
    graph = ui.tab(ui.window.results.graph)
    scale = graph.canvas.transform().m11()
    ui.click(next(b for b in ui.visible(QPushButton) if b.accessibleName() == "Zoom in"))
    assert graph.canvas.transform().m11() == pytest.approx(1.25 * scale, rel=0.03)
    ui.click(graph.applications)
    assert len(graph.canvas.edges) == 70
    ui.type(graph.search, "mead", enter=True)
    assert graph.canvas.nodes["school", 2].marked
    for ending in ("png", "svg", "graphml"):
        ui.click(graph.export)
        ui.choose_file(tmp_path / f"g.{ending}")
    assert QImage(str(tmp_path / "g.png")).width() == 1400
    assert "Meadow" in [element.text for element in ElementTree.parse(tmp_path / "g.svg").iter()]
    assert len(networkx.read_graphml(tmp_path / "g.graphml")) == 28


def test_a_large_graph_is_flows_that_open_on_a_click(district):
    district.run("student-da")
    canvas = district.tab(district.window.results.graph).canvas
    first_view = set(canvas.nodes)
    assert {kind for kind, _ in first_view} - {"bundle"} == {"group", "school"}
    district.click_node(("school", 0))
    district.click_node(next(key for key in canvas.nodes if key[0] == "student"))
    assert "The list of S" in district.window.results.graph.caption.text()
    district.click("Show all")
    assert set(canvas.nodes) == first_view


def test_a_private_run_is_announced_marked_and_grouped_by_school(district):
    panel = district.window.run_panel
    district.pick(panel.mechanism, "private-cutoff-search")
    assert not panel.form.fields["epsilon"].isVisible()
    assert "holds back about" in panel.form.strength.currentText()
    panel.form.strength.setCurrentIndex(0)
    panel.form.strength.activated.emit(0)
    assert float(panel.form.values()["epsilon"]) < 1
    district.click(panel.form.advanced)
    district.type(panel.form.fields["epsilon"], "-1")
    assert "epsilon cannot be" in panel.warning.text()
    assert not panel.run_button.isEnabled()
    district.type(panel.form.fields["epsilon"], "3")
    assert "will hold back about" in panel.warning.text()
    assert district.run("private-cutoff-search").privacy.cost.epsilon == 3
    assert "not for publication" in district.window.results.marking.text()
    assert "turned someone away is at least 9" in district.text()
    assert "empty-seat blocking pairs" not in district.text()
    pairs = district.tab(district.window.results.pairs)
    assert len(district.column(pairs.schools, "As announced")) == 5
    district.click_row(pairs.schools, 2)
    assert set(district.column(pairs.pairs, "Prefers")) == {"School 3"}


def test_a_matching_made_elsewhere_is_audited(ui):
    ui.sample("town")
    ui.menu("Audit a matching made elsewhere")
    ui.choose_file(TOWN_EDITED)
    assert ui.window.results.isVisible()
    assert len(ui.column(ui.tab(ui.window.results.pairs).pairs, "Kind")) == 6


def test_chances_lies_and_the_planner(ui, tmp_path):
    window = ui.window
    ui.sample("town")
    ui.run("school-da")
    ui.tab(window.results.chances)
    ui.click("Simulate")
    assert "Nothing here depended on the lottery: all 100 runs" in ui.text()
    assert not window.results.chances.students.isVisible()
    ui.click(ui.tab(window.results.lying).list_all)
    assert ui.column(window.results.lying.gainers, "Checked") == ["works"] * 5
    ui.click_row(window.results.lying.gainers, 0)
    window.results.lying.parts.setCurrentIndex(1)
    ui.click("Try this list")
    assert "the gain is 0.00" in window.results.lying.summary.text()
    ui.click("Search for the best lie")
    assert "the gain is 1.00" in window.results.lying.summary.text()
    ui.tab(window.results.planner)
    ui.click("Plan")
    assert "use student-proposing" in window.results.planner.recommendation.text()
    window.results.planner.method.setCurrentIndex(2)
    assert "itself a leak" in ui.text(window.results.planner)
    ui.menu("Export")
    ui.click(ui.dialog(ExportDialog).formats["html"])
    ui.click(ui.dialog(ExportDialog).go)
    ui.choose_file(tmp_path)
    assert all(
        title in (tmp_path / "report.html").read_text(encoding="utf-8")
        for title in ("Admission chances", "Who could gain", "What privacy costs")
    )


def test_the_story_takes_three_clicks(ui):
    ui.sample("swap")
    for words in ("could each do better by lying", "moves 3,999 other students", "The price is"):
        ui.click(ui.window.results.story.next)
        assert words in ui.window.results.story.text.text()


def test_users_text_stays_text_in_the_window(ui, tmp_path):
    (tmp_path / "r").mkdir()
    (tmp_path / "r" / "schools.csv").write_text("school,capacity\n<b>Hill</b>,1\n")
    (tmp_path / "r" / "students.csv").write_text("student,choice_1\n<img src=x>,<b>Hill</b>\n<i>b,<b>Hill</b>\n")
    ui.open(tmp_path / "r")
    ui.run("student-da")
    table = ui.tab(ui.window.results.students).table
    ui.click_row(table, 0)
    labels = [label for label in ui.visible(QLabel) if "<b>Hill" in label.text()]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    assert "&lt;i" in table.model.index(0, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert "&lt;b&gt;Hill" in ui.tab(ui.window.results.graph).canvas.nodes["school", 0].toolTip()


def test_theme_shortcuts_and_a_laptop_screen(ui, qtbot):
    ui.sample("town")
    ui.window.activateWindow()
    qtbot.waitUntil(ui.window.isActiveWindow)
    for key, step in ((Qt.Key.Key_R, ui.window.results), (Qt.Key.Key_5, ui.window.offers)):
        qtbot.keyClick(ui.window, key, Qt.KeyboardModifier.ControlModifier)
        ui.wait()
        assert step.isVisible()
    assert (ui.session.run.mechanism, ui.window.step_bar.buttons[4].isChecked()) == ("student-da", True)
    for name, expected in (("Dark", theme.DARK), ("Light", theme.LIGHT)):
        ui.menu(name)
        assert theme.current() is expected
    least = ui.window.minimumSizeHint()
    assert least.width() <= 1366
    assert least.height() <= 690


def test_chile_opens_runs_and_draws(ui, rosters):
    ui.open(rosters / "chile-magallanes")
    assert ui.run("student-da").audit.stable
    assert sum(item.edge.students for item in ui.tab(ui.window.results.graph).canvas.edges) == 5113
    ui.pick(ui.window.run_panel.mechanism, "private-cutoff-search")
    assert "nearly everyone out" in ui.window.run_panel.warning.text()
