"""Every mechanism's chief promises side by side, as they stand for this roster under its rules."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHeaderView, QTreeWidget, QTreeWidgetItem

from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.mechanism.promises import Promises, promises_of
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.icons import icon_of

_HEADERS = ("Under your rules", "No justified\ncomplaint", "Lying does\nnot pay", "No trade\nhelps", "Private\ncutoffs")
_CHIEF = (Promise.STABLE, Promise.STRATEGY_PROOF, Promise.EFFICIENT)


class PromiseTable(QTreeWidget):
    """Its rows are the entries of `chooser`. Qt moves the current row by itself, so only a click or Enter chooses."""

    def __init__(self, session: Session, chooser: QComboBox) -> None:
        super().__init__()
        self.session, self._chooser = session, chooser
        self.setAccessibleName("What each mechanism promises")
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setHeaderLabels(_HEADERS)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for signal in (self.clicked, self.activated):
            signal.connect(lambda index: chooser.setCurrentIndex(index.row()))
        chooser.currentIndexChanged.connect(self._mark)
        for change in (session.opened, session.rules_changed, session.roster_changed, session.plugins_changed):
            change.connect(self._fill)

    def _fill(self) -> None:
        if self.session.study:
            market = self.session.study.market
            able = [card for card in self.session.cards if not refusal(card, market.rules)]
            self.session.jobs.start(
                lambda _: {card.name: promises_of(card, market) for card in able},
                self._show,
                key="promises",
                failed=lambda _: self.clear(),  # the rules have a mistake, which the panel beside this one reports
            )

    def _mark(self) -> None:
        self.setCurrentIndex(self.model().index(self._chooser.currentIndex(), 0))

    def _show(self, found: dict[str, Promises]) -> None:
        self.clear()
        for card in self.session.cards:
            self._add(card, found.get(card.name))
        self._mark()

    def _add(self, card: MechanismCard, promises: Promises | None) -> None:
        item = QTreeWidgetItem(self, [title := self.session.words.text(card.title)])
        if promises is None or promises.ignores_the_order:  # its ticks would be no recommendation
            item.setText(0, f"{title}: {'cannot keep these rules' if promises is None else 'ignores your order'}")
            item.setIcon(0, icon_of("ban", "faint") if promises is None else icon_of("triangle-alert", "bad"))
            item.setFirstColumnSpanned(True)
            return
        for place, is_kept in enumerate((*(promise in promises.kept for promise in _CHIEF), card.private), 1):
            if is_kept:
                item.setIcon(place, icon_of("check", "good"))
                item.setData(place, Qt.ItemDataRole.AccessibleTextRole, "yes")
