"""The log of changes, newest first, from which any can be undone or redone."""

import polars as pl

from privmatch_desktop.study.study import Study
from privmatch_desktop.ui import history
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.steps.base import StudyView
from privmatch_desktop.ui.widgets.basic import Label, button, column, growing, row
from privmatch_desktop.ui.widgets.table import TableView


class LogView(StudyView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._index = -1
        self.table = TableView(session.jobs, "change", "Click a change to undo or redo it", wide="Change")
        self.about = Label()
        self.undo = button("", lambda: history.undo(session, self._index))
        self.redo = button("", lambda: history.redo(session, self._index))
        self.setLayout(column(growing(self.table), row(growing(self.about), self.undo, self.redo), margin=MARGIN))
        self.table.grid.selectionModel().selectionChanged.connect(self._describe)
        self.table.model.modelReset.connect(self._describe)
        for control in (self.undo, self.redo):
            session.jobs.busy_changed.connect(control.setDisabled)

    def fill(self, study: Study) -> None:
        log = study.log().reverse()
        columns = {
            "No.": log["number"],
            "Time": log["time"],
            "Change": self.session.words.texts(log["change"]),
            "Reason": log["reason"],
            "Undone": pl.Series(["yes" if undone else "" for undone in log["undone"]], dtype=pl.String),
        }
        self.table.set_frame(pl.DataFrame(columns))

    def _describe(self) -> None:
        rows = self.table.grid.selectionModel().selectedRows()
        self.undo.hide()
        self.redo.hide()
        self.about.say("")
        if not rows or self.table.model.frame.is_empty():
            return
        log = history.log_of(self.session)
        self._index = self.table.model.frame["No."][rows[0].row()] - 1
        self.about.say(log.entries[self._index].text)
        self.undo.setText(f"Undo change {self._index + 1}")
        self.redo.setText(f"Redo change {self._index + 1}")
        self.undo.setVisible(self._index in history.undoable(log))
        self.redo.setVisible(history.is_redoable(log, self._index))
