"""Changed copies of a market."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, starts_of
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market, stated_choice


def rearranged(market: Market, applications: Ints | Longs, **changes: Any) -> Market:
    """The market with these of its applications, in this order. `changes` must bring the lists into line."""
    return market.replace(
        school=sealed(market.school[applications]),
        score=sealed(market.score[applications]),
        application_details={name: column.gather(applications) for name, column in market.application_details.items()},
        **changes,
    )


def keeping(market: Market, applications: Flags) -> Market:
    """The market with only the flagged applications. Every student stays, and so keeps her lottery number."""
    choice = stated_choice(market)
    if choice is not None:
        choice = choice[applications]
    starts = starts_of(np.bincount(market.student[applications], minlength=market.n_students))
    return rearranged(market, np.flatnonzero(applications), starts=starts, choice=choice)


def with_list(market: Market, student: int, schools: Sequence[int]) -> Market:
    """The market in which one student reports `schools`: any of her own, in any order."""
    start, end = market.starts[student : student + 2]
    own = {int(market.school[a]): a for a in range(start, end)}
    if len(set(schools)) < len(schools) or not own.keys() >= set(schools):
        raise InputError("A changed list can hold only schools that the student applied to, once each.")
    listed = np.array([own[school] for school in schools], dtype=np.int64)
    order = np.concatenate((np.arange(start), listed, np.arange(end, len(market.school))))
    lengths = np.diff(market.starts)
    lengths[student] = len(schools)
    choice = stated_choice(market)
    if choice is not None:
        choice = choice[order]
        choice[start : start + len(schools)] = np.arange(1, len(schools) + 1)
    return rearranged(market, order, starts=starts_of(lengths), choice=choice)


def of_students(market: Market, students: Longs) -> Market:
    """The market with only these students."""
    sizes = market.starts[students + 1] - market.starts[students]
    starts = starts_of(sizes)
    applications = np.repeat(market.starts[students] - starts[:-1], sizes) + np.arange(starts[-1])
    choice = stated_choice(market)
    return rearranged(
        market,
        applications,
        students=market.students.column(students),
        starts=starts,
        choice=None if choice is None else choice[applications],
        lottery=None if market.lottery is None else market.lottery[students],
        student_details={name: column.gather(students) for name, column in market.student_details.items()},
    )
