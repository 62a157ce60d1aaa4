"""Pages cut out of one of Qt's PDFs, as files of their own."""

import io
from collections.abc import Iterable
from string import ascii_uppercase
from typing import Any

from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject

from privmatch_desktop.report.pdf.paper import CREATOR


class Uncut:
    def __init__(self, content: bytes) -> None:
        self._pages = list(PdfReader(io.BytesIO(content)).pages)
        # Qt tags a font by its place in the file, which would tell how many pages there were.
        for tag, font in zip(ascii_uppercase, self._fonts(0).values(), strict=False):
            descriptor = font["/DescendantFonts"][0].get_object()["/FontDescriptor"]
            name = descriptor["/FontName"].partition("+")[2]
            descriptor[NameObject("/FontName")] = NameObject(f"/{tag * 6}+{name}")

    def has_only_the_first_pages_fonts(self) -> bool:
        first = self._fonts(0).keys()
        return all(self._fonts(number).keys() <= first for number in range(1, len(self._pages)))

    def cut(self, numbers: Iterable[int], title: str) -> bytes:
        """These pages and what they refer to. That includes every glyph that any page uses of their fonts."""
        writer = PdfWriter()
        for number in numbers:
            writer.add_page(self._pages[number])
        writer.add_metadata({"/Title": title, "/Creator": CREATOR})
        content = io.BytesIO()
        writer.write(content)
        return content.getvalue()

    def _fonts(self, number: int) -> dict[str, Any]:
        resources: Any = self._pages[number]["/Resources"]
        return {name: font.get_object() for name, font in resources["/Font"].items()}
