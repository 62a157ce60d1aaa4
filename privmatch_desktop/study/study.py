"""A roster, its rules, one lottery and a log of changes, with its runs and the privacy that its releases spent."""

import uuid
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import require_writable, stamp
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market, past_of
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.present.office import NO_OFFICE, Office
from privmatch_desktop.privacy.accounting import PrivacyCost, Spent, compose
from privmatch_desktop.result.estimates import Estimates
from privmatch_desktop.result.fingerprint import fingerprint
from privmatch_desktop.result.run import Run, next_timetables, result_of, run, run_loaded
from privmatch_desktop.study import archive, cautions, editing, meanings, rounds
from privmatch_desktop.study.changes import Import, MakeOffers, SetRules
from privmatch_desktop.study.differences import Clash, Differences, changes_since, differences
from privmatch_desktop.study.ledger import LedgerEntry
from privmatch_desktop.study.locking import locked
from privmatch_desktop.study.log import Log
from privmatch_desktop.study.merging import merged
from privmatch_desktop.study.records import Choices, Scores
from privmatch_desktop.study.state import State

ENDING = ".privmatch"
Runner = Callable[..., Run]
"""Called as `run` is. The window gives one that works in a child process, which can be cancelled."""


@dataclass(frozen=True, eq=False)
class Study:
    """Immutable: each method that changes something returns a new study. The file is confidential.

    Every change is logged with its time and `reason`, holds for every later run, and can be undone. There is a
    warning if it takes away a place that was offered, or gives a student a cell that looks like a slip.

    Attributes:
        market: the roster as the changes leave it, with its rules.

    >>> from privmatch_desktop import generate
    >>> study = Study(generate("exam", students=6, schools=2)).redraw(1).run("student-da")
    >>> study = study.make_offers().withdraw("S1", reason="moved away").next_round()
    >>> study.offers.title
    'Round 2'
    """

    market: Market
    runs: tuple[Run, ...] = ()
    _ledger: tuple[LedgerEntry, ...] = ()
    _identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    _state: State | None = None
    _file: tuple[int, ...] | None = None
    """The stamp of the file as this study last read or wrote it."""
    _removed: frozenset[str] = frozenset()
    _office: Office = NO_OFFICE
    _office_is_unsaved: bool = False
    _estimates: tuple[Estimates, ...] = ()

    @property
    def estimates(self) -> tuple[Estimates, ...]:
        """Those that were released, oldest first."""
        return self._estimates

    @property
    def office(self) -> Office:
        """The name, logo, paper and wording of its papers."""
        return self._office

    def set_office(self, office: Office) -> "Study":
        """It changes no result, so it is not logged."""
        if office == self._office:
            return self
        return replace(self, _office=office, _office_is_unsaved=True)

    @property
    def rules(self) -> Rules:
        """The office's own. Those of `market` have the pins too."""
        return state_of(self).rules

    @property
    def seed(self) -> int | None:
        """Of the study's lottery. None until it is drawn, which the first run does."""
        lottery = state_of(self).lottery
        return lottery.seed if lottery else None

    @property
    def ties(self) -> Ties:
        lottery = state_of(self).lottery
        return lottery.ties if lottery else "lottery"

    @property
    def offers(self) -> Run | None:
        """The run whose places were offered last."""
        offers = state_of(self).offers
        return offers.run if offers else None

    def log(self) -> pl.DataFrame:
        """number, time, change, reason and undone."""
        return state_of(self).log.frame()

    def withdraw(self, *students: str, reason: str = "") -> "Study":
        return _logging(self, editing.withdraw(state_of(self), students), reason)

    def add_student(
        self,
        student: str,
        choices: Choices,
        scores: Scores = None,
        details: Mapping[str, object] | None = None,
        *,
        reason: str = "",
    ) -> "Study":
        """
        Args:
            choices: schools, favourite first. An inner list is a tie.
            scores: one score or rank for all her schools, or a dictionary with one for each.
            details: her cells in the students' other columns.
        """
        return _logging(self, editing.add_student(state_of(self), student, choices, scores, details or {}), reason)

    def correct(
        self,
        student: str,
        choices: Choices | None = None,
        scores: Scores = None,
        details: Mapping[str, object] | None = None,
        *,
        reason: str = "",
    ) -> "Study":
        """As `add_student`. What is not given stays."""
        return _logging(self, editing.correct(state_of(self), student, choices, scores, details or {}), reason)

    def set_seats(self, school: str, seats: int, *, reason: str = "") -> "Study":
        return _logging(self, editing.set_seats(state_of(self), school, seats), reason)

    def pin(self, student: str, school: str | None, *, reason: str = "") -> "Study":
        """Give her that school in every run, whether or not she listed it. None takes the pin away.

        With several places each, it is one more beside her other pins, and None takes them all away.
        """
        return _logging(self, editing.pin(state_of(self), student, school), reason)

    def award(self, student: str, school: str, *, reason: str = "") -> "Study":
        """Uphold her appeal. She holds that school, if need be in an extra seat, and waits for any better."""
        return _logging(self, editing.award(state_of(self), student, school), reason)

    def set_rules(self, rules: Rules, *, reason: str = "") -> "Study":
        if rules == self.rules:
            return self
        study = self
        log = state_of(self).log
        # A policy is built in many small steps, of which the log needs only those that a run saw.
        is_unseen = all(past_of(run.market).entries < len(log.entries) for run in self.runs)
        if log.entries and isinstance(log.entries[-1].change, SetRules) and not log.entries[-1].reason and is_unseen:
            study = _with(self, log.up_to(len(log.entries) - 1))
        if rules == study.rules:
            return study
        return _logging(study, editing.set_rules(state_of(study), rules), reason)

    def set_meaning(self, column: str, meaning: str, *, reason: str = "") -> "Study":
        """Say how the rules read a column, such as "day-first" or "labels". docs/rules.md lists the meanings."""
        return _logging(self, editing.set_meaning(state_of(self), column, meaning), reason)

    def redraw(self, seed: int | None = None, ties: Ties | None = None, *, reason: str = "") -> "Study":
        """Draw the lottery, or draw it again. With no seed, a new one is chosen."""
        return _logging(self, editing.redraw(state_of(self), seed_or_new(seed), ties or self.ties), reason)

    def differences(self, market: Market) -> Differences:
        """What `import_again` would add, remove and change, and where it would clash with an edit."""
        state = state_of(self)
        return differences(state, meanings.as_the_study_reads(state, market))

    def import_again(
        self, market: Market, keep_edits: bool | Collection[Clash] | None = None, *, reason: str = ""
    ) -> "Study":
        """Make a corrected roster the study's. Whoever is missing from it has withdrawn, and the edits still hold.

        Args:
            keep_edits: where it clashes with an edit: True keeps the edits, False takes the roster's word, or give
                the clashes whose edits to keep. It is needed if there are any.
        """
        return _logging(self, editing.import_again(state_of(self), market, keep_edits), reason)

    def undo(self, number: int | None = None, *, reason: str = "") -> "Study":
        """Undo the change with this number in the log, or else the last in force. That is logged too."""
        return _logging(self, editing.undo(state_of(self), number), reason)

    def run(
        self, mechanism: str | AnyMechanism, options: Mapping[str, object] | None = None, *, progress: Progress = silent
    ) -> "Study":
        """Match the roster as it is now, under the study's lottery. The result is the last of `runs`."""
        seed = seed_or_new(self.seed)
        study = self.redraw(seed)
        return study.adding(
            run_loaded(study.market, find(mechanism), options or {}, seed, study.ties, progress=progress)
        )

    def out_of_date(self, run: Run) -> list[str]:
        """What has changed since this run. Empty if it is up to date."""
        return changes_since(state_of(self), result_of(run))

    def make_offers(self, run: Run | None = None, *, reason: str = "") -> "Study":
        """Mark a run, or else the last, as the offers of round 1. No later round takes a place away."""
        if run is None and self.runs:
            run = self.runs[-1]
        if run is None or run not in self.runs:
            raise InputError("Only one of the study's runs can be its offers. Run a mechanism first.")
        edit = editing.first_offers(state_of(self), run)
        study = self
        if run.mechanism or self.seed is None:
            study = self.redraw(run.seed, run.ties, reason="the lottery of the offers")
        return _logging(study, edit, reason)

    def reply(self, replies: Mapping[str, str], *, reason: str = "") -> "Study":
        """Record what families say to their offers, by student.

        "accept" keeps the offer and stays on the waiting lists, and "settle" keeps it and leaves them. "refuse" gives
        up that school and those that she ranked no higher, and goes on waiting for the others. "stay" declines a move
        up: she has her earlier place again, and leaves the waiting lists.
        """
        return _logging(self, editing.reply(state_of(self), replies), reason)

    def before_round(self) -> list[str]:
        """What the user must know before `next_round`."""
        if not self.runs:
            return []
        return rounds.cautions(state_of(self), result_of(self.offers or self.runs[-1]))

    def next_round(self, *, reason: str = "", progress: Progress = silent) -> "Study":
        """Fill the free seats down the waiting lists. The result is the last of `runs`, and the new `offers`.

        It builds on the last offers, or else makes the last run the offers of round 1.
        """
        return next_round_by(self, partial(run, progress=progress), reason)

    def offer_seat(self, school: str, *, reason: str = "") -> "Study":
        """Offer one free seat to the next in line. The seat that she leaves stays free."""
        edit, run = editing.offer_seat(state_of(self), school)
        return _logging(self.adding(run), edit, reason)

    def adding(self, run: Run) -> "Study":
        """The study with one more run. A release goes in the ledger, and stays even if its run is removed."""
        ledger = self._ledger
        if run.privacy and run.privacy.release and run not in self.runs:
            ledger += (LedgerEntry.now(run.mechanism or "", run.privacy.cost),)
        study = self
        if run.mechanism and self.seed is None:
            study = self.redraw(run.seed, run.ties)
        return replace(study, runs=(*self.runs, run), _ledger=ledger)

    def release(
        self,
        path: str | Path,
        mechanism: str | AnyMechanism,
        options: Mapping[str, object] | None = None,
        *,
        seed: int | None = None,
        ties: Ties = "lottery",
        progress: Progress = silent,
    ) -> "Study":
        """Make a private run for real, with the operating system's noise. The seed decides only the lottery,
        which is the study's unless another is given.

        Returns the study with the release as its last run, once it is saved at `path`. Its cost is saved there
        first, and stays even if the run is cancelled. There is a warning if other studies have releases about these
        students.
        """
        from privmatch_desktop.study.releasing import released, warn_of_other_studies

        if seed is None and ties == "lottery":
            seed, ties = self.seed, self.ties
        seed = seed_or_new(seed)
        study = self.redraw(seed, ties)
        warn_of_other_studies(study)
        return released(study, Path(path), mechanism, options or {}, progress)

    def release_estimates(
        self,
        path: str | Path,
        options: Mapping[str, object] | None = None,
        *,
        run: Run | None = None,
        progress: Progress = silent,
    ) -> "Study":
        """Make private estimates of the cutoffs for real. They are the last of `estimates`. Otherwise as `release`.

        They are of `run`, or else of the roster as it is now, under the study's lottery.
        """
        from privmatch_desktop.study.releasing import released_estimates, warn_of_other_studies

        warn_of_other_studies(self)
        return released_estimates(self, Path(path), options or {}, run, progress)

    def removing(self, run: Run) -> "Study":
        changes = (entry.change for entry in state_of(self).log.entries)
        if any(isinstance(change, MakeOffers) and change.run is run for change in changes):
            raise InputError(f"'{run.title}' was marked as offers, so it stays on record.")
        runs = tuple(other for other in self.runs if other is not run)
        return replace(self, runs=runs, _removed=self._removed | {fingerprint(result_of(run))})

    def spent(self, *more: PrivacyCost) -> Spent:
        """What all the releases cost together, with `more` if those were made too."""
        return compose([*(entry.cost for entry in self._ledger), *more])

    def save(self, path: str | Path) -> "Study":
        """Write the file atomically. What another writer has added to it meanwhile is kept, and is in the result.

        Raises:
            InputError: if both have changed the roster or the rules. No release in its ledger is ever lost.
        """
        path = Path(path)
        require_writable(path)
        with locked(path):
            ledger = tuple(dict.fromkeys((*archive.ledger_in(path, self._identity), *self._ledger)))
            state = state_of(self)
            contents = archive.Contents(state.log, self.runs, ledger, self._identity, self._office, self._estimates)
            if stamp(path) != self._file and archive.identity_in(path) == self._identity:
                theirs = archive.read(path)
                contents = merged(contents, theirs, self._removed, path)
                if not self._office_is_unsaved:
                    contents = contents._replace(office=theirs.office)
            archive.write(path, contents)
            if contents.log is not state.log:
                state = State(contents.log)
            return replace(
                self,
                market=state.market,
                runs=contents.runs,
                _ledger=ledger,
                _state=state,
                _file=stamp(path),
                _office=contents.office,
                _office_is_unsaved=False,
                _estimates=contents.estimates,
            )

    @classmethod
    def open(cls, path: str | Path) -> "Study":
        """Needs neither the original spreadsheets nor the plugins, and runs no code from the file."""
        file = stamp(Path(path))
        log, runs, ledger, identity, office, estimates = archive.read(Path(path))
        state = State(log)
        return cls(state.market, runs, ledger, identity, state, file, _office=office, _estimates=estimates)


