"""A made-up department that gives out projects, with supervisors' limits, minimum sizes and pairs."""

import numpy as np
import polars as pl

from privmatch_desktop.market.ids import numbered
from privmatch_desktop.market.market import Market, Origin
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.synthetic.yardstick import list_length

_PROJECTS_PER_SUPERVISOR = 3
_SHARE_IN_PAIRS = 0.2
RULES = Rules(
    together="partner",
    cap=[{"by": "supervisor", "seats": "supervisor_limit"}],
    minimum={"seats": "minimum"},
    words={"school": "project"},
)


def department(students: int | None, schools: int | None, choices: int | None, seed: int) -> Market:
    n, m = students or 72, schools or 24
    k = list_length(choices, 5, m)
    rng = np.random.default_rng(seed)
    appeal = np.exp(rng.normal(0, 0.8, m))
    lists = np.array([rng.choice(m, k, replace=False, p=appeal / appeal.sum()) for _ in range(n)])
    one, other = rng.permutation(n)[: 2 * int(n * _SHARE_IN_PAIRS / 2)].reshape(2, -1)
    lists[other] = lists[one]
    partner = np.full(n, -1)
    partner[one], partner[other] = other, one
    capacity = np.ceil(n / m * rng.uniform(1.3, 2.0, m)).astype(np.int64)
    supervisor = np.arange(m) // _PROJECTS_PER_SUPERVISOR
    limit = np.ceil(0.7 * np.bincount(supervisor, capacity)).astype(np.int64)
    ids = numbered("S", n)
    return Market(
        ids,
        numbered("Project ", m),
        capacity=capacity,
        starts=np.arange(n + 1) * k,
        school=lists.ravel(),
        student_details={"partner": ids.column(partner)},
        school_details={
            "minimum": pl.Series((capacity + 1) // 2).cast(pl.String),
            "supervisor": numbered("Supervisor ", len(limit)).column(supervisor),
            "supervisor_limit": pl.Series(limit[supervisor]).cast(pl.String),
        },
        origin=Origin("Synthetic department"),
        rules=RULES,
    )
