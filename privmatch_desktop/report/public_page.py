"""A release as a page for parents, which works offline."""

import base64
import datetime
import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from privmatch_desktop.base.files import write_text
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.readers import Voices
from privmatch_desktop.report.family.voice import Voice
from privmatch_desktop.report.logo import logo_address
from privmatch_desktop.report.positions import DIGITS, in_full
from privmatch_desktop.report.release import PublicRelease
from privmatch_desktop.text.messages.message import Say, Value, say
from privmatch_desktop.text.words import capital
from privmatch_resources import FOLDER

_TEMPLATES = FOLDER / "templates"


class _Row(NamedTuple):
    label: str
    seats: int
    cutoff: str
    meaning: str


class Page(NamedTuple):
    """What every public page has, as messages."""

    template: str
    title: str
    """The name of its message."""
    policy: Sequence[tuple[Say, bool]]
    small_print: Sequence[Say]
    inputs: Sequence[tuple[Say, Value]]
    promises: Sequence[Say] = ()
    script: str = ""


def write_release_pages(release: PublicRelease, voices: Voices, folder: Path) -> list[str]:
    """With the form, unless there are no cutoffs. Returns any warnings."""
    page = Page("withheld.html", "none_title", (), release.small_print(), release.inputs())
    if not release.guarantee.matched_exactly:
        said, script = release.said, (_TEMPLATES / "release.js").read_text(encoding="utf-8")
        page = Page("release.html", "page_title", said.policy, page.small_print, page.inputs, said.promises, script)

    def table(voice: Voice) -> dict[str, Any]:
        meanings = [voice.text(said or "") for said in release.said.meanings]
        rows = map(_Row, map(voice.text, release.labels()), release.capacity, map(in_full, release.cutoffs), meanings)
        return {"release": release, "rows": list(rows), "has_meanings": any(meanings), "leading": len("0.") + DIGITS}

    return write_pages(page, table, voices, folder)


def write_pages(page: Page, own: Callable[[Voice], dict[str, Any]], voices: Voices, folder: Path) -> list[str]:
    """In the office's language, and in all others if families have their own. Returns any warnings.

    Which languages the families have is part of their records, so it has no say in which pages there are.
    """
    usual = voices.usual
    others = [code for code in catalogues.codes() if code not in (usual, usual.partition("-")[0])]
    files = {usual: "release.html"} | {code: f"release.{code}.html" for code in others if voices.office.language_column}
    links = [(code, file, capital(catalogues.name_of(code, in_itself=True))) for code, file in files.items()]
    for code, file in files.items():
        write_text(folder / file, _html(page, voices[code], voices.office, own(voices[code]) | {"links": links}))
    return list(voices.warnings())


def _html(page: Page, voice: Voice, office: Office, own: dict[str, Any]) -> str:
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["worded"] = voice.text
    environment.filters["paragraph"] = lambda sentences: voice.sentences(list(map(voice.text, sentences)))
    return environment.get_template(page.template).render(
        page._asdict() | own,
        title=voice.text(say(page.title)),
        voice=voice,
        say=lambda key, **values: voice.text(say(key, **values)),
        office=voice.proper_name(office.name),
        logo=logo_address(office) if office.logo else "",
        today=datetime.date.today(),
        script=Markup(page.script),
        style=Markup((_TEMPLATES / "release.css").read_text(encoding="utf-8")),
        digest=_digest,
    )


def _digest(text: str) -> str:
    """The page's policy lets a browser use this very text, and no other script or style."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
