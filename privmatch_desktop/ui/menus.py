"""The menus and their shortcuts."""

import sys
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from privmatch_desktop.base.version import __version__
from privmatch_desktop.study.samples import SAMPLES
from privmatch_desktop.system import desktop
from privmatch_desktop.ui import history, theme, trying
from privmatch_desktop.ui.dialogs.plugins import PluginDialog
from privmatch_desktop.ui.file_actions import FileActions
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import ask, literal, present

_Keys = QKeySequence.StandardKey
_GLOSSARY = "docs/glossary.md"


@dataclass(frozen=True)
class Workbench:
    """The parts of the window that the menus act on."""

    steps: Sequence[str]
    go_to: Callable[[int], object]
    find: Callable[[], object]
    run: Callable[[], object]
    set_theme: Callable[[str], object]
    show_manual: Callable[[str | None], object]


_SAMPLES_AS_FILES = {"borough": "The borough", "department": "The department", "workshops": "The workshop day"}


class Menus:
    def __init__(self, window: QMainWindow, session: Session, files: FileActions, workbench: Workbench) -> None:
        self._window = window
        self._session = session
        self._files = files
        self._workbench = workbench
        self.actions: dict[str, QAction] = {}
        """By their names, for scripts that work the window."""
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_run(bar.addMenu("&Run"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_tools(bar.addMenu("&Tools"))
        self._fill_help(bar.addMenu("&Help"))
        for signal in (session.study_changed, session.jobs.busy_changed):
            signal.connect(self._enable)
        files.recent_changed.connect(self._list_recent)
        self._enable()
        self._list_recent()

    def _free(self) -> bool:
        return not self._session.jobs.busy

    def _free_with_study(self) -> bool:
        return self._free() and self._session.study is not None

    def _free_with_run(self) -> bool:
        return self._free() and self._session.run is not None and self._session.trial is None

    def _fill_file(self, menu: QMenu) -> None:
        files = self._files
        self._add(menu, "&Import a roster", files.import_roster, "Ctrl+I", self._free, asks=True)
        self._add(menu, "&Open a study", files.open_study, _Keys.Open, self._free, asks=True)
        self._recent = menu.addMenu("Open &recent")
        samples = menu.addMenu("Open a sa&mple")
        for name, sample in SAMPLES.items():
            self._add(samples, sample.title, partial(files.open_sample, name), "", self._free)
        menu.addSeparator()
        self._add(menu, "&Save", files.save, _Keys.Save, self._free_with_study)
        self._add(menu, "Save &as", files.save_as, "Ctrl+Shift+S", self._free_with_study, asks=True)
        self._add(menu, "&Export", files.export, "Ctrl+E", self._free_with_run, asks=True)
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _fill_edit(self, menu: QMenu) -> None:
        session = self._session
        undo = self._add(menu, "&Undo", self._undo, _Keys.Undo, lambda: session.trial or self._to_undo() is not None)
        redo = self._add(menu, "&Redo", self._redo, _Keys.Redo, lambda: self._to_redo() is not None)
        self._add(menu, "&Find", self._workbench.find, _Keys.Find, lambda: session.study)
        menu.aboutToShow.connect(partial(self._name_changes, undo, redo))

    def _to_undo(self) -> int | None:
        if not self._free_with_study():
            return None
        return history.next_to_undo(history.log_of(self._session))

    def _to_redo(self) -> int | None:
        if not self._free_with_study():
            return None
        return history.next_to_redo(history.log_of(self._session))

    def _undo(self) -> None:
        index = self._to_undo()
        if self._session.trial:
            trying.discard(self._session)
        elif index is not None:
            history.undo(self._session, index)

    def _redo(self) -> None:
        index = self._to_redo()
        if index is not None:
            history.redo(self._session, index)

    def _name_changes(self, undo: QAction, redo: QAction) -> None:
        session = self._session
        for action, text, index in ((undo, "&Undo", self._to_undo()), (redo, "&Redo", self._to_redo())):
            if index is not None:
                change = session.words.text(history.log_of(session).entries[index].text)
                text += ": " + literal(textwrap.shorten(change, 70, placeholder="\u2026"))
            action.setText(text)
        if session.trial:
            undo.setText("&Undo: discard the trial")

    def _fill_run(self, menu: QMenu) -> None:
        jobs = self._session.jobs
        self._add(menu, "&Run", self._workbench.run, "Ctrl+R", self._free_with_study)
        self._add(menu, "&Cancel", jobs.cancel, "Esc", lambda: jobs.busy)
        self._add(
            menu, "&Audit a matching made elsewhere", self._files.audit_matching, "", self._free_with_study, asks=True
        )
        self._add(menu, "Re&move this run", self._remove, "", self._free_with_run, asks=True)

    def _fill_view(self, menu: QMenu) -> None:
        session = self._session
        for i, step in enumerate(self._workbench.steps):
            self._add(menu, step, partial(self._workbench.go_to, i), f"Ctrl+{i + 1}", lambda: session.study)
        menu.addSeparator()
        themes = menu.addMenu("&Theme")
        group = QActionGroup(self._window)
        for name in theme.NAMES:
            action = group.addAction(self._add(themes, name, partial(self._workbench.set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == pickers.settings().value("theme", theme.NAMES[0]))

    def _fill_tools(self, menu: QMenu) -> None:
        self._add(menu, "&Plugins", lambda: present(PluginDialog(self._window, self._session)), asks=True)
        self._add(menu, "Get a &blank workbook", self._files.template, "", self._free, asks=True)
        samples = menu.addMenu("Get a sample's &files")
        for name, title in _SAMPLES_AS_FILES.items():
            self._add(samples, title, partial(self._files.write_sample, name), "", self._free, asks=True)
        if sys.platform == "linux":
            menu.addSeparator()
            self._add(menu, "Add to the applications &menu", self._add_to_desktop, "", self._free)

    def _add_to_desktop(self) -> None:
        tell = partial(ask, self._window, "The applications menu", warning=False)
        self._session.jobs.start(lambda _: desktop.add(), tell, title="Adding PrivMatch to the menu")

    def _fill_help(self, menu: QMenu) -> None:
        tell = partial(ask, self._window, warning=False)
        about = f"PrivMatch {__version__}\nIt makes no network call."
        self._add(menu, "&Manual", partial(self._workbench.show_manual, None), "F1")
        self._add(menu, "What the &words mean", partial(self._workbench.show_manual, _GLOSSARY))
        menu.addSeparator()
        self._add(menu, "&About PrivMatch", partial(tell, "About PrivMatch", about))

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        keys: str | QKeySequence.StandardKey = "",
        when: Callable[[], object] = lambda: True,
        asks: bool = False,
    ) -> QAction:
        action = menu.addAction(text)
        self.actions[action.iconText()] = action
        if asks:
            action.setText(f"{text}\u2026")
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
            names = ", ".join(path.name for path in paths)
            action = self._recent.addAction(literal(names[:80]))
            action.triggered.connect(lambda _=False, paths=paths: self._files.open(paths))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _remove(self) -> None:
        run = self._session.run
        if run is None:
            return
        question = f"Remove '{run.title}' from the study?"
        if run.privacy and run.privacy.release:
            question += " It stays in the privacy ledger, and can never be made again."
        remove = partial(self._session.change, "Removing", lambda study, _: study.removing(run))
        ask(self._window, "Remove this run", question, {"Remove": remove})
