"""The open study, the run on show, and the one selection that every view shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Signal

from privmatch_desktop.errors import InputError
from privmatch_desktop.explore.compare import same_people
from privmatch_desktop.market.lottery import Ties, new_seed
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import finding, registry
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.child import in_child
from privmatch_desktop.progress import Progress, part
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.study.study import Study
from privmatch_desktop.ui.jobs import Jobs
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.recovery import Recovery

R = TypeVar("R")
_SECONDS_WORTH_A_PROCESS = 0.3  # a solver that long may hold the interpreter, and cannot be cancelled


@dataclass(frozen=True)
class Selection:
    """A student, a school, or both for a pair, by their places in the market."""

    student: int | None = None
    school: int | None = None


class _Loaded(NamedTuple):
    study: Study
    shown: Prepared | None


class _Added(NamedTuple):
    """The study with its new runs, and anything that went wrong in keeping a copy of it."""

    study: Study
    shown: Prepared
    unsaved: bool
    problem: str = ""


class _WhatIf(NamedTuple):
    """A change that can be undone: the run that was on show, and the run that the change made."""

    before: Run
    after: Run


def _is_ours_and_quick(card: MechanismCard, market: Market) -> bool:
    for entry in registry.built_in():
        if entry.card.name == card.name:
            seconds = entry.mechanism.seconds(market.n_students, market.n_schools, len(market.school))
            return seconds < _SECONDS_WORTH_A_PROCESS
    return False


def safely(card: MechanismCard | None, market: Market, work: Callable[..., R], progress: Progress) -> R:
    """Call `work(progress=...)`, in a child process if it uses a stranger's mechanism or a long solver."""
    if card is None or _is_ours_and_quick(card, market):
        return work(progress=progress)
    return in_child(work, f"the mechanism {card.name}", progress)


