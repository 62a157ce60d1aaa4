"""One writer of a study file at a time."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from privmatch_desktop.base import access
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import ADVICE
from privmatch_desktop.base.windows import real

_PATIENCE_SECONDS = 20


@contextmanager
def locked(path: Path, waiting: Callable[[], object] | None = None) -> Iterator[None]:
    """One thread may lock again what it holds. With `waiting`, which is told of it, the wait has no end."""
    study = real(path)
    file = study.with_name(f".{study.name}.lock")
    try:
        access.make_folder(study.parent)
        _remove_if_anothers(file)
        lock = FileLock(file, mode=0o666, is_singleton=True)  # it is empty, and every colleague must be able to lock it
        _acquire(lock.acquire, waiting)
    except Timeout:
        raise InputError(f"Another window or command is changing {path}. Save again when it has finished.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Could not write {path}: {error}. Any earlier file is unchanged. {ADVICE}") from error
    try:
        yield
    finally:
        lock.release()


def _remove_if_anothers(file: Path) -> None:
    """Earlier releases left a lock file that only its maker can open for writing."""
    if sys.platform != "win32" and file.exists() and not os.access(file, os.W_OK, effective_ids=True):
        import fcntl

        with file.open("rb") as theirs:
            try:
                fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise Timeout(str(file)) from None
            if os.path.samestat(os.fstat(theirs.fileno()), file.stat()):
                file.unlink()


def _acquire(acquire: Callable[[float], object], waiting: Callable[[], object] | None) -> None:
    if waiting is None:
        acquire(_PATIENCE_SECONDS)
        return
    try:
        acquire(1)
    except Timeout:
        waiting()
        acquire(-1)
