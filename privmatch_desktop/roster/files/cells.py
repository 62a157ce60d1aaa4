"""Reading ids from cells, however they were typed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import MOST_PLACES, Place
from privmatch_desktop.text.spelling import NOTHING, keys, tidy

__all__ = ["NOTHING", "Cells", "Lookup", "is_error", "keys", "means_no_choice", "quoted", "runs", "tidy"]

NO_CHOICE = ("0", *NOTHING)


def means_no_choice(text: pl.Series) -> Flags:
    return keys(text).is_in(NO_CHOICE).fill_null(True).to_numpy()


def runs(text: pl.Series) -> tuple[pl.Series, Longs | None]:
    """One value for each run of equal cells with the runs' lengths, if that is much shorter."""
    if len(text) < 1000 or text.head(1000).rle_id()[-1] > 700:
        return text, None
    encoded = text.rle().struct.unnest()
    return encoded["value"], encoded["len"].to_numpy().astype(np.int64)


class Lookup:
    """Finds which id a cell means. `aliases` are other spellings, used where they mean only one id."""

    def __init__(self, ids: pl.Series, case_matters: bool, aliases: Sequence[pl.Series] = ()) -> None:
        self.ids = ids
        self._case_matters = case_matters
        self._aliases = aliases
        self._respellings: Mapping[str, str] = {}

    def respell(self, spellings: Mapping[str, str]) -> None:
        """Read each of these slips as what it stands for."""
        self._respellings = {slip.lower(): meant for slip, meant in spellings.items()}

    def with_more(self, ids: pl.Series, names: pl.Series | None = None) -> "Lookup":
        """With these after its own. Where a cell could mean either, it means one of its own."""
        blank = pl.repeat(None, len(self.ids), dtype=pl.String, eager=True)
        later = [pl.concat([blank, more.rename(blank.name)]) for more in (ids, names) if more is not None]
        padded = [own.extend_constant(None, len(ids)) for own in (self.ids, *self._aliases)]
        lookup = Lookup(padded[0], self._case_matters, [*padded[1:], *later])
        lookup.respell(self._respellings)
        return lookup

    def spellings(self) -> pl.Series:
        return pl.concat([names.rename("") for names in (self.ids, *self._aliases)]).drop_nulls()

    def find(self, text: pl.Series) -> Ints:
        """The index of each cell's id, or -1."""
        text, lengths = runs(text)
        if self._respellings:
            text = keys(text).replace_strict(self._respellings, default=text)
        if len(text) == len(self.ids) and text.equals(self.ids):
            found = np.arange(len(text), dtype=np.int32)
        else:
            found = _join(text, self.ids)
        for spellings in (self.ids, *self._aliases):
            missed = np.flatnonzero((found < 0) & text.is_not_null().to_numpy())
            if len(missed):
                known = keys(spellings, self._case_matters)
                known = known.set(known.is_duplicated(), None)
                found[missed] = _join(keys(text.gather(missed), self._case_matters), known)
        if lengths is None:
            return found
        return np.repeat(found, lengths)


def _join(text: pl.Series, known: pl.Series) -> Ints:
    numbered = known.to_frame("key").with_row_index("index").lazy()
    joined = text.to_frame("key").lazy().join(numbered, on="key", how="left", maintain_order="left")
    return joined.select(pl.col("index").cast(pl.Int32).fill_null(-1)).collect().to_series().to_numpy(writable=True)


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells from anywhere in a table, each of which knows its place."""

    table: Table
    text: pl.Series
    headers: Sequence[str]
    row: Ints | None = None
    """None if the cells are a whole column, and -1 for a cell of the header."""
    column: Ints | None = None

    @classmethod
    def of_column(cls, table: Table, name: str) -> "Cells":
        return cls(table, table.column(name), table.parts(name))

    def place(self, index: int, detail: str = "") -> Place:
        row = index
        if self.row is not None:
            row = int(self.row[index])
        header = self.headers[0]
        if self.column is not None:
            header = self.headers[self.column[index]]
        if row < 0:
            return Place(self.table.name, self.table.label, self.table.header_row, header, detail)
        return self.table.place(row, header, detail)

    def places(self, flagged: Flags) -> tuple[list[Place], int]:
        """The first flagged cells with their text, and how many there are."""
        at = np.flatnonzero(flagged)
        return [self.place(i, quoted(self.text[i])) for i in at[:MOST_PLACES].tolist()], len(at)


def quoted(text: str | None) -> str:
    if text is None:
        return "empty"
    if len(text) > 60:
        return f"'{text[:57]}...'"
    return f"'{text}'"


def is_error(text: pl.Series) -> Flags:
    """Which cells hold a spreadsheet's error, such as #REF!. #N/A is not among them: it often stands for a blank."""
    return text.str.contains(r"^(#[A-Z /0]+[!?]|Err:\d+)$").fill_null(False).to_numpy()
