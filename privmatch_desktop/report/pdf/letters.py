"""Letters and slips on paper. They are set line by line as plain text, so nothing in them is ever read as markup."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache, partial
from itertools import groupby
from typing import NamedTuple

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QTextLayout, QTextOption

from privmatch_desktop.present.office import Office
from privmatch_desktop.report.family.letters import Letter
from privmatch_desktop.report.family.slips import Slip
from privmatch_desktop.report.pdf import paper, tagged
from privmatch_desktop.report.pdf.glyphs import Coverage, Glyphs
from privmatch_desktop.report.pdf.logo import logo_png
from privmatch_desktop.report.pdf.paper import ACCENT, ALARM, FAINT, INK, RULE
from privmatch_desktop.report.pdf.tagged import Block, Sheet, TaggedPdf

_MARGINS = QMarginsF(22, 14, 22, 10)
_FOOTER, _MARK, _INSET, _LEADING = 26, 26, 14, 1.36
_FAMILIES = {
    "zh": ["Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans SC", "WenQuanYi Micro Hei"],
    "ar": ["Segoe UI", "Geeza Pro", "Noto Sans Arabic", "DejaVu Sans"],
}
"""Left to itself, Qt may set Chinese in a Japanese font."""
_ISOLATES = re.compile("[\u2068\u2069]")


class _Style(NamedTuple):
    pixels: int
    bold: bool
    colour: str
    above: int
    role: str = "P"
    """A heading stays with what follows it."""


_STYLES = {
    "date": _Style(13, False, FAINT, 0),
    "address": _Style(13, False, INK, 12),
    "subject": _Style(19, True, INK, 14, "H1"),
    "note": _Style(12, False, FAINT, 0),
    "plain": _Style(13, False, INK, 4),
    "greeting": _Style(13, False, INK, 14),
    "child": _Style(17, True, ACCENT, 16, "H2"),
    "result": _Style(14, True, INK, 8),
    "heading": _Style(14, True, ACCENT, 14, "H2"),
    "school": _Style(13, True, INK, 6, "H3"),
    "reason": _Style(13, False, INK, 0),
    "closing": _Style(13, False, INK, 14),
    "office": _Style(16, True, ACCENT, 0),
    "mark": _Style(14, True, ALARM, 0),
    "footer": _Style(paper.FOOTER_PIXELS, False, FAINT, 0, ""),
}


class _Font(NamedTuple):
    font: QFont
    coverage: Coverage


class _Set:
    """A paragraph, broken into lines."""

    def __init__(
        self, text: str, style: _Style, font: _Font, option: QTextOption, width: float, glyphs: Glyphs
    ) -> None:
        self.text, self.style, self._glyphs = text.replace("\n", "\u2028"), style, glyphs
        self.layout = QTextLayout(self.text, font.font)
        self.layout.setFormats(font.coverage.parts(self.text))
        self.layout.setTextOption(option)
        self.layout.setCacheEnabled(True)
        self.layout.beginLayout()
        while (line := self.layout.createLine()).isValid():
            line.setLineWidth(width)
        self.layout.endLayout()
        self.size = self.layout.lineCount()

    @cached_property
    def operators(self) -> list[tuple[float, str]]:
        """For each line, where it starts and what shows it."""
        return [self._glyphs.operators(self.layout.lineAt(n), self.text, self.style.pixels) for n in range(self.size)]


class _Line(NamedTuple):
    paragraph: _Set
    number: int
    baseline: float
    left: float = 0


class _Page(NamedTuple):
    lines: list[_Line]
    logo: QRectF | None = None
    rule: QRectF | None = None
    cuts: Sequence[QRectF] = ()


class Press:
    """Sets letters, for a PDF or for the screen. `mark` goes at the top of every page, and `family` is the font."""

    def __init__(self, office: Office, mark: str, family: str = "") -> None:
        paper.require_fonts()
        self.layout = paper.page_layout(office, _MARGINS)
        self.characters: set[str] = set()
        self._mark, self._has_a_name = mark, bool(office.name)
        self._head = paper.Letterhead(office)
        self._logo = tagged.image_of(logo_png(office.logo)) if office.logo else b""
        self._room = self.layout.paintRectPixels(paper.DOTS_PER_INCH)
        self._top = _MARK if mark else 0
        self.glyphs = Glyphs()
        self._font = lru_cache(None)(partial(_font, family))
        self._set = lru_cache(2000)(self._set_anew)

    def new_pdf(self) -> TaggedPdf:
        """An empty one."""
        return TaggedPdf(self.layout, self._logo)

    def sheets(self, letter: Letter) -> Iterator[Sheet]:
        """Its pages, for a PDF."""
        return self._as_sheets(self._pages(letter), letter.language, letter.right_to_left)

    def slip_sheets(self, slips: Sequence[Slip], language: str, footer: str) -> Iterator[Sheet]:
        """Two slips side by side, in rows of one height, with lines to cut along."""
        width, room = self._room.width() / 2, self._room.height() - _FOOTER - self._top

        def paragraphs(slip: Slip) -> list[_Set]:
            texts = [("result", slip.name), ("note", slip.about), *(("plain", line) for line in slip.lines)]
            return [self._set(text, style, language, False, width - 2 * _INSET) for style, text in texts if text]

        all_set = list(map(paragraphs, slips))
        tallest = max(sum(one.style.above + one.size * one.style.pixels * _LEADING for one in own) for own in all_set)
        rows = max(int(room // (tallest + 2 * _INSET)), 1)
        height, pages = room / rows, []
        for at in range(0, len(slips), 2 * rows):
            lines, cuts = (
                [_Line(self._set(footer, "footer", language, False, 2 * width), 0, self._room.height() - 3)],
                [],
            )
            if self._mark:
                lines.insert(0, _Line(self._set(f"{self._mark}. Do not send.", "mark", "en", False, 2 * width), 0, 14))
            for place, own in enumerate(all_set[at : at + 2 * rows]):
                box = QRectF(place % 2 * width, self._top + place // 2 * height, width, height)
                cuts.append(box)
                top = box.y() + _INSET / 2
                for one in own:
                    top += one.style.above
                    for number in range(one.size):
                        lines.append(_Line(one, number, top + one.style.pixels, box.x() + _INSET))
                        top += one.style.pixels * _LEADING
            pages.append(_Page(lines, cuts=cuts))
        return self._as_sheets(pages, language, False)

    def _as_sheets(self, pages: list[_Page], language: str, right_to_left: bool) -> Iterator[Sheet]:
        for page in pages:
            blocks = [Block("", tagged.logo_at(page.logo))] if page.logo else []
            boxes = " ".join(
                f"{box.x():.2f} {box.y():.2f} {box.width():.2f} {box.height():.2f} re" for box in page.cuts
            )
            blocks += [Block("", f"q 0.7 G 0.5 w {boxes} S Q")] * bool(boxes)
            if page.rule:
                blocks.append(Block("", f"{tagged.fill_colour(RULE)} 0 {page.rule.y()} {page.rule.width()} 1 re f"))
            for paragraph, group in groupby(page.lines, lambda line: line.paragraph):
                lines, style = list(group), paragraph.style
                shown = [f"BT /F {style.pixels} Tf {tagged.fill_colour(style.colour)}"]
                for _, number, baseline, left in lines:
                    start, operators = paragraph.operators[number]
                    shown.append(f"1 0 0 -1 {left + start:.2f} {baseline:.2f} Tm{operators}")
                is_whole = right_to_left and len(lines) == paragraph.size
                reads_as = without_isolates(paragraph.text).replace("\u2028", " ") if is_whole else ""
                blocks.append(Block(style.role, "\n".join(shown) + " ET", reads_as))
            yield Sheet(language, blocks)

    def pictures(self, letter: Letter, scale: float) -> Iterator[QImage]:
        """Its pages, just as they print."""
        for page in self._pages(letter):
            image = QImage(self.layout.fullRectPixels(paper.DOTS_PER_INCH).size() * scale, QImage.Format.Format_RGB32)
            image.fill(Qt.GlobalColor.white)
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.scale(scale, scale)
                painter.translate(self._room.topLeft())
                if page.logo:
                    painter.drawImage(page.logo, self._head.logo)
                if page.rule:
                    painter.fillRect(page.rule, QColor(RULE))
                for paragraph, number, baseline, left in page.lines:
                    line = paragraph.layout.lineAt(number)
                    painter.setPen(QColor(paragraph.style.colour))
                    line.draw(painter, QPointF(left, baseline - line.ascent()))
            yield image

    def _set_anew(
        self, text: str, style: str, language: str, right_to_left: bool, width: float, at_end: bool = False
    ) -> _Set:
        self.characters.update(text)
        option = _option(right_to_left, at_end)
        return _Set(text, _STYLES[style], self._font(style, language), option, width, self.glyphs)

    def _pages(self, letter: Letter) -> list[_Page]:
        script, width = (letter.language, letter.right_to_left), self._room.width()
        pages = [self._letterhead(letter)]
        top: float = self._top + self._head.height
        bottom = self._room.height() - _FOOTER
        for block in _blocks([(name, self._set(text, name, *script, width)) for name, text in letter.paragraphs]):
            height = sum(one.style.above + one.size * one.style.pixels * _LEADING for one in block)
            if top + height > bottom and height < bottom / 3:
                pages.append(_Page([]))
                top = self._top
            for one in block:
                top += one.style.above
                for number in range(one.size):
                    if top + one.style.pixels * _LEADING > bottom:
                        pages.append(_Page([]))
                        top = self._top
                    pages[-1].lines.append(_Line(one, number, top + one.style.pixels))
                    top += one.style.pixels * _LEADING
        for number, page in enumerate(pages, 1):
            if self._mark:
                mark = self._set(f"{self._mark}. Do not send.", "mark", "en", False, width)
                page.lines.insert(0, _Line(mark, 0, mark.style.pixels))
            whose, which = (" ".join(text.split()) for text in letter.footer(number, len(pages)))
            whose = QFontMetricsF(self._font("footer", script[0]).font).elidedText(
                whose, Qt.TextElideMode.ElideRight, 0.75 * width
            )
            for text, at_end in ((whose, False), (which, True)):
                page.lines.append(_Line(self._set(text, "footer", *script, width, at_end), 0, self._room.height() - 3))
        return pages

    def _letterhead(self, letter: Letter) -> _Page:
        if not self._head.height:
            return _Page([])
        right_to_left = letter.right_to_left
        logo, room, rule = (
            part.translated(0, self._top) for part in self._head.places(self._room.width(), right_to_left)
        )
        lines = []
        if self._has_a_name:
            name = self._set(letter.office, "office", letter.language, right_to_left, room.width())
            size, step = min(name.size, 2), name.style.pixels * _LEADING
            first = room.center().y() - size * step / 2 + name.style.pixels
            lines = [_Line(name, number, first + number * step, room.x()) for number in range(size)]
        return _Page(lines, None if logo.isEmpty() else logo, rule)


@cache
def _option(right_to_left: bool, at_end: bool) -> QTextOption:
    option = QTextOption()
    option.setUseDesignMetrics(True)
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    option.setTextDirection(Qt.LayoutDirection.RightToLeft if right_to_left else Qt.LayoutDirection.LeftToRight)
    side = Qt.AlignmentFlag.AlignRight if right_to_left != at_end else Qt.AlignmentFlag.AlignLeft
    option.setAlignment(side | Qt.AlignmentFlag.AlignAbsolute)
    return option


def _font(family: str, style: str, language: str) -> _Font:
    font = paper.font(_STYLES[style].pixels, _STYLES[style].bold)
    font.setFamilies([*_FAMILIES.get(language.partition("-")[0], ()), family or font.family()])
    return _Font(font, Coverage(font))


def without_isolates(text: str) -> str:
    """For where no direction is shown."""
    return _ISOLATES.sub("", text)


def _blocks(paragraphs: list[tuple[str, _Set]]) -> list[list[_Set]]:
    """The paragraphs that belong on one page. The closing never stands alone."""
    blocks: list[list[_Set]] = []
    for name, paragraph in paragraphs:
        if not blocks or (blocks[-1][-1].style.role == "P" and name != "closing"):
            blocks.append([])
        blocks[-1].append(paragraph)
    return blocks
