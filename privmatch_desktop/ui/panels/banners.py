"""What stands above a run's results when it is only a trial, or is out of date."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from privmatch_desktop.explore.compare import compare
from privmatch_desktop.study.trials import Trial, leads_to_a_round
from privmatch_desktop.text.words import count
from privmatch_desktop.ui import trying
from privmatch_desktop.ui.run_names import in_brief
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, button, column, growing, reason_field, row


class TrialBanner(QFrame):
    wants_comparison = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._trial: Trial | None = None
        self.text = Label(role="heading")
        self.effect = Label()
        self.reason = reason_field()
        self.reason.setFixedWidth(200)
        self.setProperty("role", "notice")
        actions = row(
            growing(self.text),
            self.reason,
            button("Discard", partial(trying.discard, session)),
            button("Keep", lambda: trying.keep(session, self.reason.text()), "primary"),
        )
        outcome = row(growing(self.effect), button("Who moved?", self.wants_comparison.emit, "link"))
        self.setLayout(column(actions, outcome, spacing=2))
        self.hide()
        session.study_changed.connect(self._fill)
        session.jobs.busy_changed.connect(self.setDisabled)

    def _fill(self) -> None:
        session, trial = self.session, self.session.trial
        self.setVisible(trial is not None)
        if trial is self._trial:
            return
        self._trial = trial
        session.jobs.drop("trial")
        if trial is None or session.study is None:
            self.reason.clear()
            return
        self.reason.setVisible(bool(trial.edits))
        self.text.setText(f"A trial. {in_brief(trial.lines) or 'Nothing was changed.'}")
        notes = []
        since = session.out_of_date(trial.before)
        if since and trial.edits:
            notes.append(f"That includes {count(len(since), 'earlier change')} which the run had not seen.")
        if leads_to_a_round(session.study, trial.before):
            notes.append("This is how the next round would go. Keep logs the change, and makes no offers.")
        elif session.study.offers:
            notes.append("This run ignores the offers.")
        self.effect.setText(" ".join(notes))
        session.jobs.start(
            lambda _: " ".join((str(compare(trial.before, trial.run)), *notes)), self.effect.setText, key="trial"
        )


class OutdatedBanner(QFrame):
    wants_offers = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.text = Label()
        self.again = button("Run again", partial(trying.run_again, self, session))
        self.to_offers = button("Go to Offers", self.wants_offers.emit)
        self.setProperty("role", "alarm")
        self.setLayout(row(growing(self.text), self.again, self.to_offers))
        self.hide()
        session.study_changed.connect(self._fill)
        session.jobs.busy_changed.connect(self.again.setDisabled)

    def _fill(self) -> None:
        study, run = self.session.study, self.session.run
        if study is None or run is None or self.session.trial:
            self.hide()
            return
        since = self.session.out_of_date(run)
        is_offers = leads_to_a_round(study, run)
        lines = []
        if study.offers and not is_offers:
            lines.append("This run takes no account of the offers that were made.")
        if since:
            lines.append(f"{'Since these offers:' if is_offers else 'Out of date.'} {in_brief(since)}")
        self.text.setText(" ".join(lines))
        self.again.setText("Run again" if run.mechanism else "Audit again")
        self.again.setVisible(bool(since) and not is_offers)
        self.to_offers.setVisible(study.offers is not None)
        self.setVisible(bool(lines))
