"""A document as PDF, with or without a display."""

import sys
from pathlib import Path

from markupsafe import Markup
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl, QUuid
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
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextLayout,
)
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from privmatch_desktop.errors import InputError
from privmatch_desktop.files import replacing
from privmatch_desktop.report.document import Document
from privmatch_desktop.report.page import render
from privmatch_desktop.report.svg import CHART_SIZE

_ROWS, _COLUMNS = 50, 8
_DOTS_PER_INCH, _PICTURE_DETAIL = 96, 3
_FOOTER, _ROOM_UNDER_HEADING = 26, 110


def write_pdf(document: Document, path: Path) -> list[str]:
    """Returns a warning if some of the text has no font."""
    if QGuiApplication.instance() is None:
        arguments = ["privmatch"]
        # Windows and macOS find their fonts only through their own platform plugins, which need no screen.
        if sys.platform not in ("win32", "darwin"):
            arguments += ["-platform", "offscreen"]
        QApplication(arguments)
    if not QFontDatabase.families():
        raise InputError("No font is installed, so the PDF would have no text. Install one, such as fonts-dejavu-core.")
    buffer = QBuffer()  # Qt does not report a full disk, so the bytes are written by Python
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(_DOTS_PER_INCH)
    margins = QMarginsF(16, 16, 16, 12)
    writer.setPageLayout(
        QPageLayout(
            QPageSize(QPageSize.PageSizeId.A4),
            QPageLayout.Orientation.Portrait,
            margins,
            QPageLayout.Unit.Millimeter,
        )
    )
    writer.setTitle(document.title)
    writer.setCreator("PrivMatch")
    writer.setDocumentId(QUuid.createUuidV5(QUuid(), (document.title + document.date).encode()))  # not a random one
    text = _set(document, writer)
    _paint(text, writer, document.marking)
    with replacing(path) as draft:
        draft.write_bytes(buffer.data().data())
    lacking = _without_font(text)
    if lacking:
        return [
            f"No installed font has {' '.join(lacking[:12])}, so {path.name} shows boxes there. "
            "Install one, such as Noto."
        ]
    return []


def _set(document: Document, writer: QPdfWriter) -> QTextDocument:
    text = QTextDocument()
    page = QSizeF(writer.width(), writer.height() - _FOOTER)
    images = []

    def picture(svg: str) -> Markup:
        renderer = QSvgRenderer(svg.encode())
        size = renderer.defaultSize()
        image = QImage(size * _PICTURE_DETAIL, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            renderer.render(painter)
        images.append(image)
        chart_width, _ = CHART_SIZE
        side_by_side = 2 if size.width() == chart_width else 1
        room = page.width() / side_by_side - 4
        scale = min(room / size.width(), (page.height() - _ROOM_UNDER_HEADING) / size.height())
        return Markup('<img src="picture:{}" width="{:.0f}" height="{:.0f}">').format(
            len(images), size.width() * scale, size.height() * scale
        )

    html = render(document, "print.html", picture, _ROWS, _COLUMNS)
    for number, image in enumerate(images, 1):
        text.addResource(QTextDocument.ResourceType.ImageResource, QUrl(f"picture:{number}"), image)
    font = QFont()
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # a ligature would hide its word from a search
    text.setDefaultFont(font)
    text.setUseDesignMetrics(True)
    text.setDocumentMargin(0)
    text.setHtml(html)
    text.setPageSize(page)
    _keep_headings_with_their_text(text, {section.title for section in document.sections})
    return text


def _keep_headings_with_their_text(text: QTextDocument, titles: set[str]) -> None:
    height = text.pageSize().height()

    def page_of(block: QTextBlock, below: float = 0) -> int:
        return int((text.documentLayout().blockBoundingRect(block).bottom() + below) // height)

    block = text.begin()
    while block.isValid():
        if block.text() in titles and QTextCursor(block).currentTable() is None:
            picture = block.next().next()
            follows_picture = picture.text() == "\ufffc" and page_of(picture) > page_of(block)
            if follows_picture or page_of(block, _ROOM_UNDER_HEADING) > page_of(block):
                style = block.blockFormat()
                style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(style)
                text.setPageSize(text.pageSize())  # a partial layout loses the text between later tables
        block = block.next()


def _paint(text: QTextDocument, writer: QPdfWriter, marking: str) -> None:
    size = text.pageSize()
    pages = text.pageCount()
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for page in range(pages):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * size.height())
            text.drawContents(painter, QRectF(0, page * size.height(), size.width(), size.height()))
            painter.restore()
            font = text.defaultFont()
            font.setPixelSize(10)
            painter.setFont(font)
            painter.setPen(QColor("#5F6B76"))
            footer = QRectF(0, size.height(), size.width(), _FOOTER)
            painter.drawText(footer, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom, marking)
            painter.drawText(
                footer,
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
                f"Page {page + 1} of {pages}",
            )


def _without_font(text: QTextDocument) -> list[str]:
    def has_glyph(character: str) -> bool:
        layout = QTextLayout(character, text.defaultFont())
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        return all(0 not in run.glyphIndexes() for run in layout.glyphRuns())

    characters = set(text.toPlainText()) - {"\ufffc"}
    return sorted(character for character in characters if character.isprintable() and not has_glyph(character))
