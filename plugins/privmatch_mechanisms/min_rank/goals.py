"""What makes one result better than another."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from privmatch_mechanisms.min_rank.network import Network
from privmatch_mechanisms.min_rank.problem import Longs

PROVED = {
    "sum": "a lower sum of choices",
    "worst": "fewer students at the worst choices",
    "first": "more first choices",
    "points": "a larger sum of their own ratings",
}
_AS_MANY = "No result places more students"


_FINEST = 10**6


class Aim(NamedTuple):
    name: str
    even: bool


class Goal(NamedTuple):
    cost: Longs
    """Of each arc, and never negative. Less is better."""
    doing: str
    gap: str
    """How much better a result might be, with {} for the number."""
    is_sum: bool = False
    is_a_count: bool = True


def goals_of(network: Network, aim: Aim) -> list[Goal]:
    """Each counts only between results that are equal in all before it."""
    goals = _by_aim(network, aim.name)
    if aim.even:
        gap = "No result is better by its aim, but one might fill the schools more evenly."
        goals.append(Goal(_unevenness(network), "Evening out the sizes", gap, is_a_count=False))
    return goals


def _unevenness(network: Network) -> Longs:
    """The sum of students squared over seats, since the k-th student adds 2k - 1 to a square."""
    arcs, school, nth = network.one_by_one
    seats = np.maximum(network.problem.capacity, 1)
    scale = min(math.lcm(*seats.tolist()), _FINEST)
    cost = np.zeros(len(network.room), np.int64)
    cost[arcs] = np.rint((2 * nth - 1) * scale / seats[school])
    return cost


def _by_aim(network: Network, aim: str) -> list[Goal]:
    choice = network.problem.choice
    applications = np.arange(len(choice))

    def cost(arcs: Longs, each: ArrayLike = 1) -> Longs:
        costs = np.zeros(len(network.room), np.int64)
        costs[arcs] = each
        return costs

    left_over = np.append(network.unplaced, np.flatnonzero(network.problem.turn))
    goals = [
        Goal(cost(network.extra), "Avoiding extra seats", "The number of extra seats might be up to {} lower."),
        Goal(cost(left_over), "Placing the most, with the best choices", "Up to {} more might be placed."),
    ]
    if aim == "points":
        ratings, _ = network.problem.ratings()
        shortfall = np.where(network.problem.turn > 0, 0, ratings.max(initial=0) - ratings)
        gap = f"{_AS_MANY}, but one might have a larger sum of ratings."
        return [*goals, Goal(cost(applications, shortfall), "Raising the sum of ratings", gap, is_a_count=False)]
    if aim == "worst":
        for level in np.unique(choice[choice > 0])[:0:-1]:
            gap = f"{_AS_MANY}, but up to {{}} fewer might get choice {level}."
            goals.append(Goal(cost(applications, choice == level), f"Avoiding choice {level}", gap))
        return goals
    as_good = _AS_MANY
    if aim == "first":
        gap = f"{_AS_MANY}, but up to {{}} more might get their first choice."
        goals.append(Goal(cost(applications, choice > 1), "Giving the most first choices", gap))
        as_good += " or gives more first choices"
    gap = f"{as_good}, but the sum of choices might be up to {{}} lower."
    return [*goals, Goal(choice_cost(network)[0], "Lowering the sum of choices", gap, is_sum=True, is_a_count=False)]


def choice_cost(network: Network) -> tuple[Longs, int]:
    """The sum of choices, and a number above any such sum."""
    problem = network.problem
    above = problem.n_students * int(problem.choice.max(initial=0)) + 1
    return np.pad(problem.choice, (0, len(network.room) - len(problem.choice))), above


def lottery_cost(network: Network) -> Longs:
    """Settles what the goals leave open: the better her lottery number, the more a student's choice weighs."""
    problem = network.problem
    weight = np.arange(problem.n_students, 0, -1)
    levels, level = np.unique(problem.choice, return_inverse=True)
    cost = np.zeros(len(network.room), np.int64)
    cost[: len(level)] = weight[problem.student] * np.where(problem.turn > 0, len(levels), level)
    cost[network.unplaced] = weight * len(levels)
    return cost


def filling_cost(network: Network) -> Longs:
    """Of those left over, the fewest fill a minimum, and those whose turn comes first."""
    return np.pad(network.problem.turn, (0, len(network.room) - len(network.problem.turn)))


def proved_in_words(aim: Aim, extra_seats: bool = False) -> str:
    none = "No result needs fewer extra seats. With as few, none" if extra_seats else "No result"
    evenly = " Of those that are as good, none fills the schools more evenly." * aim.even
    return f"{none} places more students, or as many with {PROVED[aim.name]}.{evenly}"
