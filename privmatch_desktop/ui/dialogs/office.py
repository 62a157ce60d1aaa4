"""The office's letterhead, letters, languages and wording, beside a preview."""

from collections.abc import Callable
from pathlib import Path

import polars as pl
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.present.office import Office, read_logo
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.letters import Letters
from privmatch_desktop.report.family.readers import own_names
from privmatch_desktop.report.logo import clean_logo
from privmatch_desktop.report.papers import LETTERS, list_columns, still_to_say
from privmatch_desktop.report.pdf.letters import Press
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.ui.dialogs.office_form import OfficeForm, choose
from privmatch_desktop.ui.dialogs.office_words import OfficeWords
from privmatch_desktop.ui.widgets import basic, pickers
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, Verbatim, button, column, growing, row

_FILES, _CATALOGUES = "Office (*.toml)", "Catalogue (*.po)"
_SCALE, _PAUSE_IN_MS, _MOST_NOTES = 0.74, 250, 3


class OfficeDialog(QDialog):
    def __init__(self, parent: QWidget, office: Office, result: Result, keep: Callable[[Office], object]) -> None:
        super().__init__(parent)
        self._result, self._keep = result, keep
        self._logo = b""
        self.setWindowTitle("Letters and letterhead")
        self.resize(1200, 800)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_IN_MS)
        self._pause.timeout.connect(self.refresh)
        self.form = OfficeForm(result.market, self._pause.start)
        self.words = OfficeWords(self._pause.start)
        self._no_logo = button("Remove", lambda: self._set_logo(b""))
        self.problem = Verbatim("", "alarm")
        self.notes = Verbatim("", "notice")
        self.student = basic.spin("Letter", 1, result.market.n_students, 1, f" of {result.market.n_students:,}")
        self.student.setValue(
            int(result.standing.seats.student[result.standing.seats.choice.argmax()]) + 1
        )  # hers shows the most phrases
        self.shown_in = basic.combo("Show in")
        self.shown_in.setMinimumWidth(200)
        self._list_languages()
        self.pages = column()
        self.ok = button("Keep in the study", self._finish, "primary")
        self._lay_out()
        self._trying(lambda: self._take(office))
        self.form.address.activated.connect(self._set_address)
        for signal in (self.student.valueChanged, self.shown_in.currentIndexChanged):
            signal.connect(lambda _: self._pause.start())

    def _lay_out(self) -> None:
        form = self.form
        logo = button("Choose\u2026", lambda: self._open("Logo", "Pictures (*.png *.jpg *.jpeg)", self._read_logo))
        letters = form.for_letters()
        letters.insertRow(1, "Logo", row(logo, self._no_logo, STRETCH))
        languages = column(
            form.rows("language", "language_column"),
            Label(catalogues.MODEL_TRANSLATED, "faint"),
            growing(self.words.names),
            row(
                button("Save for a translator\u2026", self._save_template, icon="download"),
                button("Add a language\u2026", lambda: self._open("Catalogue", _CATALOGUES, self._add), icon="plus"),
                STRETCH,
            ),
            margin=8,
        )
        pages = {
            "Letters": column(letters, STRETCH, margin=8),
            "Languages": languages,
            "Wording": self.words.layout,
            "Lists": column(Label("Each school's list also has these columns:"), growing(form.ticks), margin=8),
        }
        self.tabs = QTabWidget()
        for title, layout in pages.items():
            self.tabs.addTab(basic.panel(layout), title)
        preview = basic.scrolling(column(self.pages, STRETCH, margin=6))
        preview.setFixedWidth(630)
        buttons = row(
            button("Open a file\u2026", lambda: self._open("Office", _FILES, self._load), icon="folder-open"),
            button("Save as a file\u2026", self._save, icon="save"),
            STRETCH,
            button("Cancel", self.reject),
            self.ok,
        )
        choosing = row(Label("Letter", wrap=False), self.student, Label("in", wrap=False), self.shown_in, STRETCH)
        left = growing(basic.panel(column(growing(self.tabs), self.problem, self.notes)))
        self.setLayout(
            column(row(left, column(choosing, growing(preview)), spacing=16), buttons, margin=16, spacing=12)
        )

    def office(self) -> Office:
        """As it is set now. Raises InputError for a slip."""
        return Office(logo=self._logo, **self.form.settings(), **self.words.settings())

    def _take(self, office: Office) -> None:
        self.form.take(office)
        self.words.take(office, "kept" if is_later_round(self._result) else "placed")
        self._set_logo(office.logo)

    def _load(self, path: Path) -> None:
        self._take(Office.load(path))

    def _list_languages(self) -> None:
        self.shown_in.clear()
        self.shown_in.addItem("The family's language", "")
        for code in catalogues.codes():
            self.shown_in.addItem(catalogues.name_of(code), code)

    def _add(self, path: Path) -> None:
        code = catalogues.install(path)
        self.form.list_languages()
        self._list_languages()
        choose(self.shown_in, code)

    def _set_address(self) -> None:
        self.words.own["address"] = self.form.address.currentData()
        self.words.show_phrase()
        self.refresh()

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

    def _save_template(self) -> None:
        def save(path: Path) -> None:
            self._trying(lambda: catalogues.write_template(path))

        name = f"{self.shown_in.currentData() or 'pl'}.po"
        pickers.save(self, "Name it for the language's code, such as pl.po", name, {_CATALOGUES: ".po"}, save)

    def _trying(self, action: Callable[[], object]) -> bool:
        try:
            self.problem.say("")
            action()
        except InputError as error:
            self.problem.say(error.message)
            return False
        return True

    def refresh(self) -> None:
        """Show the letter as it would now print."""
        self._pause.stop()
        self.ok.setEnabled(self._trying(self._preview))

    def _preview(self) -> None:
        office, market = self.office(), self._result.market
        list_columns(office, market)
        letters = Letters(self._result, office)
        if self.shown_in.currentData():
            letters.readers.codes = pl.repeat(self.shown_in.currentData(), market.n_students, eager=True)
        self.student.setMaximum(len(letters))
        self.student.setSuffix(f" of {len(letters):,}")
        (letter,) = letters.of([letters.households[self.student.value() - 1]])
        self.words.speak(letters.readers.voices[letter.language], own_names(office, market))
        choose(self.form.address, office.wording.get("address", ""))
        self.notes.say(" ".join([*still_to_say(LETTERS, office, market), *letters.readers.warnings()][:_MOST_NOTES]))
        basic.clear(self.pages)
        for image in Press(office, letters.mark).pictures(letter, _SCALE * self.devicePixelRatioF()):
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
