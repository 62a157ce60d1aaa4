"""The Roster step: the students and schools as they are now, and the log of changes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import polars as pl
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.present import roster_tables
from privmatch_desktop.roster.readback import read_back
from privmatch_desktop.roster.ruling import as_it_stands
from privmatch_desktop.study.records import applications_of, called
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.text.words import count, number
from privmatch_desktop.ui.dialogs import changes, student
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.selection import Picked, known_as
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.steps.base import StudyView, side
from privmatch_desktop.ui.steps.log import LogView
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Button,
    Label,
    Verbatim,
    ask,
    button,
    column,
    growing,
    panel,
    row,
    scrolling,
)
from privmatch_desktop.ui.widgets.table import TableView


class _Tables(NamedTuple):
    market: Market
    students: pl.DataFrame
    schools: pl.DataFrame
    warnings: list[str]
    conclusions: list[str]


class RosterStep(StudyView):
    wants_import = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._market: Market | None = None
        self._found: _Tables | None = None
        """The one that the tables show."""
        self.title = Verbatim(role="lead", wrap=False)
        self.title.setMinimumWidth(60)
        self.sizes = Label(role="faint", wrap=False)
        self.notes = button("", self._show_notes, "link")
        self.students = TableView(session.jobs, "student", "Click a student to correct, pin or withdraw")
        self.schools = TableView(session.jobs, "school", "Click a school to change its seats")
        self.log = LogView(session)
        self.card = RecordCard(session)
        self.parts = QTabWidget()
        for title, view in (("Students", self.students), ("Schools", self.schools)):
            self.parts.addTab(panel(column(view, margin=MARGIN)), title)
            view.chosen.connect(lambda one, school: session.select(one, school, self._market))
        self.parts.addTab(self.log, "Changes")
        actions = panel(
            row(
                Button("Add a student\u2026", partial(student.add, self, session), icon="user-plus"),
                button("Import again\u2026", self.wants_import.emit, icon="import"),
            )
        )
        top = row(self.title, self.sizes, self.notes, STRETCH, actions, spacing=14)
        top.setContentsMargins(MARGIN, 8, MARGIN, 0)
        self._side = side(column(self.card))
        self.setLayout(row(growing(panel(column(top, growing(self.parts), spacing=2))), self._side, spacing=0))
        self.parts.currentChanged.connect(self._make_room)
        session.opened.connect(lambda: self.parts.setCurrentIndex(0))
        for part in (actions, self.card):
            session.jobs.busy_changed.connect(part.setDisabled)

    def fill(self, study: Study) -> None:
        market, origin = study.market, study.market.origin
        self.title.setText(origin.title or "Roster")
        sizes = [count(int(market.capacity.sum()), "seat")]
        if state_of(study).withdrawn:
            sizes.append(f"{len(state_of(study).withdrawn):,} withdrawn")
        self.sizes.setText(", ".join(sizes))
        self.session.jobs.start(
            lambda _: _Tables(
                market, roster_tables.students(market), roster_tables.schools(market), *as_it_stands(market)
            ),
            self._show,
            key="roster",
        )

    def _show(self, found: _Tables) -> None:
        self._market, self._found = found.market, found
        self.notes.setText(count(len(found.warnings), "warning") if found.warnings else "How it was read")
        self.notes.setVisible(bool(found.warnings or found.conclusions))
        self.students.set_frame(found.students)
        self.schools.set_frame(found.schools)
        self._mark()

    def follow(self) -> None:
        self.card.fill()
        self._make_room()
        self._mark()

    def _make_room(self) -> None:
        self._side.setVisible(self.session.picked != Picked() and self.parts.currentWidget() is not self.log)

    def _mark(self) -> None:
        if self._market:
            selection = self.session.picked.within(self._market)
            self.students.follow(selection.student, None)
            self.schools.follow(None, selection.school)

    def _show_notes(self) -> None:
        if self._found:
            notes = "\n\n".join((*self._found.warnings, *self._found.conclusions, *read_back(self._found.market)))
            ask(self, "How the roster was read", self.session.words.text(notes), warning=bool(self._found.warnings))


class RecordCard(QWidget):
    """The selected student or school. Each button acts on the id that was put here with its text."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._id = ""
        self.heading = Label(role="lead")
        self.pinned = Label(role="notice")
        self.facts = Label()
        self.details = Verbatim(role="faint")
        self.correct = self._action(student.correct, "pencil")
        self.pin = self._action(changes.pin, "pin")
        self.unpin = self._action(changes.unpin, "pin-off")
        self.withdraw = self._action(changes.withdraw, "user-minus")
        self.seats = self._action(changes.seats, "pencil")
        self._for_student = panel(column(self.correct, self.pin, self.unpin, self.withdraw, spacing=6))
        about = scrolling(column(self.heading, self.pinned, self.facts, self.details, STRETCH, spacing=10))
        self.setLayout(column(growing(about), self._for_student, self.seats, margin=MARGIN))

    def _action(self, begin: Callable[[QWidget, Session, str], None], icon: str) -> Button:
        return Button("", lambda: begin(self, self.session, self._id), icon=icon)

    def fill(self) -> None:
        study, picked = self.session.study, self.session.picked
        assert study is not None
        at = picked.within(study.market)
        for label in (self.pinned, self.facts, self.details):
            label.say("")
        self._for_student.setVisible(at.student is not None)
        self.seats.setVisible(picked.student is None and at.school is not None)
        if at.student is not None:
            self._show_student(study, at.student)
        elif picked.student:
            self.heading.say(f"{known_as(study, picked.student)} is not on the roster", "lead")
            self.facts.say("A withdrawal can be undone under Changes.")
        elif at.school is not None:
            self._show_school(study.market, at.school)
        else:
            self.heading.say(f"{picked.school} is not on the roster", "lead")

    def _show_student(self, study: Study, at: int) -> None:
        market = study.market
        self._id = market.students[at]
        name = market.student_names([at])[0]
        self.heading.say(called(market, self._id), "lead")
        pins = roster_tables.pins(market)
        pin = None if pins is None else pins[at]
        self.pinned.say(f"Pinned to {', '.join(pin.splitlines())}" if pin else "")
        names = market.school_names(market.school[market.starts[at] : market.starts[at + 1]])
        lines = []
        for application, school in zip(applications_of(market, at), names, strict=True):
            line = f"{application.choice}. {school}"
            if application.score is None:
                line += ", which refuses this student"
            elif market.priority != "lottery":
                line += f", {market.priority} {number(application.score)}"
            lines.append(line)
        self.facts.say("\n".join(lines) or "No school is listed.")
        self.details.say(_cells(dict(state_of(study).roster.student_details), at))
        for control, verb in (
            (self.correct, "Correct"),
            (self.pin, "Pin"),
            (self.unpin, "Unpin"),
            (self.withdraw, "Withdraw"),
        ):
            control.setText(f"{verb} {name}\u2026")
        self.unpin.setVisible(bool(pin))

    def _show_school(self, market: Market, at: int) -> None:
        self._id = market.schools[at]
        name = market.school_names([at])[0]
        self.heading.say(name, "lead")
        self.facts.say(count(int(market.capacity[at]), "seat"))
        self.details.say(_cells(dict(market.school_details), at))
        self.seats.setText(f"Change the seats of {name}\u2026")


def _cells(details: dict[str, pl.Series], at: int) -> str:
    return "\n".join(f"{name}: {cells[at]}" for name, cells in details.items() if cells[at] and name != NAME)
