"""A market with its ties broken: what a mechanism works on."""

from functools import cached_property
from typing import Any

from privmatch_desktop.market import deferred, edits, lottery
from privmatch_desktop.market.arrays import Ints, sealed
from privmatch_desktop.market.levels import REFUSED, Priorities, pack
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market, stated_choice
from privmatch_desktop.market.queues import Queues, line_up


class StrictMarket:
    """A market in which nobody is indifferent. Students and schools are numbered from 0.

    Attributes:
        roster: the market, with each student's tied applications put in the order drawn.
        capacity, starts, school: the arrays of `roster`.
        priority: of each application at its school. Higher wins, and -1 is refused.
        lottery: each student's number in [0, 1). Higher wins. A lottery per school does not use it.

    >>> market = Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0])
    >>> StrictMarket(market, seed=0, ties="by-id").ranking(0)
    [0, 1]
    """

    def __init__(self, market: Market, seed: int, ties: Ties = "lottery") -> None:
        lottery.check_draw(seed, ties)
        if stated_choice(market) is not None:
            order = lottery.order_of_tied_choices(market, seed, ties)
            market = edits.rearranged(market, order)
        self.roster = market
        self.seed = int(seed)
        self.ties = ties
        self.n_students, self.n_schools = market.n_students, market.n_schools
        self.capacity, self.starts, self.school = market.capacity, market.starts, market.school
        self.lottery = sealed(lottery.student_numbers(market, seed, ties))
        if ties == "lottery-per-school" and market.lottery is None:
            self._packed = pack(market, lottery.application_numbers(market, seed), by_student=False)
        else:
            self._packed = pack(market, self.lottery, by_student=True)
        self.priority = self._packed.key
        self._complete = True

    def __setattr__(self, name: str, value: object) -> None:
        if "_complete" in self.__dict__:
            raise AttributeError("A market cannot be changed. Work on copies of its arrays.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return StrictMarket, (self.roster, self.seed, self.ties)

    def choices(self, student: int) -> list[int]:
        """The schools on her list that accept her, favourite first."""
        own = slice(self.starts[student], self.starts[student + 1])
        return list(self.school[own][self.priority[own] >= 0].tolist())

    def ranking(self, school: int) -> list[int]:
        """The applicants whom it accepts, best first."""
        queues = self.queues
        return list(queues.student[queues.starts[school] : queues.starts[school + 1]].tolist())

    def priority_at(self, student: int, school: int) -> int:
        """Her priority there. Higher wins, and -1 means that she is refused or did not apply."""
        own = slice(self.starts[student], self.starts[student + 1])
        return int(self.priority[own][self.school[own] == school].max(initial=REFUSED))

    def student_optimal(self) -> Ints:
        """Each student's school, or -1, in the stable matching that all students like best."""
        return self._student_optimal

    def school_optimal(self) -> Ints:
        """Each student's school, or -1, in the stable matching that all schools like best."""
        return self._school_optimal

    @cached_property
    def _student_optimal(self) -> Ints:
        return sealed(deferred.students_propose(self.starts, self.school, self.priority, self.capacity))

    @cached_property
    def _school_optimal(self) -> Ints:
        q = self.queues
        return sealed(deferred.schools_propose(q.starts, q.application, q.student, self.capacity, self.n_students))

    @cached_property
    def queues(self) -> Queues:
        """Every school's `ranking` as arrays, for a mechanism that must be fast."""
        return line_up(self.starts, self.school, self.priority, self.n_schools)


def priorities_of(strict: StrictMarket) -> Priorities:
    return strict._packed  # noqa: SLF001
