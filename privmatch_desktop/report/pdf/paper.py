"""What every PDF shares: its paper, its font, the letterhead, and the check that its text can be printed."""

import sys
from collections.abc import Iterable

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt, QUuid
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QGuiApplication,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextLayout,
    QTextOption,
)
from PySide6.QtWidgets import QApplication

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.pdf.logo import logo_image

CREATOR = "PrivMatch"
DOTS_PER_INCH = 96
FOOTER_PIXELS = 10
INK, FAINT, ACCENT, ALARM, RULE = "#1F2933", "#5F6B76", "#0B5C8A", "#A84300", "#C5CED6"
_LOGO_HEIGHT, _GAP = 48, 14


def require_fonts() -> None:
    if QGuiApplication.instance() is None:
        arguments = ["privmatch"]
        # Windows and macOS find their fonts only through their own platform plugins, which need no screen.
        if sys.platform not in ("win32", "darwin"):
            arguments += ["-platform", "offscreen"]
        QApplication(arguments)
    if not QFontDatabase.families():
        raise InputError("No font is installed, so the PDF would have no text. Install one, such as fonts-dejavu-core.")


def page_layout(office: Office, margins: QMarginsF) -> QPageLayout:
    """The margins are in millimetres."""
    size = QPageSize(QPageSize.PageSizeId[office.paper])
    return QPageLayout(size, QPageLayout.Orientation.Portrait, margins, QPageLayout.Unit.Millimeter)


def new_pdf(layout: QPageLayout, title: str, date: str) -> tuple[QPdfWriter, QBuffer]:
    buffer = QBuffer()  # Qt does not report a full disk, so the bytes are written by Python
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(DOTS_PER_INCH)
    writer.setPageLayout(layout)
    writer.setTitle(title)
    writer.setCreator(CREATOR)
    writer.setDocumentId(QUuid.createUuidV5(QUuid(), (title + date).encode()))  # not a random one
    return writer, buffer


def font(pixels: int, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(pixels)
    made.setBold(bold)
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    made.setFeature(QFont.Tag("liga"), 0)  # a ligature would hide its word from a search
    return made


class Letterhead:
    """The office's logo and name over a rule. It takes no room if there is neither."""

    def __init__(self, office: Office) -> None:
        self._name = office.name
        self.logo = logo_image(office.logo) if office.logo else QImage()
        self._font = font(16, bold=True)
        self.height = _LOGO_HEIGHT + 2 * _GAP if office.name or office.logo else 0

    def places(self, width: float, right_to_left: bool = False) -> tuple[QRectF, QRectF, QRectF]:
        """Those of the logo, the name and the rule."""
        logo, room = QRectF(), QRectF(0, 0, width, _LOGO_HEIGHT)
        if not self.logo.isNull():
            size = self.logo.size().toSizeF().scaled(width / 3, _LOGO_HEIGHT, Qt.AspectRatioMode.KeepAspectRatio)
            left = width - size.width() if right_to_left else 0
            logo = QRectF(left, (_LOGO_HEIGHT - size.height()) / 2, size.width(), size.height())
            room.setWidth(width - size.width() - _GAP)
            if not right_to_left:
                room.moveRight(width)
        return logo, room, QRectF(0, _LOGO_HEIGHT + _GAP / 2, width, 1)

    def paint(self, painter: QPainter, width: float) -> None:
        if not self.height:
            return
        logo, room, rule = self.places(width)
        if not self.logo.isNull():
            painter.drawImage(logo, self.logo)
        painter.setFont(self._font)
        painter.setPen(QColor(ACCENT))
        side = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignAbsolute
        painter.drawText(room, self._name, QTextOption(side | Qt.AlignmentFlag.AlignVCenter))
        painter.fillRect(rule, QColor(RULE))


def paint_footer(painter: QPainter, room: QRectF, left: str, right: str) -> None:
    painter.setFont(font(FOOTER_PIXELS))
    painter.setPen(QColor(FAINT))
    metrics = painter.fontMetrics()
    spare = int(room.width()) - metrics.horizontalAdvance(right) - _GAP
    left = metrics.elidedText(" ".join(left.split()), Qt.TextElideMode.ElideRight, spare)
    for text, side in ((left, Qt.AlignmentFlag.AlignLeft), (right, Qt.AlignmentFlag.AlignRight)):
        painter.drawText(room, side | Qt.AlignmentFlag.AlignAbsolute | Qt.AlignmentFlag.AlignBottom, text)


def font_warnings(characters: Iterable[str], name: str) -> list[str]:
    lacking = sorted(one for one in set(characters) - {"\ufffc"} if one.isprintable() and not has_glyph(one))
    if not lacking:
        return []
    return [f"No installed font has {' '.join(lacking[:12])}, so {name} shows boxes there. Install one, such as Noto."]


def has_glyph(character: str) -> bool:
    layout = QTextLayout(character, font(13))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return all(0 not in run.glyphIndexes() for run in layout.glyphRuns())
