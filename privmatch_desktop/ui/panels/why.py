"""Why the selected student got her place, and what would happen if something changed."""

import re

from PySide6.QtWidgets import QVBoxLayout, QWidget

from privmatch_desktop.present import rule_tables, tables
from privmatch_desktop.result.explain import Step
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
        return "After a run, this says why each student got her place."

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
                lines.append(f"{name}: {tables.cell_text(value, name)}")
        cards = [
            ("", [*figures, *rule_tables.limits_in_words(shown.result, school)]),
            *rule_tables.in_words(shown.criteria, shown.pools, school),
        ]
        for heading, lines in cards:
            if lines:
                self.steps.addWidget(_facts_card(heading, lines))
        if details:
            self.steps.addWidget(panel(column(*map(Verbatim, details), margin=8, spacing=4), "card"))

    def _explain(self, shown: Prepared, student: int) -> None:
        explanation = shown.explainer.of(student)
        self.headline.say(explanation.headline, "lead")
        needed = [step for step in explanation.steps if _needs_a_card(step)]
        lower = [step.school for step in explanation.steps if not _needs_a_card(step)]
        for step in needed[:_MOST_STEPS]:
            self.steps.addWidget(_card(step))
        if len(needed) > _MOST_STEPS:
            more = len(needed) - _MOST_STEPS
            self.steps.addWidget(Label(f"And {more:,} more, which the family's notice lists.", "faint"))
        if lower:
            self.steps.addWidget(Label(f"Lower on the list: {', '.join(lower[:_MOST_STEPS])}.", "faint"))


def _needs_a_card(step: Step) -> bool:
    return step.reason != "not needed" or bool(step.detail)


def _card(step: Step) -> QWidget:
    role = "good" if step.reason == "placed" else ""
    heading = f"{step.choice}. {step.school}"
    if not step.choice:
        heading = f"{step.school} (not on the list)"
    verdict = column(Label(heading, "heading"), Label(step.reason.capitalize(), role), spacing=1)
    # Under rules there is a sentence for each pool, one about her, and one on the waiting lists.
    sentences = re.split(r"(?<=\.) (?=The last |This student |On the waiting lists)", step.detail)
    details = [Label(text, "" if text.startswith("This student") else "faint") for text in sentences if text]
    return panel(column(verdict, *details, margin=8, spacing=4), "card")


def _facts_card(heading: str, lines: list[str]) -> QWidget:
    facts = column(margin=8, spacing=4)
    if heading:
        facts.addWidget(Label(heading, "heading"))
    for line in lines:
        fact, _, aside = line.partition("\n")
        labels = [Label(fact), Label(aside, "faint")] if aside else [Label(fact)]
        facts.addLayout(column(*labels, spacing=0))
    return panel(facts, "card")
