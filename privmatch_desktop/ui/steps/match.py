"""The Match step: the mechanism, the lottery, and the runs so far."""

from PySide6.QtWidgets import QWidget

from privmatch_desktop.ui.panels.lottery import LotteryPanel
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
        mechanism = panel(column(self.run_panel, margin=6), "card")
        lottery = panel(column(self.lottery, margin=6), "card")
        runs = panel(column(self.runs, margin=6), "card")
        cards = row(growing(mechanism, 3), growing(panel(column(lottery, growing(runs), spacing=12)), 2), spacing=12)
        page = panel(column(self.after_offers, cards, spacing=12))
        page.setMaximumWidth(1080)
        self.setLayout(row(STRETCH, growing(page, 1000), STRETCH, margin=12, spacing=0))
        session.study_changed.connect(
            lambda: self.after_offers.setVisible(bool(session.study and session.study.offers))
        )
