"""The paper's own question: how large must a school be, for privacy to leave only a given share of it empty?"""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from privmatch_desktop.explore.forecast import price_of_seats
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.contract import ListLimit
from privmatch_desktop.mechanism.private import public_inputs
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.counter_noise import BinaryTreeNoise
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.text.words import count, number, percent

_USUAL_LEVELS = 128
_SIZES = sorted({digits * 10**power for power in range(6) for digits in range(1, 100)})


def least_seats(loaded: registry.Loaded, values: Mapping[str, object], market: Market, alpha: float) -> int | None:
    """The least size, to two figures, at which a popular school is expected to leave at most `alpha` of it empty.

    The market keeps its number of schools and its students to a seat. With reserves it is the size of a pool.
    """
    division = terms_of(market).division
    has_seats = division.capacity > 0
    crowding = market.n_students / division.capacity.sum(dtype=np.int64)

    def is_enough(seats: int) -> bool:
        capacity = (has_seats * seats).astype(np.int32)
        resized = replace(division, capacity=capacity)
        students = math.ceil(crowding * seats * has_seats.sum())
        return price_of_seats(loaded, values, market, resized, students).held_back <= alpha * seats

    index = bisect_left(_SIZES, True, key=is_enough)
    return _SIZES[index] if index < len(_SIZES) else None


def size_in_words(seats: int | None, alpha: float, epsilon: float, unit: str) -> str:
    full = f"{percent(1 - alpha)} full on average"
    greek = f"(alpha = {number(alpha)}, epsilon = {number(epsilon)})"
    if seats is None:
        return f"No {unit} is large enough to stay {full} {greek}."
    return f"To stay {full}, a popular {unit} needs about {count(seats, 'seat')} or more {greek}."


def by_the_papers_theorem(market: Market, cost: PrivacyCost, k: int | None, alpha: float) -> str:
    """Its counters leave a school at most twice their headroom short, so they need 2 E / alpha seats."""
    public = public_inputs(market.n_students, terms_of(market).division, ListLimit(k) if k else None, 0)
    levels = market.scale.levels if market.scale else _USUAL_LEVELS
    seats = math.ceil(2 * BinaryTreeNoise(public, cost, levels).headroom(1) / alpha)
    return (
        f"For that alpha in the worst case, the theorem of Kannan, Morgenstern, Roth and Wu needs "
        f"{count(seats, 'seat')} (epsilon = {number(cost.epsilon)}, {count(levels, 'level')} of scores)."
    )
