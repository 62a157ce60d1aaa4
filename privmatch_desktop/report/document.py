"""What a report is made of, whatever its format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from privmatch_desktop.present.charts import Chart
from privmatch_desktop.present.layout import Drawing


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "lead", "alarm", "code"] = "plain"


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str | int]]


@dataclass(frozen=True, eq=False)
class Table:
    frame: pl.DataFrame
    sheet: str = ""
    """Its own sheet in a workbook. A short table has none, and stands with the text."""
    whole: bool = False
    """Whether a page must show every row."""


Block = Text | Facts | Table | Chart | Drawing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    marking: str
    """Stands on every page and sheet."""
    date: str
    sections: Sequence[Section]

    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)
