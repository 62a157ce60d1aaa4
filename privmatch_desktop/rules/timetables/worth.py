"""How good a timetable is: the value of each place, the best that she could have, and envy."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, spans, starts_of
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.market.market import RATING, Market

if TYPE_CHECKING:
    from privmatch_desktop.rules.timetables.fitting import Fitting

_MOST_STEPS = 2000  # of the search for one student, before HiGHS takes over


def values_of(market: Market) -> Floats:
    """Of each application. A list that was set by hand has no ratings of its own, so it is put on their scale."""
    worst = int(market.choice.max(initial=1))
    by_choice = (worst + 1 - market.choice).astype(np.float64)
    rating = market.application_details.get(RATING, pl.Series([], dtype=pl.String)).cast(pl.Float64, strict=False)
    ratings: Floats = rating.to_numpy()
    if not np.isfinite(ratings).any() or np.nanmin(ratings) < 0:
        return by_choice
    unfit = ~np.isfinite(ratings)
    unfit[1:] |= (np.diff(market.student) == 0) & (np.sign(np.diff(ratings)) != -np.sign(np.diff(market.choice)))
    is_unrated = np.isin(market.student, market.student[unfit])
    return np.where(is_unrated, by_choice * ratings[np.isfinite(ratings)].max() / worst, ratings)


def best_values(market: Market, fitting: "Fitting", value: Floats, allowed: Flags, fixed: Flags) -> Floats:
    """The value of the best timetable that each student could have, if every school had room."""
    usable = allowed & ~fixed & (value > 0)
    parts = np.full((3, market.n_schools), -1, np.int32)
    for index, one in enumerate(fitting.sets):
        parts[one.kind, list(one.schools)] = index
    sets = (fitting.first, fitting.members, fitting.most)
    best = _search(market.starts, market.school, value, usable, fixed, fitting.each, *sets, parts, _MOST_STEPS)
    for student in np.flatnonzero(best < 0).tolist():
        own = np.arange(market.starts[student], market.starts[student + 1])
        own = own[(usable | fixed)[own]]
        best[student] = _by_highs(fitting, market.school[own], value[own], fixed[own], int(fitting.each[student]))
    return best


def envy(market: Market, value: Floats, each: Ints, student: Ints, school: Ints, own: Floats) -> tuple[Floats, Longs]:
    """Given these places, whose value to each student is `own`, what those of the others are worth to her.

    Returns the most that another's are worth beyond one place, and how many students she envies so.
    """
    holders = student[np.argsort(school, kind="stable")]
    first = starts_of(np.bincount(school, minlength=market.n_schools))
    return _envy(market.starts, market.school, value, each, first, holders, own)


def _by_highs(fitting: "Fitting", schools: Ints, value: Floats, fixed: Flags, each: int) -> float:
    from scipy import optimize, sparse

    entries, column = spans(fitting.first, schools)
    sets, row = np.unique(fitting.members[entries], return_inverse=True)
    rows = sparse.vstack(
        (sparse.csr_matrix((np.ones(len(row)), (row, column)), (len(sets), len(value))), value * 0 + 1)
    )
    limits = optimize.LinearConstraint(rows, ub=np.append(fitting.most[sets], each))
    bounds = optimize.Bounds(fixed.astype(np.float64), 1)
    found = optimize.milp(-value, integrality=1, bounds=bounds, constraints=limits, options={"mip_rel_gap": 0})
    return float(value @ np.rint(found.x))


@light_kernel
def _search(
    starts: Ints,
    school: Ints,
    value: Floats,
    usable: Flags,
    fixed: Flags,
    each: Ints,
    first: Ints,
    members: Ints,
    most: Ints,
    parts: Ints,
    most_steps: int,
) -> Floats:
    """Branch and bound down each list, or -1 if that takes too long. Each row of `parts` gives a greedy bound."""
    best, left, spare = np.zeros(len(each)), most.copy(), most.copy()
    taken, fitting = np.empty(len(school) + 1, np.int32), np.empty(len(school) + 1, np.int32)
    for student in range(len(each)):
        total, room, end = 0.0, each[student], starts[student + 1]
        left[:] = most
        for a in range(starts[student], end):
            if fixed[a]:
                total, room = total + value[a], room - 1
                for k in range(first[school[a]], first[school[a] + 1]):
                    left[members[k]] -= 1
        top, depth, at, steps = total, 0, starts[student], 0
        while steps < most_steps:
            steps, size = steps + 1, 0
            for a in range(at, end if depth < room else at):
                fits = usable[a]
                for k in range(first[school[a]], first[school[a] + 1]):
                    fits = fits and left[members[k]] > 0
                fitting[size] = a
                size += int(fits)
            bound = np.inf
            for part in parts:
                for a in fitting[:size]:
                    if part[school[a]] >= 0:
                        spare[part[school[a]]] = left[part[school[a]]]
                reach, places = total, depth
                for a in fitting[:size]:
                    if places < room and (part[school[a]] < 0 or spare[part[school[a]]] > 0):
                        reach, places = reach + value[a], places + 1
                        if part[school[a]] >= 0:
                            spare[part[school[a]]] -= 1
                bound = min(bound, reach)
            if bound > top + 1e-9:
                a, sign = fitting[0], 1
                taken[depth] = a
            elif depth:
                a, sign = taken[depth - 1], -1
            else:
                break
            for k in range(first[school[a]], first[school[a] + 1]):
                left[members[k]] -= sign
            total, depth, at = total + sign * value[a], depth + sign, a + 1
            top = max(top, total)
        best[student] = top if steps < most_steps else -1
    return best


@light_kernel
def _envy(
    starts: Ints, school: Ints, value: Floats, each: Ints, first: Ints, holders: Ints, own: Floats
) -> tuple[Floats, Longs]:
    """She meets the others' places in the order of her list, so the first of each is the one that she values most."""
    n = len(each)
    highest, envied = np.zeros(n), np.zeros(n, np.int64)
    met_by, met, worth = np.full(n, -1, np.int32), np.zeros(n, np.int32), np.zeros(n)
    for student in range(n):
        for a in range(starts[student], starts[student + 1]):
            for other in holders[first[school[a]] : first[school[a] + 1]]:
                if met_by[other] != student:
                    met_by[other], met[other], worth[other] = student, 0, 0.0
                elif met[other] < each[student] and other != student:
                    before = worth[other]
                    met[other], worth[other] = met[other] + 1, before + value[a]
                    highest[student] = max(highest[student], worth[other])
                    envied[student] += int(before <= own[student] + 1e-9 < worth[other])
    return highest, envied
