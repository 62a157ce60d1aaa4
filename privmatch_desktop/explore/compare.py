"""Runs side by side: who is better or worse off, and at which schools."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Ints
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.present import tables
from privmatch_desktop.result import frames
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.words import count


@dataclass(frozen=True, eq=False)
class Comparison:
    """How students fare in a second run, by their own lists, against a first."""

    better: int
    worse: int
    same: int
    students: pl.DataFrame
    """Those whose place differs."""
    schools: pl.DataFrame

    def __str__(self) -> str:
        if not self.students.height:
            return "Every student has the same place in both."
        return (
            f"{count(self.better, 'student is', 'students are')} better off, {self.worse:,} worse off, and "
            f"{self.same:,} neither."
        )


def comparable(first: Run | Result, second: Run | Result) -> bool:
    return first.market.students == second.market.students and first.market.schools == second.market.schools


def compare(first: Run, second: Run, name: str = "B") -> Comparison:
    """In the tables, the first run is called A and the second `name`."""
    return between(result_of(first), result_of(second), name)


def between(first: Result, second: Result, name: str = "B") -> Comparison:
    if not comparable(first, second):
        raise InputError("These runs have different students or schools. Compare runs of one roster.")
    # After a withdrawal, only the other market still has her list.
    market = max(first.market, second.market, key=lambda market: len(market.school))
    before = Matching(market, first.matching.school)
    after = Matching(market, second.matching.school)
    moved = np.flatnonzero(before.school != after.school)
    change = np.sign(_none_last(before.choice[moved]).astype(np.int64) - _none_last(after.choice[moved]))
    students = tables.who(market, moved) | {
        "Change": pl.Series(["worse", "equal", "better"]).gather(change + 1),
        "School in A": market.school_names(before.school[moved]),
        "Choice in A": pl.Series(before.choice[moved]).replace(0, None),
        f"School in {name}": market.school_names(after.school[moved]),
        f"Choice in {name}": pl.Series(after.choice[moved]).replace(0, None),
    }
    m = market.n_schools
    left, joined = (np.bincount(side.school[moved] + 1, minlength=m + 1)[1:] for side in (before, after))
    schools = {
        tables.SCHOOL: np.arange(m),
        "School": market.school_names(np.arange(m)),
        "Admitted in A": before.enrolled,
        f"Admitted in {name}": after.enrolled,
        "Left": left,
        "Joined": joined,
        "Cutoff in A": frames.cutoffs(first)["in_words"],
        f"Cutoff in {name}": frames.cutoffs(second)["in_words"],
    }
    better = int((change > 0).sum())
    worse = int((change < 0).sum())
    by_school = pl.DataFrame(schools).sort(pl.col("Left") + pl.col("Joined"), descending=True, maintain_order=True)
    return Comparison(better, worse, market.n_students - better - worse, pl.DataFrame(students), by_school)


def _none_last(choice: Ints) -> Ints:
    """The choices received, with 0 (no school on her list) made the worst."""
    return np.where(choice > 0, choice, np.iinfo(np.int32).max)


def _if_comparable(first: Result, second: Result) -> Comparison | None:
    if not comparable(first, second):
        return None
    return between(first, second)


def side_by_side(runs: Sequence[Result]) -> pl.DataFrame:
    """A row for each run, lettered from A, each compared with A."""
    changes = [None, *(_if_comparable(runs[0], run) for run in runs[1:])]
    return pl.DataFrame(
        {
            "Run": [f"{letter(i)}: {run.title}" for i, run in enumerate(runs)],
            "Placed": [run.matching.placed for run in runs],
            "First choice": [int((run.matching.choice == 1).sum()) for run in runs],
            "Filled-seat pairs": [run.audit.filled_seat_pairs for run in runs],
            "Empty-seat pairs": [run.audit.empty_seat_pairs for run in runs],
            "Better than A": pl.Series([change and change.better for change in changes], dtype=pl.Int64),
            "Worse than A": pl.Series([change and change.worse for change in changes], dtype=pl.Int64),
        }
    )


def letter(index: int) -> str:
    """A to Z, then A1 to Z1, and so on."""
    lap, place = divmod(index, 26)
    name = chr(ord("A") + place)
    if lap > 0:
        name += str(lap)
    return name
