"""A made-up workshop day: each pupil ranks some workshops, and gets one in each of three periods."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import spans, starts_of
from privmatch_desktop.market.ids import numbered
from privmatch_desktop.market.market import Market, Origin
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.synthetic.yardstick import list_length

_PERIODS, _CLASS_SIZE, _SEATS_FOR_EACH = 3, 25, 1.15
_NAMES = (
    *("Pottery", "Robotics", "Cooking", "Drama", "Climbing", "Chess", "Podcasting"),
    *("Gardening", "Photography", "Drumming", "Comics", "Astronomy", "Juggling", "Yoga"),
)
RULES = Rules(
    places={"each": _PERIODS, "when": "period", "course": "workshop"}, words={"student": "pupil", "school": "session"}
)


def workshops(students: int | None, schools: int | None, choices: int | None, seed: int) -> Market:
    """`schools` counts workshops. One in three is not offered in one of the periods."""
    n, m = students or 300, schools or len(_NAMES)
    k, rng = list_length(choices, 7, m), np.random.default_rng(seed)
    names = list(_NAMES[:m]) if m <= len(_NAMES) else list(numbered("Workshop ", m))
    is_offered = np.ones((m, _PERIODS), np.bool_)
    is_offered[np.arange(2, m, 3), np.arange(len(range(2, m, 3))) % _PERIODS] = False
    workshop, period = np.nonzero(is_offered)
    size = rng.uniform(0.75, 1.25, m)[workshop]
    capacity = np.ceil(size * _SEATS_FOR_EACH * n * _PERIODS / size.sum()).astype(np.int64)
    appeal = rng.normal(0, 0.6, m)
    lists = np.array([np.argsort(-(appeal + rng.gumbel(size=m)))[:k] for _ in range(n)])
    sessions, wish = spans(starts_of(is_offered.sum(axis=1)), lists.ravel())
    title, when = pl.Series(names).gather(workshop), "Period " + pl.Series(period + 1).cast(pl.String)
    classes = np.arange(n) // _CLASS_SIZE
    return Market(
        numbered("Pupil ", n),
        title + " (" + when + ")",
        capacity=capacity,
        starts=starts_of(np.bincount(wish // k, minlength=n)),
        school=sessions,
        choice=wish % k + 1,
        student_details={"class": [f"{7 + number // 4}{'ABCD'[number % 4]}" for number in classes.tolist()]},
        school_details={"workshop": title, "period": when, "room": "R" + pl.Series(101 + workshop).cast(pl.String)},
        origin=Origin("Synthetic workshop day"),
        rules=RULES,
    )
