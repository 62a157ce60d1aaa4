"""The office's wording and names, edited one language at a time."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QListWidget, QListWidgetItem, QPlainTextEdit, QTableWidget, QTableWidgetItem

from privmatch_desktop.present import phrases
from privmatch_desktop.present.first_wording import carried_over, is_sentence
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.voice import Voice, name_key
from privmatch_desktop.text.messages import WORDING
from privmatch_desktop.ui.widgets.basic import STRETCH, Verbatim, button, column, growing, row

_KEY = Qt.ItemDataRole.UserRole


class OfficeWords:
    """`changed` is called after each edit."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self.own: dict[str, str] = {}
        """The wording in the office's language."""
        self._languages: dict[str, dict[str, dict[str, str]]] = {}
        self._voice: Voice | None = None
        self._is_the_offices = True
        self.phrases = QListWidget()
        self.phrases.setAccessibleName("Phrases")
        self.phrases.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setAccessibleName("Wording")
        self.text.setFixedHeight(80)
        self.names = QTableWidget(0, 2)
        self.names.setAccessibleName("Your names")
        self.names.verticalHeader().hide()
        self.names.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self._placeholders = Verbatim("", "faint")
        self._heading = Verbatim("", "heading")
        usual = button("Use the usual wording", self._use_the_usual, icon="undo-2")
        self.layout = column(
            self._heading, growing(self.phrases), self.text, self._placeholders, row(usual, STRETCH), margin=8
        )
        self.phrases.currentRowChanged.connect(self.show_phrase)
        self.text.textChanged.connect(self._reworded)
        self.names.itemChanged.connect(self._named)

    def take(self, office: Office, first: str) -> None:
        """Start from this office, at the phrase `first`."""
        self.own, self._languages, self._voice = carried_over(office.wording), {}, None
        for language, parts in office.languages.items():
            own = self._part("names", catalogues.find(language) or language)
            own |= parts.get("names", {})
            self._part("wording", catalogues.find(language) or language).update(carried_over(parts.get("wording", {})))
        entries = {key: message.use for key, message in WORDING.items()}
        entries |= {key: f"No longer used: {key}" for key in self.own if is_sentence(key)}
        self.phrases.clear()
        for key, label in entries.items():
            QListWidgetItem(label, self.phrases).setData(_KEY, key)
        self.phrases.setCurrentRow(list(entries).index(first))

    def settings(self) -> dict[str, Any]:
        """As an `Office` takes them."""
        return {"wording": self.own, "languages": self._languages}

    def speak(self, voice: Voice, names: Sequence[str]) -> None:
        """Edit its language from now on."""
        before = self._voice and (self._voice.code, self._is_the_offices, self._usual())
        self._voice, self._is_the_offices = voice, voice.is_the_offices
        language = catalogues.name_of(voice.code)
        if before != (voice.code, voice.is_the_offices, self._usual()):
            self._heading.setText(f"In {language}")
            self.show_phrase()
        if self.names.state() == QTableWidget.State.EditingState:
            return
        given = {name_key(name): text for name, text in self._part("names", voice.code).items()}
        self.names.blockSignals(True)
        self.names.setHorizontalHeaderLabels(["Yours", f"In {language}"])
        self.names.setRowCount(len(names))
        for at, name in enumerate(names):
            yours = QTableWidgetItem(name)
            yours.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.names.setItem(at, 0, yours)
            self.names.setItem(at, 1, QTableWidgetItem(given.get(name_key(name), "")))
        self.names.blockSignals(False)

    def show_phrase(self) -> None:
        """The one that is chosen in the list."""
        if self._voice is None:
            return
        key = self._key
        self.text.blockSignals(True)
        self.text.setPlainText(self._wording().get(key, self._usual()))
        self.text.blockSignals(False)
        names = phrases.allowed_in(key) + [f"{phrases.COLUMN}NAME"] * (key in WORDING)
        self._placeholders.setText(" ".join(f"{{{name}}}" for name in names))

    @property
    def _key(self) -> str:
        return str(self.phrases.currentItem().data(_KEY))

    def _usual(self) -> str:
        return self._voice.usual(self._key) if self._voice and self._key in WORDING else self._key

    def _part(self, part: str, code: str) -> dict[str, str]:
        return self._languages.setdefault(code, {}).setdefault(part, {})

    def _wording(self) -> dict[str, str]:
        """What is given for a language comes before the office's own, so that is what an edit must change."""
        assert self._voice is not None
        given = self._part("wording", self._voice.code)
        return self.own if self._is_the_offices and self._key not in given else given

    def _use_the_usual(self) -> None:
        self.text.setPlainText(self._usual())

    def _reworded(self) -> None:
        if self._voice is None:
            return
        wording = self._wording()
        wording[self._key] = self.text.toPlainText()
        if wording[self._key] == self._usual():
            del wording[self._key]
        self._changed()

    def _named(self, item: QTableWidgetItem) -> None:
        yours = self.names.item(item.row(), 0)
        assert self._voice is not None and yours is not None
        names = self._part("names", self._voice.code)
        for name in [name for name in names if name_key(name) == name_key(yours.text())]:
            del names[name]
        names[yours.text()] = item.text().strip()
        self._changed()
