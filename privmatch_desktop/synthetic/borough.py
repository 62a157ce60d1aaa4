"""A made-up borough that admits by England's criteria, with homes, siblings, catchment areas and a reserve."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats
from privmatch_desktop.market.ids import Ids, numbered, pick
from privmatch_desktop.market.market import Market, Origin
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.synthetic.yardstick import list_length

_TREES = ("Alder", "Beech", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak", "Rowan", "Willow")
_KM_BETWEEN_SCHOOLS = 2.2
_CENTRE, _KM_PER_DEGREE = np.array([52.0, -30.0]), np.array([111.2, 68.5])  # in the Atlantic, where nobody lives
_CONSIDERED = 10  # the nearest schools, among which a family chooses
RULES = Rules(
    order=[
        {
            "first_of": [
                {"name": "Looked after", "yes": "looked_after"},
                {"name": "with a sibling at the school", "names_school": "sibling_at"},
                {"name": "in the catchment area", "same": "catchment"},
            ]
        },
        {"nearest": {"latitude": "latitude", "longitude": "longitude"}},
    ],
    reserve=[{"name": "Low income", "for": {"yes": "low_income"}, "seats": "15%"}],
)


def borough(students: int | None, schools: int | None, choices: int | None, seed: int) -> Market:
    from scipy.spatial import KDTree

    n, m = students or 1500, schools or len(_TREES)
    k = list_length(choices, 4, m)
    rng = np.random.default_rng(seed)
    sites = _sites(rng, m)
    homes = sites[rng.integers(m, size=n)] + rng.normal(0, _KM_BETWEEN_SCHOOLS / 2.2, (n, 2))
    distance, near = KDTree(sites).query(homes, list(range(1, min(max(_CONSIDERED, k), m) + 1)))
    appeal = rng.normal(0, 1, m)
    liking = appeal[near] - 0.9 * distance + rng.gumbel(size=near.shape)
    has_sibling = rng.random(n) < 0.25
    sibling_at = (liking + rng.gumbel(size=near.shape)).argmax(axis=1)
    liking[np.arange(n), sibling_at] += 4 * has_sibling
    lists = np.take_along_axis(near, np.argsort(-liking, axis=1)[:, :k], axis=1)
    names = numbered("School ", m)
    if m <= len(_TREES):
        names = Ids([f"{tree} School" for tree in _TREES[:m]])
    zones = numbered("Zone ", m)
    is_poor_area = appeal[near[:, 0]] < 0
    return Market(
        numbered("P", n),
        names,
        capacity=np.ceil(n / m * rng.choice([0.8, 1.0, 1.2], m) * 1.04),
        starts=np.arange(n + 1) * k,
        school=lists.ravel(),
        student_details={
            "looked_after": _yes_or_no(rng.random(n) < 0.015),
            "sibling_at": names.column(np.where(has_sibling, near[np.arange(n), sibling_at], -1)),
            "catchment": zones.column(near[:, 0]),
            "low_income": _yes_or_no(rng.random(n) < np.where(is_poor_area, 0.32, 0.08)),
            **_coordinates(homes),
        },
        school_details={"catchment": zones.column(), **_coordinates(sites)},
        origin=Origin("Synthetic borough"),
        rules=RULES,
    )


def _sites(rng: np.random.Generator, m: int) -> Floats:
    """On a rough grid, in kilometres from its middle."""
    across = int(np.ceil(np.sqrt(m)))
    grid: Floats = np.column_stack(np.divmod(np.arange(m), across)) + rng.uniform(-0.3, 0.3, (m, 2))
    grid -= grid.mean(axis=0)
    return grid * _KM_BETWEEN_SCHOOLS


def _coordinates(kilometres: Floats) -> dict[str, pl.Series]:
    latitude, longitude = (_CENTRE + kilometres / _KM_PER_DEGREE).round(5).T
    return {"latitude": pl.Series(latitude).cast(pl.String), "longitude": pl.Series(longitude).cast(pl.String)}


def _yes_or_no(flags: Flags) -> pl.Series:
    return pick(pl.Series(["no", "yes"]), flags)
