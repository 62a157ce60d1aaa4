"""What the top of a table looks like, for guessing its role."""

import functools
import re
from functools import cached_property

import numpy as np
import polars as pl

from privmatch_desktop.market.arrays import Floats
from privmatch_desktop.market.market import MOST_SCHOOLS
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.table import Table

SAMPLE_ROWS = 2000
SEPARATORS = (";", "|", "\n", ">", ",", " ")


def header_key(header: str) -> str:
    """The school in a grid's header: "The question [Hill]", "Hill score" or "Score Hill"."""
    kind = "(?:score|rank|priority|rating)"
    inside = re.search(rf"^.*\[([^\[\]]+)\]$|^(.+?)[ _]{kind}$|^{kind}[ _:]+(?:at )?(\D.*)", header, re.IGNORECASE)
    return next(filter(None, inside.groups())).strip() if inside else header


class Profile:
    def __init__(self, table: Table) -> None:
        self.table, self.name, self.headers = table, table.name, table.headers
        self.height = table.frame.height
        self._sample = table.keeping(np.arange(self.height) < SAMPLE_ROWS)
        self.keys = functools.cache(self._keys)
        self.numbers = functools.cache(self._numbers)
        self.all_keys = functools.cache(self._all_keys)

    def _keys(self, column: str) -> list[str]:
        """The sample's cells that say something."""
        text = cells.keys(self._sample.column(column)).drop_nulls()
        return [key for key in text.to_list() if key not in cells.NOTHING]

    def _all_keys(self, column: str) -> set[str]:
        return set(cells.keys(self.table.column(column).head(MOST_SCHOOLS).drop_nulls().unique()))

    def _numbers(self, column: str) -> Floats:
        text = self._sample.column(column)
        values = text.cast(pl.Float64, strict=False)
        if (
            values.null_count() > text.null_count()
            and text.str.contains(r"(?i)^[-+\u2212\d]|^(y|n|t|f|choice|rank)").any()
        ):
            values = cells.plain_numbers(text, ".").fill_null(cells.plain_numbers(text, ","))
        return values.to_numpy()

    def is_numeric(self, column: str, share: float = 0.6) -> bool:
        filled = len(self.keys(column))
        return filled > 0 and bool(np.isfinite(self.numbers(column)).sum() >= share * filled)

    def is_whole(self, column: str) -> bool:
        values = self.numbers(column)[np.isfinite(self.numbers(column))]
        return self.is_numeric(column) and bool(((values >= 0) & (values == np.floor(values))).all())

    def filled(self, column: str) -> float:
        return len(self.keys(column)) / max(min(self.height, SAMPLE_ROWS), 1)

    def distinct(self, column: str) -> float:
        return len(set(self.keys(column))) / max(len(self.keys(column)), 1)

    def within(self, column: str, known: set[str]) -> float:
        """The share of the column's cells that are in `known`."""
        values = [key for key in self.keys(column) if key != "0" or key in known]
        return sum(key in known for key in values) / max(len(values), 1)

    def counts_up(self, column: str, group: str) -> float:
        """The share of rows in groups where the column runs 1, 2, 3, as ranks do. Ties may share a number."""
        value = self.table.column(column).cast(pl.Float64, strict=False)
        frame = pl.DataFrame({"group": self.table.column(group), "value": value}).drop_nulls()
        groups = frame.group_by("group").agg(
            size=pl.len(),
            ranks=(pl.col("value").min() == 1)
            & (pl.col("value").max() <= pl.len())
            & (pl.col("value").n_unique() * 2 > pl.len()),
        )
        return float(groups.filter("ranks")["size"].sum()) / max(frame.height, 1)

    @cached_property
    def header_keys(self) -> dict[str, str]:
        """Each header as the id that it would be in a grid."""
        return dict(
            zip(
                self.headers,
                cells.keys(pl.Series(list(map(header_key, self.headers)), dtype=pl.String)),
                strict=True,
            )
        )

    @cached_property
    def mentioned(self) -> set[str]:
        """Every id that the sample might hold: in its headers, its cells, or lists inside its cells."""
        found = {key for column in self.headers[:100] for key in self.keys(column)}
        lists = [key for key in found if any(separator in key for separator in SEPARATORS)]
        parts = {part.strip() for key in lists for separator in SEPARATORS for part in key.split(separator)}
        return found | parts | set(self.header_keys.values())
