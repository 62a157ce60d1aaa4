"""The policy read back in sentences, with its counts, mistakes and suggestions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import TESTS, as_condition
from privmatch_desktop.policy.rules import NO_RULES
from privmatch_desktop.policy.wording import sentences
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.rules.review import Line, meeting, review
from privmatch_desktop.rules.suggestions import Suggestion, suggestions, twins_together
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.text.meaning import LABELS, PARTNERS, UnclearColumn, meaning_of, unclear
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.rules.draft import Path, settings_in_full
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    button,
    clear,
    column,
    growing,
    literal,
    panel,
    row,
    scrolling,
)


@dataclass(frozen=True)
class Reading:
    lines: Sequence[Line]
    mistake: str = ""
    warnings: Sequence[str] = ()
    counts: Mapping[Path, int] = field(default_factory=dict)
    """How many students meet the condition, or belong to the reserve, at each path."""
    suggestions: Sequence[Suggestion] = ()
    question: UnclearColumn | None = None
    """What she can say about a column's meaning. With a mistake she must, and otherwise she may."""


def read(market: Market) -> Reading:
    rules = market.rules or NO_RULES
    try:
        found = review(market)
        terms = terms_of(market)
        counts = {
            path: int(meeting(as_condition(settings), terms).sum())
            for path, settings in _conditions(settings_in_full(rules, market), ())
        }
    except UnclearColumn as question:
        return Reading(list(map(Line, sentences(rules))), question.question, question=question)
    except InputError as error:
        return Reading(list(map(Line, sentences(rules))), error.message)
    return Reading(
        found.policy,
        "",
        found.warnings,
        counts,
        [*suggestions(market), *twins_together(market)],
        _other_reading(market),
    )


def _other_reading(market: Market) -> UnclearColumn | None:
    """A column of teams that was taken to name partners can still be declared to hold labels."""
    column = (market.rules or NO_RULES).together
    if not column or meaning_of(decided(market), column).groups != PARTNERS:
        return None
    question = f"'{column}' is read as the ids or names of partners."
    return unclear(column, question, {LABELS: "Read it as the teams' labels instead"})


def _conditions(settings: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(settings, list):
        for i, inner in enumerate(settings):
            yield from _conditions(inner, (*path, i))
    elif isinstance(settings, dict):
        if settings.keys() & set(TESTS) and not as_condition(settings).reads_siblings:
            yield path[:-1] if path[-1] == "for" else path, settings
        for key, inner in settings.items():
            yield from _conditions(inner, (*path, key))


def _sentence(line: Line) -> QLayout:
    """With its count, if it has one, in the margin."""
    labels = [Label(line.sentence.text)]
    if line.touched is not None:
        labels.append(Label(count(line.touched, "student"), "faint", wrap=False))
        labels[1].setAlignment(Qt.AlignmentFlag.AlignTop)
    labels[0].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    sentence = row(growing(labels[0]), *labels[1:], spacing=12)
    sentence.setContentsMargins(14 if line.sentence.is_item else 0, 0, 0, 0)
    return sentence


class Readback(QWidget):
    accepted = Signal(object)
    """The rules of the suggestion that she took."""
    answered = Signal(str, str)
    """A column, and what she says that it means."""

    def __init__(self) -> None:
        super().__init__()
        self.refusal = Label(role="alarm")
        self.refusal.hide()
        self._notes = column(spacing=6)
        self._lines = column(spacing=7)
        policy = panel(column(Label("Your policy, in words", "heading"), self._lines, STRETCH, margin=12), "card")
        policy.setProperty("stretch", 1)
        self.setLayout(column(self.refusal, scrolling(column(self._notes, policy))))

    def show_reading(self, reading: Reading) -> None:
        clear(self._notes)
        clear(self._lines)
        if reading.question:
            answers = [
                button(literal(label), partial(self.answered.emit, reading.question.column, words), "link")
                for words, label in reading.question.answers.items()
            ]
            asked = column(Label(reading.question.question), *answers, margin=0 if reading.mistake else 10, spacing=2)
            self._notes.addWidget(panel(asked, "alarm" if reading.mistake else "card"))
        mistake = "" if reading.question else reading.mistake
        for problem in filter(None, (mistake, *reading.warnings)):
            self._notes.addWidget(Label(problem, "alarm" if reading.mistake else "notice"))
        for suggestion in reading.suggestions:
            take = button(literal(suggestion.action), partial(self.accepted.emit, suggestion.rules), "link")
            take.setMinimumWidth(40)
            self._notes.addWidget(panel(column(Label(suggestion.text), take, spacing=2), "notice"))
        for line in reading.lines:
            self._lines.addLayout(_sentence(line))

    def withdraw_suggestions(self) -> None:
        """They were made for rules that have since changed."""
        for i in range(self._notes.count()):
            item = self._notes.itemAt(i)
            note = item.widget() if item else None
            if note and not isinstance(note, Label):
                note.setEnabled(False)
