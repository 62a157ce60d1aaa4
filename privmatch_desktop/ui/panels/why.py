"""Why the selected student got her place, and what would happen if something changed."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLineEdit, QVBoxLayout, QWidget

from privmatch_desktop.market.market import NAME
from privmatch_desktop.present import rule_tables, tables
from privmatch_desktop.present.columns import Kind, cell_text, column_of
from privmatch_desktop.present.rule_tables import Line
from privmatch_desktop.present.timetables import Entry
from privmatch_desktop.result.comparison import Compared
from privmatch_desktop.result.explain import Account, accounts, by_pool, headline
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.study.records import called
from privmatch_desktop.text.words import capital, count, ordinal
from privmatch_desktop.ui.panels.what_if import WhatIf
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import RunView
from privmatch_desktop.ui.selection import Picked, known_as
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    Verbatim,
    button,
    clear,
    column,
    growing,
    literal,
    marked,
    panel,
    row,
    scrolling,
    tool,
)
from privmatch_desktop.ui.widgets.icons import icon_of

_MOST_STEPS = 60
_MOST_SCHOOLS = 10


class WhyPanel(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.headline = Label(role="lead")
        self.steps = QVBoxLayout()
        self.steps.setSpacing(6)
        self.what_if = WhatIf(session)
        self.search = QLineEdit()
        self.search.setAccessibleName("Ask why")
        self.search.addAction(icon_of("search", "faint"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.returnPressed.connect(self._find)
        self.let_go = tool("x", "Clear the selection", partial(session.pick, Picked()))
        top = row(Label("Why?", "heading", wrap=False), growing(self.search), self.let_go)
        top.setContentsMargins(10, 8, 10, 0)
        explanation = scrolling(column(self.headline, self.steps, STRETCH, margin=10))
        self.set_content(column(top, growing(explanation), self.what_if, spacing=0))

    def fill(self, shown: Prepared) -> None:
        self.search.setPlaceholderText(self.session.words.text("Find a student or school"))

    def _find(self) -> None:
        """It never guesses between namesakes, or one family could be told another's reasons."""
        shown, text = self.session.shown, self.search.text().strip()
        if not (shown and text):
            return
        market = shown.run.market
        everyone = pl.DataFrame(tables.who(market, np.arange(market.n_students)))
        students = tables.arranged(everyone, text.lower(), None, False)[tables.STUDENT]
        student, school = tables.named(shown.students, shown.schools, text.lower())
        if school is not None or (student is not None and (len(students) == 1 or market.students[student] == text)):
            self.session.select(student, school)
            self.search.clear()
            return
        self.session.pick(Picked())
        clear(self.steps)
        self.headline.say(f"'{text}' fits {count(len(students), 'student')}.", "lead")
        for one in students[:_MOST_STEPS]:
            self.steps.addWidget(_link(called(market, market.students[one]), partial(self.session.select, one)))

    def follow(self, shown: Prepared) -> None:
        student = self.session.selection.student
        school = self.session.selection.school
        clear(self.steps)
        self.what_if.follow(shown)
        self.let_go.setEnabled(self.session.picked != Picked())
        if student is not None:
            self._explain(shown, student)
        elif school is not None:
            self._describe_school(shown, school)
        elif self.session.study and self.session.picked.student:
            name = known_as(self.session.study, self.session.picked.student)
            self.headline.say(f"{name} is not on the roster of this run.", "lead")
        else:
            self.headline.say("Type a name above, or click one in any view.", "faint")
        if student is None and school is None:
            self._list_schools(shown)

    def _list_schools(self, shown: Prepared) -> None:
        """Those that most families will ask about."""
        market, waiting, admitted = shown.run.market, shown.result.standing.wishes, shown.run.matching.enrolled
        schools = np.argsort(-waiting.astype(np.int64), kind="stable")[:_MOST_SCHOOLS].tolist()
        lines = column(Label("Schools, the longest waiting list first", "heading"), margin=10, spacing=6)
        for school, name in zip(schools, market.school_names(schools), strict=True):
            link = _link(name, partial(self.session.select, None, school))
            seats = count(int(market.capacity[school]), "seat")
            figures = f"{admitted[school]:,} of {seats} taken, {waiting[school]:,} waiting"
            lines.addLayout(column(link, Label(figures, "faint"), spacing=0))
        self.steps.addWidget(panel(lines, "card"))

    def _describe_school(self, shown: Prepared, school: int) -> None:
        market = shown.run.market
        self.headline.say(market.school_names([school])[0], "lead")
        # The table starts with the id and any name, which the headline stands for.
        facts = list(tables.shown(shown.schools).row(school, named=True).items())[1 + (NAME in market.school_details) :]
        figures: list[str] = []
        details: list[str] = []
        for name, value in facts:
            is_by_pool = shown.pools is not None and column_of(name).kind is Kind.CUTOFF
            if value is not None and not is_by_pool:
                lines = details if name in market.school_details else figures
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
        if shown.timetabler:
            lines = [Line(entry.in_words(), _as_chosen(entry)) for entry in shown.timetabler.of(student)]
            self.steps.addWidget(_facts_card("Timetable", lines))
            needed = [account for account in needed if account.reason != Reason.PLACED or account.step.detail]
        for account in needed[:_MOST_STEPS]:
            self.steps.addWidget(_card(account))
        if len(needed) > _MOST_STEPS:
            more = len(needed) - _MOST_STEPS
            self.steps.addWidget(Label(f"And {more:,} more, which the family's notice lists.", "faint"))
        if lower:
            self.steps.addWidget(Label(f"Lower on the list: {', '.join(lower[:_MOST_STEPS])}.", "faint"))


def _link(text: str, clicked: Callable[[], object]) -> QWidget:
    link = button(literal(text), clicked, "link")
    link.setMinimumWidth(40)  # a long name must not widen the panel
    return link


def _as_chosen(entry: Entry) -> str:
    if entry.school < 0:
        return ""
    return f"{ordinal(entry.choice)} choice" if entry.choice else "Not on the list"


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
    for compared in rows[not has_a_rival :]:
        line = grid.rowCount()
        cells = (compared.step, compared.last, compared.own) if has_a_rival else (compared.step, compared.own)
        for place, text in enumerate(cells):
            role = "heading" if compared.decided else "faint" if compared is rows[0] or not place else ""
            grid.addWidget(Label(text, role), line, place, Qt.AlignmentFlag.AlignTop)
            grid.setColumnStretch(place, 3 if place else 2)
        if compared.decided:
            grid.addLayout(marked("corner-left-up", "bad", Label("decided here", "bad")), line + 1, 0, 1, -1)
    return grid


def _facts_card(heading: str, lines: list[Line]) -> QWidget:
    facts = column(margin=8, spacing=4)
    if heading:
        facts.addWidget(Label(heading, "heading"))
    for fact, aside in lines:
        labels = [Label(fact), Label(aside, "faint")] if aside else [Label(fact)]
        facts.addLayout(column(*labels, spacing=0))
    return panel(facts, "card")
