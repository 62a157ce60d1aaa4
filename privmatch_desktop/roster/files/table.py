"""Cells under a header."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Flags, Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.findings import MOST_PLACES, Place
from privmatch_desktop.roster.mapping import JOIN, ROW, SOURCE
from privmatch_desktop.text.spelling import keys, loosely
from privmatch_desktop.text.words import listing

PARTS = " / "  # between the parts of an id made of several cells


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    label: str
    frame: pl.DataFrame
    rows: Longs
    header_row: int
    """0 if it has no header."""
    decimal_commas_likely: bool = False
    title: tuple[str, ...] = ()
    """What stands above the header."""
    uncut: "Table | None" = None
    """Every row of its sheet but the headers, with those that are no part of it."""
    header_depth: int = 0
    positions: Mapping[str, int] = field(default_factory=dict)
    """Which of its sheet's columns each header stands over."""
    case_matters: bool = False
    members: Mapping[str, "Table"] = field(default_factory=dict)
    """If it is several tables stacked, each by what the column SOURCE calls it."""

    @cached_property
    def headers(self) -> list[str]:
        return self.frame.columns

    @cached_property
    def _spellings(self) -> dict[str, str]:
        loose = {loosely(header): header for header in reversed(self.headers)}
        return {ROW: ROW} | loose | {header: header for header in self.headers}

    def header(self, name: str) -> str | None:
        """The header that a mapping means by `name`, whatever its case and spacing."""
        return self._spellings.get(name) or self._spellings.get(loosely(name))

    def has(self, name: str) -> bool:
        return bool(self.header(name)) or all(self.header(part) for part in name.split(JOIN))

    def parts(self, name: str) -> list[str]:
        """The headers behind a name, which may join several: "School + Programme"."""
        if not self.has(name):
            raise self.lacks(name)
        whole = self.header(name)
        if whole:
            return [whole]
        return list(filter(None, map(self.header, name.split(JOIN))))

    def behind(self, names: Iterable[str | None]) -> set[str]:
        """The headers behind those of these names that it has."""
        return {part for name in names if name and self.has(name) for part in self.parts(name)}

    def lacks(self, name: str) -> InputError:
        nearest = "".join(f" Did you mean '{near}'?" for near in difflib.get_close_matches(name, self.headers, 1))
        return InputError(
            f"{self.label} has no column '{name}'.{nearest} Its columns are {listing(self.headers, most=12)}. "
            "Correct the mapping, or the header."
        )

    def column(self, name: str, between: str = PARTS) -> pl.Series:
        if name == ROW:
            numbered = "Row " + pl.Series(ROW, self.rows).cast(pl.String)
            return numbered + " of " + self.frame[SOURCE] if self._is_stacked else numbered
        columns = [self.frame.get_column(part) for part in self.parts(name)]
        if len(columns) == 1:
            return columns[0]
        whole = [column.str.replace(r"^(\d+)\.0+$", "$1") for column in columns]
        return pl.select(pl.concat_str(whole, separator=between, ignore_nulls=True).replace("", None)).to_series()

    def ids(self, name: str) -> pl.Series:
        """A column's cells, equal where they are the same id."""
        return keys(self.column(name), self.case_matters)

    @property
    def _is_stacked(self) -> bool:
        return bool(self.members) and SOURCE in self.headers

    @cached_property
    def outside(self) -> "Table":
        """The rows of its sheet that are neither headers nor part of it."""
        uncut = self.uncut
        if uncut is None or uncut.headers != self.headers or len(uncut.rows) == len(self.rows):
            return replace(self, frame=self.frame.clear(), rows=self.rows[:0], uncut=None)
        return uncut.keeping(~np.isin(uncut.rows, self.rows))

    def keeping(self, rows: Flags) -> "Table":
        if rows.all():
            return self
        return replace(self, frame=self.frame.filter(rows), rows=self.rows[rows])

    def place(self, index: int | None = None, column: str = "", detail: str = "") -> Place:
        if index is None:
            return Place(self.name, self.label, 0, column, detail)
        own = self.members[self.frame[SOURCE][index]] if self._is_stacked else self
        return Place(own.name, own.label, int(self.rows[index]), column, detail)

    def places(self, flagged: ArrayLike) -> tuple[list[Place], int]:
        """The first of the flagged rows, and how many there are."""
        at = np.flatnonzero(flagged)
        return [self.place(i) for i in at[:MOST_PLACES].tolist()], len(at)
