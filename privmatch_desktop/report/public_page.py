"""The release as a page for parents, with a form that works offline."""

import base64
import datetime
import hashlib
from pathlib import Path
from typing import NamedTuple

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
from privmatch_desktop.text.messages.message import say
from privmatch_desktop.text.words import capital
from privmatch_resources import FOLDER

_TEMPLATES = FOLDER / "templates"


class _Row(NamedTuple):
    label: str
    seats: int
    cutoff: str
    meaning: str


def write_public_pages(release: PublicRelease, voices: Voices, folder: Path) -> list[str]:
    """In the office's language, and in all others if families have their own. Returns any warnings.

    Which languages the families have is part of their records, so it has no say in which pages there are.
    """
    usual = voices.usual
    others = [code for code in catalogues.codes() if code not in (usual, usual.partition("-")[0])]
    files = {usual: "release.html"} | {code: f"release.{code}.html" for code in others if voices.office.language_column}
    links = [(code, file, capital(catalogues.name_of(code, in_itself=True))) for code, file in files.items()]
    for code, file in files.items():
        write_text(folder / file, _page(release, voices[code], voices.office, links))
    return list(voices.warnings())


def _page(release: PublicRelease, voice: Voice, office: Office, links: list[tuple[str, str, str]]) -> str:
    script, style = ((_TEMPLATES / f"release.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    meanings = [voice.text(said or "") for said in release.said.meanings]
    rows = map(_Row, map(voice.text, release.labels()), release.capacity, map(in_full, release.cutoffs), meanings)
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["worded"] = voice.text
    environment.filters["paragraph"] = lambda sentences: voice.sentences(list(map(voice.text, sentences)))
    return environment.get_template("release.html").render(
        release=release,
        voice=voice,
        say=lambda key, **values: voice.text(say(key, **values)),
        office=voice.proper_name(office.name),
        logo=logo_address(office) if office.logo else "",
        today=datetime.date.today(),
        links=links,
        rows=list(rows),
        has_meanings=any(meanings),
        leading=len("0.") + DIGITS,
        script=Markup(script),
        style=Markup(style),
        digest=_digest,
    )


def _digest(text: str) -> str:
    """The page's policy lets a browser use this very text, and no other script or style."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
