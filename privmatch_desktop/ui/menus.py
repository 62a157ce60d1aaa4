"""The menus and their shortcuts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QLineEdit, QMainWindow, QMenu, QTabWidget, QWidget

from privmatch_desktop.study.samples import SAMPLES
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.dialogs.plugins import PluginDialog
from privmatch_desktop.ui.file_actions import FileActions
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import ask, literal, present
from privmatch_desktop.version import __version__

_GLOSSARY = """Cutoff: the lowest score that a school admitted.

Blocking pair: a student who prefers a school to her place, where that school has an empty seat or holds someone of \
lower priority. A matching with none is stable.

Alpha: the largest share of empty seats at any school that someone is waiting for.

Epsilon and delta: how much published cutoffs can reveal about any one student. Smaller is more private.

Eta: the most that a student can gain by lying, from 0 to 1.

Beta: the chance that a private mechanism's noise overfills a school.

Rehearsal: a private run that a seed can repeat, and that must not be published. A release is the real one."""


@dataclass(frozen=True)
class Workbench:
    """The parts of the window that the menus act on."""

    tabs: QTabWidget
    searchable: QWidget
    """The tab that Find turns to when the one on show has no search field."""
    run: Callable[[], object]
    set_theme: Callable[[str], object]
    reset_layout: Callable[[], object]


class Menus:
    def __init__(self, window: QMainWindow, session: Session, files: FileActions, workbench: Workbench) -> None:
        self._window, self._session, self._files, self._workbench = window, session, files, workbench
        self.actions: dict[str, QAction] = {}
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        bar, keys = window.menuBar(), QKeySequence.StandardKey

        def free() -> bool:
            return not session.jobs.busy

        def has_study() -> bool:
            return free() and session.study is not None

        def has_run() -> bool:
            return free() and session.run is not None

        menu = bar.addMenu("&File")
        self._add(menu, "&Import a roster\u2026", files.import_roster, "Ctrl+I", free)
        self._add(menu, "&Open a study\u2026", files.open_study, keys.Open, free)
        self._recent, samples = menu.addMenu("Open &recent"), menu.addMenu("Open a sa&mple")
        for name, sample in SAMPLES.items():
            self._add(samples, sample.title, partial(files.open_sample, name), "", free)
        menu.addSeparator()
        self._add(menu, "&Save", files.save, keys.Save, has_study)
        self._add(menu, "Save &as\u2026", files.save_as, "Ctrl+Shift+S", has_study)
        self._add(menu, "&Export\u2026", files.export, "Ctrl+E", has_run)
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

        menu = bar.addMenu("&Edit")
        self._add(menu, "&Undo the change", session.undo, keys.Undo, lambda: free() and session.can_undo)
        self._add(menu, "&Redo the change", session.redo, keys.Redo, lambda: free() and session.can_redo)
        self._add(menu, "&Find", self._find, keys.Find)

        menu = bar.addMenu("&Run")
        self._add(menu, "&Run", workbench.run, "Ctrl+R", has_study)
        self._add(menu, "&Cancel", session.jobs.cancel, "Esc", lambda: session.jobs.busy)
        self._add(menu, "&Audit a matching made elsewhere\u2026", files.audit_matching, "", has_study)
        self._add(menu, "Re&move this run\u2026", self._remove, "", has_run)

        menu = bar.addMenu("&View")
        for i in range(workbench.tabs.count()):
            self._add(
                menu,
                workbench.tabs.tabText(i),
                partial(workbench.tabs.setCurrentIndex, i),
                f"Ctrl+{i + 1}",
                lambda: session.study,
            )
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(window)
        for name in theme.NAMES:
            action = group.addAction(self._add(themes, name, partial(workbench.set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == pickers.settings().value("theme", theme.NAMES[0]))
        self._add(menu, "Reset the &layout", workbench.reset_layout, "", lambda: session.study)

        menu = bar.addMenu("&Tools")
        self._add(menu, "&Plugins\u2026", lambda: present(PluginDialog(window, session)))
        self._add(menu, "Get a &blank workbook\u2026", files.template, "", free)

        menu = bar.addMenu("&Help")
        self._add(
            menu,
            "What the &words mean",
            lambda: ask(window, "What the words mean", _GLOSSARY, warning=False),
            keys.HelpContents,
        )
        self._add(
            menu,
            "&About PrivMatch",
            lambda: ask(
                window, "About PrivMatch", f"PrivMatch {__version__}\nIt makes no network call.", warning=False
            ),
        )

        for signal in (session.study_changed, session.jobs.busy_changed):
            signal.connect(self._enable)
        files.recent_changed.connect(self._list_recent)
        self._enable()
        self._list_recent()

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        keys: str | QKeySequence.StandardKey = "",
        when: Callable[[], object] = lambda: True,
    ) -> QAction:
        action = self.actions[text.replace("&", "").rstrip("\u2026")] = menu.addAction(text)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: act())
        self._conditions.append((action, when))
        return action

    def _enable(self, *_: object) -> None:
        for action, when in self._conditions:
            action.setEnabled(bool(when()))

    def _list_recent(self) -> None:
        self._recent.clear()
        for paths in self._files.recent():
            action = self._recent.addAction(literal(", ".join(path.name for path in paths)[:80]))
            action.triggered.connect(lambda _=False, paths=paths: self._files.open(paths))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _find(self) -> None:
        tabs = self._workbench.tabs
        if not any(field.isVisible() and field.isClearButtonEnabled() for field in tabs.findChildren(QLineEdit)):
            tabs.setCurrentWidget(self._workbench.searchable)
        for field in [f for f in tabs.findChildren(QLineEdit) if f.isVisible() and f.isClearButtonEnabled()][:1]:
            field.setFocus()
            field.selectAll()

    def _remove(self) -> None:
        if run := self._session.run:
            kept = " It stays in the privacy ledger, and can never be made again." * bool(
                run.privacy and run.privacy.release
            )
            ask(
                self._window,
                "Remove this run",
                f"Remove '{run.title}' from the study?{kept}",
                {"Remove": partial(self._session.remove, run)},
            )
