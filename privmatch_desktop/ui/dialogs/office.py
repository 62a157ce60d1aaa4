"""The office's name, logo and paper, and the wording of its letters beside a preview."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QPlainTextEdit, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.present import phrases
from privmatch_desktop.present.office import PAPERS, Office, read_logo, usual
from privmatch_desktop.present.phrases import PHRASES
from privmatch_desktop.report.family import Letters
from privmatch_desktop.report.logo import clean_logo
from privmatch_desktop.report.pdf.letters import pictures
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.ui.widgets import basic, pickers
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, Verbatim, button, column, growing, row

_FILES = "Office (*.toml)"
_SCALE, _PAUSE_IN_MS, _LETTERS_SAMPLED = 0.74, 250, 2000


class OfficeDialog(QDialog):
    def __init__(self, parent: QWidget, office: Office, result: Result, keep: Callable[[Office], object]) -> None:
        super().__init__(parent)
        self._result, self._keep = result, keep
        self._logo = b""
        self._wording: dict[str, str] = {}
        self.setWindowTitle("Letterhead and wording")
        self.resize(1120, 800)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_IN_MS)
        self._pause.timeout.connect(self.refresh)
        self.name = QLineEdit(placeholderText="On every document, and the public page")
        self.paper = basic.combo("Paper")
        self.paper.addItems(PAPERS)
        self._no_logo = button("Remove", lambda: self._set_logo(b""))
        self.phrases = QListWidget()
        self.phrases.setAccessibleName("Phrases")
        self.phrases.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setAccessibleName("Wording")
        self.text.setFixedHeight(100)
        self._placeholders = Verbatim("", "faint")
        self.problem = Verbatim("", "alarm")
        self.student = basic.spin("Letter", 1, result.market.n_students, 1, f" of {result.market.n_students:,}")
        self.student.setValue(int(result.matching.choice.argmax()) + 1)  # hers shows the most phrases
        self.pages = column()
        self.ok = button("Keep in the study", self._finish, "primary")
        self._lay_out()
        self._trying(lambda: self._take(office))
        self.phrases.currentRowChanged.connect(self._show_phrase)
        self.text.textChanged.connect(self._edited)
        for signal in (self.name.textChanged, self.paper.currentIndexChanged, self.student.valueChanged):
            signal.connect(lambda _: self._pause.start())

    def _lay_out(self) -> None:
        choose = button("Choose\u2026", lambda: self._open("Logo", "Pictures (*.png *.jpg *.jpeg)", self._read_logo))
        form = QFormLayout()
        form.addRow("Office", self.name)
        form.addRow("Logo", row(choose, self._no_logo, STRETCH))
        form.addRow("Paper", self.paper)
        editor = column(
            form,
            Label("The letters' wording, in any language", "heading"),
            growing(self.phrases),
            self.text,
            self._placeholders,
            row(button("Use the usual wording", lambda: self.text.setPlainText(usual(self._key))), STRETCH),
            self.problem,
        )
        preview = basic.scrolling(column(self.pages, STRETCH, margin=6))
        preview.setFixedWidth(640)
        buttons = row(
            button(
                "Open a file\u2026", lambda: self._open("Office", _FILES, lambda path: self._take(Office.load(path)))
            ),
            button("Save as a file\u2026", self._save),
            STRETCH,
            button("Cancel", self.reject),
            self.ok,
        )
        right = column(row(Label("Letter", wrap=False), self.student, STRETCH), growing(preview))
        self.setLayout(column(row(growing(basic.panel(editor)), right, spacing=16), buttons, margin=16, spacing=12))

    @property
    def _key(self) -> str:
        return str(self.phrases.currentItem().data(Qt.ItemDataRole.UserRole))

    def office(self) -> Office:
        return Office(name=self.name.text(), logo=self._logo, paper=self.paper.currentText(), wording=self._wording)

    def _take(self, office: Office) -> None:
        self._wording = dict(office.wording)
        self.name.setText(office.name)
        self.paper.setCurrentText(office.paper)
        sentences = [*filter(phrases.is_sentence, office.wording), *self._sentences()]
        entries = {key: phrase.use for key, phrase in PHRASES.items()} | {key: key for key in sentences}
        self.phrases.blockSignals(True)
        self.phrases.clear()
        for key, label in entries.items():
            QListWidgetItem(label, self.phrases).setData(Qt.ItemDataRole.UserRole, key)
        self.phrases.setCurrentRow(list(entries).index("kept" if is_later_round(self._result) else "placed"))
        self.phrases.blockSignals(False)
        self._show_phrase()
        self._set_logo(office.logo)

    def _sentences(self) -> list[str]:
        """Those of this run's explanations."""
        letters = Letters(self._result, Office())
        list(letters.of(np.arange(0, letters.count, 1 + letters.count // _LETTERS_SAMPLED)))
        return sorted(letters.sentences.met)

    def _show_phrase(self) -> None:
        key = self._key
        self.text.setPlainText(self._wording.get(key, usual(key)))
        names = phrases.allowed_in(key) + [f"{phrases.COLUMN}NAME"] * (key in PHRASES)
        self._placeholders.setText(" ".join(f"{{{name}}}" for name in names))

    def _edited(self) -> None:
        self._wording[self._key] = self.text.toPlainText()
        self._pause.start()

    def _set_logo(self, logo: bytes) -> None:
        clean_logo(Office(logo=logo))
        self._logo = logo
        self._no_logo.setEnabled(bool(logo))
        self.refresh()

    def _read_logo(self, path: Path) -> None:
        self._set_logo(read_logo(path))

    def _open(self, title: str, kinds: str, use: Callable[[Path], object]) -> None:
        pickers.files(self, title, kinds, lambda paths: self._trying(lambda: use(paths[0])))

    def _save(self) -> None:
        def save(path: Path) -> None:
            self._trying(lambda: self.office().save(path))

        pickers.save(self, "Save the office", "office.toml", {_FILES: ".toml"}, save)

    def _trying(self, action: Callable[[], object]) -> bool:
        self.problem.say("")
        try:
            action()
        except InputError as error:
            self.problem.say(str(error))
            return False
        return True

    def refresh(self) -> None:
        self._pause.stop()
        self.ok.setEnabled(self._trying(self._preview))

    def _preview(self) -> None:
        letters = Letters(self._result, self.office())
        (letter,) = letters.of(np.array([self.student.value() - 1]))
        basic.clear(self.pages)
        for image in pictures(letters, letter, _SCALE * self.devicePixelRatioF()):
            image.setDevicePixelRatio(self.devicePixelRatioF())
            page = Label(wrap=False)
            page.setPixmap(QPixmap.fromImage(image))
            page.setAccessibleName("\n".join(text for _, text in letter.paragraphs))
            self.pages.addWidget(page, 0, Qt.AlignmentFlag.AlignHCenter)

    def _finish(self) -> None:
        self.refresh()
        if self.ok.isEnabled():
            self._keep(self.office())
            self.accept()
