"""Runs side by side: who is better or worse off, and at which schools."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints, Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import pick, positions
from privmatch_desktop.market.market import Market, past_of
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import best_choice, pair_keys, pairs_on, schools_by_student
from privmatch_desktop.policy.rules import NO_RULES
from privmatch_desktop.present import tables
from privmatch_desktop.present.columns import run_letter
from privmatch_desktop.result import frames
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.rules.review import changed_sentences
from privmatch_desktop.text.words import count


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
    added: int = 0
    removed: int = 0
    """The students who are only on the second run's roster, and only on the first's."""

    def __str__(self) -> str:
        if not self.students.height:
            return "Every student has the same place in both."
        better = count(self.better, "student is", "students are")
        text = f"{better} better off, {self.worse:,} worse off, and {self.same:,} neither."
        for number, verb in ((self.added, "joined"), (self.removed, "left")):
            if number:
                text += f" {count(number, 'student has', 'students have')} {verb} the roster."
        return text


def comparable(first: Run | Result, second: Run | Result) -> bool:
    """Whether they have a student in common."""
    one, other = first.market.students, second.market.students
    return one == other or bool((positions(one, other) >= 0).any())


def compare(first: Run, second: Run, name: str = "B") -> Comparison:
    """In the tables, the first run is called A and the second `name`."""
    return between(result_of(first), result_of(second), name)


def movers(first: Result, second: Result) -> tuple[Longs, Longs]:
    """The second run's students whose place differs, with 1 for each who is better off and -1 for each who is worse."""
    market = second.market
    earlier = positions(first.market.students, market.students)
    if market.n_students and not (earlier >= 0).any():
        raise InputError("These runs have no student in common. Compare runs of one roster.")
    if timetables := second.timetables or first.timetables:
        moved = np.intersect1d(np.hstack(_differing(first, second))[0], np.flatnonzero(earlier >= 0)).astype(np.int64)
        values = [timetables.values_of(*pairs_on(timetables.market, run.matching)) for run in (first, second)]
        gain = (values[1] - values[0])[moved if second.timetables else earlier[moved]]
        return moved, np.sign(gain.round(9)).astype(np.int64)
    school_then = np.append(first.matching.school, -1)[earlier]
    was = np.append(positions(market.schools, first.market.schools), -1)[school_then]
    differs = (was != second.matching.school) | ((was < 0) & (school_then >= 0))
    moved = np.flatnonzero((earlier >= 0) & differs)
    return moved, _by_her_list(first, second, earlier, moved)


def _differing(first: Result, second: Result) -> tuple[Ints, Ints]:
    """The places that only the first run has, and those of only the second, by the numbers of its roster."""
    before, after = (pairs_on(second.market, run.matching) for run in (first, second))
    were, are = (pair_keys(second.market, *pairs) for pairs in (before, after))
    return before[:, ~np.isin(were, are)], after[:, ~np.isin(are, were)]


def between(first: Result, second: Result, name: str = "B") -> Comparison:
    """Students and schools are known by their ids, so the roster may have changed between the two."""
    market = second.market
    moved, change = movers(first, second)
    earlier = positions(first.market.students, market.students)
    both = earlier >= 0
    added, gone = np.flatnonzero(~both), np.setdiff1d(np.arange(first.market.n_students), earlier)
    verdicts = pl.Series(["worse", "equal", "better"]).gather(change + 1)
    students = [
        _rows(first, second, name, earlier[moved], moved).with_columns(Change=verdicts),
        _rows(first, second, name, earlier[added], added).with_columns(Change=pl.lit(f"only in {name}")),
        _rows(first, second, name, gone, np.full(len(gone), -1)).with_columns(Change=pl.lit("only in A")),
    ]
    m = market.n_schools
    schools_then = positions(first.market.schools, market.schools)
    admitted_then = np.append(first.matching.enrolled, 0)[schools_then]
    if first.timetables or second.timetables:
        arriving = _differing(first, second)[1][1]
    else:
        arriving = second.matching.school[np.append(moved, added)]
    joined = np.bincount(arriving + 1, minlength=m + 1)[1:]
    left = admitted_then + joined - second.matching.enrolled
    schools = {
        tables.SCHOOL: np.arange(m),
        "School": market.school_names(np.arange(m)),
        "Admitted in A": admitted_then,
        f"Admitted in {name}": second.matching.enrolled,
        "Left": left,
        "Joined": joined,
        "Cutoff in A": pick(frames.cutoffs_by_school(first), schools_then),
        f"Cutoff in {name}": frames.cutoffs_by_school(second),
    }
    better = int((change > 0).sum())
    worse = int((change < 0).sum())
    by_school = pl.DataFrame(schools).sort(pl.col("Left") + pl.col("Joined"), descending=True, maintain_order=True)
    reserves = _by_reserve(first, second, name, earlier, moved, change)
    table = pl.concat(students, how="diagonal")
    return Comparison(
        better, worse, int(both.sum()) - better - worse, table, by_school, reserves, len(added), len(gone)
    )


def _rows(first: Result, second: Result, name: str, before: Ints | Longs, after: Longs) -> pl.DataFrame:
    """Some students, as indices into each run's roster, with -1 where it lacks them."""
    columns = tables.who(second.market, after)
    if (after < 0).any():
        columns = tables.who(first.market, before.astype(np.int64)) | {
            tables.STUDENT: pl.Series(after).replace(-1, None)
        }
    columns["Change"] = pl.repeat("", len(after), eager=True)
    for letter_, run, students in (("A", first, before), (name, second, after)):
        if first.timetables or second.timetables:
            columns[f"Schools in {letter_}"] = pick(schools_by_student(run.matching, ", ", by_name=True), students)
            continue
        columns[f"School in {letter_}"] = run.market.school_names(np.append(run.matching.school, -1)[students])
        columns[f"Choice in {letter_}"] = pick(pl.Series(run.matching.choice), students).replace(0, None)
    return pl.DataFrame(columns)


