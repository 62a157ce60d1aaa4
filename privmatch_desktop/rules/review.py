"""Holding rules against a roster before any run: mistakes, oddities, and how many students each part touches."""

from dataclasses import dataclass

import numpy as np

from privmatch_desktop.market.arrays import Flags
from privmatch_desktop.market.market import Market
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.rules.model import ROSTER, Condition
from privmatch_desktop.rules.rules import uses_roster
from privmatch_desktop.rules.terms import Terms, terms_of
from privmatch_desktop.rules.wording import Sentence, sentences, test
from privmatch_desktop.words import count, listing


@dataclass(frozen=True)
class Review:
    lines: tuple[str, ...]
    """The policy in words, with its counts."""
    warnings: tuple[str, ...]


def review(market: Market) -> Review:
    """Raises InputError for a mistake."""
    terms = terms_of(market)
    warnings = []
    if market.rules and not (terms.merits.level >= 0).any() and len(market.school):
        warnings.append("No school accepts any student under these rules.")
    lines = []
    for sentence in _sentences(market, terms):
        touched = _touched(sentence, terms)
        if touched is None:
            lines.append(sentence.text)
            continue
        lines.append(f"{sentence.text} [{count(touched, 'student')}]")
        if sentence.condition:
            unmet = _unmet(sentence.condition, terms)
            warnings += [f"Nobody meets the condition that {test(one)}. Check its column and values." for one in unmet]
        elif not touched:
            warnings.append(f"The column '{sentence.column}' is empty, so its rule does nothing.")
    for index, reserve in enumerate(terms.rules.reserve):
        if index not in terms.division.reserve:
            warnings.append(f"The reserve '{reserve.name}' has no seats at any school, so it does nothing.")
    for exception, policy in zip(terms.rules.exception, terms.policies[1:], strict=True):
        if not policy.schools.any():
            warnings.append(f"An exception for {listing(exception.schools)} does nothing: an earlier one comes first.")
    if market.rules and market.priority != "lottery" and not uses_roster(terms.rules):
        warnings.append(f'No order has "roster", so the imported {market.priority}s say only whom a school accepts.')
    return Review(
        tuple(lines), tuple(dict.fromkeys((*terms.columns.warnings, *terms.columns_as_listed.warnings, *warnings)))
    )


def in_words(market: Market) -> list[str]:
    """The lines of `review`, with no counts."""
    return [sentence.text for sentence in _sentences(market, terms_of(market))]


def _sentences(market: Market, terms: Terms) -> list[Sentence]:
    worded = terms.rules
    if market.priority == "lottery" and worded.order == (ROSTER,):  # there is no score to speak of
        worded = worded.changed(order=[])
    return list(sentences(worded))


def meeting(condition: Condition, terms: Terms) -> Flags:
    """The students who meet it at one school or more that they applied to, or are guaranteed."""
    meets = np.zeros(terms.market.n_students, np.bool_)
    for columns in dict.fromkeys((terms.columns_as_listed, terms.columns)):
        meets[columns.market.student[met(condition, columns, Pairs.of(columns.market))]] = True
    return meets


def _unmet(condition: Condition, terms: Terms) -> list[Condition]:
    """It, or else those of its parts that nobody meets: a slip in one part of `any` would pass unseen."""
    if not meeting(condition, terms).any():
        return [condition]
    parts = (*(condition.all or ()), *(condition.any or ()), *filter(None, [condition.not_]))
    return [unmet for part in parts for unmet in _unmet(part, terms)]


def _touched(sentence: Sentence, terms: Terms) -> int | None:
    if sentence.condition:
        return int(meeting(sentence.condition, terms).sum())
    if sentence.column:
        return terms.columns.students(sentence.column).text.count()
    return None
