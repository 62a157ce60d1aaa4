"""A market with its rules applied and its ties broken: what a mechanism works on."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.market import lottery
from privmatch_desktop.market.levels import REFUSED, Priorities
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.queues import Queues, line_up
from privmatch_desktop.policy.model import Key
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.draw import Draw, drawn
from privmatch_desktop.rules.pools import Pools
from privmatch_desktop.rules.siblings import Earlier
from privmatch_desktop.rules.timetables.deferred import students_propose
from privmatch_desktop.rules.timetables.places import Places


class StrictMarket:
    """A market in which nobody is indifferent. Students and schools are numbered from 0.

    The market's rules are already in its lists and priorities. Reserves are in `pools`, timetables in
    `places`, and the rest in `limits`.

    Attributes:
        capacity, starts, school: the arrays of `roster`.
        priority: of each application at its school. Higher wins, and -1 is refused.
        lottery: each student's number in [0, 1). Higher wins. A lottery per school does not use it.

    >>> market = Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0])
    >>> StrictMarket(market, seed=0, ties="by-id").ranking(0)
    [0, 1]
    """

    def __init__(
        self,
        market: Market,
        seed: int,
        ties: Ties = "lottery",
        _draw: Draw | None = None,
        _earlier: Earlier | None = None,
    ) -> None:
        lottery.check_draw(seed, ties)
        self._source = market
        self._draw = _draw or drawn(market, seed, ties, _earlier)
        self.seed = int(seed)
        self.ties = ties
        self.n_students, self.n_schools = market.n_students, market.n_schools
        self.starts, self.school = self._draw.terms.market.starts, self._draw.terms.market.school
        self.capacity = self._draw.capacity
        self.lottery = self._draw.lottery
        self.priority = self._draw.priority
        self.limits = self._draw.limits
        self._complete = True

    def __setattr__(self, name: str, value: object) -> None:
        if "_complete" in self.__dict__:
            raise AttributeError("A market cannot be changed. Work on copies of its arrays.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return StrictMarket, (self._source, self.seed, self.ties, None, self._draw.terms.earlier)

    @cached_property
    def roster(self) -> Market:
        """The market with tied applications in the order drawn. Under rules, its scores are the schools' order."""
        return _as_plain_market(self._draw)

    @property
    def pools(self) -> Pools:
        return self._draw.pools

    @property
    def places(self) -> Places:
        return self._draw.terms.places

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

    def may_be_sent_to(self, school: int) -> list[int]:
        """The students who did not list it, and whom the rules would let it take if they were left over.

        The nearest or the luckiest come first. A mechanism that honours minimums may fill one with them.
        """
        terms = self._draw.terms
        if not terms.rules.unplaced:
            return []
        may = (terms.guarantees.school < 0) & ~terms.guarantees.refused
        may[terms.market.student[self.school == school]] = False
        students = np.flatnonzero(may).astype(np.int32)
        pairs = Pairs(students, np.full(len(students), school, np.int32), np.full(len(students), -1))
        distance = np.zeros(len(students))
        if isinstance(terms.rules.unplaced, Key):
            distance = terms.order.measure(terms.rules.unplaced, pairs)
        in_turn = np.lexsort((-self.lottery[students], distance))
        return list(students[in_turn[terms.eligible(pairs)[in_turn]]].tolist())

    def student_optimal(self) -> NDArray[Any]:
        """Each student's school, or -1, in the stable matching that all students like best.

        It honours reserves, guarantees, caps and the rule for the last seat. With several places each, it is a flag for
        each application, and raises InputError unless a student's limits nest.
        """
        if self._draw.terms.rules.places:
            return students_propose(self._draw)
        return self._draw.student_optimal_schools

    def school_optimal(self) -> Ints:
        """Each student's school, or -1, in the stable matching that all schools like best.

        It honours reserves and guarantees.
        """
        return self._draw.schools_of(self._draw.school_optimal)

    @cached_property
    def queues(self) -> Queues:
        """Every school's `ranking` as arrays, for a mechanism that must be fast."""
        if not self._draw.has_reserves:
            return self._draw.pool_queues
        return line_up(self.starts, self.school, self.priority, self.n_schools)


def draw_of(strict: StrictMarket) -> Draw:
    return strict._draw  # noqa: SLF001


def priorities_of(strict: StrictMarket) -> Priorities:
    return draw_of(strict).priorities


def variant(strict: StrictMarket, draw: Draw) -> StrictMarket:
    """For a mechanism alone: it does not pickle as itself."""
    return StrictMarket(draw.terms.market, strict.seed, strict.ties, draw)


def as_it_stood(strict: StrictMarket, places: Any) -> StrictMarket:
    """With the priorities and lists that each student had at her stage, if her siblings got these places."""
    market, terms = strict._source, draw_of(strict).terms  # noqa: SLF001
    if not terms.stages:
        return strict
    earlier = Earlier(terms.stages.placed(Matching(market, places).school), strict.lottery, terms.weights)
    return StrictMarket(market, strict.seed, strict.ties, None, earlier)


def _as_plain_market(draw: Draw) -> Market:
    terms = draw.terms
    market = terms.market
    if market.rules is None:
        return market
    accepted = draw.priority >= 0
    changes: dict[str, Any] = {"rules": None, "capacity": draw.capacity}
    if not terms.has_own_order and not np.isnan(market.score[accepted]).any():
        return market.replace(score=np.where(accepted, market.score, np.nan), **changes)
    is_common = len(terms.orders) == 1 and terms.order.is_common(terms.policies[0].order)
    return market.replace(
        score=np.where(accepted, terms.merits.level, np.nan),
        priority="score" if terms.merits.levels.max(initial=1) > 1 else "lottery",
        lower_wins=False,
        common_score=is_common,
        scale=None,
        **changes,
    )
