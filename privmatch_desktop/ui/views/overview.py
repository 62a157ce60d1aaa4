"""The run at a glance."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout

from privmatch_desktop.present.verdicts import Verdict
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.result.estimates import why_no_estimates
from privmatch_desktop.result.run import Run
from privmatch_desktop.text.words import count, percent
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    button,
    clear,
    column,
    growing,
    marked,
    panel,
    row,
    scrolling,
)
from privmatch_desktop.ui.widgets.chart import ChartView

_ROLES = {True: "good", False: "bad", None: "faint"}  # by whether the claim holds
_ICONS = {True: "circle-check", False: "circle-x", None: "circle-dashed"}


class Overview(RunView):
    wants_estimates = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = [(Label(role="figure", wrap=False), Label(role="faint")) for _ in range(5)]
        self.remarks = Label(role="notice")
        self.chart = ChartView()
        self.verdicts = QGridLayout()
        self.privacy = Label(role="faint")
        self.publish = button("Publish the cutoffs without exposing a child\u2026", self.wants_estimates.emit, "link")
        self.verdicts.setHorizontalSpacing(14)
        self.verdicts.setColumnStretch(1, 6)
        self.verdicts.setColumnStretch(2, 7)
        cards = [
            panel(column(figure, caption, STRETCH, margin=10, spacing=0), "card") for figure, caption in self.tiles
        ]
        self._extra_seats = cards[-1]
        tiles = row(*map(growing, cards))
        checks = panel(
            column(Label("Promises, and PrivMatch's own check of each", "heading"), self.verdicts, margin=10), "card"
        )
        parts = (tiles, self.remarks, checks, growing(self.chart), self.privacy, row(self.publish, STRETCH))
        self.set_content(scrolling(column(*parts, margin=MARGIN)))

    def fill(self, shown: Prepared) -> None:
        self._fill_tiles(shown)
        self.remarks.say("\n".join(shown.remarks))
        self._fill_verdicts(shown)
        self.chart.set_chart(shown.chart)
        self.publish.setVisible(self.session.trial is None and not why_no_estimates(shown.result))
        if shown.run.privacy:
            self.privacy.setText("\n".join(shown.run.privacy.in_words()))
        else:
            self.privacy.setText(NOT_PRIVATE)

    def _fill_tiles(self, shown: Prepared) -> None:
        summary = shown.summary
        students = max(summary["students"], 1)
        pairs = summary["filled_seat_pairs"] + summary["empty_seat_pairs"]
        extra = summary.get("extra_seats", 0)
        self._extra_seats.setVisible(extra > 0)
        figures = [
            (summary["placed"], f"placed, {percent(summary['placed'] / students)}"),
            (summary["first_choices"], f"first choices, {percent(summary['first_choices'] / students)}"),
            (int(shown.result.standing.empty_seats.sum()), f"of {summary['seats']:,} seats empty"),
            (pairs, "blocking pair" if pairs == 1 else "blocking pairs"),
            (extra, "extra seat" if extra == 1 else "extra seats"),
        ]
        if (
            shown.result.privacy
        ):  # its empty seats are held back on purpose, and the pairs that they make say nothing more
            figures[3] = (summary["filled_seat_pairs"], "passed over for someone lower")
        texts = [(f"{value:,}", words) for value, words in figures]
        if timetables := shown.result.timetables:
            gaps, envy = int(timetables.gaps.sum()), summary["envy_pairs"]
            texts[0] = (f"{summary['places_given']:,}", f"places given, with {count(gaps, 'gap')}")
            texts[1] = (percent(summary["worst_share"]), "is the worst share")
            texts[3] = (f"{envy:,}", f"{'pair' if envy == 1 else 'pairs'} with envy")
        for (figure, caption), (value, words) in zip(self.tiles, texts, strict=True):
            figure.setText(value)
            caption.setText(words)

    def _fill_verdicts(self, shown: Prepared) -> None:
        clear(self.verdicts)
        for i, verdict in enumerate(shown.verdicts):
            role = _ROLES[verdict.holds]
            word = marked(_ICONS[verdict.holds], role, Label(verdict.word, role, wrap=False))
            self.verdicts.addLayout(word, i, 0, Qt.AlignmentFlag.AlignTop)
            labels = (
                Label(verdict.claim),
                Label(_evidence(verdict, shown.run), "faint"),
            )
            for place, label in enumerate(labels, 1):
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
                self.verdicts.addWidget(label, i, place)


def _evidence(verdict: Verdict, run: Run) -> str:
    if run.mechanism and not verdict.promised and not verdict.holds:
        return f"{verdict.evidence} (not promised)"
    return verdict.evidence
