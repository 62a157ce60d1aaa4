"""Trying a change to the selected student or school."""

from PySide6.QtWidgets import QWidget

from privmatch_desktop.base.arrays import MOST_SEATS
from privmatch_desktop.study.records import called
from privmatch_desktop.study.trials import is_made_elsewhere
from privmatch_desktop.ui import trying
from privmatch_desktop.ui.dialogs.changes import offer_schools
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Button, Label, column, combo, growing, panel, row, spin


class WhatIf(QWidget):
    """Each button acts on the id that was put here with its text."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._student = self._school = ""
        self.heading = Label(role="heading")
        self.target = combo("Move to")
        self.seats = spin("Seats", 0, MOST_SEATS, 0, " seats")
        self.move_button = Button("", self._move, icon="pin")
        self.withdraw = Button("", self._withdraw, icon="user-minus")
        self.resize_button = Button("", self._resize, icon="play")
        self._for_student = panel(column(self.target, self.move_button, self.withdraw, spacing=6))
        self._for_school = panel(row(growing(self.seats), self.resize_button))
        self.setLayout(column(self.heading, self._for_student, self._for_school, margin=10, spacing=6))
        session.jobs.busy_changed.connect(self.setDisabled)

    def follow(self, shown: Prepared) -> None:
        study, market = self.session.study, shown.run.market
        student, school = self.session.selection.student, self.session.selection.school
        self.setVisible(student is not None or school is not None)
        self._for_student.setVisible(student is not None)
        self._for_school.setVisible(student is None)
        only_audits = study is not None and is_made_elsewhere(study, shown.run)
        if student is not None:
            self._student = market.students[student]
            name = market.student_names([student])[0]
            place = int(shown.run.matching.school[student])
            self.heading.setText(f"What if, for {called(market, self._student)}")
            self.withdraw.setText(f"Withdraw {name}")
            self.move_button.setText(f"{'Move' if only_audits else 'Pin'} {name} there")
            offer_schools(self.target, market, student, but=place)
            if only_audits and place >= 0:
                self.target.addItem(self.session.words.text("No school"), "")
            self.move_button.setEnabled(self.target.count() > 0)
        elif school is not None:
            self._school = market.schools[school]
            self.heading.setText(f"What if {market.school_names([school])[0]} had")
            self.seats.setValue(int(market.capacity[school]))
            self.resize_button.setText("Audit again" if only_audits else "Run again")

    def _move(self) -> None:
        trying.try_move(self.session, self._student, self.target.currentData() or None)

    def _withdraw(self) -> None:
        student = self._student
        trying.try_edit(self.session, lambda study, reason: study.withdraw(student, reason=reason))

    def _resize(self) -> None:
        school, seats = self._school, self.seats.value()
        trying.try_edit(self.session, lambda study, reason: study.set_seats(school, seats, reason=reason))
