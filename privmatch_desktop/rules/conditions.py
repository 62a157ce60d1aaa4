"""Who meets a condition."""

from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.policy.model import Condition
from privmatch_desktop.rules.columns import Column, Columns, Pairs
from privmatch_desktop.text import readings, times
from privmatch_desktop.text.figures import plain_numbers
from privmatch_desktop.text.meaning import DATES
from privmatch_desktop.text.spelling import NOTHING, keys


def met(condition: Condition, columns: Columns, pairs: Pairs) -> Flags:
    meets: Flags
    if condition.all:
        meets = np.logical_and.reduce([met(inner, columns, pairs) for inner in condition.all])
    elif condition.any:
        meets = np.logical_or.reduce([met(inner, columns, pairs) for inner in condition.any])
    elif condition.not_:
        meets = ~met(condition.not_, columns, pairs)
    elif condition.names_school:
        column = columns.hers(condition.names_school)
        meets = np.zeros(len(pairs.school), np.bool_)
        for school in columns.schools_named(column):
            meets |= column.at(school, pairs, -1) == pairs.school
    elif condition.sibling_placed:
        meets = columns.placed.has(pairs) if columns.placed else np.zeros(len(pairs.school), np.bool_)
    elif condition.same:
        meets = _same(condition.sides, columns, pairs)
    elif condition.yes:
        column = columns.hers(condition.yes)
        meets = column.at(columns.yes(column), pairs, False)
    else:
        column = columns.hers(condition.column or "")
        meets = column.at(_compared(condition, column, columns), pairs, False)
    return meets


def depends_on_the_school(condition: Condition, columns: Columns) -> bool:
    if condition.parts:
        return any(depends_on_the_school(one, columns) for one in condition.parts)
    name = condition.yes or condition.column
    return name is None or columns.hers(name).owner != "student"


def _same(names: tuple[str, str], columns: Columns, pairs: Pairs) -> Flags:
    hers, its = columns.hers(names[0]), columns.its(names[1])
    its_keys = keys(its.text)
    code = {key: i for i, key in enumerate(its_keys.drop_nulls().unique()) if key not in NOTHING}
    spellings = hers.text.drop_nulls().unique()
    her_code = {text: code[key] for text, key in zip(spellings, keys(spellings), strict=True) if key in code}
    her_codes = hers.text.replace_strict(her_code, default=-1, return_dtype=pl.Int32).fill_null(-1).to_numpy()
    its_codes = np.array([code.get(key, -2) for key in its_keys], np.int32)
    same: Flags = hers.at(her_codes, pairs, -1) == its_codes[pairs.school]
    return same


def _compared(condition: Condition, column: Column, columns: Columns) -> Flags:
    meets = column.text.is_not_null().to_numpy(writable=True)
    if condition.is_ is not None:
        wanted = keys(pl.Series(list(map(str, condition.is_)), dtype=pl.String))
        meets &= keys(column.text).is_in(wanted.implode()).fill_null(False).to_numpy()
    if condition.at_least is not None:
        values, limit = _against(condition.at_least, column, columns)
        meets &= values >= limit
    if condition.at_most is not None:
        values, limit = _against(condition.at_most, column, columns)
        meets &= values <= limit
    return meets


def _against(limit: float | str, column: Column, columns: Columns) -> tuple[Floats, float]:
    """The column's values and the limit, on one scale. A limit that is a date takes in the whole of its day."""
    values, meaning = columns.numbers(column), columns.figures(column)
    text = pl.Series([str(limit)])
    if not (meaning.is_of_dates or (meaning.figures is None and times.are_times(text))):
        number = plain_numbers(text, ".")[0]
        if number is None:
            raise InputError(f"'{column.name}' holds numbers, so its limit must be one too, and not {limit}.")
        return values, float(number)
    moment = readings.read(text, replace(meaning, figures=DATES))
    if not moment.is_whole or np.isnan(moment.values[0]):
        raise InputError(f"'{column.name}' holds dates or times, so write its limit as YYYY-MM-DD, and not as {limit}.")
    if times.is_a_day(str(limit)):
        as_written = readings.read(column.text, meaning, zones=False).values
        return as_written // times.DAY * times.DAY, float(moment.values[0])
    return values, float(moment.values[0])
