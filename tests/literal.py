"""The admission rules, read literally and slowly on plain lists. Only the lottery's numbers come from the product."""

import functools
import itertools
import math
from fractions import Fraction

OPEN = "open"
EXTRA = "extra"
NOWHERE = (-1, None)
LAST = math.inf
REMEMBERED = ("merit", "key", "pools", "tries", "wishes", "guarantee", "accepts", "caps", "member", "follows")


def cell(value):
    return (value or "").strip().casefold()


def distance(key, hers, its):
    names = [key["x"], key["y"]] if "x" in key else [key["latitude"], key["longitude"]]
    if not all(cell(row[name]) for row in (hers, its) for name in names):
        return None
    (a, b), (c, d) = ([float(row[name]) for name in names] for row in (hers, its))
    if "x" in key:
        return math.sqrt((a - c) ** 2 + (b - d) ** 2)
    a, b, c, d = map(math.radians, (a, b, c, d))
    half_chord = math.sin((a - c) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((b - d) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(half_chord))


def rounded(value, key):
    if "range" not in key:
        return value
    low, high, step = map(float, key["range"].split(":"))
    return round((min(max(value, low), high) - low) / step)


class Literal:
    """What the rules say of a case. A seat is a school and one of its pools, and a smaller key comes first."""

    loses_ties = True
    """Whether a student who would block does, as in a matching made elsewhere."""

    round = 1

    def __init__(self, case):
        self.case = case
        self.rules = case.rules
        self.students = range(len(case.lists))
        self.schools = range(len(case.capacity))
        self.reserves = {reserve["name"]: reserve for reserve in self.rules.get("reserve", [])}
        self.last_seat = self.rules.get("last_seat", "lottery")
        self.stood = [-1] * len(case.lists)
        self.stage_in_hand = None
        for name in REMEMBERED:
            setattr(self, name, functools.cache(getattr(self, name)))

    def set(self, **values):
        """`stood` has everyone's place, of which a student sees her earlier siblings'. `round` is that of the order."""
        vars(self).update(values)
        for name in REMEMBERED:
            getattr(self, name).cache_clear()
        return self

    # Siblings

    def stage(self, i):
        schools = [j for j in (*self.case.lists[i], self.guarantee(i)) if j is not None]
        return int(self.case.schools[schools[0]]["grade"]) if schools else None

    def siblings_at(self, i, j):
        def site(k):
            return cell(self.case.schools[k]["site"]) or k

        older = [k for k in self.students if self.share("family", i, k) and self.stood[k] >= 0]
        return [k for k in older if self.stage(k) > (self.stage(i) or math.inf) and site(self.stood[k]) == site(j)]

    def follows(self, i, j):
        follow = self.rules.get("siblings", {}).get("follow")
        return bool(follow and (follow == "all" or self.meets(follow, i, j)) and self.siblings_at(i, j))

    def has_her_turn(self, i):
        return self.stage_in_hand in (None, self.stage_in_hand and self.stage(i))

    # Conditions and order

    def value(self, column, i, j):
        if column in self.case.students[i]:
            return cell(self.case.students[i][column])
        return cell(self.case.applications[i, j][column]) if j in self.case.lists[i] else ""

    def meets(self, condition, i, j):
        if "yes" in condition:
            return self.value(condition["yes"], i, j) in ("yes", "y", "true", "1")
        if "sibling_placed" in condition:
            return bool(self.siblings_at(i, j))
        if "names_school" in condition:
            return f"c{j}" in map(cell, self.value(condition["names_school"], i, j).split(";"))
        if "same" in condition:
            same = condition["same"]
            hers, its = (same, same) if isinstance(same, str) else same
            return self.value(hers, i, j) == cell(self.case.schools[j][its]) != ""
        if "all" in condition:
            return all(self.meets(part, i, j) for part in condition["all"])
        if "any" in condition:
            return any(self.meets(part, i, j) for part in condition["any"])
        if "not" in condition:
            return not self.meets(condition["not"], i, j)
        value = self.value(condition["column"], i, j)
        if not value:
            return False
        if "is" in condition:
            return value in map(cell, condition["is"])
        return condition.get("at_least", -math.inf) <= float(value) <= condition.get("at_most", math.inf)

    def policy(self, part, j, default):
        for exception in self.rules.get("exception", []):
            if f"c{j}" in exception["schools"]:
                return exception.get(part, self.rules.get(part, default))
        return self.rules.get(part, default)

    def score(self, i, j):
        """A common score, or a lottery, holds at a school that she did not list too."""
        own = {k: self.case.score[i, k] for k in self.case.lists[i]}
        if j in own:
            return own[j]
        if self.case.priority == "lottery":
            return 0
        return next((score for score in own.values() if score is not None and self.case.common), None)

    def level(self, key, i, j):
        if key == "roster":
            score = self.score(i, j)
            if score is None:
                return LAST
            return score if self.case.priority == "rank" else -score
        if "first_of" in key:
            return next((n for n, part in enumerate(key["first_of"]) if self.meets(part, i, j)), LAST)
        if "points" in key:
            return -sum(Fraction(str(part["worth"])) for part in key["points"] if self.meets(part, i, j))
        if "nearest" in key:
            far = distance(key["nearest"], self.case.students[i], self.case.schools[j])
            return LAST if far is None else rounded(far, key)
        for word, sign in (("highest", -1), ("lowest", 1)):
            if word in key:
                value = self.value(key[word], i, j)
                return sign * rounded(float(value), key) if value else LAST
        return not self.meets(key, i, j)

    def order(self, j):
        steps = self.policy("order", j, ["roster"])
        return [key for key in steps if key == "roster" or self.round <= key.get("until_round", math.inf)]

    def merit(self, i, j):
        return tuple(self.level(key, i, j) for key in self.order(j))

    def eligible(self, i, j):
        if "siblings" in self.rules and self.stage(i) != int(self.case.schools[j]["grade"]):
            return False
        return all(self.meets(condition, i, j) for condition in self.policy("eligible", j, []))

    def accepts(self, i, j):
        scored = j in self.case.lists[i] and self.case.score[i, j] is not None
        return self.guarantee(i) == j or (scored and self.eligible(i, j))

    # Guarantees and lists

    def named(self, rule, i):
        school = cell(self.case.students[i][self.rules[rule]]) if rule in self.rules else ""
        return int(school[1:]) if school else None

    def guarantee(self, i):
        pin = self.named("pinned", i)
        return self.named("guaranteed", i) if pin is None else pin

    def rank(self, i, j):
        """Where she put a school. An unlisted guarantee comes after her list, and anything else after that."""
        if self.named("pinned", i) is not None:
            return int(j != self.guarantee(i))
        if j in self.case.lists[i]:
            return self.case.lists[i][j] - 20 * self.follows(i, j)
        return 50 if self.guarantee(i) == j else 99

    def wishes(self, i):
        """Her list, strict and cut after her guarantee."""
        own = sorted(self.case.lists[i], key=lambda j: (self.rank(i, j), self.case.whim(i, j)))
        kept = self.guarantee(i)
        if kept is None:
            return own
        if self.named("pinned", i) is not None:
            return [kept]
        return [j for j in own if self.rank(i, j) < self.rank(i, kept)] + [kept]

    # Pools and caps

    def pools(self, j):
        left = self.case.capacity[j]
        seats = {}
        for name, reserve in self.reserves.items():
            if f"c{j}" in reserve.get("schools", [f"c{j}"]):
                seats[name] = min(left, math.ceil(self.asked(reserve, j)))
                left -= seats[name]
        return seats | {OPEN: left}

    def asked(self, reserve, j):
        seats = reserve["seats"]
        if isinstance(seats, str) and seats.endswith("%"):
            return Fraction(seats[:-1]) * self.case.capacity[j] / 100
        return self.number(seats, j)

    def number(self, seats, j):
        return seats if isinstance(seats, int) else int(cell(self.case.schools[j][seats]) or 0)

    def member(self, i, j, pool):
        return pool in self.reserves and self.meets(self.reserves[pool]["for"], i, j)

    def tries(self, i, j):
        here = [name for name in self.pools(j) if name != OPEN]
        own = [name for name in here if self.member(i, j, name)]
        last = [name for name in own if self.reserves[name].get("fill") == "last"]
        released = [name for name in here if name not in own and self.reserves[name].get("unused") != "empty"]
        extra = [EXTRA] * (self.guarantee(i) == j)
        return [name for name in own if name not in last] + [OPEN] + last + released + extra

    def key(self, i, j, pool):
        if j not in self.options(i):
            return (3,)
        unscored = self.score(i, j) is None and "roster" in self.policy("order", j, ["roster"])
        return (unscored if self.guarantee(i) == j else 2, not self.member(i, j, pool), self.merit(i, j))

    def luck(self, i, j):
        return (-self.drawn(i, j), i)

    def drawn(self, i, j=None):
        if "lottery_weight" not in self.rules:
            return self.case.luck(i, j)
        family = [k for k in self.students if k == i or (self.share("family", i, k) and self.is_present(k))]
        return self.case.luck(i, j) ** (1 / max(float(self.value("weight", k, 0) or 1) for k in family))

    def is_present(self, i):
        return True

    def tied(self, i, k, j):
        """Whether the last seat may not part them."""
        if self.last_seat == "lottery" or j in (self.guarantee(i), self.guarantee(k)):
            return False
        applied = [j in self.options(one) for one in (i, k)]
        is_equal = all(applied) and self.merit(i, j) == self.merit(k, j)
        if self.last_seat != "family":
            return is_equal
        are_left_over = "unplaced" in self.rules and not any(j in self.wishes(one) for one in (i, k))
        alike = all(self.member(i, j, name) == self.member(k, j, name) for name in self.reserves)
        return self.share("family", i, k) and alike and (is_equal or are_left_over)

    def full_groups(self, i, j, place, by=0):
        """For each limit there that she counts against, and that has `by` more than it may: its members there."""
        found = []
        for limit in self.rules.get("limit", []):
            if f"c{j}" in limit.get("schools", [f"c{j}"]) and self.meets(limit["for"], i, j):
                members = [k for k in self.students if place[k] == j and self.meets(limit["for"], k, j)]
                found += [members] * (len(members) >= self.at_most(limit, j) + by)
        return found

    def at_most(self, limit, j):
        return math.floor(self.asked({"seats": limit["at_most"]}, j))

    def caps(self):
        """The seats of each set of schools that shares a cap."""
        found = []
        for cap in self.rules.get("cap", []):
            names = [cell(school[cap["by"]]) for school in self.case.schools]
            for name in sorted(set(names) - {""}):
                under = frozenset(j for j in self.schools if names[j] == name)
                found.append((under, self.number(cap["seats"], min(under))))
        return found

    def outermost(self, j):
        return max((under for under, _ in self.caps() if j in under), key=len, default=frozenset([j]))

    def limits(self):
        return [(frozenset([j]), self.case.capacity[j]) for j in self.schools] + self.caps()

    def minimum(self, j):
        return self.number(self.rules["minimum"]["seats"], j) if "minimum" in self.rules else 0

    # Whom a school keeps

    def keeps(self, j, students, luck, seats=None):
        """The pool of each student kept: deferred acceptance between the students and the pools."""
        seats = seats or self.pools(j)
        left = {i: list(self.tries(i, j)) for i in students}
        while True:
            at = {i: own[0] for i, own in left.items() if own}
            refused = []
            for pool, size in seats.items():
                queue = sorted((i for i in at if at[i] == pool), key=lambda i: (self.key(i, j, pool), luck(i, j)))
                refused += queue[size:]
            if not refused:
                return at
            for i in refused:
                left[i].pop(0)

    def cap_keeps(self, applications, luck, limits):
        kept = {}
        for i, j in sorted(applications.items(), key=lambda pair: (self.key(*pair, OPEN), luck(*pair))):
            inside = [applications[other] for other in kept if kept[other] == OPEN]
            if all(sum(k in under for k in inside) < size for under, size in limits if j in under):
                kept[i] = OPEN
            elif self.guarantee(i) == j:
                kept[i] = EXTRA
        return kept

    def seated(self, place, luck=None):
        """The pool of everyone whom her school would keep."""
        luck = luck or self.luck
        if self.caps():
            return self.cap_keeps({i: j for i, j in enumerate(place) if j >= 0}, luck, self.limits())
        found = {}
        for j in self.schools:
            here = [i for i in self.students if place[i] == j]
            kept = self.keeps(j, here, self.side_by_side(j, luck))
            if self.last_seat in ("family", "all"):
                found |= {i: EXTRA for i in here if any(self.tied(i, k, j) for k in kept)}
            found |= kept
        return found

    def side_by_side(self, j, luck):
        """Of three who share a number, the two who are tied stand together. Twins who are left over come last."""
        if self.last_seat != "family":
            return luck

        def together(i, _):
            tie = [k for k in self.students if k == i or self.tied(i, k, j)]
            return (j not in self.wishes(i) and len(tie), min(luck(k, j) for k in tie), luck(i, j))

        return together

    # Matching

    def options(self, i, closed=()):
        return [j for j in self.wishes(i) if self.accepts(i, j) and j not in closed]

    def deferred(self, closed=()):
        left = [self.options(i, closed) * self.has_her_turn(i) for i in self.students]
        turned_away = set()
        while True:
            place = [own[0] if own else -1 for own in left]
            pool = self.seated(place)
            refused = [i for i in self.students if left[i] and i not in pool]
            if self.last_seat == "none":
                turned_away |= {(place[i], self.key(i, place[i], OPEN)) for i in refused}
                refused = [
                    i
                    for i, j in enumerate(place)
                    if any(j == school and self.key(i, j, OPEN) >= key for school, key in turned_away)
                ]
            if not refused:
                return [(place[i], pool.get(i)) for i in self.students]
            for i in refused:
                left[i].pop(0)

    def stable_ends(self, closed=()):
        """The best and the worst for students of all stable matchings between them and the pools."""
        size = {(j, pool): seats for j in self.schools for pool, seats in (self.pools(j) | {EXTRA: 99}).items()}
        lists = [
            [(j, pool) for j in self.options(i, closed) for pool in self.tries(i, j) if size[j, pool]] + [NOWHERE]
            for i in self.students
        ]

        def before(i, other, seat):
            return (self.key(i, *seat), self.luck(i, seat[0])) < (self.key(other, *seat), self.luck(other, seat[0]))

        def wants(i, seats):
            return lists[i][: lists[i].index(seats[i])]

        def envies(i, other, seats):
            return seats[other] in wants(i, seats) and before(i, other, seats[other])

        found = [[]]
        for i in self.students:
            found = [[*seats, seat] for seats in found for seat in lists[i] if seats.count(seat) < size.get(seat, 99)]
            found = [seats for seats in found if not any(envies(i, k, seats) or envies(k, i, seats) for k in range(i))]
        stable = [s for s in found if all(s.count(seat) == size[seat] for i in self.students for seat in wants(i, s))]
        stable.sort(key=lambda seats: sum(lists[i].index(seat) for i, seat in enumerate(seats)))
        return stable[0], stable[-1]

    def outcome(self, mechanism):
        """The seats after closing and leftovers, where `mechanism` gives the seats for a set of closed schools."""
        if "siblings" in self.rules and self.stage_in_hand is None:
            seats = [NOWHERE] * len(self.students)
            for stage in sorted(set(map(self.stage, self.students)) - {None}, reverse=True):
                own = self.set(stood=[j for j, _ in seats], stage_in_hand=stage).outcome(mechanism)
                seats = [own[i] if self.stage(i) == stage else seats[i] for i in self.students]
            self.set(stood=[j for j, _ in seats], stage_in_hand=None)
            return seats
        closed = set()
        while True:
            seats = mechanism(closed)
            held = [j for j, _ in seats]
            safe = {self.guarantee(i) for i in self.students}
            short = [j for j in self.schools if 0 < held.count(j) < self.minimum(j) and j not in safe]
            if not short:
                return self.with_leftovers(seats)
            closed.add(min(short, key=lambda j: (Fraction(held.count(j), self.minimum(j)), j)))

    def closed(self, place):
        return {j for j in self.schools if self.minimum(j) > 1 and j not in place}

    def with_leftovers(self, seats):
        if "unplaced" not in self.rules:
            return seats
        matched, seats = [j for j, _ in seats], list(seats)
        waiting = [i for i in self.students if seats[i] == NOWHERE and self.has_her_turn(i)]
        if self.rules.get("unplaced_order") == "rules":
            return self.by_their_order({i: self.free_seats(i, seats, matched) for i in waiting}, seats)
        for i in sorted(waiting, key=lambda i: (-self.drawn(i), i)):
            if seats[i] == NOWHERE and (free := self.free_seats(i, seats, matched)):
                seats[i] = (j, _) = free[0]
                for k in waiting:
                    if seats[k] == NOWHERE and self.tied(i, k, j) and self.eligible(k, j):
                        seats[k] = next(
                            (seat for seat in self.free_seats(k, seats, matched) if seat[0] == j), (j, EXTRA)
                        )
        return seats

    def free_seats(self, i, seats, matched):
        """Those that she could have as a leftover, best first."""
        rule, place = self.rules["unplaced"], [j for j, _ in seats]
        regular = [j for j, pool in seats if pool != EXTRA]
        offers = []
        for j in set(self.schools) - set(self.case.lists[i]):
            free = [pool for pool in self.tries(i, j) if seats.count((j, pool)) < self.pools(j)[pool]]
            fits = all(sum(k in under for k in regular) < size for under, size in self.limits() if j in under)
            before = (
                self.options(k)[: [*self.options(k), -1].index(matched[k])]
                for k in self.students
                if self.has_her_turn(k)
            )
            stays_empty = self.last_seat == "none" and any(j in own for own in before)
            is_open = (j in place or self.minimum(j) <= 1) and not stays_empty
            if fits and is_open and self.eligible(i, j) and not self.full_groups(i, j, place):
                cost = regular.count(j) - self.case.capacity[j] if rule == "any" else self.level(rule, i, j)
                offers += [(cost, j, turn, pool) for turn, pool in enumerate(free)]
        return [(j, pool) for _, j, _, pool in sorted(offers)]

    def by_their_order(self, left, seats):
        """A twin who runs out of pools at a school stays if the other has a seat there."""
        regular = [j for j, pool in seats if pool != EXTRA]

        def standing(i):
            j, pool = left[i][0]
            first = min(k for k in left if k == i or self.tied(i, k, j))
            return not self.member(i, j, pool), self.merit(i, j), -self.drawn(i, j), first, i

        while True:
            kept = {}
            for i in sorted((i for i in left if left[i]), key=lambda i: (left[i][0] * (not self.caps()), standing(i))):
                (j, pool), taken = left[i][0], [*seats, *kept.values()]
                schools = [*regular, *(k for k, _ in kept.values())]
                fits = all(sum(k in under for k in schools) < size for under, size in self.caps() if j in under)
                if fits and taken.count((j, pool)) < self.pools(j)[pool]:
                    kept[i] = (j, pool)
            extra = {
                i: (own[0][0], EXTRA)
                for i, own in left.items()
                if own and [j for j, _ in own].count(own[0][0]) == 1
                if any(j == own[0][0] and self.tied(i, k, j) for k, (j, _) in kept.items())
            }
            refused = [i for i in left if left[i] and i not in kept | extra]
            if not refused:
                return [(extra | kept).get(i, seat) for i, seat in enumerate(seats)]
            for i in refused:
                left[i].pop(0)

    # The audit

    def allowed(self, i, j):
        if self.guarantee(i) is not None:
            return j in self.options(i)
        if j < 0 or j in self.case.lists[i]:
            return j < 0 or self.accepts(i, j)
        return "unplaced" in self.rules and self.eligible(i, j)

    def feasible(self, place, luck=None):
        held = list(place)
        if not all(self.allowed(i, j) for i, j in enumerate(place)):
            return False
        if len(self.seated(place, luck)) < sum(j >= 0 for j in place):
            return False
        if any(self.full_groups(i, j, place, by=1) for i, j in enumerate(place) if j >= 0):
            return False
        for j in self.schools:
            if held.count(j) < self.minimum(j) and (j in held or self.rules["minimum"]["otherwise"] == "fill"):
                return False
        for i, other in itertools.combinations(self.students, 2):
            if self.go_together(i, other) and place[i] != place[other]:
                return False
            if self.go_apart(i, other) and place[i] == place[other] >= 0:
                return False
        return True

    def could_be_feasible(self, place):
        orders = itertools.permutations(self.students)
        return any(self.feasible(place, lambda i, _, order=order: order[i]) for order in orders)

    def go_together(self, i, other):
        return self.share("together", i, other) or (self.names("partner", i, other) and self.names("partner", other, i))

    def go_apart(self, i, other):
        return self.share("apart", i, other) or self.names("avoid", i, other) or self.names("avoid", other, i)

    def names(self, rule, i, other):
        return rule in self.rules and f"s{other}" in self.value(self.rules[rule], i, 0).split("; ")

    def share(self, rule, i, other):
        return rule in self.rules and self.value(self.rules[rule], i, 0) == self.value(self.rules[rule], other, 0) != ""

    def wants(self, i, j, place):
        """A school that her guarantee cut from her list is no choice of hers."""
        is_better = self.rank(i, j) < self.rank(i, place[i]) or place[i] not in self.wishes(i)
        return j in self.options(i) and is_better and j not in self.closed(place)

    def kinds(self, i, j, place, luck):
        """How she blocks with a school that she wants. She loses every tie, and `luck` breaks the others' ties."""

        def unlucky(other, school):
            if self.loses_ties:
                return (other == i, luck(other, school))
            return (luck(other, school)[0], other == i, other)  # twins share a number, so neither has a complaint

        held = [k for k in self.students if place[k] == j]
        if groups := self.full_groups(i, j, place):
            could_go = set.intersection(*map(set, groups))
            hers = (self.key(i, j, OPEN), unlucky(i, j))
            return {"filled-seat" for k in could_go if hers < (self.key(k, j, OPEN), unlucky(k, j))}
        if self.last_seat == "none":
            return self.kinds_under_none(i, j, place, held)
        under = self.outermost(j)
        seated = self.seated([k if k in under else -1 for k in place], luck)
        others = {k: place[k] for k in self.students if place[k] in under and k != i and seated.get(k) != EXTRA}
        if self.caps():
            if place[i] in under and place[i] == self.guarantee(i):
                return set()
            regular = [k for k in self.students if seated.get(k) != EXTRA]
            limits = [(group, max(size, sum(place[k] in group for k in regular))) for group, size in self.limits()]
            holds = [(group, sum(place[k] in group for k in regular if k != i)) for group, _ in limits]
            kept, shrunk = (self.cap_keeps(others | {i: j}, unlucky, sizes) for sizes in (limits, holds))
        else:
            seats = dict(self.pools(j))
            while len(pools := self.keeps(j, others, luck, seats)) < len(others):
                seats[OPEN] += 1
            holds = {pool: list(pools.values()).count(pool) for pool in seats}
            kept, shrunk = (self.keeps(j, [*others, i], unlucky, sizes) for sizes in (seats, holds))
        if any(self.tied(i, k, j) for k in others):
            return {"filled-seat", *["empty-seat"] * (len(kept) > len(others))}
        if i not in kept:
            return set()
        if len(kept) <= len(others):
            return {"filled-seat"}
        return {"empty-seat", "filled-seat"} if i in shrunk else {"empty-seat"}

    def kinds_under_none(self, i, j, place, held):
        hers = self.key(i, j, OPEN)
        as_high = [k for k in self.students if self.wants(k, j, place) and self.key(k, j, OPEN) <= hers]
        kinds = {"filled-seat" for k in held if self.key(k, j, OPEN) >= hers}
        if len(as_high) <= self.case.capacity[j] - len(held):
            kinds.add("empty-seat")
        return kinds or {"filled-seat"} if self.guarantee(i) == j else kinds

    def pairs(self, place, luck=None):
        wanted = [(i, j) for i in self.students for j in self.schools if self.wants(i, j, place)]
        return {(i, j, kind) for i, j in wanted for kind in self.kinds(i, j, place, luck or self.luck)}

    def pairs_by_ties(self, place):
        """The pairs that block however ties are broken, and those that block only for some ways."""
        always, sometimes = set(), set()
        for i, j in itertools.product(self.students, self.schools):
            if self.wants(i, j, place):
                held = [k for k in self.students if place[k] in self.outermost(j) and k != i]
                blocks = {
                    bool(self.kinds(i, j, place, lambda k, _, order=(*order, i): order.index(k)))
                    for order in itertools.permutations(held)
                }
                if True in blocks:
                    (sometimes if False in blocks else always).add((i, j))
        return always, sometimes
