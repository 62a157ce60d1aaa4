"""Choosing what to export."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QWidget

from privmatch_desktop.explore.compare import titles_of
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.report.export import export
from privmatch_desktop.result.run import Run
from privmatch_desktop.ui.run_names import in_brief
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, ask, button, column, literal, row, ticked
from privmatch_desktop.ui.widgets.wording import set_words

_FORMATS = {
    "pdf": "Report as PDF",
    "html": "Report as a web page",
    "xlsx": "Report as an Excel workbook, with every row",
    "results": "Assignments, cutoffs and blocking pairs as CSV",
    "lists": "A list for each school",
    "notices": "Notices for families, for a mail merge",
    "public": "The public release",
}


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, run: Run) -> None:
        super().__init__(parent)
        self._session = session
        self._run = run
        self.setWindowTitle("Export")
        self.setMinimumWidth(500)
        set_words(self, session.words)
        self.formats = {name: QCheckBox(literal(session.words.text(words))) for name, words in _FORMATS.items()}
        released = bool(run.privacy and run.privacy.release)
        for name in ("pdf", "xlsx", "results"):
            self.formats[name].setChecked(True)
        self.formats["public"].setChecked(released)
        self.formats["public"].setEnabled(released)
        self.others = QListWidget(self)
        self.explored = QCheckBox("Include the plan, chances and lies that you worked out", self)
        self.others.setMaximumHeight(90)
        if session.study:
            self._list_others(session.study.runs)
        self.explored.setChecked(True)
        more: list[QWidget] = []
        if self.others.count():
            more += [Label("Compare with", "heading"), self.others]
        if session.all_explored() and run is session.run:
            more.append(self.explored)
        for part in (self.others, self.explored):
            part.setVisible(part in more)
        self.go = button(
            "Choose a folder and export\u2026", lambda: pickers.folder(self, "Export into", self._export), "primary"
        )
        formats = column(*self.formats.values(), Label(_what_to_publish(run), "faint"), spacing=5)
        self.setLayout(
            column(
                Label(run.title, "lead"),
                *(Label(caution, "alarm") for caution in _cautions(session, run)),
                formats,
                *more,
                row(STRETCH, button("Cancel", self.reject), self.go),
                margin=16,
                spacing=10,
            )
        )

    def _list_others(self, runs: Sequence[Run]) -> None:
        titles = titles_of(runs)
        for number, other in enumerate(runs, 1):
            if other is not self._run:
                item = QListWidgetItem(self._session.words.text(f"{number}. {titles[other]}"), self.others)
                item.setData(Qt.ItemDataRole.UserRole, other)
                item.setCheckState(Qt.CheckState.Unchecked)

    def _export(self, folder: Path) -> None:
        session = self._session
        parent = self.parentWidget()
        runs = [self._run, *ticked(self.others)]
        formats = [name for name, box in self.formats.items() if box.isChecked()]
        sections = session.all_explored() if self.explored.isChecked() and self._run is session.run else []

        def done(warnings: list[str]) -> None:
            session.noted.emit(f"Exported to {folder}")
            if warnings and parent:
                ask(parent, "Exported", "\n\n".join(warnings))

        session.jobs.start(
            lambda progress: export(runs, folder, formats, sections=sections, progress=progress),
            done,
            title="Exporting",
        )
        self.accept()


def _cautions(session: Session, run: Run) -> list[str]:
    cautions = []
    if session.study and session.study.offers not in (None, run):
        cautions.append("This run is not the latest offers. Do not send its notices to families.")
    since = session.out_of_date(run)
    if since:
        cautions.append(f"This run is out of date. {in_brief(since)}")
    return cautions


def _what_to_publish(run: Run) -> str:
    if run.privacy is None:
        return NOT_PRIVATE
    if run.privacy.release:
        return "Publish only the folder 'public'."
    return "A rehearsal cannot be published."
