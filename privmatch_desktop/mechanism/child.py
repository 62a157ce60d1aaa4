"""Work in a child process, so that a plugin that hangs or crashes takes nothing else with it."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from privmatch_desktop.base.errors import PluginError, PrivMatchError
from privmatch_desktop.base.progress import Progress

R = TypeVar("R")
_POLL_SECONDS = 0.05


def in_child(work: Callable[..., R], whose: str, progress: Progress, patience: float | None = None) -> R:
    """Call `work(progress=...)`, which must pickle, as must its result.

    `progress` is called many times a second, and may cancel.
    """
    from joblib.externals.loky.backend import get_context

    context = get_context("loky")  # unlike "spawn", it does not run the user's script again
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(theirs,))
    began = time.monotonic()
    child.start()
    theirs.close()
    state = (0.0, f"Starting {whose}")
    try:
        ours.send(work)
        while True:
            progress(*state)
            if patience is not None and time.monotonic() - began > patience:
                raise PluginError(f"{whose} did not answer within {patience:g} seconds.")
            if ours.poll(_POLL_SECONDS):
                kind, content = ours.recv()
                if kind == "error":
                    raise content
                if kind == "result":
                    result: R = content
                    return result
                state = content
    except (EOFError, OSError):
        child.join(1)
        raise PluginError(f"{whose} ended its process (exit code {child.exitcode}). Tell its author.") from None
    finally:
        if child.pid:
            _end_its_workers(child.pid)
        child.terminate()
        child.join()
        ours.close()


def _end_its_workers(child: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)
        return
    import psutil  # Windows has no process groups to kill

    with suppress(psutil.Error):
        for worker in psutil.Process(child).children(recursive=True):
            with suppress(psutil.Error):
                worker.kill()


def _serve(pipe: Any) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.setpgid(0, 0)
    with suppress(OSError):  # a program with no terminal has neither stream
        os.dup2(2, 1)  # what a plugin prints is no result
    work = pipe.recv()
    threading.Thread(target=_end_with_parent, args=(pipe,), daemon=True).start()
    sent = 0.0
    said = ""

    def progress(done: float, doing: str) -> None:
        nonlocal sent, said
        if doing != said or time.monotonic() - sent > _POLL_SECONDS:
            pipe.send(("progress", (float(done), str(doing))))
            sent = time.monotonic()
            said = doing

    try:
        pipe.send(("result", work(progress=progress)))
    except PrivMatchError as error:
        pipe.send(("error", error))
    except Exception as error:
        pipe.send(("error", PluginError(f"The work in a child process failed: {type(error).__name__}: {error}")))


def _end_with_parent(pipe: Any) -> None:
    with suppress(EOFError, OSError):
        pipe.recv()  # nothing more is sent, so this ends only when the parent does
    os._exit(1)
