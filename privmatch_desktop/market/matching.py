"""Who goes where."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import Ints, Longs, frozen, sealed
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market, stated_choice

UNPLACED = -1


class Matching:
    """A school, or none, for each student of a market. It need not be feasible.

    Attributes:
        school: each student's school as an index, or -1.
    """

    def __init__(self, market: Market, school: ArrayLike) -> None:
        places = np.asarray(school)
        if places.shape != (market.n_students,) or (places.size and places.dtype.kind not in "iu"):
            raise InputError(f"A matching needs one whole number for each of {market.n_students:,} students.")
        if places.min(initial=0) < UNPLACED or (places >= market.n_schools).any():
            raise InputError(f"A matching needs school numbers from 0 to {market.n_schools - 1}, or -1 for none.")
        self.market = market
        self.school = frozen(places, np.int32)

    def __reduce__(self) -> tuple[object, ...]:
        return Matching, (self.market, self.school)

    @cached_property
    def application(self) -> Ints:
        """The application that each student won, or -1 if she is at no school on her list."""
        return sealed(_won(self.market.starts, self.market.school, self.school))

    @cached_property
    def choice(self) -> Ints:
        """Which of her choices each student got, from 1, or 0 for none of them."""
        won, market = self.application, self.market
        if stated_choice(market) is None:
            return sealed(np.where(won >= 0, won - market.starts[:-1] + 1, 0).astype(np.int32))
        return sealed(np.append(market.choice, np.int32(0))[won])

    @cached_property
    def enrolled(self) -> Longs:
        """How many students each school holds."""
        return sealed(np.bincount(self.school + 1, minlength=self.market.n_schools + 1)[1:])

    @property
    def placed(self) -> int:
        return int(self.enrolled.sum())

    def to_dict(self) -> dict[str, str | None]:
        """Each student's id, with her school's id or None."""
        return dict(zip(self.market.students, self.market.schools.column(self.school), strict=True))


@light_kernel
def _won(starts: Ints, school: Ints, place: Ints) -> Ints:
    won = np.full(len(place), -1, np.int32)
    for student in range(len(place)):
        if place[student] >= 0:
            for a in range(starts[student], starts[student + 1]):
                if school[a] == place[student]:
                    won[student] = a
                    break
    return won
