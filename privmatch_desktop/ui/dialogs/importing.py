"""Importing a roster: see the guess, change it, and answer what cannot be guessed."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QScrollArea, QTabWidget, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.roster.files.corrections import with_correction
from privmatch_desktop.roster.files.rules_file import RulesArgument, is_rules, is_settings, rules_for
from privmatch_desktop.roster.files.sources import Sources, read_sources, stamps
from privmatch_desktop.roster.findings import Place
from privmatch_desktop.roster.mapping import FILE_NAME, RosterMapping
from privmatch_desktop.roster.readback import read_back
from privmatch_desktop.roster.reading import Reading, interpret, mapping_for
from privmatch_desktop.study.from_files import mapping_of, read_again
from privmatch_desktop.study.study import Study
from privmatch_desktop.text.notes import as_note
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.dialogs.import_findings import card, rules_card
from privmatch_desktop.ui.dialogs.import_preview import Preview
from privmatch_desktop.ui.dialogs.mapping_form import MappingForm
from privmatch_desktop.ui.jobs import Jobs
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    ask,
    button,
    clear,
    column,
    growing,
    literal,
    panel,
    placeholder,
    row,
    scrolling,
)

_MAPPINGS = "Import mapping (*.toml)"
_WATCH_MILLISECONDS = 1000
_HINT = (
    "Click a header to say what a column is, or a row's number to mark where the table starts or ends. "
    "Double-click a cell to correct it. Your file is not changed."
)


class ImportDialog(QDialog):
    imported = Signal(object, list)
    """The market, and the paths that it came from."""

    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        paths: Sequence[Path] = (),
        given: RosterMapping | None = None,
        rules: Path | None = None,
        into: Study | None = None,
    ) -> None:
        """With a study to import `into`, the files are read as its own were."""
        super().__init__(parent)
        self._into = into
        self._earlier = mapping_of(into) if into else RosterMapping()
        self._jobs = jobs
        self.paths: list[Path] = []
        self.given = given or RosterMapping()
        self._rules: RulesArgument = None
        """In place of those that lie with the roster."""
        self._stamps = stamps(())
        self._sources: Sources | None = None
        self.reading: Reading | None = None
        self.form: MappingForm | None = None
        self.setWindowTitle("Import the roster again" if into else "Import a roster")
        self.setAcceptDrops(True)
        self.resize(1240, 700)
        self.previews = QTabWidget()
        self.read_back = Label()
        self._check = panel(
            column(Label("Is this what your files say?", "heading"), self.read_back, margin=8, spacing=2), "card"
        )
        self._fields = QScrollArea(widgetResizable=True)
        self._findings = column(spacing=6)
        self._fields.setFixedWidth(340)
        self.status = Label(role="heading")
        invitation = Label(
            "Drop a folder, a workbook or several files here.\n\nThey can have a column for each choice, a "
            "grid of ranks or ratings, a row for each application, or whole lists in one cell."
        )
        self._empty = panel(placeholder("import", invitation), "notice")
        self.save_button = button(
            "Save mapping\u2026",
            lambda: pickers.save(self, "Save the mapping", FILE_NAME, {_MAPPINGS: ".toml"}, self._save),
        )
        self.import_button = button("See the differences" if into else "Import", self._finish, "primary")
        add_files = partial(pickers.files, self, "Add files", pickers.TABLES, self.add, several=True)
        add_folder = partial(pickers.folder, self, "Add a folder", lambda path: self.add([path]))
        sources = row(
            button("Add files\u2026", add_files, icon="file-plus"),
            button("Add a folder\u2026", add_folder, icon="folder-plus"),
            button("Start again", self._start_again, icon="rotate-ccw"),
            STRETCH,
            button("Load mapping\u2026", lambda: pickers.files(self, "Load a mapping", _MAPPINGS, self.add)),
            self.save_button,
        )
        self.hint = Label()
        notes = scrolling(column(self._check, self._findings, STRETCH))
        left = panel(column(growing(self.previews, 4), self.hint, growing(notes, 5), spacing=6))
        self._work = panel(row(growing(left), self._fields, spacing=14))
        closing = row(growing(self.status), button("Cancel", self.reject), self.import_button)
        self.setLayout(column(sources, growing(self._empty), growing(self._work), closing, margin=14, spacing=10))
        self.finished.connect(lambda: jobs.drop("import"))
        self.watch = QTimer(self, interval=_WATCH_MILLISECONDS)
        self.watch.timeout.connect(self._reload_if_changed)
        self.finished.connect(self.watch.stop)
        self.watch.start()
        self._show_state("")
        self.add(paths, rules)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(pickers.dropped(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(pickers.dropped(event.mimeData()))

    def add(self, paths: Sequence[Path], rules: Path | None = None) -> None:
        """Tables, folders, a mapping, or rules."""
        mappings = [path for path in paths if is_settings(path) and not is_rules(path)]
        self.paths = list(dict.fromkeys((*self.paths, *(path for path in paths if not is_settings(path)))))
        self._rules = rules or next(filter(is_rules, paths), self._rules)
        try:
            if mappings or self.given == RosterMapping():
                self.given = mapping_for(paths, next(iter(mappings), None))
        except InputError as error:
            ask(self, "Import mapping", error.message)
        self._sources = None
        self._read()

    def change(self, settings: Mapping[str, object]) -> None:
        try:
            self.given = self.given.changed(settings)
        except InputError as error:
            self.status.say(error.message, "bad")
            return
        if "encoding" in settings:
            self._sources = None
        self._read()

    def use_rules(self, rules: Rules) -> None:
        self._rules = rules
        self._stamps = stamps(self._files())
        self._read()

    def _files(self) -> list[Path]:
        """With the rules file, if that was given apart."""
        if isinstance(self._rules, Path):
            return [*self.paths, self._rules]
        return list(self.paths)

    def _correct(self, table: int, index: int, header: str, text: str) -> None:
        if self.reading:
            corrections = with_correction(
                self.given.corrections or self._earlier.corrections or (),
                self.reading.uncorrected[table],
                index,
                header,
                text,
            )
            self.change({"corrections": corrections or None})

    def _reload_if_changed(self) -> bool:
        changed = stamps(self._files()) != self._stamps
        if changed and self.paths:
            self._sources = None
            self._read()
        return changed

    def _start_again(self) -> None:
        self._jobs.drop("import")
        self.paths, self.given, self.reading = [], RosterMapping(), None
        self._rules = None
        self._show_state("")

    def _read(self) -> None:
        paths, given, rules, known = list(self.paths), self.given, self._rules, self._sources
        if known is None:
            self._stamps = stamps(self._files())

        into, encoding = self._into, given.encoding or self._earlier.encoding

        def work(progress: Progress) -> tuple[Sources, Reading]:
            sources = known or read_sources(paths, encoding, progress)
            if into is None:
                return sources, interpret(sources, given, progress, rules_for(paths, rules))
            study = into.set_rules(rules) if isinstance(rules, Rules) else into
            return sources, read_again(study, sources, given, rules_for(paths, rules), progress)

        if paths:
            self.reading = None
            self._show_state("Reading\u2026")
            self._jobs.start(work, self._show, key="import", failed=lambda message: self.status.say(message, "bad"))
        elif isinstance(rules, Path):
            self._show_state(f"{rules.name} has rules. Add the roster that they are for.")

    def _show_state(self, text: str, role: str = "heading") -> None:
        self._empty.setVisible(not self.paths)
        self._work.setVisible(bool(self.paths))
        self.status.say(text or " ", role)
        settled = bool(self.reading and self.reading.market and not self.reading.findings.doubts)
        for control in (self.import_button, self.save_button):
            control.setEnabled(settled)

    def _show(self, result: tuple[Sources, Reading]) -> None:
        self._sources, reading = result
        self.reading = reading
        self._show_previews(reading)
        self._show_form(reading)
        self._show_findings(reading)
        questions = reading.findings.questions()
        self._show_hint(reading)
        market = reading.market
        if market and not questions:
            sizes = (market.n_students, "student"), (market.n_schools, "school"), (int(market.capacity.sum()), "seat")
            self._show_state("Ready: " + ", ".join(count(*size) for size in sizes) + ".", "good")
            return
        self._show_state(f"{count(len(questions), 'thing')} to settle first.", "bad")
        places = [place for question in questions for place in question.places]
        if places:
            self._go_to(places[0])

    def _show_hint(self, reading: Reading) -> None:
        """With no good guess, it leads her from the students to their choices."""
        if not any(as_note(error.text).kind == "points" for error in reading.findings.errors):
            self.hint.say(_HINT, "faint")
        elif reading.mapping.choices_student:
            self.hint.say("Now click the header of the first column of choices, and say what it holds.", "heading")
        else:
            self.hint.say(
                "Choose an answer below, or first click the header of the column that says who each student is.",
                "heading",
            )

    def _show_previews(self, reading: Reading) -> None:
        current = self.previews.currentIndex()
        for old in self.previews.findChildren(Preview):
            self.previews.removeTab(self.previews.indexOf(old))
            old.deleteLater()
        for i, table in enumerate(reading.tables):
            preview = Preview(table, reading)
            preview.model.corrected.connect(partial(self._correct, i))
            preview.pointed.connect(self.change, Qt.ConnectionType.QueuedConnection)
            self.previews.addTab(preview, literal(table.name))
            if current < 0 and table.name == reading.mapping.choices_table:
                current = i
        self.previews.setCurrentIndex(current)

    def _show_form(self, reading: Reading) -> None:
        scrolled = self._fields.verticalScrollBar().value()
        old = self._fields.takeWidget()
        if old:
            old.blockSignals(True)
            old.deleteLater()
        self.form = MappingForm(reading)
        self.form.changed.connect(self.change)
        self._fields.setWidget(self.form)
        self._fields.verticalScrollBar().setValue(scrolled)

    def _show_findings(self, reading: Reading) -> None:
        findings = reading.findings
        sentences = read_back(reading.market) if reading.market else []
        self.read_back.setText("\n".join(sentences))
        self._check.setVisible(bool(sentences))
        clear(self._findings)
        for question in findings.questions():
            self._findings.addWidget(card(question, "alarm", self.change, self.use_rules, self._go_to))
        rules = reading.claims.rules
        if rules:
            self._findings.addWidget(rules_card(reading.policy or rules.in_words(), self.use_rules))
        elif rules_for(self.paths, self._rules).problem:
            self._findings.addWidget(rules_card((), self.use_rules))
        for warning in findings.warnings:
            self._findings.addWidget(card(warning, "notice", self.change, self.use_rules, self._go_to))
        lines = (as_note(line).message for line in (*findings.conclusions, *findings.evidence))
        self._findings.addWidget(Label("\n".join(lines), "faint"))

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
            ask(self, "Import mapping", error.message)

    def _finish(self) -> None:
        if not self._reload_if_changed() and self.reading and self.reading.market:
            self.accept()
            self.imported.emit(self.reading.market, self._files())
