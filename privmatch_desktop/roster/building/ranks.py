"""The scale of ranks, and whether a release may take it as public."""

import numpy as np

from privmatch_desktop.base.arrays import Floats, Ints
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.roster.building.choices import Lists
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import RosterMapping

_DECLARE = "Declare the last rank that the rules allow, N, with --score-range 1:N:1 or as the rank range in the window."


def declared_last_rank(mapping: RosterMapping) -> float | None:
    if mapping.priority != "rank" or not mapping.score_range:
        return None
    scale = ScoreScale.parse(mapping.score_range)
    if (scale.low, scale.step) != (1, 1):
        return None
    return scale.high


def last_ranks(values: Floats, school: Ints, n_schools: int, common: bool, mapping: RosterMapping) -> Floats:
    ranked = np.full(n_schools + 1, declared_last_rank(mapping) or 1.0)  # the last slot is for unknown schools
    if mapping.priority == "rank":
        np.fmax.at(ranked, school, values)
        if common:
            ranked[:] = ranked[0]
        if mapping.missing_priority == "last":  # used or not, so that no student's list moves the scale
            ranked += 1
    return ranked[:n_schools]


def stands_beside_choices(mapping: RosterMapping) -> bool:
    """Whether a rank is in the row or the column of a choice, and so comes and goes with it."""
    with_each_choice = mapping.choices_layout == "rows" or mapping.priority_layout == "columns"
    return mapping.priority_table == mapping.choices_table and with_each_choice


def go_beyond_applicants(student: Ints, school: Ints, values: Floats, lists: Lists, n_schools: int) -> bool:
    """Whether the orders were plainly not made from the lists: each has most of those who did not apply."""
    n_students = len(lists.starts) - 1
    known = (student >= 0) & (school >= 0) & ~np.isnan(values)
    if 2 * known.sum() + len(lists.school) < n_students * n_schools:  # which also keeps the next array small
        return False
    other = np.ones((n_students, n_schools), np.bool_)
    other[np.repeat(np.arange(n_students), np.diff(lists.starts)), lists.school] = False
    if not other.any():  # everyone lists every school, so only the ranks themselves can tell
        return bool(np.nanmax(values, initial=0) <= n_students)
    others = other.sum(axis=0)
    other[student[known], school[known]] = False
    return bool((2 * other.sum(axis=0) <= others).all())


def note_leaks(values: Floats, renumbered: bool, fixed: bool, mapping: RosterMapping, findings: Findings) -> None:
    """`fixed` says that the orders would be the same whatever the students had listed."""
    last = declared_last_rank(mapping)
    if renumbered and not fixed:
        findings.leaks.append(
            "Its ranks were worked out among each school's applicants, so one student's list moves the others. "
            "Give whole ranks from 1, or combine the columns into one score, and declare their range."
        )
    elif last is None and not fixed:
        findings.leaks.append(
            f"The scale of its ranks was read off the applicants, so one student's list can move a cutoff. {_DECLARE}"
        )
    elif last is not None and np.nanmax(values, initial=0) > last:
        text = f"Some ranks are beyond the range {mapping.score_range}. Correct them, or the range."
        findings.warn(text)
        findings.leaks.append(text)
