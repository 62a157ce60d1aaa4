"""A PDF for each family, whose bytes do not depend on any other family's letter.

Qt takes far longer to embed the fonts and the logo than to paint a letter, so letters are painted in batches and cut
apart. A batch shares its fonts, whose glyphs Qt lists in the order of first use. So it begins with a specimen of a
fixed alphabet, and takes only letters that add nothing to that. Any other letter is written by itself.
"""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.report.family import Letter, Letters
from privmatch_desktop.report.pdf import paper
from privmatch_desktop.report.pdf.cutting import Uncut
from privmatch_desktop.report.pdf.letters import Page, Press, reporting

# ASCII, the letters of Latin-1, and usual punctuation. Each character makes every file larger.
_ALPHABET = "".join(map(chr, (*range(0x20, 0x7F), *range(0xC0, 0x100)))) + "¡¿ªº«»\u2013\u2014\u2018\u2019“”…"
_IN_A_BATCH = frozenset(_ALPHABET + "\n")
_BATCH = 100


def write_each(letters: Letters, path_of: Callable[[int, str], Path], progress: Progress) -> list[str]:
    """`path_of` takes a letter's number and its student's id, and gives a path among an export's drafts."""
    press = Press(letters)
    batches = _Batches(press)
    remaining = enumerate(reporting(letters, progress))
    while some := list(islice(remaining, _BATCH)):
        batch = {}
        for number, letter in some:
            path = path_of(number, letter.student)
            texts = (*(text for _, text in letter.paragraphs), *letters.footer(letter, 1, 1))
            if all(map(_IN_A_BATCH.issuperset, texts)):
                batch[path] = letter
            else:
                path.write_bytes(press.pdf(press.pages(letter), letter.student))
        for path, content in zip(batch, batches.files(list(batch.values())), strict=True):
            path.write_bytes(content)
    return paper.font_warnings(press.characters, "a letter")


class _Batches:
    def __init__(self, press: Press) -> None:
        self._press = press
        self._specimen = self._painted([])[0].cut([0], "")

    def files(self, batch: Sequence[Letter]) -> list[bytes]:
        if not batch:
            return []
        uncut, numbers = self._painted(batch)
        # A font may swap a glyph for another beside certain characters, so the alphabet alone is no proof.
        if len(batch) > 1 and not (uncut.has_only_the_first_pages_fonts() and uncut.cut([0], "") == self._specimen):
            return [content for letter in batch for content in self.files([letter])]
        return [uncut.cut(own, letter.student) for letter, own in zip(batch, numbers, strict=True)]

    def _painted(self, batch: Sequence[Letter]) -> tuple[Uncut, list[range]]:
        """The specimen and the letters, and the numbers of each letter's pages."""
        pages: list[Page] = [self._press.specimen(_ALPHABET)]
        numbers = []
        for letter in batch:
            first = len(pages)
            pages += self._press.pages(letter)
            numbers.append(range(first, len(pages)))
        return Uncut(self._press.pdf(pages, "")), numbers
