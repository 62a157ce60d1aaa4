"""Settings of the whole process, for speed. A program that only calls PrivMatch would not want them made for it."""

import atexit
import gc
import os


def tune_the_process() -> None:
    # Loading the libraries makes many objects and no garbage. Looking through them is a fifth of a small run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("POLARS_THP", "1")  # huge pages: a large roster is read with far fewer page faults
