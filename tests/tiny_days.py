"""Tiny markets with several places each, and their definitions read literally."""

import itertools
import random

import privmatch_desktop as pm

TIMES = {
    "": [],
    "Mon 9:00-10:00": [("Mon", 9, 10)],
    "Mon 10:00-12:00": [("Mon", 10, 12)],
    "Mon 9:00-11:00": [("Mon", 9, 11)],
    "Mon 11:00-12:00; Tue 9:00-10:00": [("Mon", 11, 12), ("Tue", 9, 10)],
    "Tue 9:00-11:00": [("Tue", 9, 11)],
}
LABELS = {"A": [("A", 0, 1)], "B": [("B", 0, 1)], "C": [("C", 0, 1)], "A; B": [("A", 0, 1), ("B", 0, 1)]}


def overlap(one, other):
    spans = TIMES | LABELS
    return any(a[0] == b[0] and a[1] < b[2] and b[1] < a[2] for a in spans[one] for b in spans[other])


class Day:
    """A timetable is a frozenset of schools, and a result is a list of them."""

    def __init__(self, seed, nested=False, minimums=False, pins=True):
        rng, self.seed = random.Random(seed), seed
        self.students, self.schools = range(rng.randint(2, 4)), range(rng.randint(3, 5))
        cells = ["A", "B", "C"] if nested else list(rng.choice([TIMES, LABELS]))
        self.seats = [rng.choice([1, 1, 2]) for _ in self.schools]
        self.when = [rng.choice(cells) for _ in self.schools]
        self.course = [f"own {j}" if nested else rng.choice("vwxyz") for j in self.schools]
        self.category = ["" if nested else rng.choice(["", "", "sport"]) for _ in self.schools]
        self.minimum = [rng.choice([0, seats]) if minimums else 0 for seats in self.seats]
        self.each = [rng.randint(1, 3) for _ in self.students]
        self.busy = [rng.choice(self.when) if rng.random() < 0.15 else "" for _ in self.students]
        self.lists = []
        for _ in self.students:
            listed = rng.sample(self.schools, rng.randint(2, len(self.schools)))
            steps = [1, *(rng.random() < 0.75 for _ in listed[1:])]
            self.lists.append(dict(zip(listed, itertools.accumulate(steps), strict=True)))
        self.score = [rng.sample(self.students, len(self.students)) for _ in self.schools]
        self.pins = [frozenset()] * len(self.students)
        if pins and rng.random() < 0.25 and not self.busy[0]:
            self.pins[0] = frozenset({rng.choice(list(self.lists[0]))})

    def market(self, common_score=False):
        pairs = [(i, j) for i in self.students for j in self.lists[i]]
        places = {"each": "each", "when": "when", "course": "course", "busy": "away"}
        rules = {"places": places | {"limit": [{"by": "category", "at_most": 1}]}, "pinned": "fixed"}
        if any(self.minimum):
            rules["minimum"] = {"seats": "fewest"}
        of_students = {"each": self.each, "away": self.busy, "fixed": ["".join(f"c{j}" for j in p) for p in self.pins]}
        of_schools = {"when": self.when, "course": self.course, "category": self.category, "fewest": self.minimum}
        return pm.Market(
            [f"s{i}" for i in self.students],
            [f"c{j}" for j in self.schools],
            capacity=self.seats,
            starts=[0, *itertools.accumulate(map(len, self.lists))],
            school=[j for _, j in pairs],
            choice=[self.lists[i][j] for i, j in pairs],
            score=[self.score[j][i] for i, j in pairs],
            common_score=common_score,
            student_details={name: [str(cell) or None for cell in cells] for name, cells in of_students.items()},
            school_details={name: [str(cell) or None for cell in cells] for name, cells in of_schools.items()},
            rules=pm.Rules(**rules),
        )

    def result(self, run):
        rows = run.assignments().drop_nulls("school").select("student", "school").rows()
        return [frozenset(int(j[1:]) for who, j in rows if who == f"s{i}") for i in self.students]

    def fits(self, i, timetable):
        pairs = list(itertools.combinations(timetable, 2))
        return (
            len(timetable) <= self.each[i]
            and self.pins[i] <= timetable <= set(self.lists[i])
            and not any(overlap(self.when[a], self.when[b]) or self.course[a] == self.course[b] for a, b in pairs)
            and sum(self.category[j] == "sport" for j in timetable) <= 1
            and not any(overlap(self.when[j], self.busy[i]) for j in timetable)
        )

    def timetables(self, i):
        subsets = (frozenset(some) for size in range(4) for some in itertools.combinations(self.lists[i], size))
        return [timetable for timetable in subsets if self.fits(i, timetable)]

    def holders(self, result, j):
        return [i for i in self.students if j in result[i]]

    def seats_allow(self, result):
        sizes = [len(self.holders(result, j)) for j in self.schools]
        return all(size == 0 or self.minimum[j] <= size <= self.seats[j] for j, size in enumerate(sizes))

    def feasible(self, result):
        return self.seats_allow(result) and all(self.fits(i, result[i]) for i in self.students)

    def every_result(self):
        return list(filter(self.seats_allow, itertools.product(*map(self.timetables, self.students))))

    def value(self, i, schools):
        worst = max(choice for own in self.lists for choice in own.values())
        return sum(worst + 1 - self.lists[i][j] for j in schools if j in self.lists[i])

    def values(self, result):
        return [self.value(i, result[i]) for i in self.students]

    def share(self, i, timetable):
        best = max(self.value(i, other) for other in self.timetables(i))
        return self.value(i, timetable) / best if best else 1

    def envy_pairs(self, result):
        def beyond_one(i, other):
            return sum(sorted((self.value(i, [j]) for j in other), reverse=True)[1 : 1 + self.each[i]])

        pairs = itertools.permutations(self.students, 2)
        return sum(beyond_one(i, result[k]) > self.value(i, result[i]) for i, k in pairs)

    def could_add(self, i, timetable, j):
        worse = [{other} for other in timetable if self.lists[i][other] > self.lists[i][j]]
        return j not in timetable and any(self.fits(i, timetable - dropped | {j}) for dropped in (set(), *worse))

    def blocking_pairs(self, result):
        found = set()
        for i in self.students:
            for j in (j for j in self.lists[i] if self.could_add(i, result[i], j)):
                holders = self.holders(result, j)
                if len(holders) < self.seats[j]:
                    found.add((f"s{i}", f"c{j}", "empty-seat"))
                if any(self.score[j][k] < self.score[j][i] for k in holders if j not in self.pins[k]):
                    found.add((f"s{i}", f"c{j}", "filled-seat"))
        return found
