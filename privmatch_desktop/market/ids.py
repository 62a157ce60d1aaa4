"""The ids of students or schools, held as one column of text."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from privmatch_desktop.base.arrays import Ints, Longs, Words, sealed
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.base.errors import InputError

_FEW = 4  # so few ids are found sooner by going through the column for each


class Ids:
    """An immutable sequence of distinct ids.

    >>> Ids(["Hill", "Lake"]).index("Lake")
    1
    """

    def __init__(self, values: Iterable[object] | pl.Series) -> None:
        if not isinstance(values, pl.Series):
            values = pl.Series([str(value) for value in values], dtype=pl.String)
        self._column = values.cast(pl.String).rename("id").rechunk()
        if self._column.has_nulls() or (self._column == "").any():
            raise InputError("An id is empty. Give every student and school an id.")
        # Letter case changes neither order nor lottery number, unless it alone tells two ids apart.
        self._folded = self._column.str.to_lowercase()
        if not all_distinct(self._folded):
            self._folded = self._column
            twice = self._column.filter(self._column.is_duplicated())
            if len(twice):
                raise InputError(f"The id '{twice[0]}' is used twice. Give each its own id.")
        self._keys = Keys(self._folded)

    def __len__(self) -> int:
        return len(self._column)

    def __getitem__(self, index: int) -> str:
        return str(self._column[int(index)])

    def __iter__(self) -> Iterator[str]:
        return iter(self._column)

    def __repr__(self) -> str:
        return f"<{len(self):,} ids>"

    def index(self, value: str) -> int:
        found = self._column.index_of(value)
        if found is None:
            found = self._folded.index_of(value.strip().lower())
        if found is None:
            raise InputError(f"The roster has no '{value}'. Give the id as the roster spells it.")
        return found

    def column(self, indices: ArrayLike | None = None) -> pl.Series:
        """All the ids as a polars column, or those at `indices`, with null for -1."""
        if indices is None:
            return self._column.clone()
        return pick(self._column, indices)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Ids) and self._column.equals(other._column))


class Keys:
    """What ties and the lottery go by, from the ids alone."""

    def __init__(self, folded: pl.Series) -> None:
        self.folded = folded

    @cached_property
    def order(self) -> Longs:
        return sealed(natural_order(self.folded))

    @cached_property
    def digests(self) -> Words:
        """64 bits for each id, the same on every machine and in every release."""
        text = np.frombuffer(self.folded.str.join("").item().encode(), dtype=np.uint8)
        return sealed(_digest(text, self.folded.str.len_bytes().to_numpy().astype(np.int64)))


def keys_of(ids: Ids) -> Keys:
    return ids._keys  # noqa: SLF001


def numbered(prefix: str, size: int) -> Ids:
    numbers = pl.int_range(1, size + 1, eager=True).cast(pl.String)
    return Ids(prefix + numbers.str.zfill(len(str(size))))


def positions(ids: Ids, of: Ids | pl.Series) -> Ints:
    """Where each of the others stands among `ids`, or -1. Letter case counts only if it tells two apart."""
    if of is ids:
        return np.arange(len(ids), dtype=np.int32)
    wanted = of.column() if isinstance(of, Ids) else of
    found = _looked_up(ids.column(), wanted)
    missing = np.flatnonzero((found < 0) & wanted.is_not_null().to_numpy())
    if len(missing):
        found[missing] = _looked_up(keys_of(ids).folded, wanted.gather(missing).str.to_lowercase())
        found[missing[np.bincount(found + 1)[found[missing] + 1] > 1]] = -1
    return found


def _looked_up(known: pl.Series, wanted: pl.Series) -> Ints:
    if len(wanted) <= _FEW:
        places = (None if one is None else known.index_of(one) for one in wanted)
        return np.array([-1 if place is None else place for place in places], np.int32)
    table = known.to_frame("id").with_row_index()
    if 10 * len(wanted) < len(known):  # a join would hash all that are known
        table = table.filter(known.is_in(wanted.drop_nulls().to_list()))
    found = wanted.to_frame("id").join(table, "id", "left", maintain_order="left")["index"]
    return found.cast(pl.Int32).fill_null(-1).to_numpy(writable=True)


def pick(column: pl.Series, indices: ArrayLike) -> pl.Series:
    """The values at `indices`, with null for -1."""
    at = pl.Series(np.asarray(indices, dtype=np.int64))
    return column.gather(at.set(at < 0, None))


def all_distinct(text: pl.Series) -> bool:
    # Distinct hashes settle it in a fifth of the time.
    return text.hash().n_unique() == len(text) or text.n_unique() == len(text)


def natural_order(ids: pl.Series) -> Longs:
    """The indices that sort ids as people do: 2 before 10, and S2 before S10."""
    if _is_numbered_in_order(ids):
        return np.arange(len(ids))
    text = pl.col("id")
    stem = text.str.strip_chars_end("0123456789")
    keys = [stem, text.str.slice(stem.str.len_chars()).cast(pl.Float64, strict=False), text]
    return ids.to_frame("id").select(pl.arg_sort_by(keys)).to_series().to_numpy().astype(np.int64)


def _is_numbered_in_order(ids: pl.Series) -> bool:
    """Whether they rise, and are one stem followed by numbers of one width, as most large rosters' are."""
    if len(ids) < 2 or ids.has_nulls() or not (ids[1:] > ids[:-1]).all():
        return False
    stem = ids[0].rstrip("0123456789")
    return ids.str.contains(f"^{pl.escape_regex(stem)}[0-9]{{{len(ids[0]) - len(stem)}}}$").all()


@light_kernel
def _digest(text: NDArray[np.uint8], lengths: Longs) -> Words:
    digests = np.empty(len(lengths), np.uint64)
    start = 0
    for i in range(len(lengths)):
        state = np.uint64(0x9E3779B97F4A7C15)
        for byte in text[start : start + lengths[i]]:
            state = (state ^ np.uint64(byte)) * np.uint64(0xBF58476D1CE4E5B9)
            state ^= state >> np.uint64(29)
        digests[i] = state
        start += lengths[i]
    return digests
