"""What the top of a table looks like, for guessing its role."""

import functools
import re
from collections.abc import Set
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.market.market import MOST_SCHOOLS
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.mapping import JOIN
from privmatch_desktop.text import times
from privmatch_desktop.text.figures import YES_NO, plain_numbers
from privmatch_desktop.text.vocabulary import numbered, says, without_hint

SAMPLE_ROWS = 2000
SEPARATORS = (";", "|", "\n", ">", ",", " ")
_KIND = "(?:score|rank|priority|rating)"
_SCHOOL_IN_HEADER = re.compile(rf"^.*\[([^\[\]]+)\]$|^(.+?)[ _]{_KIND}$|^{_KIND}[ _:]+(?:at )?(\D.*)", re.IGNORECASE)


@functools.lru_cache(maxsize=1 << 16)
def header_key(header: str) -> str:
    """The school in a grid's header: "The question [Hill]", "Rank these - Hill", "Hill score" or "Score Hill"."""
    header = without_hint(header)
    question, _, school = header.partition(" - ")
    if school and "[" not in header and " " in question and (says(question, "rank", "choice") or "?" in question):
        return school
    inside = _SCHOOL_IN_HEADER.search(header)
    if inside is None:
        return header
    return next(filter(None, inside.groups())).strip()


def question_in(header: str) -> str:
    """What a grid's header says besides its school."""
    before, _, after = header.rpartition(header_key(header))
    return (before + after).strip()


def spellings(header: str) -> list[str]:
    """All that a grid's header may call its school. "Project 3" may be the project 3."""
    found = [header_key(header), header, header.partition(" - ")[2]]
    counted = numbered(header)
    if counted and says(counted.stem, "school", "offering") and not says(counted.stem, "choice", "rank"):
        found.append(str(counted.number))
    return list(filter(None, found))


class Profile:
    def __init__(self, table: Table, whole: Table | None = None) -> None:
        self.table = table
        self.whole = whole or table
        self.set_aside = [header for header in whole.headers if header not in table.headers] if whole else []
        """The columns that only `whole` has, since the rules name them."""
        self.name = table.name
        self.headers = table.headers
        self.height = table.frame.height
        self.sample = replace(table, frame=table.frame.head(SAMPLE_ROWS), rows=table.rows[:SAMPLE_ROWS])
        self.keys = functools.cache(self._keys)
        self.numbers = functools.cache(self._numbers)
        self.all_keys = functools.cache(self._all_keys)
        self._ranked = functools.cache(self._count_ranked)

    def _keys(self, column: str) -> pl.Series:
        """The sample's cells that say something."""
        text = cells.keys(self.sample.column(column)).drop_nulls()
        return text.filter(~text.is_in(cells.NOTHING))

    def _all_keys(self, column: str) -> frozenset[str]:
        return frozenset(cells.keys(self.table.column(column).head(MOST_SCHOOLS).drop_nulls().unique()))

    def _numbers(self, column: str) -> Floats:
        text = self.sample.column(column)
        values = text.cast(pl.Float64, strict=False)
        some_are_not_plain = values.null_count() > text.null_count()
        if some_are_not_plain and text.str.contains(r"(?i)^[-+\u2212\d]|^(y|n|t|f|choice|rank)").any():
            values = plain_numbers(text, ".").fill_null(plain_numbers(text, ","))
        return values.to_numpy()

    def counts_up(self, column: str, group: str) -> float:
        """The share of rows in groups where the column runs 1, 2, 3, as ranks do. Ties may share a number."""
        ranked, _, rows = self._ranked(column, group)
        return ranked / max(rows, 1)

    def counts_within(self, column: str, group: str) -> float:
        """As `counts_up`, less the groups of one row with a 1, which are no evidence of anything."""
        ranked, alone, rows = self._ranked(column, group)
        return (ranked - alone) / max(rows - alone, 1)

    def _count_ranked(self, column: str, group: str) -> tuple[int, int, int]:
        value = self.table.column(column).cast(pl.Float64, strict=False)
        frame = pl.DataFrame({"group": self.table.column(group), "value": value}).drop_nulls()
        number = pl.col("value")
        are_ranks = (number.min() == 1) & (number.max() <= pl.len()) & (number.n_unique() * 2 > pl.len())
        sizes = frame.group_by("group").agg(size=pl.len(), ranks=are_ranks).filter("ranks")["size"]
        return int(sizes.sum()), int((sizes == 1).sum()), frame.height

    def is_numeric(self, column: str, share: float = 0.6) -> bool:
        filled = len(self.keys(column))
        return filled > 0 and bool(np.isfinite(self.numbers(column)).sum() >= share * filled)

    def is_numeric_or_empty(self, column: str) -> bool:
        return self.is_numeric(column) or not self.filled(column)

    def is_whole(self, column: str) -> bool:
        values = self.numbers(column)[np.isfinite(self.numbers(column))]
        return self.is_numeric(column) and bool(((values >= 0) & (values == np.floor(values))).all())

    def is_yes_no(self, column: str) -> bool:
        return bool(self.filled(column)) and self.within(column, YES_NO.keys()) == 1

    def is_time(self, column: str) -> bool:
        return times.are_times(self.sample.column(column))

    def filled(self, column: str) -> float:
        return len(self.keys(column)) / max(self.sample.frame.height, 1)

    def distinct(self, column: str) -> float:
        ids = self.sample.ids(column).drop_nulls() if self.table.case_matters else self.keys(column)
        return ids.n_unique() / max(len(ids), 1)

    def is_constant(self, column: str) -> bool:
        return self.height > 1 and self.filled(column) == 1 and self.table.ids(column).n_unique() == 1

    def has_small_numbers(self, column: str) -> bool:
        """Whether that is all it has. Such numbers turn up in any column by chance."""
        return bool(self.filled(column)) and self.keys(column).str.contains(r"^\d\d?$").all()

    def within(self, column: str, known: Set[str]) -> float:
        """The share of the column's cells that are in `known`."""
        values = [key for key in self.keys(column) if key != "0" or key in known]
        return sum(key in known for key in values) / max(len(values), 1)

    def determines(self, column: str, other: str) -> bool:
        """Whether rows that agree in `column` agree in `other` too, as a code and its name do."""
        return self.keys(f"{column}{JOIN}{other}").n_unique() <= self.keys(column).n_unique()

    def matrix(self, columns: tuple[str, ...]) -> Floats:
        return np.column_stack([self.numbers(column) for column in columns])

    @cached_property
    def header_keys(self) -> dict[str, str]:
        """Each header as the id that it would be in a grid."""
        keys = cells.keys(pl.Series(list(map(header_key, self.headers)), dtype=pl.String))
        return dict(zip(self.headers, keys, strict=True))

    @cached_property
    def chosen(self) -> frozenset[str]:
        """What the first column under a header such as "Choice 1" holds."""
        first = (h for h in self.headers[:100] if says(h, "choice") and (found := numbered(h)) and found.number == 1)
        return frozenset(key for header in list(first)[:1] for key in self.keys(header))

    @cached_property
    def mentioned(self) -> set[str]:
        """Every id that the sample might hold: in its headers, its cells, or lists inside its cells."""
        found = {key for column in self.headers[:100] for key in self.keys(column).unique()}
        lists = [key for key in found if any(separator in key for separator in (*SEPARATORS, "{"))]
        parts = {part.strip(" []'\"") for key in lists for separator in SEPARATORS for part in key.split(separator)}
        braced = {part for key in lists for part in re.findall(r"\{([^{}]+)\}", key)}
        return found | parts | braced | set(self.header_keys.values())
