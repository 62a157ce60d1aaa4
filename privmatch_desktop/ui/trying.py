"""Trying a change, keeping or discarding it, and running again."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.study import trials
from privmatch_desktop.study.study import Study
from privmatch_desktop.study.trials import Edit, Trial
from privmatch_desktop.ui.isolation import safe_runner
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import ask

IGNORES_OFFERS = (
    "Offers have been made. A fresh run ignores them and the replies, so it may take a place from a student who holds "
    "one. The offers stay as they are. To fill free seats, run the next round under Offers."
)


def try_edit(session: Session, edit: Edit) -> None:
    _try(session, lambda trial, study, progress: trials.with_edit(trial, study, edit, safe_runner(progress)))


def try_move(session: Session, student: str, school: str | None) -> None:
    if session.study and session.run and trials.is_made_elsewhere(session.study, session.run):
        try_by_hand(session, student, school)
    else:
        try_edit(session, lambda study, reason: study.pin(student, school, reason=reason))


def try_by_hand(session: Session, student: str, school: str | None, leaving: str | None = None) -> None:
    """Nobody else moves."""
    _try(session, lambda trial, *_: trials.with_move(trial, student, school, leaving))


def _try(session: Session, further: Callable[[Trial, Study, Progress], Trial]) -> None:
    study, run = session.study, session.run
    if study is None or run is None or session.jobs.busy:
        return
    so_far = session.trial or Trial(run, run)

    def work(progress: Progress) -> tuple[Prepared, Trial]:
        trial = further(so_far, study, part(progress, 0, 0.8))
        progress(0.8, "Checking the result")
        return Prepared(trial.run), trial

    session.jobs.start(work, lambda made: session.show_prepared(*made), title="Trying the change", failed=session.fail)


def keep(session: Session, reason: str) -> None:
    trial = session.trial
    if trial:
        session.change("Keeping the change", lambda study, _: trials.kept(trial, study, reason))


def discard(session: Session) -> None:
    if session.trial:
        session.show(session.trial.before)


def run_again(parent: QWidget, session: Session) -> None:
    study, run = session.study, session.run
    if study is None or run is None:
        return

    def start() -> None:
        session.add("Running again", lambda progress: [trials.again(study, run, safe_runner(progress))])

    if run.mechanism:
        afresh(parent, session, start)
    else:
        start()


def afresh(parent: QWidget, session: Session, start: Callable[[], object]) -> None:
    """Start a run that is no round, once the user knows what that means."""
    if session.study and session.study.offers:
        ask(parent, "Run afresh", session.words.text(IGNORES_OFFERS), {"Run afresh": start})
    else:
        start()
