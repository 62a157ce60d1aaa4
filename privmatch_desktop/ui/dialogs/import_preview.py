"""A table as it was read, with each column's role and the problems marked in their cells."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from PySide6.QtCore import QMimeData, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QDrag, QFont, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QWidget

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.roster import pointing
from privmatch_desktop.roster.account import DETAIL, NOT_USED, roles
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Place
from privmatch_desktop.roster.reading import Reading
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.mapping_form import COLUMN_MIME
from privmatch_desktop.ui.widgets.basic import column, literal, tip
from privmatch_desktop.ui.widgets.icons import icon_of
from privmatch_desktop.ui.widgets.table import FrameModel, Grid, Index

_WIDEST_ITEM = 460


class Mark(NamedTuple):
    text: str
    is_error: bool


class PreviewModel(FrameModel):
    corrected = Signal(int, str, str)
    """The row's index, the column, and the text typed."""

    def __init__(self, parent: QWidget, table: Table, reading: Reading) -> None:
        super().__init__(parent)
        self.rows, frame, self._index = _with_rows_around(table)
        self._roles = roles(table, reading.mapping, reading.claims)
        self.marks = {
            (place.row, place.column): Mark(
                f"{place.detail}\n{finding.text}".strip(), finding in reading.findings.errors
            )
            for finding in (*reading.findings.warnings, *reading.findings.doubts, *reading.findings.errors)
            for place in finding.places
            if place.table == table.name
        }
        self.show(frame)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if self._is_outside(index):
            return super().flags(index)
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.EditRole:
            return self.text(index.row(), index.column())
        if self._is_outside(index) and role in (Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.FontRole):
            struck = QFont()
            struck.setStrikeOut(True)
            return struck if role == Qt.ItemDataRole.FontRole else QColor(theme.current().faint)
        mark = self._mark(index)
        if mark and role == Qt.ItemDataRole.BackgroundRole:
            return QColor(theme.current().marked if mark.is_error else theme.current().selected)
        if mark and role == Qt.ItemDataRole.ToolTipRole:
            return tip(mark.text)
        return super().data(index, role)

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value != self.text(index.row(), index.column()):
            self.corrected.emit(int(self._index[index.row()]), self.headers[index.column()], value)
        return False  # the table is read again with the correction

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self.rows[section]) if role == Qt.ItemDataRole.DisplayRole else None
        header = self.headers[section]
        is_used = self._roles[header] not in (DETAIL, NOT_USED)
        if role == Qt.ItemDataRole.DecorationRole and is_used:
            return icon_of("check", "good")
        if role == Qt.ItemDataRole.DisplayRole:
            return f"{header}\n{self._roles[header]}" if is_used else f"{header}\n({self._roles[header]})"
        return super().headerData(section, orientation, role)

    def _is_outside(self, index: Index) -> bool:
        return index.isValid() and bool(self._index[index.row()] < 0)

    def _mark(self, index: Index) -> Mark | None:
        number = int(self.rows[index.row()])
        return self.marks.get((number, self.headers[index.column()])) or self.marks.get((number, ""))


def _with_rows_around(table: Table) -> tuple[Longs, pl.DataFrame, Longs]:
    """The numbers and cells of its rows and of those that were skipped, and each one's index in it or -1."""
    outside, index = table.outside, np.arange(len(table.rows))
    if not len(outside.rows):
        return table.rows, table.frame, index
    rows = np.concatenate([table.rows, outside.rows])
    order = np.argsort(rows, kind="stable")
    return rows[order], pl.concat([table.frame, outside.frame])[order], np.where(order < len(index), order, -1)


class _DraggableHeader(QHeaderView):
    def __init__(self, headers: list[str]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._headers = headers
        self.setSectionsClickable(True)
        self.setHighlightSections(False)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        section = self.logicalIndexAt(event.position().toPoint())
        resizing = self.cursor().shape() == Qt.CursorShape.SplitHCursor
        if event.buttons() & Qt.MouseButton.LeftButton and section >= 0 and not resizing:
            drag = QDrag(self)
            drag.setMimeData(column_data(self._headers[section]))
            drag.exec(Qt.DropAction.CopyAction)
        else:
            super().mouseMoveEvent(event)


def column_data(header: str) -> QMimeData:
    content = QMimeData()
    content.setText(header)
    content.setData(COLUMN_MIME, b"")
    return content


class Preview(QWidget):
    """A click on a header, or on a row's number, offers what that column or row can be."""

    pointed = Signal(object)
    """The settings that say so."""

    def __init__(self, table: Table, reading: Reading) -> None:
        super().__init__()
        self.table = table
        self._mapping = reading.mapping
        self.model = PreviewModel(self, table, reading)
        self.grid = Grid(self.model)
        self.grid.setHorizontalHeader(_DraggableHeader(self.model.headers))
        self.grid.setAccessibleName(table.label)
        self.grid.fit_columns()
        self.grid.horizontalHeader().sectionClicked.connect(self._offer_for_column)
        self.grid.verticalHeader().sectionClicked.connect(self._offer_for_row)
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(self._offer_for_cell)
        self.setLayout(column(self.grid))

    def _offer_for_column(self, section: int) -> None:
        self._offer(self._for_column(section), self._under_header(section))

    def _offer_for_row(self, section: int) -> None:
        numbers = self.grid.verticalHeader()
        at = numbers.mapToGlobal(QPoint(numbers.width(), numbers.sectionViewportPosition(section)))
        self._offer([self._for_row(section)], at)

    def _offer_for_cell(self, at: QPoint) -> None:
        """Which is also how the keyboard gets there."""
        cell = self.grid.currentIndex()
        if cell.isValid():
            self._offer([*self._for_column(cell.column()), self._for_row(cell.row())], self.grid.mapToGlobal(at))

    def _for_column(self, section: int) -> list[list[Answer]]:
        groups = pointing.what_a_column_can_be(self.table, self.model.headers[section], self._mapping)
        return [*groups, [pointing.without_header(self.table, self._mapping)]] if self.table.header_row else groups

    def _for_row(self, section: int) -> list[Answer]:
        return pointing.what_a_row_can_be(self.table, int(self.model.rows[section]), self._mapping)

    def _under_header(self, section: int) -> QPoint:
        header = self.grid.horizontalHeader()
        return header.mapToGlobal(QPoint(max(header.sectionViewportPosition(section), 0), header.height()))

    def _offer(self, groups: Sequence[Sequence[Answer]], at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in groups:
            menu.addSeparator()
            for answer in group:
                text = menu.fontMetrics().elidedText(answer.label, Qt.TextElideMode.ElideMiddle, _WIDEST_ITEM)
                menu.addAction(literal(text), partial(self.pointed.emit, dict(answer.settings)))
        menu.popup(at)

    def go_to(self, place: Place) -> None:
        row = min(int(np.searchsorted(self.model.rows, place.row)), len(self.model.rows) - 1)
        index = self.model.index(
            row, self.model.headers.index(place.column) if place.column in self.model.headers else 0
        )
        self.grid.scrollTo(index, Grid.ScrollHint.PositionAtCenter)
