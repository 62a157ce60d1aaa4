"""A form built from a mechanism's declared options."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from privmatch_desktop.mechanism.card import MechanismCard, OptionCard, Value
from privmatch_desktop.ui.widgets.basic import Label, combo, tip
from privmatch_desktop.words import number

_PRIVACY_OPTIONS = ("epsilon", "delta", "beta")


class OptionsForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QWidget] = {}
        self._readers: dict[str, Callable[[], Value]] = {}
        self._typed: dict[str, Value] = {}  # so that epsilon survives a change of mechanism
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(4)

    def values(self) -> dict[str, Value]:
        """An empty field is left out, so that it gets its default or is asked for."""
        entered = {name: read() for name, read in self._readers.items()}
        return {name: value for name, value in entered.items() if value != ""}

    def set_card(self, card: MechanismCard) -> None:
        self._typed = {}
        if card.private:
            self._typed = {name: value for name, value in self.values().items() if name in _PRIVACY_OPTIONS}
        self.fields = {}
        self._readers = {}
        while self._form.rowCount():
            self._form.removeRow(0)
        for option in card.options:
            field = self._field(option)
            self.fields[option.name] = field
            label = Label(option.title if len(option.title) > 1 else option.name, wrap=False)
            for widget in (label, field):
                widget.setToolTip(tip(_help(option)))
            field.setAccessibleName(option.title)
            self._form.addRow(label, field)
        self.setVisible(bool(card.options))

    def _field(self, option: OptionCard) -> QWidget:
        value = self._typed.get(option.name, option.default)
        if option.kind == "boolean":
            box = QCheckBox()
            box.setChecked(bool(value))
            box.toggled.connect(self.changed)
            self._readers[option.name] = box.isChecked
            return box
        if option.choices:
            choices = combo(option.title)
            choices.addItems(option.choices)
            choices.setCurrentText(str(value))
            choices.currentIndexChanged.connect(self.changed)
            self._readers[option.name] = choices.currentText
            return choices
        line = QLineEdit(_as_text(value))
        if option.example is not None:
            line.setPlaceholderText(f"such as {option.example}")
        line.textChanged.connect(self.changed)
        self._readers[option.name] = lambda: line.text().strip()
        return line


def _help(option: OptionCard) -> str:
    if option.bounds:
        return f"{option.help} ({option.bounds})"
    return option.help


def _as_text(value: Value | None) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return number(value)
    return str(value)
