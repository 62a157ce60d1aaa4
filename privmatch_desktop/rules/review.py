"""Holding rules against a roster before any run: mistakes, oddities, and how many students each part touches."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher, get_close_matches
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import ROSTER, Condition, Key
from privmatch_desktop.policy.rules import NO_RULES, Rules, conditions_of, maps_of, orders, uses_roster
from privmatch_desktop.policy.wording import Sentence, limit_name, sentences, step_title, test
from privmatch_desktop.rules.columns import Column, Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.rules.deciding import decided, in_use
from privmatch_desktop.rules.oddities import oddities
from privmatch_desktop.rules.teams import shared, together
from privmatch_desktop.rules.terms import Terms, terms_of
from privmatch_desktop.text.meaning import COMMA, DAY_FIRST, MONTH_FIRST
from privmatch_desktop.text.spelling import keys
from privmatch_desktop.text.words import count, listing

_MOST_SITES = 500  # that are compared with each other


class Line(NamedTuple):
    """A sentence of the policy, and how many students it touches."""

    sentence: Sentence
    touched: int | None = None

    def __str__(self) -> str:
        return str(self.sentence) if self.touched is None else f"{self.sentence} [{count(self.touched, 'student')}]"


@dataclass(frozen=True)
class Review:
    policy: tuple[Line, ...]
    warnings: tuple[str, ...]

    @property
    def lines(self) -> tuple[str, ...]:
        """The policy in words, with its counts."""
        return tuple(map(str, self.policy))


def review(market: Market) -> Review:
    """Raises InputError for a mistake."""
    terms = terms_of(market)
    warnings = []
    if market.rules and not (terms.merits.level >= 0).any() and len(market.school):
        warnings.append("No school accepts any student under these rules.")
    lines = []
    for sentence in _sentences(market, terms):
        touched = _touched(sentence, terms)
        lines.append(Line(sentence, touched))
        if sentence.condition:
            unmet = _unmet(sentence.condition, terms)
            warnings += [f"Nobody meets the condition that {test(one)}. Check its column and values." for one in unmet]
        elif touched == 0:
            warnings.append(f"The column '{sentence.column}' is empty, so its rule does nothing.")
    for index, reserve in enumerate(terms.rules.reserve):
        if index not in terms.division.reserve:
            warnings.append(f"The reserve '{reserve.name}' has no seats at any school, so it does nothing.")
    for exception, policy in zip(terms.rules.exception, terms.policies[1:], strict=True):
        if not policy.schools.any():
            names = [named_schools(terms)[school] for school in exception.schools]
            warnings.append(f"An exception for {listing(names)} does nothing: an earlier one comes first.")
    if market.rules and market.priority != "lottery" and not uses_roster(terms.rules):
        warnings.append(f'No order has "roster", so the imported {market.priority}s say only whom a school accepts.')
    warnings += [*_binding_nobody(terms), *oddities(terms.columns_as_listed)]
    if not all(coordinates.ruler(None).unit for coordinates in maps_of(terms.rules)):
        lines.append(Line(Sentence("The rules give no unit for x and y, so distances are shown in grid units.")))
    lines += [Line(Sentence(text)) for text in _how_read(market)]
    return Review(
        tuple(lines), tuple(dict.fromkeys((*terms.columns.warnings, *terms.columns_as_listed.warnings, *warnings)))
    )


def _how_read(market: Market) -> Iterator[str]:
    for column, meaning in in_use(market).items():
        if meaning.figures in (COMMA, DAY_FIRST, MONTH_FIRST) or meaning.first_year:
            yield f"'{column}' is read as {replace(meaning, groups=None).in_words()}."


def _binding_nobody(terms: Terms) -> Iterator[str]:
    """An empty column has a warning of its own."""
    rules, limits, columns = terms.rules, terms.limits, terms.columns
    binding = {
        "family": terms.families is not None and (shared(terms.families.group) >= 0).any(),
        "apart": (limits.apart >= 0).any(),
        "avoid": len(limits.avoid) > 0,
    }
    for key in ("together", "partner"):
        alone = NO_RULES.changed(**{key: getattr(rules, key)})
        binding[key] = (together(alone, columns) >= 0).any()
    for key, binds in binding.items():
        name = getattr(rules, key)
        if name and not binds and columns.students(name).text.count():
            yield f"The rule on '{name}' binds nobody: it links no two students. Check that it is the right column."
    for rule in rules.cap:
        caps = [cap for cap in limits.caps if cap.by == columns.its(rule.by).name]
        if all(cap.seats >= terms.market.capacity[list(cap.schools)].sum() for cap in caps):
            yield f"The caps by '{rule.by}' bind nobody: none is below the seats of its schools. Check their columns."
    yield from _deciding_nothing(terms)
    if rules.minimum and (terms.stated_minimum <= (rules.minimum.otherwise == "close")).all():
        yield "The minimum binds nobody: no school could fall short of it. Check its number or column."
    for step in dict.fromkeys(step for order in orders(rules) for step in order if isinstance(step, Key)):
        name = step.highest or step.lowest
        if name and terms.market.n_students > 1 and len(np.unique(columns.numbers(columns.hers(name)))) == 1:
            yield f"Everyone has the same '{name}', so that step of the order decides nothing. Check its column."


def _deciding_nothing(terms: Terms) -> Iterator[str]:
    rules, market = terms.rules, terms.market
    if rules.siblings and terms.stages:
        if not (rules.siblings.follow or any(condition.sibling_placed for condition in conditions_of(rules))):
            yield "Siblings are matched in stages, but no rule gives them priority and no list follows them. Add one."
        elif not terms.stages.has_an_earlier_sibling.any():
            yield f"The rule on siblings binds nobody: no family spans two stages of '{rules.siblings.stage}'."
        elif len(np.unique(terms.stages.site)) == market.n_schools:
            yield "The rule on siblings binds nobody: no two schools share a site. Name the column that says which do."
    if rules.siblings and rules.siblings.site:
        yield from _lone_sites(terms.columns.its(rules.siblings.site))
    if rules.last_seat in ("all", "none") and market.priority == "lottery" and not terms.has_own_order:
        outcome = "admits all its applicants" if rules.last_seat == "all" else "admits nobody"
        yield f"The schools have no order, so everyone is tied, and a school with too many applicants {outcome}."
    steps = [step for order in orders(market.rules or NO_RULES) for step in order if isinstance(step, Key)]
    for step in dict.fromkeys(steps):
        if step.until_round and step.model_copy(update={"until_round": None}) in steps:
            yield f"One order goes by {step_title(step)} up to round {step.until_round}, and another in every round."
    if terms.weights is not None and len(np.unique(terms.weights)) == 1 < market.n_students:
        yield f"Everyone has the same weight in '{rules.lottery_weight}', so it changes nobody's chances."
    for name in dict.fromkeys(map(limit_name, rules.limit)):
        groups = [group for group in terms.limits.groups if group.name == name]
        if all(group.seats >= min(len(group.students), market.capacity[group.school]) for group in groups):
            yield f"The limit on '{name}' binds nobody: no school could go over it. Check its number or column."


def _lone_sites(column: Column) -> Iterator[str]:
    sizes = Counter(keys(column.text).drop_nulls())
    names = sorted(name for name in sizes if not any(map(str.isdigit, name)))[:_MOST_SITES]
    for name in (name for name in names if sizes[name] == 1):
        for near in get_close_matches(name, [other for other in names if other != name], 1, 0.85):
            yield f"In '{column.name}', only one school has '{name}', so no sibling counts. Did you mean '{near}'?"


def in_words(market: Market) -> list[str]:
    """The lines of `review`, with no counts."""
    return list(map(str, _sentences(market, terms_of(market))))


def _sentences(market: Market, terms: Terms) -> list[Sentence]:
    worded = market.rules or NO_RULES
    if market.priority == "lottery" and worded.order == (ROSTER,):  # there is no score to speak of
        worded = worded.changed(order=[])
    return list(sentences(worded, decided(market), named_schools(terms)))


def named_schools(terms: Terms) -> dict[str, str]:
    """The name of each school that the rules name, by how they spell it."""
    rules = terms.rules
    lists = [*(one.schools for one in rules.exception), *(one.schools or () for one in rules.reserve)]
    lists += [one.schools or () for one in rules.limit]
    spelt = {school for schools in lists for school in schools}
    return {school: terms.market.school_names(terms.columns.listed_schools((school,)))[0] for school in spelt}


def changed_sentences(before: Rules | None, after: Rules | None, market: Market) -> tuple[list[str], list[str]]:
    """The sentences of each policy that the other lacks, or has in another place. Either may have a mistake."""
    names = dict(zip(market.schools.column(), market.school_names(np.arange(market.n_schools)), strict=True))
    one, other = ([line.text for line in sentences(rules or NO_RULES, names=names)] for rules in (before, after))
    changes = [change for change in SequenceMatcher(None, one, other, False).get_opcodes() if change[0] != "equal"]
    gone = [text for _, start, end, _, _ in changes for text in one[start:end]]
    return gone, [text for _, _, _, start, end in changes for text in other[start:end]]


def meeting(condition: Condition, terms: Terms) -> Flags:
    """The students who meet it at one school or more that they applied to, or are guaranteed."""
    meets = np.zeros(terms.market.n_students, np.bool_)
    for columns in dict.fromkeys((terms.columns_as_listed, terms.columns)):
        meets[columns.market.student[met(condition, columns, Pairs.of(columns.market))]] = True
    return meets


def _unmet(condition: Condition, terms: Terms) -> list[Condition]:
    """It, or else those of its parts that nobody meets: a slip in one part of `any` would pass unseen."""
    if not meeting(condition, terms).any() and not condition.reads_siblings:
        return [condition]
    return [unmet for part in condition.parts for unmet in _unmet(part, terms)]


def _touched(sentence: Sentence, terms: Terms) -> int | None:
    if sentence.condition and not sentence.condition.reads_siblings:
        return int(meeting(sentence.condition, terms).sum())
    if sentence.column:
        return terms.columns.students(sentence.column).text.count()
    return None
