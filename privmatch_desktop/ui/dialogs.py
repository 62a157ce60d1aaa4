"""The dialogs for a release, an export and the plugins."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from privmatch_desktop.analysis.forecast import Forecast
from privmatch_desktop.analysis.run import Run
from privmatch_desktop.errors import InputError
from privmatch_desktop.mechanism import registry
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.report.export import export
from privmatch_desktop.study.study import Study, spent_in_words
from privmatch_desktop.ui import pickers
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import (
    STRETCH,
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
)

_FORMATS = {
    "pdf": "Report as PDF",
    "html": "Report as a web page",
    "xlsx": "Report as an Excel workbook, with every row",
    "results": "Assignments, cutoffs and blocking pairs as CSV",
    "lists": "A list for each school",
    "notices": "Notices for families, for a mail merge",
    "public": "The public release",
}


class ReleaseDialog(QDialog):
    def __init__(self, parent: QWidget, study: Study, forecast: Forecast, confirmed: Callable[[], object]) -> None:
        super().__init__(parent)
        assert forecast.cost is not None
        self.setWindowTitle("Release private cutoffs")
        self.setMinimumWidth(540)
        self.spent = Label(
            f"Spent so far: {spent_in_words(study.spent())}.\nAfter this one: "
            f"{spent_in_words(study.spent(forecast.cost))}.",
            "notice",
        )
        self.understood = QCheckBox("I will use this result, whatever it is")
        self.release = button("Release", self.accept, "primary")
        self.release.setEnabled(False)
        self.understood.toggled.connect(self.release.setEnabled)
        self.accepted.connect(confirmed)
        about = Label(
            "A release draws its noise once, from the operating system, and is entered in the study's ledger for good. "
            "Running again and picking the nicer result spends privacy again, and voids the promise that "
            "lying does not pay."
        )
        expected = Label("\n\n".join(forecast.lines), "alarm" if forecast.severe else "faint")
        buttons = row(STRETCH, button("Cancel", self.reject), self.release)
        self.setLayout(
            column(
                Label("This cannot be undone", "lead"),
                about,
                self.spent,
                expected,
                self.understood,
                buttons,
                margin=16,
                spacing=10,
            )
        )
        self.resize(540, self.heightForWidth(540))


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, run: Run) -> None:
        super().__init__(parent)
        self._session, self._run = session, run
        self.setWindowTitle("Export")
        self.setMinimumWidth(500)
        self.formats = {name: QCheckBox(words) for name, words in _FORMATS.items()}
        released = bool(run.privacy and run.privacy.release)
        for name in ("pdf", "xlsx", "results", *(["public"] * released)):
            self.formats[name].setChecked(True)
        self.formats["public"].setEnabled(released)
        why = (
            "Publish only the folder 'public'."
            if released
            else "A rehearsal cannot be published."
            if run.privacy
            else NOT_PRIVATE
        )
        self.others, self.explored = QListWidget(), QCheckBox("Include the plan, chances and lies that you worked out")
        self.others.setMaximumHeight(90)
        for number, other in enumerate(session.study.runs if session.study else (), 1):
            if other is not run:
                item = QListWidgetItem(f"{number}. {other.title}", self.others)
                item.setData(Qt.ItemDataRole.UserRole, other)
                item.setCheckState(Qt.CheckState.Unchecked)
        self.explored.setChecked(True)
        more = [Label("Compare with", "heading"), self.others] * bool(self.others.count()) + [self.explored] * bool(
            session.all_explored()
        )
        self.go = button(
            "Choose a folder and export\u2026", lambda: pickers.folder(self, "Export into", self._export), "primary"
        )
        formats = column(*self.formats.values(), Label(why, "faint"), spacing=5)
        self.setLayout(
            column(
                Label(run.title, "lead"),
                formats,
                *more,
                row(STRETCH, button("Cancel", self.reject), self.go),
                margin=16,
                spacing=10,
            )
        )

    def _export(self, folder: Path) -> None:
        session, parent = self._session, self.parentWidget()
        items = map(self.others.item, range(self.others.count()))
        runs = [
            self._run,
            *(item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked),
        ]
        formats = [name for name, box in self.formats.items() if box.isChecked()]
        sections = session.all_explored() if self.explored.isChecked() else []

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


class PluginDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session, self._cards = session, QVBoxLayout()
        self.switches: dict[str, QCheckBox] = {}
        self.setWindowTitle("Plugins")
        self.resize(620, 460)
        about = Label(
            "A plugin is trusted code: it can do anything that you can. A privacy claim from someone else's plugin is "
            f"its author's. To add one, install it with pip, or put its .py file in {registry.plugin_folder()}",
            "faint",
        )
        buttons = row(button("Look again", session.find_plugins), STRETCH, button("Close", self.accept))
        self.setLayout(column(growing(scrolling(column(self._cards, STRETCH))), about, buttons, margin=16))
        session.plugins_changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        clear(self._cards)
        for plugin in self._session.plugins:
            switch = self.switches[plugin.name] = QCheckBox(literal(plugin.name))
            switch.setChecked(plugin.state != "off")
            switch.setEnabled(plugin.name != registry.BUILT_IN)
            switch.toggled.connect(partial(self._turn, plugin.name))
            state = Label(
                plugin.state.capitalize(), {"on": "good", "off": "faint", "failed": "bad"}[plugin.state], wrap=False
            )
            offers = plugin.reason or ", ".join(card.name for card in plugin.mechanisms) or "None of its code runs."
            lines = (
                row(growing(switch), state),
                Label(f"{plugin.source}, version {plugin.version}", "faint"),
                Label(offers),
            )
            self._cards.addWidget(panel(column(*lines, margin=10, spacing=3), "card"))

    def _turn(self, name: str, on: bool) -> None:
        try:
            registry.turn(name, on)
        except InputError as error:
            ask(self, "Plugins", str(error))
        self._session.find_plugins()
