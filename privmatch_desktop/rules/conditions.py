"""Who meets a condition."""

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Flags
from privmatch_desktop.rules.columns import Column, Columns, Pairs
from privmatch_desktop.rules.model import Condition
from privmatch_desktop.text import times
from privmatch_desktop.text.figures import plain_numbers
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
    elif condition.same:
        meets = _same(condition.same, columns, pairs)
    elif condition.yes:
        column = columns.hers(condition.yes)
        meets = column.at(columns.yes(column), pairs, False)
    else:
        column = columns.hers(condition.column or "")
        meets = column.at(_compared(condition, column, columns), pairs, False)
    return meets


def depends_on_the_school(condition: Condition, columns: Columns) -> bool:
    inner = [*(condition.all or ()), *(condition.any or ()), *filter(None, [condition.not_])]
    if inner:
        return any(depends_on_the_school(one, columns) for one in inner)
    name = condition.yes or condition.column
    return name is None or columns.hers(name).owner != "student"


def _same(names: str | tuple[str, str], columns: Columns, pairs: Pairs) -> Flags:
    if isinstance(names, str):
        names = (names, names)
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
        meets &= columns.numbers(column) >= _bound(condition.at_least, column)
    if condition.at_most is not None:
        meets &= columns.numbers(column) <= _bound(condition.at_most, column)
    return meets


def _bound(value: float | str, column: Column) -> float:
    text = pl.Series([str(value)])
    if times.are_times(column.text):
        day_first, month_first = (float(times.seconds(text, way)[0]) for way in (True, False))
        if day_first != month_first:
            raise InputError(f"'{column.name}' holds dates or times, so write its limit as 2027-01-31, not {value}.")
        return day_first
    bound = plain_numbers(text, ".")[0]
    if bound is None:
        raise InputError(f"'{column.name}' holds numbers, so its limit must be one too, and not {value}.")
    return float(bound)
