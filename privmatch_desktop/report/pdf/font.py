"""A font of just the glyphs that one PDF shows, in the Compact Font Format (Adobe Technical Notes 5176 and 5177)."""

import struct
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from PySide6.QtGui import QPainterPath

EM = 1000
_MOVE, _LINE, _CURVE, _END = b"\x15", b"\x05", b"\x08", b"\x0e"
_OPERATORS = {
    QPainterPath.ElementType.MoveToElement: _MOVE,
    QPainterPath.ElementType.LineToElement: _LINE,
    QPainterPath.ElementType.CurveToElement: _CURVE,
}
Outline = list[tuple[bytes, list[tuple[int, int]]]]
"""Each operator, with its points."""


class Glyph(NamedTuple):
    text: str
    """In UTF-16, as hexadecimal digits."""
    width: int
    program: bytes


def outline_of(path: QPainterPath) -> Outline:
    """With y going up."""
    outline: Outline = []
    for at in range(path.elementCount()):
        element = path.elementAt(at)
        if element.type in _OPERATORS:
            outline.append((_OPERATORS[element.type], []))
        outline[-1][1].append((round(element.x), -round(element.y)))
    return outline


def glyph_of(text: str, width: int, outlines: Sequence[tuple[Outline, int, int]]) -> Glyph:
    """Each outline comes with how far it is moved, right and up."""
    program, x, y = [_number(width)], 0, 0
    for outline, right, up in outlines:
        for operator, points in outline:
            for to_x, to_y in points:
                program += _number(to_x + right - x), _number(to_y + up - y)
                x, y = to_x + right, to_y + up
            program.append(operator)
    return Glyph(text.encode("utf-16-be").hex(), width, b"".join(program) + _END)


def font_file(glyphs: Sequence[Glyph]) -> bytes:
    """They are numbered from 1. It is keyed by those numbers, and has one sub-font."""
    programs = _index([_END, *(glyph.program for glyph in glyphs)])
    numbering = struct.pack(">BHH", 2, 1, max(len(glyphs) - 1, 0))
    sub_fonts = struct.pack(">BHHBH", 3, 1, 0, 0, len(glyphs) + 1)
    private = _number(0) + b"\x15"

    def head(start: int) -> bytes:
        at = list(accumulate((start, len(numbering), len(sub_fonts), len(programs), len(private))))
        top = _number(391) + _number(392) + _number(0) + b"\x0c\x1e" + _long(len(glyphs) + 1) + b"\x0c\x22"
        top += _long(at[0]) + b"\x0f" + _long(at[1]) + b"\x0c\x25" + _long(at[2]) + b"\x11" + _long(at[4]) + b"\x0c\x24"
        return b"\x01\x00\x04\x04" + _index([b"Letter"]) + _index([top]) + _index([b"Adobe", b"Identity"]) + b"\x00\x00"

    body = head(len(head(0))) + numbering + sub_fonts + programs
    return body + private + _index([_long(len(private)) + _long(len(body)) + b"\x12"])


def _number(value: int) -> bytes:
    if -107 <= value <= 107:
        return bytes([value + 139])
    if abs(value) <= 1131:
        return struct.pack(">H", abs(value) - 108 + (0xF700 if value > 0 else 0xFB00))
    return struct.pack(">Bh", 28, min(max(value, -32768), 32767))


def _long(value: int) -> bytes:
    return struct.pack(">Bi", 29, value)


def _index(items: Sequence[bytes]) -> bytes:
    offsets = accumulate(map(len, items), initial=1)
    return struct.pack(f">HB{len(items) + 1}I", len(items), 4, *offsets) + b"".join(items)
