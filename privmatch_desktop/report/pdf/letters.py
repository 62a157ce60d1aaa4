"""Letters on paper. They are set line by line as plain text, so nothing in them is ever read as markup."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QTextLayout, QTextOption

from privmatch_desktop.base.files import replacing
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.report.family import Letter, Letters
from privmatch_desktop.report.pdf import paper
from privmatch_desktop.report.pdf.paper import ACCENT, ALARM, FAINT, INK
from privmatch_desktop.text.words import count

_MARGINS = QMarginsF(22, 16, 22, 12)
_FOOTER, _MARK, _LEADING = 30, 26, 1.38
Page = Callable[[QPainter], None]
"""What paints one."""


class _Style(NamedTuple):
    pixels: int
    bold: bool
    colour: str
    above: int
    stays_with_next: bool = False


_STYLES = {
    "date": _Style(14, False, FAINT, 4),
    "address": _Style(14, False, INK, 18),
    "subject": _Style(20, True, INK, 20),
    "note": _Style(12, False, FAINT, 0),
    "plain": _Style(14, False, INK, 6),
    "greeting": _Style(14, False, INK, 18),
    "result": _Style(15, True, INK, 8),
    "heading": _Style(15, True, ACCENT, 18, True),
    "school": _Style(14, True, INK, 7, True),
    "reason": _Style(14, False, INK, 0),
    "closing": _Style(14, False, INK, 16),
}


class _Line(NamedTuple):
    layout: QTextLayout
    number: int
    top: float
    colour: str


class Press:
    def __init__(self, letters: Letters) -> None:
        paper.require_fonts()
        self.layout = paper.page_layout(letters.office, _MARGINS)
        self.characters = set(letters.office.name)
        self.longer = 0
        """How many letters took more than a page."""
        self._letters = letters
        self._head = paper.Letterhead(letters.office)
        self._room = self.layout.paintRectPixels(paper.DOTS_PER_INCH)
        self._top = _MARK if letters.mark else 0
        self._fonts = {name: paper.font(style.pixels, style.bold) for name, style in _STYLES.items()}
        self._option = QTextOption()
        self._option.setUseDesignMetrics(True)
        self._option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        self._option.setTextDirection(Qt.LayoutDirection.LeftToRight)
        if letters.right_to_left:
            self._option.setTextDirection(Qt.LayoutDirection.RightToLeft)
            self._option.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignAbsolute)

    def pdf(self, pages: Iterable[Page], title: str) -> bytes:
        writer, buffer = paper.new_pdf(self.layout, title, "")
        with QPainter(writer) as painter:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            for number, paint in enumerate(pages):
                if number:
                    writer.newPage()
                paint(painter)
        return bytes(buffer.data().data())

    def pages(self, letter: Letter) -> Iterator[Page]:
        pages = self._set(letter)
        self.longer += len(pages) > 1
        for number, lines in enumerate(pages, 1):
            footer = self._letters.footer(letter, number, len(pages))
            self.characters.update(*footer)
            yield partial(self._paint, lines, number == 1, footer)

    def specimen(self, alphabet: str) -> Page:
        """What every letter has, and these characters in each of its fonts."""

        def paint(painter: QPainter) -> None:
            for font in (*self._fonts.values(), paper.font(paper.FOOTER_PIXELS)):
                painter.setFont(font)
                painter.drawText(0, 0, " ".join(alphabet))
            self._paint([], True, ("", "1"), painter)

        return paint

    def _set(self, letter: Letter) -> list[list[_Line]]:
        pages: list[list[_Line]] = [[]]
        top: float = self._top + self._head.height
        bottom = self._room.height() - _FOOTER
        for block in self._blocks(letter):
            height = sum(style.above + layout.lineCount() * style.pixels * _LEADING for style, layout in block)
            if top + height > bottom and height < bottom / 3:
                pages.append([])
                top = self._top
            for style, layout in block:
                top += style.above
                for number in range(layout.lineCount()):
                    if top + style.pixels * _LEADING > bottom:
                        pages.append([])
                        top = self._top
                    pages[-1].append(_Line(layout, number, top + style.pixels, style.colour))
                    top += style.pixels * _LEADING
        return pages

    def _blocks(self, letter: Letter) -> list[list[tuple[_Style, QTextLayout]]]:
        """The paragraphs that belong on one page. The closing never stands alone."""
        blocks: list[list[tuple[_Style, QTextLayout]]] = []
        for name, text in letter.paragraphs:
            self.characters.update(text)
            layout = QTextLayout(text.replace("\n", "\u2028"), self._fonts[name])
            layout.setTextOption(self._option)
            layout.setCacheEnabled(True)
            layout.beginLayout()
            while (line := layout.createLine()).isValid():
                line.setLineWidth(self._room.width())
            layout.endLayout()
            if not blocks or not (blocks[-1][-1][0].stays_with_next or name == "closing"):
                blocks.append([])
            blocks[-1].append((_STYLES[name], layout))
        return blocks

    def _paint(self, lines: list[_Line], is_first: bool, footer: tuple[str, str], painter: QPainter) -> None:
        width, letters = self._room.width(), self._letters
        if letters.mark:
            painter.setFont(self._fonts["school"])
            painter.setPen(QColor(ALARM))
            painter.drawText(QRectF(0, 0, width, _MARK), Qt.AlignmentFlag.AlignHCenter, f"{letters.mark}. Do not send.")
        if is_first:
            painter.translate(0, self._top)
            self._head.paint(painter, width, letters.right_to_left)
            painter.translate(0, -self._top)
        for layout, number, baseline, colour in lines:
            line = layout.lineAt(number)
            painter.setPen(QColor(colour))
            line.draw(painter, QPointF(0, baseline - line.ascent()))
        if letters.right_to_left:
            footer = footer[1], footer[0]
        paper.paint_footer(painter, QRectF(0, self._room.height() - _FOOTER, width, _FOOTER), *footer)


def write_for_the_printer(letters: Letters, path: Path, progress: Progress) -> list[str]:
    press = Press(letters)
    content = press.pdf((page for letter in reporting(letters, progress) for page in press.pages(letter)), "Letters")
    with replacing(path) as draft:
        draft.write_bytes(content)
    warnings = paper.font_warnings(press.characters, path.name)
    if press.longer:
        longer = count(press.longer, "letter takes", "letters take")
        warnings.append(f"In {path.name}, {longer} more than one page. The foot of each page says whose it is.")
    return warnings


def pictures(letters: Letters, letter: Letter, scale: float) -> list[QImage]:
    """Its pages, just as they print."""
    press = Press(letters)
    images = []
    for paint in press.pages(letter):
        image = QImage(press.layout.fullRectPixels(paper.DOTS_PER_INCH).size() * scale, QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.scale(scale, scale)
            painter.translate(press.layout.paintRectPixels(paper.DOTS_PER_INCH).topLeft())
            paint(painter)
        images.append(image)
    return images


def reporting(letters: Letters, progress: Progress) -> Iterator[Letter]:
    for number, letter in enumerate(letters):
        if number % 100 == 0:
            progress(number / letters.count, "Writing the letters")
        yield letter
