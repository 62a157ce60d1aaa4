"""Two runs side by side."""

from typing import NamedTuple

import polars as pl
from PySide6.QtWidgets import QTabWidget

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.explore import compare
from privmatch_desktop.market.market import Market
from privmatch_desktop.present import charts
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.result.run import result_of
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, column, combo, growing, panel, row, scrolling
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.ui.widgets.table import TableView

_RESERVES_TAB, _RULES_TAB = 3, 4
_TWO_LOTTERIES = "These runs drew different lotteries, so not every move is due to the rules."


class _Compared(NamedTuple):
    comparison: compare.Comparison
    figures: pl.DataFrame
    chart: Chart
    differences: list[str]
    market: Market


class CompareView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._market: Market | None = None
        """That of run B, which need not be the run on show."""
        self.first = combo("Run A")
        self.second = combo("Run B")
        self.verdict = Label(role="lead")
        self.lotteries = Label(role="notice")
        self.figures = TableView(session.jobs, "run", searchable=False)
        self.chart = ChartView()
        self.students = TableView(session.jobs, "student")
        self.schools = TableView(session.jobs, "school")
        self.reserves = TableView(session.jobs, "row", searchable=False)
        self.policies = Label()
        self.figures.setFixedHeight(3 * (self.fontMetrics().height() + 9) + 8)
        self.parts = QTabWidget()
        for title, part in (
            ("Who moved", self.students),
            ("By school", self.schools),
            ("Choices received", self.chart),
            ("What the reserve changed", self.reserves),
            ("How the rules differ", scrolling(column(self.policies, STRETCH, margin=6))),
        ):
            self.parts.addTab(panel(column(part, margin=4)), title)
        for picker in (self.first, self.second):
            picker.activated.connect(self._compare)
        for view in (self.students, self.schools):
            view.chosen.connect(lambda student, school: session.select(student, school, self._market))
        pickers = row(
            Label("A", "heading", wrap=False),
            growing(self.first),
            Label("B", "heading", wrap=False),
            growing(self.second),
        )
        self.set_content(
            column(pickers, self.verdict, self.lotteries, self.figures, growing(self.parts), margin=MARGIN)
        )

    def fill(self, shown: Prepared) -> str | None:
        runs = self.session.study.runs if self.session.study else ()
        trial = self.session.trial
        if trial:
            runs = (*runs, trial.run)
        others = [i for i, run in enumerate(runs) if run is not shown.run and compare.comparable(run, shown.run)]
        if not others or shown.run not in runs:
            return "Run another mechanism or other rules, or try a change under 'What if', to compare two runs here."
        here = runs.index(shown.run)
        previous = max((i for i in others if i < here), default=others[0])
        if trial and runs.index(trial.before) in others:
            previous = runs.index(trial.before)
        offered = sorted((*others, here))
        titles = compare.titles_of(runs)
        if trial:
            titles[trial.run] = "The trial"
        for picker, chosen in ((self.first, previous), (self.second, here)):
            picker.clear()
            for i in offered:
                picker.addItem(self.session.words.text(f"{i + 1}. {titles[runs[i]]}"), runs[i])
            picker.setCurrentIndex(offered.index(chosen))
        self._compare()
        return None

    def _compare(self) -> None:
        first = result_of(self.first.currentData())
        second = result_of(self.second.currentData())
        same_draw = (first.seed, first.ties) == (second.seed, second.ties)
        self.lotteries.say("" if same_draw or first.market.rules == second.market.rules else _TWO_LOTTERIES)

        def work(progress: Progress) -> _Compared:
            return _Compared(
                comparison=compare.between(first, second),
                figures=compare.side_by_side([first, second]),
                chart=charts.choices_received([first, second], "AB"),
                differences=compare.rule_differences(first, second),
                market=second.market,
            )

        self.session.jobs.start(work, self._show, key="compare")

    def _show(self, compared: _Compared) -> None:
        self._market = compared.market
        self.verdict.setText(f"In B: {compared.comparison}")
        self.students.set_frame(compared.comparison.students)
        self.schools.set_frame(compared.comparison.schools)
        self.figures.set_frame(compared.figures.with_columns(Run=pl.Series(["A", "B"])))
        self.chart.set_chart(compared.chart)
        self.policies.setText("\n\n".join(compared.differences))
        self.parts.setTabVisible(_RULES_TAB, bool(compared.differences))
        self.parts.setTabVisible(_RESERVES_TAB, compared.comparison.reserves is not None)
        if compared.comparison.reserves is not None:
            self.reserves.set_frame(compared.comparison.reserves)
