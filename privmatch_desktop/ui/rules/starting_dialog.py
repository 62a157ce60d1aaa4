"""Picking the roster's columns for a starting point."""

from PySide6.QtWidgets import QDialog, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.text.words import listing
from privmatch_desktop.ui.rules.catalogue import Offer
from privmatch_desktop.ui.rules.draft import Draft
from privmatch_desktop.ui.rules.fields import Picker, form, worded
from privmatch_desktop.ui.rules.starting_points import StartingPoint
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, row

_PARTS = {
    "order": "the order",
    "reserve": "any reserves",
    "family": "the rule for twins",
    "unplaced": "the rule for those left over",
    "places": "the places for each student",
}


class StartingDialog(QDialog):
    def __init__(self, parent: QWidget, draft: Draft, point: StartingPoint) -> None:
        super().__init__(parent)
        self._draft, self._point = draft, point
        self.setWindowTitle("Start from a common policy")
        self.setMinimumWidth(520)
        self.pickers = {}
        for question in point.questions:
            blank = Offer("Leave it out" if question.offers else "No column of the roster fits", None)
            offers = worded(draft, [blank, *question.offers])
            self.pickers[question.title] = Picker(question.title, offers, (question.guess or blank).value, self._check)
        self.note = Label(role="faint")
        self.use = button("Use these", self._use, "primary")
        self.use.setDefault(True)
        heading = column(Label(point.title, "lead"), Label(point.about), spacing=2)
        buttons = row(STRETCH, button("Cancel", self.reject), self.use)
        self.setLayout(column(heading, form(*self.pickers.items()), self.note, buttons, margin=16, spacing=14))
        self._check()

    def _check(self, *_: object) -> None:
        answers = [picker.value for picker in self.pickers.values()]
        replaced = listing([words for key, words in _PARTS.items() if key in self._point.settings(answers)])
        self.note.say(f"Check each column. This replaces {replaced}, and keeps your other rules.", "faint")
        self.use.setEnabled(any(answers))

    def _use(self) -> None:
        settings = self._point.settings([picker.value for picker in self.pickers.values()])
        try:
            rules = self._draft.session.rules.changed(**settings)
        except InputError as error:
            self.note.say(error.message, "alarm")
            return
        self._draft.replace(rules)
        self.accept()
