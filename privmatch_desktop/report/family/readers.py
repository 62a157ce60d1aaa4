"""Each family's language and addressee, and what the office should know before its papers go out."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping

import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.seats import best_choice, schools_by_student
from privmatch_desktop.policy.model import Words
from privmatch_desktop.policy.rules import NO_RULES
from privmatch_desktop.policy.wording import limit_name, sentences
from privmatch_desktop.present import phrases
from privmatch_desktop.present.first_wording import carried_over, is_sentence
from privmatch_desktop.present.office import Office
from privmatch_desktop.present.phrases import COLUMN
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.voice import Voice, name_key
from privmatch_desktop.report.rewording import public_words
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.messages.message import Name, Ordinal, Say, Value, placeholders, say
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.words import count, listing


def column_named(market: Market, name: str, setting: str) -> str:
    """As the roster spells it. Raises InputError if the students lack it."""
    known = list(market.student_details)
    for column in (*(column for column in known if column == name), *known):
        if loosely(column) == loosely(name):
            return column
    advice = phrases.nearest(name, known, "{!r}")
    raise InputError(f"The office's {setting} names '{name}', and the students have no such column. {advice}")


def columns_in_wording(office: Office, market: Market) -> dict[str, str]:
    """The column for each placeholder that names one."""
    wordings = [office.wording, *(own.get("wording", {}) for own in office.languages.values())]
    return {
        name: column_named(market, name.removeprefix(COLUMN), f"wording of '{key}'")
        for wording in wordings
        for key, text in wording.items()
        for name in placeholders(text)
        if name.startswith(COLUMN)
    }


def offices_language(office: Office) -> str:
    """Its code. Raises InputError if there is no catalogue for it."""
    code = catalogues.find(office.language)
    if code is None:
        raise InputError(
            f"There is no catalogue for the office's language, '{office.language}'. Choose among "
            f"{', '.join(catalogues.codes())}, or add one: see docs/letters.md#another-language."
        )
    return code


def writes_to_students(office: Office, market: Market) -> bool:
    """Whoever gives out projects or courses does, unless the office says otherwise."""
    return office.writes_to == "student" or (not office.writes_to and _nouns(market).school != Words().school)


class Voices(dict[str, Voice]):
    """One for each language that is asked for. They know nothing about any student."""

    def __init__(self, market: Market, office: Office, isolates: bool = True) -> None:
        self.office, self.usual = office, offices_language(office)
        self._settings = (public_words(market), _nouns(market), writes_to_students(office, market), isolates)

    def __missing__(self, code: str) -> Voice:
        return self.setdefault(code, Voice(code, self.office, *self._settings))

    def warnings(self) -> Iterator[str]:
        """Of what has been said so far."""
        for code, voice in self.items():
            language = catalogues.name_of(code)
            if voice.lacking and code == catalogues.ENGLISH:
                yield (
                    f"Your wording has nothing for {_quoted(voice.lacking)}, which the letters have in English or "
                    "leave out. Reword those, or choose the office's language."
                )
            elif voice.lacking:
                yield f"The catalogue for {language} lacks {_quoted(voice.lacking)}, which stay in English."
            if voice.unnamed:
                yield f"You have given no {language} for {_quoted(voice.unnamed)}, so that stays as you wrote it."
            if voice.not_reworded:
                yield f"You reworded {_quoted(voice.not_reworded)}, but not in {language}, which has the usual words."
        for language in self.office.languages:
            if catalogues.find(language) is None:
                yield f"The office has words for '{language}', but there is no catalogue for that language."


class Readers:
    """Raises InputError if the office names a column or a language that there is not."""

    def __init__(self, market: Market, office: Office, isolates: bool = True) -> None:
        self.voices = Voices(market, office, isolates)
        self._office = office
        self._columns = columns_in_wording(office, market)
        if office.addressee_column:
            self._columns["addressee"] = column_named(market, office.addressee_column, "addressee_column")
        if not office.reply_by and any("reply_by" in placeholders(text) for text in office.wording.values()):
            raise InputError("The wording has {reply_by}, and the office gives no date for a reply. Set reply_by.")
        self._unknown: Counter[str] = Counter()
        self.codes = pl.repeat(self.voices.usual, market.n_students, eager=True)
        if office.language_column:
            cells = market.student_details[column_named(market, office.language_column, "language_column")]
            cells = cells.cast(pl.String).fill_null("").str.strip_chars()
            found = {cell: catalogues.find(cell) for cell in cells.unique() if cell}
            self._unknown.update(cells.filter(cells.is_in([cell for cell, code in found.items() if not code])))
            self.codes = cells.replace_strict(
                {cell: self._code(code) for cell, code in found.items()},
                default=self.voices.usual,
                return_dtype=pl.String,
            )
        self._shared: dict[str, dict[str, str]] = {}

    def _code(self, found: str | None) -> str:
        """A family that names the office's language and no country gets the office's."""
        return self.voices.usual if found in (None, self.voices.usual.partition("-")[0]) else str(found)

    def of(self, result: Result, students: Longs) -> Iterator[tuple[Voice, dict[str, str]]]:
        """Each one's voice, and the placeholders that any message to her may use."""
        market = result.market
        columns = {
            "id": market.students.column(students),
            "name": market.student_names(students),
            "school": schools_by_student(result.matching, ", ", by_name=True).gather(students),
            **{name: market.student_details[column].gather(students) for name, column in self._columns.items()},
        }
        rows = zip(*(column.cast(pl.String).to_list() for column in columns.values()), strict=True)
        for code, choice, row in zip(
            self.codes.gather(students), best_choice(result.matching)[students].tolist(), rows, strict=True
        ):
            voice = self.voices[code]
            own = {name: voice.verbatim((cell or "").strip()) for name, cell in zip(columns, row, strict=True)}
            yield voice, self._of_the_office(voice, result) | own | of_choice(voice, choice)

    def to_a_leaver(self, result: Result, said: Say, student: str, name: str) -> str:
        """Her cells have left the roster with her, so it is in the office's language."""
        voice = self.voices[self.voices.usual]
        own = dict.fromkeys((*self._columns, "school"), "") | _NO_CHOICE | {"id": student, "name": name}
        return voice.text(said, self._of_the_office(voice, result) | own)

    def _of_the_office(self, voice: Voice, result: Result) -> dict[str, str]:
        if voice.code not in self._shared:
            office, today = self._office, datetime.date.today()
            self._shared[voice.code] = {
                "office": voice.proper_name(office.name) or voice.text(say("office")),
                "addressee": "",
                "student_word": voice.noun("student"),
                "school_word": voice.noun("school"),
                "date": voice.text(today),
                "year": str(today.year),
                "month": str(today.month),
                "day": str(today.day),
                "round": str(result.standing.rules.round or 1),
                "reply_by": voice.text(office.reply_by or ""),
            }
        return self._shared[voice.code]

    def warnings(self) -> list[str]:
        """Of what has been said so far."""
        office, lines = self._office, []
        if self._unknown:
            cells = listing([f"'{cell}' ({times:,})" for cell, times in self._unknown.most_common()], most=8)
            families = count(self._unknown.total(), "family gets", "families get")
            usual = catalogues.name_of(self.voices.usual)
            lines.append(f"In '{office.language_column}', there is no catalogue for {cells}. {families} {usual}.")
        unused = [key for key in carried_over(office.wording) if is_sentence(key)]
        if unused:
            lines.append(
                f"The letters no longer have {_quoted(dict.fromkeys(unused))}, so your wording of that is kept but "
                "not used. Reword the phrases that now give that reason."
            )
        if office.reply_by and office.reply_by < datetime.date.today():
            lines.append(f"The date for a reply, {office.reply_by}, has passed. Set a later one for this round.")
        return [*lines, *self.voices.warnings()]


