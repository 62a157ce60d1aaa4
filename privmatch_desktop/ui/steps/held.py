"""The places that are held between two rounds: each family's reply, the free seats and who is waiting for them."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from PySide6.QtWidgets import QWidget

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import ACCEPT, REFUSE, REPLY, SETTLE, STAY
from privmatch_desktop.present import tables, timetables
from privmatch_desktop.result.result import Result
from privmatch_desktop.study import rounds
from privmatch_desktop.study.records import called
from privmatch_desktop.study.single_offer import Line
from privmatch_desktop.study.state import State
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.text.words import count, listing
from privmatch_desktop.ui.dialogs import changes
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Question, Session
from privmatch_desktop.ui.steps.base import side
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Button,
    Label,
    column,
    growing,
    panel,
    present,
    reason_field,
    row,
    scrolling,
)
from privmatch_desktop.ui.widgets.table import TableView

_REPLIES = {ACCEPT: "accepted", SETTLE: "settled", REFUSE: "refused", STAY: "stays"}
_RECORD, _CHANGES = "Click a student to record a reply", "The places that are held now"
_NO_ORDER = ", in no order"
_ICONS = {ACCEPT: "check", SETTLE: "check-check", REFUSE: "x", STAY: "undo-2"}
_ACTIONS = {
    ACCEPT: ("accepts", "Keeps the offer, and waits for schools higher on the list. No reply counts as this."),
    SETTLE: ("settles", "Keeps the offer, and leaves the waiting lists."),
    REFUSE: ("refuses", "Gives up that school and those ranked no higher, and waits for the rest."),
    STAY: ("stays", "Declines this move, has the earlier place again, and leaves the waiting lists."),
}


class Held(NamedTuple):
    result: Result
    line: Line
    students: pl.DataFrame
    schools: pl.DataFrame
    summary: str
    state: State
    offers: pl.Series
    """The id of the school that each student can reply to."""


def held_in(study: Study) -> Held:
    state = state_of(study)
    held = rounds.holding(state)
    market, standing = held.market, held.standing
    students, counts = (
        tables.who(market, np.arange(market.n_students)),
        [f"{count(int(held.matching.enrolled.sum()), 'place')} held"],
    )
    if held.timetables:
        offers = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
        students |= timetables.columns(held.timetables)
    else:
        offers, replies = rounds.on_offer(state), market.student_details[REPLY].replace(_REPLIES)
        counts.append(count(replies.count(), "reply", "replies"))
        students |= {
            "Offer": market.school_names(positions(market.schools, offers)),
            "Reply": replies,
            "Holds": market.school_names(held.matching.school),
            "Choice": pl.Series(held.matching.choice).replace(0, None),
        }
    schools = {
        tables.SCHOOL: np.arange(market.n_schools),
        "School": market.school_names(np.arange(market.n_schools)),
        "Seats": market.capacity,
        "Held": held.matching.enrolled,
        "Free": standing.empty_seats,
        "Waiting": standing.wishes,
    }
    summary = ", ".join([*counts, count(int(standing.empty_seats.sum()), "free seat")])
    return Held(held, Line(held), pl.DataFrame(students), pl.DataFrame(schools), summary, state, offers)


def _all_called(market: Market, students: list[int]) -> str:
    return listing([called(market, market.students[student]) for student in students])


class RepliesView(QWidget):
    """Each button acts on the id that was put here with its text."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._held: Held | None = None
        self._student = ""
        self.table = TableView(session.jobs, "student", _RECORD)
        self.heading = Label(role="lead")
        self.offer = Label()
        self.reason = reason_field()
        self.answers = {key: Button("", partial(self._reply, key), icon=_ICONS[key]) for key in _ACTIONS}
        self.withdraw = Button("", lambda: changes.withdraw(self, session, self._student), icon="user-minus")
        self.award = Button("Uphold an appeal\u2026", lambda: changes.award(self, session, self._student), icon="gavel")
        self._choices = {
            key: panel(column(self.answers[key], Label(about, "faint"), spacing=3))
            for key, (_, about) in _ACTIONS.items()
        }
        self._replying = panel(column(self.reason, *self._choices.values(), spacing=8))
        parts = column(self.heading, self.offer, self._replying, STRETCH, self.award, self.withdraw, margin=MARGIN)
        self._card = side(column(scrolling(parts)))
        self.setLayout(row(growing(panel(column(self.table, margin=MARGIN))), self._card, spacing=0))
        self.table.chosen.connect(self._select)
        for part in (self._replying, self.award, self.withdraw):
            session.jobs.busy_changed.connect(part.setDisabled)

    def fill(self, held: Held) -> None:
        self._held = held
        self.table.title.setText(_CHANGES if held.result.timetables else _RECORD)
        self.award.setHidden(bool(held.result.timetables))
        self.table.set_frame(held.students)
        self.follow()

    def follow(self) -> None:
        held = self._held
        at = self.session.picked.within(held.result.market).student if held else None
        self.table.follow(at, None)
        self._card.setVisible(at is not None)
        if held is None or at is None:
            return
        market, facts = held.result.market, held.students.row(at, named=True)
        if market.students[at] != self._student:
            self.reason.clear()
        self._student = market.students[at]
        name = market.student_names([at])[0]
        self.heading.say(called(market, self._student), "lead")
        if held.result.timetables:
            self.offer.say("To give up one place, take it off the list under Roster. To give one, pin it there.")
        elif facts["Offer"]:
            self.offer.say(f"Offered {facts['Offer']}: {facts['Reply'] or 'no reply yet'}.")
        else:
            self.offer.say("There is no offer to reply to.")
        self._replying.setVisible(bool(held.offers[at]))
        for answer, (verb, _) in _ACTIONS.items():
            self.answers[answer].setText(f"{name} {verb}")
        offer = held.offers[at]
        self._choices[STAY].setVisible(bool(offer and rounds.earlier_place(held.state, self._student, offer)))
        self.withdraw.setText(f"Withdraw {name}\u2026")

    def _select(self, student: int | None) -> None:
        if self._held:
            self.session.select(student, None, self._held.result.market)

    def _reply(self, answer: str) -> None:
        replies, reason = {self._student: answer}, self.reason.text()
        question = Question("Record a refusal", "Record the refusal")
        if answer == STAY:
            question = Question("Decline a move", "Record it")
        self.session.change(
            "Recording", lambda study, _: study.reply(replies, reason=reason), self.reason.clear, question=question
        )


