"""Changed copies of a market."""

from collections.abc import Sequence

import numpy as np

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Flags, starts_of
from privmatch_desktop.market.market import Market, stated_choice


def keeping(market: Market, applications: Flags) -> Market:
    """The market with only the flagged applications. Every student stays, and so keeps her lottery number."""
    choice = stated_choice(market)
    if choice is not None:
        choice = choice[applications]
    return market.replace(
        starts=starts_of(np.bincount(market.student[applications], minlength=market.n_students)),
        school=market.school[applications],
        score=market.score[applications],
        choice=choice,
    )


def with_capacity(market: Market, school: int, seats: int) -> Market:
    capacity = market.capacity.astype(np.int64)
    capacity[school] = seats
    return market.replace(capacity=capacity)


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
    return market.replace(
        starts=starts_of(lengths), school=market.school[order], score=market.score[order], choice=choice
    )
