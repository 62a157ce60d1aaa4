"""Tiny seeded markets, with any mix of admission rules."""

import inspect
import itertools
import math
import os
import random
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

import privmatch_desktop as pm
from privmatch_desktop.market import lottery

TIMES = int(os.environ.get("RULES_CASES", "1"))
ORDERS = ("order", "eligible", "exception", "family")
HOSTS = (*ORDERS, "pinned", "unplaced", "minimum")
POOLS = (*HOSTS, "guaranteed", "reserve")
CAPS = (*HOSTS, "guaranteed", "cap")
NEWER = ("family", "all", "none", "siblings", "until_round", "unplaced_order", "lottery_weight")
_COMPANY = ("together", "partner", "apart", "avoid")
NEEDS = {"family": ["family"], "siblings": ["family"], "unplaced_order": ["unplaced"]}
CLASHES = {
    "family": ["cap", *_COMPANY],
    "all": ["cap", "reserve", *_COMPANY],
    "none": ["cap", "reserve", *_COMPANY],
    "siblings": ["cap", "minimum", *_COMPANY],
    "unplaced_order": _COMPANY,
    "limit": ["reserve"],
}
PLANE = {"x": "x", "y": "y"}
SPHERE = {"latitude": "latitude", "longitude": "longitude"}


@dataclass
class Case:
    lists: list  # for each student, the choice of each school that she lists
    score: dict  # by (student, school); None if refused
    priority: str
    common: bool
    capacity: list
    students: list  # the cells of each student
    schools: list
    applications: dict
    rules: dict
    ties: str
    seed: int

    @cached_property
    def market(self):
        pairs = [(i, j) for i, own in enumerate(self.lists) for j in own]
        strict = all(list(own.values()) == list(range(1, len(own) + 1)) for own in self.lists)
        return pm.Market(
            [f"s{i}" for i in range(len(self.lists))],
            [f"c{j}" for j in range(len(self.capacity))],
            capacity=self.capacity,
            starts=[0, *itertools.accumulate(map(len, self.lists))],
            school=[j for _, j in pairs],
            choice=None if strict else [self.lists[i][j] for i, j in pairs],
            score=[math.nan if self.score[pair] is None else self.score[pair] for pair in pairs],
            priority=self.priority,
            common_score=self.common,
            student_details=_columns(self.students),
            school_details=_columns(self.schools),
            application_details={name: [self.applications[pair][name] for pair in pairs] for name in ("met", "test")},
            rules=pm.Rules(**self.rules),
        )

    def run(self, mechanism):
        return pm.run(self.market, mechanism, seed=self.seed, ties=self.ties)

    def with_list(self, i, schools):
        lists = list(self.lists)
        lists[i] = {j: n for n, j in enumerate(schools, 1)}
        changed = replace(self, lists=lists)
        changed._draw = self._draw
        return changed

    def luck(self, i, j=None):
        if j is None or self.ties != "lottery-per-school":
            return self._draw[0][i]
        return self._draw[1][i, j]

    def whim(self, i, j):
        """The place of a school among those that she ranked equal."""
        return self._draw[2][i].index(j)

    @cached_property
    def _draw(self):
        n, m = len(self.lists), len(self.capacity)
        full = pm.Market(
            [f"s{i}" for i in range(n)],
            [f"c{j}" for j in range(m)],
            capacity=self.capacity,
            starts=range(0, n * m + 1, m),
            school=list(range(m)) * n,
            choice=[1] * n * m,
        )
        families = None
        if "family" in self.rules:
            names = [row["family"] for row in self.students]
            group = np.array([names.index(name) if name else -1 for name in names])
            families = lottery.Families(group, pl.Series(names, dtype=pl.String))
        return (
            lottery.student_numbers(full, self.seed, self.ties, families),
            lottery.application_numbers(full, self.seed, families).reshape(n, m),
            full.school[lottery.order_of_tied_choices(full, self.seed, self.ties)].reshape(n, m).tolist(),
        )


