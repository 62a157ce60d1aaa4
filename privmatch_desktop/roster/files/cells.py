"""Reading ids and numbers from cells, however they were typed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.market.arrays import Flags, Floats, Ints, Longs
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import MOST_PLACES, Findings, Place

NOTHING = ("na", "n/a", "#n/a", "-", "--", "\u2013", "\u2014", "none", "null", "nan")
NO_CHOICE = ("0", *NOTHING)
_YES_NO = {"yes": "1", "y": "1", "true": "1", "no": "0", "n": "0", "false": "0"}


def tidy(text: pl.Series) -> pl.Series:
    """An id as it is shown: single spaces, composed accents, and 7 for 7.0. Leading zeros stay."""
    if not text.str.contains(r"[^ -~]|  |[.,]0").any():
        return text
    return text.str.normalize("NFC").str.replace_all(r"\s+", " ").str.replace(r"^(\d+)[.,]0+$", "$1")


def keys(text: pl.Series, case_matters: bool = False) -> pl.Series:
    """What two spellings of one id have in common."""
    return tidy(text) if case_matters else tidy(text).str.to_lowercase()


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
        self.ids, self._case_matters, self._aliases = ids, case_matters, aliases

    def find(self, text: pl.Series) -> Ints:
        """The index of each cell's id, or -1."""
        text, lengths = runs(text)
        same = len(text) == len(self.ids) and text.equals(self.ids)
        found = np.arange(len(text), dtype=np.int32) if same else _join(text, self.ids)
        for spellings in (self.ids, *self._aliases):
            missed = np.flatnonzero((found < 0) & text.is_not_null().to_numpy())
            if len(missed):
                known = keys(spellings, self._case_matters)
                known = known.set(known.is_duplicated(), None)
                found[missed] = _join(keys(text.gather(missed), self._case_matters), known)
        return found if lengths is None else np.repeat(found, lengths)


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
        row = index if self.row is None else int(self.row[index])
        header = self.headers[0 if self.column is None else self.column[index]]
        number = self.table.header_row if row < 0 else int(self.table.rows[row])
        return Place(self.table.name, self.table.label, number, header, detail)

    def places(self, flagged: Flags) -> tuple[list[Place], int]:
        """The first flagged cells with their text, and how many there are."""
        at = np.flatnonzero(flagged)
        return [self.place(i, quoted(self.text[i])) for i in at[:MOST_PLACES].tolist()], len(at)


def quoted(text: str | None) -> str:
    if text is None:
        return "empty"
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def plain_numbers(text: pl.Series, decimal_mark: str = ",") -> pl.Series:
    """The cells as numbers, or null. Takes 1st, 85%, yes and no, and groups of digits."""
    text = text.str.to_lowercase().replace(_YES_NO).str.replace("\u2212", "-")
    text = text.str.replace(r"^(\d+)\s*(st|nd|rd|th)\b.*$|^(?:choice|rank)\s*#?(\d+)$", "$1$3").str.replace(
        r"\s*%$", ""
    )
    marks = r"[\s'\u2019.]" if decimal_mark == "," else r"[\s'\u2019,]"
    grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({marks}\d{{3}})+(\{decimal_mark}\d+)?$".replace("\\,", ","))
    text = pl.select(pl.when(grouped).then(text.str.replace_all(marks, "")).otherwise(text)).to_series()
    values = (text.str.replace(",", ".") if decimal_mark == "," else text).cast(pl.Float64, strict=False)
    return values.set(~values.is_finite().fill_null(True), None)


def numbers(cells: Cells, decimal_mark: str | None, findings: Findings, whole: bool = False) -> Floats:
    """The cells as numbers, NaN where there is none. Cells that hold something else are refused."""
    text = cells.text
    values = text.cast(pl.Float64, strict=False)
    maybe_grouped = decimal_mark == "," or whole or cells.table.decimal_commas_likely
    if maybe_grouped or values.null_count() > text.null_count() or not values.is_finite().all():
        values = plain_numbers(text, decimal_mark or _decimal_mark(cells, findings, whole))
        bad = (values.is_null() & text.is_not_null() & ~text.str.to_lowercase().is_in(NOTHING)).to_numpy()
        if bad.any():
            findings.refuse("These cells are not numbers. Correct them.", *cells.places(bad))
            values = values.set(pl.Series(bad), 1.0)  # so that they are not reported again as missing
    return values.to_numpy(writable=True)


def _decimal_mark(cells: Cells, findings: Findings, whole: bool) -> str:
    """1,234 and 1.234 can each be read two ways. Other cells of the column usually settle it."""
    text = cells.text
    doubtful = text.str.contains(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$").fill_null(False)
    sure = text.filter(~doubtful)
    points = doubtful & text.str.contains(".", literal=True)
    if sure.str.contains(r"^[-+]?[\d.\s']*,\d+\s*%?$").any() and not points.any():
        return ","
    if sure.str.contains(r"^\d+(\.\d{3}){2,}$").any():
        return ","
    if not doubtful.any() or sure.str.contains(r"\d\.\d|,\d{3},").any():
        return "."
    commas, european = text.str.contains(",").any(), cells.table.decimal_commas_likely
    if (commas and whole and not european) or not (commas or whole or european):
        return "."
    findings.ask(
        "Is a point or a comma the decimal mark? These numbers can be read either way.",
        "decimal_mark",
        {".": "A point (1,200 is twelve hundred)", ",": "A comma (1.200 is twelve hundred)"},
        *cells.places(doubtful.to_numpy()),
    )
    return "." if commas else ","
