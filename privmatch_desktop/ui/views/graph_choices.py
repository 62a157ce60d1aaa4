"""What the graph groups by, and what it ranks schools by."""

from PySide6.QtWidgets import QWidget

from privmatch_desktop.present.nodes import Basis, Rank, View
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import combo, growing, row

_MOST_TO_SCROLL = 1000  # students or schools
_RANKS: dict[Rank, str] = {
    "size": "Not ranked",
    "demand": "Rank by demand",
    "empty seats": "Rank by empty seats",
    "blocking pairs": "Rank by blocking pairs",
}


class GraphChoices(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._bases: list[tuple[Basis, str]] = []
        self.basis = combo("What to group by")
        self.rank = combo("What to rank by")
        for rank, text in _RANKS.items():
            self.rank.addItem(text, rank)
        self.setLayout(row(growing(self.basis, 6), growing(self.rank, 5), spacing=6))
        session.opened.connect(self._forget)

    def offer(self, shown: Prepared) -> None:
        """Her choice stays if this run has it too."""
        before = self.view()
        market, words = shown.run.market, self._session.words
        offered: dict[tuple[Basis, str], str] = {("fitting", ""): words.text("Every student")}
        if shown.drawing.has_flows:
            offered["fitting", ""] = words.text("Schools in groups")
        if any(key[0] == "bundle" for key in shown.drawing.opens):
            offered["schools", ""] = words.text("Schools one by one")
        elif shown.drawing.has_flows:
            offered["fitting", ""] = words.text("Students by first choice")
        if shown.drawing.has_flows and max(market.n_students, market.n_schools) <= _MOST_TO_SCROLL:
            offered["everyone", ""] = words.text("Every student")
        for column in shown.school_columns:
            offered["school column", column] = words.text("Schools by ") + column
        for column in shown.student_columns:
            offered["student column", column] = words.text("Students by ") + column
        self._bases = list(offered)
        self.basis.clear()
        self.basis.addItems(list(offered.values()))
        if (before.basis, before.column) in offered:
            self.basis.setCurrentIndex(self._bases.index((before.basis, before.column)))

    def view(self) -> View:
        if not self._bases:
            return View()
        basis, column = self._bases[self.basis.currentIndex()]
        return View(basis=basis, column=column, rank=self.rank.currentData())

    def _forget(self) -> None:
        self.basis.setCurrentIndex(0)
        self.rank.setCurrentIndex(0)