class Session(QObject):
    opened = Signal()
    study_changed = Signal()
    run_changed = Signal()
    selection_changed = Signal()
    plugins_changed = Signal()
    noted = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self._recovery = Recovery()
        self.study: Study | None = None
        self.path: Path | None = None
        self.unsaved = False
        self.shown: Prepared | None = None
        self.selection = Selection()
        self.seed: int = new_seed()
        self.ties: Ties = "lottery"
        self.plugins: list[registry.Plugin] = []
        self.cards = [entry.card for entry in registry.built_in()]
        self._explored: dict[tuple[Run | None, type], Any] = {}
        self._undo: list[_WhatIf] = []
        self._redo: list[_WhatIf] = []

    @property
    def run(self) -> Run | None:
        return self.shown.run if self.shown else None

    def find_plugins(self) -> None:
        def found(plugins: list[registry.Plugin]) -> None:
            self.plugins = plugins
            self.cards = [card for plugin in plugins for card in plugin.mechanisms]
            self.plugins_changed.emit()
            failed = [plugin.name for plugin in plugins if plugin.state == "failed"]
            if failed:
                self.noted.emit(f"Could not load {', '.join(failed)}. Tools > Plugins says why.")

        self.jobs.start(finding.survey, found, key="plugins")

    def load(
        self,
        title: str,
        read: Callable[[Progress], Study],
        path: Path | None = None,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        def work(progress: Progress) -> _Loaded:
            study = read(progress)
            if not study.runs:
                return _Loaded(study, None)
            return _Loaded(study, Prepared(study.runs[-1]))

        def done(loaded: _Loaded) -> None:
            self._recovery.discard()
            self.jobs.drop("show")
            self.study = loaded.study
            self.path = path
            self.unsaved = False
            self.selection = Selection()
            self._undo = []
            self._redo = []
            self._explored = {}
            made = [run for run in self.study.runs if run.mechanism]
            if made:
                self.seed = made[-1].seed
                self.ties = made[-1].ties
            self.shown = loaded.shown
            self.opened.emit()
            self._changed(loaded.shown)
            then()

        self.jobs.start(work, done, title=title)

    def add(
        self,
        title: str,
        make: Callable[[Progress], Sequence[Run]],
        own_market: bool = False,
        what_if: bool = False,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Make runs, put them on disk, and only then show the last. With `own_market`, theirs becomes the study's."""
        study = self.study
        path = self.path
        before = self.run
        if study is None or self.jobs.busy:
            return

        def work(progress: Progress) -> _Added:
            runs = make(part(progress, 0, 0.8))
            grown = study
            if own_market:
                grown = replace(study, market=runs[-1].market)
            progress(0.8, "Checking the result")  # the last chance to cancel
            for run in runs:
                grown = grown.adding(run)
            if grown.spent().releases > study.spent().releases:
                assert path is not None
                return _Added(grown.save(path), Prepared(runs[-1]), unsaved=False)
            problem = ""
            try:
                self._recovery.keep(grown)
            except InputError as error:
                problem = f"No recovery copy could be kept, so save the study. {error}"
            return _Added(grown, Prepared(runs[-1]), unsaved=True, problem=problem)

        def done(added: _Added) -> None:
            self.study = added.study
            self.unsaved = added.unsaved
            self.jobs.drop("show")
            if not self.unsaved:
                self._recovery.discard()
            if what_if and before:
                self._undo.append(_WhatIf(before, added.shown.run))
                self._redo = []
            self._changed(added.shown)
            if added.problem:
                self.noted.emit(added.problem)
            then()

        self.jobs.start(work, done, title=title)

    def what_if(self, work: Callable[..., Run], runs_again: bool = True) -> None:
        run = self.run
        if run is None:
            return
        card = result_of(run).card if runs_again else None
        self.add("Trying the change", lambda progress: [safely(card, run.market, work, progress)], what_if=True)

    def explore(self, title: str, work: Callable[..., object], then: Callable[[], object], of_run: bool = True) -> None:
        """Work out a plan, chances or lies, and keep the latest of each kind for the views and the report."""
        run = self.run if of_run else None

        def find(progress: Progress) -> object:
            if run is None:
                return work(progress=progress)
            return safely(result_of(run).card, run.market, work, progress)

        def done(found: object) -> None:
            self._explored[run, type(found)] = found
            then()

        if not self.jobs.busy:
            self.jobs.start(find, done, title=title)

    def explored(self, kind: type[R]) -> R | None:
        for found in self.all_explored():
            if isinstance(found, kind):
                return found
        return None

    def all_explored(self) -> list[Any]:
        return [found for (run, _), found in self._explored.items() if run in (None, self.run)]

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def undo(self) -> None:
        if self.study and self._undo and not self.jobs.busy:
            step = self._undo.pop()
            self._redo.append(step)
            self._edit(self.study.removing(step.after), step.before)

    def redo(self) -> None:
        if self.study and self._redo and not self.jobs.busy:
            step = self._redo.pop()
            self._undo.append(step)
            self._edit(self.study.adding(step.after), step.after)

    def remove(self, run: Run) -> None:
        if self.study and not self.jobs.busy:
            self._undo = [step for step in self._undo if step.after is not run]
            self._edit(self.study.removing(run), None)

    def _edit(self, study: Study, show: Run | None) -> None:
        self.study = study
        self.unsaved = True
        self.study_changed.emit()
        if show in study.runs:
            self.show(show)
        elif study.runs:
            self.show(study.runs[-1])
        else:
            self.show(None)

    def show(self, run: Run | None) -> None:
        if run is None:
            self.jobs.drop("show")
            self._changed(None)
        else:
            self.jobs.start(lambda _: Prepared(run), self._changed, key="show")

    def _changed(self, shown: Prepared | None) -> None:
        if not (shown and self.run and same_people(shown.run, self.run)):
            self.selection = Selection()
        self.shown = shown
        self.study_changed.emit()
        self.run_changed.emit()

    def select(self, student: int | None = None, school: int | None = None) -> None:
        if self.selection != Selection(student, school):
            self.selection = Selection(student, school)
            self.selection_changed.emit()

    def save(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        def done(saved: Study) -> None:
            self.study = saved
            self.path = path
            self.unsaved = False
            self._recovery.discard()
            self.study_changed.emit()
            self.noted.emit(f"Saved {path}")
            then()

        study = self.study
        if study and not self.jobs.busy:
            self.jobs.start(lambda _: study.save(path), done, title="Saving")

    def adopt_recovered(self, copy: Path) -> None:
        """The open study came from this recovery copy, which now becomes this window's own."""
        self.unsaved = True
        self._recovery.take_over(copy)
        self.study_changed.emit()

    def close(self) -> None:
        self.jobs.shut_down()
        self._recovery.discard()
