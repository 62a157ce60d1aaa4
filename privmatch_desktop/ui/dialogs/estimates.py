"""Publishing the cutoffs of an exact match as private estimates: a rehearsal, then one release."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.explore.forecast import STRENGTHS, Forecast
from privmatch_desktop.market.market import Market
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.declaring import declared, unconfirmed, undeclared
from privmatch_desktop.report.estimates import check_estimates_folder, export_estimates, for_people, too_small
from privmatch_desktop.report.family.readers import offices_language
from privmatch_desktop.result.estimates import Estimates, cost_of_estimates, estimate, estimation_of
from privmatch_desktop.result.run import Run
from privmatch_desktop.study.releasing import released_estimates
from privmatch_desktop.study.study import Study
from privmatch_desktop.text.words import number
from privmatch_desktop.ui.dialogs.release import ReleaseDialog
from privmatch_desktop.ui.run_names import in_brief
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    ask,
    button,
    column,
    combo,
    growing,
    literal,
    present,
    row,
)
from privmatch_desktop.ui.widgets.table import TableView
from privmatch_desktop.ui.widgets.wording import set_words

TITLE = "Publish the cutoffs without exposing a child"
_ABOUT = (
    "A true cutoff is one student's own score or address. You can publish estimates instead, made from counts with "
    "random noise. Nobody's place changes, and no seat is lost."
)
_RANGES = "Write each range as lowest:highest:step. Take it from your rules, and never from the students' data."
_GUESSED = "The import guessed how to read those columns. Confirm each that your form asks for in that way."
_REHEARSAL = "A rehearsal, not for publication. The release draws fresh noise, so its figures will differ."
_ONCE = "Estimating again spends privacy again, and picking the nearest estimates would give the true cutoffs away."
_USUAL_EPSILON = 1.0


class EstimatesDialog(QDialog):
    """`when_saved` calls what it is given once the study has a file."""

    def __init__(
        self, parent: QWidget, session: Session, run: Run, when_saved: Callable[[Callable[[], object]], object]
    ) -> None:
        super().__init__(parent)
        self._session, self._run = session, run
        self._cost: PrivacyCost | None = None
        self.setWindowTitle("Publish the cutoffs")
        set_words(self, session.words)
        self.strength = combo("Privacy")
        for name, epsilon in STRENGTHS.items():
            self.strength.addItem(f"{name} (epsilon {number(epsilon)})", epsilon)
        self.strength.setCurrentIndex(self.strength.findData(_USUAL_EPSILON))
        self.strength.activated.connect(self._rehearse)
        form = QFormLayout(verticalSpacing=4)
        form.addRow("Privacy", self.strength)
        self.ranges = {}
        for step, title, usual in undeclared(run.market):
            self.ranges[step] = field = QLineEdit(usual, placeholderText="such as 0:100:1")
            field.setAccessibleName(f"Range of {title}")
            field.textEdited.connect(self._rehearse)
            form.addRow(Label(f"Range of {title}", wrap=False), field)
        self._guesses = unconfirmed(run.market)
        self.confirmed = {}
        for name, meaning in self._guesses.items():
            self.confirmed[name] = box = QCheckBox(literal(f"I confirm that '{name}' holds {meaning.in_words()}"))
            box.toggled.connect(self._rehearse)
            form.addRow(box)
        hint = Label(role="faint")
        self.status = Label()
        self.table = TableView(session.jobs, "school", searchable=False, wide="Cutoff")
        self.again = button("Write the last release again\u2026", self._write_again, icon="download")
        self.release = button("Release\u2026", partial(when_saved, self._choose_folder), "primary")
        buttons = row(self.again, STRETCH, button("Close", self.reject), self.release)
        parts = (Label(TITLE, "lead"), Label(_ABOUT), form, hint, self.status, growing(self.table), buttons)
        self.setLayout(column(*parts, margin=16, spacing=10))
        hint.say(_RANGES if self.ranges else "")
        self.again.setVisible(bool(session.study and session.study.estimates))
        self.resize(820, 600)
        self.finished.connect(lambda: session.jobs.drop("estimates"))
        self._rehearse()

    def _options(self) -> dict[str, object]:
        return {"epsilon": self.strength.currentData()}

    def _declare(self) -> Callable[[Market], Market]:
        ranges = {step: field.text().strip() for step, field in self.ranges.items()}
        confirmed = {name: self._guesses[name] for name, box in self.confirmed.items() if box.isChecked()}
        return partial(declared, ranges=ranges, confirmed=confirmed)

    def _rehearse(self) -> None:
        run, options, declare = self._run, self._options(), self._declare()

        def work(progress: Progress) -> Estimates:
            market = declare(run.market)
            cost_of_estimates(
                market, options, run.seed, run.ties, release=True
            )  # what would refuse it, before she saves
            return estimate(market, options, seed=run.seed, ties=run.ties, progress=progress)

        def done(estimates: Estimates) -> None:
            self._cost = estimation_of(estimates).cost
            self._show(estimates, f"{_REHEARSAL} {too_small(estimates)}".strip(), "notice")
            self.release.setEnabled(True)

        self.release.setEnabled(False)
        self._session.jobs.drop("estimates")
        if not all(field.text().strip() for field in self.ranges.values()):
            self._fail("Fill in the ranges, to see a rehearsal.", "notice")
            return
        if not all(box.isChecked() for box in self.confirmed.values()):
            self._fail(_GUESSED, "notice")
            return
        self.status.say("Rehearsing\u2026", "faint")
        self._session.jobs.start(work, done, key="estimates", failed=self._fail)

    def _show(self, estimates: Estimates, status: str, role: str) -> None:
        self.table.set_frame(for_people(estimates))
        self.status.say(status, role)

    def _fail(self, message: str, role: str = "alarm") -> None:
        self.table.set_frame(pl.DataFrame())
        self.status.say(message, role)

    def _choose_folder(self) -> None:
        pickers.folder(self, "Choose a folder for the public page", self._confirm)

    def _confirm(self, folder: Path) -> None:
        study = self._session.study
        assert study is not None and self._cost is not None
        try:
            check_estimates_folder(folder, self._run.market, release=True)
            offices_language(study.office)
        except InputError as error:
            ask(self, "Publish the cutoffs", error.message)
            return
        since = self._session.out_of_date(self._run)
        lines = (f"This run is out of date. {in_brief(since)}",) if since else ()
        present(ReleaseDialog(self, study, Forecast(lines, True, self._cost), partial(self._release, folder), _ONCE))

    def _release(self, folder: Path) -> None:
        run, options, declare = self._run, self._options(), self._declare()

        def make(study: Study, path: Path, progress: Progress) -> Study:
            return released_estimates(study, path, options, run, progress, declare)

        self.release.setEnabled(False)
        self._session.release("Estimating the cutoffs", make, partial(self._write, folder))

    def _write_again(self) -> None:
        pickers.folder(self, "Choose a folder for the public page", self._write)

    def _write(self, folder: Path) -> None:
        study = self._session.study
        assert study is not None
        estimates = study.estimates[-1]
        self.again.show()
        self.release.setEnabled(False)

        def done(warnings: list[str]) -> None:
            said = f"Released. Publish only {folder / 'public'}, where release.html is the page for families."
            self._session.exported.emit(folder)
            self._show(estimates, "\n".join((said, *warnings)), "good")

        work = partial(export_estimates, estimates, folder, office=study.office)
        self._session.jobs.start(lambda _: work(), done, title="Writing the public page", failed=self._fail)

    def reject(self) -> None:
        """Not while a release is being made or written."""
        if not self._session.jobs.busy:
            super().reject()
