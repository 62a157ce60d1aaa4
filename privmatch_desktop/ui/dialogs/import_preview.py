"""A table as it was read, with each column's role and the problems marked in their cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QColor, QDrag, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QWidget

from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Place
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.roster.reading import Reading
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.mapping_form import COLUMN_MIME
from privmatch_desktop.ui.widgets.basic import column, tip
from privmatch_desktop.ui.widgets.table import FrameModel, Grid, Index


def _roles(table: Table, mapping: RosterMapping) -> dict[str, str]:
    choices = {"rows": "order", "cell": "list", "grid": "school"}.get(mapping.choices_layout or "")
    uses: list[tuple[str | None, Mapping[Any, str]]] = [
        (
            mapping.schools_table,
            {mapping.school_id: "school", mapping.school_name: "name", mapping.capacity_column: "seats"},
        ),
        (mapping.students_table, {mapping.student_id: "student"}),
        (table.name, {mapping.student_name: "name", mapping.lottery_column: "lottery"}),
        (mapping.choices_table, {mapping.choices_student: "student", mapping.choices_school: "school"}),
        (
            mapping.choices_table,
            {name: choices or f"choice {i}" for i, name in enumerate(mapping.choices_columns or (), 1)},
        ),
    ]
    if mapping.priority != "lottery":
        uses.append((mapping.priority_table, {mapping.priority_student: "student", mapping.priority_school: "school"}))
        uses.append(
            (mapping.priority_table, dict.fromkeys(mapping.priority_columns or (), mapping.priority or "priority"))
        )
    named = [
        (name, role)
        for used, roles in uses
        if used == table.name
        for name, role in roles.items()
        if name and table.has(name)
    ]
    return {header: role for name, role in named for header in table.parts(name)}


class PreviewModel(FrameModel):
    def __init__(self, parent: QWidget, table: Table, reading: Reading) -> None:
        super().__init__(parent)
        self._table, self._roles = table, _roles(table, reading.mapping)
        self.marks = {
            (place.row, place.column): (f"{place.detail}\n{finding.text}", is_error)
            for is_error, findings in ((False, reading.findings.warnings), (True, reading.findings.errors))
            for finding in findings
            for place in finding.places
            if place.table == table.name
        }
        self.show(table.frame)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (Qt.ItemDataRole.BackgroundRole, Qt.ItemDataRole.ToolTipRole):
            number = int(self._table.rows[index.row()])
            if mark := self.marks.get((number, self.headers[index.column()])) or self.marks.get((number, "")):
                colours = theme.current()
                return (
                    tip(mark[0].strip())
                    if role == Qt.ItemDataRole.ToolTipRole
                    else QColor(colours.marked if mark[1] else colours.selected)
                )
        return super().data(index, role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self._table.rows[section]) if role == Qt.ItemDataRole.DisplayRole else None
        used = self._roles.get(self.headers[section])
        if role == Qt.ItemDataRole.DisplayRole:
            return f"{self.headers[section]}\n" + (f"\u2192 {used}" if used else "")
        return super().headerData(section, orientation, role)


class _DraggableHeader(QHeaderView):
    def __init__(self, headers: list[str]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._headers = headers

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        section, resizing = (
            self.logicalIndexAt(event.position().toPoint()),
            self.cursor().shape() == Qt.CursorShape.SplitHCursor,
        )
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
        self.table, self.model = table, PreviewModel(self, table, reading)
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
