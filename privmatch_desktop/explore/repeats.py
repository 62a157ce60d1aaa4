"""Many runs on all cores, each with a seed of its own, so that the result never depends on the cores."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.lottery import check_draw

T = TypeVar("T")
R = TypeVar("R")
MOST_RUNS = 100_000
_WORTH_PROCESSES = 8.0  # seconds of work left; starting them costs about two
_BATCH_SECONDS = 1.0


def seeds_from(seed: int, runs: int) -> list[int]:
    check_draw(seed, "lottery")
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"The number of runs must be from 1 to {MOST_RUNS:,}, not {runs:,}.")
    return [int(word) >> 1 for word in np.random.SeedSequence(seed).generate_state(runs, np.uint64)]


def each(work: Callable[[T], R], items: Sequence[T], doing: str, progress: Progress) -> Iterator[R]:
    """`work` on each item, in order. It moves to other processes once it proves long, so it must pickle."""
    done = 0
    spent = 0.0
    while done < len(items) and not _worth_processes(spent, done, len(items)):
        progress(done / len(items), doing)
        began = time.monotonic()
        result = work(items[done])
        if done > 0:  # the first may include compiling
            spent += time.monotonic() - began
        done += 1
        yield result
    if done == len(items):
        return
    from joblib.externals import loky

    size = max(1, int(_BATCH_SECONDS * (done - 1) / spent))
    pool = loky.ProcessPoolExecutor(loky.cpu_count(), initializer=_receive, initargs=(work,))
    try:
        batches = [pool.submit(_do, items[start : start + size]) for start in range(done, len(items), size)]
        for batch in batches:
            while not loky.wait([batch], timeout=0.1).done:
                progress(done / len(items), doing)
            yield from batch.result()
            done += size
    finally:
        pool.shutdown(kill_workers=True)


def _worth_processes(spent: float, done: int, total: int) -> bool:
    """`spent` is the seconds that all but the first of those done took."""
    if done < 3:
        return False
    seconds_each = spent / (done - 1)
    return seconds_each * (total - done) >= _WORTH_PROCESSES


_received: list[Callable[..., object]] = []  # in a worker, so that the market is sent to it only once


def _receive(work: Callable[..., object]) -> None:
    _received.append(work)


def _do(items: Sequence[object]) -> list[object]:
    return [_received[0](item) for item in items]
