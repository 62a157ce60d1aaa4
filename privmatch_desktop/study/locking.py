"""One writer of a study file at a time."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import ADVICE

_PATIENCE_SECONDS = 20


@contextmanager
def locked(path: Path, waiting: Callable[[], object] | None = None) -> Iterator[None]:
    """One thread may lock again what it holds. With `waiting`, which is told of it, the wait has no end."""
    real = Path(os.path.realpath(path))
    try:
        lock = FileLock(real.with_name(f".{real.name}.lock"), is_singleton=True)
        _acquire(lock.acquire, waiting)
    except Timeout:
        raise InputError(f"Another window or command is changing {path}. Save again when it has finished.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Could not write {path}: {error}. Any earlier file is unchanged. {ADVICE}") from error
    try:
        yield
    finally:
        lock.release()


def _acquire(acquire: Callable[[float], object], waiting: Callable[[], object] | None) -> None:
    if waiting is None:
        acquire(_PATIENCE_SECONDS)
        return
    try:
        acquire(1)
    except Timeout:
        waiting()
        acquire(-1)
