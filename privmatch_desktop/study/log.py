"""A study's log of changes. It only grows, so the state that any run saw can be had again."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import polars as pl

from privmatch_desktop.market.market import Market
from privmatch_desktop.study.changes import Change, Undo
from privmatch_desktop.text.meaning import Meanings


@dataclass(frozen=True, eq=False)
class Entry:
    change: Change
    text: str
    reason: str
    time: str
    """ISO 8601, in the office's own time zone."""
    meanings: Meanings = field(default_factory=dict)
    """What was decided about the columns as the change was made."""

    @property
    def day_and_time(self) -> str:
        return self.time[:16].replace("T", " ")

    def __str__(self) -> str:
        line = f"{self.day_and_time}  {self.text}".lstrip()
        if self.reason:
            line += f" Reason: {self.reason}"
        return line


@dataclass(frozen=True, eq=False)
class Log:
    first: Market
    """The roster as it was first imported."""
    entries: tuple[Entry, ...] = ()

    @cached_property
    def undone(self) -> frozenset[int]:
        undone = set()
        for index in reversed(range(len(self.entries))):
            change = self.entries[index].change
            if isinstance(change, Undo) and index not in undone:
                undone.add(change.entry)
        return frozenset(undone)

    @cached_property
    def in_force(self) -> dict[int, Entry]:
        standing = ((index, entry) for index, entry in enumerate(self.entries) if index not in self.undone)
        return {index: entry for index, entry in standing if not isinstance(entry.change, Undo)}

    def adding(self, change: Change, text: str, reason: str = "") -> "Log":
        time = datetime.now().astimezone().isoformat(timespec="seconds")
        return Log(self.first, (*self.entries, Entry(change, text, reason.strip(), time)))

    def noting(self, meanings: Meanings) -> "Log":
        """With what its last change decided."""
        return Log(self.first, (*self.entries[:-1], replace(self.entries[-1], meanings=meanings)))

    def up_to(self, length: int) -> "Log":
        return Log(self.first, self.entries[:length])

    def frame(self) -> pl.DataFrame:
        rows = [
            (index + 1, entry.day_and_time, entry.text, entry.reason, index in self.undone)
            for index, entry in enumerate(self.entries)
        ]
        schema = {"number": pl.Int64, "time": pl.String, "change": pl.String, "reason": pl.String, "undone": pl.Boolean}
        return pl.DataFrame(rows, schema, orient="row")
