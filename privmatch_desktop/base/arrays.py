"""The array types of the core."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_SEATS = 2_000_000_000  # which fits in `Ints`
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

S = TypeVar("S", bound=np.generic)
A = TypeVar("A", bound=NDArray[Any])


def sealed(array: A) -> A:
    """Make an array that nobody else holds read-only."""
    array.setflags(write=False)
    return array


def frozen(values: ArrayLike, dtype: type[S]) -> NDArray[S]:
    """A read-only array of `values`, copied unless it is one already."""
    if isinstance(values, np.ndarray) and not values.flags.writeable:
        return sealed(np.ascontiguousarray(values, dtype=dtype))
    return sealed(np.array(values, dtype=dtype, order="C"))


def starts_of(lengths: ArrayLike) -> Ints:
    """Where each row of a ragged array starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int32)


def spans(starts: Ints, rows: Ints | Longs) -> tuple[Longs, Longs]:
    """The entries of some rows of a ragged array, and for each entry, which of those rows it is in."""
    sizes = starts[rows + 1] - starts[rows]
    owner = np.repeat(np.arange(len(rows)), sizes)
    return (starts[rows] - (np.cumsum(sizes) - sizes))[owner] + np.arange(len(owner)), owner
