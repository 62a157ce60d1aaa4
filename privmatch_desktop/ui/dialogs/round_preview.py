"""A round that is worked out and shown before its offers are made."""

from functools import partial
from typing import NamedTuple

import polars as pl
from PySide6.QtWidgets import QDialog, QWidget

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.present import verdicts
from privmatch_desktop.result.moves import Moves
from privmatch_desktop.result.run import result_of
from privmatch_desktop.study.study import Study, next_round_by
from privmatch_desktop.ui.isolation import safe_runner
from privmatch_desktop.ui.session import Session, Then
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, growing, row
from privmatch_desktop.ui.widgets.table import TableView
from privmatch_desktop.ui.widgets.wording import set_words

_NOT_YET = "Nothing is offered yet. Free seats go down the waiting lists, and nobody loses a place."


class Preview(NamedTuple):
    study: Study
    """As it would be after the round."""
    title: str
    summary: str
    cautions: list[str]
    moves: pl.DataFrame


def preview(study: Study, progress: Progress) -> Preview:
    """The next round. `study` stays as it is."""
    after = next_round_by(study, safe_runner(progress))
    result = result_of(after.runs[-1])
    moves = Moves(result)
    cautions = [*study.before_round(), *verdicts.alarms(result)]
    return Preview(after, result.title, moves.summary, cautions, moves.for_people)


class RoundPreviewDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, shown: Preview, then: Then) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("The next round")
        set_words(self, session.words)
        self.moves = TableView(session.jobs, "change", "Who would move", wide="Why")
        make = partial(session.change, "Making the offers", lambda *_: shown.study, then)
        self.accepted.connect(make)
        cancel = button("Not now", self.reject)
        cancel.setDefault(True)
        self.setLayout(
            column(
                Label(f"{shown.title}, as it would be", "lead"),
                Label(f"{shown.summary} {_NOT_YET}"),
                *(Label(caution, "alarm") for caution in shown.cautions),
                growing(self.moves),
                row(STRETCH, cancel, button("Make these offers", self.accept, "primary", "send")),
                margin=16,
                spacing=10,
            )
        )
        self.moves.set_frame(shown.moves)
        self.moves.setHidden(shown.moves.is_empty())
        self.resize(900, 200 if shown.moves.is_empty() else 560)
