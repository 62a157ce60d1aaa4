from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor

import privmatch_desktop as pm
from privmatch_desktop.roster.writing import write_generated
from privmatch_desktop.ui.selection import Selection


def is_whole(canvas):
    return canvas.viewport().rect().contains(canvas.mapFromScene(canvas.sceneRect()).boundingRect())


def test_the_graph_the_map_and_groups_through_a_season(ui, qtbot, tmp_path):
    market = pm.generate("borough", students=400, schools=30)
    names = {**market.school_details, "name": [f"<b>{j}" for j in range(30)]}
    rules = market.rules.changed(words={"student": "pupil", "school": "academy"})
    write_generated(market.replace(school_details=names, rules=rules), tmp_path / "r")
    ui.open(tmp_path / "r")
    first, results = ui.run("student-da"), ui.window.results

    graph = ui.tab(results.graph)
    top = graph.drawing
    assert is_whole(graph.canvas)
    assert graph.caption.text().startswith("All 400 pupils")
    ui.click_node(("bundle", 0))
    inside = graph.drawing
    assert {key[1] for key in graph.canvas.nodes if key[0] == "school"} == set(top.opens["bundle", 0].schools)
    ui.click_node(next(key for key in graph.canvas.nodes if key[0] == "school"))
    assert "around its cutoff" in graph.caption.text()
    for above in (inside, top):
        ui.click("Back")
        assert graph.drawing == above
    graph.choices.basis.setCurrentText("Every pupil")
    ui.pick(graph.choices.rank, "demand")
    assert not is_whole(graph.canvas)
    ui.click("Fit")
    assert is_whole(graph.canvas)

    canvas = ui.tab(results.map).canvas
    site = QPointF(*canvas.frame().pixels(canvas.map.sites[7]))
    assert "&lt;b&gt;7" in canvas.tip_at(site)
    assert "Academy" in results.map.legend.text()
    colours = canvas.map.by_school
    assert canvas.grab().toImage().pixelColor(site.toPoint()) == QColor(colours.palette[colours.of_schools[7]])
    qtbot.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=site.toPoint())
    assert ui.session.selection == Selection(school=7)
    canvas.zoom(200)
    ui.session.select(student=5)
    assert canvas.at(QPointF(canvas.rect().center())) == Selection(student=5)

    leavers = list(market.students)[:30]
    ui.session.change("Changing", lambda study, _: study.make_offers().withdraw(*leavers).next_round())
    ui.wait()
    ui.session.show(ui.session.study.runs[-1])
    ui.wait()
    assert "370 homes and 30 academies" in ui.text(ui.tab(results.map))
    groups = ui.tab(results.groups)
    assert groups.by.findText("earlier offer") < 0
    ui.pick(groups.by, "low_income")
    groups.against.setCurrentIndex(1)
    ui.pick(groups.by, "low_income")
    assert sum(map(int, ui.column(groups.outcomes, "Students"))) == 370
    assert ui.column(groups.changes, "Worse in B") == ["0", "0"]
    assert sum(map(int, ui.column(groups.changes, "Better in B"))) == pm.compare(first, ui.session.run).better > 0
