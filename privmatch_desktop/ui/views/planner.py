"""What privacy would cost on this roster."""

from functools import partial
from typing import NamedTuple

import polars as pl
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from privmatch_desktop.explore import planner
from privmatch_desktop.explore.charts import chart_of
from privmatch_desktop.market.market import MOST_SCHOOLS
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.text.notes import as_note
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    button,
    column,
    combo,
    growing,
    panel,
    row,
    scrolling,
    spin,
)
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.ui.widgets.table import TableView

_REHEARSALS = 5
_MOST_OVERBOOK = 9999
_WITHOUT_RULES = "Private mechanisms cannot keep to your rules as they stand, so these figures leave your rules out."


class _Method(NamedTuple):
    """A way to estimate the cost."""

    title: str
    rehearsals: int
    synthetic: bool

    @property
    def leaks(self) -> bool:
        return self.rehearsals > 0 and not self.synthetic


_METHODS = (
    _Method("By formula, from the capacities alone", rehearsals=0, synthetic=False),
    _Method("By rehearsals on a synthetic market", rehearsals=_REHEARSALS, synthetic=True),
    _Method("By rehearsals on this roster", rehearsals=_REHEARSALS, synthetic=False),
)


class PlannerView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.method = combo("Method")
        self.leak = Label(planner.LEAK, "alarm")
        self.under_rules = Label(_WITHOUT_RULES, "notice")
        self.method.addItems([method.title for method in _METHODS])
        self.eta = QDoubleSpinBox(decimals=3, minimum=0.001, maximum=0.999, singleStep=0.01)
        self.eta.setValue(0.05)
        self.eta.setAccessibleName("Eta")
        self.loss = spin("Largest loss", 1, 99, 5, "%")
        self.alpha = spin("Empty share of a school", 1, 99, 5, "%")
        self.overbook = spin("Overbooking", 0, _MOST_OVERBOOK, 0, " seats")
        self.k = spin("Most choices allowed", 0, MOST_SCHOOLS, 0)
        self.k.setSpecialValueText("no limit")
        self.start = button("Plan", self._plan, "primary")
        self.recommendation = Label(role="notice")
        self.answers = Label()
        self.chart = ChartView()
        self.table = TableView(session.jobs, "estimate", searchable=False)
        self._results = panel(column(self.recommendation, self.answers, self.chart, self.table))
        self.chart.setFixedHeight(220)
        questions = row(
            Label("Largest loss", wrap=False),
            self.loss,
            Label("Gain from a lie (eta)", wrap=False),
            self.eta,
            Label("Empty share of a school (alpha)", wrap=False),
            self.alpha,
            STRETCH,
        )
        settings = row(
            Label("A school may go over by", wrap=False),
            self.overbook,
            Label("Choices allowed", wrap=False),
            self.k,
            STRETCH,
        )
        intro = Label("Private cutoffs cost seats. See how many, before you decide.", "heading")
        content = column(
            intro,
            self.under_rules,
            row(growing(self.method), self.start),
            settings,
            questions,
            self.leak,
            self._results,
            STRETCH,
            margin=MARGIN,
        )
        self.setLayout(column(scrolling(content)))
        self.method.currentIndexChanged.connect(self._show)
        session.opened.connect(self._show)
        session.rules_changed.connect(self._show)
        session.jobs.busy_changed.connect(self.start.setDisabled)

    def _plan(self) -> None:
        if self.session.study is None:
            return
        method = _METHODS[self.method.currentIndex()]
        work = partial(
            planner.plan,
            self.session.study.market,
            rehearsals=method.rehearsals,
            synthetic=method.synthetic,
            eta=self.eta.value(),
            max_loss=self.loss.value() / 100,
            alpha=self.alpha.value() / 100,
            overbook=self.overbook.value(),
            k=self.k.value() or None,
            seed=self.session.seed,
            ties=self.session.ties,
        )
        self.session.explore("Planning", work, self._show, of_run=False)

    def _show(self) -> None:
        plan = self.session.explored(planner.Plan)
        self.under_rules.setVisible(bool(refusal(roles.recommended_private(), self.session.rules)))
        self.leak.setVisible(_METHODS[self.method.currentIndex()].leaks)
        self._results.setVisible(plan is not None)
        if plan:
            self.recommendation.setText(plan.recommendation)
            self.answers.setText("\n\n".join((*plan.answers, as_note(plan.method).message)))
            self.chart.set_chart(chart_of(plan))
            titles = {card.name: card.title for card in self.session.cards}
            frame = plan.table().with_columns(pl.col("Mechanism").replace(titles))
            self.table.set_frame(frame)
            self.table.setFixedHeight((frame.height + 2) * self.table.grid.verticalHeader().defaultSectionSize())
