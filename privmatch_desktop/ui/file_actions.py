"""Opening, saving and exporting, with care for unsaved work."""

import json
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.rules import Rules, has_own_order
from privmatch_desktop.privacy.public import mapping_of
from privmatch_desktop.result.run import Run, check, noted
from privmatch_desktop.roster.files.rules_file import is_rules, rules_for
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.roster.matching_file import read_matching
from privmatch_desktop.roster.reading import Reading, interpret, mapping_for
from privmatch_desktop.roster.writing import require_no_roster, write_generated, write_template
from privmatch_desktop.study.samples import open_sample
from privmatch_desktop.study.study import ENDING, Study
from privmatch_desktop.ui.dialogs.differences import DifferencesDialog
from privmatch_desktop.ui.dialogs.export import ExportDialog
from privmatch_desktop.ui.dialogs.importing import ImportDialog
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import ask, present

_MOST_RECENT = 8
_LONGEST_NAME = 60
_UPDATE_OR_NEW = (
    "A study is open. Updating it keeps its lottery, changes and offers, and shows you the differences first. "
    "A new study draws a new lottery."
)
Then = Callable[[], object]


class FileActions(QObject):
    recent_changed = Signal()
    sample_opened = Signal(str)
    rules_wanted = Signal()
    audited = Signal()

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window = window
        self._session = session

    def recent(self) -> list[list[Path]]:
        try:
            stored = json.loads(str(pickers.settings().value("recent", "[]")))
            entries = [[Path(name) for name in entry] for entry in stored]
        except (ValueError, TypeError):
            return []
        return [entry for entry in entries if entry and all(path.exists() for path in entry)]

    def _remember(self, paths: Sequence[Path]) -> None:
        latest = [path.resolve() for path in paths]
        earlier = [entry for entry in self.recent() if entry != latest]
        entries = [latest, *earlier][:_MOST_RECENT]
        stored = [[str(path) for path in entry] for entry in entries]
        pickers.settings().setValue("recent", json.dumps(stored))
        self.recent_changed.emit()

    def after_saving(self, then: Then) -> None:
        """Do something that would lose unsaved work, once the user has saved it or given it up."""
        if self._session.unsaved:
            ask(
                self._window,
                "Unsaved work",
                "This study has changes or runs that are not saved.",
                {"Save": partial(self.save, then), "Don't save": then},
            )
        else:
            then()

    def _replace_study(self, title: str, read: Callable[[Progress], Study], path: Path | None, then: Then) -> None:
        self.after_saving(partial(self._session.load, title, read, path, then))

    def open(self, paths: Sequence[Path], given: RosterMapping | None = None, rules: Path | None = None) -> None:
        """A study, or a roster. The import dialog comes up only if the roster leaves something to settle."""
        if self._session.jobs.busy:
            return
        if len(paths) == 1 and paths[0].suffix.lower() == ENDING:
            self._replace_study(
                "Opening", lambda _: Study.open(paths[0]), paths[0], partial(self._opened, paths, rules)
            )
            return
        self._update_or(partial(self._open_roster, paths, given, rules), paths, given, rules)

    def _opened(self, paths: Sequence[Path], rules: Path | None) -> None:
        self._remember(paths)
        if rules:
            self._set_rules(rules)

    def _open_roster(self, paths: Sequence[Path], given: RosterMapping | None, rules: Path | None) -> None:
        def read(progress: Progress) -> Reading:
            mapping = mapping_for(paths, given)
            sources = read_sources(paths, mapping.encoding, part(progress, 0, 0.4))
            return interpret(sources, mapping, part(progress, 0.4, 1), rules_for(paths, rules))

        def done(reading: Reading) -> None:
            if reading.market and not reading.findings.doubts:
                self._adopt(reading.market, paths)
            else:
                self._import_new(paths, given, rules)

        self._session.jobs.start(read, done, title="Reading")

    def import_roster(
        self, paths: Sequence[Path] = (), given: RosterMapping | None = None, rules: Path | None = None
    ) -> None:
        self._update_or(partial(self._import_new, paths, given, rules), paths, given, rules)

    def _update_or(self, new: Then, paths: Sequence[Path], given: RosterMapping | None, rules: Path | None) -> None:
        if self._session.study is None:
            new()
        elif len(paths) == 1 and is_rules(paths[0]):
            self._set_rules(paths[0])
        else:
            update: Then = partial(self.import_again, paths, given, rules)
            answers = {"Update this study": update, "Start a new one": new}
            ask(self._window, "Import a roster", _UPDATE_OR_NEW, answers, warning=False)

    def _set_rules(self, path: Path) -> None:
        def edit(study: Study, _: Progress) -> Study:
            return study.set_rules(Rules.load(path), reason=f"from {path.name}")

        self._session.change("Reading the rules", edit, self.rules_wanted.emit)

    def import_again(
        self, paths: Sequence[Path] = (), given: RosterMapping | None = None, rules: Path | None = None
    ) -> None:
        dialog = ImportDialog(self._window, self._session.jobs, paths, given, rules, self._session.study)
        dialog.imported.connect(self._show_differences)
        present(dialog)

    def _show_differences(self, market: Market) -> None:
        session, study = self._session, self._session.study
        if study:
            session.jobs.start(
                lambda _: study.differences(market),
                lambda found: present(DifferencesDialog(self._window, session, market, found)),
                title="Comparing the rosters",
            )

    def _import_new(self, paths: Sequence[Path], given: RosterMapping | None, rules: Path | None) -> None:
        dialog = ImportDialog(self._window, self._session.jobs, paths, given, rules)
        dialog.imported.connect(self._adopt)
        present(dialog)

    def _adopt(self, market: Market, paths: Sequence[Path]) -> None:
        def opened() -> None:
            self._remember(paths)
            if mapping_of(market).get("criteria_in_rules") and not has_own_order(market.rules):
                self.rules_wanted.emit()

        self._replace_study("Opening", lambda _: Study(market), None, opened)

    def open_study(self) -> None:
        pickers.files(self._window, "Open a study", pickers.STUDIES, self.open)

    def open_sample(self, name: str) -> None:
        announce = partial(self.sample_opened.emit, name)
        self._replace_study("Making the sample", partial(open_sample, name), None, announce)

    def recover(self, copy: Path) -> None:
        self._session.load("Recovering", lambda _: Study.open(copy), None, partial(self._session.adopt_recovered, copy))

    def save(self, then: Then = lambda: None) -> None:
        if self._session.path:
            self._session.save(self._session.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then = lambda: None) -> None:
        def saved(path: Path) -> None:
            self._remember([path])
            then()

        def chosen(path: Path) -> None:
            self._session.save(path, partial(saved, path))

        parent = QApplication.activeModalWidget() or self._window
        pickers.save(parent, "Save the study", self._name_to_offer(), {pickers.STUDIES: ENDING}, chosen)

    def _name_to_offer(self) -> str:
        session = self._session
        if session.path:
            return session.path.name
        title = session.study.market.origin.title if session.study else ""
        name = " ".join(re.findall(r"[\w-]+", title))[:_LONGEST_NAME]
        return f"{name or 'study'}{ENDING}"

    def audit_matching(self) -> None:
        pickers.files(self._window, "Audit a matching made elsewhere", pickers.TABLES, self._audit)

    def _audit(self, paths: list[Path]) -> None:
        session = self._session
        path = paths[0]
        warnings: list[str] = []

        def make(progress: Progress) -> list[Run]:
            nonlocal warnings
            assert session.study is not None
            places, pools, warnings = read_matching(path, session.study.market)
            run = check(session.study.market, places, seed=session.seed, ties=session.ties, pools=pools)
            return [noted(run, f"Matching from {path.name}")]

        def show() -> None:
            self.audited.emit()
            if warnings:
                ask(self._window, "Audit a matching", "\n\n".join(warnings))

        session.add("Auditing", make, then=show)

    def export(self) -> None:
        run = self._session.run
        if run and not self._session.trial:
            present(ExportDialog(self._window, self._session, run))

    def write_sample(self, name: str) -> None:
        """As spreadsheets, in a new folder of its name, to try the import on."""

        def write(folder: Path, progress: Progress) -> Path:
            require_no_roster(folder)
            write_generated(open_sample(name).market, folder, progress)
            return folder

        def done(folder: Path) -> None:
            answers: dict[str, Then] = {"Import them": partial(self._import_new, [folder], None, None)}
            ask(self._window, "The sample's files", f"The files are in {folder}.", answers, warning=False)

        def chosen(parent: Path) -> None:
            self._session.jobs.start(partial(write, parent / name), done, title="Writing")

        pickers.folder(self._window, f"Choose where to put the folder '{name}'", chosen)

    def template(self) -> None:
        def chosen(path: Path) -> None:
            self._session.jobs.start(
                lambda _: write_template(path), lambda _: self._session.noted.emit(f"Wrote {path}"), title="Writing"
            )

        pickers.save(self._window, "Save a blank workbook", "roster", {"Excel workbook (*.xlsx)": ".xlsx"}, chosen)
