"""The letters' files: one for the printer, or one for each family. A long job is shared among the cores."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QFont

from privmatch_desktop.base.files import replacing
from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.explore.repeats import each
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.family.letters import Letter, Letters
from privmatch_desktop.report.family.readers import offices_language
from privmatch_desktop.report.family.slips import Slip
from privmatch_desktop.report.pdf import paper
from privmatch_desktop.report.pdf.font import Glyph
from privmatch_desktop.report.pdf.letters import Press, without_isolates
from privmatch_desktop.report.pdf.tagged import Sheet
from privmatch_desktop.text.messages.message import say
from privmatch_desktop.text.words import count

_BATCH, _IN_MEMORY = 50, 20_000
_Batch = list[tuple[Letter, Path | None]]
"""Each letter, with its own file if it gets one."""


class _Printed(NamedTuple):
    sheets: list[Sheet]
    """Of the letters that get no file of their own."""
    glyphs: dict[int, Glyph]
    characters: set[str]
    longer: int
    """How many of those letters take more than a page."""


class _Job:
    """Sets batches, in this process or another. There the usual font may differ, so it is named."""

    def __init__(self, office: Office, mark: str, family: str) -> None:
        self._settings = (office, mark, family)
        self.press = Press(office, mark, family)

    def __reduce__(self) -> tuple[object, ...]:
        return _Job, self._settings

    def __call__(self, batch: _Batch) -> _Printed:
        glyphs, sheets, longer = self.press.glyphs.by_code, [], 0
        for letter, path in batch:
            own = list(self.press.sheets(letter))
            if path is None:
                sheets += own
                longer += len(own) > 1
                continue
            pdf = self.press.new_pdf()
            for sheet in own:
                pdf.add(sheet, glyphs)
            path.write_bytes(pdf.content(without_isolates(letter.title), letter.language, letter.right_to_left))
        return _Printed(sheets, glyphs if sheets else {}, self.press.characters, longer)


def write_for_the_printer(letters: Letters, path: Path, progress: Progress) -> list[str]:
    """All in one file. Returns any warnings."""
    job = _job(letters)
    pdf, characters, longer = job.press.new_pdf(), set(), 0
    for printed in _print(job, letters, lambda *_: None, progress):
        for sheet in printed.sheets:
            pdf.add(sheet, printed.glyphs)
        characters |= printed.characters
        longer += printed.longer
    voice = letters.readers.voices[letters.readers.voices.usual]
    with replacing(path) as draft:
        draft.write_bytes(pdf.content(voice.text(say("letters")), voice.code, voice.right_to_left))
    warnings = paper.font_warnings(characters, path.name)
    if longer:
        take = count(longer, "letter takes", "letters take")
        warnings.append(f"In {path.name}, {take} more than one page. The foot of each page says whose it is.")
    return warnings


def write_each(letters: Letters, path_of: Callable[[int, str], Path], progress: Progress) -> list[str]:
    """`path_of` takes a letter's number and its student's id, and gives a path among an export's drafts."""
    characters = {one for printed in _print(_job(letters), letters, path_of, progress) for one in printed.characters}
    return paper.font_warnings(characters, "a letter")


def write_slips(slips: Iterable[Slip], office: Office, mark: str, path: Path, progress: Progress) -> list[str]:
    """Each pile starts a page. Returns any warnings."""
    press, language = Press(office, mark), offices_language(office)
    pdf = press.new_pdf()
    for pile, own in groupby(slips, lambda slip: slip.pile):
        progress(0.5, "Writing the slips")
        for sheet in press.slip_sheets(list(own), language, " \u00b7 ".join(filter(None, (office.name, pile))) or " "):
            pdf.add(sheet, press.glyphs.by_code)
    with replacing(path) as draft:
        draft.write_bytes(pdf.content("Timetables", language, False))
    return paper.font_warnings(press.characters, path.name)


def _job(letters: Letters) -> _Job:
    paper.require_fonts()
    return _Job(letters.office, letters.mark, QFont().family())


def _print(
    job: _Job, letters: Letters, path_of: Callable[[int, str], Path | None], progress: Progress
) -> Iterator[_Printed]:
    remaining = ((letter, path_of(number, letter.student)) for number, letter in enumerate(letters))
    for start in range(0, len(letters), _IN_MEMORY):
        own = part(progress, start / len(letters), min((start + _IN_MEMORY) / len(letters), 1))
        own(0, "Writing the letters")
        some = list(islice(remaining, _IN_MEMORY))
        yield from each(job, [some[at : at + _BATCH] for at in range(0, len(some), _BATCH)], "Writing the letters", own)
