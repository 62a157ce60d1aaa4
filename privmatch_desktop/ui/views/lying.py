"""Who could gain by lying, and what one student's lie gains."""

from functools import partial

import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QTabWidget

from privmatch_desktop.explore import lying
from privmatch_desktop.explore.charts import chart_of
from privmatch_desktop.explore.repeats import MOST_RUNS
from privmatch_desktop.market.market import Market
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, NO_MECHANISM, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    button,
    column,
    growing,
    panel,
    row,
    scrolling,
    spin,
    ticked,
)
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.ui.widgets.table import TableView


class LyingView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._student: int | None = None
        self.about = Label()
        self.list_all = button("List them, and run each lie", self._list, "primary")
        self.gainers = TableView(session.jobs, "student")
        self.gainers.chosen.connect(session.select)
        everyone = column(row(growing(self.about), self.list_all), growing(self.gainers, 1000), STRETCH, margin=6)

        self.prompt = Label()
        self.report = QListWidget()
        self.summary = Label(role="heading")
        self.report.setAccessibleName("False list")
        self.report.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.report.setFixedHeight(108)
        self.runs = spin("Runs", 1, MOST_RUNS, 100, " runs")
        self.raise_button = button("Move up", self._raise)
        self.try_list = button("Try this list", partial(self._try, search=False))
        self.search = button("Search for the best lie", partial(self._try, search=True), "primary")
        self.chart = ChartView()
        self.chances = TableView(session.jobs, "school", searchable=False)
        self._editor = panel(
            row(growing(self.report), column(row(self.raise_button, self.runs), self.try_list, self.search, spacing=6))
        )
        self._results = panel(column(self.summary, growing(self.chart, 2), growing(self.chances)))
        one = column(self.prompt, self._editor, growing(self._results, 1000), STRETCH, margin=6)

        self.parts = QTabWidget()
        self.parts.addTab(panel(everyone), "Who could gain")
        self.parts.addTab(panel(one), "One student")
        self.set_content(scrolling(column(self.parts, margin=MARGIN // 2)))
        for control in (self._editor, self.list_all):
            session.jobs.busy_changed.connect(control.setDisabled)

    def fill(self, shown: Prepared) -> str | None:
        if shown.result.timetables:
            return lying.NOT_FOR_TIMETABLES
        listed = self.session.explored(pl.DataFrame)
        lie = self.session.explored(lying.Lie)
        liars = shown.summary.get("could_gain_by_lying", 0)
        if not lying.knows_who_gains(shown.result):
            self.about.setText("For this mechanism there is no exact list. Under 'One student', try lies for anyone.")
        elif liars:
            self.about.setText(f"{count(liars, 'student')} could get a better school by lying alone.")
        else:
            self.about.setText("Nobody can gain by lying here.")
        self.list_all.setVisible(liars > 0 and listed is None)
        self.gainers.setVisible(listed is not None)
        if listed is not None:
            self.gainers.set_frame(listed)
        if lie:
            self.summary.setText(str(lie))
            self.chart.set_chart(chart_of(lie))
            self.chances.set_frame(lie.chances)
        self._student = None
        if not shown.run.mechanism:
            return NO_MECHANISM
        return None

    def follow(self, shown: Prepared) -> None:
        student = self.session.selection.student
        market = shown.run.market
        lie = self._lie_of(market, student)
        self._editor.setVisible(student is not None)
        self._results.setVisible(lie is not None)
        if student is None:
            self.prompt.setText("Pick a student first, in the Students view or in the graph.")
        elif student != self._student:
            name = market.student_names([student])[0]
            self.prompt.setText(f"A false list for {name}: untick schools, or drag them into another order.")
            self._fill_report(market, student, lie)
        self._student = student

    def _lie_of(self, market: Market, student: int | None) -> lying.Lie | None:
        """The lie last tried, if it was this student's."""
        lie = self.session.explored(lying.Lie)
        if lie and student is not None and lie.student == market.students[student]:
            return lie
        return None

    def _fill_report(self, market: Market, student: int, lie: lying.Lie | None) -> None:
        """The schools that she tells come first, ticked. The rest of her true list follows."""
        listed = market.school[market.starts[student] : market.starts[student + 1]]
        names = dict(zip(market.schools.column(listed), market.school_names(listed), strict=True))
        told = lie.report if lie else tuple(names)
        self.report.clear()
        for school in dict.fromkeys((*told, *names)):
            item = QListWidgetItem(names[school], self.report)
            item.setData(Qt.ItemDataRole.UserRole, school)
            if school in told:
                item.setCheckState(Qt.CheckState.Checked)
            else:
                item.setCheckState(Qt.CheckState.Unchecked)

    def _raise(self) -> None:
        at = self.report.currentRow()
        if at > 0:
            self.report.insertItem(at - 1, self.report.takeItem(at))
            self.report.setCurrentRow(at - 1)

    def _list(self) -> None:
        run = self.session.run
        if run:
            self.session.explore("Running each lie", partial(lying.who_could_gain, run), self.invalidate)

    def _try(self, search: bool) -> None:
        run = self.session.run
        if run is None or not run.mechanism or self._student is None:
            return
        work = partial(
            lying.try_lying,
            run.market,
            run.mechanism,
            run.market.students[self._student],
            run.options,
            report=None if search else ticked(self.report),
            runs=self.runs.value(),
            seed=run.seed,
            ties=run.ties,
        )
        self.session.explore("Trying lies", work, self.invalidate)
