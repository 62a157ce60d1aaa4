"""The open study, the run on show, and the one selection that every view shares."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Signal

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.market.lottery import Ties, new_seed
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import finding, registry
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.present.own_words import USUAL_WORDS
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.study.cautions import Cautions, asking, cautions
from privmatch_desktop.study.releasing import with_ledger_on_file
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.study.trials import Trial
from privmatch_desktop.ui.isolation import safely
from privmatch_desktop.ui.jobs import Jobs
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.recovery import Recovery
from privmatch_desktop.ui.revisions import Revision, opening, revised, same_roster, with_scale_of, words_for
from privmatch_desktop.ui.selection import Picked, Selection

R = TypeVar("R")
Then = Callable[[], object]


class _Changed(NamedTuple):
    revision: Revision
    unsaved: bool = True
    problem: str = ""
    """What went wrong in keeping a copy."""
    cautions: Cautions = Cautions()


class Question(NamedTuple):
    """What she is asked before a change is made."""

    title: str
    verb: str
    text: str = ""
    """If there is none, she is asked only when there is something to beware of."""
    is_grave: bool = False
    """Then Enter does not agree."""


class Session(QObject):
    opened = Signal()
    study_changed = Signal()
    roster_changed = Signal()
    rules_changed = Signal()
    run_changed = Signal()
    selection_changed = Signal()
    plugins_changed = Signal()
    noted = Signal(str)
    exported = Signal(object)
    """The folder."""
    asked = Signal(object, object)
    """A `Question`, and what to call if she agrees."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self._recovery = Recovery(self.jobs, self.noted.emit)
        self.study: Study | None = None
        self.path: Path | None = None
        self.unsaved = False
        self.words = USUAL_WORDS
        self.shown: Prepared | None = None
        self.trial: Trial | None = None
        """If there is one, its run is on show, and is not yet the study's."""
        self.picked = Picked()
        self.selection = Selection()
        """Where those who are picked stand in the run on show."""
        self.seed: int = new_seed()
        self.ties: Ties = "lottery"
        """The study's lottery, or the one that its first run will draw."""
        self.plugins: list[registry.Plugin] = []
        self.cards = [entry.card for entry in registry.built_in()]
        self._explored: dict[tuple[Run | None, type], Any] = {}
        self._since: dict[Run, list[str]] = {}

    @property
    def run(self) -> Run | None:
        return self.shown.run if self.shown else None

    @property
    def rules(self) -> Rules:
        """Those of the next run. The run on show has its own."""
        if self.study is None:
            return NO_RULES
        return self.study.rules

    def out_of_date(self, run: Run) -> list[str]:
        if self.study and run not in self._since:
            self._since[run] = self.study.out_of_date(run)
        return self._since.get(run, [])

    def set_rules(self, rules: Rules) -> None:
        if self.study is None or self.jobs.busy or rules == self.rules:
            return
        with asking():
            study = self.study.set_rules(rules)
        shown = Prepared(self.trial.before) if self.trial else self.shown
        adopt = partial(self._adopt, _Changed(Revision(study, shown, words_for(study, self.words))))
        found = cautions(state_of(self.study), state_of(study))
        if found.losses:
            self.rules_changed.emit()  # the form goes back to the rules in force, until she agrees
        self._once_agreed(Question("Change the rules", "Change the rules"), found, adopt)

    def _once_agreed(self, question: Question, found: Cautions, go_on: Then) -> None:
        text = "\n\n".join(filter(None, (question.text, *found.texts)))
        if not text:
            go_on()
            return
        study = self.study
        question = question._replace(text=self.words.text(text), is_grave=question.is_grave or bool(found.texts))
        self.asked.emit(question, lambda: self.study is study and go_on())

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
        self, title: str, read: Callable[[Progress], Study], path: Path | None = None, then: Then = lambda: None
    ) -> None:
        def done(loaded: Revision) -> None:
            self._recovery.discard()
            if self.study:
                self.seed, self.ties = new_seed(), "lottery"
            self.path = path
            self.unsaved = False
            self.picked = Picked()
            self._explored = {}
            self._take(loaded)
            self.opened.emit()
            self.study_changed.emit()
            self.run_changed.emit()
            then()

        self.jobs.start(lambda progress: opening(read(progress)), done, title=title)

    def change(
        self,
        title: str,
        edit: Callable[[Study, Progress], Study],
        then: Then = lambda: None,
        failed: Callable[[str], object] | None = None,
        question: Question | None = None,
        is_agreed: bool = False,
    ) -> None:
        """Change the study, which ends any trial. A new run is put on disk, and only then shown.

        She is asked first if it takes away a place, or a cell looks like a slip, unless that `is_agreed` already.
        """
        study = self.study
        if study is None or self.jobs.busy:
            return
        now = Revision(study, self.shown, self.words)
        in_view = self.trial.before if self.trial else self.run

        def work(progress: Progress) -> _Changed:
            grown = edit(study, part(progress, 0, 0.8))
            if grown.spent().releases > study.spent().releases:
                return _Changed(revised(now, grown, in_view), unsaved=False)  # a release saves itself
            progress(0.8, "Checking the result")  # the last chance to cancel
            problem = self._recovery.keep_now(grown) if len(grown.runs) > len(study.runs) else ""
            found = Cautions() if is_agreed else cautions(state_of(study), state_of(grown))
            return _Changed(revised(now, grown, in_view), problem=problem, cautions=found)

        def done(changed: _Changed) -> None:
            self._once_agreed(question or Question(title, "Go ahead"), changed.cautions, partial(take, changed))

        def take(changed: _Changed) -> None:
            if changed.revision.study is study and self.trial is None:
                self.noted.emit("That changes nothing.")
            else:
                self.noted.emit(self.words.text(changed.revision.news))
                self._adopt(changed)
            then()

        self.jobs.start(work, done, title=title, failed=failed or self.fail)

    def add(
        self,
        title: str,
        make: Callable[[Progress], Sequence[Run]],
        own_market: bool = False,
        then: Then = lambda: None,
    ) -> None:
        """Make runs, and show the last. With `own_market`, their score range becomes the study's."""

        def edit(study: Study, progress: Progress) -> Study:
            runs = make(progress)
            progress(1, "Checking the result")
            if own_market:
                study = with_scale_of(study, runs[-1].market)
            for run in runs:
                study = study.adding(run)
            return study

        self.change(title, edit, then)

    def release(self, title: str, make: Callable[[Study, Path, Progress], Study], then: Then) -> None:
        """`make` saves the cost before it draws any noise, so even a cancelled release changes the ledger."""
        path = self.path
        assert path is not None

        def catch_up(busy: bool) -> None:
            if not busy and self.study:
                self.jobs.busy_changed.disconnect(catch_up)
                with suppress(InputError):
                    self.study = with_ledger_on_file(self.study, path)
                self.study_changed.emit()

        self.jobs.busy_changed.connect(catch_up)
        self.change(title, lambda study, progress: make(study, path, progress), then)

    def fail(self, message: str) -> None:
        self.jobs.failed.emit(self.words.text(message))

    def _adopt(self, changed: _Changed) -> None:
        before, shown, study = self.study, self.shown, changed.revision.study
        assert before is not None
        self.unsaved = changed.unsaved
        self._take(changed.revision)
        if not same_roster(before, study):
            self._explored = {key: found for key, found in self._explored.items() if key[0] is not None}
            self.roster_changed.emit()
        if before.rules != study.rules or state_of(before).meanings != state_of(study).meanings:
            self.rules_changed.emit()
        self.study_changed.emit()
        if self.shown is not shown:
            self.run_changed.emit()
        self._recovery.keep_soon(study if self.unsaved else None)
        if changed.problem:
            self.noted.emit(changed.problem)

    def _take(self, revision: Revision) -> None:
        self.jobs.drop("show")
        self.study = revision.study
        self.words = revision.words
        self._since = {}
        lottery = state_of(self.study).lottery
        if lottery:
            self.seed, self.ties = lottery.seed, lottery.ties
        self._put_on_show(revision.shown, None)

    def explore(self, title: str, work: Callable[..., object], then: Then, of_run: bool = True) -> None:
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
            self.jobs.start(find, done, title=title, failed=self.fail)

    def explored(self, kind: type[R]) -> R | None:
        for found in self.all_explored():
            if isinstance(found, kind):
                return found
        return None

    def all_explored(self) -> list[Any]:
        return [found for (run, _), found in self._explored.items() if run in (None, self.run)]

    def show(self, run: Run) -> None:
        self.jobs.start(lambda _: Prepared(run), self.show_prepared, key="show")

    def show_prepared(self, shown: Prepared, trial: Trial | None = None) -> None:
        self.jobs.drop("show")
        self._put_on_show(shown, trial)
        self.study_changed.emit()
        self.run_changed.emit()

    def _put_on_show(self, shown: Prepared | None, trial: Trial | None) -> None:
        self.shown = shown
        self.trial = trial
        self._locate()

    def select(self, student: int | None = None, school: int | None = None, market: Market | None = None) -> None:
        """By their places in `market`, or else in the run on show."""
        if market is None and self.run:
            market = self.run.market
        if market:
            self.pick(Picked.of(market, student, school))

    def pick(self, picked: Picked) -> None:
        if picked != self.picked:
            self.picked = picked
            self._locate()
            self.selection_changed.emit()

    def _locate(self) -> None:
        self.selection = self.picked.within(self.run.market) if self.run else Selection()

    def save(self, path: Path, then: Then = lambda: None) -> None:
        study = self.study
        if study is None or self.jobs.busy:
            return
        now = Revision(study, self.shown, self.words)
        in_view = self.trial.before if self.trial else self.run

        def work(progress: Progress) -> tuple[Study, Revision | None]:
            saved = study.save(path)
            if saved.runs == study.runs and state_of(saved).log.entries == state_of(study).log.entries:
                return saved, None
            return saved, revised(now, saved, in_view)

        def done(result: tuple[Study, Revision | None]) -> None:
            saved, merged = result
            if merged:
                self._adopt(_Changed(merged, unsaved=False))
            self.study = saved
            self.path = path
            self.unsaved = False
            self._recovery.discard()
            self.study_changed.emit()
            self.noted.emit(f"Saved {path}" + ", with what someone else had added to it" * bool(merged))
            then()

        self.jobs.start(work, done, title="Saving")

    def adopt_recovered(self, copy: Path) -> None:
        """The open study came from this recovery copy, which now becomes this window's own."""
        assert self.study is not None
        self.unsaved = True
        self._recovery.take_over(copy, self.study)
        self.study_changed.emit()

    def close(self) -> None:
        self.jobs.shut_down()
        self._recovery.discard()
