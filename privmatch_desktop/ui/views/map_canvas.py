"""A map that can be zoomed, panned, hovered over and clicked."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.present.map import Colouring, HomeMap
from privmatch_desktop.ui.selection import Selection
from privmatch_desktop.ui.views.map_painting import Frame, MapPainter, paint_ground
from privmatch_desktop.ui.widgets.basic import tip

_ZOOM_STEP, _LEAST_ZOOM, _MOST_ZOOM = 1.5, 1e-4, 2000
_PADDING, _CLICK_SLACK = 14, 4
_SCHOOL_REACH, _HOME_REACH = 7, 6  # pixels


class MapCanvas(QWidget):
    clicked = Signal(object, object)
    """The student and the school under the pointer. One or both are None."""

    def __init__(self) -> None:
        super().__init__()
        self.map: HomeMap | None = None
        self.selection = Selection()
        self._colouring: Colouring | None = None
        self._circles = True
        self._corners = np.zeros((2, 2))
        self._centre = np.zeros(2)
        self._zoom = 1.0
        self._pressed_at = self._dragged_to = QPointF()
        self.setAccessibleName("Map of the homes")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMinimumHeight(120)

    def draw(self, found: HomeMap | None) -> None:
        """Another run of the same homes keeps the view, so that the two can be compared."""
        self.map = found
        self._colouring = None
        self.selection = Selection()
        if found and not np.array_equal(found.corners, self._corners):
            self._corners = found.corners
            self.zoom(None)
        self.update()

    def set_style(self, colouring: Colouring, circles: bool) -> None:
        self._colouring, self._circles = colouring, circles
        self.update()

    def select(self, selection: Selection) -> None:
        """Mark it, and bring it into view."""
        if self.map is None or selection == self.selection:
            return
        self.selection = selection
        for points, index in ((self.map.sites, selection.school), (self.map.homes, selection.student)):
            if index is not None and not np.isnan(points[index]).any() and not self.frame().holds(points[[index]])[0]:
                self._centre = points[index]
        self.update()

    def frame(self) -> Frame:
        size = np.array([self.width(), self.height()], np.float64)
        extent = self._corners[1] - self._corners[0]
        extent = np.maximum(extent, extent.max() / 100 or 1)
        return Frame(self._centre, self._zoom * float(((size - 2 * _PADDING).clip(1) / extent).min()), size)

    def zoom(self, factor: float | None, about: QPointF | None = None) -> None:
        """None fits the whole map. The point `about` stays where it is."""
        if factor is None:
            self._zoom, self._centre = 1.0, self._corners.mean(axis=0)
        else:
            zoom = min(max(self._zoom * factor, _LEAST_ZOOM), _MOST_ZOOM)
            if about is not None:
                fixed = self.frame().point_at(about)
                self._centre = fixed + (self._centre - fixed) * self._zoom / zoom
            self._zoom = zoom
        self.update()

    def at(self, position: QPointF) -> Selection:
        if self.map is None:
            return Selection()
        school = self._nearest(self.map.sites, position, _SCHOOL_REACH)
        if school is not None:
            return Selection(school=school)
        return Selection(student=self._nearest(self.map.homes, position, _HOME_REACH))

    def _nearest(self, points: Floats, position: QPointF, pixels: int) -> int | None:
        frame = self.frame()
        away = np.hypot(*(points - frame.point_at(position)).T) * frame.scale
        near = np.flatnonzero(away <= pixels)
        if not len(near):
            return None
        return int(near[away[near].argmin()])

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_ground(painter, self.rect())
            if self.map and self._colouring:
                MapPainter(painter, self.map, self.frame(), self._colouring, self.selection).paint(self._circles)

    def event(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().event(event)
        QToolTip.showText(event.globalPos(), self.tip_at(QPointF(event.pos())), self)
        return True

    def tip_at(self, position: QPointF) -> str:
        found = self.at(position)
        if self.map and found.school is not None:
            return tip(self.map.about_school(found.school))
        if self.map and found.student is not None:
            return tip(self.map.about_student(found.student))
        return ""

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(_ZOOM_STEP ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        factors = {"+": _ZOOM_STEP, "=": _ZOOM_STEP, "-": 1 / _ZOOM_STEP, "0": None}
        steps = {Qt.Key.Key_Left: (1, 0), Qt.Key.Key_Right: (-1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}
        step = steps.get(Qt.Key(event.key()))
        if event.text() in factors:
            self.zoom(factors[event.text()])
        elif step:
            self._pan(QPointF(*step) * self.height() / 8)
        else:
            super().keyPressEvent(event)

    def _pan(self, pixels: QPointF) -> None:
        self._centre = self._centre - np.array([pixels.x(), -pixels.y()]) / self.frame().scale
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = self._dragged_to = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self._pan(event.position() - self._dragged_to)
            self._dragged_to = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.map and (event.position() - self._pressed_at).manhattanLength() <= _CLICK_SLACK:
            found = self.at(event.position())
            self.clicked.emit(found.student, found.school)
