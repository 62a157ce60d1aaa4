"""Deciding the meaning of each column that the rules read, for an import or a study to record."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import DECIDED, Market, meanings_of, with_meanings
from privmatch_desktop.policy.model import Key, column_named
from privmatch_desktop.policy.rules import NO_RULES, conditions_of
from privmatch_desktop.rules import teams
from privmatch_desktop.rules.columns import Column, Columns
from privmatch_desktop.text import readings
from privmatch_desktop.text.meaning import DATES, NUMBERS, Meaning, Meanings, UnclearColumn, merged, of_schools

Answering = Callable[[UnclearColumn], str | None]
_Decider = Callable[[Column, Columns], Meaning]


def no_answer(_: UnclearColumn) -> None:
    """Leaves the column undecided, so that the question is put when the rules are checked."""


def first_answer(question: UnclearColumn) -> str:
    """For a study from before meanings were recorded, which must open as it was."""
    return next(iter(question.answers))


def decided(market: Market, answer: Answering = no_answer) -> Meanings:
    """The market's own meanings, and those that the cells give for the other columns that its rules read."""
    if answer is not no_answer:
        return _decided(market, answer)
    if DECIDED not in vars(market):
        vars(market)[DECIDED] = _decided(market, answer)
    meanings: Meanings = vars(market)[DECIDED]
    return meanings


def in_use(market: Market) -> Meanings:
    """How the rules read each column that they compare, or make teams of."""
    columns = Columns(with_meanings(market, decided(market)))
    return merged({column.key: replace(columns.meaning(column), whose=None) for column, _ in _read(columns)})


def columns_of(market: Market) -> list[str]:
    """Its columns, as meanings name them."""
    return [*market.student_details, *market.application_details, *map(of_schools, market.school_details)]


def misfits(market: Market) -> set[str]:
    """The columns that the rules compare, and that have a cell which their meaning cannot read."""
    columns = Columns(market)
    compared = (column for column, decide in _read(columns) if decide is _figures)
    return {column.key for column in compared if not readings.read(column.text, columns.meaning(column)).is_whole}


def require_no_flip(market: Market) -> None:
    """Asks if a column does not fit its meaning, and another meaning would change what some of its cells say."""
    columns, unfit = Columns(market), misfits(market)
    for column, _ in _read(columns):
        kind = Meaning(figures=DATES if columns.meaning(column).is_of_dates else NUMBERS)
        if column.key in unfit and columns.meaning(column).figures and readings.read(column.text, kind).two_ways.any():
            columns.numbers(column)


def _decided(market: Market, answer: Answering) -> Meanings:
    for column, decide in list(_read(Columns(market))):
        market = _deciding(market, column, decide, answer)
    return meanings_of(market)


def _deciding(market: Market, column: Column, decide: _Decider, answer: Answering) -> Market:
    try:
        return _noting(market, column, decide(column, Columns(market)))
    except UnclearColumn as question:
        words = answer(question)
    if words is None:
        return market
    return _deciding(_noting(market, column, Meaning.parse(words)), column, decide, answer)


def _noting(market: Market, column: Column, meaning: Meaning) -> Market:
    return with_meanings(market, merged(meanings_of(market), {column.key: meaning}))


def _read(columns: Columns) -> Iterator[tuple[Column, _Decider]]:
    """A column that the roster lacks is passed over. Checking the rules says so."""
    rules = columns.market.rules or NO_RULES
    needs: list[tuple[str | None, Callable[[str], Column], _Decider]] = [
        (rules.together, columns.students, _together),
        (rules.apart, columns.students, _apart),
    ]
    for condition in conditions_of(rules):
        if (condition.at_least, condition.at_most) != (None, None):
            needs.append((condition.column, columns.hers, _figures))
        if isinstance(condition, Key):
            needs.append((condition.highest or condition.lowest, columns.hers, _figures))
            for name in condition.nearest.columns if condition.nearest else ():
                needs += [(name, columns.students, _figures), (name, columns.its, _figures)]
    if rules.places and isinstance(rules.places.each, str):
        needs.append((rules.places.each, columns.students, _figures))
    needs += [(rules.lottery_weight, columns.students, _figures)]
    needs += [(rules.siblings.stage if rules.siblings else None, columns.its, _figures)]
    needs += [(column_named(limit.at_most), columns.its, _figures) for limit in rules.limit]
    limits = (part for part in (*rules.reserve, *rules.cap, rules.minimum) if part)
    needs += [(column_named(part.seats), columns.its, _figures) for part in limits]
    for wanted, find, decide in dict.fromkeys(needs):
        if wanted:
            with suppress(InputError):
                yield find(wanted), decide


def _figures(column: Column, columns: Columns) -> Meaning:
    return columns.figures(column)


def _together(column: Column, columns: Columns) -> Meaning:
    return Meaning(groups=teams.kind_of_together(column, columns))


def _apart(column: Column, columns: Columns) -> Meaning:
    return Meaning(groups=teams.kind_of_apart(column, columns))
