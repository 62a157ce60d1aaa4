"""The study's one lottery: free to set until the first run draws it, and then only drawn again on purpose."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QWidget

from privmatch_desktop.market.lottery import TIE_RULES
from privmatch_desktop.ui.dialogs import changes
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, panel, row


class LotteryPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.about = Label()
        self.seed, self.ties = changes.lottery_fields(session.seed, session.ties)
        self.redraw = button("Draw again\u2026", partial(changes.redraw, self, session), icon="dices")
        form = QFormLayout(verticalSpacing=4)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("&Ties", self.ties)
        form.addRow("See&d", self.seed)
        self._fields = panel(form)
        self.setLayout(column(Label("Lottery", "lead"), self.about, self._fields, row(self.redraw, STRETCH), margin=10))
        self.seed.textEdited.connect(self._set)
        self.ties.activated.connect(self._set)
        session.study_changed.connect(self._fill)
        session.jobs.busy_changed.connect(self.setDisabled)

    def _fill(self) -> None:
        session, study = self.session, self.session.study
        if study is None:
            return
        self._fields.setVisible(study.seed is None)
        self.redraw.setVisible(study.seed is not None and study.offers is None)
        self.seed.setText(str(session.seed))
        self.ties.setCurrentIndex(self.ties.findData(session.ties))
        if study.seed is None:
            self.about.setText("It breaks ties between students. The first run draws it, and every later run uses it.")
            return
        text = f"Every run breaks ties by {TIE_RULES[study.ties]}, with seed {study.seed}."
        if study.offers:
            text += " Offers have been made under it, so it stands."
        self.about.setText(text)

    def _set(self) -> None:
        self.session.seed = int(self.seed.text() or 0)
        self.session.ties = self.ties.currentData()
