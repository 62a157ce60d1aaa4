"""Long work, off the interface thread."""

import gc
import logging
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from privmatch_desktop.base.errors import Cancelled, PrivMatchError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.study.cautions import asking

R = TypeVar("R")


class _State(NamedTuple):
    """How far a job has got. One value, so that the two threads swap it whole."""

    done: float
    doing: str


class _Job(QThread):
    """Works on its own thread, and leaves in `deliver` what the interface thread must then do."""

    def __init__(
        self,
        key: str,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object],
    ) -> None:
        super().__init__()
        self.key = key
        self.title = title
        self.work = work
        self.done = done
        self.failed = failed
        self.state = _State(0.0, title)
        self.cancelled = False
        self.stopped = False  # a job may finish before it hears of Cancel
        self.superseded = False
        self.deliver: Callable[[], object] = lambda: None

    def run(self) -> None:
        try:
            with asking():
                result = self.work(self._progress)
        except Cancelled:
            self.stopped = True
            return
        except PrivMatchError as error:
            message = error.message
        except MemoryError:
            message = "There is not enough memory for this. Close other programs, and try again."
        except BaseException as error:
            logging.getLogger(__name__).exception("A job failed")
            message = (
                f"PrivMatch has a fault here ({type(error).__name__}: {error}). Your study is unchanged. "
                "Please report it."
            )
        else:
            self.deliver = lambda: self.done(result)
            return
        self.deliver = lambda: self.failed(message)

    def _progress(self, done: float, doing: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.state = _State(done, doing)


class Jobs(QObject):
    """A job with a title is the user's own: it shows progress, and can be cancelled."""

    progressed = Signal(float, str)
    busy_changed = Signal(bool)
    failed = Signal(str)
    stopped = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs: list[_Job] = []
        self._timer = QTimer(self, interval=80)
        self._timer.timeout.connect(self._report)
        # A collection destroys widgets. On a worker that is off their own thread, and inside one of Qt's calls it can
        # wait for ever on a lock that the call holds. So garbage is collected only from the event loop.
        gc.disable()
        collector = QTimer(self, interval=1000)
        collector.timeout.connect(self._collect_garbage)
        collector.start()

    @property
    def busy(self) -> bool:
        return any(job.title for job in self._jobs)

    @property
    def idle(self) -> bool:
        return not self._jobs

    def start(
        self,
        work: Callable[[Progress], R],
        done: Callable[[R], object],
        *,
        title: str = "",
        key: str = "",
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """A newer job with the same key makes the older one's result unwanted."""
        self.drop(key)
        job = _Job(key, title, work, done, failed or self.failed.emit)
        job.finished.connect(self._finish)
        self._jobs.append(job)
        job.start()
        if title:
            self._timer.start()
            self.busy_changed.emit(True)
            self._report()

    def drop(self, key: str) -> None:
        for job in self._jobs:
            if key and job.key == key:
                job.cancelled = job.superseded = True

    def cancel(self) -> None:
        for job in self._jobs:
            if job.title:
                job.cancelled = True
                job.state = _State(job.state.done, "Cancelling")

    def shut_down(self) -> None:
        for job in self._jobs:
            job.cancelled = job.superseded = True
        for job in self._jobs:
            job.wait()
        self._jobs.clear()

    def _collect_garbage(self) -> None:
        counts, limits = gc.get_count(), gc.get_threshold()
        due = [generation for generation in range(3) if counts[generation] > limits[generation]]
        if due and self.idle:
            gc.collect(due[-1])

    def _report(self) -> None:
        titled = [job for job in self._jobs if job.title]
        if titled:
            done, doing = titled[-1].state
            self.progressed.emit(done, doing)

    def _finish(self) -> None:
        job = self.sender()
        if not isinstance(job, _Job) or job not in self._jobs:
            return
        job.wait()
        self._jobs.remove(job)
        if job.title and not self.busy:
            self._timer.stop()
            self.busy_changed.emit(False)
        if job.title and job.stopped and not job.superseded:
            self.stopped.emit()
        if not job.superseded:
            job.deliver()
        job.deleteLater()
