"""What authorities publish: how many each school admitted under each criterion, and the last distance offered."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.model import EXTRA, Condition, Key
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.seating import is_guaranteed
from privmatch_desktop.rules.terms import Policy, Terms
from privmatch_desktop.text.words import number

_GUARANTEED, _LEFT_OVER, _UNLISTED = "Guaranteed or pinned", "Left over", "Did not apply"
_OTHERS, _EVERYONE = "None of the criteria", "All applicants"


def admitted_by_criterion(result: Result) -> pl.DataFrame:
    """school, pool, criterion, admitted and last_distance, with the criteria in their order."""
    rows = criterion_rows(result)
    return rows.with_columns(school=result.market.schools.column(rows["school"]))


def criterion_rows(result: Result) -> pl.DataFrame:
    """The same, with schools as indices."""
    standing, matching = result.standing, result.matching
    terms = standing.terms
    student = np.flatnonzero(matching.school >= 0).astype(np.int32)
    won = matching.application[student]
    criterion = pl.repeat(_EVERYONE, len(student), eager=True)
    rank = np.zeros(len(student), np.int64)
    distance = np.full(len(student), np.nan)
    for policy, at, pairs in terms.by_policy(Pairs(student, matching.school[student], won)):
        names, rank[at] = _criteria(terms, policy, pairs)
        criterion.scatter(np.arange(len(student))[at], pl.Series(names).gather(rank[at]))
        nearest = [step for step in policy.order if isinstance(step, Key) and step.nearest]
        if nearest:
            distance[at] = terms.order.measure(nearest[0], pairs)
    guarantees = terms.guarantees
    by_merit = guarantees.holds & ~guarantees.pinned & ~guarantees.unlisted  # in an earlier round
    for name, place, flagged in (
        (_GUARANTEED, -1, (is_guaranteed(standing.draw, matching) & ~by_merit)[student]),
        (_UNLISTED, 1001, won < 0),
        (_LEFT_OVER, 1000, standing.leftover[student]),
    ):
        criterion.scatter(np.flatnonzero(flagged), name)
        rank[flagged], distance[flagged] = place, np.nan
    pool = standing.seating.pool[student]
    admitted = pl.DataFrame(
        {
            "school": matching.school[student],
            "pool_index": np.where(pool < 0, len(terms.division.school), pool),
            "criterion": criterion,
            "rank": rank,
            "distance": pl.Series(distance, nan_to_null=True),
        }
    )
    groups = admitted.group_by("school", "pool_index", "rank", "criterion")
    rows = groups.agg(admitted=pl.len().cast(pl.Int64), last_distance=pl.col("distance").max().round(3))
    names_of_pools = pl.lit(pl.Series([*terms.division.names, EXTRA]))
    rows = rows.sort("school", "pool_index", "rank").with_columns(pool=names_of_pools.gather("pool_index"))
    return rows.select("school", "pool", "criterion", "admitted", "last_distance")


def _criteria(terms: Terms, policy: Policy, pairs: Pairs) -> tuple[list[str], Longs]:
    """The names of the criteria that open the order, and the first that each meets."""
    conditions: list[Condition] = []
    for step in policy.order:
        if not isinstance(step, Key) or step.highest or step.lowest or step.nearest:
            break
        if step.points:
            if conditions:
                break
            totals, rank = np.unique(-terms.order.measure(step, pairs), return_inverse=True)
            return [f"{number(-total)} points" for total in totals] or [_EVERYONE], rank
        conditions += step.first_of or (step,)
    if not conditions:
        return [_EVERYONE], np.zeros(len(pairs.school), np.int64)
    labels = [label[0].upper() + label[1:] for label in map(wording.label, conditions)]
    return [*labels, _OTHERS], terms.order.first_met(conditions, pairs)