def _columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def case(seed, allowed=POOLS, needed=(), most_students=6, crowded=False):
    """A market with each of the `needed` rules, and some of the `allowed`."""
    rng = random.Random(seed)
    share = rng.choice([0.2, 0.4, 0.7])
    used = {rule for rule in sorted(allowed) if rng.random() < share} | set(needed)
    capped = "cap" in used
    crowded |= rng.random() < 0.4  # full lists and contrary schools give several stable matchings
    n, m = rng.randint(2 + crowded, most_students), rng.randint(1 + crowded, 3 + capped)
    capacity = [rng.choice([1, 1, 2] if crowded else [0, 1, 1, 2, 2, 3, 4]) for _ in range(m)]
    tied = rng.random() < 0.2
    lists = []
    for _ in range(n):
        own = rng.sample(range(m), m if crowded else rng.randint(0, m))
        steps = [1] + [int(not tied or rng.random() < 0.5) for _ in own[1:]]
        lists.append(dict(zip(own, itertools.accumulate(steps), strict=False)))
    priority = rng.choice(["score", "score", "rank", "lottery"])
    common = priority == "score" and rng.random() < 0.3
    if capped:
        priority = rng.choice(["score", "lottery"])
        common = priority == "score"
    score = {}
    for i in range(n):
        hers = rng.randint(1, 4)
        for j in range(m):
            lean = crowded * lists[i].get(j, 0)
            values = {"score": rng.randint(0, 2) + lean, "rank": rng.randint(4, 6) - lean, "lottery": 0}
            score[i, j] = None if rng.random() < 0.08 else hers if common else values[priority]
    ties = rng.choice(["lottery", "by-id", "lottery" if capped else "lottery-per-school"])
    applications = {pair: {"met": _yes(rng), "test": rng.choice([None, "1", "2", "3"])} for pair in score}
    students = [_student(rng, m) for _ in range(n)]
    _name_each_other(random.Random(seed), students)
    schools = _schools(rng, capacity)
    rules = _rules(rng, used, capacity)
    return Case(lists, score, priority, common, capacity, students, schools, applications, rules, ties, seed)


def led_by(seed):
    """The newer keys, each of which is the first in its turn."""
    return (NEWER[seed % len(NEWER)], *NEWER[3:], NEWER[0])


def newer(seed, allowed=POOLS, needed=(), keys=NEWER, most_students=6):
    """A crowded case with some of these `keys` too, as far as they go with its other rules. The first is needed."""
    rng = random.Random(-seed)
    used = [keys[0], *(key for key in keys[1:] if rng.random() < 0.3)]
    barred = {rule for key in used for rule in CLASHES.get(key, ())}
    needed = {*needed, *(rule for key in used for rule in NEEDS.get(key, ()))} - barred
    tiny = case(seed, set(allowed) - barred, needed, most_students, crowded=seed % 4 > 0)
    rules = tiny.rules
    _make_twins(rng, tiny)
    for row in tiny.students:
        row["weight"] = rng.choice([None, "1", "3", "0.5", "20"])
    for key in used:
        if key in ("family", "all", "none"):
            rules.setdefault("last_seat", key)
    if "lottery_weight" in used and tiny.ties != "by-id":
        rules["lottery_weight"] = "weight"
    if "until_round" in used:
        rules["order"] = [{"yes": "cared", "until_round": rng.choice([1, 1, 2])}, *rules.get("order", ["roster"])]
    if "unplaced_order" in used:
        rules["unplaced_order"] = "rules"
    if "limit" in used:
        rules["limit"] = [
            {"name": name, "for": _condition(rng), "at_most": rng.choice([0, 1, 1, "50%", "least"])}
            for name in "GHI"[: rng.randint(1, 3)]
        ]
        rules["limit"][0] |= rng.choice([{}, {}, {"schools": ["c0"]}])
        tiny.capacity[:] = [seats + 1 for seats in tiny.capacity]
    if "siblings" in used:
        _put_in_stages(rng, tiny)
    return tiny


def _make_twins(rng, tiny):
    for i in range(1, len(tiny.lists)):
        if rng.random() < 0.4:
            k = rng.randrange(i)
            tiny.students[k]["family"] = tiny.students[k]["family"] or "oak"
            tiny.students[i] = tiny.students[k] | {name: tiny.students[i][name] for name in ("pin", "current")}
            tiny.students[i]["poor"] = rng.choice([tiny.students[k]["poor"]] * 2 + ["yes"])
            tiny.lists[i] = dict(tiny.lists[k])
            for j in range(len(tiny.capacity)):
                tiny.score[i, j], tiny.applications[i, j] = tiny.score[k, j], tiny.applications[k, j]


