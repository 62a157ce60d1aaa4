"""What a report is made of, whatever its format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from privmatch_desktop.present.charts import Chart
from privmatch_desktop.present.layout import Drawing
from privmatch_desktop.present.office import NO_OFFICE, Office


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "lead", "alarm", "code", "note"] = "plain"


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
    weight: pl.Series | None = None
    first: str = ""
    """A page with no room for all shows the rows of most `weight`, and `first` says which those are."""
    on_a_page: "Table | None" = None
    """What a page shows in its place."""
    all_columns: bool = False
    figures_from: int | None = None
    """The columns from this one on hold figures, though as text."""
    her_headers: bool = False
    """Whether the headers after the first are the roster's own text."""


Block = Text | Facts | Table | Chart | Drawing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    new_page: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    marking: str
    """Stands on every page and sheet."""
    date: str
    sections: Sequence[Section]
    office: Office = NO_OFFICE
    round: str = ""
    """If there is one, every printed page of a workbook has the title, the sheet's name and this."""

    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)
