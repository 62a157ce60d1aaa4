"""The Match step: the mechanism, the lottery, and the runs so far."""

from PySide6.QtWidgets import QWidget

from privmatch_desktop.ui.panels.lottery import LotteryPanel
from privmatch_desktop.ui.panels.promise_table import PromiseTable
from privmatch_desktop.ui.panels.run import RunPanel
from privmatch_desktop.ui.panels.runs_list import RunsList
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.trying import IGNORES_OFFERS
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, column, growing, panel, row


class MatchStep(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.run_panel = RunPanel(session)
        self.lottery = LotteryPanel(session)
        self.runs = RunsList(session)
        self.after_offers = Label(IGNORES_OFFERS, "alarm")
        self.promises = PromiseTable(session, self.run_panel.mechanism)
        mechanism = panel(column(self.run_panel, margin=6), "card")
        lottery = panel(column(self.lottery, STRETCH, margin=6), "card")
        runs = panel(column(self.runs, margin=6), "card")
        beside = panel(column(growing(self.promises), row(growing(lottery), growing(runs), spacing=12), spacing=12))
        cards = row(growing(mechanism, 2), growing(beside, 3), spacing=12)
        self.setLayout(column(self.after_offers, cards, margin=12, spacing=12))
        session.study_changed.connect(lambda: runs.setVisible(bool(self.runs.list.count() or self.runs.ledger.text())))
        session.study_changed.connect(
            lambda: self.after_offers.setVisible(bool(session.study and session.study.offers))
        )
