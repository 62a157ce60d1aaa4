"""Sequential loops, compiled by numba when first called."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on its first call, keep the machine code on disk, and run it without the GIL.

    One kernel cannot call another: give it inner functions instead.
    """

    @functools.cache
    def compiled() -> Callable[P, R]:
        import numba

        result: Callable[P, R]
        try:
            # Beside a read-only install, numba falls back on the user's cache folder.
            result = numba.njit(cache=True, nogil=True)(function)
        except RuntimeError:  # no writable folder at all
            result = numba.njit(nogil=True)(function)
        return result

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        return compiled()(*args, **kwargs)

    return call
