"""The tables that only a run under rules has."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.ids import natural_order
from privmatch_desktop.policy.model import Key
from privmatch_desktop.present.tables import SCHOOL, who
from privmatch_desktop.result import frames
from privmatch_desktop.result.criteria import criterion_rows
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.limits import Cap
from privmatch_desktop.rules.seating import memberships_held


def criteria(result: Result, school: int | None = None) -> pl.DataFrame | None:
    """How many each school admitted under each criterion, and the last distance. None if no order has criteria."""
    terms = result.standing.terms
    if not (terms.has_own_order or terms.division.reserves):
        return None
    rows = criterion_rows(result)
    columns = {SCHOOL: rows["school"], "School": result.market.school_names(rows["school"])}
    if rows["pool"].n_unique() > 1:
        columns["Pool"] = rows["pool"]
    columns |= {"Criterion": rows["criterion"], "Admitted": rows["admitted"]}
    maps = [
        step.nearest for policy in terms.policies for step in policy.order if isinstance(step, Key) and step.nearest
    ]
    if maps:
        columns["Last distance (km)" if maps[0].on_a_sphere else "Last distance"] = rows["last_distance"]
    frame = pl.DataFrame(columns)
    if school is None:
        return frame
    return frame.filter(pl.col(SCHOOL) == school)


def pools(result: Result) -> pl.DataFrame | None:
    """Each pool's seats, who has them and its cutoff. None with no reserves."""
    standing = result.standing
    division = standing.terms.division
    if not division.reserves:
        return None
    frame = pl.DataFrame(
        {
            SCHOOL: division.school,
            "School": result.market.school_names(division.school),
            "Pool": division.names,
            "Seats": standing.draw.pool_seats,
            "Admitted": standing.seating.held,
            "Members": pl.Series(members_seated(result)).set(pl.Series(division.reserve < 0), None),
            "Cutoff": frames.cutoffs(result)["in_words"],
        }
    )
    return frame.filter(pl.col("Seats") > 0)


def members_seated(result: Result) -> Longs:
    """How many of each reserve's seats its members have."""
    standing = result.standing
    reserve, pool = standing.terms.division.reserve, standing.seating.pool
    seated = np.flatnonzero((pool >= 0) & (reserve[pool] >= 0))
    is_member = memberships_held(standing.draw, result.matching)[seated] >> reserve[pool[seated]] & 1
    return np.bincount(pool[seated[is_member > 0]], minlength=len(reserve))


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
    by_criterion: pl.DataFrame | None, by_pool: pl.DataFrame | None, school: int
) -> list[tuple[str, list[str]]]:
    """One school's rows of `criteria` and `pools`, under a heading for each pool. A second line is an aside."""
    lines: dict[str, list[str]] = {}
    if by_pool is not None:
        for pool in by_pool.filter(pl.col(SCHOOL) == school).iter_rows(named=True):
            lines[pool["Pool"]] = [f"{pool['Admitted']:,} of {pool['Seats']:,} taken\nCutoff: {pool['Cutoff']}"]
    if by_criterion is not None:
        for row in by_criterion.filter(pl.col(SCHOOL) == school, pl.col("Admitted") > 0).iter_rows(named=True):
            line = f"{row['Criterion']}: {row['Admitted']:,}"
            for header, unit in (("Last distance (km)", " km"), ("Last distance", "")):
                if row.get(header) is not None:
                    line += f"\nThe last was {row[header]:,.2f}{unit} away"
            lines.setdefault(row.get("Pool", ""), []).append(line)
    return [(f"{pool[0].upper()}{pool[1:]} seats" if pool else "Admitted", own) for pool, own in lines.items()]


def limits_in_words(result: Result, school: int) -> list[str]:
    """Whether it is closed, and the load of each cap over it."""
    standing = result.standing
    lines = []
    if standing.closed[school]:
        lines.append("It does not run, for want of its minimum.")
    for node in standing.draw.tree.above(school)[1:]:
        cap = standing.draw.limits.caps[node - result.market.n_schools]
        lines.append(f"{standing.breaches.loads[node]:,} of at most {cap.seats:,} students are under {cap}.")
    return lines


def under_cap(result: Result, cap: Cap) -> pl.DataFrame:
    """The students at its schools."""
    place = result.matching.school
    students = np.flatnonzero(np.isin(place, cap.schools))
    students = students[np.argsort(place[students], kind="stable")]
    return pl.DataFrame({"School": result.market.school_names(place[students]), **who(result.market, students)})
