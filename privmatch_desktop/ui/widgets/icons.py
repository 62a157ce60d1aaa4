"""Lucide's icons, in the colours of whichever theme is in force when they are drawn."""

from functools import cache

from lucide.jinja import lucide
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPaintEvent, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from privmatch_desktop.ui import theme


class _Engine(QIconEngine):
    def __init__(self, name: str, ink: str) -> None:
        super().__init__()
        self._name, self._ink = name, ink

    def clone(self) -> QIconEngine:
        return _Engine(self._name, self._ink)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colour = getattr(theme.current(), "faint" if mode == QIcon.Mode.Disabled else self._ink)
        side = min(rect.width(), rect.height())
        drawing = QSvgRenderer(lucide(self._name, color=colour).encode())
        drawing.render(painter, QRect(rect.topLeft(), QSize(side, side)))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        made = QPixmap(size)
        made.fill(Qt.GlobalColor.transparent)
        with QPainter(made) as painter:
            self.paint(painter, made.rect(), mode, state)
        return made


@cache
def icon_of(name: str, ink: str = "text") -> QIcon:
    """`ink` names one of a theme's colours."""
    return QIcon(_Engine(name, ink))


class Symbol(QWidget):
    """An icon by itself."""

    def __init__(self, name: str, ink: str = "faint", size: int = 16) -> None:
        super().__init__()
        self._icon = icon_of(name, ink)
        self.setFixedSize(size, size)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._icon.paint(painter, self.rect())
