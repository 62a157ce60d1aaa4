"""Controls that each show and change one value of the rules. Their object names are their paths."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QRegularExpression, Qt
from PySide6.QtGui import QRegularExpressionValidator, QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from privmatch_desktop.policy.model import PERCENTAGE
from privmatch_desktop.text.words import number
from privmatch_desktop.ui.rules.catalogue import Offer
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.widgets.basic import Item, Label, clear, column, growing, panel, row

NOT_USED = Offer("Not used", None)
_NUMBER, _SHARE = 0, 1  # where a column's name would stand
_MOST_ROWS = 5


def name_of(path: Path) -> str:
    return ".".join(map(str, path))


class Part(QWidget):
    """A piece of the form that can be made again when its shape changes."""

    def __init__(self, build: Callable[["Part"], Sequence[Item]]) -> None:
        super().__init__()
        self._build = build
        self._column = column()
        self.setLayout(self._column)
        self.refill()

    def refill(self) -> None:
        focused = self.focusWidget()
        name = focused.objectName() if focused and focused.hasFocus() else ""
        clear(self._column)
        content = panel(column(*self._build(self)))
        self._column.addWidget(content)
        content.show()
        successor = content.findChild(QWidget, name)
        if name and successor:
            successor.setFocus()


class Picker(QComboBox):
    """Holds its values itself, since Qt would turn them into its own types."""

    def __init__(self, name: str, offers: Sequence[Offer], current: Any, picked: Callable[[Any], object]) -> None:
        super().__init__()
        self.values = [offer.value for offer in offers]
        self.setObjectName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.addItems([offer.text for offer in offers])
        if current not in self.values:  # from a file that was written for another roster
            self.addItem(str(current))
            self.values.append(current)
        self.setCurrentIndex(self.values.index(current))
        self.activated.connect(lambda index: picked(self.values[index]))

    @property
    def value(self) -> Any:
        return self.values[self.currentIndex()]

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the page must not change a rule


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout(verticalSpacing=6, horizontalSpacing=12)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for title, field in rows:
        label = Label(title, wrap=False)
        label.setMinimumWidth(84)
        field.setAccessibleName(title)
        layout.addRow(label, field)
    return layout


def worded(draft: Draft, offers: Sequence[Offer]) -> list[Offer]:
    return [Offer(draft.session.words.text(text), value) for text, value in offers]


def choice(draft: Draft, path: Path, offers: Sequence[Offer], default: Any = None) -> Picker:
    return Picker(name_of(path), offers, draft.get(path, default), lambda value: draft.put(path, value))


def fitting_first(fitting: Sequence[str], names: Sequence[str]) -> list[Offer]:
    return [Offer(name, name) for name in dict.fromkeys([*(name for name in fitting if name in names), *names])]


def typed(name: str, shown: str, draft: Draft, put: Callable[[str], bool], hint: str = "") -> QLineEdit:
    """Takes effect as she types. What is still refused when she leaves gives way to the last good text."""
    field = QLineEdit(shown, placeholderText=draft.session.words.text(hint))
    field.setObjectName(name)

    def edited(now: str) -> None:
        nonlocal shown
        if put(now.strip()):
            shown = now

    field.textEdited.connect(edited)
    field.editingFinished.connect(lambda: field.setText(shown))
    return field


def text(draft: Draft, path: Path, hint: str = "", read: Callable[[str], Any] = str) -> QLineEdit:
    def put(now: str) -> bool:
        return draft.put(path, read(now) if now else None, typing=True)

    return typed(name_of(path), as_text(draft.get(path, "")), draft, put, hint)


def as_text(value: object) -> str:
    if isinstance(value, float):
        return number(value)
    return str(value)


def as_number(written: str) -> int | float | str:
    """What is no plain number stays text, such as a date."""
    if re.fullmatch(r"-?[0-9]{1,15}", written):
        return int(written)
    if re.fullmatch(r"-?[0-9]{0,15}\.[0-9]*[0-9]", written):
        return float(written)
    return written


def ticks(name: str, offers: Sequence[Offer], chosen: Sequence[Any], put: Callable[[list[Any]], object]) -> QListWidget:
    known = [offer.value for offer in offers]
    offers = [*(Offer(as_text(value), value) for value in chosen if value not in known), *offers]
    offers.sort(key=lambda offer: offer.value not in chosen)  # what is ticked must not be out of sight
    entries = QListWidget()
    entries.setObjectName(name)
    for offer in offers:
        state = Qt.CheckState.Checked if offer.value in chosen else Qt.CheckState.Unchecked
        QListWidgetItem(offer.text, entries).setCheckState(state)
    entries.setFixedHeight(min(max(len(offers), 1), _MOST_ROWS) * (entries.fontMetrics().height() + 8) + 6)

    def changed() -> None:
        put([offer.value for i, offer in enumerate(offers) if entries.item(i).checkState() == Qt.CheckState.Checked])

    entries.itemChanged.connect(changed)
    return entries


def seats(draft: Draft, path: Path, unit: str, shares: bool = False) -> QWidget:
    """A number, a percentage, or a column of the schools table."""
    units = [Offer(unit, _NUMBER)]
    if shares:
        units.append(Offer("% of the seats", _SHARE))
    units += [Offer(f"As in the column '{name}'", name) for name in draft.catalogue.its_numbers]

    def build(part: Part) -> list[Item]:
        kind, amount = _unit_and_amount(draft.get(path, 0))

        def pick(picked: int | str) -> None:
            whole = int(float(_unit_and_amount(draft.get(path, 0))[1] or 1))
            values: dict[int | str, int | str] = {_NUMBER: whole, _SHARE: f"{min(whole, 100)}%"}
            draft.put(path, values.get(picked, picked))
            part.refill()

        def put(now: str) -> bool:
            if kind == _SHARE:
                return draft.put(path, f"{now.rstrip('.') or 0}%", typing=True)
            return draft.put(path, int(now or 0), typing=True)

        picker = growing(Picker(name_of((*path, "unit")), worded(draft, units), kind, pick))
        if not amount:
            return [picker]
        field = typed(name_of(path), amount, draft, put)
        pattern = r"[0-9]{1,3}(\.[0-9]*)?" if kind == _SHARE else "[0-9]{1,9}"
        field.setValidator(QRegularExpressionValidator(QRegularExpression(pattern), field))
        field.setAccessibleName("How many")
        field.setFixedWidth(70)
        return [row(field, picker)]

    return Part(build)


def _unit_and_amount(value: int | str) -> tuple[int | str, str]:
    if isinstance(value, int):
        return _NUMBER, str(value)
    share = re.fullmatch(PERCENTAGE, value)
    if share:
        return _SHARE, share[1]
    return value, ""


def topic(heading: str, about: str, *items: Item) -> Item:
    """A part of a page."""
    part = column(Label(heading, "heading"), Label(about, "faint"), *items, spacing=4)
    part.setContentsMargins(0, 0, 0, 8)
    return part


def by_column(draft: Draft, key: str, fitting: Sequence[str], heading: str, about: str, *more: Item) -> Item:
    """The topic of a key that names one of the students' columns."""
    picker = choice(draft, (key,), [NOT_USED, *fitting_first(fitting, draft.catalogue.students)])
    picker.setAccessibleName(heading)
    return topic(heading, about, picker, *more)
