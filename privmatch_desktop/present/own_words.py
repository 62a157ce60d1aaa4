"""PrivMatch's text with a study's own words for students and schools. Users' own text stays as it is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import polars as pl

from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.policy import sayings, wording
from privmatch_desktop.policy.model import TESTS, Words, as_condition
from privmatch_desktop.policy.rules import Rules, settings_of
from privmatch_desktop.present.columns import Kind, column_of
from privmatch_desktop.present.layout import Drawing

_EITHER = "(?i)student|school"
# Not inside a mechanism's name, a key, a flag or a file's name.
_NOUN = re.compile(
    r"(?P<article>\b(?:an?|An?|AN?) )?(?<![\w/\\-])(?P<noun>(?i:students?|schools?))"
    r"(?![\w/\\=]|\.\w|-(?!dominant|optimal|proposing))"
)
_QUOTED = re.compile(r"(?<!\w)'[^\n]*?'(?!\w)")
_SOUNDS_LIKE_A_VOWEL = re.compile(r"(?i:hour|hono|heir|(?!uni(?![mn])|us[eu]|ut[io]|eu|one\b)[aeiouàâäéèêöü])")
_LETTER_BY_LETTER = re.compile(r"[A-Z][a-z]?[A-Z]")


class OwnWords:
    """A word is changed only where it is no part of a name, a header or a cell of the roster, nor in quotes.

    Args:
        earlier: other rules whose criteria may be named in the text.
        kept: any other text that must stay, such as a citation.
        before: the words for this roster under other rules, which save reading it again.
    """

    def __init__(
        self,
        market: Market | None = None,
        earlier: Iterable[Rules | None] = (),
        kept: Iterable[str] = (),
        before: "OwnWords | None" = None,
    ) -> None:
        self._market = market
        words = Words()
        if market and market.rules and market.rules.words:
            words = market.rules.words
        nouns = {
            "student": words.student,
            "students": words.students or _plural(words.student),
            "school": words.school,
            "schools": words.schools or _plural(words.school),
        }
        self.nouns = {usual: _in_a_sentence(own) for usual, own in nouns.items() if _in_a_sentence(own) != usual}
        self.in_the_roster: _Texts | None = before.in_the_roster if before else None
        self._hers: list[_Texts] = []
        if market and self.nouns:
            self.in_the_roster = self.in_the_roster or _in_the_roster(market)
            phrases = (text for rules in (market.rules, *earlier) if rules for text in _phrases(settings_of(rules)))
            self._hers = [self.in_the_roster, _Texts([*filter(_is_more_than_the_word, phrases), *kept])]

    def text(self, text: str) -> str:
        if not (self.nouns and _NOUN.search(text)):
            return text
        quoted = [found.span() for found in _QUOTED.finditer(text)]

        def reword(found: re.Match[str]) -> str:
            at = found.start("noun")
            if any(start < at < end for start, end in quoted) or any(texts.cover(text, at) for texts in self._hers):
                return found[0]
            return self._reworded(found)

        return _NOUN.sub(reword, text)

    def header(self, header: str) -> str:
        if not self.nouns or header in self._her_headers:
            return header
        if _is_more_than_the_word(header) and self.in_the_roster and header in self.in_the_roster:
            return header  # a group, named for one of her cells
        return _NOUN.sub(self._reworded, header)

    def is_prose(self, header: str) -> bool:
        return (
            bool(self.nouns) and column_of(header).kind in (Kind.PROSE, Kind.CUTOFF) and header not in self._her_headers
        )

    def texts(self, column: pl.Series) -> pl.Series:
        if not self.nouns or column.dtype != pl.String:
            return column
        found = column.filter(column.str.contains(_EITHER)).unique()
        return column.replace({text: self.text(text) for text in found})

    def table(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A header stays if its new name is taken."""
        frame = frame.with_columns(self.texts(column) for column in frame if self.is_prose(column.name))
        for header in frame.columns:
            if self.header(header) not in frame.columns:
                frame = frame.rename({header: self.header(header)})
        return frame

    def drawing(self, drawing: Drawing) -> Drawing:
        """Its labels and tips have names and figures alone."""
        return replace(drawing, caption=self.text(drawing.caption))

    def _reworded(self, found: re.Match[str]) -> str:
        usual = found["noun"]
        own = self.nouns.get(usual.lower())
        if own is None:
            return found[0]
        if usual.isupper():
            own = own.upper()
        elif usual[0].isupper():
            own = own[0].upper() + own[1:]
        article = found["article"]
        if article and usual.lower().endswith("s"):  # as in "A students", where A is a run
            return article + own
        if article:
            return f"{article[0]}{'n' * _takes_an(self.nouns[usual.lower()])} {own}"
        return own

    @cached_property
    def _her_headers(self) -> set[str]:
        """A column of hers that has the name of one of ours is not shown."""
        assert self._market is not None
        hers = {name for name in self._market.student_details if name.lower() not in ("student", "school")}
        return hers | {name for name in self._market.school_details if name.lower() != "school"}


