"""Settings of the whole process, for speed. A program that only calls PrivMatch would not want them made for it."""

import atexit
import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # from malloc.h


def for_any_work() -> None:
    # Loading the libraries makes many objects and no garbage. Looking through them is a fifth of a small run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("POLARS_THP", "1")  # huge pages: a large roster is read with far fewer page faults


def keep_freed_memory() -> None:
    """For a short life. glibc gives each large array back to the system, which must then clear memory for the next."""
    if sys.platform != "linux":
        return
    import ctypes

    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt:
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, 2**31 - 1)
