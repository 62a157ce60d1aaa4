"""Small building blocks. Every label and tooltip made here shows its text as text."""

import html
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from privmatch_desktop.ui.widgets.icons import Symbol, icon_of
from privmatch_desktop.ui.widgets.wording import Worded, words_of

STRETCH = None
_LONGEST_BUTTON = 38
_FRAME = QSize(16, 48)  # room for a window's borders and title bar
_ICON = QSize(20, 16)  # wider than it is drawn, to keep it off the text
_INKS = {"primary": "on_accent", "link": "link"}
_MESSAGE = QSize(560, 400)  # a longer message scrolls
Item = QWidget | QLayout | None


class Label(QLabel, Worded):
    """Plain text, in its window's words and in the style that the theme gives to its role."""

    def __init__(self, text: str = "", role: str = "", wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("role", role)
        if wrap:
            self.setMinimumWidth(40)  # a long id must not widen its panel

    def setText(self, text: str) -> None:
        self._usual = text
        self.reword()

    def reword(self) -> None:
        super().setText(words_of(self).text(self._usual))

    def showEvent(self, event: QShowEvent) -> None:
        self.reword()  # it had no window when it was made
        super().showEvent(event)

    def say(self, text: str, role: str | None = None) -> None:
        """Show this text, or hide the label if there is none."""
        self.setText(text)
        self.setVisible(bool(text))
        if role is not None and role != self.property("role"):
            self.setProperty("role", role)
            self.setStyleSheet(f"/* {role} */")  # a new sheet makes Qt work out the style again


class Verbatim(Label):
    """Text that is all the user's."""

    def reword(self) -> None:
        QLabel.setText(self, self._usual)


class Button(QPushButton, Worded):
    """One whose text is in its window's words, or names whom it acts on."""

    def __init__(self, text: str, clicked: Callable[[], object], role: str = "", icon: str = "") -> None:
        super().__init__()
        self.setText(text)
        _set_up(self, clicked, role, icon)

    def setText(self, text: str) -> None:
        self._usual = text
        self.reword()

    def reword(self) -> None:
        text = words_of(self).text(self._usual)
        if len(text) > _LONGEST_BUTTON:
            text = f"{text[: _LONGEST_BUTTON - 12]}\u2026{text[-11:]}"
        super().setText(literal(text))


def tip(text: str) -> str:
    if not text:
        return ""
    escaped = html.escape(text).replace("\n", "<br>")
    return f"<qt>{escaped}</qt>"


def literal(text: str) -> str:
    """For buttons, tabs and menus, where & marks a shortcut."""
    return text.replace("&", "&&")


def _set_up(made: QPushButton, clicked: Callable[[], object], role: str, icon: str) -> QPushButton:
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: clicked())
    if icon:
        made.setIcon(icon_of(icon, _INKS.get(role, "text")))
        made.setIconSize(_ICON)
    return made


def button(text: str, clicked: Callable[[], object], role: str = "", icon: str = "") -> QPushButton:
    return _set_up(QPushButton(text), clicked, role, icon)


def tool(icon: str, name: str, clicked: Callable[[], object], keys: str = "") -> QPushButton:
    """A button that shows only its icon."""
    made = button("", clicked, "tool", icon)
    made.setAccessibleName(name)
    made.setToolTip(tip(f"{name} ({keys})" if keys else name))
    return made


def zoom_tools(zoom: Callable[[float | None], object], step: float, wheel: str) -> list[QPushButton]:
    """`zoom` takes a factor, or None to fit."""
    return [
        tool("zoom-out", "Zoom out", lambda: zoom(1 / step), "-"),
        tool("zoom-in", "Zoom in", lambda: zoom(step), f"+, or {wheel}"),
        button("Fit", lambda: zoom(None), icon="maximize"),
    ]


def marked(icon: str, ink: str, label: QWidget) -> QBoxLayout:
    """A line with an icon before it."""
    symbol = Symbol(icon, ink)
    line = row(symbol, growing(label), spacing=6)
    line.setAlignment(symbol, Qt.AlignmentFlag.AlignTop)
    return line


