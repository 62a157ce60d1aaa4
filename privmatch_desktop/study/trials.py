"""What-ifs: changes that are tried on a copy of a study, and then kept or discarded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from privmatch_desktop.explore import what_if
from privmatch_desktop.market.market import with_origin
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.run import Run, as_run, result_of
from privmatch_desktop.study.study import Runner, Study, next_round_by, state_of

Edit = Callable[[Study, str], Study]
"""Makes a change, with a reason."""


@dataclass(frozen=True, eq=False)
class Trial:
    before: Run
    run: Run
    edits: tuple[Edit, ...] = ()
    lines: tuple[str, ...] = ()
    """What was changed."""


def leads_to_a_round(study: Study, run: Run) -> bool:
    """Offers are final, so a change to them is tried as the next round."""
    return study.offers is not None and (run is study.offers or is_later_round(result_of(run)))


def is_made_elsewhere(study: Study, run: Run) -> bool:
    return run.mechanism is None and not leads_to_a_round(study, run)


def again(study: Study, run: Run, runner: Runner) -> Run:
    """The run, on the study as it is now. A release comes back as a rehearsal."""
    if leads_to_a_round(study, run):
        return next_round_by(study, runner).runs[-1]
    if run.mechanism is None:
        return what_if.audited_on(run, study.market)
    if study.seed is None:
        study = study.redraw(run.seed, run.ties)
    return runner(study.market, run.mechanism, run.options, seed=study.seed, ties=study.ties)


def with_edit(trial: Trial, study: Study, edit: Edit, runner: Runner) -> Trial:
    so_far = _edited(study, trial.edits, "")
    changed = edit(so_far, "")
    entries = state_of(changed).log.entries[len(state_of(so_far).log.entries) :]
    lines = (*trial.lines, *(entry.text for entry in entries))
    return Trial(trial.before, again(changed, trial.run, runner), (*trial.edits, edit), lines)


def with_move(trial: Trial, student: str, school: str | None, leaving: str | None = None) -> Trial:
    """Nobody else moves. For a matching made elsewhere, which nothing can run again, or for a timetable."""
    market = trial.run.market
    to, left = (market.schools.index(one) if one else -1 for one in (school, leaving))
    moved = what_if.moved_by_hand(trial.run, market.students.index(student), to, left)
    return replace(trial, run=moved, lines=(*trial.lines, f"{moved.title}."))


def kept(trial: Trial, study: Study, reason: str) -> Study:
    """With the changes in its log, and the run. A round is not kept, since that would make its offers."""
    changed = _edited(study, trial.edits, reason)
    if leads_to_a_round(study, trial.before):
        return changed
    if not trial.edits:
        return changed.adding(trial.run)
    market = with_origin(trial.run.market, changed.market.origin)  # so that its report has the reason
    return changed.adding(as_run(replace(result_of(trial.run), market=market)))


def _edited(study: Study, edits: tuple[Edit, ...], reason: str) -> Study:
    for edit in edits:
        study = edit(study, reason)
    return study
