"""Deferred acceptance with several places each. It is stable where a student's limits nest (Fleiner 2001)."""

from typing import TYPE_CHECKING

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, sealed
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.rules.timetables.fitting import Fitting

if TYPE_CHECKING:
    from privmatch_desktop.rules.draw import Draw


def require_nested(fitting: Fitting) -> None:
    """Raises InputError if a stable result need not exist."""
    if fitting.crossing:
        one, other = (f"'{side.name}' in '{side.by}'" for side in fitting.crossing)
        raise InputError(
            f"The schools with {one} and those with {other} overlap, and neither set is within the other, so a "
            "stable result may not exist. Choose a mechanism that does not promise one, or drop one of these rules."
        )


def students_propose(draw: "Draw") -> Flags:
    """The applications that are won."""
    terms, queues = draw.terms, draw.pool_queues
    market, fitting, fixed = terms.market, terms.fitting, terms.places.fixed
    require_nested(fitting)
    is_open, made = draw.priority >= 0, np.zeros(len(market.school), np.bool_)
    school = market.school[queues.application]
    students = np.arange(market.n_students, dtype=np.int32)
    while len(students):
        sets = (fitting.first, fitting.members, fitting.most)
        _apply(students, market.starts, market.school, is_open, fixed, fitting.each, *sets, made)
        in_line = np.flatnonzero(made[queues.application])
        ahead = np.arange(len(in_line)) - np.searchsorted(in_line, queues.starts[:-1])[school[in_line]]
        refused = queues.application[in_line[ahead >= draw.capacity[school[in_line]]]]
        refused = refused[~fixed[refused]]
        is_open[refused] = False
        students = np.unique(market.student[refused])
    return sealed(made)


@light_kernel
def _apply(
    students: Ints,
    starts: Ints,
    school: Ints,
    is_open: Flags,
    fixed: Flags,
    each: Ints,
    first: Ints,
    members: Ints,
    most: Ints,
    made: Flags,
) -> None:
    """Each applies to her pinned schools, and then down her list to those that fit and have not refused her."""
    for student in students:
        left, room = most.copy(), each[student]
        for pinned in (True, False):
            for a in range(starts[student], starts[student + 1]):
                if fixed[a] == pinned:
                    sets = members[first[school[a]] : first[school[a] + 1]]
                    made[a] = is_open[a] and room > 0
                    for one in sets:
                        made[a] = made[a] and left[one] > 0
                    for one in sets:
                        left[one] -= int(made[a])
                    room -= int(made[a])
