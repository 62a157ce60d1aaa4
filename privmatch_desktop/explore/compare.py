"""Runs side by side: who is better or worse off, and at which schools."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Longs
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.present import tables
from privmatch_desktop.result import frames
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.rules.review import meeting
from privmatch_desktop.rules.rules import NO_RULES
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
    reserves: pl.DataFrame | None = None
    """For each reserve of either run, how its members and the others fare."""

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
    change = np.sign(_badness(before, moved) - _badness(after, moved))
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
        "Cutoff in A": frames.cutoffs_by_school(first),
        f"Cutoff in {name}": frames.cutoffs_by_school(second),
    }
    better = int((change > 0).sum())
    worse = int((change < 0).sum())
    by_school = pl.DataFrame(schools).sort(pl.col("Left") + pl.col("Joined"), descending=True, maintain_order=True)
    return Comparison(
        better,
        worse,
        market.n_students - better - worse,
        pl.DataFrame(students),
        by_school,
        _by_reserve(first, second, name, moved, change),
    )


def _by_reserve(first: Result, second: Result, name: str, moved: Longs, change: Longs) -> pl.DataFrame | None:
    terms = {
        reserve.name: (reserve, run.standing.terms)
        for run in (first, second)
        for reserve in run.standing.terms.rules.reserve
    }
    rows = []
    for reserve, own_terms in terms.values():
        members = meeting(reserve.for_, own_terms)
        for who, group in (("Members", members), ("Others", ~members)):
            row: dict[str, object] = {"Reserve": reserve.name, "Who": who, "Students": int(group.sum())}
            for letter_, run in (("A", first), (name, second)):
                row[f"First choice in {letter_}"] = int((run.matching.choice[group] == 1).sum())
            own = change[group[moved]]
            rows.append(row | {"Better": int((own > 0).sum()), "Worse": int((own < 0).sum())})
    if not rows:
        return None
    return pl.DataFrame(rows)


def _badness(matching: Matching, students: Longs) -> Longs:
    """The choices received. A school that is not on her list comes after them all, and no place comes last."""
    off_list = np.iinfo(np.int32).max + (matching.school[students] < 0).astype(np.int64)
    return np.where(matching.choice[students] > 0, matching.choice[students], off_list)


def _if_comparable(first: Result, second: Result) -> Comparison | None:
    if not comparable(first, second):
        return None
    return between(first, second)


def side_by_side(runs: Sequence[Result]) -> pl.DataFrame:
    """A row for each run, lettered from A, each compared with A."""
    changes = [None, *(_if_comparable(runs[0], run) for run in runs[1:])]
    return pl.DataFrame(
        {
            "Run": [f"{letter(i)}: {run.title}{_policy(run, runs[0])}" for i, run in enumerate(runs)],
            "Placed": [run.matching.placed for run in runs],
            "First choice": [int((run.matching.choice == 1).sum()) for run in runs],
            "Filled-seat pairs": [run.audit.filled_seat_pairs for run in runs],
            "Empty-seat pairs": [run.audit.empty_seat_pairs for run in runs],
            "Better than A": pl.Series([change and change.better for change in changes], dtype=pl.Int64),
            "Worse than A": pl.Series([change and change.worse for change in changes], dtype=pl.Int64),
        }
    )


def _policy(run: Result, first: Result) -> str:
    if run.market.rules == first.market.rules or run.note:
        return ""
    if run.market.rules is None:
        return ", with no rules"
    return ", under other rules"


def rule_differences(first: Result, second: Result) -> list[str]:
    """The sentences of each policy that the other lacks, or has in another place."""
    one, other = ((run.market.rules or NO_RULES).in_words() for run in (first, second))
    sides = {"-": "Only in A", "+": "Only in B"}
    return [f"{sides[line[0]]}: {line[1:].strip()}" for line in difflib.ndiff(one, other) if line[0] in sides]


def titles_of(runs: Sequence[Run]) -> dict[Run, str]:
    """Where the runs' rules differ, each title says which it had. They are numbered as they first appear."""
    policies = list(dict.fromkeys(run.market.rules for run in runs))
    if len(policies) < 2:
        return {run: run.title for run in runs}
    names = {rules: f"policy {i}" for i, rules in enumerate(filter(None, policies), 1)}
    return {run: f"{run.title} ({names[run.market.rules] if run.market.rules else 'no rules'})" for run in runs}


def letter(index: int) -> str:
    """A to Z, then A1 to Z1, and so on."""
    lap, place = divmod(index, 26)
    name = chr(ord("A") + place)
    if lap > 0:
        name += str(lap)
    return name
