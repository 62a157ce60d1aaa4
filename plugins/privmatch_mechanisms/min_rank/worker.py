"""A process for the solvers. They take no interruption, and HiGHS can print to the standard output unasked."""

import multiprocessing
import os
import queue
import signal
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

R = TypeVar("R")
Tick = Callable[[], None]
"""Reports progress, and may raise to stop the work."""

_LARGE = 2_000_000  # arcs: some seconds of a flow
_TICK_SECONDS = 0.1
_LONG_SECONDS = 10
_idle: defaultdict[int, list["_Worker"]] = defaultdict(list)  # by the process that started them, which a fork is not


def call(work: Callable[..., R], arguments: Sequence[object], tick: Tick) -> R:
    """Starting a process takes longer than a small search, so it stays for the next call."""
    tick()
    if multiprocessing.current_process().daemon:  # it may have no children
        return work(*arguments)
    worker = _free_worker()
    began = time.monotonic()
    try:
        result: R = worker.call(work, arguments, tick)
    except BaseException:
        worker.end()
        raise
    if time.monotonic() - began > _LONG_SECONDS:  # it may hold much memory
        worker.end()
    else:
        _idle[os.getpid()].append(worker)
    return result


def call_if_large(arcs: int, work: Callable[..., R], arguments: Sequence[object], tick: Tick) -> R:
    if arcs >= _LARGE:
        return call(work, arguments, tick)
    tick()
    return work(*arguments)


def dismiss() -> None:
    """End the processes that are waiting for a next call."""
    for worker in _idle.pop(os.getpid(), []):
        worker.end()


def _free_worker() -> "_Worker":
    with suppress(IndexError):
        worker = _idle[os.getpid()].pop()
        if worker.process.is_alive():
            return worker
    return _Worker()


class _Worker:
    """No pool: one that is killed along with its owner leaves semaphores behind."""

    def __init__(self) -> None:
        from joblib.externals.loky.backend import get_context

        def serve(pipe: Any) -> None:  # a local function travels by value, so the process need not import PrivMatch
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            warnings.simplefilter("ignore")
            tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

            def listen() -> None:
                try:
                    while True:
                        tasks.put(pipe.recv())
                finally:  # the parent is gone
                    os._exit(0)

            threading.Thread(target=listen, daemon=True).start()
            for work, arguments in iter(tasks.get, None):
                try:
                    pipe.send((work(*arguments), None))
                except Exception as error:
                    pipe.send((None, error))

        context = get_context("loky")  # unlike "spawn", it does not run the user's script again
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def call(self, work: Callable[..., object], arguments: Sequence[object], tick: Tick) -> Any:
        try:
            self._pipe.send((work, arguments))
            while not self._pipe.poll(_TICK_SECONDS):
                tick()
            result, error = self._pipe.recv()
        except (EOFError, ConnectionError):
            raise RuntimeError("the solver's process ended, perhaps for want of memory") from None
        if error:
            raise error
        return result

    def end(self) -> None:
        self.process.terminate()
        self.process.join()
        self._pipe.close()
