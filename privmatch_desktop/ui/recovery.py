"""A copy of unsaved work, so that a crash loses no finished run."""

import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from privmatch_desktop.mechanism.registry import home
from privmatch_desktop.study.study import ENDING, Study


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process is gone
    return lock


class Recovery:
    """One window's copy, locked for as long as that window lives."""

    def __init__(self) -> None:
        self._path = home() / "recovery" / f"{uuid.uuid4().hex}{ENDING}"
        self._lock = _lock(self._path)

    def keep(self, study: Study) -> None:
        with suppress(OSError):  # the save below reports it
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds confidential rosters
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        study.save(self._path)

    def take_over(self, copy: Path) -> None:
        self.discard()
        self._path = copy
        self._lock = _lock(copy)
        self._lock.tryLock(0)

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        self._lock.unlock()


def left_by_crashes() -> list[Path]:
    found = []
    for path in sorted((home() / "recovery").glob(f"*{ENDING}")):
        lock = _lock(path)
        if lock.tryLock(0):
            lock.unlock()
            found.append(path)
    return found
