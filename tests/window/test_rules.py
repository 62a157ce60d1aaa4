import re

import polars as pl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QLineEdit, QTabWidget, QWidget

import privmatch_desktop as pm
from privmatch_desktop.explore.reserves import reserve_effects
from privmatch_desktop.policy.rules import settings_of
from privmatch_desktop.study.study import Study
from privmatch_desktop.synthetic import borough
from privmatch_desktop.ui.rules.pages import PAGES
from privmatch_desktop.ui.rules.reserves import Filling
from privmatch_desktop.ui.rules.starting_dialog import StartingDialog
from privmatch_desktop.ui.run_view import RunView
from privmatch_desktop.ui.widgets.table import TableView

LEFT = Qt.MouseButton.LeftButton


class Form:
    """Works the Rules view. A control is named by its place in a rules file."""

    def __init__(self, ui):
        self.ui, self.view = ui, ui.tab(ui.window.rules)

    @property
    def settings(self):
        return settings_of(self.ui.session.rules)

    def __getitem__(self, name):
        [found] = [widget for widget in self.view.findChildren(QWidget, name) if widget.isVisible()]
        return found

    def page(self, title):
        bar = self.view.topics
        self.ui.bot.mouseClick(bar, LEFT, pos=bar.tabRect(list(PAGES).index(title)).center())
        self.ui.wait()

    def choose(self, menu, text):
        menu.aboutToShow.emit()
        [action] = [action for action in menu.actions() if text in action.text()]
        action.trigger()
        self.ui.wait()

    def add(self, name, text):
        self.choose(self[name].menu, text)

    def pick(self, name, text):
        box = self[name]
        index = box.findText(text, Qt.MatchFlag.MatchContains)
        assert index >= 0
        box.setCurrentIndex(index)
        box.activated.emit(index)
        self.ui.wait()

    def type(self, name, text):
        self.ui.type(self[name], text, enter=True)

    def tick(self, name, text):
        [item] = self[name].findItems(text, Qt.MatchFlag.MatchExactly)
        self[name].setCurrentItem(item)
        self.ui.bot.keyClick(self[name], Qt.Key.Key_Space)
        self.ui.wait()

    def at(self, name, row):
        rows = self[name].rows
        return rows.visualItemRect(rows.topLevelItem(row)).center()

    def open(self, name, row):
        self.ui.bot.mouseClick(self[name].rows.viewport(), LEFT, pos=self.at(name, row))
        self.ui.wait()

    def drag(self, name, row, to):
        viewport = self[name].rows.viewport()
        self.ui.bot.mousePress(viewport, LEFT, pos=self.at(name, row))
        self.ui.bot.mouseMove(viewport, self.at(name, to))
        self.ui.bot.mouseRelease(viewport, LEFT, pos=self.at(name, to))
        self.ui.wait()

    def load(self, path):
        self.ui.click("Load")
        self.ui.choose_file(path)

    def words(self):
        return self.ui.text(self.view.readback)


@pytest.fixture
def open_market(ui):
    def start(market):
        ui.session.load("Opening", lambda _: Study(market))
        ui.wait()
        return Form(ui)

    return start


@pytest.fixture(scope="module")
def bare():
    return pm.generate("borough", students=200).replace(rules=None)


