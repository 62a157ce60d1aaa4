"""Two runs side by side."""

import polars as pl
from PySide6.QtWidgets import QTabWidget

from privmatch_desktop.explore import compare
from privmatch_desktop.present import charts
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.result.run import result_of
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, column, combo, growing, panel, row
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.ui.widgets.table import TableView


class CompareView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.first, self.second, self.verdict = combo("Run A"), combo("Run B"), Label(role="lead")
        self.figures, self.chart = TableView(session.jobs, "run", searchable=False), ChartView()
        self.students, self.schools = TableView(session.jobs, "student"), TableView(session.jobs, "school")
        self.figures.setFixedHeight(3 * (self.fontMetrics().height() + 9) + 8)
        self.parts = QTabWidget()
        for title, part in (
            ("Who moved", self.students),
            ("By school", self.schools),
            ("Choices received", self.chart),
        ):
            self.parts.addTab(panel(column(part, margin=4)), title)
        for picker in (self.first, self.second):
            picker.activated.connect(self._compare)
        for view in (self.students, self.schools):
            view.chosen.connect(session.select)
        pickers = row(
            Label("A", "heading", wrap=False),
            growing(self.first),
            Label("B", "heading", wrap=False),
            growing(self.second),
        )
        self.set_content(column(pickers, self.verdict, self.figures, growing(self.parts), margin=MARGIN))

    def fill(self, shown: Prepared) -> str | None:
        runs = self.session.study.runs if self.session.study else ()
        others = [i for i, run in enumerate(runs) if run is not shown.run and compare.comparable(run, shown.run)]
        if not others or shown.run not in runs:
            return "Make a second run, or try a change under 'What if', to compare the two here."
        here = runs.index(shown.run)
        for picker, index in (
            (self.first, max((i for i in others if i < here), default=others[0])),
            (self.second, here),
        ):
            picker.clear()
            for i in sorted((*others, here)):
                picker.addItem(f"{i + 1}. {runs[i].title}", runs[i])
            picker.setCurrentIndex(sorted((*others, here)).index(index))
        self._compare()
        return None

    def _compare(self) -> None:
        runs = [result_of(picker.currentData()) for picker in (self.first, self.second)]

        def show(result: tuple[compare.Comparison, pl.DataFrame, Chart]) -> None:
            self.verdict.setText(f"In B: {result[0]}")
            self.students.set_frame(result[0].students)
            self.schools.set_frame(result[0].schools)
            self.figures.set_frame(result[1].with_columns(Run=pl.Series(["A", "B"])))
            self.chart.set_chart(result[2])

        self.session.jobs.start(
            lambda _: (
                compare.between(runs[0], runs[1]),
                compare.side_by_side(runs),
                charts.choices_received(runs, "AB"),
            ),
            show,
            key="compare",
        )
