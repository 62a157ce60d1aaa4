"""The tables that only a run under rules has."""

from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.ids import natural_order
from privmatch_desktop.policy.model import Key
from privmatch_desktop.policy.rules import orders
from privmatch_desktop.present.columns import LAST_DISTANCE, Column, distance
from privmatch_desktop.present.tables import SCHOOL, who
from privmatch_desktop.result import frames
from privmatch_desktop.result.criteria import criterion_rows
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.limits import Cap
from privmatch_desktop.text.words import capital


class Line(NamedTuple):
    fact: str
    aside: str = ""


def criteria(result: Result, school: int | None = None) -> pl.DataFrame | None:
    """How many each school admitted under each criterion, and the last distance. None if no order has criteria."""
    if not (result.standing.has_own_order or result.standing.has_reserves):
        return None
    rows = criterion_rows(result)
    columns = {SCHOOL: rows["school"], "School": result.market.school_names(rows["school"])}
    if rows["pool"].n_unique() > 1:
        columns["Pool"] = rows["pool"]
    columns |= {"Criterion": rows["criterion"], "Admitted": rows["admitted"]}
    last = last_distance(result)
    if last:
        columns[last.header] = rows["last_distance"]
    frame = pl.DataFrame(columns)
    if school is None:
        return frame
    return frame.filter(pl.col(SCHOOL) == school)


def last_distance(result: Result) -> Column | None:
    """That column of `criteria`, if some order goes by distance."""
    rules = result.standing.rules
    maps = (step.nearest for order in orders(rules) for step in order if isinstance(step, Key) and step.nearest)
    return next((distance(LAST_DISTANCE, one.ruler(rules.distance_unit)) for one in maps), None)


def pools(result: Result) -> pl.DataFrame | None:
    """Each pool's seats, who has them and its cutoff. None with no reserves."""
    standing = result.standing
    division = standing.division
    if not division.reserves:
        return None
    frame = pl.DataFrame(
        {
            SCHOOL: division.school,
            "School": result.market.school_names(division.school),
            "Pool": division.names,
            "Seats": standing.pool_seats,
            "Admitted": standing.seating.held,
            "Members": pl.Series(members_seated(result)).set(pl.Series(division.reserve < 0), None),
            "Cutoff": frames.cutoffs(result)["in_words"],
        }
    )
    return frame.filter(pl.col("Seats") > 0)


def members_seated(result: Result) -> Longs:
    """How many of each reserve's seats its members have."""
    standing = result.standing
    return np.bincount(standing.seating.pool[standing.sits_as_a_member], minlength=len(standing.division.reserve))


def loads(result: Result) -> pl.DataFrame | None:
    """Each cap's limit and how many students it has. None with no caps."""
    caps = result.strict.limits.caps
    if not caps:
        return None
    enrolled, names = result.matching.enrolled, result.market.school_names(np.arange(result.market.n_schools))
    rows = []
    for cap in caps:
        running = [f"{names[school]} ({enrolled[school]:,})" for school in cap.schools if enrolled[school]]
        students = int(enrolled[list(cap.schools)].sum())
        rows.append((cap.by, cap.name, cap.seats, students, max(cap.seats - students, 0), ", ".join(running)))
    frame = pl.DataFrame(rows, schema=["Cap", "Name", "Limit", "Students", "Room left", "Schools"], orient="row")
    return frame[natural_order(frame["Cap"] + " " + frame["Name"])]


def in_words(
    result: Result, by_criterion: pl.DataFrame | None, by_pool: pl.DataFrame | None, school: int
) -> list[tuple[str, list[Line]]]:
    """One school's rows of `criteria` and `pools`, under a heading for each pool."""
    lines: dict[str, list[Line]] = {}
    last = last_distance(result)
    if by_pool is not None:
        for pool in by_pool.filter(pl.col(SCHOOL) == school).iter_rows(named=True):
            lines[pool["Pool"]] = [
                Line(f"{pool['Admitted']:,} of {pool['Seats']:,} taken", f"Cutoff: {pool['Cutoff']}")
            ]
    if by_criterion is not None:
        for row in by_criterion.filter(pl.col(SCHOOL) == school, pl.col("Admitted") > 0).iter_rows(named=True):
            line = Line(f"{row['Criterion']}: {row['Admitted']:,}")
            if last and last.ruler and row[last.header] is not None:
                line = line._replace(aside=f"The last was {last.ruler.in_words(row[last.header])} away")
            lines.setdefault(row.get("Pool", ""), []).append(line)
    return [(f"{capital(pool)} seats" if pool else "Admitted", own) for pool, own in lines.items()]


def limits_in_words(result: Result, school: int) -> list[str]:
    """Whether it is closed, and the load of each cap over it."""
    standing = result.standing
    lines = []
    if standing.closed[school]:
        lines.append("It does not run, for want of its minimum.")
    for cap, load in standing.caps_over(school):
        lines.append(f"{load:,} of at most {cap.seats:,} students are under {cap}.")
    return lines


def under_cap(result: Result, cap: Cap) -> pl.DataFrame:
    """The students at its schools."""
    place = result.matching.school
    students = np.flatnonzero(np.isin(place, cap.schools))
    students = students[np.argsort(place[students], kind="stable")]
    return pl.DataFrame({"School": result.market.school_names(place[students]), **who(result.market, students)})
