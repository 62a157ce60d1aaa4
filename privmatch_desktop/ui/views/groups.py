"""The Groups view: how each group of students fares, each school's mix, and what changed from another run."""

from PySide6.QtWidgets import QTabWidget

from privmatch_desktop.explore import compare
from privmatch_desktop.explore.groups import Groups, by_group, with_shares
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_names import run_names
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, column, combo, growing, panel, row
from privmatch_desktop.ui.widgets.table import TableView

_NO_COLUMN = (
    "The students have no column to group them by. Add one to their table, such as district or gender, and import "
    "it again."
)
_CHANGES_TAB = 1
_MOST_ROWS_ABOVE = 6


class GroupsView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.by = combo("Column to group by")
        self.against = combo("Run to compare with")
        self.warnings = Label(role="notice")
        self.outcomes = TableView(session.jobs, "group", searchable=False)
        self.mix = TableView(session.jobs, "school", "How many of each group every school holds")
        self.changes = TableView(session.jobs, "group", "A is the other run, and B is this one")
        self.parts = QTabWidget()
        for title, part in (("Each school's mix", self.mix), ("Between the two runs", self.changes)):
            self.parts.addTab(panel(column(part, margin=4)), title)
        self.parts.setTabVisible(_CHANGES_TAB, False)
        self.warnings.hide()
        self.by.activated.connect(self._work)
        self.against.activated.connect(self._work)
        self.mix.chosen.connect(session.select)
        pickers = row(
            Label("Group by", wrap=False), growing(self.by), Label("Compare with", wrap=False), growing(self.against, 2)
        )
        self.set_content(column(pickers, self.warnings, self.outcomes, growing(self.parts), margin=MARGIN))

    def fill(self, shown: Prepared) -> str | None:
        self.session.jobs.drop("groups")
        if not shown.student_columns:
            return _NO_COLUMN
        chosen, other = self.by.currentData(), self.against.currentData()
        self.by.clear()
        for header in shown.student_columns:
            self.by.addItem(header, header)
        self.by.setCurrentIndex(max(self.by.findData(chosen), 0))
        self.against.clear()
        self.against.addItem("No other run", None)
        for run, name in run_names(self.session).items():
            if run is not shown.run and compare.comparable(run, shown.run):
                self.against.addItem(name, run)
                if run is other:
                    self.against.setCurrentIndex(self.against.count() - 1)
        self.against.setEnabled(self.against.count() > 1)
        self._work()
        return None

    def follow(self, shown: Prepared) -> None:
        self.mix.follow(None, self.session.selection.school)

    def _work(self) -> None:
        run, header, other = self.session.run, self.by.currentData(), self.against.currentData()
        if run:
            self.session.jobs.start(lambda _: by_group(run, header, other), self._show, key="groups")

    def _show(self, groups: Groups) -> None:
        self.warnings.say("\n".join(groups.warnings))
        self.outcomes.set_frame(with_shares(groups.outcomes))
        rows = min(groups.outcomes.height, _MOST_ROWS_ABOVE + 0.5)  # half a row shows that there are more
        header = self.outcomes.grid.horizontalHeader().sizeHint().height()
        self.outcomes.setFixedHeight(int(rows * (self.fontMetrics().height() + 9)) + header + 6)
        self.mix.set_frame(groups.mix)
        self.mix.follow(None, self.session.selection.school)
        is_new = not self.parts.isTabVisible(_CHANGES_TAB)
        self.parts.setTabVisible(_CHANGES_TAB, groups.changes is not None)
        if groups.changes is not None:
            self.changes.set_frame(groups.changes)
            if is_new:
                self.parts.setCurrentIndex(_CHANGES_TAB)
