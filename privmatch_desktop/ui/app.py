"""Starting the window."""

import gc
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.lottery import Ties, check_draw
from privmatch_desktop.mechanism import roles
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.system import desktop
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.window import MainWindow

_TURN_SECONDS = 0.0002  # painting calls Python often, and must not wait long for a busy worker each time


class FileOpener(QObject):
    """macOS does not name a double-clicked file among the arguments, but sends it to the application."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        self._window.files.open([Path(event.file())])
        return True


def prepare(app: QApplication) -> None:
    sys.setswitchinterval(_TURN_SECONDS)
    app.setApplicationName("PrivMatch")
    app.setDesktopFileName(desktop.NAME)
    app.setStyle("Fusion")
    theme.apply(app, str(pickers.settings().value("theme", theme.NAMES[0])))


def start(
    paths: Sequence[Path], given: RosterMapping | None, seed: int | None, ties: Ties, rules: Path | None = None
) -> MainWindow:
    window = MainWindow()
    if seed is not None:
        window.session.seed = seed
    window.session.ties = ties
    window.show()
    app = QApplication.instance()
    if app and sys.platform == "darwin":  # elsewhere, it would only slow every event
        app.installEventFilter(FileOpener(window))
    QApplication.processEvents()
    # pyqtgraph and numba load this one by different paths. On two threads at once that deadlocks, and numba is lost.
    with suppress(ImportError):
        import_module("colorama")
    # The charts' library must load on this thread. It does so once the window is up, before anyone can need it.
    QTimer.singleShot(50, window, lambda: import_module("pyqtgraph"))
    if paths:
        window.files.open(paths, given, rules)
    # What is loaded by then stays, so later collections need not pause to look at it.
    window.session.jobs.start(_warm_up, lambda _: gc.freeze())
    return window


def launch(
    paths: Sequence[Path], given: RosterMapping | None, seed: int | None, ties: Ties, rules: Path | None = None
) -> int:
    check_draw(seed or 0, ties)
    app = QApplication(sys.argv[:1])
    prepare(app)
    window = start(paths, given, seed, ties, rules)
    status = app.exec()
    window.deleteLater()
    return status


def _warm_up(progress: Progress) -> None:
    """Compile the kernels, or load them, while the user is still choosing a roster."""
    from privmatch_desktop.result.run import run
    from privmatch_desktop.study.samples import open_sample

    import_module("numba")  # or so small a sample would do without the kernels
    market = open_sample("town").market
    for card in (roles.usual(), roles.school_optimal(), roles.recommended_private()):
        progress(0, "")
        run(market, card.name, seed=0).summary()
