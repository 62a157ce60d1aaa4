"""Adding a late applicant, or correcting a student."""

from typing import NamedTuple

from PySide6.QtCore import QSize, QStringListModel
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QScrollArea, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import NAME, Market, stated_choice
from privmatch_desktop.study.changes import Application
from privmatch_desktop.study.records import Scores, applications_of, called
from privmatch_desktop.study.study import state_of
from privmatch_desktop.study.trials import Edit
from privmatch_desktop.text.words import number, ordinal
from privmatch_desktop.ui.dialogs.changes import ChangeDialog
from privmatch_desktop.ui.selection import Picked
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    Verbatim,
    column,
    combo,
    growing,
    panel,
    present,
    row,
)

_REFUSED = "refused"


class _Line(NamedTuple):
    school: QComboBox
    tied: QCheckBox
    score: QLineEdit


class StudentForm(QScrollArea):
    """Her columns beside her list, which always ends with a blank line."""

    def __init__(self, market: Market, student: int | None) -> None:
        super().__init__(widgetResizable=True)
        self._market = market
        self._names = QStringListModel(["", *market.school_names(range(market.n_schools))], self)
        self._before = () if student is None else applications_of(market, student)
        self._scores = {application.school: _score_text(application.score) for application in self._before}
        self._common = next((text for text in self._scores.values() if text != _REFUSED), "")
        self._cells = {
            name: "" if student is None else cells[student] or "" for name, cells in market.student_details.items()
        }
        self.id = _field("Id", "" if student is None else market.students[student])
        self.id.setEnabled(student is None)
        self.score = _field(market.priority, self._common)
        self.details = {name: _field(name, text) for name, text in self._cells.items()}
        self.lines: list[_Line] = []
        self._list = QFormLayout(verticalSpacing=6)
        record = QFormLayout(verticalSpacing=6)
        record.addRow(Label("Id", wrap=False), self.id)
        record.addRow(Label(market.priority.capitalize(), wrap=False), self.score)
        for name, field in self.details.items():
            record.addRow(Verbatim("Name" if name == NAME else name[:40], wrap=False), field)
        for place, application in enumerate(self._before):
            self._add_line(application, place > 0 and application.choice == self._before[place - 1].choice)
        self._add_line()
        self._listed = self._choices()
        sides = [("Record", record), ("Schools, favourite first", self._list)]
        halves = [growing(panel(column(Label(title, "heading"), form, STRETCH))) for title, form in sides]
        self.setWidget(panel(row(*halves, spacing=24)))
        record.setRowVisible(self.score, market.common_score)
        self.setMinimumHeight(200)
        self._height = min(max(record.sizeHint().height() + 40, 280), 520)

    def sizeHint(self) -> QSize:
        """The whole record, where the screen allows."""
        return QSize(720, self._height)

    def edit(self, student: str | None) -> Edit:
        """Only what she changed is passed on, so that nothing else is logged as corrected."""
        choices, scores, new_id = self._choices(), self._changed_scores(), self.id.text()
        cells = {name: field.text() for name, field in self.details.items() if field.text() != self._cells[name]}
        if student is not None:
            changed = None if choices == self._listed else choices
            return lambda study, reason: study.correct(student, changed, scores, cells, reason=reason)
        if not choices:
            raise InputError("Choose at least one school for the list.")
        return lambda study, reason: study.add_student(new_id, choices, scores, cells, reason=reason)

    def _add_line(self, application: Application | None = None, tied: bool = False) -> None:
        market = self._market
        place = ordinal(len(self.lines) + 1)
        line = _Line(combo(f"{place} choice"), QCheckBox("equal to the last"), _field(f"{place} {market.priority}", ""))
        line.school.setModel(self._names)
        line.tied.setChecked(tied)
        line.tied.setEnabled(bool(self.lines))
        line.score.setPlaceholderText(market.priority.capitalize())
        line.score.setFixedWidth(80)
        if application:
            line.school.setCurrentIndex(market.schools.index(application.school) + 1)
            line.score.setText(self._scores[application.school])
        self.lines.append(line)
        self._list.addRow(Label(place, wrap=False), panel(row(growing(line.school), line.score, line.tied)))
        line.score.setVisible(market.priority != "lottery" and not market.common_score)
        line.tied.setVisible(stated_choice(market) is not None)
        line.school.currentIndexChanged.connect(lambda: self._chosen(line))

    def _chosen(self, line: _Line) -> None:
        line.score.setText(self._scores.get(self._school(line), ""))
        if line is self.lines[-1]:
            self._add_line()

    def _school(self, line: _Line) -> str:
        if line.school.currentIndex() < 1:
            return ""
        return self._market.schools[line.school.currentIndex() - 1]

    def _choices(self) -> list[list[str]]:
        tiers: list[list[str]] = []
        for line in filter(self._school, self.lines):
            if not (tiers and line.tied.isChecked()):
                tiers.append([])
            tiers[-1].append(self._school(line))
        return tiers

    def _changed_scores(self) -> Scores:
        typed = {self._school(line): line.score.text().strip() for line in filter(self._school, self.lines)}
        if self._market.common_score and self.score.text() != self._common:
            return {school: _score(self.score.text()) for school in typed if self._scores.get(school) != _REFUSED}
        if self._market.common_score or self._market.priority == "lottery":
            return None
        return {school: _score(text) for school, text in typed.items() if text != self._scores.get(school)}


def add(parent: QWidget, session: Session) -> None:
    assert session.study is not None
    form = StudentForm(state_of(session.study).roster, None)

    def select_her() -> None:
        session.pick(Picked(form.id.text().strip()))

    question = "Add a student"
    present(ChangeDialog(parent, session, question, [growing(form)], "Add", lambda: form.edit(None), select_her, 760))
    form.id.setFocus()


def correct(parent: QWidget, session: Session, student: str) -> None:
    assert session.study is not None
    market = state_of(session.study).roster
    form = StudentForm(market, market.students.index(student))
    question = f"Correct {called(market, student)}"
    present(ChangeDialog(parent, session, question, [growing(form)], "Correct", lambda: form.edit(student), width=760))


def _field(name: str, text: str) -> QLineEdit:
    field = QLineEdit(text)
    field.setAccessibleName(name)
    return field


def _score_text(score: float | None) -> str:
    return _REFUSED if score is None else number(score)


def _score(text: str) -> float | None:
    if text.strip().lower() == _REFUSED:
        return None
    try:
        return float(text)
    except ValueError:
        what = f"'{text}' is no number" if text.strip() else "A score or rank is missing"
        raise InputError(f"{what}. Write one such as 87.5, or {_REFUSED} if the school refuses the student.") from None
