"""A tagged PDF of lines of text, which can be searched, copied and read aloud.

Its bytes follow from its own pages alone, so a family's file holds nothing of another's.
"""

import struct
import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPageLayout

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.report.pdf.font import Glyph, font_file
from privmatch_desktop.report.pdf.glyphs import FIRST_CODE
from privmatch_desktop.report.pdf.paper import CREATOR, DOTS_PER_INCH

_CATALOG, _PAGES, _STRUCTURE, _DOCUMENT, _FONT, _RESOURCES, _FIRST_FREE = range(1, 8)
_MOST_GLYPHS = 65_000


class Block(NamedTuple):
    """A paragraph, or as much of it as is on one page."""

    role: str
    """P, H1, H2 or H3. Empty for what is not read aloud."""
    operators: str
    reads_as: str = ""
    """Its text, where the glyphs are not in the order of reading."""


class Sheet(NamedTuple):
    language: str
    blocks: list[Block]


class TaggedPdf:
    """Add each page, and then take `content`. Operators count in pixels, down from the top left of the margins."""

    def __init__(self, layout: QPageLayout, logo: bytes) -> None:
        self._objects: list[bytes] = [b""] * (_FIRST_FREE - 1)
        self._numbers: dict[Glyph, int] = {}
        """In the order of first use."""
        self._logo = f"/XObject<</Logo {self._add(logo)} 0 R>>" if logo else ""
        size, corner, scale = layout.fullRectPoints(), layout.paintRectPixels(DOTS_PER_INCH), 72 / DOTS_PER_INCH
        self._box = f"/MediaBox[0 0 {size.width()} {size.height()}]"
        self._origin = f"{scale} 0 0 -{scale} {corner.x() * scale} {size.height() - corner.y() * scale} cm\n"
        self._pages: list[int] = []
        self._sections: list[int] = []
        self._parents: list[str] = []

    def add(self, sheet: Sheet, glyphs: Mapping[int, Glyph]) -> None:
        """A page, with the glyph for each code in its operators."""
        page, section = self._add(b""), self._add(b"")
        operators = [self._origin]
        elements: list[int] = []
        for role, own, reads_as in sheet.blocks:
            if not role:
                operators.append(f"/Artifact BMC {own} EMC\n")
                continue
            operators.append(f"/{role}<</MCID {len(elements)}>>BDC {own} EMC\n")
            actual = f"/ActualText{_text(reads_as)}" if reads_as else ""
            elements.append(self._add(f"<</S/{role}/P {section} 0 R/Pg {page} 0 R/K {len(elements)}{actual}>>"))
        content = self._add(_stream(self._numbered("".join(operators), glyphs)))
        self._set(section, f"<</S/Sect/P {_DOCUMENT} 0 R/Lang({sheet.language})/K{_references(elements)}>>")
        self._set(
            page,
            f"<</Type/Page/Parent {_PAGES} 0 R{self._box}/Resources {_RESOURCES} 0 R/Contents {content} 0 R"
            f"/StructParents {len(self._pages)}/Tabs/S>>",
        )
        self._parents.append(f"{len(self._pages)} {_references(elements)}")
        self._pages.append(page)
        self._sections.append(section)

    def content(self, title: str, language: str, right_to_left: bool) -> bytes:
        """The whole file."""
        self._add_font()
        self._set(_RESOURCES, f"<</Font<</F {_FONT} 0 R>>{self._logo}>>")
        self._set(_PAGES, f"<</Type/Pages/Count {len(self._pages)}/Kids{_references(self._pages)}>>")
        self._set(_DOCUMENT, f"<</S/Document/P {_STRUCTURE} 0 R/K{_references(self._sections)}>>")
        parents = self._add(f"<</Nums[{' '.join(self._parents)}]>>")
        self._set(_STRUCTURE, f"<</Type/StructTreeRoot/K {_DOCUMENT} 0 R/ParentTree {parents} 0 R>>")
        self._set(
            _CATALOG,
            f"<</Type/Catalog/Pages {_PAGES} 0 R/Lang({language})/MarkInfo<</Marked true>>"
            f"/StructTreeRoot {_STRUCTURE} 0 R"
            f"/ViewerPreferences<</DisplayDocTitle true/Direction/{'R2L' if right_to_left else 'L2R'}>>>>",
        )
        about = self._add(f"<</Title{_text(title)}/Creator({CREATOR})>>")
        pieces, table, at = [b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"], ["0000000000 65535 f \n"], 0
        for number, body in enumerate(self._objects, 1):
            at += len(pieces[-1])
            table.append(f"{at:010} 00000 n \n")
            pieces.append(b"%d 0 obj\n%b\nendobj\n" % (number, body))
        trailer = (
            f"trailer\n<</Size {len(table)}/Root {_CATALOG} 0 R/Info {about} 0 R>>\nstartxref\n{at + len(pieces[-1])}"
        )
        return b"".join(pieces) + f"xref\n0 {len(table)}\n{''.join(table)}{trailer}\n%%EOF\n".encode()

    def _numbered(self, operators: str, glyphs: Mapping[int, Glyph]) -> bytes:
        """With four hexadecimal digits for each glyph."""
        characters = np.frombuffer(operators.encode("utf-32-le"), np.uint32)
        is_a_glyph = characters >= FIRST_CODE
        codes, known = characters[is_a_glyph].tolist(), self._numbers
        number_of = {code: known.setdefault(glyphs[code], len(known) + 1) for code in dict.fromkeys(codes)}
        if len(known) > _MOST_GLYPHS:
            raise InputError("The letters have more different characters than one PDF holds. Export a file for each.")
        digits = np.array(list(map(number_of.get, codes)), ">u2").tobytes().hex().encode()
        sizes = 1 + 3 * is_a_glyph
        written = np.repeat(characters.astype(np.uint8), sizes)
        written[np.repeat(is_a_glyph, sizes)] = np.frombuffer(digits, np.uint8)
        return written.tobytes()

    def _add_font(self) -> None:
        glyphs = list(self._numbers)
        file = self._add(_stream(font_file(glyphs), "/Subtype/CIDFontType0C"))
        descriptor = self._add(
            "<</Type/FontDescriptor/FontName/Letter/Flags 4/FontBBox[-500 -500 2500 1300]/ItalicAngle 0/Ascent 900"
            f"/Descent -250/CapHeight 700/StemV 80/FontFile3 {file} 0 R>>"
        )
        inner = self._add(
            "<</Type/Font/Subtype/CIDFontType0/BaseFont/Letter/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)"
            f"/Supplement 0>>/FontDescriptor {descriptor} 0 R/W[1[{' '.join(str(glyph.width) for glyph in glyphs)}]]>>"
        )
        texts = self._add(_stream(_texts_of(glyphs).encode()))
        self._set(
            _FONT,
            f"<</Type/Font/Subtype/Type0/BaseFont/Letter/Encoding/Identity-H/DescendantFonts[{inner} 0 R]"
            f"/ToUnicode {texts} 0 R>>",
        )

    def _add(self, body: str | bytes) -> int:
        self._objects.append(body.encode() if isinstance(body, str) else body)
        return len(self._objects)

    def _set(self, number: int, body: str) -> None:
        self._objects[number - 1] = body.encode()


def image_of(png: bytes) -> bytes:
    """A PNG file of 8-bit RGB as a PDF's image, which takes the same compressed rows."""
    width, height = struct.unpack_from(">II", png, 16)
    rows, at = b"", 8
    while at < len(png):
        size, kind = struct.unpack_from(">I4s", png, at)
        rows += png[at + 8 : at + 8 + size] * (kind == b"IDAT")
        at += size + 12
    about = f"/Subtype/Image/Width {width}/Height {height}/ColorSpace/DeviceRGB/BitsPerComponent 8"
    return _compressed(rows, f"{about}/DecodeParms<</Predictor 15/Colors 3/Columns {width}>>")


def logo_at(room: QRectF) -> str:
    """The operators that show it."""
    return f"q {room.width():.2f} 0 0 {-room.height():.2f} {room.x():.2f} {room.bottom():.2f} cm /Logo Do Q"


@cache
def fill_colour(colour: str) -> str:
    """The operator for a colour such as #1F2933."""
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:])) + " rg"


def _texts_of(glyphs: Sequence[Glyph]) -> str:
    lines = [f"<{number:04x}> <{glyph.text}>\n" for number, glyph in enumerate(glyphs, 1)]
    hundreds = (lines[at : at + 100] for at in range(0, len(lines), 100))
    return (
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n"
        "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def\n/CMapName /Adobe-Identity-UCS def\n"
        "/CMapType 2 def\n1 begincodespacerange\n<0000> <ffff>\nendcodespacerange\n"
        + "".join(f"{len(some)} beginbfchar\n{''.join(some)}endbfchar\n" for some in hundreds)
        + "endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend"
    )


def _stream(content: bytes, about: str = "") -> bytes:
    return _compressed(zlib.compress(content, 1), about)


def _compressed(content: bytes, about: str) -> bytes:
    return b"<<%b/Filter/FlateDecode/Length %d>>\nstream\n%b\nendstream" % (about.encode(), len(content), content)


def _text(text: str) -> str:
    return f"<feff{text.encode('utf-16-be', 'replace').hex()}>"


def _references(numbers: Sequence[int]) -> str:
    return f"[{' '.join(f'{number} 0 R' for number in numbers)}]"
