"""Sequential loops, compiled by numba when first called."""

import functools
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

_SMALL = 10_000  # entries in an array
_plain_seconds_left = 0.4  # about half of what loading numba takes


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on its first call, keep the machine code on disk, and run it without the GIL.

    One kernel cannot call another: give it inner functions instead.
    """

    compiled: Any = None
    is_cached = True

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal compiled, is_cached
        try:
            compiled = compiled or _compile(function, is_cached)
            return cast(R, compiled(*args, **kwargs))
        except Exception as error:
            if not (is_cached and _came_from_the_cache(error)):
                raise
        # The cache is damaged, or cannot be written. It only ever saves time.
        with suppress(Exception):
            compiled.recompile()  # which empties it, so that the next process starts afresh
        compiled, is_cached = _compile(function, False), False
        return cast(R, compiled(*args, **kwargs))

    return call


def light_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A `kernel` that runs as plain Python on small arrays, for as long as that is quicker than loading numba.

    It must give the same result both ways. Beware that numba widens 32-bit numbers in arithmetic, and NumPy does not.
    """
    compiled = kernel(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        global _plain_seconds_left
        if not _prefers_plain() or any(isinstance(array, np.ndarray) and array.size > _SMALL for array in args):
            return compiled(*args, **kwargs)
        began = time.perf_counter()
        with np.errstate(all="ignore"):  # machine code overflows in silence too, and hashes rely on it
            result = function(*args, **kwargs)
        _plain_seconds_left -= time.perf_counter() - began
        return result

    return call


def _prefers_plain() -> bool:
    return _plain_seconds_left > 0 and "numba" not in sys.modules


def _compile(function: Callable[..., object], cache: bool) -> Any:
    import numba

    # Beside a read-only install, numba falls back on the user's cache folder.
    return numba.njit(cache=cache, nogil=True)(function)


def _came_from_the_cache(error: Exception) -> bool:
    return any(Path(frame.filename).name == "caching.py" for frame in traceback.extract_tb(error.__traceback__))
