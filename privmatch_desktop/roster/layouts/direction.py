"""Whether a lower or a higher number is better. A file's name is never evidence for that."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.roster.layouts.grades import Grades, grades_in, ranked_share
from privmatch_desktop.roster.layouts.grid import companions
from privmatch_desktop.roster.layouts.profile import Profile, question_in
from privmatch_desktop.roster.layouts.proposal import Proposal
from privmatch_desktop.roster.mapping import Best
from privmatch_desktop.text.vocabulary import ordinal_in, phrase, says

DIRECTIONS: dict[Best, str] = {
    "lowest": "Lower is better, as with ranks",
    "highest": "Higher is better, as with ratings or scores",
}
_COLUMNS_TRIED = 100
_MEANING = r"[^\d,;()\[\]=]{2,40}"
_MEANS = r"\s*(?:[=:(\u2013-]|\b(?:is|being|for|means|as|ist|für|pour|étant|para|es)\b)\s*"
_NUMBER_FIRST = re.compile(rf"(?<![\w.])(?P<number>\d+){_MEANS}(?P<meaning>{_MEANING})")
_NUMBER_LAST = re.compile(rf"(?P<meaning>{_MEANING})[=(]\s*(?P<number>\d+)\b")
_GIVE_NUMBER_FIRST = re.compile(rf"(?i)\bgive (?:an? )?(?P<number>\d+) (?:points? )?to (?P<meaning>{_MEANING})")
_GIVE_NUMBER_LAST = re.compile(r"(?i)\bgive (?P<meaning>\D{2,40}) an? (?P<number>\d+)\b")
_TERSE = re.compile(r"[(,;] *(?P<number>\d+) (?P<meaning>best|highest|most|worst|lowest|least)(?=[),;])")
_IN_WORDS = re.compile(
    r"\b(high|larg|bigg|hoh|low|small|niedrig|klein)(?:er|est)?(?: \w+){0,3}? "
    r"(?:better|best|wins|more|most|keener|besser|lieber)\b"
)
_SMALL = ("low", "small", "niedrig", "klein")
_LEGEND = re.compile(r"[1-9]\d*\s*=\s*[^\W\d]")
_ORDER_OF_WRITING = re.compile(r"(best|favou?rites?|preferred|wanted|highest|worst|lowest) (first|last)$")
_PASSING_NEGATION = re.compile(r"(?<=\w) (?:not|no) (?!(?:at all|want|like|interest|keen|prefer|for me|really))(?=\w)")


class Direction(NamedTuple):
    best: Best | None
    """None if there is not even a guess."""
    evidence: str = ""
    """Empty for a mere guess."""


def direction(profile: Profile, proposal: Proposal, owner: str) -> Direction:
    """`owner` is the column of those who gave the numbers, or empty if they are in the headers."""
    columns = proposal.columns[:_COLUMNS_TRIED]
    grades = grades_in(pl.concat([profile.sample.column(column).rename("") for column in columns]))
    found = _from_hints(profile, proposal, columns, grades) or _from_neighbours(profile, proposal, columns)
    if grades.ordinals and not grades.among_numbers:
        return Direction("lowest", f"its cells say so, as in '{next(iter(grades.ordinals))}'")
    if found:
        return found
    if (
        (grades.words or grades.refusals)
        and not (grades.among_numbers or grades.labelled)
        and proposal.layout == "grid"
    ):
        return Direction("lowest", "its cells are words")
    found = _from_header(proposal) or _from_numbers(profile, proposal, owner)
    if found.evidence and any(map(_LEGEND.search, (label_of(proposal), *profile.table.title))):
        # Its legend is in words that we do not know, and may say the opposite of "rank" or "score".
        if not says(label_of(proposal), "score", "rank"):
            found = _from_numbers(profile, proposal, owner)
        return Direction(found.best)
    return found


def label_of(proposal: Proposal) -> str:
    """The words that say what the numbers are. In a grid, a school's own name says nothing."""
    header = proposal.columns[0]
    if proposal.layout == "grid":
        return question_in(header)
    return header


def _from_hints(profile: Profile, proposal: Proposal, columns: tuple[str, ...], grades: Grades) -> Direction | None:
    """A header, the title or a cell says what a number means: "4 = most"."""
    values = np.append(profile.matrix(columns), list(grades.labelled.values()))
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=1)
    notes = [header for header in profile.headers[:_COLUMNS_TRIED] if not profile.filled(header) and len(columns) > 1]
    headers = columns
    if proposal.layout == "grid" and not all(any(_hinted(header, low, high)) for header in columns):
        headers = tuple(map(question_in, columns))  # a school may be called "3 - First aid"
    said: dict[Best, str] = {}
    for text in (*headers, *grades.labelled, *profile.table.title, *notes):
        said |= dict.fromkeys(_hinted(text, low, high), text)
    if not said:
        return None
    if len(said) > 1:
        return Direction(None)
    best, text = said.popitem()
    return Direction(best, f"it says '{text}'")


