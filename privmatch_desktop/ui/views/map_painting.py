"""Painting the map: homes, last distances, schools, the selection and the scale bar."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF

from privmatch_desktop.base.arrays import Flags, Floats, Longs
from privmatch_desktop.present.map import Colouring, HomeMap, round_length
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.selection import Selection

_MOST_DOTS = 4000  # more homes than these are set as pixels, which is far quicker than painting each
_MOST_NAMES, _MOST_LARGE_MARKS = 40, 150
_DIMMED = 0.16
_LONGEST_BAR, _LONGEST_NAME = 140, 170


@dataclass(frozen=True, eq=False)
class Frame:
    """The part of the map that is on show."""

    centre: Floats
    scale: float
    """Pixels for each unit of the map."""
    size: Floats

    def pixels(self, points: Floats) -> Floats:
        pixels: Floats = (points - self.centre) * np.array([self.scale, -self.scale]) + self.size / 2
        return pixels

    def point_at(self, position: QPointF) -> Floats:
        offset = np.array([position.x(), position.y()]) - self.size / 2
        point: Floats = self.centre + offset / np.array([self.scale, -self.scale])
        return point

    def holds(self, points: Floats) -> Flags:
        x, y = self.pixels(points).T
        inside: Flags = (x >= 0) & (y >= 0) & (x < self.size[0]) & (y < self.size[1])
        return inside


def paint_ground(painter: QPainter, area: QRect) -> None:
    colours = theme.current()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(colours.rule))
    painter.setBrush(QColor(colours.base))
    painter.drawRoundedRect(QRectF(area).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
    painter.setClipRect(area.adjusted(1, 1, -1, -1))


class MapPainter:
    def __init__(
        self, painter: QPainter, found: HomeMap, frame: Frame, colouring: Colouring, selection: Selection
    ) -> None:
        self._painter, self._map, self._frame = painter, found, frame
        self._colouring, self._selection = colouring, selection
        self._theme = theme.current()
        self._sites = frame.pixels(found.sites)
        self._palette = [QColor(colour) for colour in colouring.palette]
        font = QFont()
        font.setPixelSize(11)
        painter.setFont(font)

    def paint(self, circles: bool) -> None:
        found, school = self._map, self._selection.school
        homes = np.flatnonzero(self._frame.holds(found.homes))
        crowd = len(homes)
        if school is not None:
            self._painter.setOpacity(_DIMMED)
            self._homes(homes, crowd)
            self._painter.setOpacity(1)
            homes = homes[found.result.matching.school[homes] == school]
        self._homes(homes, crowd)
        if school is not None:
            self._circle(school, 2)
        elif circles:
            for each in range(len(found.sites)):
                self._circle(each, 1.2)
        if self._selection.student is not None:
            self._journey(self._selection.student)
        self._schools()
        self._scale_bar()

    def _homes(self, homes: Longs, crowd: int) -> None:
        pixels, colours = self._frame.pixels(self._map.homes[homes]), self._colouring.of_homes[homes]
        if len(homes) > _MOST_DOTS:
            self._set_pixels(pixels, colours)
            return
        width = float(np.clip(150 / np.sqrt(max(crowd, 1)), 2.5, 7))
        pens = [QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap) for colour in self._palette]
        for (x, y), colour in zip(pixels.tolist(), colours.tolist(), strict=True):
            self._painter.setPen(pens[colour])
            self._painter.drawPoint(QPointF(x, y))

    def _set_pixels(self, pixels: Floats, colours: Longs) -> None:
        """In the roster's order, so that no colour hides the others."""
        detail = self._painter.device().devicePixelRatioF()
        side = round(2 * detail)
        width, height = (self._frame.size * detail + side + 1).astype(int).tolist()
        x, y = (pixels * detail).astype(np.int64).T
        square = (np.arange(side)[:, None] * width + np.arange(side)).ravel()
        canvas = np.zeros(width * height, np.uint32)
        palette = np.array([colour.rgba() for colour in self._palette], np.uint32)
        canvas[(y * width + x)[:, None] + square] = palette[colours][:, None]
        image = QImage(canvas.data, width, height, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(detail)
        self._painter.drawImage(-1, -1, image)

    def _colour_of(self, school: int) -> QColor:
        if self._colouring.of_schools is None:
            return QColor(self._theme.text)
        return self._palette[int(self._colouring.of_schools[school])]

    def _circle(self, school: int, width: float) -> None:
        radius = float(self._map.reach[school]) * self._frame.scale
        across = radius * float(self._map.stretch[school])
        if not (np.abs(self._sites[school] - self._frame.size / 2) < self._frame.size / 2 + (across, radius)).all():
            return  # out of sight, or not known
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        self._painter.setPen(QPen(self._colour_of(school), width))
        self._painter.drawEllipse(QPointF(*self._sites[school]), across, radius)

    def _journey(self, student: int) -> None:
        """A line to her school, and a dotted one to each other school on her list."""
        result, painter = self._map.result, self._painter
        home = self._frame.pixels(self._map.homes[student])
        if np.isnan(home).any():
            return
        place, starts = int(result.matching.school[student]), result.market.starts
        ink = QColor(self._theme.text)
        for school in dict.fromkeys([*result.market.school[starts[student] : starts[student + 1]].tolist(), place]):
            if school >= 0 and not np.isnan(self._sites[school]).any():
                painter.setPen(QPen(ink, 2) if school == place else QPen(ink, 1.2, Qt.PenStyle.DotLine))
                painter.drawLine(QPointF(*home), QPointF(*self._sites[school]))
        painter.setPen(QPen(ink, 2))
        painter.setBrush(self._palette[int(self._colouring.of_homes[student])])
        painter.drawEllipse(QPointF(*home), 5, 5)

    def _schools(self) -> None:
        painter, chosen = self._painter, self._selection.school
        schools = np.flatnonzero(self._frame.holds(self._map.sites)).tolist()
        is_crowded = len(schools) > _MOST_LARGE_MARKS
        usual = 3.2 if is_crowded else 6.5
        in_ink = is_crowded or self._colouring.of_schools is None  # a small mark is lost among homes of its colour
        outline = self._theme.base if in_ink else self._theme.text
        for school in schools:
            x, y = self._sites[school].tolist()
            half = 8.5 if school == chosen else usual
            painter.setPen(QPen(QColor(outline), half / 5))
            painter.setBrush(QColor(self._theme.text) if in_ink else self._colour_of(school))
            corners = ((x - half, y), (x, y - half), (x + half, y), (x, y + half))
            painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
        named = [chosen] if chosen in schools else []
        if len(schools) <= _MOST_NAMES:
            named += schools
        self._names([school for school in dict.fromkeys(named) if school is not None])

    def _names(self, schools: list[int]) -> None:
        """Each on the first side of its school where it covers no other, or else left out."""
        metrics = self._painter.fontMetrics()
        taken = [QRectF(x - 6, y - 6, 12, 12) for x, y in self._sites[schools].tolist()]
        for school, name in zip(schools, self._map.result.market.school_names(schools), strict=True):
            text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, _LONGEST_NAME)
            x, y = self._sites[school].tolist()
            width = metrics.horizontalAdvance(text) + 8
            height = metrics.height() + 2
            corners = ((-width / 2, 9), (-width / 2, -9 - height), (9, -height / 2), (-9 - width, -height / 2))
            for across, down in corners:
                box = QRectF(x + across, y + down, width, height)
                if not any(box.intersects(other) for other in taken):
                    taken.append(box)
                    self._plate(box)
                    self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                    break

    def _plate(self, box: QRectF) -> None:
        """A ground on which text can be read."""
        ground = QColor(self._theme.base)
        ground.setAlphaF(0.85)
        path = QPainterPath()
        path.addRoundedRect(box, 3, 3)
        self._painter.fillPath(path, ground)
        self._painter.setPen(QColor(self._theme.text))

    def _scale_bar(self) -> None:
        ruler = self._map.places.ruler
        shown = round_length(_LONGEST_BAR / self._frame.scale * ruler.factor)
        length, text = shown / ruler.factor, f"{shown:,.10g} {ruler.name}"
        if ruler.unit == "km" and shown < 1:
            text = f"{shown * 1000:.10g} m"
        left, y = 14.0, float(self._frame.size[1]) - 14
        right = left + length * self._frame.scale
        self._plate(QRectF(left - 6, y - 22, right - left + 12, 28))
        self._painter.drawText(QRectF(left, y - 20, right - left, 16), Qt.AlignmentFlag.AlignCenter, text)
        corners = ((left, y - 5), (left, y), (right, y), (right, y - 5))
        self._painter.drawPolyline(QPolygonF([QPointF(*corner) for corner in corners]))
