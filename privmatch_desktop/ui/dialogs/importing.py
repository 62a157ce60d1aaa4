"""Importing a roster: see the guess, change it, and answer what cannot be guessed."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QScrollArea, QTabWidget, QWidget

from privmatch_desktop.errors import InputError
from privmatch_desktop.progress import Progress
from privmatch_desktop.roster.files.sources import Sources, read_sources
from privmatch_desktop.roster.findings import Answer, Finding, Place
from privmatch_desktop.roster.mapping import FILE_NAME, RosterMapping
from privmatch_desktop.roster.reading import Reading, interpret, mapping_for
from privmatch_desktop.ui.dialogs.import_preview import Preview
from privmatch_desktop.ui.dialogs.mapping_form import MappingForm
from privmatch_desktop.ui.jobs import Jobs
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Item,
    Label,
    ask,
    button,
    clear,
    column,
    growing,
    literal,
    panel,
    row,
    scrolling,
    without_flags,
)
from privmatch_desktop.words import count

_MAPPINGS = "Import mapping (*.toml)"
_ANSWERS_ACROSS = 2


class ImportDialog(QDialog):
    imported = Signal(object, list)
    """The market, and the paths that it came from."""

    def __init__(
        self, parent: QWidget, jobs: Jobs, paths: Sequence[Path] = (), given: RosterMapping | None = None
    ) -> None:
        super().__init__(parent)
        self._jobs, self.paths, self.given = jobs, list[Path](), given or RosterMapping()
        self._sources: Sources | None = None
        self.reading: Reading | None = None
        self.form: MappingForm | None = None
        self.setWindowTitle("Import a roster")
        self.setAcceptDrops(True)
        self.resize(1120, 660)
        self.previews, self._fields, self._findings = (
            QTabWidget(),
            QScrollArea(widgetResizable=True),
            column(spacing=6),
        )
        self._fields.setFixedWidth(340)
        self.status = Label(role="heading")
        self._empty = Label(
            "Drop a folder, a workbook or several files here.\n\nThey can have a column for each choice, a "
            "grid of ranks or ratings, a row for each application, or whole lists in one cell.",
            "notice",
        )
        self._empty.setMargin(60)
        self.save_button = button(
            "Save mapping\u2026",
            lambda: pickers.save(self, "Save the mapping", FILE_NAME, {_MAPPINGS: ".toml"}, self._save),
        )
        self.import_button = button("Import", self._finish, "primary")
        sources = row(
            button("Add files\u2026", lambda: pickers.files(self, "Add files", pickers.TABLES, self.add, several=True)),
            button("Add a folder\u2026", lambda: pickers.folder(self, "Add a folder", lambda path: self.add([path]))),
            button("Start again", self._start_again),
            STRETCH,
            button("Load mapping\u2026", lambda: pickers.files(self, "Load a mapping", _MAPPINGS, self.add)),
            self.save_button,
        )
        left = panel(column(growing(self.previews, 3), growing(scrolling(column(self._findings, STRETCH)), 2)))
        self._work = panel(row(growing(left), self._fields, spacing=14))
        closing = row(growing(self.status), button("Cancel", self.reject), self.import_button)
        self.setLayout(column(sources, growing(self._empty), growing(self._work), closing, margin=14, spacing=10))
        self.finished.connect(lambda: jobs.drop("import"))
        self._show_state("")
        self.add(paths)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(pickers.dropped(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(pickers.dropped(event.mimeData()))

    def add(self, paths: Sequence[Path]) -> None:
        """Tables, folders, or a mapping."""
        mappings = [path for path in paths if path.suffix == ".toml"]
        self.paths = list(dict.fromkeys((*self.paths, *(path for path in paths if path not in mappings))))
        try:
            if mappings or self.given == RosterMapping():
                self.given = mapping_for(paths, mappings[0] if mappings else None)
        except InputError as error:
            ask(self, "Import mapping", str(error))
        self._sources = None
        self._read()

    def change(self, settings: Mapping[str, object]) -> None:
        try:
            self.given = self.given.changed(settings)
        except InputError as error:
            self.status.say(str(error), "bad")
            return
        if "encoding" in settings:
            self._sources = None
        self._read()

    def _start_again(self) -> None:
        self._jobs.drop("import")
        self.paths, self.given, self.reading = [], RosterMapping(), None
        self._show_state("")

    def _read(self) -> None:
        paths, given, known = list(self.paths), self.given, self._sources

        def work(progress: Progress) -> tuple[Sources, Reading]:
            sources = known or read_sources(paths, given.encoding, progress)
            return sources, interpret(sources, given, progress)

        if paths:
            self.reading = None
            self._show_state("Reading\u2026")
            self._jobs.start(work, self._show, key="import", failed=lambda message: self.status.say(message, "bad"))

    def _show_state(self, text: str, role: str = "heading") -> None:
        self._empty.setVisible(not self.paths)
        self._work.setVisible(bool(self.paths))
        self.status.say(text or " ", role)
        for control in (self.import_button, self.save_button):
            control.setEnabled(bool(self.reading and self.reading.market))

    def _show(self, result: tuple[Sources, Reading]) -> None:
        self._sources, self.reading = result
        reading, current, scrolled = (
            self.reading,
            self.previews.currentIndex(),
            self._fields.verticalScrollBar().value(),
        )
        while old := self.previews.widget(0):
            self.previews.removeTab(0)
            old.deleteLater()
        for table in reading.tables:
            self.previews.addTab(Preview(table, reading), literal(table.name))
        names = [table.name for table in reading.tables]
        self.previews.setCurrentIndex(
            names.index(reading.mapping.choices_table)
            if current < 0 and reading.mapping.choices_table in names
            else current
        )
        if old := self._fields.takeWidget():
            old.blockSignals(True)
            old.deleteLater()
        self.form = MappingForm(reading)
        self.form.changed.connect(self.change)
        self._fields.setWidget(self.form)
        self._fields.verticalScrollBar().setValue(scrolled)
        clear(self._findings)
        for role, findings in (("alarm", reading.findings.errors), ("notice", reading.findings.warnings)):
            for finding in findings:
                self._findings.addWidget(self._card(finding, role))
        self._findings.addWidget(Label(without_flags("\n".join(reading.findings.conclusions)), "faint"))
        if market := reading.market:
            sizes = (market.n_students, "student"), (market.n_schools, "school"), (int(market.capacity.sum()), "seat")
            self._show_state("Ready: " + ", ".join(count(*size) for size in sizes) + ".", "good")
        else:
            self._show_state(f"{count(len(reading.findings.errors), 'thing')} to settle first.", "bad")
            for place in [error.places[0] for error in reading.findings.errors if error.places][:1]:
                self._go_to(place)

    def _card(self, finding: Finding, role: str) -> QWidget:
        lines: list[Item] = [Label(without_flags(finding.text))]
        lines += [
            button(literal(str(place))[:110], partial(self._go_to, place), "link") for place in finding.places[:3]
        ]
        lines += [Label(f"and {finding.total - 3:,} more", "faint")] * (finding.total > 3)
        answers = list(map(self._answer, finding.answers))
        lines += [row(*answers[i : i + _ANSWERS_ACROSS], STRETCH) for i in range(0, len(answers), _ANSWERS_ACROSS)]
        return panel(column(*lines, spacing=3), role)

    def _answer(self, answer: Answer) -> QWidget:
        if "capacity" not in answer.settings:
            return button(literal(answer.label[:55]), partial(self.change, answer.settings))
        seats = QLineEdit(placeholderText="seats")
        seats.setObjectName("seats")
        seats.setFixedWidth(80)
        apply = button("Use it", lambda: self.change({"capacity": seats.text()}))
        seats.returnPressed.connect(apply.click)
        return panel(row(Label(answer.label, wrap=False), seats, apply))

    def _go_to(self, place: Place) -> None:
        for preview in map(self.previews.widget, range(self.previews.count())):
            if isinstance(preview, Preview) and preview.table.name == place.table:
                self.previews.setCurrentWidget(preview)
                preview.go_to(place)

    def _save(self, path: Path) -> None:
        try:
            if self.reading:
                self.reading.mapping.save(path)
        except InputError as error:
            ask(self, "Import mapping", str(error))

    def _finish(self) -> None:
        if self.reading and self.reading.market:
            self.accept()
            self.imported.emit(self.reading.market, self.paths)
