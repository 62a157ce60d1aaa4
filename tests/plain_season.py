"""A season as docs/season.md tells it, worked out slowly from a plain list of events.

Students and schools are numbers. Whoever is not on the roster has an empty list, and counts for no rule.
"""

import itertools
from dataclasses import dataclass, field, replace

from literal import EXTRA, Literal

BLANK = {"met": None, "test": None}


@dataclass
class Season:
    case: object
    """Everyone who ever applies, with the lists of the first import."""
    imported: dict
    """The list of each student in the last import."""
    added: set = field(default_factory=set)
    withdrawn: set = field(default_factory=set)
    lists: dict = field(default_factory=dict)
    cells: dict = field(default_factory=dict)
    seats: dict = field(default_factory=dict)
    pins: dict = field(default_factory=dict)
    offers: dict = field(default_factory=dict)
    """Each student's school or -1, if she was on the roster when they were made."""
    closed: set = field(default_factory=set)
    settled: set = field(default_factory=set)
    refusing: dict = field(default_factory=dict)
    """What each student gives up who refuses the offer that she has now."""
    refused: dict = field(default_factory=dict)
    """What each gave up by refusing earlier ones."""
    turned_down: set = field(default_factory=set)
    staying: dict = field(default_factory=dict)
    history: dict = field(default_factory=dict)
    """The places that each student has had, in turn. None marks where she went back by staying."""
    followed: dict = field(default_factory=dict)
    """The schools that were at the front of her list at her first offer."""
    at_the_front: dict = field(default_factory=dict)
    """The same for everyone, at the last offers."""
    round: int = 1
    left: dict = field(default_factory=dict)
    """What each gave up by appealing for a lower school."""

    @classmethod
    def after(cls, case, imported, events):
        season = cls(case, imported)
        for name, *arguments in events:
            before = {i: season.list_of(i) for i in season.present}
            getattr(season, name)(*arguments)
            for i in before.keys() & season.present:
                if before[i] and season.list_of(i) not in (before[i], {}):
                    for given_up in (season.refusing, season.refused, season.left):
                        given_up.get(i, set()).clear()
        return season

    # Events

    def withdraw(self, i):
        self.withdrawn.add(i)

    def add(self, i, own):
        self.added.add(i)
        self.lists[i] = own

    def relist(self, i, own):
        self.lists[i] = own

    def correct(self, i, column, value):
        self.cells.setdefault(i, {})[column] = value

    def set_seats(self, j, seats):
        self.seats[j] = seats

    def pin(self, i, j):
        self.pins[i] = j
        if j is not None:
            self.refusing.pop(i, None)
            self.refused.pop(i, None)
            self.turned_down = {pair for pair in self.turned_down if pair[0] != i}

    def reply(self, i, answer, j, given_up):
        self.refusing.pop(i, None)
        self.staying.pop(i, None)
        self.settled.discard((i, j))
        if answer == "stay":
            [self.staying[i]] = given_up
            self.left.pop(i, None)
        elif answer == "settle":
            self.settled.add((i, j))
        elif answer == "refuse":
            self.refusing[i] = set(given_up)

    def award(self, i, j, left):
        self.left[i] = (self.left.get(i, set()) | left) - {j}
        if i in self.refusing and self.offers[i] != j:
            self.refused.setdefault(i, set()).update(self.refusing[i])
            self.turned_down.add((i, self.offers[i]))
        self.refusing.pop(i, None)
        self.staying.pop(i, None)
        self.settled = {pair for pair in self.settled if pair[0] != i}
        self.pins[i], self.offers = None, self.offers | {i: j}
        self.history.setdefault(i, []).append(j)
        self.followed[i] = self.front_after(i, j)

    def import_again(self, lists):
        self.imported = lists

    def offer(self, places, closed, at_the_front, number):
        for i, j in self.staying.items():
            self.settled.add((i, j))
            self.history[i].append(None)
        for i in range(len(self.case.lists)):
            self.history.setdefault(i, []).append(places.get(i, -1))
        self.followed = {i: at_the_front[i] for i, j in places.items() if j >= 0 or i in self.followed}
        self.staying, self.at_the_front, self.round = {}, at_the_front, number
        for i, given_up in self.refusing.items():
            self.refused.setdefault(i, set()).update(given_up)
            self.turned_down.add((i, self.offers[i]))
        self.offers, self.closed, self.refusing = places, closed, {}

    # What they add up to

    @property
    def present(self):
        return (self.imported.keys() | self.added) - self.withdrawn

    def list_of(self, i):
        return self.lists.get(i, self.imported.get(i, {}))

    def front_after(self, i, appeal):
        front = self.at_the_front.get(i, set())
        return front if appeal in front else set()

    def given_up(self, i):
        return self.refusing.get(i, set()) | self.refused.get(i, set()) | self.left.get(i, set())

    def has_refused(self, i):
        """Whether a refusal has left her without an offer."""
        return i in self.refusing or (i in self.refused and self.offers.get(i, -1) < 0)

    def row(self, i):
        return self.case.students[i] | self.cells.get(i, {})

    def named(self, rule, i):
        cell = self.row(i)[self.case.rules[rule]] if rule in self.case.rules else None
        return int(cell[1:]) if cell else None

    def pinned(self, i):
        pin = self.pins.get(i, self.named("pinned", i))
        has_lapsed = (i, pin) in self.turned_down or (i in self.refusing and self.offers[i] == pin)
        return None if has_lapsed or (i in self.refused and self.offers.get(i, -1) < 0) else pin

    def earlier_place(self, i):
        place = next((j for j in reversed(self.history.get(i, [])) if j != self.offers[i]), -1)
        return None if place in (None, -1) or (i, place) in self.turned_down else place

    def offered(self, i):
        if i in self.staying:
            return self.staying[i]
        return None if self.offers.get(i, -1) < 0 or i in self.refusing else self.offers[i]

    def holds(self):
        """The offers that stand."""
        held = {i: self.offered(i) for i in self.present}
        return {i: j for i, j in held.items() if j is not None and self.pinned(i) in (None, j)}

    def has_settled(self, i):
        return i in self.staying or (i, self.offered(i)) in self.settled

    def sure_of(self, i):
        """The worst that she can get in the next round."""
        offer, guarantee = self.offered(i), self.named("guaranteed", i)
        own = {j: choice for j, choice in self.list_of(i).items() if j not in self.given_up(i)}
        if self.pinned(i) is not None:
            return self.pinned(i)
        if guarantee in own and own[guarantee] < own.get(offer, 99) and not self.has_settled(i):
            return guarantee
        return guarantee if offer is None and not self.has_refused(i) else offer


