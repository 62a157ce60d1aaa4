"""Who could gain by lying, and what one student's lie gains."""

from functools import partial

import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QTabWidget

from privmatch_desktop.explore import lying
from privmatch_desktop.explore.charts import chart_of
from privmatch_desktop.explore.repeats import MOST_RUNS
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, NO_MECHANISM, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, growing, panel, row, spin
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.ui.widgets.table import TableView
from privmatch_desktop.words import count


class LyingView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._student: int | None = None
        self.about, self.list_all = Label(), button("List them, and run each lie", self._list, "primary")
        self.gainers = TableView(session.jobs, "student")
        self.gainers.chosen.connect(session.select)
        everyone = column(row(growing(self.about), self.list_all), growing(self.gainers, 1000), STRETCH, margin=6)

        self.prompt, self.report, self.summary = Label(), QListWidget(), Label(role="heading")
        self.report.setAccessibleName("Her false list")
        self.report.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.report.setFixedHeight(108)
        self.runs = spin("Runs", 1, MOST_RUNS, 100, " runs")
        self.raise_button = button("Move up", self._raise)
        self.try_list, self.search = (
            button("Try this list", partial(self._try, False)),
            button("Search for her best lie", partial(self._try, True), "primary"),
        )
        self.chart, self.chances = ChartView(), TableView(session.jobs, "school", searchable=False)
        self._editor = panel(
            row(growing(self.report), column(row(self.raise_button, self.runs), self.try_list, self.search, spacing=6))
        )
        self._results = panel(column(self.summary, growing(self.chart, 2), growing(self.chances)))
        one = column(self.prompt, self._editor, growing(self._results, 1000), STRETCH, margin=6)

        self.parts = QTabWidget()
        self.parts.addTab(panel(everyone), "Who could gain")
        self.parts.addTab(panel(one), "One student")
        self.set_content(column(self.parts, margin=MARGIN // 2))
        for control in (self._editor, self.list_all):
            session.jobs.busy_changed.connect(control.setDisabled)

    def fill(self, shown: Prepared) -> str | None:
        run, listed, lie = shown.run, self.session.explored(pl.DataFrame), self.session.explored(lying.Lie)
        liars = shown.summary.get("could_gain_by_lying", 0)
        if not lying.knows_who_gains(shown.result):
            self.about.setText("For this mechanism there is no exact list. Under 'One student', try lies for anyone.")
        else:
            self.about.setText(
                f"{count(liars, 'student')} could get a better school by lying alone."
                if liars
                else "Nobody can gain by lying here."
            )
        self.list_all.setVisible(liars > 0 and listed is None)
        self.gainers.setVisible(listed is not None)
        if listed is not None:
            self.gainers.set_frame(listed)
        if lie:
            self.summary.setText(str(lie))
            self.chart.set_chart(chart_of(lie))
            self.chances.set_frame(lie.chances)
        self._student = None
        return None if run.mechanism else NO_MECHANISM

    def follow(self, shown: Prepared) -> None:
        student, market, lie = self.session.selection.student, shown.run.market, self.session.explored(lying.Lie)
        about_her = lie if lie and student is not None and lie.student == market.students[student] else None
        self._editor.setVisible(student is not None)
        self._results.setVisible(about_her is not None)
        if student is None:
            self.prompt.setText("Pick a student first, in the Students view or in the graph.")
        elif student != self._student:
            self.prompt.setText(
                f"A false list for {market.student_names([student])[0]}: "
                "untick schools, or drag them into another order."
            )
            listed = market.school[market.starts[student] : market.starts[student + 1]]
            names = dict(zip(market.schools.column(listed), market.school_names(listed), strict=True))
            told = about_her.report if about_her else tuple(names)
            self.report.clear()
            for school in dict.fromkeys((*told, *names)):
                item = QListWidgetItem(names[school], self.report)
                item.setData(Qt.ItemDataRole.UserRole, school)
                item.setCheckState(Qt.CheckState.Checked if school in told else Qt.CheckState.Unchecked)
        self._student = student

    def _raise(self) -> None:
        if (at := self.report.currentRow()) > 0:
            self.report.insertItem(at - 1, self.report.takeItem(at))
            self.report.setCurrentRow(at - 1)

    def _list(self) -> None:
        if run := self.session.run:
            self.session.explore("Running each lie", partial(lying.who_could_gain, run), self.invalidate)

    def _try(self, search: bool) -> None:
        if (run := self.session.run) and run.mechanism and self._student is not None:
            items = map(self.report.item, range(self.report.count()))
            told = [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked]
            work = partial(lying.try_lying, run.market, run.mechanism, run.market.students[self._student], run.options)
            settings = {
                "report": None if search else told,
                "runs": self.runs.value(),
                "seed": run.seed,
                "ties": run.ties,
            }
            self.session.explore("Trying lies", partial(work, **settings), self.invalidate)
