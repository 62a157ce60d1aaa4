"""Lines that Qt has set, as glyphs that each stand for their own text.

Qt's PDF writer guesses a glyph's text from the font, which loses letters in Hindi and gives presentation forms in
Arabic. Here each cluster of characters is one glyph, with the outlines of all its parts.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtGui import QFont, QGlyphRun, QRawFont, QTextCharFormat, QTextLayout, QTextLine

from privmatch_desktop.report.pdf.font import EM, Glyph, Outline, glyph_of, outline_of

FIRST_CODE = 0x10000
"""In a line's operators, a character from here up stands for a glyph, until a file gives it a number."""
_UNSEEN = re.compile("[\u200e\u200f\u061c\u2066-\u2069]")
_Flag = QTextLayout.GlyphRunRetrievalFlag
_WITH_INDEXES = _Flag.RetrieveGlyphIndexes | _Flag.RetrieveGlyphPositions | _Flag.RetrieveStringIndexes
_MOST_RUNS = 20_000


class Coverage(dict[int, str]):
    """Each character's kind, for one font: missing (n), unseen (-), a mark (+), a digit, a capital, or another."""

    def __init__(self, font: QFont) -> None:
        self._font = QRawFont.fromFont(font)
        self._marked = QTextCharFormat()
        self._marked.setProperty(QTextCharFormat.Property.UserProperty, True)

    def __missing__(self, code: int) -> str:
        character, category = chr(code), unicodedata.category(chr(code))
        kind = {"Nd": "d", "Lu": "U"}.get(category, "y" if category[0] == "L" else " ")
        if character in "\u3002\uff0c\uff1a":  # Chinese has no capitals to start a sentence
            kind = "d"
        if _UNSEEN.match(character):
            kind = "-"
        elif character in "\u200c\u200d" or category[0] == "M":
            kind = "+"
        elif code != 0x2028 and not self._font.supportsCharacter(code):
            kind = "n"
        return self.setdefault(code, kind * (1 + (code >= FIRST_CODE)))

    def parts(self, text: str) -> list[QTextLayout.FormatRange]:
        """Where Qt must start a new run of glyphs.

        It miscounts the characters of a run that changes font. And with numbers and names apart, most runs come again.
        """
        ranges = []
        for found in re.finditer("n[n+]*|-|d[d ]*|U[yU+]*", text.translate(self)):
            part = QTextLayout.FormatRange()
            part.start, part.length, part.format = found.start(), len(found[0]), self._marked
            ranges.append(part)
        return ranges


class _Face(dict[int, tuple[Outline, int]]):
    """The outline and the width of each glyph of one font."""

    def __init__(self, font: QRawFont) -> None:
        self._font = QRawFont(font)
        self._font.setPixelSize(EM)

    def __missing__(self, index: int) -> tuple[Outline, int]:
        flags = QRawFont.LayoutFlag.UseDesignMetrics
        width = round(self._font.advancesForGlyphIndexes([index], flags)[0].x())
        return self.setdefault(index, (outline_of(self._font.pathForGlyph(index)), width))


_FaceName = tuple[str, str, int]
_Parts = tuple[tuple[int, int, int], ...]
"""The glyphs of a cluster, each with how far right it is of the first, and how far above the baseline."""


class _Shown(NamedTuple):
    codes: str
    offset: int
    """Where it starts, from its first glyph."""
    width: int


