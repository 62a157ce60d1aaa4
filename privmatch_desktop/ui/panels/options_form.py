"""A form built from a mechanism's declared options."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from privmatch_desktop.explore.forecast import Strength
from privmatch_desktop.mechanism.card import MechanismCard, OptionCard, Value
from privmatch_desktop.privacy.accounting import in_decimals
from privmatch_desktop.text.words import number
from privmatch_desktop.ui.widgets.basic import Label, column, combo, tip

_PRIVACY_OPTIONS = ("epsilon", "delta", "beta", "overbook", "if_unsafe")
_ADVANCED = ("epsilon", "delta", "beta", "calibration", "levels")
_CHOSEN_FOR_HER: dict[str, Value] = {"if_unsafe": "exact"}  # so that nobody is left without a match


class OptionsForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QWidget] = {}
        self._readers: dict[str, Callable[[], Value]] = {}
        self._typed: dict[str, Value] = {}  # so that epsilon survives a change of mechanism
        self._hidden: list[QWidget] = []
        self.strength = combo("Privacy")
        self.strength.activated.connect(self._take_strength)
        self.advanced = QCheckBox("Advanced")
        self.advanced.toggled.connect(self._show_advanced)
        self.notes = Label(role="faint")
        self._form = QFormLayout()
        self.setLayout(column(self._form, self.notes, self.advanced, spacing=4))
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(4)
        self._form.addRow("Privacy", self.strength)

    def values(self) -> dict[str, Value]:
        """An empty field is left out, so that it gets its default or is asked for."""
        entered = {name: read() for name, read in self._readers.items()}
        return {name: value for name, value in entered.items() if value != ""}

    def set_card(self, card: MechanismCard) -> None:
        self._typed = {}
        if card.private:
            typed = {name: value for name, value in self.values().items() if name in _PRIVACY_OPTIONS}
            self._typed = _CHOSEN_FOR_HER | typed
        self.fields = {}
        self._readers = {}
        while self._form.rowCount() > 1:
            self._form.removeRow(1)
        self._hidden = []
        notes = []
        for option in card.options:
            field = self._field(option, card.choice_titles(option))
            self.fields[option.name] = field
            label = Label(option.title if len(option.title) > 1 else option.name, wrap=False)
            for widget in (label, field):
                widget.setToolTip(tip(_help(option)))
            field.setAccessibleName(option.title)
            self._form.addRow(label, field)
            if card.private and option.name in _ADVANCED:
                self._hidden.append(field)
            elif option.help:
                notes.append(f"{label.text()}: {option.help}")
        self.notes.say("\n".join(notes))
        self._form.setRowVisible(self.strength, card.private)
        self.advanced.setVisible(card.private)
        self._show_advanced()
        self.setVisible(bool(card.options))

    def offer(self, strengths: Sequence[Strength]) -> None:
        """The named strengths of privacy, each with its price on this roster."""
        self.strength.clear()
        for strength in strengths:
            self.strength.addItem(f"{strength.name}: {strength.price}", strength.epsilon)
        if not strengths:
            return
        typed = self.values().get("epsilon", "")
        named = [index for index, strength in enumerate(strengths) if number(strength.epsilon) == typed]
        if not named:
            self.strength.addItem("As set under Advanced")
        self.strength.setCurrentIndex(named[0] if named else len(strengths))
        self.strength.view().setMinimumWidth(self.strength.view().sizeHintForColumn(0) + 30)

    def _take_strength(self) -> None:
        epsilon, field = self.strength.currentData(), self.fields.get("epsilon")
        if epsilon is not None and isinstance(field, QLineEdit):
            field.setText(number(epsilon))

    def _show_advanced(self) -> None:
        for field in self._hidden:
            self._form.setRowVisible(field, self.advanced.isChecked())

    def _field(self, option: OptionCard, titles: Mapping[str, str]) -> QWidget:
        value = self._typed.get(option.name, option.default)
        if option.kind == "boolean":
            box = QCheckBox()
            box.setChecked(bool(value))
            box.toggled.connect(self.changed)
            self._readers[option.name] = box.isChecked
            return box
        if option.choices:
            choices = combo(option.title)
            for choice in option.choices:
                choices.addItem(titles.get(choice, choice), choice)
            choices.setCurrentIndex(max(choices.findData(str(value)), 0))
            choices.currentIndexChanged.connect(self.changed)
            self._readers[option.name] = choices.currentData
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
        return in_decimals(value)
    return str(value)
