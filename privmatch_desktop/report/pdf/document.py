"""A document as PDF, with or without a display."""

from pathlib import Path

from markupsafe import Markup
from PySide6.QtCore import QMarginsF, QRectF, QSizeF, QUrl
from PySide6.QtGui import (
    QImage,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtSvg import QSvgRenderer

from privmatch_desktop.base.files import replacing
from privmatch_desktop.report.document import Document
from privmatch_desktop.report.page import render
from privmatch_desktop.report.pdf import paper
from privmatch_desktop.report.svg import CHART_SIZE

_ROWS, _COLUMNS = 30, 8
_PICTURE_DETAIL = 3
_MARGINS = QMarginsF(16, 16, 16, 12)
_FOOTER, _ROOM_UNDER_HEADING = 26, 110


def write_pdf(document: Document, path: Path) -> list[str]:
    """Returns a warning if some of the text has no font."""
    paper.require_fonts()
    writer, buffer = paper.new_pdf(paper.page_layout(document.office, _MARGINS), document.title, document.date)
    head = paper.Letterhead(document.office)
    text = _set(document, writer, head.height)
    _paint(text, writer, head, document)
    with replacing(path) as draft:
        draft.write_bytes(buffer.data().data())
    return paper.font_warnings(text.toPlainText() + document.office.name, path.name)


def _set(document: Document, writer: QPdfWriter, letterhead: int) -> QTextDocument:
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
    text.setDefaultFont(paper.font(13))
    text.setUseDesignMetrics(True)
    text.setDocumentMargin(0)
    text.setHtml(html)
    title = text.begin().blockFormat()
    title.setLineHeight(letterhead, QTextBlockFormat.LineHeightTypes.FixedHeight.value)
    if letterhead:  # an empty line makes room for it, since Qt drops a margin at the top of a page
        cursor = QTextCursor(text)
        cursor.insertBlock()
        cursor.movePosition(QTextCursor.MoveOperation.Start)
        cursor.setBlockFormat(title)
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


def _paint(text: QTextDocument, writer: QPdfWriter, head: paper.Letterhead, document: Document) -> None:
    size = text.pageSize()
    pages = text.pageCount()
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        head.paint(painter, size.width())
        for page in range(pages):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * size.height())
            text.drawContents(painter, QRectF(0, page * size.height(), size.width(), size.height()))
            painter.restore()
            footer = QRectF(0, size.height(), size.width(), _FOOTER)
            about = " \u00b7 ".join(filter(None, (document.marking, document.office.name)))
            paper.paint_footer(painter, footer, about, f"Page {page + 1} of {pages}")
