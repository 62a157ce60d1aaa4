"""A copy of unsaved work, so that a crash loses no change and no finished run."""

import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QTimer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.mechanism.registry import home
from privmatch_desktop.study.study import ENDING, Study, same_study, write_copy
from privmatch_desktop.ui.jobs import Jobs

DELAY_MILLISECONDS = 500


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process is gone
    return lock


class Recovery:
    """One window's copy, locked for as long as that window lives."""

    def __init__(self, jobs: Jobs, warn: Callable[[str], object]) -> None:
        self._jobs = jobs
        self._warn = warn
        self._path = home() / "recovery" / f"{uuid.uuid4().hex}{ENDING}"
        self._lock = _lock(self._path)
        self._writing = threading.Lock()
        self._wanted: Study | None = None
        self._written: Study | None = None
        self._is_under_way = False
        self._soon = QTimer(jobs, singleShot=True, interval=DELAY_MILLISECONDS)
        self._soon.timeout.connect(self._start)

    def keep_now(self, study: Study) -> str:
        """For a worker, which waits for it. Returns what went wrong, if anything."""
        self._wanted = study
        return self._catch_up()

    def keep_soon(self, study: Study | None) -> None:
        """Changes that come close together, as in typing, are written together."""
        self._wanted = study
        if self._written is not study and not self._soon.isActive():
            self._soon.start()

    def _start(self) -> None:
        if not self._is_under_way and self._written is not self._wanted:
            self._is_under_way = True
            self._jobs.start(lambda _: self._catch_up(), self._caught_up, failed=self._caught_up)

    def take_over(self, copy: Path, study: Study) -> None:
        self._wanted = None
        self._catch_up()
        with self._writing:
            self._path = copy
            self._lock = _lock(copy)
            self._lock.tryLock(0)
            self._wanted = self._written = study

    def discard(self) -> None:
        self._wanted = None
        if self._writing.locked():
            self.keep_soon(None)
        else:
            self._catch_up()

    def _caught_up(self, problem: str) -> None:
        self._is_under_way = False
        if problem:
            self._warn(problem)
        self.keep_soon(self._wanted)

    def _catch_up(self) -> str:
        with self._writing:
            study, before = self._wanted, self._written
            if study is before:
                return ""
            self._written = study  # a write that fails is not tried again until the next change
            if study is None or (before and not same_study(study, before)):
                with suppress(OSError):
                    self._path.unlink()
                self._lock.unlock()
            if study is None:
                return ""
            return self._write(study)

    def _write(self, study: Study) -> str:
        with suppress(OSError):  # the save below reports it
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds confidential rosters
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        try:
            write_copy(study, self._path)
        except InputError as error:
            return f"No recovery copy could be kept, so save the study. {error}"
        return ""


def left_by_crashes() -> list[Path]:
    found = []
    for path in sorted((home() / "recovery").glob(f"*{ENDING}")):
        lock = _lock(path)
        if lock.tryLock(0):
            lock.unlock()
            found.append(path)
    return found
