"""Who moved in each later round, and the chain of freed seats that led to it."""

from typing import NamedTuple

import polars as pl
from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QAbstractItemView, QListView, QSizePolicy

from privmatch_desktop.result.moves import Moves, is_later_round
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.study.changes import MakeOffers
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.ui.run_names import list_runs
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.steps.base import StudyView
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, column, combo, growing, panel, row
from privmatch_desktop.ui.widgets.table import TableView


class _Told(NamedTuple):
    summary: str
    chains: list[str]
    moves: pl.DataFrame


class RoundsView(StudyView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.picker = combo("Round")
        self.summary = Label()
        self.chains = QStringListModel(self)
        self.moves = TableView(session.jobs, "change", "Moves", wide="Why")
        listed = QListView()
        listed.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        listed.setModel(self.chains)
        listed.setAccessibleName("Chains")
        listed.setWordWrap(True)
        listed.setAlternatingRowColors(True)
        listed.setLayoutMode(QListView.LayoutMode.Batched)
        listed.setResizeMode(QListView.ResizeMode.Adjust)
        listed.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        title = Label("How each seat was passed on", "heading")
        chains = panel(column(title, growing(listed), spacing=6))
        self._told = panel(column(growing(chains), growing(self.moves, 2)))
        top = row(growing(self.picker), growing(self.summary, 4), spacing=16)
        self.setLayout(column(top, growing(self._told, 1000), STRETCH, margin=MARGIN))
        self.picker.activated.connect(self._tell)

    def fill(self, study: Study) -> None:
        changes = (entry.change for entry in state_of(study).log.in_force.values())
        offers = [change.run for change in changes if isinstance(change, MakeOffers)]
        later = {run: self.session.words.text(run.title) for run in offers if is_later_round(result_of(run))}
        list_runs(self.picker, later, None)
        self._told.hide()
        self._tell()

    def _tell(self) -> None:
        run = self.picker.currentData()
        self.session.jobs.drop("moves")
        if run:
            self.session.jobs.start(lambda _: _told(run), self._show, key="moves")

    def _show(self, told: _Told) -> None:
        self.summary.setText(told.summary)
        self.chains.setStringList(told.chains)
        self.moves.set_frame(told.moves)
        self._told.setVisible(not told.moves.is_empty())


def _told(run: Run) -> _Told:
    moves = Moves(result_of(run))
    return _Told(moves.summary, moves.chains, moves.for_people)