class Round(Literal):
    """The rules of the next round."""

    def __init__(self, season):
        case, self.season = season.case, season
        everyone = range(len(case.lists))
        self.sure = {i: season.sure_of(i) for i in season.present}
        lists = [season.list_of(i) if i in season.present else {} for i in everyone]
        lists = [{j: choice for j, choice in own.items() if j not in season.given_up(i)} for i, own in enumerate(lists)]
        capacity = [season.seats.get(j, seats) for j, seats in enumerate(case.capacity)]
        now = replace(
            case,
            lists=lists,
            capacity=[0 if j in season.closed - set(self.sure.values()) else seats for j, seats in enumerate(capacity)],
            students=list(map(season.row, everyone)),
            applications={
                (i, j): cells if j in season.imported.get(i, ()) else BLANK
                for (i, j), cells in case.applications.items()
            },
        )
        now._draw = case._draw
        super().__init__(now)
        self.round = season.round + 1

    def follows(self, i, j):
        return j in self.season.followed[i] if i in self.season.followed else super().follows(i, j)

    def is_present(self, i):
        return i in self.season.present

    def at_most(self, limit, j):
        held = [i for i, k in self.sure.items() if k == j and self.meets(limit["for"], i, j)]
        return max(super().at_most(limit, j), len(held))

    def free_seats(self, i, seats, matched):
        return super().free_seats(i, seats, matched) * self.takes_leftovers(i)

    def tied(self, i, k, j):
        return super().tied(i, k, j) and all(j in self.wishes(one) or self.takes_leftovers(one) for one in (i, k))

    def named(self, rule, i):
        stays = self.season.pinned(i) is not None or self.season.has_settled(i)
        return self.sure.get(i) if rule == "guaranteed" or stays else None

    def minimum(self, j):
        stated, held = super().minimum(j), list(self.sure.values()).count(j)
        return min(stated, held) if held or self.rules.get("minimum", {}).get("otherwise") == "fill" else stated

    def go_together(self, i, other):
        """Two who are linked through a third stay a team if she refuses an offer, but not if she withdraws."""
        team = {i}
        for _ in self.students:
            team |= {b for a in team for b in self.season.present if a != b and Literal.go_together(self, a, b)}
        left = self.season.refusing.keys() | self.season.refused.keys()
        return other in team and {i, other} <= self.season.present - left

    def go_apart(self, i, other):
        return {i, other} <= self.season.present and super().go_apart(i, other)

    def takes_leftovers(self, i):
        return i in self.season.present and not self.season.has_refused(i)

    def allowed(self, i, j):
        return super().allowed(i, j) and (j < 0 or j in self.wishes(i) or self.takes_leftovers(i))

    def seated(self, place, luck=None):
        """Holders keep their pools, so under reserves it is enough that there is some way to seat everyone."""
        if not self.reserves:
            return super().seated(place, luck)
        found = {}
        for j in self.schools:
            students = [i for i in self.students if place[i] == j]
            for pools in itertools.product(
                *({*self.tries(i, j), *[EXTRA] * (self.last_seat == "family")} for i in students)
            ):
                seats = dict(zip(students, pools, strict=True))
                seated = [i for i in students if seats[i] != EXTRA]
                fits = all(pools.count(pool) <= size for pool, size in self.pools(j).items())
                by_right = (
                    self.guarantee(i) == j or any(self.tied(i, k, j) for k in seated) for i in seats.keys() - seated
                )
                if fits and all(by_right):
                    found |= seats
        return found

    def by_deferred_acceptance(self):
        """Each student's school, where there are no reserves, minimums or teams."""
        return [j for j, _ in self.outcome(self.deferred)]

    def has_a_result(self):
        choices = [[j for j in (-1, *self.schools) if self.allowed(i, j)] for i in self.students]
        return any(map(self.feasible, map(list, itertools.product(*choices))))
