"""The Students, Schools and Blocking pairs views."""

import polars as pl
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QSplitter, QTabWidget, QWidget

from privmatch_desktop.present import tables
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, button, column, combo, growing, panel, row
from privmatch_desktop.ui.widgets.table import TableView


def split(*widgets: QWidget) -> QWidget:
    splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=10)
    for widget in widgets:
        splitter.addWidget(widget)
    splitter.setSizes([1000] * len(widgets))
    return growing(splitter)


class Students(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = TableView(session.jobs, "student", "Click a student to see why they got their place")
        self.table.chosen.connect(session.select)
        self.unplaced = QCheckBox()
        self.table.top.insertWidget(1, self.unplaced)
        self.table.top.insertSpacing(2, 12)
        self.unplaced.clicked.connect(self.invalidate)
        session.opened.connect(lambda: self.unplaced.setChecked(False))
        self.set_content(column(self.table, margin=MARGIN))

    def fill(self, shown: Prepared) -> None:
        has_timetables = shown.result.timetables is not None
        unplaced = shown.students.filter(pl.col("Gaps") > 0 if has_timetables else pl.col("School").is_null())
        self.unplaced.setText(f"{'With a gap' if has_timetables else 'Unplaced'} only ({unplaced.height:,})")
        self.table.set_frame(unplaced if self.unplaced.isChecked() else shown.students)

    def follow(self, shown: Prepared) -> None:
        self.table.follow(self.session.selection.student, None)


class Schools(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._listed: int | None = None
        self.table = TableView(session.jobs, "school", "Click a school to see how it filled")
        self.admitted = TableView(session.jobs, "student")
        self.waiting = TableView(session.jobs, "student")
        self.criteria = TableView(session.jobs, "row", "Whom each school admitted, under each criterion")
        self.pools = TableView(session.jobs, "pool", "Each school's open and reserved seats")
        self.loads = TableView(session.jobs, "cap", "How many students each has, against the limit")
        self.slots = TableView(session.jobs, "row", "The seats and the gaps at each time", searchable=False)
        for view in (self.table, self.admitted, self.waiting, self.criteria, self.pools):
            view.chosen.connect(session.select)
        self.parts = QTabWidget()
        for view, title in (
            (self.table, "Seats and cutoffs"),
            (self.criteria, "By criterion"),
            (self.pools, "Pools"),
            (self.loads, "Loads"),
            (self.slots, "Gaps"),
            (self.admitted, "Admitted"),
            (self.waiting, "Waiting list"),
        ):
            self.parts.addTab(panel(column(view, margin=4)), title)
        self._pickers = [combo("School"), combo("School")]
        for view, picker in zip((self.admitted, self.waiting), self._pickers, strict=True):
            view.top.insertWidget(0, picker, 1)
            picker.activated.connect(lambda school: session.select(None, school))
        self.set_content(column(self.parts, margin=MARGIN // 2))

    def fill(self, shown: Prepared) -> str | None:
        self.table.set_frame(shown.schools)
        under_rules = ((self.criteria, shown.criteria), (self.pools, shown.pools), (self.loads, shown.loads))
        self.parts.setTabText(0, "Seats and cutoffs" if shown.result.has_cutoffs or not shown.timetabler else "Seats")
        self.parts.setTabText(len(under_rules) + 2, "Register" if shown.timetabler else "Admitted")
        for i, (view, frame) in enumerate((*under_rules, (self.slots, shown.slots)), 1):
            self.parts.setTabVisible(i, frame is not None)
            if frame is not None:
                view.set_frame(frame)
        market = shown.run.market
        for picker in self._pickers:
            picker.clear()
            picker.addItems(market.school_names(range(market.n_schools)).to_list())
        self.admitted.title.setText("Highest priority first" if shown.result.uses_priorities else "")
        self.waiting.title.setText("Next in line first" if shown.result.numbers_its_waiting_lists else "In no order")
        self._listed = None
        for view in (self.admitted, self.waiting):
            view.set_frame(view.model.frame.clear())  # their rows are of another roster
        if shown.schools.is_empty():
            return "The roster has no schools."
        return None

    def follow(self, shown: Prepared) -> None:
        school = self.session.selection.school
        if school is None:
            school = self._listed or 0
        for view in (self.table, self.criteria, self.pools):
            view.follow(None, school)
        if school == self._listed:
            return
        self._listed = school
        for picker in self._pickers:
            picker.setCurrentIndex(school)

        def show(lists: tuple[pl.DataFrame, pl.DataFrame]) -> None:
            for view, frame in zip((self.admitted, self.waiting), lists, strict=True):
                view.set_frame(frame.drop("School"))

        self.session.jobs.start(lambda _: tables.school_lists(shown.result, school), show, key="school lists")


class Pairs(RunView):
    wants_graph = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._listed: int | None = None
        self.about = Label(role="faint")
        self.to_graph = button("Show in the graph", self.wants_graph.emit)
        self.schools = TableView(session.jobs, "school", "By school")
        self.pairs = TableView(session.jobs, "pair", "Pairs")
        for view in (self.schools, self.pairs):
            view.chosen.connect(session.select)
            view.grid.activated.connect(self.wants_graph)
        top = panel(row(growing(self.about), self.to_graph))
        self.set_content(column(top, split(self.schools, self.pairs), margin=MARGIN))

    def fill(self, shown: Prepared) -> str | None:
        self._listed = None
        self.session.jobs.drop("pairs")
        self.about.setText(f"{tables.what_blocks(shown.result)} {shown.held_back}")
        self.schools.setVisible(shown.grouped)
        self.schools.set_frame(shown.pairs_by_school)
        self.pairs.set_frame(shown.pairs)
        self.pairs.title.setText("Pairs")
        if shown.pair_rows.is_empty():
            return "Nobody has a justified complaint: 0 blocking pairs."
        return None

    def follow(self, shown: Prepared) -> None:
        student = self.session.selection.student
        school = self.session.selection.school
        self.to_graph.setEnabled(school is not None)
        if shown.grouped:
            self._follow_school(shown, school)
        elif student is None:
            self.pairs.follow(None, None)
        else:
            self.pairs.follow(student, school)

    def _follow_school(self, shown: Prepared, school: int | None) -> None:
        """List this school's pairs. If it has none, stay with the school on show, or start with the first."""
        with_pairs = shown.pairs_by_school[tables.SCHOOL].to_list()
        if school not in with_pairs:
            school = self._listed
        if school is None:
            school = with_pairs[0]
        self.schools.follow(None, school)
        if school != self._listed:
            self._listed = school
            self.pairs.title.setText(f"Pairs at {shown.run.market.school_names([school or 0])[0]}")
            self.session.jobs.start(
                lambda _: tables.pairs(shown.result, shown.pair_rows.filter(school=school)),
                self.pairs.set_frame,
                key="pairs",
            )