def own_names(office: Office, market: Market) -> list[str]:
    """Those of the office's that a letter or the public page can have."""
    rules, nouns = market.rules or NO_RULES, _nouns(market)
    names = [
        office.appeal,
        office.name,
        nouns.student * (nouns.student != "student"),
        nouns.school * (nouns.school != "school"),
    ]
    names += [name for line in sentences(rules) if line.said for name in _names_in(line.said)]
    names += [*(cap.by for cap in rules.cap), *map(limit_name, rules.limit)]
    return list({name_key(name): name for name in names if name}.values())


def _names_in(value: Value) -> Iterator[str]:
    if isinstance(value, Name):
        yield value.text
    elif isinstance(value, Say):
        for inner in value.values.values():
            yield from _names_in(inner)


def of_choice(voice: Voice, choice: int) -> dict[str, str]:
    """The placeholders for a choice's number, which is 0 for a school that she did not list."""
    return {"choice": voice.text(choice), "ordinal": voice.text(Ordinal(choice))} if choice else _NO_CHOICE


_NO_CHOICE = {"choice": "", "ordinal": ""}


def _nouns(market: Market) -> Words:
    return market.rules.words if market.rules and market.rules.words else Words()


def _quoted(names: Mapping[str, None]) -> str:
    return listing([f'"{name}"' if len(name) < 70 else f'"{name[:60]}\u2026"' for name in names], most=20)