class _Texts:
    """Users' texts that have one of the two words in them."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = {text for text in texts if re.search(_EITHER, text)}
        # Where the word stands in each, and how long that is. A million ids have only a few such shapes.
        self._shapes = {(found.start(), len(text)) for text in self._texts for found in re.finditer(_EITHER, text)}

    def __contains__(self, text: str) -> bool:
        return text in self._texts

    def cover(self, text: str, at: int) -> bool:
        """Whether the word that starts there is part of one of them."""
        return any(text[at - ahead : at - ahead + size] in self._texts for ahead, size in self._shapes if ahead <= at)


def _in_the_roster(market: Market) -> _Texts:
    origin = market.origin
    details = [*market.student_details.items(), *market.school_details.items(), *market.application_details.items()]
    names = [market.students.column(), market.schools.column(), *(cells for header, cells in details if header == NAME)]
    others = [origin.title, *origin.warnings, *origin.conclusions, *origin.digests]
    others += [text for header, _ in details for text in (header, header.replace("_", " "))]
    others += _with_either([cells for _, cells in details])
    return _Texts([*_with_either(names), *filter(_is_more_than_the_word, others)])


def _is_more_than_the_word(text: str) -> bool:
    """A cell that is just the word would keep it everywhere. Sentences have such a cell only within `_phrases`."""
    return not re.fullmatch("(?i)students?|schools?", text)


def _with_either(columns: Sequence[pl.Series]) -> list[str]:
    return [text for column in columns for text in column.filter(column.str.contains(_EITHER)).unique()]


def _phrases(settings: Any) -> Iterator[str]:
    """Her names, columns and values, as the sentences about the rules have them."""
    if isinstance(settings, list):
        for inner in settings:
            yield from _phrases(inner)
    if not isinstance(settings, dict):
        return
    names = [settings.get("name", "")]
    if isinstance(settings.get("schools"), list):
        names += settings["schools"]
    if settings.keys() & set(TESTS):
        condition = as_condition(settings)
        names.append(sayings.label(condition))
        if condition.column:
            yield wording.test(condition)
    for name in filter(None, names):
        yield from (name, name[0].upper() + name[1:], f"{name}:", f"{name} (")
    for key, phrase in (("by", "its {},"), ("highest", "with {} "), ("lowest", "with {} ")):
        if key in settings:
            yield phrase.format(settings[key].replace("_", " "))
    yield from _phrases(list(settings.values()))


def _in_a_sentence(noun: str) -> str:
    """'Project' loses its capital, and 'PhD place' and 'German course' keep theirs."""
    if noun.isalpha() and noun.istitle():
        return noun.lower()
    return noun


def _plural(noun: str) -> str:
    if re.search("(s|x|z|sh|ch)$", noun):
        return f"{noun}es"
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}s"


def _takes_an(noun: str) -> bool:
    if _LETTER_BY_LETTER.match(noun):
        return noun[0] in "AEFHILMNORSX"
    return bool(_SOUNDS_LIKE_A_VOWEL.match(noun))


USUAL_WORDS = OwnWords()
