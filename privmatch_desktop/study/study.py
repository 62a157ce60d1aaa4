"""A market, its runs, and the ledger of the privacy that its releases spent."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.privacy.accounting import PrivacyCost, Spent, compose, round_up
from privmatch_desktop.progress import Progress, silent
from privmatch_desktop.result.run import Run, run_loaded
from privmatch_desktop.study import archive
from privmatch_desktop.study.ledger import LedgerEntry
from privmatch_desktop.words import count, number

ENDING = ".privmatch"


@dataclass(frozen=True, eq=False)
class Study:
    """Immutable: `adding` gives a new study. The file is confidential, since it holds the roster."""

    market: Market
    runs: tuple[Run, ...] = ()
    _ledger: tuple[LedgerEntry, ...] = ()
    _identity: str = field(default_factory=lambda: uuid.uuid4().hex)

    def adding(self, run: Run) -> "Study":
        """The study with one more run. A release goes in the ledger, and stays even if its run is removed."""
        ledger = self._ledger
        if run.privacy and run.privacy.release and run not in self.runs:
            time = datetime.now(UTC).isoformat(timespec="seconds")
            ledger += (LedgerEntry(uuid.uuid4().hex, time, run.mechanism or "", run.privacy.cost),)
        return replace(self, runs=(*self.runs, run), _ledger=ledger)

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
        """Make a private run for real, with the operating system's noise. The seed decides only the lottery.

        Returns the study with the release as its last run, once it is saved at `path` with its ledger.
        """
        seed = seed_or_new(seed)
        run = run_loaded(self.market, find(mechanism), options or {}, seed, ties, release=True, progress=progress)
        return self.adding(run).save(path)

    def removing(self, run: Run) -> "Study":
        return replace(self, runs=tuple(other for other in self.runs if other is not run))

    def spent(self, *more: PrivacyCost) -> Spent:
        """What all the releases cost together, with `more` if those were made too."""
        return compose([*(entry.cost for entry in self._ledger), *more])

    def save(self, path: str | Path) -> "Study":
        """Write the file atomically. No release that is in its ledger is ever lost by that."""
        on_file = archive.ledger_in(Path(path), self._identity)
        ledger = tuple(dict.fromkeys((*on_file, *self._ledger)))
        archive.write(Path(path), self._identity, self.market, self.runs, ledger)
        return replace(self, _ledger=ledger)

    @classmethod
    def open(cls, path: str | Path) -> "Study":
        """Needs neither the original spreadsheets nor the plugins, and runs no code from the file."""
        return cls(*archive.read(Path(path)))


def same_study(one: Study, other: Study) -> bool:
    """Whether both are copies of one study, perhaps from different times, and so share a ledger."""
    return one._identity == other._identity  # noqa: SLF001


def spent_in_words(spent: Spent) -> str:
    if not spent.releases:
        return "no release yet"
    return (
        f"{count(spent.releases, 'release')}, epsilon = {round_up(spent.epsilon, 4)} and delta = "
        f"{number(spent.delta)} in all"
    )
