"""The steps in a row, each with how it stands."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy

from privmatch_desktop.study.changes import MakeOffers
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, column, growing, row
from privmatch_desktop.ui.widgets.icons import Symbol

STEPS = ("Roster", "Rules", "Match", "Results", "Offers")
_ICONS = ("users", "list-ordered", "shuffle", "chart-column", "mail")


class _Status(NamedTuple):
    text: str
    role: str = "faint"


class StepBar(QFrame):
    chosen = Signal(int)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._mistake = ""
        self.buttons = [QPushButton() for _ in STEPS]
        self.statuses = {step: Label(role="faint", wrap=False) for step in STEPS}
        for i, (step, button) in enumerate(zip(STEPS, self.buttons, strict=True)):
            labels = (Label(f"{i + 1}  {step}", "heading", wrap=False), self.statuses[step])
            symbol = Symbol(_ICONS[i], "link", 22)
            for part in (symbol, *labels):
                part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            inside = row(symbol, column(*labels, spacing=0), spacing=10)
            inside.setContentsMargins(12, 7, 0, 9)
            button.setLayout(inside)
            button.setProperty("role", "step")
            button.setAccessibleName(step)
            button.setCheckable(True)
            button.setAutoExclusive(True)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.setFixedHeight(2 * self.fontMetrics().height() + 20)
            button.clicked.connect(partial(self._choose, i))
        self.setProperty("role", "steps")
        self.setLayout(row(*map(growing, self.buttons), spacing=0))
        session.study_changed.connect(self._fill)

    def mark(self, step: int) -> None:
        self.buttons[step].setChecked(True)

    def show_mistake(self, mistake: str) -> None:
        if mistake != self._mistake:
            self._mistake = mistake
            self._fill()

    def _choose(self, step: int, *_: object) -> None:
        self.chosen.emit(step)

    def _fill(self) -> None:
        study = self.session.study
        if study is None:
            return
        market = study.market
        roster = _Status(f"{count(market.n_students, 'student')}, {count(market.n_schools, 'school')}")
        found = (roster, self._rules(study), self._match(study), self._results(study), self._offers(study))
        for label, status in zip(self.statuses.values(), found, strict=True):
            label.say(*status)

    def _rules(self, study: Study) -> _Status:
        if self._mistake:
            return _Status("Has a mistake", "bad")
        if study.rules.changed(words=None):
            return _Status("Your own policy")
        return _Status(f"None: by {study.market.priority} alone")

    def _match(self, study: Study) -> _Status:
        if not study.runs:
            return _Status("Not run yet")
        if not study.offers and all(map(self.session.out_of_date, reversed(study.runs))):
            return _Status("Needs a new run", "bad")
        return _Status(count(len(study.runs), "run"))

    def _results(self, study: Study) -> _Status:
        run = self.session.run
        if run is None:
            return _Status("None yet")
        if self.session.trial:
            return _Status("A trial: keep or discard it", "bad")
        if self.session.out_of_date(run):
            return _Status("Out of date", "bad")
        return _Status(f"{run.matching.placed:,} placed, up to date")

    def _offers(self, study: Study) -> _Status:
        state = state_of(study)
        if state.offers is None:
            return _Status("None made yet")
        since = set(self.session.out_of_date(state.offers.run))
        for entry in reversed(state.log.in_force.values()):
            if isinstance(entry.change, MakeOffers):
                break
            since.add(entry.text)
        if since:
            return _Status(f"Round {state.offers.round}, {count(len(since), 'change')} since", "bad")
        return _Status(f"Round {state.offers.round} is made")
