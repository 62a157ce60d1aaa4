"""The study's runs."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from privmatch_desktop.study.ledger import spent_in_words
from privmatch_desktop.ui.run_names import run_names
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, column, tip


class RunsList(QWidget):
    wants_results = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.list = QListWidget()
        self.ledger = Label(role="faint")
        self.list.setAccessibleName("Runs")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight(120)
        self.list.currentRowChanged.connect(self._choose)
        self.list.itemActivated.connect(self.wants_results)
        self.setLayout(column(Label("Runs", "lead"), self.list, self.ledger, margin=10))
        session.study_changed.connect(self._fill)

    def _fill(self) -> None:
        study = self.session.study
        if study is None:
            return
        self.list.blockSignals(True)
        self.list.clear()
        for run, name in run_names(self.session).items():
            item = QListWidgetItem(name, self.list)
            item.setToolTip(tip(f"{run.matching.placed:,} placed, seed {run.seed}"))
            if run is self.session.run:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        spent = study.spent()
        self.ledger.say(f"Privacy spent: {spent_in_words(spent)}." if spent.releases else "")

    def _choose(self, index: int) -> None:
        if self.session.study and index >= 0:
            self.session.show(self.session.study.runs[index])
