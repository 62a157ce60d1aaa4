"""A synthetic market of a named kind."""

from dataclasses import replace

from privmatch_desktop.base.arrays import MOST_SEATS
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.lottery import check_draw
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_STUDENTS, Market, Origin, with_origin
from privmatch_desktop.synthetic.borough import borough
from privmatch_desktop.synthetic.department import department
from privmatch_desktop.synthetic.workshops import workshops
from privmatch_desktop.synthetic.yardstick import SHAPES, draw, resized, swap

_WITH_RULES = {"borough": borough, "department": department, "workshops": workshops}
KINDS = (*_WITH_RULES, *SHAPES, "swap")


def generate(
    kind: str = "district",
    *,
    students: int | None = None,
    schools: int | None = None,
    choices: int | None = None,
    capacity: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Market:
    """A synthetic market of a named kind, at its own size or another. Seats grow with the students.

    >>> generate("exam", students=600, schools=5).capacity.tolist()
    [100, 100, 100, 100, 100]
    """
    check_draw(seed, "lottery")
    if kind not in KINDS:
        raise InputError(f"There is no market called '{kind}'. Choose one of: {', '.join(KINDS)}.")
    for name, value, low, high in (
        ("students", students, 1, MOST_STUDENTS),
        ("schools", schools, 1, MOST_SCHOOLS),
        ("choices", choices, 1, MOST_SCHOOLS),
        ("capacity", capacity, 0, MOST_SEATS),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"{name} must be from {low} to {high:,}, not {value:,}.")
    if kind in _WITH_RULES:
        market = _WITH_RULES[kind](students, schools, choices, seed)
        if capacity is None:
            return market
        return market.replace(capacity=[capacity] * market.n_schools)
    if kind == "swap":
        if {schools, choices} - {None, 2}:
            raise InputError("The swap market always has 2 schools and 2 choices. Set only its students.")
        market = swap(students or 4000)
        if capacity is None:
            return market
        return market.replace(capacity=[capacity] * 2)
    shape = resized(SHAPES[kind], students, schools, choices)
    if capacity is not None:
        shape = replace(shape, seats=(capacity, capacity))
    return with_origin(draw(shape, seed, progress), Origin(f"Synthetic {kind} market"))
