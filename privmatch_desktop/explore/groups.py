"""How each group of students fares, in one run or between two."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.explore import compare
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.seats import best_choice, has_a_place
from privmatch_desktop.present import tables
from privmatch_desktop.present.columns import MEAN_DISTANCE, distance
from privmatch_desktop.present.grouping import Grouping, student_column, student_columns, students_by
from privmatch_desktop.present.places import readable_places
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, result_of

_MOST_GROUPS = 1000


@dataclass(frozen=True, eq=False)
class Groups:
    """A run's results by group. Nothing is suppressed, so they are confidential."""

    column: str
    outcomes: pl.DataFrame
    """A row for each group: its students, how many are placed and have a first choice, and how far they travel."""
    mix: pl.DataFrame
    """A row for each school, with how many it holds of each group."""
    changes: pl.DataFrame | None = None
    """A row for each group, with the other run as A and this one as B."""
    warnings: tuple[str, ...] = ()


def group_columns(market: Market) -> list[str]:
    """The students' columns that make sensible groups."""
    return student_columns(market)


def by_group(run: Run | Result, column: str, against: Run | Result | None = None) -> Groups:
    """A run's results for each value of one of the students' columns, and what changed from the run `against`.

    Values that differ only in case or spaces are one group, and so are the blanks. More than 20 different numbers
    or dates go in five bands of about equal size.

    >>> import privmatch_desktop as pm
    >>> run = pm.run(pm.generate("borough"), "student-da", seed=1)
    >>> pm.by_group(run, "low_income").outcomes["Group"].to_list()
    ['no', 'yes']
    """
    result = _result(run)
    market = result.market
    column = student_column(market, column)
    groups = _groups(market, column)
    places, trouble = readable_places(result)
    outcomes = {
        "Group": pl.Series(groups.names, dtype=pl.String),
        "Students": np.bincount(groups.of, minlength=len(groups.names)),
        "Placed": _counted(groups, has_a_place(result.matching)),
        "First choice": _counted(groups, best_choice(result.matching) == 1),
    }
    if timetables := result.timetables:
        for header, each in (("Places", timetables.given), ("Gaps", timetables.gaps)):
            outcomes[header] = np.bincount(groups.of, each, len(groups.names)).astype(np.int64)
        outcomes["Mean share"] = _mean(groups, timetables.shares)
    if places:
        outcomes[distance(MEAN_DISTANCE, places.ruler).header] = _mean(groups, places.travelled * places.ruler.factor)
    changes = None
    if against is not None:
        changes = between_groups(_result(against), result, column)
    warnings = (f"Distances are left out. {trouble}",) if trouble else ()
    return Groups(column, pl.DataFrame(outcomes), _mix(result, groups), changes, warnings)


def between_groups(first: Result, second: Result, column: str, name: str = "B") -> pl.DataFrame:
    """Of the students who are in both runs, known by id. Each is in her group of the second run, called `name`."""
    moved, change = compare.movers(first, second)
    column = student_column(second.market, column)
    everyone = _groups(second.market, column)
    earlier = positions(first.market.students, second.market.students)
    both = np.flatnonzero(earlier >= 0)
    groups = Grouping(everyone.names, everyone.of[both])
    sides: tuple[tuple[str, Result, Ints | Longs], ...] = (("A", first, earlier[both]), (name, second, both))
    table: dict[str, Longs | pl.Series] = {
        "Group": pl.Series(groups.names, dtype=pl.String),
        "Students": np.bincount(groups.of, minlength=len(groups.names)),
    }
    for header, sign in ((f"Better in {name}", 1), (f"Worse in {name}", -1)):
        table[header] = _counted(groups, np.isin(both, moved[change == sign]))
    for letter, run, students in sides:
        table[f"Placed in {letter}"] = _counted(groups, has_a_place(run.matching)[students])
    for letter, run, students in sides:
        table[f"First choice in {letter}"] = _counted(groups, best_choice(run.matching)[students] == 1)
    for letter, run, students in sides:
        places, _ = readable_places(run)
        if places:
            header = distance(MEAN_DISTANCE, places.ruler, letter).header
            table[header] = _mean(groups, places.travelled[students] * places.ruler.factor)
    return pl.DataFrame(table)


def with_shares(outcomes: pl.DataFrame) -> pl.DataFrame:
    """Groups differ in size, so people compare them by shares."""
    shares = {"Share placed": "Placed", "Share with first choice": "First choice"}
    for header, counted in shares.items():
        share = (outcomes[counted] / outcomes["Students"]).alias(header)
        outcomes = outcomes.clone().insert_column(outcomes.get_column_index(counted) + 1, share)
    return outcomes


def _result(run: Run | Result) -> Result:
    if isinstance(run, Run):
        return result_of(run)
    return run


def _groups(market: Market, column: str) -> Grouping:
    groups = students_by(market, column)
    if len(groups.names) > _MOST_GROUPS:
        raise InputError(
            f"The column '{column}' has {len(groups.names):,} different values, which is too many for groups. "
            f"Choose one with at most {_MOST_GROUPS:,}."
        )
    return groups


def _counted(groups: Grouping, flagged: Flags) -> Longs:
    return np.bincount(groups.of[flagged], minlength=len(groups.names))


def _mean(groups: Grouping, values: Floats) -> pl.Series:
    """Of the values that are known. Null for a group with none."""
    known = ~np.isnan(values)
    totals = np.bincount(groups.of[known], values[known], len(groups.names))
    return (pl.Series(totals, dtype=pl.Float64) / pl.Series(_counted(groups, known))).fill_nan(None).round(2)


def _mix(result: Result, groups: Grouping) -> pl.DataFrame:
    market, seats = result.market, result.standing.seats
    schools = np.arange(market.n_schools)
    cell = (groups.of[seats.student] * market.n_schools + seats.school)[seats.school >= 0]
    counts = np.bincount(cell, minlength=len(groups.names) * market.n_schools)
    table: dict[str, Longs | pl.Series] = {tables.SCHOOL: schools, "School": market.school_names(schools)}
    for name, held in zip(groups.names, counts.reshape(len(groups.names), market.n_schools), strict=True):
        header = name
        # It must not take the place of one of our columns, nor be what polars reads as a pattern.
        while (
            header in table
            or header in (tables.STUDENT, "status", "*")
            or (header.startswith("^") and header.endswith("$"))
        ):
            header = f"'{header}'"
        table[header] = held
    return pl.DataFrame(table)
