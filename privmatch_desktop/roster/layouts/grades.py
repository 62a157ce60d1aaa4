"""How cells say how much a student wants a school: as ranks, or as "1st", "5 - love it", "Cannot", "Ideal"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.roster.files import cells
from privmatch_desktop.text.figures import YES_NO
from privmatch_desktop.text.vocabulary import is_refusal, ordinal_in, phrase, says

_LABELLED = re.compile(r"(\d+)\s*[-\u2013=:(.)]\s*[^\W\d].*")
_MOST_SPELLINGS, _LISTS_TRIED = 5000, 300


@dataclass
class Grades:
    """The distinct cells that are no plain numbers."""

    ordinals: dict[str, int] = field(default_factory=dict)
    labelled: dict[str, int] = field(default_factory=dict)
    """A number with its meaning beside it."""
    refusals: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    """Their order must be asked. The likeliest order stands here, best first."""
    among_numbers: bool = False
    """Whether most cells are numbers, so that a word is more likely a slip."""


def grades_in(text: pl.Series) -> Grades:
    filled = text.drop_nulls()
    other = filled.filter(filled.cast(pl.Float64, strict=False).is_null())
    other = other.filter(~other.str.to_lowercase().is_in(cells.NOTHING))
    other = other.filter(~other.str.contains(r"^[-+\u2212]?[\d.,'\s]+%?$").to_numpy() & ~cells.is_error(other))
    grades = Grades(among_numbers=2 * len(other) < len(filled))
    for cell in other.unique(maintain_order=True).head(_MOST_SPELLINGS):
        place = ordinal_in(cell)
        labelled = _LABELLED.fullmatch(cell)
        if place:
            grades.ordinals[cell] = place
        elif labelled:
            grades.labelled[cell] = int(labelled[1])
        elif is_refusal(cell) or YES_NO.get(cell.lower()) == "0":
            grades.refusals.append(cell)
        else:
            grades.words.append(cell)
    grades.words.sort(key=_coolness)
    return grades


def ranked_share(lists: Floats) -> float:
    """The share of rows that hold ranks from 1, where ties share their lowest or their mean rank."""
    ranked = []
    for row in lists[:_LISTS_TRIED]:
        numbers = np.sort(row[row > 0])
        if len(numbers):
            below, up_to = np.searchsorted(numbers, numbers, "left"), np.searchsorted(numbers, numbers, "right")
            ranked.append((numbers == below + 1).all() or (numbers == (below + up_to + 1) / 2).all())
    return float(np.mean(ranked or [True]))


def word_key(word: str) -> str:
    return phrase(word.lower()) or word


def best_first(words: Iterable[str]) -> list[str]:
    """Each word once, in the likeliest order."""
    distinct = {word_key(word): word for word in words if word.lower() not in cells.NOTHING}
    return sorted(distinct.values(), key=lambda word: (_coolness(word), word if len(word) < 3 else ""))


def _coolness(word: str) -> int:
    if says(word, "worst"):
        return 2
    if says(word, "best") or word.lower() in YES_NO:
        return 0
    return 1
