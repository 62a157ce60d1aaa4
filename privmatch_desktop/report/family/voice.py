"""Messages as words, in one language and in the office's wording."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from babel import Locale, dates, lists, numbers, units

from privmatch_desktop.policy.model import Words
from privmatch_desktop.present.first_wording import carried_over, is_sentence
from privmatch_desktop.present.office import Office
from privmatch_desktop.present.own_words import OwnWords
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.catalogues import ENGLISH, TO_STUDENT
from privmatch_desktop.text.messages import MESSAGES
from privmatch_desktop.text.messages import message as typed
from privmatch_desktop.text.messages.message import (
    PLACEHOLDER,
    Amount,
    Figure,
    Length,
    Name,
    Ordinal,
    Say,
    Several,
    Value,
)
from privmatch_desktop.text.speaker import count_in
from privmatch_desktop.text.words import capital

_UNITS = {"m": "length-meter", "km": "length-kilometer", "ft": "length-foot", "mi": "length-mile"}
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\u202a-\u202e\u2066-\u2069]")
_NOT_IN_VERSION_1 = {
    *("about", "about_place", "appeal", "appeal_ask", "changed_moved", "changed_placed", "changed_nothing"),
    *(
        "seat_pinned",
        "seat_guaranteed",
        "seat_reserved",
        "seat_extra",
        "by_distance",
        "by_points",
        "by_score",
        "by_rank",
    ),
}
"""A letter is whole without these. An office that translated the letters itself would have them in English."""


class Voice:
    """Says messages in one language.

    Args:
        nouns: what the rules call students and schools.
        isolates: whether a name is marked off from the direction of its sentence, which only a page can show.

    Attributes:
        lacking: the messages said so far that it has only in English.
        unnamed: the office's names said so far that it has only in the office's language.
        not_reworded: the messages said so far that the office has reworded only in its own language.
    """

    def __init__(
        self, code: str, office: Office, words: OwnWords, nouns: Words, to_student: bool = False, isolates: bool = True
    ) -> None:
        self.code = code
        self._is_english = code.partition("-")[0] == ENGLISH
        self._locale = catalogues.locale_of(code)
        if code == ENGLISH:
            self._locale = Locale(ENGLISH, "US" if office.paper == "Letter" else "001")
        self._entries = catalogues.entries(code)
        self._words, self._to_student, self._isolates = words, to_student, isolates
        self.is_the_offices = _same_language(code, catalogues.find(office.language))
        self._offices_wording = carried_over(office.wording)
        self._wording = {key: text for key, text in self._offices_wording.items() if self._suits(key, text)}
        self._names: dict[str, str] = {}
        for other, own in sorted(office.languages.items(), key=lambda item: catalogues.find(item[0]) == code):
            if catalogues.find(other) in (code, code.partition("-")[0]):
                self._wording |= carried_over(own.get("wording", {}))
                self._names |= {name_key(name): text for name, text in own.get("names", {}).items()}
        self._is_home_made = self._is_english and self.is_the_offices and any(map(is_sentence, office.wording))
        self.lacking: dict[str, None] = {}
        self.unnamed: dict[str, None] = {}
        self.not_reworded: dict[str, None] = {}
        self._pieces: dict[tuple[str, int], list[str]] = {}
        self._figure = lru_cache(2**14, typed=True)(self._written)
        self.right_to_left = _is_right_to_left(self.template("placed"))
        self._nouns = nouns

    def text(self, value: Value, common: Mapping[str, str] | None = None) -> str:
        """`common` has the placeholders that any message of a letter may use."""
        if isinstance(value, str):
            return self.verbatim(value)
        if isinstance(value, Say):
            return self._filled(value, common or {})
        if isinstance(value, Name):
            return self._name(value)
        if isinstance(value, Several):
            return self.listing([self.text(item, common) for item in value.items], value.plain)
        return self._figure(value)

    def verbatim(self, text: str) -> str:
        """Users' text keeps its own direction, and cannot turn the sentence around it."""
        text = _CONTROLS.sub("", text)
        if text and self._isolates and (self.right_to_left or _RIGHT_TO_LEFT.search(text)):
            return "\n".join(f"\u2068{line}\u2069" for line in text.split("\n"))
        return text

    def listing(self, texts: list[str], plain: bool = False) -> str:
        """With "and" before the last, unless it is `plain`."""
        if plain and len(texts) > 1:
            between = self._locale.list_patterns["standard"]["middle"].format("", "")
            return between.join(texts) if not self.right_to_left else "\u060c ".join(texts)
        return lists.format_list(texts, locale=self._locale)

    def sentences(self, texts: list[str]) -> str:
        """One after another. Chinese has no space between them."""
        return ("" if self._locale.language in ("zh", "ja") else " ").join(filter(None, texts))

    def noun(self, side: str) -> str:
        """What a "student" or a "school" is called, as a label."""
        key, own = f"{side}_word", getattr(self._nouns, side)
        is_given = name_key(own) in self._names
        # Any word for a student will do, but a project is no school.
        if key not in self._wording and (is_given or (own != side == "school" and not self._is_english)):
            return capital(self._name(Name(own)))
        return self.text(typed.say(key))

    def proper_name(self, name: str) -> str:
        """Such as the office's, which may well be the same in every language."""
        return self.verbatim(self._names.get(name_key(name), name))

    def is_reworded(self, key: str) -> bool:
        """Whether the office has its own text for it."""
        return key in self._wording

    def template(self, key: str, count: float = 1) -> str:
        """A message's text, with its placeholders."""
        return self._wording[key] if key in self._wording else self.usual(key, count)

    def usual(self, key: str, count: float = 1) -> str:
        """The same, as it is if the office does not reword it."""
        message = MESSAGES[key]
        to_student = self._to_student and bool(message.to_student)
        entry = self._entries.get(key + TO_STUDENT * to_student)
        if entry:
            return entry.forms[min(entry.choose(self._whole(count)), len(entry.forms) - 1)]
        text = message.to_student if to_student else message.plural if message.plural and count != 1 else message.text
        pieces = PLACEHOLDER.split(text)
        return "".join(f"{{{piece}}}" if at % 2 else self._words.text(piece) for at, piece in enumerate(pieces))

    def _suits(self, key: str, text: str) -> bool:
        """An address, or a text with no words in it, suits any language."""
        return self.is_the_offices or key == "address" or not _has_words(text)

    def _filled(self, said: Say, common: Mapping[str, str]) -> str:
        key, values = said
        count = count_in(values) if MESSAGES[key].plural else 1
        pieces = self._pieces.get((key, self._whole(count))) or self._first_use(key, count)
        texts = pieces.copy()
        for at in range(1, len(pieces), 2):
            name = pieces[at]
            texts[at] = self.text(values[name], common) if name in values else common[name]
        return "".join(texts).strip()

    def _first_use(self, key: str, count: float) -> list[str]:
        text = self.template(key, count)
        if key not in self._wording:
            is_translated = key + TO_STUDENT * bool(self._to_student and MESSAGES[key].to_student) in self._entries
            if _has_words(text) and (self._is_home_made or not (is_translated or self._is_english)):
                self.lacking[key] = None
            if key in self._offices_wording:
                self.not_reworded[key] = None
            if self._is_home_made and key in _NOT_IN_VERSION_1:
                text = ""
        return self._pieces.setdefault((key, self._whole(count)), PLACEHOLDER.split(text))

    def _whole(self, count: float) -> int:
        """gettext counts in whole numbers, so a fraction takes one that has the same plural form."""
        if count == int(count):
            return abs(int(count))
        form = self._locale.plural_form
        return next((whole for whole in range(101) if form(whole) == form(Decimal(str(count)))), 100)

    def _name(self, name: Name) -> str:
        if name_key(name.text) in self._names:
            return self.verbatim(self._names[name_key(name.text)])
        if name.meaning and not self._is_english:
            return self.text(name.meaning)
        if not self.is_the_offices:
            self.unnamed[name.text] = None
        return self.verbatim(name.text)

    def _written(self, value: Value) -> str:
        locale = self._locale
        match value:
            case Amount(amount, decimals, padded):
                pattern = f"0.{('0' if padded else '#') * decimals}".removesuffix(".")
                return numbers.format_decimal(round(amount, decimals) + 0.0, pattern, locale)
            case Figure(digits):
                return digits.replace(",", "").replace(".", numbers.get_decimal_symbol(locale))
            case Length(length, unit, decimals):
                pattern, length = f"#,##0.{'#' * decimals}".removesuffix("."), round(length, decimals)
                if unit is None:
                    return self.text(typed.say("grid_units", number=numbers.format_decimal(length, pattern, locale)))
                count = int(length) if length == int(length) else length
                return units.format_unit(count, _UNITS[unit], format=pattern, locale=locale)
            case Ordinal(number):
                rules = locale if "ordinal_other" in self._entries else Locale(ENGLISH)
                key = f"ordinal_{rules.ordinal_form(number)}"
                return self.text(typed.say(key if key in MESSAGES else "ordinal_other", number=number))
            case datetime.datetime():
                return f"{dates.format_date(value, 'long', locale)} {self._written(value.time())}"
            case datetime.date():
                return dates.format_date(value, "long", locale)
            case datetime.time():
                return dates.format_time(value, "medium" if value.second else "short", locale=locale)
        assert isinstance(value, int)
        return numbers.format_decimal(value, locale=locale)


def name_key(name: str) -> str:
    """A column's name and the label that is made from it are one name."""
    return " ".join(name.replace("_", " ").casefold().split())


def _same_language(code: str, other: str | None) -> bool:
    return code.partition("-")[0] == (other or "").partition("-")[0]


def _has_words(text: str) -> bool:
    return any(map(str.isalpha, PLACEHOLDER.sub("", text)))


def _is_right_to_left(phrase: str) -> bool:
    directions = map(unicodedata.bidirectional, typed.filled(phrase, defaultdict(str)))
    return next((direction for direction in directions if direction in ("L", "R", "AL")), "L") != "L"