def _put_in_stages(rng, tiny):
    """Each school is doubled, for the older and for the younger."""
    m, rules = len(tiny.capacity), tiny.rules
    tiny.capacity += tiny.capacity
    sites = [rng.choice(["p", "q", f"r{j}", f"r{j}", None]) for j in range(m)]
    tiny.schools[:] = [
        row | {"grade": grade, "site": site} for grade in "91" for row, site in zip(tiny.schools, sites, strict=True)
    ]
    for table in (tiny.score, tiny.applications):
        table |= {(i, j + m): value for (i, j), value in table.items()}
    for i, row in enumerate(tiny.students):
        if rng.random() < 0.6:
            tiny.lists[i] = {
                j + m: choice
                for j, choice in zip(
                    rng.sample(list(tiny.lists[i]), len(tiny.lists[i])), tiny.lists[i].values(), strict=True
                )
            }
            row |= {name: row[name] and f"c{int(row[name][1:]) + m}" for name in ("pin", "current")}
    rules["siblings"] = {"stage": "grade", "site": "site"} | rng.choice(
        [{}, *[{"follow": "all"}] * 2, {"follow": {"yes": "poor"}}]
    )
    placed = {"sibling_placed": True}
    rules["order"] = [rng.choice([placed, {"first_of": [{"yes": "cared"}, placed]}]), *rules.get("order", ["roster"])]
    if "reserve" in rules and rng.random() < 0.3:
        rules["reserve"][0]["for"] = placed


def _yes(rng):
    return rng.choice(["yes", "Yes ", "no", rng.choice([None, ""])])


def _place(rng):
    place = {"x": rng.randint(0, 3), "y": rng.randint(0, 3)}
    place |= {"latitude": round(51 + rng.random() / 20, 5), "longitude": round(rng.random() / 20, 5)}
    return {name: str(value) for name, value in place.items()}


def _student(rng, m):
    def school(share):
        return f"c{rng.randrange(m)}" if rng.random() < share else None

    place = _place(rng)
    if rng.random() < 0.1:
        place = dict.fromkeys(place)
    current = school(0.4)
    return place | {
        "poor": _yes(rng),
        "cared": _yes(rng),
        "sibling": rng.choice([None, school(1), f"{school(1)}; {school(1)}"]),
        "zone": rng.choice([None, "N", "n ", "S"]),
        "age": rng.choice([None, "10", "11", "11", "12.5"]),
        "family": rng.choice([rng.choice([None, ""]), "ash", "ash", "elm"]),
        "team": rng.choice([None, None, "red", "blue"]),
        "current": current,
        "pin": None if current else school(0.3),
    }


def _name_each_other(rng, students):
    ids = [f"s{i}" for i in range(len(students))]
    for row in students:
        row["friend"] = rng.choice([None, *ids[:3]])
        row["rival"] = "; ".join(rng.sample(ids, rng.choice([0, 0, 1, 2]))) or None


