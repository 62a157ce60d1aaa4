"""Asking before a change to the study, with room for its reason."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QRegularExpression
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QWidget

from privmatch_desktop.base.arrays import MOST_SEATS
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.lottery import TIE_RULES, Ties, new_seed
from privmatch_desktop.market.market import Market
from privmatch_desktop.study.losses import places_held
from privmatch_desktop.study.records import called
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.study.trials import Edit
from privmatch_desktop.text.words import listing
from privmatch_desktop.ui.session import Question, Session
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Item,
    Label,
    button,
    column,
    combo,
    growing,
    present,
    reason_field,
    row,
    spin,
)
from privmatch_desktop.ui.widgets.wording import set_words


class ChangeDialog(QDialog):
    """Stays open if the change is refused, so that nothing that was typed is lost.

    `edit` is called when she confirms. It reads the fields, and returns the change, which a worker then makes.
    A `loss` is the place that the change is known to take away. It is shown at once, and Enter then does not confirm.
    """

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        question: str,
        parts: Sequence[Item],
        verb: str,
        edit: Callable[[], Edit],
        then: Callable[[], object] = lambda: None,
        width: int = 480,
        loss: str = "",
    ) -> None:
        super().__init__(parent.window())
        self._session = session
        self._edit = edit
        self.setWindowTitle(verb)
        set_words(self, session.words)
        self.reason = reason_field()
        self.problem = Label(role="alarm")
        self.confirm = button(verb, self._confirm, "primary")
        self.confirm.setDefault(not loss)
        self._is_loss_shown = bool(loss)
        if loss:
            parts = [*parts, Label(loss, "alarm")]
        buttons = row(STRETCH, button("Cancel", self.reject), self.confirm)
        self.setLayout(
            column(Label(question, "lead"), *parts, self.reason, self.problem, buttons, margin=16, spacing=10)
        )
        self.problem.hide()
        self.accepted.connect(then)
        self.setMinimumWidth(min(width, 480))
        self.resize(width, self.heightForWidth(width))

    def reject(self) -> None:
        if self._session.jobs.busy:
            self._session.jobs.cancel()
        else:
            super().reject()

    def _confirm(self) -> None:
        reason = self.reason.text()
        try:
            edit = self._edit()
        except InputError as error:
            self.problem.say(error.message)
            return
        verb = self.windowTitle()
        self._session.change(
            verb,
            lambda study, _: edit(study, reason),
            self.accept,
            self.problem.say,
            Question(verb, verb),
            self._is_loss_shown,
        )


def withdraw(parent: QWidget, session: Session, student: str) -> None:
    def edit(study: Study, reason: str) -> Study:
        return study.withdraw(student, reason=reason)

    assert session.study is not None
    held = places_held(state_of(session.study)).filter(student=student)
    loss = f"This takes away the place at {listing(held['at'].to_list())}." if held.height else ""
    about = Label("The student is left out of every later run and round.", "faint")
    question = f"Withdraw {called(_market(session), student)}?"
    present(ChangeDialog(parent, session, question, [about], "Withdraw", lambda: edit, loss=loss))


def pin(parent: QWidget, session: Session, student: str) -> None:
    market = _market(session)
    target = combo("School")
    offer_schools(target, market, market.students.index(student))

    def edit() -> Edit:
        school = target.currentData()
        return lambda study, reason: study.pin(student, school, reason=reason)

    about = Label("The student gets this school in every run, listed or not.", "faint")
    present(ChangeDialog(parent, session, f"Pin {called(market, student)} to", [target, about], "Pin", edit))


def award(parent: QWidget, session: Session, student: str) -> None:
    """Ask at which school her appeal was upheld."""
    assert session.study is not None
    market, held = _market(session), places_held(state_of(session.study)).filter(student=student)
    target = combo("School")
    offer_schools(target, market, market.students.index(student), *map(market.schools.index, held["school"]))

    def edit() -> Edit:
        school = target.currentData()
        return lambda study, reason: study.award(student, school, reason=reason)

    about = Label(
        "The student holds this school, if need be in an extra seat, and still waits for any better.", "faint"
    )
    loss = "".join(f"The place at {school} becomes free." for school in held["at"])
    question = f"Uphold the appeal of {called(market, student)} at"
    present(ChangeDialog(parent, session, question, [target, about], "Uphold the appeal", edit, loss=loss))


def unpin(parent: QWidget, session: Session, student: str) -> None:
    def edit(study: Study, reason: str) -> Study:
        return study.pin(student, None, reason=reason)

    question = f"Take away the pin of {called(_market(session), student)}?"
    present(ChangeDialog(parent, session, question, [], "Unpin", lambda: edit))


def seats(parent: QWidget, session: Session, school: str) -> None:
    market = _market(session)
    at = market.schools.index(school)
    number = spin("Seats", 0, MOST_SEATS, int(market.capacity[at]), " seats")
    number.selectAll()

    def edit() -> Edit:
        value = number.value()
        return lambda study, reason: study.set_seats(school, value, reason=reason)

    present(ChangeDialog(parent, session, f"The seats of {market.school_names([at])[0]}", [number], "Change", edit))


def redraw(parent: QWidget, session: Session) -> None:
    seed, ties = lottery_fields(new_seed(), session.ties)

    def redrawn(number: int, rule: Ties, study: Study, reason: str) -> Study:
        return study.redraw(number, rule, reason=reason)

    def edit() -> Edit:
        return partial(redrawn, int(seed.text() or 0), ties.currentData())

    about = Label(
        "Every student gets a new number, so places may change, and every run so far is out of date. Drawing until "
        "the result pleases is unfair, so the log and the reports record it.",
        "alarm",
    )
    fields = row(Label("Seed", wrap=False), growing(seed), Label("Ties", wrap=False), growing(ties))
    present(ChangeDialog(parent, session, "Draw the lottery again?", [about, fields], "Draw again", edit))


def lottery_fields(seed: int, ties: Ties) -> tuple[QLineEdit, QComboBox]:
    number, rule = QLineEdit(str(seed)), combo("Ties")
    number.setAccessibleName("Seed")
    number.setValidator(QRegularExpressionValidator(QRegularExpression(r"\d{1,18}"), number))
    for key, words in TIE_RULES.items():
        rule.addItem(words.capitalize(), key)
    rule.setCurrentIndex(rule.findData(ties))
    return number, rule


def offer_schools(box: QComboBox, market: Market, student: int, *but: int) -> None:
    """Her own list first, and then all the others. Each entry's data is the school's id."""
    listed = market.school[market.starts[student] : market.starts[student + 1]].tolist()
    order = [school for school in dict.fromkeys((*listed, *range(market.n_schools))) if school not in but]
    box.clear()
    for school, key, name in zip(order, market.schools.column(order), market.school_names(order), strict=True):
        box.addItem(name if school in listed else f"{name} (not listed)", key)


def _market(session: Session) -> Market:
    assert session.study is not None
    return session.study.market