def test_the_boroughs_policy_is_built_in_the_form_run_and_explained(ui, open_market):
    sample = pm.generate("borough")
    form = open_market(sample.replace(rules=None))
    assert "usual choice is 'Most placed, best choices overall'" in ui.window.run_panel.advice.text()
    form.add("order", "distance")
    form.add("order", "first met")
    ui.click(form["order"].up)
    criteria = "order.0.first_of"
    form.add(criteria, "'catchment' is the school's")
    form.type(f"{criteria}.1.name", "local")
    form.add(criteria, "'sibling_at' names")
    form.drag(criteria, 2, 0)
    ui.bot.keyClick(form[criteria].rows, Qt.Key.Key_Down, Qt.KeyboardModifier.AltModifier)
    ui.wait()
    siblings = sample.student_details["sibling_at"].to_list()
    with_sibling = {i for i, j in zip(sample.student, sample.school, strict=True) if siblings[i] == sample.schools[j]}
    assert form[criteria].rows.topLevelItem(1).text(1) == f"{len(with_sibling)} students"
    form.page("Reserves")
    form.add("reserve", "'low_income'")
    form.type("reserve.0.seats", "15")
    assert "15% of the seats at each school" in form.words()
    assert "3. Local (" in form.words()
    assert not ui.window.run_panel.advice.text()
    assert ui.session.unsaved

    run = ui.run("student-da")
    assert ui.window.results.overview.isVisible()
    assert run.matching.to_dict() == pm.run(sample, "student-da", seed=run.seed).matching.to_dict()
    student = int((run.matching.choice > 1).argmax())
    ui.session.select(student)
    ui.wait()
    assert re.search(
        r"Last admitted\nThis student\n.*Distance\n[\d.]+ km\n[\d.]+ km", ui.text(ui.window.results.why), re.DOTALL
    )
    schools = ui.tab(ui.window.results.schools)
    assert sum(map(int, ui.column(schools.criteria, "Admitted"))) == run.matching.placed
    ui.click_row(schools.table, 0)
    assert "Low income seats" in ui.text(ui.window.results.why)


def test_a_reserve_shows_its_effects_and_two_policies_are_compared(ui, open_market, bare, tmp_path):
    window, market = ui.window, bare.replace(rules=borough.RULES)
    form = open_market(market)
    first = ui.run("student-da")
    ui.tab(window.rules)
    form.page("Reserves")
    effects = reserve_effects(market, 0, first.seed, first.ties).row(2, named=True)
    cell = ui.dialog(Filling).cells[effects["Setting"], "Members better off"]
    assert cell.text() == str(effects["Members better off"])
    assert ui.status("Results").endswith("up to date")
    ui.click("On top, rest released")
    assert ui.session.rules.reserve[0].fill == "last"
    assert ui.status("Results") == "Out of date"
    ui.pick(ui.tab(window.run_panel).mechanism, "boston")
    assert "would ignore the rules' reserved seats. Use 'Student-proposing" in ui.text(window.run_panel)
    assert not window.run_panel.run_button.isEnabled()
    second = ui.run("student-da")
    assert not window.results.outdated.isVisible()
    compare = ui.tab(window.results.compare)
    assert compare.students.model.rowCount() == (first.matching.school != second.matching.school).sum()
    assert ui.column(compare.reserves, "Who") == ["Members", "Others"]
    assert re.search("Only in B: .* comes on top", compare.policies.text())
    ui.session.save(tmp_path / "two.privmatch")
    ui.wait()
    saved = Study.open(tmp_path / "two.privmatch")
    assert [rules.reserve[0].fill for rules in (saved.runs[0].market.rules, saved.rules)] == ["first", "last"]
    ui.pick(window.run_panel.mechanism, "private-cutoff-search")
    open_market(market)
    assert window.run_panel.card.name == "student-da"


def test_starting_points_guess_her_columns_and_can_be_undone(ui, open_market, bare):
    form = open_market(bare.replace(rules=pm.Rules(family="catchment")))
    assert form["family"].currentText() == "catchment"
    form.page("Order")

    def start(title, **answers):
        form.choose(form.view.starting_points, title)
        dialog = ui.dialog(StartingDialog)
        for question, text in answers.items():
            dialog.pickers[question].setCurrentText(text)
        ui.click(dialog.use)
        return form.settings

    order = settings_of(borough.RULES)["order"]
    assert start("England") == {"order": order, "family": "catchment", "unplaced": order[1], "unplaced_order": "rules"}
    assert [key["names_school"] for key in start("Siblings")["order"]] == ["sibling_at"]
    assert start("exam")["reserve"][0]["for"] == {"yes": "low_income"}
    assert [key["worth"] for key in start("points")["order"][0]["points"]] == [3, 2, 1]
    form.type("order.0.points.0.worth", "12.5")
    assert "12.5 for With a sibling" in form.words()
    for _ in range(5):
        ui.click("Undo")
    assert form.settings == {"family": "catchment"}
    ui.click("Put siblings first")
    assert form.settings["order"] == [{"names_school": "sibling_at"}]


