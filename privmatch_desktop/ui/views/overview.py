"""The run at a glance."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, clear, column, growing, panel, row, scrolling
from privmatch_desktop.ui.widgets.chart import ChartView
from privmatch_desktop.words import percent


class Overview(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = [(Label(role="figure", wrap=False), Label(role="faint")) for _ in range(4)]
        self.chart, self.verdicts, self.privacy = ChartView(), QGridLayout(), Label(role="faint")
        self.verdicts.setHorizontalSpacing(14)
        self.verdicts.setColumnStretch(1, 6)
        self.verdicts.setColumnStretch(2, 7)
        tiles = row(*(growing(panel(column(*tile, None, margin=10, spacing=0), "card")) for tile in self.tiles))
        checks = panel(
            column(Label("Promises, and PrivMatch's own check of each", "heading"), self.verdicts, margin=10), "card"
        )
        self.set_content(scrolling(column(tiles, checks, growing(self.chart), self.privacy, margin=MARGIN)))

    def fill(self, shown: Prepared) -> None:
        summary, run = shown.summary, shown.run
        students, pairs = max(summary["students"], 1), summary["filled_seat_pairs"] + summary["empty_seat_pairs"]
        figures = (
            (summary["placed"], f"placed, {percent(summary['placed'] / students)}"),
            (summary["first_choices"], f"first choices, {percent(summary['first_choices'] / students)}"),
            (int(shown.result.standing.empty_seats.sum()), f"of {summary['seats']:,} seats empty"),
            (pairs, "blocking pair" if pairs == 1 else "blocking pairs"),
        )
        for (figure, caption), (value, words) in zip(self.tiles, figures, strict=True):
            figure.setText(f"{value:,}")
            caption.setText(words)
        clear(self.verdicts)
        for i, verdict in enumerate(shown.verdicts):
            role = {True: "good", False: "bad", None: "faint"}[verdict.holds]
            labels = (
                Label(verdict.word, role, wrap=False),
                Label(verdict.claim),
                Label(
                    verdict.evidence
                    + " (not promised)" * (not verdict.promised and bool(run.mechanism) and not verdict.holds),
                    "faint",
                ),
            )
            for place, label in enumerate(labels):
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
                self.verdicts.addWidget(label, i, place)
        self.chart.set_chart(shown.chart)
        self.privacy.setText("\n".join(run.privacy.in_words()) if run.privacy else NOT_PRIVATE)
