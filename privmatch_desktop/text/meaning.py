"""What a column's cells mean. It is decided once, so that no student's cell changes how another's is read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.text.spelling import loosely

PER_STUDENT, PER_APPLICATION = "per-student", "per-application"
NUMBERS, POINT, COMMA = "numbers", "decimal-point", "decimal-comma"
MIXED = "mixed-marks"
DATES, DAY_FIRST, MONTH_FIRST = "dates", "day-first", "month-first"
LABELS, PARTNERS = "labels", "partners"
_PART_OF = {
    **dict.fromkeys((PER_STUDENT, PER_APPLICATION), "whose"),
    **dict.fromkeys((NUMBERS, POINT, COMMA, MIXED, DATES, DAY_FIRST, MONTH_FIRST), "figures"),
    **dict.fromkeys((LABELS, PARTNERS), "groups"),
}
_IN_WORDS = {
    PER_STUDENT: "one value for each student",
    PER_APPLICATION: "a value for each application",
    NUMBERS: "numbers",
    POINT: "numbers with a decimal point",
    COMMA: "numbers with a decimal comma",
    MIXED: "numbers with a decimal comma, or with a point where it cannot mark thousands",
    DATES: "dates or times",
    DAY_FIRST: "dates with the day first",
    MONTH_FIRST: "dates with the month first",
    LABELS: "labels of groups",
    PARTNERS: "the ids or names of partners",
}
_YEARS = re.compile(r"years-from-([12]\d{3})")


@dataclass(frozen=True)
class Meaning:
    """Each part is None until something needs it.

    >>> Meaning.parse("day-first years-from-1930").in_words()
    'dates with the day first, and two-digit years from 1930 to 2029'
    """

    whose: str | None = None
    figures: str | None = None
    """With NUMBERS or DATES, a cell that could be read in two ways is refused."""
    first_year: int | None = None
    """Of the hundred that a two-digit year can stand for."""
    groups: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Meaning":
        """From words with spaces between them, as in a mapping."""
        meaning = cls()
        for word in text.lower().split():
            years = _YEARS.fullmatch(word)
            if years:
                part = cls(first_year=int(years[1]))
            elif word in _PART_OF:
                part = replace(cls(), **{_PART_OF[word]: word})  # type: ignore[arg-type]
            else:
                raise InputError(f"'{word}' is no meaning of a column. Use {', '.join(_PART_OF)} or years-from-YEAR.")
            if part.over(meaning) != meaning.over(part):
                raise InputError(f"The meaning '{text}' says two things at once. Keep one.")
            meaning = part.over(meaning)
        return meaning

    def __str__(self) -> str:
        years = self.first_year and f"years-from-{self.first_year}"
        return " ".join(word for word in (self.whose, self.figures, years, self.groups) if word)

    def __bool__(self) -> bool:
        return self != UNDECIDED

    @property
    def is_of_dates(self) -> bool:
        return self.figures in (DATES, DAY_FIRST, MONTH_FIRST)

    def over(self, other: "Meaning") -> "Meaning":
        """With the other's parts where it has none."""
        return Meaning(*(getattr(self, part.name) or getattr(other, part.name) for part in fields(self)))

    def beyond(self, other: "Meaning") -> "Meaning":
        """Only the parts in which it differs from the other."""
        same = (part.name for part in fields(self) if getattr(self, part.name) == getattr(other, part.name))
        return replace(self, **dict.fromkeys(same))

    def in_words(self) -> str:
        """As in "the column is read as ..."."""
        parts = [_IN_WORDS[word] for word in (self.whose, self.figures, self.groups) if word]
        if self.first_year:
            parts.append(f"two-digit years from {self.first_year} to {self.first_year + 99}")
        return ", and ".join(parts)


UNDECIDED = Meaning()
Meanings = Mapping[str, Meaning]
"""By a column's header. One of the schools has " (schools)" after it."""


class UnclearColumn(InputError):
    """More than one meaning fits a column's cells, or another than the one that it was given."""

    column: str
    question: str
    answers: Mapping[str, str]
    """The words of each meaning, with a label. The first is how a study that never recorded one was read."""


def unclear(column: str, question: str, answers: Mapping[str, str]) -> UnclearColumn:
    """The error that asks this question."""
    options = "".join(f"\n  {label}: {words}" for words, label in answers.items())
    error = UnclearColumn(
        f"{question} Answer under Rules, in the window.",
        advice=f"Or use privmatch study meaning STUDY COLUMN MEANING, or in Python set_meaning or meanings=.{options}",
    )
    error.column, error.question, error.answers = column, question, answers
    return error


def of_schools(header: str) -> str:
    """The name of a column of the schools, among meanings."""
    return f"{header} (schools)"


def meaning_of(meanings: Meanings, column: str) -> Meaning:
    """Whatever the case and spacing of its header."""
    if column in meanings:
        return meanings[column]
    return next((meaning for name, meaning in meanings.items() if loosely(name) == loosely(column)), UNDECIDED)


def merged(*layers: Meanings) -> dict[str, Meaning]:
    """Where they differ, the last counts."""
    names: dict[str, str] = {}
    meanings: dict[str, Meaning] = {}
    for layer in layers:
        for column, meaning in layer.items():
            name = names.setdefault(loosely(column), column)
            meanings[name] = meaning.over(meanings.get(name, UNDECIDED))
    return {name: meaning for name, meaning in meanings.items() if meaning}


def beyond(meanings: Meanings, others: Meanings) -> dict[str, Meaning]:
    """What the first add to the others, or say otherwise."""
    return merged({name: meaning.beyond(meaning_of(others, name)) for name, meaning in meanings.items()})


def parsed(meanings: Mapping[str, str | Meaning] | None) -> dict[str, Meaning]:
    """From their words."""
    return merged({name: Meaning.parse(str(words)) for name, words in (meanings or {}).items()})


def as_words(meanings: Meanings) -> dict[str, str]:
    """As they are stored."""
    return {name: str(meaning) for name, meaning in meanings.items()}
