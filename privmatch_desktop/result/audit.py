"""The public face of the host's check of a matching."""

from functools import cached_property

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import Timetables
from privmatch_desktop.result import checks
from privmatch_desktop.result.standing import Standing
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.rules.strict import StrictMarket


class Audit:
    """The host's own check of a matching. Each part is worked out when first asked for.

    A student and a school are a blocking pair if she prefers it to her place and it accepts her, and it
    holds someone whom it ranks below her (filled-seat) or has a free seat (empty-seat). A student does not
    prefer a school that she ranked equal to her place. docs/rules.md extends this to reserves, caps and timetables.
    """

    def __init__(
        self, strict: StrictMarket, matching: Matching, lottery_counts: bool, _standing: Standing | None = None
    ) -> None:
        kind = TimetableStanding if isinstance(matching, Timetables) else Standing
        self._standing = _standing or kind(strict, matching, lottery_counts)

    @property
    def feasible(self) -> bool:
        """No school is over capacity, and everyone placed is at a school that she listed and that accepts her.

        Under rules, none of them is broken either.
        """
        return not self._standing.breaches

    @property
    def stable(self) -> bool:
        return self.feasible and not self.filled_seat_pairs and not self.empty_seat_pairs

    @cached_property
    def overfull(self) -> Longs:
        """The schools that hold more students than they have seats."""
        return self._standing.breaches.overfull

    @cached_property
    def misplaced(self) -> Longs:
        """The students at a school that they did not list, or that refuses them."""
        return self._standing.breaches.misplaced

    @property
    def broken_rules(self) -> list[str]:
        """A sentence for each kind of rule that is broken: caps, limits, reserves, guarantees, teams and minimums."""
        return self._standing.breaches.of_rules()

    @property
    def filled_seat_pairs(self) -> int:
        return int(self._standing.pairs_by_school.filled_seat.sum())

    @property
    def empty_seat_pairs(self) -> int:
        return int(self._standing.pairs_by_school.empty_seat.sum())

    @property
    def alpha(self) -> float:
        """The largest share of empty seats at any school in an empty-seat pair."""
        return checks.alpha(self._standing)

    @cached_property
    def school_dominant(self) -> bool | None:
        """At each school, all whom it gains over the school-optimal stable matching rank above all it loses.

        None under caps, with several places each, or where the last seat splits no tie.
        """
        return checks.school_dominant(self._standing)

    @cached_property
    def efficient(self) -> bool:
        """No free seat, and no trade of seats in which all gain, would help. Without ties, Pareto efficiency.

        Raises InputError with several places each, where only a search can tell.
        """
        return checks.efficient(self._standing)