def _schools(rng, capacity):
    loads = {name: str(rng.randint(0, 3)) for name in "pqr"} | {None: None}
    rooms = {name: str(rng.randint(1, 4)) for name in "de"} | {None: None}
    departments = {name: rng.choice(["d", "d", "e", None]) for name in "pqr"}
    rows = []
    for seats in capacity:
        tutor = rng.choice(["p", "p", "p", "q", "r", None])
        department = departments.get(tutor, rng.choice(["d", None]))
        rows.append(
            _place(rng)
            | {
                "zone": rng.choice([None, "N", "S"]),
                "area": rng.choice(["N", "S"]),
                "least": str(rng.randint(0, seats)),
            }
            | {"kept": str(rng.randint(0, seats // 2)), "tutor": tutor, "load": loads[tutor]}
            | {"department": department, "room": rooms[department]}
        )
    return rows


def _condition(rng, common=False, depth=0):
    """If `common`, it says the same of a student at every school."""
    if depth < 2 and rng.random() < 0.2:
        parts = [_condition(rng, common, depth + 1) for _ in range(2)]
        return rng.choice([{"all": parts}, {"any": parts}, {"not": parts[0]}])
    own = [
        {"yes": "poor"},
        {"yes": "cared", "name": "Looked after"},
        {"column": "zone", "is": ["N"]},
        {"column": "age", "at_least": 11},
        {"column": "age", "at_least": 10, "at_most": 11},
    ]
    varying = [{"yes": "met"}, {"names_school": "sibling"}, {"same": "zone"}, {"same": ["zone", "area"]}]
    return rng.choice(own if common else own + varying)


def _order(rng, common):
    def key():
        parts = [_condition(rng, common) for _ in range(rng.randint(1, 3))]
        points = [part | {"worth": rng.choice([1, 2, 3, -1, 0.1, 0.2, 0.3])} for part in parts]
        own = [parts[0], {"first_of": parts}, {"points": points}, {rng.choice(["highest", "lowest"]): "age"}]
        own.append({"highest": "age", "range": "0:21:3"})
        varying = [{"highest": "test"}, {"nearest": PLANE}, {"nearest": SPHERE}, {"nearest": SPHERE, "range": "0:8:2"}]
        return rng.choice(own if common else own + varying)

    keys = [key() for _ in range(rng.randint(1, 2))]
    if rng.random() < 0.5:
        keys.insert(rng.randint(0, len(keys)), "roster")
    return keys


def _reserves(rng, capacity):
    count = rng.choice([1, 1, 2, 2, 3])
    reserves = []
    for name in "ABC"[:count]:
        reserve = {"name": name, "for": _condition(rng), "seats": rng.choice(["10%", f"{100 // count}%"])}
        reserve |= {"fill": rng.choice(["first", "last"]), "unused": rng.choice(["released", "released", "empty"])}
        if rng.random() < 0.2:
            reserve["schools"] = [f"c{rng.randrange(len(capacity))}"]
        if count <= 2 and rng.random() < 0.3:
            reserve["seats"] = rng.choice(["kept", min(capacity) // count])
        reserves.append(reserve)
    return reserves


def _rules(rng, used, capacity):
    capped = "cap" in used

    def exception():
        parts = {"order": _order(rng, False), "eligible": rng.choice([[], [_condition(rng)]])}
        names = ["eligible"] if capped else rng.choice([["order"], ["eligible"], list(parts)])
        schools = [f"c{j}" for j in rng.sample(range(len(capacity)), min(len(capacity), rng.randint(1, 2)))]
        return {"schools": schools} | {name: parts[name] for name in names}

    caps = [{"by": "tutor", "seats": rng.choice(["load", 1, 2])}, {"by": "department", "seats": "room"}]
    rules = {
        "order": _order(rng, capped),
        "eligible": [{"any": [_condition(rng), _condition(rng)]}],
        "exception": [exception() for _ in range(rng.randint(1, 2))],
        "family": "family",
        "pinned": "pin",
        "guaranteed": "current",
        "unplaced": rng.choice(["any", {"nearest": PLANE}, {"nearest": SPHERE}]),
        "minimum": {"seats": rng.choice(["least", 2]), "otherwise": "close"},
        "reserve": _reserves(rng, capacity),
        "cap": rng.choice([caps[:1], caps, caps[::-1]]),
        "together": "team",
        "apart": "family",
        "partner": "friend",
        "avoid": "rival",
    }
    return {name: rule for name, rule in rules.items() if name in used}


def any_matching(literal):
    """Mostly one that breaks few rules, since the audit of those matters most."""
    rng = random.Random(literal.case.seed)
    wildness = rng.choice([0, 0, 0.3])
    place = []
    for i in literal.students:
        sensible = literal.options(i) + [-1] * (literal.guarantee(i) is None)
        place.append(rng.choice([-1, *literal.schools] if rng.random() < wildness else sensible))
    if rng.random() < 0.7:
        kept = literal.seated(place)
        place = [j if i in kept else -1 for i, j in enumerate(place)]
    return place


class Queue(pm.Mechanism):
    """Somebody else's plugin, which knows nothing of rules."""

    name = "queue"
    title = "Queue"
    description = "Students choose in the order of the roster."

    def solve(self, market, options, progress):
        left, place = market.capacity.tolist(), []
        for student in range(market.n_students):
            place.append(next((j for j in market.choices(student) if left[j]), -1))
            if place[-1] >= 0:
                left[place[-1]] -= 1
        return place


def each(cases):
    """Runs a test for this many seeds, times RULES_CASES."""

    def decorate(check):
        def test(**arguments):
            for seed in range(cases * TIMES):
                try:
                    check(**arguments, seed=seed)
                except Exception as error:
                    error.add_note(f"seed {seed}")
                    raise

        signature = inspect.signature(check)
        test.__signature__ = signature.replace(
            parameters=[p for p in signature.parameters.values() if p.name != "seed"]
        )
        test.check = check
        return test

    return decorate