def test_every_other_key_can_be_set(ui, open_market, bare):
    details = {**bare.student_details, "age": [str(10 + i % 3) for i in range(bare.n_students)]}
    form = open_market(bare.replace(student_details=details))
    form.add("order", "lowest 'age'")
    form.pick("order.0.way", "lowest")
    form.type("order.0.range", "0:20:1")
    form.page("Entry")
    form.add("eligible", "'age' is within")
    form.type("eligible.0.at_least", "11")
    form.pick("eligible.0.kind", "Any of")
    form.add("eligible.0.any", "'catchment' is one of")
    form.tick("eligible.0.any.1.is", "Zone 02")
    form.pick("eligible.0.any.1.kind", "does not hold")
    form.page("Places")
    for key in ("guaranteed", "pinned"):
        form.pick(key, "sibling_at")
    form.pick("unplaced", "nearest")
    form.page("Families")
    form.pick("family", "catchment")
    form.page("Limits")
    form.add("cap", "'catchment'")
    form.type("cap.0.seats", "30")
    ui.click(form["minimum.on"])
    form.pick("minimum.otherwise", "every school")
    form.page("Teams")
    form.pick("together", "catchment")
    form.pick("apart", "age")
    form.page("Exceptions")
    form.add("exception", "Oak School")
    form.tick("exception.0.schools", "Alder School")
    ui.click(form["exception.0.eligible.on"])
    ui.click(form["exception.0.eligible"].remove)
    ui.click(form["exception.0.order.on"])
    form.add("exception.0.order", "'low_income'")
    form.page("Words")
    form.type("words.student", "child")
    form.type("words.students", "children")
    by_age = {"lowest": "age", "range": "0:20:1"}
    assert ui.session.rules == pm.Rules(
        order=[by_age],
        eligible=[{"any": [{"column": "age", "at_least": 11}, {"not": {"column": "catchment", "is": ["Zone 02"]}}]}],
        guaranteed="sibling_at",
        pinned="sibling_at",
        family="catchment",
        unplaced={"nearest": {"latitude": "latitude", "longitude": "longitude"}},
        cap=[{"by": "catchment", "seats": 30}],
        minimum={"seats": 2, "otherwise": "fill"},
        together="catchment",
        apart="age",
        exception=[
            {"schools": ["Oak School", "Alder School"], "eligible": [], "order": [by_age, {"yes": "low_income"}]}
        ],
        words={"student": "child", "students": "children"},
    )
    assert "200 children" in ui.status("Roster")


def test_ties_siblings_weights_and_limits_can_be_set(ui, open_market, bare):
    details = {**bare.student_details, "tickets": [str(2 + i % 3) for i in range(bare.n_students)]}
    schools = {**bare.school_details, "grade": ["7"] * bare.n_schools, "site": list("pq") * 5}
    form = open_market(bare.replace(student_details=details, school_details=schools))
    form.page("Words")
    form.type("words.student", "pupil")
    form.page("Order")
    form.add("order", "'low_income'")
    form.pick("order.0.until_round", "first round only")
    form.pick("lottery_weight", "tickets")
    form.pick("last_seat", "twins")
    assert "need family with last_seat" in form.words()
    form.page("Families")
    form.pick("family", "catchment")
    ui.click("Admit twins together")
    assert form["twins"].isChecked()
    form.pick("siblings.stage", "grade")
    form.pick("siblings.follow", "For some")
    form.page("Places")
    form.pick("unplaced", "emptiest")
    form.pick("unplaced_order", "own order")
    assert ui.session.rules == pm.Rules(
        order=[{"sibling_placed": True}, {"yes": "low_income", "until_round": 1}],
        lottery_weight="tickets",
        family="catchment",
        last_seat="family",
        siblings={"stage": "grade", "site": "site", "follow": {"yes": "looked_after"}},
        unplaced="any",
        unplaced_order="rules",
        words={"student": "pupil"},
    )
    form.pick("unplaced", "without a place")
    form.page("Families")
    form.pick("siblings.stage", "Not used")
    form.page("Limits")
    form.add("limit", "'low_income'")
    form.type("limit.0.at_most", "30")
    assert form.settings["limit"] == [{"for": {"yes": "low_income"}, "at_most": "30%"}]
    assert form.settings.keys() == {"order", "lottery_weight", "family", "last_seat", "limit", "words"}