def next_round_by(study: Study, runner: Runner, reason: str = "") -> Study:
    if not study.offers:
        study = study.make_offers()
    state = state_of(study)
    number = rounds.offers_of(state).round + 1
    market = rounds.round_market(state, number)
    if state.rules.places:
        made = next_timetables(market, seed_or_new(study.seed), study.ties)
    else:
        made = runner(market, roles.for_rounds(market.rules).name, {}, seed=study.seed, ties=study.ties)
    edit = editing.Edit(MakeOffers(made, number), f"Made the offers of round {number}.")
    return _logging(study.adding(made), edit, reason)


def _logging(study: Study, edit: editing.Edit | None, reason: str) -> Study:
    if edit is None:
        return study
    before = state_of(study)
    state = meanings.after(before, before.log.adding(*edit, reason))
    cautions.warn(before, state)
    return replace(study, market=state.market, _state=state)


def _with(study: Study, log: Log) -> Study:
    state = State(log, state_of(study))
    return replace(study, market=state.market, _state=state)


def state_of(study: Study) -> State:
    state = study._state  # noqa: SLF001
    if state is None:
        return State(Log(study.market))
    if state.market is not study.market:  # as dataclasses.replace leaves it
        return State(state.log.adding(Import(study.market), "Replaced the roster."))
    return state


def write_copy(study: Study, path: Path) -> None:
    """To a file that nobody else writes, so there is nothing to wait for or to merge."""
    log, ledger, identity = state_of(study).log, ledger_of(study), identity_of(study)
    archive.write(path, archive.Contents(log, study.runs, ledger, identity, study.office, study.estimates))


def identity_of(study: Study) -> str:
    return study._identity  # noqa: SLF001


def ledger_of(study: Study) -> tuple[LedgerEntry, ...]:
    return study._ledger  # noqa: SLF001


def as_it_was(study: Study, run: Run) -> Study:
    """The study with the changes that this run saw, and no later ones."""
    then = _with(study, state_of(study).log.up_to(past_of(run.market).entries))
    if then.seed is None:
        return then.redraw(run.seed, run.ties)
    return then


def same_study(one: Study, other: Study) -> bool:
    """Whether both are copies of one study, perhaps from different times, and so share a ledger."""
    return identity_of(one) == identity_of(other)
