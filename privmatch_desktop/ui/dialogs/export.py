"""Choosing what to export."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QWidget

from privmatch_desktop.explore.compare import titles_of
from privmatch_desktop.explore.groups import group_columns
from privmatch_desktop.present.office import NO_OFFICE, Office
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.report.export import REPORTS, export
from privmatch_desktop.report.family.slips import class_columns
from privmatch_desktop.report.folder import ExportFolder
from privmatch_desktop.report.papers import OF_TIMETABLES, TO_FAMILIES, group_by, still_to_say
from privmatch_desktop.result.estimates import why_no_estimates
from privmatch_desktop.result.fingerprint import fingerprint
from privmatch_desktop.result.moves import has_moved, is_later_round
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.dialogs.office import OfficeDialog
from privmatch_desktop.ui.run_names import in_brief
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, ask, button, column, literal, present, row, ticked
from privmatch_desktop.ui.widgets.wording import set_words

_READERS = {
    "For you": {
        "pdf": "Report as PDF",
        "html": "Report as a web page",
        "xlsx": "Report as an Excel workbook, with every row",
        "results": "Assignments, cutoffs and blocking pairs as CSV",
    },
    "For families": {
        "slips": "Timetable slips, several to a page",
        "letters": "Letters, in one PDF for the printer",
        "letters-each": "Letters, in a PDF for each family",
        "notices": "Notices, for a mail merge",
    },
    "For others": {
        "board": "A short report for the board, with no student in it",
        "registers": "A register for each school, to print",
        "lists": "A list for each school",
        "public": "The public release",
    },
}
_FORMATS = {name: words for formats in _READERS.values() for name, words in formats.items()}
_WITH_GROUPS = {"board", *REPORTS, *OF_TIMETABLES}


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, run: Run) -> None:
        super().__init__(parent)
        self._session = session
        self._run = run
        self._office = session.study.office if session.study else NO_OFFICE
        self.setWindowTitle("Export")
        self.setMinimumWidth(760)
        set_words(self, session.words)
        self.formats = {name: QCheckBox(literal(session.words.text(words))) for name, words in _FORMATS.items()}
        released = bool(run.privacy and run.privacy.release)
        for name in ("pdf", "xlsx", "results"):
            self.formats[name].setChecked(True)
        has_timetables = result_of(run).timetables is not None
        for name in OF_TIMETABLES:
            self.formats[name].setChecked(has_timetables)
        self.formats["public"].setChecked(released)
        self.formats["public"].setEnabled(released)
        self.others = QListWidget(self)
        self.explored = QCheckBox("Include the plan, chances and lies that you worked out", self)
        self.others.setMaximumHeight(90)
        if session.study:
            self._list_others(session.study.runs)
        self.explored.setChecked(True)
        self.groups = QListWidget(self)
        self.groups.setMaximumHeight(160)
        self._list_groups()
        more: list[QWidget] = []
        if self.groups.count():
            more += [
                Label("Sort slips, and give results, by" if has_timetables else "Give results by", "heading"),
                self.groups,
            ]
        if self.others.count():
            more += [Label("Compare with", "heading"), self.others]
        if session.all_explored() and run is session.run:
            more.append(self.explored)
        for part in (self.groups, self.others, self.explored):
            part.setVisible(part in more)
        self.go = button(
            "Choose a folder and export\u2026", lambda: pickers.folder(self, "Export into", self._confirm), "primary"
        )
        self.letterhead = button("Letters and letterhead\u2026", self._edit_office, icon="mail")
        self.gaps = Label("", "notice")
        for name in TO_FAMILIES:
            self.formats[name].toggled.connect(self._show_gaps)
        self.changed_only = QCheckBox(literal(_only_those_who_moved(run)), self)
        self.changed_only.setChecked(is_later_round(result_of(run)))
        self.changed_only.setVisible(is_later_round(result_of(run)))
        formats = column(spacing=5)
        for reader, names in _READERS.items():
            boxes = [self.formats[name] for name in names if has_timetables or name not in OF_TIMETABLES]
            formats.addLayout(column(Label(reader, "heading"), *boxes, spacing=5))
            if "letters" in names:
                formats.addWidget(self.changed_only)
            formats.addSpacing(6)
        formats.addWidget(Label(_what_to_publish(run), "faint"))
        if not more:
            self.setMinimumWidth(540)
        self.setLayout(
            column(
                Label(run.title, "lead"),
                *(Label(caution, "alarm") for caution in _cautions(session, run)),
                row(formats, column(*more, STRETCH), spacing=24),
                self.gaps,
                row(self.letterhead, STRETCH, button("Cancel", self.reject), self.go),
                margin=16,
                spacing=10,
            )
        )
        self._show_gaps()
        self.go.setFocus()

    def _ticked(self) -> list[str]:
        return [name for name, box in self.formats.items() if box.isChecked()]

    def _show_gaps(self) -> None:
        self.gaps.say(" ".join(still_to_say(self._ticked(), self._office, self._run.market)))
        self.changed_only.setEnabled(bool(set(TO_FAMILIES) & set(self._ticked())))
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _list_others(self, runs: Sequence[Run]) -> None:
        titles = titles_of(runs)
        for number, other in enumerate(runs, 1):
            if other is not self._run:
                item = QListWidgetItem(self._session.words.text(f"{number}. {titles[other]}"), self.others)
                item.setData(Qt.ItemDataRole.UserRole, other)
                item.setCheckState(Qt.CheckState.Unchecked)

    def _list_groups(self) -> None:
        usual = class_columns(self._run.market) if result_of(self._run).timetables else group_by(self._run.market, None)
        for name in group_columns(self._run.market):
            item = QListWidgetItem(name, self.groups)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setCheckState(Qt.CheckState.Checked if name in usual else Qt.CheckState.Unchecked)

    def _edit_office(self) -> None:
        def keep(office: Office) -> None:
            if office != self._office:
                self._office = office
                self._show_gaps()
                self._session.change("Keeping the letterhead", lambda study, _: study.set_office(office))

        present(OfficeDialog(self, self._office, result_of(self._run), keep))

    def _confirm(self, folder: Path) -> None:
        earlier = ExportFolder(folder)
        if earlier.run == fingerprint(result_of(self._run)) or not earlier.recorded():
            self._export(folder)
            return
        files = count(len(earlier.recorded()), "file")
        question = f"{folder} holds an export of another run, in {files}. Replace it with this one?"
        ask(self, "Replace the export?", question, {"Replace": lambda: self._export(folder)})

    def _export(self, folder: Path) -> None:
        session = self._session
        parent = self.parentWidget()
        runs = [self._run, *ticked(self.others)]
        formats = self._ticked()
        sections = session.all_explored() if self.explored.isChecked() and self._run is session.run else []
        by = ticked(self.groups) if _WITH_GROUPS & set(formats) else []
        office, changed_only = self._office, self.changed_only.isChecked() and self.changed_only.isEnabled()

        def done(warnings: list[str]) -> None:
            session.noted.emit(f"Exported to {folder}")
            session.exported.emit(folder)
            if warnings and parent:
                ask(parent, "Exported", "\n\n".join(warnings))

        session.jobs.start(
            lambda progress: export(
                runs,
                folder,
                formats,
                sections=sections,
                by=by,
                office=office,
                changed_only=changed_only,
                progress=progress,
            ),
            done,
            title="Exporting",
        )
        self.accept()


def _only_those_who_moved(run: Run) -> str:
    return f"\u2026only to the {int(has_moved(result_of(run)).sum()):,} whose place changed in this round"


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
        return (
            f"{NOT_PRIVATE} Under Results, Publish cutoffs gives estimates that do."
            if not why_no_estimates(result_of(run))
            else NOT_PRIVATE
        )
    if run.privacy.release:
        return "Publish only the folder 'public'."
    return "A rehearsal cannot be published."
