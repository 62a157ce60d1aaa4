"""A slip with each student's timetable. It has only the roster's own text, so it needs no translation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.market.ids import natural_order
from privmatch_desktop.market.market import Market
from privmatch_desktop.present.timetables import Timetabler
from privmatch_desktop.result.moves import has_moved
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.vocabulary import says


class Slip(NamedTuple):
    pile: str
    """Her cell in the first column that they are sorted by. Each pile starts a page."""
    name: str
    about: str
    lines: list[str]


def class_columns(market: Market) -> list[str]:
    """The first of the students' columns that says which class she is in, if there is one."""
    return [header for header in market.student_details if says(header, "group") and not says(header, "age", "gender")][
        :1
    ]


def in_order(market: Market, columns: Sequence[str]) -> list[int]:
    """The students by these columns, and then by name."""
    everyone = np.arange(market.n_students)
    keys = []
    for cells in (*(market.student_details[column] for column in columns), market.student_names(everyone)):
        text = cells.str.to_lowercase().fill_null("\U0010ffff")
        different = text.unique()
        place = pl.Series(np.argsort(natural_order(different)))
        keys.append(text.replace_strict(different, place).to_numpy())
    return list(np.lexsort(keys[::-1]).tolist())


def slips(result: Result, by: Sequence[str], changed_only: bool) -> Iterator[Slip]:
    """Sorted by these columns, or else by class."""
    assert result.timetables is not None
    market, setter = result.market, Timetabler(result.timetables)
    columns = list(by) or class_columns(market)
    names, ids = market.student_names(np.arange(market.n_students)).to_list(), list(market.students)
    cells = [market.student_details[column].fill_null("").to_list() for column in columns]
    gets_one = has_moved(result) if changed_only else np.ones(len(ids), np.bool_)
    for student in (one for one in in_order(market, columns) if gets_one[one]):
        own = [column[student] for column in cells]
        about = " \u00b7 ".join(filter(None, [*own, ids[student] * (ids[student] != names[student])]))
        lines = [entry.in_words() for entry in setter.of(student)] or ["\u2014"]
        yield Slip(next(iter(own), ""), names[student], about, lines)
