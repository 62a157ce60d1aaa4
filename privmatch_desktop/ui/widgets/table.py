"""A sortable, searchable table over a data frame."""

from collections.abc import Callable
from typing import Any

import polars as pl
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QLineEdit, QTableView, QWidget

from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.present import tables
from privmatch_desktop.present.columns import Kind, cell_text, column_of
from privmatch_desktop.present.own_words import USUAL_WORDS
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.jobs import Jobs
from privmatch_desktop.ui.widgets.basic import Label, column, growing, panel, row, tip
from privmatch_desktop.ui.widgets.icons import icon_of
from privmatch_desktop.ui.widgets.wording import Worded, words_of

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY = int(Qt.ItemDataRole.DisplayRole)
_ALIGNMENT = int(Qt.ItemDataRole.TextAlignmentRole)
_TIP = int(Qt.ItemDataRole.ToolTipRole)
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_NAMING = ("Student", "Name", "School")
_ROWS_AT_ONCE = 64
_WIDEST_COLUMN = 300
_MOST_LINES = 3  # a cutoff wraps. Without its middle, it would join the halves of two pools' cutoffs.
_WIDTHS_TRIED = 8  # the longest text is not always the widest


class FrameModel(QAbstractTableModel):
    """A data frame for Qt. Cells become text a block of rows at a time, as they come into view."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.words = USUAL_WORDS
        self.show(pl.DataFrame())

    def show(self, frame: pl.DataFrame) -> None:
        self.beginResetModel()
        self.frame = frame
        self.visible = tables.shown(frame)
        self.headers = self.visible.columns
        self._height = frame.height
        self._alignments = [_RIGHT if kind.is_numeric() else _LEFT for kind in self.visible.dtypes]
        self._blocks: dict[int, list[list[str]]] = {}
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        if parent.isValid():
            return 0
        return self._height

    def columnCount(self, parent: Index = _ROOT) -> int:
        if parent.isValid():
            return 0
        return len(self.headers)

    def text(self, row: int, column: int) -> str:
        block, offset = divmod(row, _ROWS_AT_ONCE)
        if block not in self._blocks:
            rows = self.visible.slice(block * _ROWS_AT_ONCE, _ROWS_AT_ONCE).rows()
            self._blocks[block] = [list(map(self._cell, values, self.headers)) for values in rows]
        return self._blocks[block][offset][column]

    def _cell(self, value: object, header: str) -> str:
        text = cell_text(value, header)
        if self.words.is_prose(header):
            return self.words.text(text)
        return text

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        if role == _ALIGNMENT:
            return self._alignments[index.column()]
        if role == _TIP:
            return tip(self.text(index.row(), index.column()))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headers):
            return None
        if role == _DISPLAY:
            typed = column_of(self.headers[section])
            if typed.ruler:  # or the unit would make it twice as wide as its figures
                return f"{typed._replace(ruler=None).header}\n({typed.ruler.name})"
            return self.words.header(self.headers[section])
        if role == _ALIGNMENT:
            return self._alignments[section]
        return None


class Grid(QTableView):
    """The cells alone, with no title or search field."""

    def __init__(self, model: FrameModel) -> None:
        super().__init__()
        self._model = model
        self.setModel(model)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)

    def fit_columns(self) -> None:
        model = self._model
        width = self.fontMetrics().horizontalAdvance
        rows = range(min(model.rowCount(), _ROWS_AT_ONCE))
        most_lines = 1
        for i in range(min(model.columnCount(), 200)):
            header = self.fontMetrics().size(0, model.headerData(i, Qt.Orientation.Horizontal)).width()
            if model.headerData(i, Qt.Orientation.Horizontal, Qt.ItemDataRole.DecorationRole):
                header += 20
            longest = sorted({model.text(r, i) for r in rows}, key=len)[-_WIDTHS_TRIED:]
            needed, widest = max((header, *map(width, longest))) + 22, _WIDEST_COLUMN
            if column_of(model.headers[i]).kind is Kind.CUTOFF and needed > widest:
                lines = min(needed // widest + 1, _MOST_LINES)
                most_lines, widest = max(most_lines, lines), needed // lines + 70  # a line ends at a whole word
            self.setColumnWidth(i, min(needed, widest))
        self.setWordWrap(most_lines > 1)
        self.verticalHeader().setDefaultSectionSize(most_lines * self.fontMetrics().height() + 9)


class TableView(QWidget, Worded):
    """Emits `chosen` with the student and the school of the row that the user picks. Either may be None."""

    chosen = Signal(object, object)

    def __init__(self, jobs: Jobs, noun: str, title: str = "", searchable: bool = True, wide: str = "") -> None:
        """The column called `wide` takes all the room that the others leave."""
        super().__init__()
        self._wide = wide
        self._followed: tuple[int | None, int | None] = (None, None)
        self._jobs = jobs
        self._noun = noun
        self._frame = pl.DataFrame()
        self._following = False
        self.model = FrameModel(self)
        self.grid = Grid(self.model)
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.title = Label(title, "heading")
        self.tally = Label(role="faint", wrap=False)
        self.search.setAccessibleName(f"Search {noun}s")
        self.search.setFixedWidth(170)
        self.search.addAction(icon_of("search", "faint"), QLineEdit.ActionPosition.LeadingPosition)
        self.grid.setAccessibleName(title or f"{noun.capitalize()}s")
        self.grid.verticalHeader().hide()
        self.grid.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        header = self.grid.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.grid.setSortingEnabled(True)
        header.sortIndicatorChanged.connect(self._arrange)
        self.search.textChanged.connect(self._arrange)
        self.search.returnPressed.connect(self._choose_found)
        # Not the current row, which Qt moves to the top by itself when the grid gets the focus.
        self.grid.selectionModel().selectionChanged.connect(self._choose_selected)
        self.grid.clicked.connect(self._choose)
        self.top = row(growing(self.title), self.tally, self.search)
        top = panel(self.top)
        self.setLayout(column(top, growing(self.grid), spacing=6))
        top.setVisible(searchable)

    def set_frame(self, frame: pl.DataFrame) -> None:
        header = self.grid.horizontalHeader()
        if frame.columns != self._frame.columns:
            header.blockSignals(True)
            header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            header.blockSignals(False)
        self._frame = frame
        self._followed = (None, None)
        self.drop_work()
        scrolled = self.grid.verticalScrollBar().value()
        self._show(frame)
        self.grid.fit_columns()
        self.grid.verticalScrollBar().setValue(scrolled)
        if self._wide in self.model.headers:
            header.setSectionResizeMode(self.model.headers.index(self._wide), QHeaderView.ResizeMode.Stretch)
        if self.search.text() or header.sortIndicatorSection() >= 0:
            self._arrange()

    def drop_work(self) -> None:
        self._jobs.drop(f"table {id(self)}")

    def forget(self) -> None:
        """Another study is open. With its rows go the search and the order."""
        self.search.blockSignals(True)
        self.search.clear()
        self.search.blockSignals(False)
        self.set_frame(pl.DataFrame())

    def reword(self) -> None:
        if self.model.words is not words_of(self):
            self._show(self.model.frame)
            self.grid.fit_columns()

    def follow(self, student: int | None, school: int | None) -> None:
        """Mark the row of the shared selection, if there is one here."""
        self._followed = (student, school)
        current = self.grid.currentIndex().row()
        rows = _rows_about(self.model.frame, student, school)
        self._following = True
        if rows.is_empty():
            self.grid.clearSelection()
        elif current >= 0 and current in rows:
            self.grid.selectRow(current)
        else:
            self.grid.selectRow(rows[0])
        self._following = False

    def _arrange(self) -> None:
        self._jobs.start(self._arranging(), self._show, key=f"table {id(self)}")

    def _choose_found(self) -> None:
        """At once, so that no click can come between Enter and the change of selection."""
        text = self.search.text().strip().lower()
        if not text:
            return
        self.drop_work()
        self._show(self._arranging()(silent))
        frame = self.model.frame
        if frame.is_empty():
            self.chosen.emit(None, None)
            return
        named = [frame[header].str.to_lowercase() == text for header in _NAMING if header in frame.schema]
        exact = [hits.arg_true()[0] for hits in named if hits.any()]
        self.grid.selectRow(exact[0] if exact else 0)
        self._choose_selected()

    def _choose_selected(self) -> None:
        for index in self.grid.selectionModel().selectedRows():
            self._choose(index)

    def _arranging(self) -> Callable[[Progress], pl.DataFrame]:
        header = self.grid.horizontalHeader()
        frame = self._frame
        text = self.search.text().strip().lower()
        section = header.sortIndicatorSection()
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        by = None
        if 0 <= section < len(self.model.headers):
            by = self.model.headers[section]
        return lambda _: tables.arranged(frame, text, by, descending)

    def _show(self, frame: pl.DataFrame) -> None:
        self.model.words = words_of(self)
        self.model.show(frame)
        tally = count(self._frame.height, self._noun)
        if frame.height != self._frame.height:
            tally = f"{frame.height:,} of {tally}"
        self.tally.setText(tally)
        self.follow(*self._followed)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # which would confirm a dialog around it
            super().keyPressEvent(event)

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following:
            values = self.model.frame.row(index.row(), named=True)
            self.chosen.emit(values.get(tables.STUDENT), values.get(tables.SCHOOL))


def _rows_about(frame: pl.DataFrame, student: int | None, school: int | None) -> pl.Series:
    """The numbers of the rows that match whichever of the two is given and has a column here."""
    conditions = []
    for name, wanted in ((tables.STUDENT, student), (tables.SCHOOL, school)):
        if wanted is not None and name in frame.schema:
            conditions.append(pl.col(name) == wanted)
    if not conditions:
        return pl.Series([], dtype=pl.Int64)
    return frame.select(pl.arg_where(pl.all_horizontal(conditions))).to_series()
