"""A process for the solvers. They take no interruption, and HiGHS prints to the standard output unasked."""

import multiprocessing
import os
import signal
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from multiprocessing.util import Finalize
from typing import Any, TypeVar

R = TypeVar("R")
Tick = Callable[[], None]
"""Reports progress, and may raise to stop the work."""

_LARGE = 2_000_000  # arcs: some seconds of a flow
_TICK_SECONDS = 0.1
_IDLE_SECONDS = 10
_idle: defaultdict[int, list[Any]] = defaultdict(list)  # by the process that started them, which a fork is not


def call(work: Callable[..., R], arguments: Sequence[object], tick: Tick) -> R:
    """Starting a process takes longer than a small search, so it stays a while for the next call."""
    from joblib.externals import loky

    tick()
    if multiprocessing.current_process().daemon:  # it may have no children
        return work(*arguments)
    idle = _idle[os.getpid()]
    try:
        executor = idle.pop()
    except IndexError:
        executor = _started()
    try:
        future = executor.submit(work, *arguments)
        while not loky.wait([future], timeout=_TICK_SECONDS).done:
            tick()
        result: R = future.result()
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    idle.append(executor)
    return result


def call_if_large(arcs: int, work: Callable[..., R], arguments: Sequence[object], tick: Tick) -> R:
    if arcs >= _LARGE:
        return call(work, arguments, tick)
    tick()
    return work(*arguments)


def dismiss() -> None:
    """End the processes that are waiting for a next call."""
    for executor in _idle.pop(os.getpid(), []):
        executor.shutdown()


def _started() -> Any:
    from joblib.externals import loky

    def be_quiet() -> None:  # a local function travels by value, so the process need not import PrivMatch
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        warnings.simplefilter("ignore")

    executor = loky.ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=be_quiet)
    Finalize(None, executor.shutdown, exitpriority=100)  # unlike atexit, it runs when a pool's worker ends too
    return executor
