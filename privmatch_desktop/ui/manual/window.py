"""The manual's window: the list of pages, the search, and the page."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from privmatch_desktop.ui.manual import pages
from privmatch_desktop.ui.manual.pages import Place
from privmatch_desktop.ui.manual.reader import Reader
from privmatch_desktop.ui.widgets.basic import ask, button, column, fit_screen, growing, panel, row

_FIRST_SIZE = (1160, 780)
_LIST_WIDTH = 270
_SHORTEST_SEARCH = 2
_PLACE = Qt.ItemDataRole.UserRole
_Keys = QKeySequence.StandardKey


class ManualWindow(QWidget):
    """It has no parent, so that it can still be read while the main window shows a dialog."""

    def __init__(self, icon: QIcon) -> None:
        super().__init__()
        self.setWindowTitle("PrivMatch manual")
        self.setWindowIcon(icon)
        self.reader = Reader()
        self.back = button("Back", self.reader.back, icon="arrow-left")
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.entries = QListWidget()
        self.entries.setAccessibleName("Pages")
        self.entries.setWordWrap(True)
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        beside = panel(column(row(self.back, growing(self.search)), growing(self.entries), margin=10))
        beside.setFixedWidth(_LIST_WIDTH)
        self.setLayout(row(beside, growing(self.reader), spacing=0))
        self.setMinimumSize(640, 360)
        self.resize(*_FIRST_SIZE)
        fit_screen(self)
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._next_hit)
        self.entries.currentItemChanged.connect(self._open)
        self.reader.moved.connect(self._follow)
        self.reader.refused.connect(self._refuse)
        for keys, act in ((_Keys.Back, self.reader.back), (_Keys.Find, self._find), (_Keys.Close, self.close)):
            QShortcut(keys, self).activated.connect(act)
        self._list()

    def bring_up(self, page: str | None) -> None:
        """At this page, or else where she left it."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        if page or not self.reader.page:
            self.search.clear()
            self.reader.go(Place(page or pages.FRONT))
        self.raise_()
        self.activateWindow()
        self.reader.setFocus()

    def _words(self) -> list[str]:
        query = self.search.text().strip()
        return query.split() if len(query) >= _SHORTEST_SEARCH else []

    def _list(self) -> None:
        self.entries.blockSignals(True)
        self.entries.clear()
        if self._words():
            self._list_hits()
        else:
            self._list_pages()
        self.entries.blockSignals(False)
        self.reader.mark(self._words())
        self._follow()

    def _list_pages(self) -> None:
        for group, titles in pages.contents().items():
            if group:
                self._add_heading(group)
            for page, title in titles.items():
                QListWidgetItem(title, self.entries).setData(_PLACE, Place(page))

    def _list_hits(self) -> None:
        hits, titles = pages.search(self.search.text()), pages.titles()
        if not hits:
            self._add_heading("Nothing found")
        for hit in hits:
            title = titles[hit.place.page]
            is_top = hit == pages.sections(hit.place.page)[0]
            QListWidgetItem(title if is_top else f"{title}: {hit.heading}", self.entries).setData(_PLACE, hit.place)

    def _add_heading(self, text: str) -> None:
        item = QListWidgetItem(text, self.entries)
        font = item.font()
        font.setBold(True)
        item.setFont(font)
        item.setFlags(Qt.ItemFlag.NoItemFlags)
        item.setTextAlignment(Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft)
        item.setSizeHint(self.search.sizeHint().expandedTo(self.back.sizeHint() * 1.3))

    def _open(self, item: QListWidgetItem | None) -> None:
        if item and item.data(_PLACE):
            self.reader.go(item.data(_PLACE))

    def _next_hit(self) -> None:
        if self._words():
            self.entries.setCurrentRow((self.entries.currentRow() + 1) % self.entries.count())

    def _follow(self) -> None:
        self.back.setEnabled(bool(self.reader.trail))
        places = [self.entries.item(i).data(_PLACE) for i in range(self.entries.count())]
        here = Place(self.reader.page)
        if here in places:
            self.entries.blockSignals(True)
            self.entries.setCurrentRow(places.index(here))
            self.entries.blockSignals(False)

    def _find(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _refuse(self, address: str) -> None:
        text = f"This link leads outside the manual, so it is not opened:\n{address}"
        ask(self, self.windowTitle(), text, warning=False)