def _by_her_list(first: Result, second: Result, earlier: Ints, moved: Longs) -> Longs:
    """1 where a student is better off in the second run, and -1 where worse. The longer of her two lists is used."""
    then, now = first.market, second.market
    was, is_ = first.matching.school[earlier[moved]], second.matching.school[moved]
    by_then = _badness(then, earlier[moved], was, then) - _badness(then, earlier[moved], is_, now)
    by_now = _badness(now, moved, was, then) - _badness(now, moved, is_, now)
    was_longer = np.diff(then.starts)[earlier[moved]] >= np.diff(now.starts)[moved]
    is_corrected = np.diff(then.starts)[earlier[moved]] == np.diff(now.starts)[moved]
    change: Longs = np.sign(np.where(was_longer & ~(is_corrected & _is_later(second, first)), by_then, by_now))
    return change


def _is_later(one: Result, other: Result) -> bool:
    """A what-if, such as a lie, does not make its list the true one. A correction in the study's log does."""
    return past_of(one.market).entries > past_of(other.market).entries


def _by_reserve(
    first: Result, second: Result, name: str, earlier: Ints, moved: Longs, change: Longs
) -> pl.DataFrame | None:
    reserves = {reserve.name: (reserve, run) for run in (first, second) for reserve in run.standing.rules.reserve}
    rows = []
    for reserve, run in reserves.values():
        members = run.standing.meeting(reserve.for_)
        if run is not second:
            members = np.append(members, False)[earlier]
        members &= earlier >= 0
        for who, group in (("Members", members), ("Others", ~members & (earlier >= 0))):
            row: dict[str, object] = {"Reserve": reserve.name, "Who": who, "Students": int(group.sum())}
            row["First choice in A"] = int((best_choice(first.matching)[earlier[group]] == 1).sum())
            row[f"First choice in {name}"] = int((best_choice(second.matching)[group] == 1).sum())
            own = change[group[moved]]
            rows.append(row | {"Better": int((own > 0).sum()), "Worse": int((own < 0).sum())})
    if not rows:
        return None
    return pl.DataFrame(rows)


def _badness(market: Market, students: Ints | Longs, schools: Ints, of: Market) -> Longs:
    """Which of their choices some schools of the roster `of` are. One not listed comes next, and no place last."""
    places = np.full(market.n_students, -1)
    places[students] = np.append(positions(market.schools, of.schools), -1)[schools]
    choice = Matching(market, places).choice[students]
    return np.where(choice > 0, choice, np.iinfo(np.int32).max + (schools < 0).astype(np.int64))


def _if_comparable(first: Result, second: Result) -> Comparison | None:
    if not comparable(first, second):
        return None
    return between(first, second)


def side_by_side(runs: Sequence[Result]) -> pl.DataFrame:
    """A row for each run, lettered from A, each compared with A."""
    changes = [None, *(_if_comparable(runs[0], run) for run in runs[1:])]
    return pl.DataFrame(
        {
            "Run": [f"{run_letter(i)}: {run.title}{_policy(run, runs[0])}" for i, run in enumerate(runs)],
            "Placed": [run.matching.placed for run in runs],
            "First choice": [int((best_choice(run.matching) == 1).sum()) for run in runs],
            **_of_timetables(runs),
            "Filled-seat pairs": [run.audit.filled_seat_pairs for run in runs],
            "Empty-seat pairs": [run.audit.empty_seat_pairs for run in runs],
            "Better than A": pl.Series([change and change.better for change in changes], dtype=pl.Int64),
            "Worse than A": pl.Series([change and change.worse for change in changes], dtype=pl.Int64),
        }
    )


def _of_timetables(runs: Sequence[Result]) -> dict[str, list[int | float | None]]:
    if not any(run.timetables for run in runs):
        return {}
    standings = [run.timetables for run in runs]
    return {
        "Places": [int(run.matching.enrolled.sum()) for run in runs],
        "Worst share": [float(one.shares.min(initial=1)) if one else None for one in standings],
        "Pairs with envy": [int(one.envied.sum()) if one else None for one in standings],
    }


def _policy(run: Result, first: Result) -> str:
    if run.market.rules == first.market.rules or run.note or is_later_round(run):
        return ""
    if run.market.rules is None:
        return ", with no rules"
    return ", under other rules"


def rule_differences(first: Result, second: Result) -> list[str]:
    """The sentences of each policy that the other lacks, or has in another place."""
    gone, new = changed_sentences(first.market.rules, second.market.rules, second.market)
    return [*(f"Only in A: {text}" for text in gone), *(f"Only in B: {text}" for text in new)]


def titles_of(runs: Sequence[Run]) -> dict[Run, str]:
    """Where the runs' rules differ, each title says which it had. They are numbered as they first appear."""
    own = {run: (run.market.rules or NO_RULES).changed(round=None, pinned=None) for run in runs}  # no part of a policy
    policies = list(dict.fromkeys(own.values()))
    if len(policies) < 2:
        return {run: run.title for run in runs}
    names = {rules: f"policy {i}" for i, rules in enumerate(filter(None, policies), 1)}
    return {run: f"{run.title} ({names.get(own[run], 'no rules')})" for run in runs}