class SeatsView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._held: Held | None = None
        self._listed: int | None = None
        self._next: list[int] = []
        self.schools = TableView(session.jobs, "school", "Free seats")
        self.waiting = TableView(session.jobs, "row")  # a student can wait in several pools
        self.next_in_line = Label()
        self.offer = Button("", self._offer, icon="send")
        line = panel(column(growing(self.waiting), row(growing(self.next_in_line), self.offer)))
        self.setLayout(row(growing(self.schools), growing(line, 2), margin=MARGIN, spacing=16))
        self.schools.chosen.connect(self._select)
        session.jobs.busy_changed.connect(self.offer.setDisabled)
        session.opened.connect(self._forget)

    def outdate(self) -> None:
        """Until the seats are counted again, nobody can be named."""
        self._held = None
        self._unname()

    def fill(self, held: Held) -> None:
        self._held = held
        self.schools.set_frame(held.schools)
        school = self._listed
        if school is None or school >= held.schools.height:
            school = int(np.argmax(((held.schools["Free"] > 0) & (held.schools["Waiting"] > 0)).to_numpy()))
        self._list(school)

    def follow(self) -> None:
        if self._held:
            school = self.session.picked.within(self._held.result.market).school
            if school is not None and school != self._listed:
                self._list(school)

    def _select(self, _: None, school: int | None) -> None:
        if self._held:
            self.session.select(None, school, self._held.result.market)

    def _forget(self) -> None:
        self._listed = None

    def _unname(self) -> None:
        self.session.jobs.drop("waiting")
        self.offer.hide()
        self.next_in_line.setText("")

    def _list(self, school: int) -> None:
        assert self._held is not None
        held, line = self._held.result, self._held.line
        picked = self.session.picked.within(held.market).school
        school = school if picked is None else picked
        self._listed = school
        self._unname()
        self.schools.follow(None, school)
        name = held.market.school_names([school])[0]

        def show(found: tuple[pl.DataFrame, list[int]]) -> None:
            waiting, self._next = found
            self.waiting.title.setText(f"Waiting for {name}{'' if held.numbers_its_waiting_lists else _NO_ORDER}")
            self.waiting.set_frame(waiting.drop("School", tables.SCHOOL))
            self.offer.setVisible(bool(self._next))
            if self._next:
                self.next_in_line.setText(f"Next in line: {_all_called(held.market, self._next)}")
                names = listing(held.market.student_names(self._next).to_list(), most=2)
                self.offer.setText(f"Offer a seat to {names}\u2026")
            elif held.standing.empty_seats[school] and held.timetables:
                self.next_in_line.setText("The next round passes on its free seats.")
            elif held.standing.empty_seats[school]:
                self.next_in_line.setText(
                    f"Nobody who is waiting can take a free seat at {name} alone, within the rules."
                )
            else:
                self.next_in_line.setText(f"{name} has no free seat.")

        def find(progress: Progress) -> tuple[pl.DataFrame, list[int]]:
            return tables.school_lists(held, school)[1], line.next_for(school, progress)

        self.session.jobs.start(find, show, key="waiting", failed=self.next_in_line.setText)

    def _offer(self) -> None:
        if self._held is None or self._listed is None:
            return
        held = self._held.result
        market, school = held.market, held.market.schools[self._listed]
        name = market.school_names([self._listed])[0]
        left = listing(market.school_names(held.matching.school[self._next]).drop_nulls().unique().sort().to_list())

        def edit(study: Study, reason: str) -> Study:
            return study.offer_seat(school, reason=reason)

        about = f"That frees a seat at {left}, which stays free." if left else "The student holds no place now."
        question = f"Offer a seat at {name} to {_all_called(market, self._next)}?"
        present(changes.ChangeDialog(self, self.session, question, [Label(about)], "Offer the seat", lambda: edit))