def placeholder(icon: str, label: QLabel) -> QBoxLayout:
    """What stands in a pane that has nothing to show yet."""
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return column(STRETCH, row(STRETCH, Symbol(icon, size=40), STRETCH), label, STRETCH, margin=24, spacing=12)


def combo(name: str) -> QComboBox:
    """One that does not grow with its longest entry."""
    made = QComboBox()
    made.setAccessibleName(name)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(8)
    return made


def spin(name: str, low: int, high: int, value: int, suffix: str = "") -> QSpinBox:
    made = QSpinBox()
    made.setAccessibleName(name)
    made.setRange(low, high)
    made.setValue(value)
    made.setSuffix(suffix)
    return made


def reason_field() -> QLineEdit:
    field = QLineEdit(placeholderText="Reason, for the log (optional)")
    field.setAccessibleName("Reason")
    return field


def ticked(entries: QListWidget) -> list[Any]:
    """The data of the ticked items, from the top down."""
    items = [entries.item(i) for i in range(entries.count())]
    return [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked]


def _filled(layout: QBoxLayout, items: Sequence[Item], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item, item.property("stretch") or 0)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def row(*items: Item, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing)


def growing(widget: QWidget, share: int = 1) -> QWidget:
    widget.setProperty("stretch", share)
    return widget


def panel(layout: QLayout, role: str = "") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(panel(layout))
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        widget = item.widget()
        if widget:
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


def reveal(view: QWidget) -> None:
    """Turn every page and tab around the view to it."""
    parent = view.parentWidget()
    if parent is None:
        return
    tabs = parent.parentWidget()
    if isinstance(parent, QStackedWidget) and isinstance(tabs, QTabWidget):
        tabs.setCurrentWidget(view)
    elif isinstance(parent, QStackedWidget):
        parent.setCurrentWidget(view)
    reveal(parent)


def fit_screen(window: QWidget) -> None:
    window.resize(window.size().boundedTo(window.screen().availableSize() - _FRAME))


def present(dialog: QDialog) -> None:
    """Show a dialog without a nested event loop, and delete it once it is closed."""
    dialog.finished.connect(dialog.deleteLater)
    if dialog.testAttribute(Qt.WidgetAttribute.WA_Resized):
        fit_screen(dialog)
    dialog.open()


def _scroll_if_long(box: QMessageBox) -> None:
    """Qt lets a message grow until its buttons are off the screen."""
    label, layout = box.findChild(QLabel, "qt_msgbox_label"), box.layout()
    room = _MESSAGE.boundedTo(box.screen().availableSize() * 0.7)
    needed = box.fontMetrics().boundingRect(0, 0, room.width() - 160, 0, Qt.TextFlag.TextWordWrap, box.text())
    if label and layout and (needed.height() > room.height() or needed.width() > 2 * room.width()):
        area = QScrollArea(widgetResizable=True)
        layout.replaceWidget(label, area)
        label.setWordWrap(True)
        area.setWidget(label)
        area.setFixedSize(room)


def ask(
    parent: QWidget,
    title: str,
    text: str,
    answers: dict[str, Callable[[], object]] | None = None,
    warning: bool = True,
    careful: bool = False,
) -> None:
    """A message with a button for each answer, and one that does nothing. If `careful`, Enter presses that one."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    actions: dict[QPushButton, Callable[[], object]] = {}
    if answers:
        for label, act in answers.items():
            offered = box.addButton(label, QMessageBox.ButtonRole.AcceptRole)
            if not actions and not warning:
                offered.setProperty("role", "primary")
                offered.style().polish(offered)
            actions[offered] = act
        cancel = box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
        if careful:
            box.setDefaultButton(cancel)
    else:
        box.addButton("OK", QMessageBox.ButtonRole.RejectRole)

    def answered() -> None:
        for offered, act in actions.items():
            if offered is box.clickedButton():
                act()

    box.finished.connect(answered)
    box.setIconPixmap(icon_of(*(("triangle-alert", "bad") if warning else ("info", "link"))).pixmap(32))
    _scroll_if_long(box)
    present(box)
