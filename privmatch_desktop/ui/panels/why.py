"""Why the selected student got her place, and what would happen if something changed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from privmatch_desktop.present import rule_tables, tables
from privmatch_desktop.present.columns import cell_text
from privmatch_desktop.present.rule_tables import Line
from privmatch_desktop.result.comparison import Compared
from privmatch_desktop.result.explain import Account, accounts, by_pool, headline
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.words import capital
from privmatch_desktop.ui.panels.what_if import WhatIf
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    Verbatim,
    clear,
    column,
    growing,
    panel,
    scrolling,
)

_MOST_STEPS = 60


class WhyPanel(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.headline = Label(role="lead")
        self.steps = QVBoxLayout()
        self.steps.setSpacing(6)
        self.what_if = WhatIf(session)
        explanation = scrolling(column(self.headline, self.steps, STRETCH, margin=10))
        self.set_content(column(growing(explanation), self.what_if, spacing=0))

    def without_run(self) -> str:
        return "After a run, this says why each student got the place given."

    def fill(self, shown: Prepared) -> None:
        """Everything here depends on the selection."""

    def follow(self, shown: Prepared) -> None:
        student = self.session.selection.student
        school = self.session.selection.school
        clear(self.steps)
        self.what_if.follow(shown)
        if student is not None:
            self._explain(shown, student)
        elif school is not None:
            self._describe_school(shown, school)
        elif self.session.picked.student:
            self.headline.say(f"{self.session.picked.student} is not on the roster of this run.", "lead")
        else:
            self.headline.say("Click a student or a school, in a table or in the graph, to see why.", "faint")

    def _describe_school(self, shown: Prepared, school: int) -> None:
        facts = tables.shown(shown.schools).row(school, named=True)
        self.headline.say(shown.run.market.school_names([school])[0], "lead")
        hidden = ["Name"] if shown.pools is None else ["Name", "Cutoff"]  # each pool has its own
        figures: list[str] = []
        details: list[str] = []
        for name, value in facts.items():
            if name not in hidden and value not in (None, self.headline.text()):
                lines = details if name in shown.run.market.school_details else figures
                lines.append(f"{name}: {cell_text(value, name)}")
        cards = [
            ("", [Line(text) for text in (*figures, *rule_tables.limits_in_words(shown.result, school))]),
            *rule_tables.in_words(shown.result, shown.criteria, shown.pools, school),
        ]
        for heading, own in cards:
            if own:
                self.steps.addWidget(_facts_card(heading, own))
        if details:
            self.steps.addWidget(panel(column(*map(Verbatim, details), margin=8, spacing=4), "card"))

    def _explain(self, shown: Prepared, student: int) -> None:
        self.headline.say(headline(shown.result, student), "lead")
        listed = accounts(shown.result, student)
        needed = [account for account in listed if _needs_a_card(account)]
        lower = [account.step.school for account in listed if not _needs_a_card(account)]
        for account in needed[:_MOST_STEPS]:
            self.steps.addWidget(_card(account))
        if len(needed) > _MOST_STEPS:
            more = len(needed) - _MOST_STEPS
            self.steps.addWidget(Label(f"And {more:,} more, which the family's notice lists.", "faint"))
        if lower:
            self.steps.addWidget(Label(f"Lower on the list: {', '.join(lower[:_MOST_STEPS])}.", "faint"))


def _needs_a_card(account: Account) -> bool:
    return account.reason != Reason.NOT_NEEDED or bool(account.step.detail)


def _card(account: Account) -> QWidget:
    step = account.step
    heading = f"{step.choice}. {step.school}" if step.choice else f"{step.school} (not on the list)"
    role = "good" if account.reason == Reason.PLACED else ""
    verdict = column(Label(heading, "heading"), Label(capital(step.reason), role), spacing=1)
    details = [Label(step.detail, "faint")] if step.detail else []
    return panel(column(verdict, *map(_compared, by_pool(step.comparison)), *details, margin=8, spacing=6), "card")


def _compared(rows: list[Compared]) -> QGridLayout:
    """The first row has the headings."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(10)
    grid.setVerticalSpacing(3)
    has_a_rival = bool(rows[0].last)
    for line, row in enumerate(rows[not has_a_rival :]):
        title = f"{row.step}\n\u25b8 decided here" if row.decided else row.step
        for place, text in enumerate((title, row.last, row.own) if has_a_rival else (title, row.own)):
            role = "heading" if row.decided else "faint" if row is rows[0] or not place else ""
            grid.addWidget(Label(text, role), line, place, Qt.AlignmentFlag.AlignTop)
            grid.setColumnStretch(place, 1)
    return grid


def _facts_card(heading: str, lines: list[Line]) -> QWidget:
    facts = column(margin=8, spacing=4)
    if heading:
        facts.addWidget(Label(heading, "heading"))
    for fact, aside in lines:
        labels = [Label(fact), Label(aside, "faint")] if aside else [Label(fact)]
        facts.addLayout(column(*labels, spacing=0))
    return panel(facts, "card")
