"""Trying a change to the selected student or school."""

from PySide6.QtWidgets import QWidget

from privmatch_desktop.base.arrays import MOST_SEATS
from privmatch_desktop.market.market import Market
from privmatch_desktop.study.records import called
from privmatch_desktop.study.trials import is_made_elsewhere, leads_to_a_round
from privmatch_desktop.ui import trying
from privmatch_desktop.ui.dialogs.changes import offer_schools
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Button, Label, column, combo, growing, panel, row, spin, tip


class WhatIf(QWidget):
    """Each button acts on the id that was put here with its text."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._student = self._school = ""
        self.heading = Label(role="heading")
        self.leaving = combo("Place to give up")
        self.target = combo("Move to")
        self.swap = Button("Move by hand", self._swap, icon="play")
        self.swap.setToolTip(tip("Nobody else moves, and you see at once what that breaks."))
        self.seats = spin("Seats", 0, MOST_SEATS, 0, " seats")
        self.move_button = Button("", self._move, icon="pin")
        self.withdraw = Button("", self._withdraw, icon="user-minus")
        self.resize_button = Button("", self._resize, icon="play")
        self._for_student = panel(
            column(self.leaving, self.target, self.swap, self.move_button, self.withdraw, spacing=6)
        )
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
            seats = shown.result.standing.seats
            places = seats.school[(seats.student == student) & (seats.school >= 0)].tolist()
            self.heading.setText(f"What if, for {called(market, self._student)}")
            self.withdraw.setText(f"Withdraw {name}")
            self.move_button.setText(f"{'Move' if only_audits else 'Pin'} {name} there")
            offer_schools(self.target, market, student, *places)
            has_timetables = shown.result.timetables is not None
            can_swap = has_timetables and not (study and leads_to_a_round(study, shown.run))
            self._offer_to_leave(market, places)
            self.leaving.setVisible(can_swap)
            self.swap.setVisible(can_swap)
            self.move_button.setHidden(can_swap and only_audits)
            if (only_audits or can_swap) and places:
                self.target.addItem(self.session.words.text("No school"), "")
            self.move_button.setEnabled(self.target.count() > 0)
        elif school is not None:
            self._school = market.schools[school]
            self.heading.setText(f"What if {market.school_names([school])[0]} had")
            self.seats.setValue(int(market.capacity[school]))
            self.resize_button.setText("Audit again" if only_audits else "Run again")

    def _offer_to_leave(self, market: Market, places: list[int]) -> None:
        self.leaving.clear()
        for key, name in zip(market.schools.column(places), market.school_names(places), strict=True):
            self.leaving.addItem(f"Leaves {name}", key)
        self.leaving.addItem("Leaves nothing", None)

    def _move(self) -> None:
        trying.try_move(self.session, self._student, self.target.currentData() or None)

    def _swap(self) -> None:
        school, leaving = self.target.currentData() or None, self.leaving.currentData()
        if school or leaving:
            trying.try_by_hand(self.session, self._student, school, leaving)

    def _withdraw(self) -> None:
        student = self._student
        trying.try_edit(self.session, lambda study, reason: study.withdraw(student, reason=reason))

    def _resize(self) -> None:
        school, seats = self._school, self.seats.value()
        trying.try_edit(self.session, lambda study, reason: study.set_seats(school, seats, reason=reason))
