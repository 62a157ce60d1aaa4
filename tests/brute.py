"""The definitions, read literally on plain lists. Nothing here shares code with the product."""

import itertools
import math
from dataclasses import dataclass

from hypothesis import strategies as st

import privmatch_desktop as pm


@dataclass
class Tiny:
    lists: list
    score: dict  # by (student, school); None if refused
    capacity: list

    @property
    def students(self):
        return range(len(self.lists))

    @property
    def schools(self):
        return range(len(self.capacity))

    def market(self, **more):
        pairs = [(i, j) for i in self.students for j in self.lists[i]]
        return pm.Market(
            [f"s{i}" for i in self.students],
            [f"c{j}" for j in self.schools],
            capacity=self.capacity,
            starts=[0, *itertools.accumulate(map(len, self.lists))],
            school=[j for _, j in pairs],
            score=[math.nan if self.score[pair] is None else self.score[pair] for pair in pairs],
            **more,
        )

    def by_id(self):
        """The same market with ties given to the lower id."""
        return Tiny(
            self.lists, {(i, j): None if s is None else s - i / 100 for (i, j), s in self.score.items()}, self.capacity
        )

    def accepts(self, j, i):
        return j in self.lists[i] and self.score[i, j] is not None

    def merit(self, j, i):
        return self.score[i, j] if self.accepts(j, i) else -math.inf

    def rank(self, i, j):
        return self.lists[i].index(j) if j in self.lists[i] else 99

    def options(self, i):
        return [j for j in self.lists[i] if self.accepts(j, i)]

    def feasible(self, place):
        fits = all(list(place).count(j) <= self.capacity[j] for j in self.schools)
        return fits and all(j < 0 or self.accepts(j, i) for i, j in enumerate(place))

    def matchings(self):
        return [
            place
            for place in itertools.product(*([-1, *self.options(i)] for i in self.students))
            if self.feasible(place)
        ]

    def pairs(self, place):
        found = set()
        for i in self.students:
            for j in self.options(i):
                if self.rank(i, j) < self.rank(i, place[i]):
                    held = [other for other in self.students if place[other] == j]
                    if any(self.merit(j, other) < self.merit(j, i) for other in held):
                        found.add((i, j, "filled-seat"))
                    if len(held) < self.capacity[j]:
                        found.add((i, j, "empty-seat"))
        return found

    def alpha(self, place):
        wanted = {j for _, j, kind in self.pairs(place) if kind == "empty-seat"}
        return max((1 - list(place).count(j) / self.capacity[j] for j in wanted), default=0)

    def stable_ends(self):
        """The stable matchings that students like best and least."""
        stable = [place for place in self.matchings() if not self.pairs(place)]
        ranks = {place: sum(self.rank(i, j) for i, j in enumerate(place)) for place in stable}
        return list(min(stable, key=ranks.get)), list(max(stable, key=ranks.get))

    def dominates(self, place, best):
        return all(
            self.merit(j, gained) >= self.merit(j, lost)
            for j in self.schools
            for gained in self.students
            for lost in self.students
            if place[gained] == j != best[gained] and best[lost] == j != place[lost]
        )

    def improves(self, other, place):
        changes = [self.rank(i, other[i]) - self.rank(i, place[i]) for i in self.students]
        return max(changes) <= 0 > min(changes)


@st.composite
def tiny_markets(draw, most_students=5, most_schools=3, top=5):
    rng = draw(st.randoms(use_true_random=True))
    crowded = rng.random() < 0.6  # full lists, one seat each and contrary schools give several stable matchings
    m = rng.randint(1 + crowded, most_schools)
    n = min(most_students, m + rng.randint(0, 1)) if crowded else rng.randint(1, most_students)
    lists = [rng.sample(range(m), m if crowded else rng.randint(0, m)) for _ in range(n)]
    score = {
        (i, j): None if rng.random() < 0.08 else min(top, rng.randint(0, 2 if crowded else top) + crowded * place)
        for i, own in enumerate(lists)
        for place, j in enumerate(own)
    }
    return Tiny(lists, score, [1 if crowded else rng.randint(0, 3) for _ in range(m)])


def places(tiny, mechanism, options=None, **more):
    return pm.run(tiny.market(**more), mechanism, options, seed=0, ties="by-id").matching.school.tolist()


def as_lists(market):
    """Everything about a market that can change a matching, by id."""
    lists = {student: [] for student in market.students}
    for a, school in enumerate(market.school):
        score = None if math.isnan(market.score[a]) else float(market.score[a])
        lists[market.students[market.student[a]]].append((int(market.choice[a]), market.schools[school], score))
    return {student: sorted(own, key=lambda entry: entry[:2]) for student, own in lists.items()}, dict(
        zip(market.schools, market.capacity.tolist(), strict=True)
    )


def lists(market):
    return {student: [school for _, school, _ in own] for student, own in as_lists(market)[0].items()}
