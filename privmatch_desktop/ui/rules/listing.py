"""One list of the rules, such as the order or its criteria, with the form of the chosen entry below it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QPushButton, QTreeWidget, QTreeWidgetItem, QWidget

from privmatch_desktop.text.words import count
from privmatch_desktop.ui.rules.catalogue import Offer
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.rules.fields import Part, name_of, worded
from privmatch_desktop.ui.widgets.basic import Item, Label, button, column, growing, literal, panel, row, tip, tool
from privmatch_desktop.ui.widgets.icons import icon_of


@dataclass(frozen=True)
class Entries:
    """What a list holds."""

    heading: str
    title: Callable[[Any], str]
    editor: Callable[[Draft, Path], Sequence[Item]]
    offers: Callable[[], Sequence[Offer]]
    """What can be added."""
    when_empty: str = ""
    """A list that says nothing here cannot be empty."""
    ordered: bool = False


class Rows(QTreeWidget):
    """A row follows the pointer while it is dragged."""

    wants_move = Signal(int)
    wants_removal = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().resizeSection(1, 135)

    @property
    def current(self) -> int:
        return self.currentIndex().row()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        under = self.indexAt(event.position().toPoint()).row()
        if event.buttons() & Qt.MouseButton.LeftButton and under >= 0:
            self.wants_move.emit(under - self.current)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps: dict[int, int] = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}
        if event.key() in steps and event.modifiers() & Qt.KeyboardModifier.AltModifier:
            self.wants_move.emit(steps[event.key()])
        elif event.key() == Qt.Key.Key_Delete:
            self.wants_removal.emit()
        else:
            super().keyPressEvent(event)


class Listing(QWidget):
    def __init__(self, draft: Draft, path: Path, entries: Entries) -> None:
        super().__init__()
        self._draft, self._path, self._entries = draft, path, entries
        self.setObjectName(name_of(path))
        self.rows = Rows()
        self.rows.setAccessibleName(entries.heading)
        self.add = QPushButton(icon_of("plus"), "Add")
        self.menu = QMenu(self)
        self.add.setMenu(self.menu)
        self.up = tool("arrow-up", "Move up", partial(self._move, -1), "Alt+Up, or drag the row")
        self.down = tool("arrow-down", "Move down", partial(self._move, 1), "Alt+Down, or drag the row")
        self.remove = button("Remove", self._remove, icon="trash-2")
        self._empty = Label(entries.when_empty, "faint")
        self._detail = Part(self._editor)
        top = row(growing(Label(entries.heading, "heading")), self.up, self.down, self.remove, self.add, spacing=4)
        self.setLayout(column(top, self.rows, self._empty, self._detail, spacing=6))
        self.menu.aboutToShow.connect(self._offer)
        self.rows.currentItemChanged.connect(self._choose)
        self.rows.wants_move.connect(self._move)
        self.rows.wants_removal.connect(self._remove)
        draft.changed.connect(self._write_rows)
        draft.counted.connect(self._write_rows)
        self._make_rows()

    @property
    def _values(self) -> list[Any]:
        return list(self._draft.get(self._path, []))

    @property
    def _chosen(self) -> int:
        return min(self._draft.selected.get(self._path, 0), len(self._values) - 1)

    def _editor(self, _: Part) -> list[Item]:
        if self._chosen < 0:  # the room is free, so what Add offers is put in view
            offers = [offer for offer in worded(self._draft, self._entries.offers()) if offer.value is not None][:8]
            return [
                button(literal(text[:70]), partial(self._put, [value], 0), "link", "plus") for text, value in offers
            ]
        fields = self._entries.editor(self._draft, (*self._path, self._chosen))
        inside = column(*fields)
        inside.setContentsMargins(12, 2, 0, 2)
        return [panel(inside, "branch")]

    def _make_rows(self) -> None:
        size = len(self._values)
        self.rows.blockSignals(True)
        while self.rows.topLevelItemCount() > size:
            self.rows.takeTopLevelItem(0)
        while self.rows.topLevelItemCount() < size:
            QTreeWidgetItem(self.rows).setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.rows.setCurrentIndex(self.rows.model().index(self._chosen, 0))
        self.rows.blockSignals(False)
        self.rows.setFixedHeight(size * (self.fontMetrics().height() + 10) + 4)
        self.rows.setHidden(not size)
        self._empty.setHidden(size > 0)
        self._write_rows()
        self._enable()

    def _write_rows(self) -> None:
        if self.parentWidget() and not self.isVisible():
            return  # it is on its way out, and its path may mean something else by now
        words = self._draft.session.words
        for i, value in enumerate(self._values):
            item = self.rows.topLevelItem(i)
            if item is None:
                return
            title = words.text(self._entries.title(value))
            item.setToolTip(0, tip(title))
            item.setText(0, f"{i + 1}.  {title}" if self._entries.ordered else title)
            meeting = self._draft.counts.get((*self._path, i))
            item.setText(1, "" if meeting is None else words.text(count(meeting, "student")))

    def _enable(self) -> None:
        size = len(self._values)
        for arrow in (self.up, self.down):
            arrow.setHidden(size < 2 or not self._entries.ordered)
        self.up.setEnabled(self._chosen > 0)
        self.down.setEnabled(self._chosen < size - 1)
        self.remove.setHidden(not size)
        self.remove.setEnabled(size > 1 or bool(self._entries.when_empty))

    def _offer(self) -> None:
        self.menu.clear()
        for title, value in worded(self._draft, self._entries.offers()):
            action = self.menu.addAction(literal(title))
            action.setEnabled(value is not None)
            action.triggered.connect(lambda _=False, value=value: self._put([*self._values, value], len(self._values)))
        if self.menu.isEmpty():
            self.menu.addAction("No column of the roster fits").setEnabled(False)

    def _choose(self) -> None:
        self._draft.selected[self._path] = max(self.rows.current, 0)
        self._enable()
        self._detail.refill()

    def _move(self, by: int) -> None:
        values, to = self._values, self._chosen + by
        if by and self._entries.ordered and 0 <= to < len(values):
            values.insert(to, values.pop(self._chosen))
            self._put(values, to)

    def _remove(self) -> None:
        values = self._values
        if values and self.remove.isEnabled():
            del values[self._chosen]
            self._put(values, max(self._chosen - 1, 0))

    def _put(self, values: list[Any], chosen: int) -> None:
        self._detail.hide()
        if self._draft.put(self._path, values):
            self._draft.selected[self._path] = chosen
            self._make_rows()
            self._detail.refill()
            self._detail.show()