def _hinted(text: str, low: float, high: float) -> Iterable[Best]:
    for size in _IN_WORDS.findall(phrase(text)):
        yield "lowest" if size in _SMALL else "highest"
    patterns = (_NUMBER_FIRST, _TERSE, _GIVE_NUMBER_FIRST, _GIVE_NUMBER_LAST)
    hints = [hint for pattern in patterns for hint in pattern.finditer(text) if says(hint["meaning"], "best", "worst")]
    for hint in hints or _NUMBER_LAST.finditer(text):
        number = int(hint["number"][:18])
        meaning = _meaning(hint["meaning"], number)
        is_worst = says(meaning, "worst")
        marks_a_refusal = is_worst and (number == 0 or (number > 1 and re.search(r"\bnot?\b", meaning)))
        if marks_a_refusal or not says(meaning, "best", "worst"):
            continue
        if number <= 1 or number <= low < high:
            yield "highest" if is_worst else "lowest"
        elif number >= high:
            yield "lowest" if is_worst else "highest"


def _meaning(text: str, number: int) -> str:
    """Those of the words beside a number that say how good it is."""
    meaning = phrase(text)
    if _ORDER_OF_WRITING.search(meaning):  # "Rank 1 to 5 (best first)" says nothing of 5
        return ""
    start, _, end = meaning.partition(" to ")
    if says(start, "best", "worst") and says(end, "best", "worst"):  # "1 to 5 (least to most)"
        return start if number <= 1 else end
    return _PASSING_NEGATION.sub(" ", meaning)  # "would not miss it" is no dislike


def _from_neighbours(profile: Profile, proposal: Proposal, columns: tuple[str, ...]) -> Direction | None:
    """A column beside the numbers spells them out: 3 beside "1. Choice"."""
    beside = {columns[0]: [header for header in profile.headers[:_COLUMNS_TRIED] if header not in columns]}
    if proposal.layout == "grid":
        beside = companions(profile.headers, proposal.columns)
    example = ""
    pairs = set()
    for column in columns:
        for header in beside.get(column, ()):
            spelt = {text: ordinal_in(text) for text in profile.sample.column(header).drop_nulls().unique().head(200)}
            for number, text in zip(profile.numbers(column), profile.sample.column(header), strict=True):
                if spelt.get(text) and number > 0:
                    pairs.add((spelt[text], number))
                    example = example or f"{number:g} stands beside '{text}'"
    numbers = [number for _, number in sorted(pairs)]
    if len(set(numbers)) == len(dict(pairs)) == len(pairs) > 1:
        if numbers == sorted(numbers):
            return Direction("lowest", example)
        if numbers == sorted(numbers, reverse=True):
            return Direction("highest", example)
    if proposal.layout == "grid" and beside and all(len(own) == 2 and says(own[1], "fixed") for own in beside.values()):
        return Direction("highest", "it is an export of Moodle's Fair Allocation")
    return None


def _from_header(proposal: Proposal) -> Direction | None:
    label = label_of(proposal)
    evidence = f"of the header '{proposal.columns[0]}'"
    if says(label, "inverted"):
        return Direction(None)
    if says(label, "score") or "rate" in phrase(label).split():
        return Direction("highest", evidence)
    if says(label, "rank") or label.lower() == "choice":
        return Direction("lowest", evidence)
    return None


def _from_numbers(profile: Profile, proposal: Proposal, owner: str) -> Direction:
    """3, 1, 2 reads as well from either end, so the pattern of ranks only makes a guess."""
    if proposal.layout != "grid":
        if not owner or profile.counts_up(proposal.columns[0], owner) <= 0.8:
            return Direction(None)
        if says(proposal.columns[0], "choice"):
            return Direction("lowest", f"'{proposal.columns[0]}' numbers the choices from 1")
        return Direction("lowest")
    values = profile.matrix(proposal.columns)
    ranked = ranked_share(values if owner else values.T)
    if says(profile.name, "inverted"):
        return Direction(None)
    if says(profile.name, "rank") and not says(profile.name, "score"):
        return Direction("lowest")
    # Between the two answers lies a wide band of asking, so that no one student's row can turn the guess around.
    if ranked < 0.5 and ((values > 0) & (values < 1)).any():
        return Direction("highest", "some are between 0 and 1, which no rank is")
    if says(profile.name, "score"):
        return Direction("highest")
    if ranked > 0.9:
        return Direction("lowest")
    return Direction(None)
