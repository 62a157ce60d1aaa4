"""The first page: open a roster, a recent study or a sample."""

import datetime
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from privmatch_desktop.study.samples import SAMPLES
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    button,
    clear,
    column,
    growing,
    literal,
    panel,
    row,
    scrolling,
    tip,
)


class Welcome(QWidget):
    wants_import = Signal()
    wants_study = Signal()
    wants_template = Signal()
    wants_manual = Signal()
    wants_sample = Signal(str)
    wants_paths = Signal(list)
    wants_recovery = Signal(object)

    def __init__(self, icon: QIcon) -> None:
        super().__init__()
        logo = QLabel()
        samples = QGridLayout()
        samples.setSpacing(10)
        logo.setPixmap(icon.pixmap(64, 64))
        self.recent = column(spacing=2)
        self.recoveries = column()
        self.samples = {name: button("Open", partial(self.wants_sample.emit, name)) for name in SAMPLES}
        for i, (name, sample) in enumerate(SAMPLES.items()):
            self.samples[name].setAccessibleName(f"Open the sample: {sample.title}")
            words = panel(column(Label(sample.title, "heading"), Label(sample.about, "faint"), STRETCH, spacing=2))
            samples.addWidget(panel(row(growing(words), self.samples[name], margin=12), "card"), i // 2, i % 2)
        masthead = panel(
            column(
                Label("PrivMatch", "title"),
                Label("Assign students to schools, check the result, and explain it to any family.", "faint"),
                spacing=0,
            )
        )
        actions = row(
            button("Import a roster\u2026", self.wants_import.emit, "primary", "import"),
            button("Open a study\u2026", self.wants_study.emit, icon="folder-open"),
            button("Get a blank workbook\u2026", self.wants_template.emit, icon="file-spreadsheet"),
            STRETCH,
            button("Read the manual", self.wants_manual.emit, "link", "book-open"),
        )
        hint = Label("Or drop spreadsheets here, as you already keep them. Nothing leaves this computer.", "faint")
        trial = column(Label("Try a sample", "lead"), samples)
        page = panel(
            column(
                row(logo, growing(masthead), spacing=16),
                self.recoveries,
                column(actions, hint),
                trial,
                self.recent,
                spacing=26,
            )
        )
        page.setFixedWidth(760)
        self.setLayout(column(scrolling(column(STRETCH, row(STRETCH, page, STRETCH), STRETCH, STRETCH, margin=24))))

    def list_files(self, recent: Sequence[Sequence[Path]], recoverable: Sequence[Path]) -> None:
        clear(self.recent)
        clear(self.recoveries)
        if recent:
            self.recent.addWidget(Label("Recent", "lead"))
        for paths in recent[:5]:
            names = ", ".join(path.name for path in paths)
            link = button(literal(names[:90]), partial(self.wants_paths.emit, list(paths)), "link")
            link.setToolTip(tip(str(paths[0].parent)))
            self.recent.addWidget(link)
        for path in recoverable:
            when = datetime.datetime.fromtimestamp(path.stat().st_mtime).strftime("%d %B at %H:%M")
            words = Label(f"PrivMatch stopped with unsaved work from {when}.")
            recover = button("Recover", partial(self.wants_recovery.emit, path))
            self.recoveries.addWidget(panel(row(growing(words), recover), "alarm"))
