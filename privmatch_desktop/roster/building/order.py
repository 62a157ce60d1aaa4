"""How much a student wants each of her entries, from its place, its number or its words."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats, Ints
from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.numbers import numbers
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.guessing.choices import ORDERS_OF_ROWS
from privmatch_desktop.roster.layouts.entries import Entries
from privmatch_desktop.roster.layouts.grades import Grades, grades_in, word_key
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.figures import YES_NO
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import listing

_MOST_WORDS, _MOST_PERMUTED = 12, 3


def order_of(entries: Entries, student: Ints, school: Ints, mapping: RosterMapping, findings: Findings) -> Floats:
    """For each entry a number that is lower for a school that she likes more, or NaN if it is no choice."""
    if mapping.choices_best == "equal" and mapping.choices_layout != "grid":
        return np.zeros(len(school))
    if entries.order is not None:
        return entries.order
    if not entries.values or mapping.choices_best == "first-row":
        if mapping.choices_best != "first-row" and len(np.unique(student)) < len(student):
            label = entries.own.table.label
            findings.ask(
                f"{label} has no column for the order of a student's choices. Add one, or say what the order is.",
                "choices_best",
                ORDERS_OF_ROWS,
            )
        return np.arange(len(school), dtype=np.float64)
    given = entries.values[0]
    grades = grades_in(given.text)
    is_yes_no = {word.lower() for word in (*grades.words, *grades.refusals)} <= YES_NO.keys()
    if grades.words and not is_yes_no and (mapping.choices_words or not grades.among_numbers):
        return _by_words(given, grades, mapping, findings)
    values = numbers(_as_figures(given, grades, mapping), mapping.decimal_mark, findings)
    missing = np.isnan(values) & (school >= 0)
    if mapping.choices_layout != "grid" and missing.any():
        findings.warn("These applications have no number, and are read as no choice.", *given.places(missing))
    if mapping.choices_best == "lowest" and (values < 0).any():
        text = "A rank cannot be negative. Correct these, or empty them for no choice."
        findings.refuse(text, *given.places(values < 0))
    zero = values == 0
    if mapping.choices_zero != "value" and zero.any():
        if mapping.choices_zero is None:
            _settle_zeros(given, zero, student, mapping, findings)
        values[zero] = np.nan
    return values * {"highest": -1, "equal": 0}.get(mapping.choices_best or "", 1)


def _as_figures(given: Cells, grades: Grades, mapping: RosterMapping) -> Cells:
    figures: dict[str, str | None] = {cell: str(number) for cell, number in (grades.ordinals | grades.labelled).items()}
    refusing = set(map(word_key, mapping.refusal_words or ()))
    for cell in (*grades.refusals, *grades.words):
        is_a_zero = cell.lower() in YES_NO and mapping.choices_zero == "value"
        if (cell in grades.refusals and not is_a_zero) or word_key(cell) in refusing:
            figures[cell] = None
    if not figures:
        return given
    return replace(given, text=given.text.replace(figures))


def _by_words(given: Cells, grades: Grades, mapping: RosterMapping, findings: Findings) -> Floats:
    refusing = set(map(word_key, mapping.refusal_words or ()))
    place = {word_key(word): float(i) for i, word in enumerate(mapping.choices_words or ())}
    figures = given.text.filter(given.text.cast(pl.Float64, strict=False).is_not_null()).unique().sort()
    spelt = [*sorted(grades.ordinals, key=grades.ordinals.__getitem__), *grades.labelled, *grades.words, *figures]
    wanted = {word_key(word): word for word in spelt if word_key(word) not in refusing}
    if len(wanted) == 1 and not place:
        place = dict.fromkeys(wanted, 0.0)  # a tick
    unknown = [word for key, word in wanted.items() if key not in place]
    if unknown:
        refusals = [
            Answer(f"'{word}' means not at all", {"refusal_words": (*(mapping.refusal_words or ()), word)})
            for word in unknown
            if word == unknown[-1] or not says(word, "best")
        ]
        ask_order(given, "choices_words", mapping.choices_words or (), unknown, refusals, findings)
    refused = [word for word in (*grades.refusals, *spelt) if word_key(word) not in place and word not in unknown]
    if refused:
        findings.conclusions.append(f"In {given.table.label}, {_quoted(refused)} means that a school is not wanted.")
    values = {word: place.get(word_key(word), 0.0) for word in (*spelt, *grades.refusals) if word not in refused}
    return given.text.replace_strict(values, default=None, return_dtype=pl.Float64).to_numpy(writable=True)


def ask_order(
    given: Cells, key: str, known: Sequence[str], unknown: list[str], more: Sequence[Answer], findings: Findings
) -> None:
    """Ask for the order of the `unknown` words. With many, she can name the best, and is asked again for the rest."""
    label, words = given.table.label, [*known, *unknown]
    places = given.places(
        given.text.is_in(unknown).fill_null(False).to_numpy() & given.text.is_first_distinct().to_numpy()
    )
    if len(words) > _MOST_WORDS:
        text = f"{label} has {len(words):,} different words where ranks or ratings should be. Check its columns."
        findings.refuse(text, *places)
        return
    orders: list[Sequence[str]] = [words, words[::-1]]
    if len(words) <= _MOST_PERMUTED:
        orders = list(itertools.permutations(words))
    elif len(unknown) == 1:
        orders = [[*known[:at], *unknown, *known[at:]] for at in reversed(range(len(words)))]
    elif len(unknown) <= _MOST_PERMUTED:
        orders = [[*known, *rest] for rest in itertools.permutations(unknown)]
    answers = [Answer(", then ".join(order), {key: tuple(order)}) for order in orders]
    if len(unknown) > _MOST_PERMUTED:
        answers += [Answer(f"{', then '.join([*known, word])}, then\u2026", {key: (*known, word)}) for word in unknown]
    findings.refuse(f"In {label}, what is the order of {_quoted(words)}, best first?", *places, [*answers, *more])


def _quoted(words: Sequence[str]) -> str:
    return listing([f"'{word}'" for word in words], most=_MOST_WORDS)


def _settle_zeros(given: Cells, zero: Flags, student: Ints, mapping: RosterMapping, findings: Findings) -> None:
    """0 is no choice where it is plainly the table's way to say so. Otherwise it may be a rank or a rating."""
    no_blanks = len(zero) == given.table.frame.height * len(given.headers)
    per_student = np.bincount(student[zero] + 1)[1:]
    if mapping.choices_best == "highest":
        plain = no_blanks and zero.mean() >= 0.5
    else:
        plain = no_blanks and (per_student.max(initial=0) > 1 or per_student.sum() < len(np.unique(student)) / 2)
    if plain:
        findings.conclusions.append(
            note(
                f"In {given.table.label}, 0 means that the student does not want that school.",
                advice="If it is only the lowest rating, add --map choices_zero=value.",
            )
        )
    else:
        labels = {"no-choice": "That school is not wanted", "value": "It is a rank or a rating like the others"}
        findings.ask(f"In {given.table.label}, what does 0 mean?", "choices_zero", labels, *given.places(zero))
