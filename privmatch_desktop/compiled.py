"""Sequential loops, compiled by numba when first called."""

import functools
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")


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


def _compile(function: Callable[..., object], cache: bool) -> Any:
    import numba

    # Beside a read-only install, numba falls back on the user's cache folder.
    return numba.njit(cache=cache, nogil=True)(function)


def _came_from_the_cache(error: Exception) -> bool:
    return any(Path(frame.filename).name == "caching.py" for frame in traceback.extract_tb(error.__traceback__))
