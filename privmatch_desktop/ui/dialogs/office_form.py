"""The office's settings, as forms: its letterhead, its letters and the schools' lists."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QWidget,
)

from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.policy.model import EVER_REFUSED, OFFER, OFFER_POOL, REPLY
from privmatch_desktop.present.office import PAPERS, Office
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.readers import writes_to_students
from privmatch_desktop.ui.widgets import basic
from privmatch_desktop.ui.widgets.basic import STRETCH, row

_OTHERS = {
    "common": "Describe, but name no criterion that fewer than 5 share",
    "never": "Leave out",
    "always": "Describe in full",
}
_OURS = (NAME, OFFER, OFFER_POOL, REPLY, EVER_REFUSED)
_DAYS_TO_REPLY = 14


class OfficeForm:
    """`changed` is called after each edit."""

    def __init__(self, market: Market, changed: Callable[[], object]) -> None:
        self._market = market
        self._writes_to: dict[bool, str] = {}
        """The office's own setting, which may be empty, by whether it means the student."""
        self.columns = [name for name in market.student_details if name not in _OURS]
        self.name = QLineEdit(placeholderText="On every document, and the public page")
        self.appeal = QPlainTextEdit(tabChangesFocus=True, placeholderText="To whom, and by when")
        self.appeal.setMaximumHeight(76)
        self.has_a_date = QCheckBox("By")
        self.reply_by = QDateEdit()
        self.reply_by.setCalendarPopup(True)
        self.reply_by.setDisplayFormat("d MMMM yyyy")
        self.reply_by.setEnabled(False)
        self.twins = QCheckBox("One letter for twins")
        self.ticks = QListWidget()
        self.choices = {
            "paper": _choice("Paper", {paper: paper for paper in PAPERS}),
            "writes_to": _choice("Write to", {"family": "The family", "student": "The applicant"}),
            "addressee_column": _choice("Greet", {"": "With the usual greeting"} | self._each_column()),
            "describe_others": _choice("Last admitted", _OTHERS),
            "language": _choice("Office's language", {}),
            "language_column": _choice("Families' own", {"": "Everyone gets the office's"} | self._each_column()),
        }
        self.address = _choice("Address", {"": "None"} | {f"{{column:{name}}}": name for name in self.columns})
        for widget, name in ((self.appeal, "How to appeal"), (self.reply_by, "Reply by"), (self.ticks, "Columns")):
            widget.setAccessibleName(name)
        self.has_a_date.toggled.connect(self.reply_by.setEnabled)
        for signal in (
            *(self.name.textChanged, self.appeal.textChanged, self.has_a_date.toggled, self.reply_by.dateChanged),
            *(self.twins.toggled, *(box.currentIndexChanged for box in self.choices.values())),
        ):
            signal.connect(lambda *_: changed())

    def rows(self, *names: str) -> QFormLayout:
        """A form with those choices."""
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name in names:
            form.addRow(self.choices[name].accessibleName(), self.choices[name])
        return form

    def for_letters(self) -> QFormLayout:
        """What a letter needs before it can go out."""
        form = self.rows("paper", "writes_to", "addressee_column")
        form.insertRow(0, "Office", self.name)
        form.addRow("Address", self.address)
        form.addRow("Reply", row(self.has_a_date, self.reply_by, STRETCH))
        form.addRow("How to appeal", self.appeal)
        form.addRow("Last admitted", self.choices["describe_others"])
        form.addRow(QWidget(), self.twins)
        return form

    def list_languages(self) -> None:
        """Again, after one is added."""
        box, chosen = self.choices["language"], self.choices["language"].currentData()
        box.blockSignals(True)
        box.clear()
        for code in catalogues.codes():
            box.addItem(catalogues.name_of(code), code)
        choose(box, chosen or catalogues.ENGLISH)
        box.blockSignals(False)

    def take(self, office: Office) -> None:
        """Show these settings."""
        self._writes_to = {writes_to_students(office, self._market): office.writes_to}
        self.list_languages()
        self.name.setText(office.name)
        self.appeal.setPlainText(office.appeal)
        self.has_a_date.setChecked(bool(office.reply_by))
        day = office.reply_by or datetime.date.today() + datetime.timedelta(_DAYS_TO_REPLY)
        self.reply_by.setDate(QDate(day.year, day.month, day.day))
        self.twins.setChecked(office.one_letter_for_twins)
        for name, box in self.choices.items():
            if name == "writes_to":
                choose(box, "student" if True in self._writes_to else "family")
            else:
                choose(box, getattr(office, name))
        self.ticks.clear()
        for name in dict.fromkeys((*self.columns, *office.list_columns)):
            item = QListWidgetItem(name, self.ticks)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setCheckState(Qt.CheckState.Checked if name in office.list_columns else Qt.CheckState.Unchecked)

    def settings(self) -> dict[str, Any]:
        """As an `Office` takes them."""
        chosen = {name: box.currentData() for name, box in self.choices.items()}
        return chosen | {
            "writes_to": self._writes_to.get(chosen["writes_to"] == "student", chosen["writes_to"]),
            "name": self.name.text(),
            "appeal": self.appeal.toPlainText().strip(),
            "reply_by": self.reply_by.date().toPython() if self.has_a_date.isChecked() else None,
            "one_letter_for_twins": self.twins.isChecked(),
            "list_columns": basic.ticked(self.ticks),
        }

    def _each_column(self) -> dict[str, str]:
        return {name: f"The column '{name}'" for name in self.columns}


def choose(box: QComboBox, value: str) -> None:
    """A value that it does not offer is added, so that a setting from a file is never lost."""
    if box.findData(value) < 0:
        box.addItem(" ".join(value.split()), value)
    box.setCurrentIndex(box.findData(value))


def _choice(name: str, titles: Mapping[str, str]) -> QComboBox:
    box = basic.combo(name)
    for value, title in titles.items():
        box.addItem(title, value)
    return box
