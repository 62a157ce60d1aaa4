"""The Offers step: making the first offers, and then the replies, the free seats and the later rounds."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QTabWidget

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.present import verdicts
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.roster.season.listed import UnclearFile
from privmatch_desktop.study.from_files import with_replies, with_withdrawals
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.ui.dialogs.changes import ChangeDialog
from privmatch_desktop.ui.dialogs.export import ExportDialog
from privmatch_desktop.ui.dialogs.round_preview import Preview, RoundPreviewDialog, preview
from privmatch_desktop.ui.dialogs.unclear_file import UnclearFileDialog
from privmatch_desktop.ui.revisions import logged_since
from privmatch_desktop.ui.run_names import in_brief, list_runs, run_names
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Question, Session
from privmatch_desktop.ui.steps.base import StudyView
from privmatch_desktop.ui.steps.held import Held, RepliesView, SeatsView, held_in
from privmatch_desktop.ui.steps.rounds import RoundsView
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    ask,
    button,
    column,
    combo,
    growing,
    panel,
    present,
    reveal,
    row,
)

_Reader = Callable[[Study, Path, Sequence[str]], tuple[Study, list[str]]]
_FINAL = "Offers are final: no later round takes a place away, and the lottery can no longer be drawn again."


class OffersStep(StudyView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.candidates = combo("The run to offer")
        self.caution = Label(role="alarm")
        self.make = button("Make the offers of round 1\u2026", self._make, "primary", "send")
        self.title = Label(role="lead", wrap=False)
        self.summary = Label(role="faint")
        self.problem = Label(role="alarm")
        self.next_round = button("", self._ask_for_round, "primary", "play")
        self.export = button("Export\u2026", self._export, icon="download")
        self.replies = RepliesView(session)
        self.seats = SeatsView(session)
        self.rounds = RoundsView(session)
        self.parts = QTabWidget()
        self.parts.addTab(self.replies, "Replies")
        self.parts.addTab(self.seats, "Free seats and waiting lists")
        self.parts.addTab(self.rounds, "Who moved")
        about = Label(
            f"Mark the run that families are told of. Then record their replies, and run later rounds. {_FINAL}"
        )
        first = panel(
            column(
                Label("No offers yet", "lead"),
                about,
                self.candidates,
                self.caution,
                row(STRETCH, self.make),
                margin=20,
                spacing=12,
            ),
            "card",
        )
        first.setFixedWidth(600)
        replies = partial(self._choose_file, "Read replies", with_replies)
        withdrawals = partial(self._choose_file, "Read withdrawals", with_withdrawals)
        self._read_replies = button("Read replies\u2026", replies, icon="mail-open")
        read_withdrawals = button("Read withdrawals\u2026", withdrawals, icon="user-minus")
        actions = panel(row(self._read_replies, read_withdrawals, self.export, self.next_round))
        top = column(row(self.title, growing(self.summary), actions, spacing=14), self.problem)
        top.setContentsMargins(MARGIN, 8, MARGIN, 0)
        self._pages = QStackedWidget()
        self._pages.addWidget(panel(column(STRETCH, row(STRETCH, first, STRETCH), STRETCH, STRETCH)))
        self._pages.addWidget(panel(column(top, growing(self.parts), spacing=2)))
        self.setLayout(column(self._pages))
        self.candidates.activated.connect(self._warn)
        session.opened.connect(lambda: self.parts.setCurrentIndex(0))
        for part in (first, actions):
            session.jobs.busy_changed.connect(part.setDisabled)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._list_candidates()

    def fill(self, study: Study) -> None:
        offers = state_of(study).offers
        self._pages.setCurrentIndex(offers is not None)
        self.session.jobs.drop("held")
        self.problem.say("")
        self.seats.outdate()
        self._list_candidates()
        self._read_replies.setHidden(bool(study.rules.places))
        self.parts.setTabText(0, "Timetables" if study.rules.places else "Replies")
        if offers:
            self.title.setText(f"Round {offers.round}")
            self.parts.setTabVisible(self.parts.indexOf(self.rounds), offers.round > 1)
            self.next_round.setText(f"Run round {offers.round + 1}\u2026")
            self.session.jobs.start(lambda _: held_in(study), self._show, key="held", failed=self.problem.say)

    def follow(self) -> None:
        self.replies.follow()
        self.seats.follow()

    def _show(self, held: Held) -> None:
        self.summary.setText(held.summary)
        self.replies.fill(held)
        self.seats.fill(held)

    def _list_candidates(self) -> None:
        names = run_names(self.session)
        first_runs = {run: name for run, name in names.items() if not (run.market.rules and run.market.rules.round)}
        list_runs(self.candidates, first_runs, self.session.run)
        self.candidates.setVisible(bool(first_runs))
        self.make.setEnabled(bool(first_runs))
        self._warn()

    def _warn(self) -> None:
        self.caution.say(self._caution(self.candidates.currentData()))

    def _caution(self, run: Run | None) -> str:
        if run is None:
            return "There is no run to offer. Make one under Match."
        since = self.session.out_of_date(run)
        if since:
            return f"This run is out of date. {in_brief(since)} Run again first, unless families were told of this one."
        return verdicts.split_twins(result_of(run))

    def _make(self) -> None:
        run = self.candidates.currentData()

        def edit(study: Study, reason: str) -> Study:
            return study.make_offers(run, reason=reason)

        parts = [Label(f"{run.title}: {run.matching.placed:,} placed. {_FINAL}")]
        if self._caution(run):
            parts.append(Label(self._caution(run), "alarm"))
        present(ChangeDialog(self, self.session, "Make the offers of round 1?", parts, "Make the offers", lambda: edit))

    def _ask_for_round(self) -> None:
        session = self.session
        assert session.study is not None

        def show(found: Preview) -> None:
            present(RoundPreviewDialog(self, session, found, partial(reveal, self.rounds)))

        session.jobs.start(partial(preview, session.study), show, title="Working out the round", failed=session.fail)

    def _choose_file(self, title: str, read: _Reader) -> None:
        pickers.files(self, title, pickers.TABLES, lambda paths: self._read(title, read, paths[0]))

    def _read(self, title: str, read: _Reader, path: Path, answer: Sequence[str] = ()) -> None:
        session, study = self.session, self.session.study
        assert study is not None

        def work(_: Progress) -> tuple[Study, list[str]] | UnclearFile:
            try:
                return read(study, path, answer)
            except UnclearFile as question:
                return question

        def confirm(found: tuple[Study, list[str]] | UnclearFile) -> None:
            if isinstance(found, UnclearFile):
                present(UnclearFileDialog(self, title, found, partial(self._read, title, read, path)))
                return
            changed, warnings = found
            lines = logged_since(study, changed)
            if not lines:
                ask(self, title, "\n\n".join((f"{path.name} changes nothing.", *warnings)))
                return
            text = "\n\n".join((f"From {path.name}, the log would get:", *lines, *warnings))
            session.change("Recording", lambda *_: changed, question=Question(title, "Record", text, bool(warnings)))

        session.jobs.start(work, confirm, title="Reading", failed=session.fail)

    def _export(self) -> None:
        study = self.session.study
        if study and study.offers:
            present(ExportDialog(self.window(), self.session, study.offers))
