"""One page of the manual on screen, with its pictures and the way back."""

from PySide6.QtCore import QEvent, QRegularExpression, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QColor, QFontDatabase, QImage, QPainter, QResizeEvent, QTextCursor
from PySide6.QtWidgets import QFrame, QTextBrowser, QTextEdit

from privmatch_desktop.ui import theme
from privmatch_desktop.ui.manual import pages, rich_text
from privmatch_desktop.ui.manual.pages import Place

_MARGIN = 24
_ABOVE_HEADING = 10
_SETTLE_MILLISECONDS = 120


class Reader(QTextBrowser):
    """It follows links and loads pictures itself, so that Qt opens nothing outside the manual."""

    moved = Signal()
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.page = ""
        self.trail: list[tuple[str, float]] = []
        """The pages to go back to, each with how far down it she was."""
        self._marked: list[str] = []
        self._drawn_for: tuple[int, theme.Theme] | None = None
        self._redraw = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._redraw.timeout.connect(self._draw_again)
        self.setAccessibleName("Page")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or pictures would change its width
        self.setOpenLinks(False)
        self.anchorClicked.connect(self._follow)

    def go(self, place: Place) -> None:
        if self.page:
            self.trail.append((self.page, self._depth()))
        self._draw(place.page)
        if place.anchor:
            self.scrollToAnchor(place.anchor)
            bar = self.verticalScrollBar()
            if bar.value() < bar.maximum():
                bar.setValue(bar.value() - _ABOVE_HEADING)
        self.moved.emit()

    def back(self) -> None:
        if self.trail:
            self._draw(*self.trail.pop())
            self.moved.emit()

    def mark(self, words: list[str]) -> None:
        self._marked = words
        marks = []
        for word in words:
            cursor, pattern = QTextCursor(self.document()), QRegularExpression(pages.pattern_of(word))
            while not (cursor := self.document().find(pattern, cursor)).isNull():
                mark = QTextEdit.ExtraSelection()
                mark.cursor = cursor
                mark.format.setBackground(QColor(theme.current().marked))
                marks.append(mark)
        self.setExtraSelections(marks)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Always an image, since Qt looks for the file itself if it is given nothing."""
        file = pages.file_at(self.page, QUrl(name).toString())
        picture = QImage(str(pages.folder() / file)) if file else QImage()
        if picture.isNull():
            picture = QImage(1, 1, QImage.Format.Format_ARGB32)
            picture.fill(Qt.GlobalColor.transparent)
            return picture
        ratio = self.devicePixelRatioF()
        width = min(picture.width(), self.viewport().width() - 2 * _MARGIN - 2)
        picture = picture.convertToFormat(QImage.Format.Format_RGB32)
        picture = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        with QPainter(picture) as painter:
            painter.setPen(QColor(theme.current().rule))
            painter.drawRect(picture.rect().adjusted(0, 0, -1, -1))
        picture.setDevicePixelRatio(ratio)
        return picture

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._redraw.start()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._redraw.start()

    def _follow(self, link: QUrl) -> None:
        place = pages.follow(self.page, link.toString())
        if place:
            self.go(place)
        else:
            self.refused.emit(link.toString())

    def _depth(self) -> float:
        return self.verticalScrollBar().value() / max(self.document().size().height(), 1)

    def _draw_again(self) -> None:
        if self.page and self._drawn_for != (self.viewport().width(), theme.current()):
            self._draw(self.page, self._depth())

    def _draw(self, page: str, depth: float = 0) -> None:
        self.page = page
        self._drawn_for = (self.viewport().width(), theme.current())
        document = self.document()
        document.clear()  # with it go the pictures, which were scaled for another width
        document.setDocumentMargin(_MARGIN)
        fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        document.setDefaultStyleSheet(rich_text.style_of(theme.current(), fixed))
        self.setHtml(rich_text.html_of(page))
        height = document.size().height()  # which also lays out the whole page
        self.verticalScrollBar().setValue(round(depth * height))
        self.mark(self._marked)
