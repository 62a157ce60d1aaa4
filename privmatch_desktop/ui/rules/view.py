"""The form, with the policy in words beside it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QTabBar, QWidget

from privmatch_desktop.policy.rules import FILE_NAME, NO_RULES, Rules
from privmatch_desktop.study.study import state_of
from privmatch_desktop.ui.rules.catalogue import Catalogue
from privmatch_desktop.ui.rules.draft import Draft
from privmatch_desktop.ui.rules.fields import Part
from privmatch_desktop.ui.rules.pages import PAGES, first_in_use
from privmatch_desktop.ui.rules.readback import Readback, Reading, read
from privmatch_desktop.ui.rules.starting_dialog import StartingDialog
from privmatch_desktop.ui.rules.starting_points import StartingPoint, starting_points
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Item,
    Label,
    button,
    column,
    growing,
    panel,
    present,
    row,
    scrolling,
)

_FILES = "Rules (*.toml)"


class RulesView(QWidget):
    checked = Signal(str)
    """The mistake that the roster shows in the rules, or else nothing."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.draft = Draft(session, self)
        self._knows_columns = False
        self._is_reading = False
        self._is_stale = True
        self.start = QPushButton("Start from")
        self.starting_points = QMenu(self)
        self.start.setMenu(self.starting_points)
        self.undo = button("Undo", self.draft.undo, icon="undo-2")
        load = button("Load\u2026", lambda: pickers.files(self, "Load rules", _FILES, self._load), icon="folder-open")
        choose = partial(pickers.save, self, "Save the rules", FILE_NAME, {_FILES: ".toml"}, self._save)
        save = button("Save\u2026", choose, icon="save")
        self.topics = QTabBar(drawBase=False, expanding=False)
        self.topics.setAccessibleName("Parts of the rules")
        for title in PAGES:
            self.topics.addTab(title)
        self.page = Part(self._page)
        self.readback = Readback()
        inside = column(self.page, STRETCH)
        inside.setContentsMargins(0, 4, 6, 0)
        form = panel(column(self.topics, scrolling(inside)))
        words = panel(column(row(self.start, STRETCH, self.undo, load, save, spacing=4), growing(self.readback)))
        self.setLayout(row(growing(form), growing(words), margin=MARGIN, spacing=16))
        self.starting_points.aboutToShow.connect(self._offer_starting_points)
        self.topics.currentChanged.connect(self.page.refill)
        self.readback.accepted.connect(self.draft.replace)
        self.readback.answered.connect(self._set_meaning)
        self.draft.replaced.connect(self.page.refill)
        self.draft.refused.connect(self.readback.refusal.say)
        self.draft.changed.connect(self._outdate)
        session.opened.connect(self._open)
        session.roster_changed.connect(self._follow_roster)
        session.jobs.busy_changed.connect(self.setDisabled)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.page.refill()
        self._catch_up()

    def _page(self, _: Part) -> list[Item]:
        if not self._knows_columns:
            return [Label("Looking at the columns\u2026", "faint")]
        return list(list(PAGES.values())[self.topics.currentIndex()](self.draft))

    def _open(self) -> None:
        self._knows_columns = False
        self.session.jobs.drop("columns")
        self.draft.forget()
        self.readback.refusal.say("")
        self.readback.show_reading(Reading(()))
        self.page.refill()
        self.topics.setCurrentIndex(first_in_use(self.session.rules))
        self._outdate()

    def _follow_roster(self) -> None:
        self._knows_columns = False
        self.session.jobs.drop("columns")
        self.page.refill()
        self._outdate()

    def _outdate(self) -> None:
        self._is_stale = True
        self.undo.setEnabled(self.draft.can_undo)
        self.readback.withdraw_suggestions()
        self.checked.emit("")
        self._catch_up()

    def _catch_up(self) -> None:
        """One reading at a time, so that typing does not pile up work on a large roster."""
        study, jobs = self.session.study, self.session.jobs
        if study is None:
            return
        market = state_of(study).roster  # the study's pins are no part of the policy
        self.start.setEnabled(self._knows_columns)
        if self.isVisible() and not self._knows_columns:
            jobs.start(lambda _: Catalogue(market), self._learn_columns, key="columns")
        if self._is_stale and not self._is_reading and (self.isVisible() or market.rules):
            self._is_stale, self._is_reading = False, True
            jobs.start(lambda _: read(market), self._show, failed=lambda reason: self._show(Reading((), reason)))

    def _learn_columns(self, catalogue: Catalogue) -> None:
        self.draft.catalogue = catalogue
        self._knows_columns = True
        self.start.setEnabled(True)
        self.page.refill()

    def _show(self, reading: Reading) -> None:
        self._is_reading = False
        if self._is_stale:
            self._catch_up()
            return
        self.readback.show_reading(reading)
        self.draft.counts = dict(reading.counts)
        self.draft.counted.emit()
        self.checked.emit(reading.mistake)

    def _set_meaning(self, header: str, words: str) -> None:
        self.session.change("Reading the column", lambda study, _: study.set_meaning(header, words))

    def _offer_starting_points(self) -> None:
        menu = self.starting_points
        menu.clear()
        for point in starting_points(self.draft.catalogue):
            menu.addAction(f"{point.title}\u2026", partial(self._ask_for_columns, point))
        menu.addSeparator()
        menu.addAction("No rules", partial(self.draft.replace, NO_RULES))

    def _ask_for_columns(self, point: StartingPoint) -> None:
        present(StartingDialog(self.window(), self.draft, point))

    def _load(self, paths: list[Path]) -> None:
        self.session.jobs.start(lambda _: Rules.load(paths[0]), self.draft.replace, title="Reading the rules")

    def _save(self, path: Path) -> None:
        rules = self.session.rules
        self.session.jobs.start(lambda _: rules.save(path), lambda _: self.session.noted.emit(f"Wrote {path}"))
