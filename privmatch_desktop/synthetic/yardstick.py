"""The markets of docs/benchmarks.md, at any size."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from privmatch_desktop.base.arrays import MOST_SEATS, Floats, Ints, sealed
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.ids import numbered
from privmatch_desktop.market.market import Market, Origin
from privmatch_desktop.policy.scale import ScoreScale

_CLASS_SHARES = (0.70, 0.20, 0.07, 0.03)
_STUDENTS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Shape:
    students: int = 60_000
    schools: int = 50
    choices: int = 5
    seats: tuple[int, int] = (1000, 1000)
    log_seats: bool = False
    priorities: Literal["scores", "classes", "lottery"] = "scores"
    common: float = 0.5
    """The share of the scores' variance that is common to all schools."""
    spread: float = 1.0
    """The share of the declared scale that the scores fill."""
    skew: float = 0.7
    """The school at rank r is drawn with weight r ** -skew."""


SHAPES = {
    "district": Shape(),
    "exam": Shape(common=1.0),
    "classes": Shape(priorities="classes"),
    "narrow": Shape(spread=1 / 8),
    "full": Shape(20_000, 20, 20, common=0.3),
    "uneven": Shape(60_000, 80, 6, (30, 3000), log_seats=True, skew=1.0),
    "tight": Shape(10_000, 20, 20, (500, 500), priorities="lottery"),
    "national": Shape(300_000, 200, 12, (500, 2000), common=0.8),
}


def resized(shape: Shape, students: int | None, schools: int | None, choices: int | None) -> Shape:
    n = students or shape.students
    m = schools or shape.schools
    growth = n / m * shape.schools / shape.students
    low, high = (max(1, round(seats * growth)) for seats in shape.seats)
    return replace(shape, students=n, schools=m, choices=list_length(choices, shape.choices, m), seats=(low, high))


def list_length(asked: int | None, usual: int, schools: int) -> int:
    if asked and asked > schools:
        raise InputError(f"A list of {asked} choices needs at least as many schools, but there are {schools}.")
    return asked or min(usual, schools)


def draw(shape: Shape, seed: int, progress: Progress = silent) -> Market:
    n, m, k = shape.students, shape.schools, shape.choices
    if n * k > MOST_SEATS:
        raise InputError(f"That is over {MOST_SEATS:,} applications. Ask for fewer students or choices.")
    rng = np.random.default_rng(seed)
    low, high = shape.seats
    if shape.log_seats and low < high:
        capacity = np.rint(np.exp(rng.uniform(np.log(low), np.log(high), m))).astype(np.int64)
    else:
        capacity = rng.integers(low, high, m, endpoint=True)
    popularity = np.cumsum(np.arange(1, m + 1) ** -shape.skew)
    school = np.empty((n, k), np.int32)
    score = np.zeros((n, k))
    for start in range(0, n, _STUDENTS_AT_ONCE):
        progress(start / n, "Drawing students")
        rows = slice(start, min(n, start + _STUDENTS_AT_ONCE))
        _draw_lists(rng, popularity, school[rows])
        size = school[rows].shape
        if shape.priorities == "classes":
            score[rows] = rng.choice(len(_CLASS_SHARES), size, p=_CLASS_SHARES)
        elif shape.priorities == "scores":
            shared = rng.standard_normal((len(school[rows]), 1))
            own = rng.standard_normal(size)
            merit = shape.common**0.5 * shared + (1 - shape.common) ** 0.5 * own
            score[rows] = np.rint(500 + shape.spread * np.clip(125 * merit, -500, 500))
    top_score = len(_CLASS_SHARES) - 1 if shape.priorities == "classes" else 1000
    return Market(
        numbered("S", n),
        numbered("School ", m),
        capacity=capacity,
        starts=np.arange(n + 1) * k,
        school=sealed(school).ravel(),
        score=sealed(score).ravel(),
        priority="lottery" if shape.priorities == "lottery" else "score",
        common_score=shape.priorities == "scores" and shape.common == 1,
        scale=ScoreScale(0, top_score, 1),
    )


def swap(n: int) -> Market:
    """Kannan, Morgenstern, Roth and Wu's example: each half of the students is wanted by its second choice."""
    if n % 2:
        raise InputError("The swap market needs an even number of students.")
    number = np.arange(n)
    ranks = np.column_stack(((number + n // 2) % n + 1, number + 1))
    school = np.where(number[:, None] < n // 2, [0, 1], [1, 0])
    return Market(
        numbered("S", n),
        ["H", "Y"],
        capacity=[n // 2] * 2,
        starts=np.arange(n + 1) * 2,
        school=school.ravel(),
        score=np.take_along_axis(ranks, school, axis=1).ravel(),
        priority="rank",
        ranked=[n, n],
        origin=Origin("The two-school example"),
    )


@kernel
def _draw_lists(rng: np.random.Generator, popularity: Floats, lists: Ints) -> None:
    """Drawing again after a repeat is the same as drawing without replacement."""
    last_drawn_by = np.full(len(popularity), -1)
    for student in range(len(lists)):
        filled = 0
        while filled < lists.shape[1]:
            school = np.searchsorted(popularity, rng.random() * popularity[-1])
            if last_drawn_by[school] != student:
                last_drawn_by[school] = student
                lists[student, filled] = school
                filled += 1
