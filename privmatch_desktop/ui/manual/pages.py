"""The manual's pages: where they are, their order, their sections, and searching them."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from privmatch_resources import FOLDER

FRONT = "README.md"
_CONTENTS = "the-manual"  # the section of the front page whose tables list the others


@dataclass(frozen=True)
class Place:
    """A page, by its path under the manual's folder, and perhaps a heading on it."""

    page: str
    anchor: str = ""


@dataclass(frozen=True)
class Section:
    place: Place
    heading: str
    text: str


def folder() -> Path:
    """A wheel carries the manual among the resources. A checkout has it at its top."""
    packed = FOLDER / "manual"
    return packed if packed.is_dir() else FOLDER.parents[1]


def parser() -> MarkdownIt:
    return MarkdownIt("commonmark", {"html": False}).enable("table")


def tokens(page: str) -> list[Token]:
    return parser().parse((folder() / page).read_text(encoding="utf-8"))


def plain(inline: Token) -> str:
    words = (part.content or " " * (part.type == "softbreak") for part in inline.children or ())
    return "".join(words)


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that one link serves there and here."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def file_at(page: str, address: str) -> str | None:
    """The manual's own file that an address on this page names. Nothing else is ever read."""
    path = posixpath.normpath(posixpath.join(posixpath.dirname(page), address))
    is_inside = re.fullmatch(r"\w[\w./-]*", path)  # so no scheme, drive, root or parent folder
    return path if is_inside and (folder() / path).is_file() else None


def follow(page: str, address: str) -> Place | None:
    name, _, anchor = address.partition("#")
    target = file_at(page, name) if name else page
    return Place(target, anchor) if target and target.endswith(".md") else None


@cache
def contents() -> dict[str, dict[str, str]]:
    """For each group of pages, each page's title. A table's first header names a group, and its links the pages."""
    groups: dict[str, dict[str, str]] = {"": {FRONT: "About PrivMatch"}}
    found = tokens(FRONT)
    section, group = "", groups[""]
    for i, token in enumerate(found):
        if token.type == "heading_open":
            section = anchor_of(plain(found[i + 1]))
        elif token.type == "tr_open" and section == _CONTENTS:
            cell = found[i + 2]
            if found[i + 1].type == "th_open":
                group = groups.setdefault(plain(cell), {})
            elif cell.children and (place := follow(FRONT, str(cell.children[0].attrGet("href")))):
                group[place.page] = plain(cell)
    return groups


def titles() -> dict[str, str]:
    return {page: title for group in contents().values() for page, title in group.items()}


@cache
def sections(page: str) -> tuple[Section, ...]:
    return tuple(_sections(page))


def _sections(page: str) -> Iterator[Section]:
    found = tokens(page)
    starts = [i for i, token in enumerate(found) if token.type == "heading_open"]
    for start, end in zip(starts, (*starts[1:], len(found)), strict=True):
        heading = plain(found[start + 1])
        text = " ".join(plain(token) if token.children else token.content for token in found[start + 2 : end])
        yield Section(Place(page, anchor_of(heading)), heading, text)


def pattern_of(word: str) -> str:
    """The start of a word, so that "eta" does not find "beta" but "seat" finds "seats"."""
    return rf"(?i)(?<![^\W_]){re.escape(word)}"


def search(query: str) -> list[Section]:
    """The sections that have every word: first those with most in their heading, and then in the manual's order."""
    words = [re.compile(pattern_of(word)) for word in query.split()]
    everything = (section for page in titles() for section in sections(page))
    hits = [hit for hit in everything if all(word.search(f"{hit.heading} {hit.text}") for word in words)]
    return sorted(hits, key=lambda hit: -sum(bool(word.search(hit.heading)) for word in words))
