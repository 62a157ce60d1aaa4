"""A table as it was read, with each column's role and the problems marked in their cells."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QColor, QDrag, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QWidget

from privmatch_desktop.roster.account import DETAIL, NOT_USED, roles
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Place
from privmatch_desktop.roster.reading import Reading
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.mapping_form import COLUMN_MIME
from privmatch_desktop.ui.widgets.basic import column, tip
from privmatch_desktop.ui.widgets.icons import icon_of
from privmatch_desktop.ui.widgets.table import FrameModel, Grid, Index


class Mark(NamedTuple):
    text: str
    is_error: bool


class PreviewModel(FrameModel):
    corrected = Signal(int, str, str)
    """The row's index, the column, and the text typed."""

    def __init__(self, parent: QWidget, table: Table, reading: Reading) -> None:
        super().__init__(parent)
        self._table = table
        self._roles = roles(table, reading.mapping, reading.claims)
        self.marks = {
            (place.row, place.column): Mark(
                f"{place.detail}\n{finding.text}".strip(), finding in reading.findings.errors
            )
            for finding in (*reading.findings.warnings, *reading.findings.doubts, *reading.findings.errors)
            for place in finding.places
            if place.table == table.name
        }
        self.show(table.frame)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.EditRole:
            return self.text(index.row(), index.column())
        mark = self._mark(index)
        if mark and role == Qt.ItemDataRole.BackgroundRole:
            return QColor(theme.current().marked if mark.is_error else theme.current().selected)
        if mark and role == Qt.ItemDataRole.ToolTipRole:
            return tip(mark.text)
        return super().data(index, role)

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value != self.text(index.row(), index.column()):
            self.corrected.emit(index.row(), self.headers[index.column()], value)
        return False  # the table is read again with the correction

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self._table.rows[section]) if role == Qt.ItemDataRole.DisplayRole else None
        header = self.headers[section]
        is_used = self._roles[header] not in (DETAIL, NOT_USED)
        if role == Qt.ItemDataRole.DecorationRole and is_used:
            return icon_of("check", "good")
        if role == Qt.ItemDataRole.DisplayRole:
            return f"{header}\n{self._roles[header]}" if is_used else f"{header}\n({self._roles[header]})"
        return super().headerData(section, orientation, role)

    def _mark(self, index: Index) -> Mark | None:
        number = int(self._table.rows[index.row()])
        return self.marks.get((number, self.headers[index.column()])) or self.marks.get((number, ""))


class _DraggableHeader(QHeaderView):
    def __init__(self, headers: list[str]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._headers = headers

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
    def __init__(self, table: Table, reading: Reading) -> None:
        super().__init__()
        self.table = table
        self.model = PreviewModel(self, table, reading)
        self.grid = Grid(self.model)
        self.grid.setHorizontalHeader(_DraggableHeader(self.model.headers))
        self.grid.setAccessibleName(table.label)
        self.grid.fit_columns()
        self.setLayout(column(self.grid))

    def go_to(self, place: Place) -> None:
        row = min(int(np.searchsorted(self.table.rows, place.row)), len(self.table.rows) - 1)
        index = self.model.index(
            row, self.model.headers.index(place.column) if place.column in self.model.headers else 0
        )
        self.grid.scrollTo(index, Grid.ScrollHint.PositionAtCenter)