class Glyphs:
    """Every glyph met so far. No file depends on the order in which they were met."""

    def __init__(self) -> None:
        self.by_code: dict[int, Glyph] = {}
        self._faces: dict[_FaceName, _Face] = {}
        self._runs: dict[tuple[object, ...], _Shown] = {}
        self._cluster = lru_cache(None)(self._new_cluster)

    def operators(self, line: QTextLine, text: str, pixels: int) -> tuple[float, str]:
        """Where the line starts, and what shows it from left to right. `text` is its paragraph's."""
        start, size, units = line.textStart(), line.textLength(), _code_units(text)
        runs = [(run.stringIndexes(), run) for run in line.glyphRuns(start, size, _WITH_INDEXES)]
        runs = sorted((one for one in runs if one[0]), key=lambda one: one[0][0])
        ends = [*(indexes[0] for indexes, _ in runs[1:]), start + size]
        placed = []
        for (indexes, run), end in zip(runs, ends, strict=False):
            face, glyphs, left = self._face(run), run.glyphIndexes(), run.boundingRect().x()
            key = (face, pixels, run.isRightToLeft(), units[indexes[0] : end], tuple(glyphs))
            shown = self._runs.get(key)
            if shown is None:
                if len(self._runs) > _MOST_RUNS:
                    self._runs.clear()
                baseline, scale = line.y() + line.ascent(), EM / pixels
                spots = [(round((at.x() - left) * scale), round((baseline - at.y()) * scale)) for at in run.positions()]
                clusters = self._clusters(face, key[2], key[3], [at - indexes[0] for at in indexes], glyphs, spots)
                shown = self._runs[key] = _joined(sorted(clusters))
            placed.append((round(left * EM / pixels) + shown.offset, shown.codes, shown.width))
        whole = _joined(sorted(one for one in placed if one[1]))
        return whole.offset * pixels / EM, f"[<{whole.codes}>]TJ"

    def _face(self, run: QGlyphRun) -> _FaceName:
        font = run.rawFont()
        name = (font.familyName(), font.styleName(), font.weight())
        if name not in self._faces:
            self._faces[name] = _Face(font)
        return name

    def _clusters(
        self,
        face: _FaceName,
        backwards: bool,
        units: str,
        indexes: list[int],
        glyphs: list[int],
        spots: list[tuple[int, int]],
    ) -> Iterator[tuple[int, str, int]]:
        """Where each starts, its codes and its width."""
        firsts = [n for n, at in enumerate(indexes) if not n or at != indexes[n - 1]]
        bounds = [*indexes, len(units)]
        for first, after in pairwise([*firsts, len(indexes)]):
            left, up = spots[first]
            parts: _Parts = ((glyphs[first], 0, up),)
            if after - first > 1:
                parts = tuple((glyphs[n], spots[n][0] - left, spots[n][1]) for n in range(first, after))
            codes, offset, width = self._cluster(face, backwards, units[bounds[first] : bounds[after]], parts)
            if codes:
                yield left + offset, codes, width

    def _new_cluster(self, face: _FaceName, backwards: bool, units: str, parts: _Parts) -> _Shown:
        text = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        text = _UNSEEN.sub("", text).replace("\u2028", " ")
        shapes = [(*self._faces[face][glyph], x, y) for glyph, x, y in parts]
        offset = min((x for _, width, x, _ in shapes if width), default=0)
        outlines = [(outline, x - offset, y) for outline, _, x, y in shapes]
        # Readers turn right-to-left text round one character at a time, so there each gets a glyph of its own.
        texts = list(text[::-1]) if backwards else [text] * bool(text)
        if not texts and any(outline for outline, _, _ in outlines):
            texts = ["\u200b"]
        codes, width = "", sum(width for _, width, _, _ in shapes) // max(len(texts), 1)
        for number, own in enumerate(texts):
            code = FIRST_CODE + len(self.by_code)
            self.by_code[code] = glyph_of(own, width, outlines * (number == 0))
            codes += chr(code)
        return _Shown(codes, offset, width * len(texts))


def _code_units(text: str) -> str:
    """Qt counts a character beyond the first 65,536 as two."""
    pairs = text.encode("utf-16-le", "surrogatepass")
    if len(pairs) == 2 * len(text):
        return text
    return "".join(chr(int.from_bytes(pairs[at : at + 2], "little")) for at in range(0, len(pairs), 2))


def _joined(placed: list[tuple[int, str, int]]) -> _Shown:
    """Where one does not start at the end of the one before, a number between them says how far back it goes."""
    pieces = []
    start = pen = placed[0][0] if placed else 0
    for left, codes, width in placed:
        if abs(left - pen) > 8:
            pieces.append(f">{pen - left}<")
            pen = left
        pieces.append(codes)
        pen += width
    return _Shown("".join(pieces), start, pen - start)