def test_a_loaded_file_keeps_what_the_form_cannot_offer_and_mistakes_are_shown(ui, open_market, bare, tmp_path):
    foreign = pm.Rules(
        order=[
            {"name": "Near", "nearest": {"x": "east", "y": "north"}, "range": "0:9:1"},
            "roster",
            {"all": [{"name": "Inner", "column": "born", "is": [7, True], "at_most": "2020-08-31"}]},
        ],
        reserve=[{"name": "R", "for": {"name": "Kept", "same": ["a", "b"]}, "seats": "quota", "schools": ["Gone"]}],
        exception=[{"schools": ["Gone"], "order": []}],
    )
    foreign.save(tmp_path / "theirs.toml")
    form = open_market(bare)
    form.load(tmp_path / "theirs.toml")
    assert "the school 'Gone', which the roster lacks" in form.words()
    assert not ui.window.run_panel.run_button.isEnabled()
    for row in range(3):
        form.open("order", row)
    for title in PAGES:
        form.page(title)
    form.page("Limits")
    form.add("cap", "'catchment'")
    assert "That change was not made. The rules cannot have both caps and reserves" in form.words()
    form.page("Reserves")
    form.type("reserve.0.name", "open")
    assert form["reserve.0.name"].text() == ui.session.rules.reserve[0].name != "open"
    form.type("reserve.0.name", "R")
    form.page("Families")
    form.pick("family", "catchment")
    ui.click("Save")
    ui.choose_file(tmp_path / "mine.toml")
    assert pm.Rules.load(tmp_path / "mine.toml") == foreign.changed(family="catchment")
    (tmp_path / "bad.toml").write_text("oder = []")
    form.load(tmp_path / "bad.toml")
    assert "Did you mean 'order'?" in ui.answer("OK")
    assert ui.session.rules == foreign.changed(family="catchment")


def test_an_extra_seat_at_a_school_that_she_did_not_list(ui, open_market):
    rules, now = pm.Rules(guaranteed="now"), {"now": ["Hill", "Hill"]}
    lists = {"capacity": [1, 0], "starts": [0, 1, 2], "school": [1, 1]}
    open_market(pm.Market("ab", ["Hill", "Lake"], **lists, student_details=now, rules=rules))
    ui.run("student-da")
    assert "1\nextra seat" in ui.text(ui.window.results.overview)
    ui.session.select(0)
    ui.wait()
    assert "Hill (not on the list)" in ui.text(ui.window.results.why)


def test_the_department_reads_projects_throughout(ui, open_market):
    window, market = ui.window, pm.generate("department")
    form = open_market(market.replace(rules=market.rules.changed(together=None)))
    seen = []
    for title in list(PAGES)[:-1]:
        form.page(title)
        seen.append(ui.text())
    run = ui.run("student-da")
    assert "Closed, for want of their minimum" in ui.text(window.results.overview)
    ui.session.select(int((run.matching.choice != 1).argmax()))
    ui.tab(window.offers)
    ui.click("Make the offers of round 1")
    seen.append(ui.text())
    ui.click("Make the offers")
    steps = (window.roster.students, window.roster.log, window.match, window.offers.replies, window.offers.seats)
    for view in (*steps, window.results.planner, *window.findChildren(RunView)):
        ui.tab(view)
        seen += [ui.text(), *(button.text() for button in ui.visible(QAbstractButton))]
    for table in window.findChildren(TableView):
        model = table.model
        seen += [model.headerData(i, Qt.Orientation.Horizontal) for i in range(model.columnCount())]
        seen += [model.text(row, i) for row in range(model.rowCount()) for i in range(model.columnCount())]
    seen += [tabs.tabText(i) for tabs in window.findChildren(QTabWidget) for i in range(tabs.count())]
    seen += [field.placeholderText() for field in window.findChildren(QLineEdit) if field.isClearButtonEnabled()]
    assert "Projects" in seen
    assert not re.findall(r"(?i).*school.*", "\n".join(seen))
    limits = pl.DataFrame(dict(market.school_details)).with_columns(held=run.matching.enrolled)
    held = limits.group_by("supervisor").agg(pl.sum("held")).sort("supervisor")["held"]
    assert ui.column(window.results.schools.loads, "Students") == list(map(str, held))
    open_market(market.replace(rules=None))
    assert window.results.tabs.tabText(window.results.tabs.indexOf(window.results.schools)) == "Schools"
