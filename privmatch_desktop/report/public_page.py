"""The release as a page for parents, with a form that works offline."""

import base64
import hashlib
from pathlib import Path
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from privmatch_desktop.base.files import write_text
from privmatch_desktop.present.office import NO_OFFICE, Office
from privmatch_desktop.present.own_words import OwnWords
from privmatch_desktop.report.logo import logo_address
from privmatch_desktop.report.positions import DIGITS, in_full
from privmatch_desktop.report.release import PublicRelease
from privmatch_resources import FOLDER

_TEMPLATES = FOLDER / "templates"


class _Row(NamedTuple):
    label: str
    seats: int
    cutoff: str
    meaning: str


def write_public_page(release: PublicRelease, words: OwnWords, path: Path, office: Office = NO_OFFICE) -> None:
    script, style = ((_TEMPLATES / f"release.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    meanings = [
        words.text(text) * known for text, known in zip(release.frame()["in_words"], release.has_words, strict=True)
    ]
    rows = map(_Row, release.labels(), release.capacity, map(in_full, release.cutoffs), meanings)
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["own"] = words.text
    page = environment.get_template("release.html").render(
        release=release,
        office=office,
        logo=logo_address(office),
        rows=list(rows),
        has_meanings=any(meanings),
        leading=len("0.") + DIGITS,
        script=Markup(script),
        style=Markup(style),
        digest=_digest,
    )
    write_text(path, page)


def _digest(text: str) -> str:
    """The page's policy lets a browser use this very text, and no other script or style."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
