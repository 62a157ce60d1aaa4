"""What authorities publish: how many each school admitted under each criterion, and the last distance offered."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats, Longs
from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import EXTRA, Key
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.merit_words import NO_CRITERION
from privmatch_desktop.rules.merits import Kind, Merit, by_order, merits
from privmatch_desktop.text.words import capital, number

_EVERYONE = "All applicants"
_GROUPING = (Kind.MET, Kind.CRITERION, Kind.POINTS)
_BY_RIGHT, _ON_MERIT, _LEFT_OVER, _UNLISTED = range(4)
_OTHER_WAYS = {_BY_RIGHT: "Guaranteed or pinned", _LEFT_OVER: "Left over", _UNLISTED: "Did not apply"}


def admitted_by_criterion(result: Result) -> pl.DataFrame:
    """school, pool, criterion, admitted and last_distance, with the criteria in their order."""
    rows = criterion_rows(result).select("school", "pool", "criterion", "admitted", "last_distance")
    return rows.with_columns(school=result.market.schools.column(rows["school"]))


def criterion_rows(result: Result) -> pl.DataFrame:
    """The same, with schools as indices. Students share a row if they are equal at every condition of the order.

    `last_distance` is that of the row's last student, in the unit that distances are shown in. `is_cutoff` marks a
    row of open seats in which that distance is what the next student had to beat.
    """
    standing, seats = result.standing, result.standing.seats
    seat = np.flatnonzero(seats.school >= 0)
    won, pool = seats.application[seat].astype(np.int64), standing.seating.pool[seat]
    on_appeal = (standing.guarantees.instead & ~standing.stays)[seats.student]
    earlier_on_merit = standing.holds & ~standing.pinned & (seats.choice > 0) & ~on_appeal
    by_right = standing.by_right & ~earlier_on_merit
    way = np.select([standing.leftover[seat], won < 0, by_right[seat]], [_LEFT_OVER, _UNLISTED, _BY_RIGHT], _ON_MERIT)
    criterion = pl.Series(way).replace_strict(_OTHER_WAYS, default=None, return_dtype=pl.String)
    rank, distance = np.zeros(len(seat), np.int64), np.full(len(seat), np.nan)
    comes_last = np.zeros(len(seat), np.bool_)
    on_merit = np.flatnonzero(way == _ON_MERIT)
    reserve = np.append(standing.division.reserve, -1)[pool]
    is_outsider = (reserve >= 0) & ~standing.sits_as_a_member[seat] if standing.has_reserves else reserve >= 0
    for order, within in by_order(standing.terms, won[on_merit]):
        at = on_merit[within]
        steps = merits(standing.terms, order, won[at])
        names, rank[at] = _groups([merit for merit in steps if merit.kind in _GROUPING], is_outsider[at])
        criterion.scatter(at, pl.Series(names).gather(rank[at]))
        distance[at], comes_last[at] = _distances(steps)
    admitted = pl.DataFrame(
        {
            "school": seats.school[seat],
            "pool_index": np.where(pool < 0, len(standing.division.school), pool),
            "way": way,
            "rank": rank,
            "criterion": criterion,
            "distance": pl.Series(distance, nan_to_null=True),
            "priority": np.append(standing.priorities.key, 0)[won],
            "is_cutoff": comes_last & (pool >= 0) & (reserve < 0),
        }
    )
    last = pl.col("priority").arg_min()
    rows = admitted.group_by("school", "pool_index", "way", "rank", "criterion").agg(
        admitted=pl.len().cast(pl.Int64),
        last_distance=pl.col("distance").sort_by("priority").drop_nulls().first().round(3),
        is_cutoff=pl.col("is_cutoff").first() & pl.col("distance").get(last).is_not_null(),
    )
    is_lowest = pl.col("rank") == pl.col("rank").filter(pl.col("way") == _ON_MERIT).max().over("school", "pool_index")
    return rows.sort("school", "pool_index", "way", "rank").with_columns(
        pool=pl.lit(pl.Series([*standing.division.names, EXTRA])).gather("pool_index"),
        is_cutoff=pl.col("is_cutoff") & is_lowest & result.goes_by_cutoffs,
    )


def _groups(steps: Sequence[Merit], is_outsider: Flags) -> tuple[list[str], Longs]:
    """The name of each group, best first, and each application's."""
    keys = pl.DataFrame({"outsider": is_outsider, **{str(n): -merit.rank for n, merit in enumerate(steps)}})
    group = keys.select(pl.struct(pl.all()).rank("dense") - 1).to_series().cast(pl.Int64).to_numpy()
    names = []
    for one in np.unique(group, return_index=True)[1].tolist():
        parts = ["Not a member"] * bool(is_outsider[one])
        parts += [_name(merit, merit.value[one], is_alone=len(steps) == 1) for merit in steps]
        names.append("; ".join(parts) or _EVERYONE)
    return names, group


def _name(merit: Merit, value: float, is_alone: bool) -> str:
    assert isinstance(merit.step, Key)
    if merit.kind is Kind.POINTS:
        return f"{number(value)} points"
    if merit.kind is Kind.CRITERION:
        return [*(capital(sayings.label(one)) for one in merit.step.first_of or ()), NO_CRITERION][int(value)]
    if value:
        return capital(sayings.label(merit.step))
    return NO_CRITERION if is_alone else f"Not '{capital(sayings.label(merit.step))}'"


def _distances(steps: Sequence[Merit]) -> tuple[Floats | float, bool]:
    """Also returns whether distance comes straight after all the conditions, so that it decides within a group."""
    for at, merit in enumerate(steps):
        if merit.kind is Kind.DISTANCE:
            return merit.value, all((other.kind in _GROUPING) == (n < at) for n, other in enumerate(steps))
    return np.nan, False
