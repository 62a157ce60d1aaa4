"""PrivMatch's text with a study's own words for students and schools. Users' own text stays as it is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import polars as pl

from privmatch_desktop.market.market import Market
from privmatch_desktop.present.layout import Drawing
from privmatch_desktop.rules import wording
from privmatch_desktop.rules.model import TESTS, Condition, Words
from privmatch_desktop.rules.rules import Rules, settings_of

_EITHER = "(?i)student|school"
# Not inside a mechanism's name, a key, a flag or a file's name.
_NOUN = re.compile(
    r"(?P<article>\b(?:an?|An?|AN?) )?(?<![\w/\\-])(?P<noun>(?i:students?|schools?))"
    r"(?![\w/\\=]|\.\w|-(?!dominant|optimal|proposing))"
)
_QUOTED = re.compile(r"(?<!\w)'[^\n]*?'(?!\w)")
_SOUNDS_LIKE_A_VOWEL = re.compile(r"(?i:hour|hono|heir|(?!uni(?![mn])|us[eu]|ut[io]|eu|one\b)[aeiouàâäéèêöü])")
_LETTER_BY_LETTER = re.compile(r"[A-Z][a-z]?[A-Z]")
_PROSE = ("Claim", "Evidence", "Cutoff", "Standing", "Own standing", "Their standing", "Criterion", "Run")
"""How the headers of the columns start whose cells PrivMatch writes."""


class OwnWords:
    """A word is changed only where it is no part of a name, a header or a cell of the roster, nor in quotes.

    Args:
        earlier: other rules whose criteria may be named in the text.
        kept: any other text that must stay, such as a citation.
    """

    def __init__(
        self, market: Market | None = None, earlier: Iterable[Rules | None] = (), kept: Iterable[str] = ()
    ) -> None:
        self._market = market
        self._rules = [rules for rules in (market.rules if market else None, *earlier) if rules]
        self._kept = list(kept)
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

    def text(self, text: str) -> str:
        if not (self.nouns and _NOUN.search(text)):
            return text
        quoted = [found.span() for found in _QUOTED.finditer(text)]

        def reword(found: re.Match[str]) -> str:
            at = found.start("noun")
            if any(start < at < end for start, end in quoted) or self._is_hers(text, at):
                return found[0]
            return self._reworded(found)

        return _NOUN.sub(reword, text)

    def header(self, header: str) -> str:
        if not self.nouns or header in self._her_headers:
            return header
        return _NOUN.sub(self._reworded, header)

    def is_prose(self, header: str) -> bool:
        return bool(self.nouns) and header.startswith(_PROSE) and header not in self._her_headers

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

    def _is_hers(self, text: str, at: int) -> bool:
        return any(
            text[at - before : at - before + size] in self._hers for before, size in self._shapes if before <= at
        )

    @cached_property
    def _shapes(self) -> set[tuple[int, int]]:
        """Where the word stands in each of her texts, and how long that is. A million ids have only a few."""
        return {(found.start(), len(text)) for text in self._hers for found in re.finditer(_EITHER, text)}

    @cached_property
    def _her_headers(self) -> set[str]:
        """A column of hers that has the name of one of ours is not shown."""
        assert self._market is not None
        hers = {name for name in self._market.student_details if name.lower() not in ("student", "school")}
        return hers | {name for name in self._market.school_details if name.lower() != "school"}

    @cached_property
    def _hers(self) -> set[str]:
        market = self._market
        assert market is not None
        origin = market.origin
        details = [*market.student_details.items(), *market.school_details.items(), *market.application_details.items()]
        names = [market.student_names(range(market.n_students)), market.school_names(range(market.n_schools))]
        names += [market.students.column(), market.schools.column()]
        others = [origin.title, *origin.warnings, *origin.conclusions, *origin.digests, *self._kept]
        others += [text for header, _ in details for text in (header, header.replace("_", " "))]
        others += [text for rules in self._rules for text in _phrases(settings_of(rules))]
        others += _with_either([column for _, column in details])
        # A cell that is just the word would silence it everywhere. Such a cell is shown only in the phrases above.
        longer = {text for text in others if not re.fullmatch("(?i)students?|schools?", text)}
        return {text for text in longer if re.search(_EITHER, text)} | set(_with_either(names))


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
    if settings.keys() & set(TESTS):
        condition = Condition(**{key: value for key, value in settings.items() if key != "worth"})
        names.append(wording.label(condition))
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
