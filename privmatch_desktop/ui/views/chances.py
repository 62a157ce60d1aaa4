"""Each student's chances over many lotteries, and each school's range of cutoffs."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QTabWidget

from privmatch_desktop.explore.charts import chart_of
from privmatch_desktop.explore.repeats import MOST_RUNS
from privmatch_desktop.explore.simulate import Chances, simulate
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, NO_MECHANISM, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, growing, panel, row, spin
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.ui.widgets.table import TableView

_INVITATION = "How much is luck? Run this mechanism again and again, with a new lottery and new noise each time."
_NO_LUCK = "Nothing here depended on the lottery: all {:,} runs gave every student the same place."


class ChancesView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.runs = spin("Runs", 1, MOST_RUNS, 100, " runs")
        self.start = button("Simulate", self._simulate, "primary")
        self.summary = Label()
        self.chart = ChartView()
        self.parts = QTabWidget()
        self.students = TableView(session.jobs, "application")
        self.schools = TableView(session.jobs, "school")
        for title, view in (("Students' chances", self.students), ("Ranges of cutoffs", self.schools)):
            self.parts.addTab(panel(column(view, margin=4)), title)
            view.chosen.connect(session.select)
        self._results = panel(column(growing(self.chart, 2), growing(self.parts, 3)))
        self.set_content(
            column(
                row(growing(self.summary), self.runs, self.start), growing(self._results, 1000), STRETCH, margin=MARGIN
            )
        )
        session.jobs.busy_changed.connect(self.start.setDisabled)

    def fill(self, shown: Prepared) -> str | None:
        found = self.session.explored(Chances)
        is_certain = found is not None and found.runs > 1 and bool(np.isin(found.chance, (0, 1)).all())
        self._results.setVisible(found is not None and not is_certain)
        self.summary.setText(str(found or _INVITATION))
        if found and is_certain:
            self.summary.setText(_NO_LUCK.format(found.runs))
        elif found:
            self.chart.set_chart(chart_of(found))
            self.students.set_frame(found.students)
            self.schools.set_frame(found.schools)
        if not shown.run.mechanism:
            return NO_MECHANISM
        return None

    def follow(self, shown: Prepared) -> None:
        self.students.follow(self.session.selection.student, None)

    def _simulate(self) -> None:
        run = self.session.run
        if run and run.mechanism:
            work = partial(
                simulate, run.market, run.mechanism, run.options, runs=self.runs.value(), seed=run.seed, ties=run.ties
            )
            self.session.explore("Simulating", work, self.invalidate)
