"""What a mechanism is told about timetables."""

from functools import cached_property

import numpy as np

from privmatch_desktop.base.arrays import Flags, Floats, Ints, sealed
from privmatch_desktop.market.market import Market
from privmatch_desktop.rules.timetables import worth
from privmatch_desktop.rules.timetables.fitting import Fitting


class Places:
    """What each student's timetable must keep to, and what it is worth. With no [places], each may have one place.

    Attributes:
        in_force: whether the rules have [places].
        each: the most places that each student may have.
        starts, sets, most: school `j` is in the sets `sets[starts[j]:starts[j + 1]]`, and a student gets at most
            `most[s]` schools of set `s`. Clashes, courses and categories are all such sets.
        value: of each application, to its student.
        fixed: the applications that are pinned, and so must be won.
    """

    def __init__(self, market: Market, fitting: Fitting, value: Floats, allowed: Flags, fixed: Flags) -> None:
        self._market, self._fitting, self._allowed = market, fitting, allowed
        self.in_force = bool(market.rules and market.rules.places)
        self.each: Ints = fitting.each
        self.starts, self.sets, self.most = fitting.first, fitting.members, fitting.most
        self.value, self.fixed = sealed(value), sealed(fixed)

    @cached_property
    def best(self) -> Floats:
        """The value of the best timetable that each student could have, if every school had room."""
        return sealed(worth.best_values(self._market, self._fitting, self.value, self._allowed, self.fixed))

    def envied(self, won: Flags) -> Floats:
        """For each student, the most that another's places are worth to her beyond one, if these applications win."""
        market = self._market
        own = np.zeros(market.n_students)
        return worth.envy(market, self.value, self.each, market.student[won], market.school[won], own)[0]
