"""An office that plays a random season, and checks each step against the plain model."""

import math
import random
import re
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import privmatch_desktop as pm
import ruled
from literal import Literal
from plain_season import Round, Season
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.study import rounds
from privmatch_desktop.study.study import state_of

COMPANY = ("together", "partner", "apart", "avoid")
MIXES = {"reserves": ruled.POOLS, "caps": ruled.CAPS, "company": (*ruled.CAPS, *COMPANY), "minimums": ("guaranteed",)}
STEPS = {
    "withdraw": 2,
    "add": 1,
    "relist": 2,
    "correct": 2,
    "set_seats": 2,
    "pin": 1,
    "reply": 4,
    "import_again": 2,
    "undo": 3,
    "reopen": 0.3,
    "next_round": 4,
    "offer_seat": 3,
}
MORE_STEPS = STEPS | {"award": 3, "stay": 3}


class Office:
    """Does each thing to a study and to the model, and compares them."""

    def __init__(self, seed, mix, folder):
        self.rng = rng = random.Random(seed)
        self.path = folder / f"{seed}.privmatch"
        needed = [rng.choice(COMPANY)] * (mix == "company") + ["cap"] * (mix == "caps" and seed % 2)
        if mix == "limits":
            self.case = case = ruled.newer(seed, ruled.CAPS, keys=["limit", "lottery_weight"], most_students=5)
        elif mix == "newer":  # the model has a guarantee go by her list as it is written
            keys = ruled.led_by(seed)
            self.case = case = ruled.newer(
                seed,
                set(ruled.POOLS) - {"guaranteed"} if seed % 2 else ruled.POOLS,
                keys=keys if seed % 2 else [key for key in keys if key != "siblings"],
            )
        else:
            self.case = case = ruled.case(seed, MIXES[mix], needed, most_students=6)
        if mix == "minimums":
            case.rules["minimum"] = {"seats": 2, "otherwise": "close"}
            case.capacity[:] = [seats + 1 for seats in case.capacity]
        if "cap" in MIXES.get(mix, ()) and "minimum" in case.rules and rng.random() < 0.3:
            case.rules["minimum"]["otherwise"] = "fill"
        if case.common:  # a refusal at one school would not outlive a corrected list
            case.score.update({(i, j): i % 3 for i, j in case.score})
        self.n, self.m = len(case.lists), len(case.capacity)
        self.first = dict(enumerate(case.lists[: max(2, self.n - 1)]))
        self.events = {}
        self.done = Counter()
        self.study = pm.Study(self.roster(self.first)).redraw(case.seed, case.ties)

    def roster(self, lists):
        whole = replace(self.case, lists=[lists.get(i, {}) for i in range(self.n)]).market
        kept = np.array(sorted(lists))
        return whole.replace(
            students=whole.students.column(kept),
            starts=np.append(whole.starts[kept], len(whole.school)),
            student_details={name: column.gather(kept) for name, column in whole.student_details.items()},
            application_details=whole.application_details,
            ranked=[9] * self.m if self.case.priority == "rank" else None,
        )

    @property
    def season(self):
        undone = self.study.log().filter("undone")["number"].to_list()
        return Season.after(self.case, self.first, [event for n, event in self.events.items() if n not in undone])

    def make_offers(self):
        cards = [entry.card for entry in registry.built_in() if not entry.card.private]
        able = [card.name for card in cards if not refusal(card, self.study.rules)]
        self.study = self.study.run(self.rng.choice(able)).make_offers()
        lists = [self.first.get(i, {}) for i in range(self.n)]
        self.note_offers(Literal(replace(self.case, lists=lists)), 1)

    def note_offers(self, model, number):
        places = self.places(self.study.offers)
        model.set(stood=[places.get(i, -1) for i in range(self.n)])
        at_the_front = {i: {j for j in model.case.lists[i] if model.follows(i, j)} for i in places}
        stated = [
            Round(self.season).number(self.case.rules.get("minimum", {"seats": 0})["seats"], j) for j in range(self.m)
        ]
        is_filled = self.case.rules.get("minimum", {}).get("otherwise") == "fill"
        closed = {j for j in range(self.m) if stated[j] > 1 and j not in places.values() and not is_filled}
        self.events[self.study.log().height] = ("offer", places, closed, at_the_front, number)

    def places(self, run):
        return {int(i[1:]): int(j[1:]) if j else -1 for i, j in run.matching.to_dict().items()}

    def change(self, event, make, meant=None):
        """Whoever no longer holds her place must have been named, unless the change was about just that."""
        before, height = self.season, self.study.log().height
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.study = make(self.study)
        if event and self.study.log().height > height:
            self.events[height + 1] = event
        after = self.season
        said = " ".join(str(warning.message) for warning in caught)
        lost = {i for i, j in before.holds().items() if after.holds().get(i) != j}
        assert {int(i) for i in re.findall(r"s(\d) loses the place", said)} == lost - {meant}
        for i in after.present - before.present:
            earlier = [e[1][i] for n, e in self.events.items() if e[0] == "offer" and i in e[1] and self.stands(n)]
            if earlier and earlier[-1] not in (-1, after.holds().get(i)) and not after.has_refused(i):
                assert f"s{i} comes back without the place" in said
        self.done["lost"] += bool(lost - {meant})
        held = rounds.holding(state_of(self.study)).matching.to_dict()
        assert held == {f"s{i}": None if j is None else f"c{j}" for i, j in Round(after).sure.items()}

    def stands(self, number):
        return not self.study.log()["undone"][number - 1]

    def someone(self):
        return self.rng.choice(sorted(self.season.present))

    def schools_for(self, i):
        """With siblings, she keeps to one stage."""
        if "siblings" not in self.case.rules:
            return range(self.m)
        row = self.case.students[i]
        own = [*self.case.lists[i], *(int(row[name][1:]) for name in ("pin", "current") if row[name]), 0]
        return range(self.m // 2) if own[0] < self.m // 2 else range(self.m // 2, self.m)

    def some_school(self, i):
        return self.schools_for(i)[self.rng.randrange(len(self.schools_for(i)))]

    def some_list(self, i):
        schools = self.schools_for(i)
        return {j: n for n, j in enumerate(self.rng.sample(schools, self.rng.randint(1, len(schools))), 1)}

    def as_given(self, i, own):
        scores = {f"c{j}": self.case.score[i, j] for j in own}
        return [f"c{j}" for j in own], None if self.case.priority == "lottery" else scores

    def own_list(self, i):
        """Under a lottery, a school that is added by hand accepts her."""
        own = self.some_list(i)
        return None if self.case.priority == "lottery" and any(self.case.score[i, j] is None for j in own) else own

    # The steps

    def withdraw(self):
        if len(self.season.present) > 1:
            i = self.someone()
            self.change(("withdraw", i), lambda study: study.withdraw(f"s{i}"), meant=i)

    def add(self):
        i, season = self.n - 1, self.season
        own = self.own_list(i)
        if own and i not in self.first.keys() | season.added | season.withdrawn and not self.is_mentioned(i):
            row = self.case.students[i]
            self.change(("add", i, own), lambda study: study.add_student(f"s{i}", *self.as_given(i, own), row))

    def is_mentioned(self, i):
        return any(event[:2] == ("add", i) for event in self.events.values())

    def relist(self):
        i = self.someone()
        own = self.own_list(i)
        if own:
            self.change(("relist", i, own), lambda study: study.correct(f"s{i}", *self.as_given(i, own)))

    def correct(self):
        i = self.someone()
        school = f"c{self.some_school(i)}"
        column, value = self.rng.choice(
            [("poor", "yes"), ("current", school), ("current", None), ("pin", school), ("team", "red")]
        )
        self.change(("correct", i, column, value), lambda study: study.correct(f"s{i}", details={column: value}))

    def set_seats(self):
        j, seats = self.rng.randrange(self.m), self.rng.randint(0, 4)
        self.change(("set_seats", j, seats), lambda study: study.set_seats(f"c{j}", seats))

    def pin(self):
        i = self.someone()
        j = None if self.season.pins.get(i) is not None else self.some_school(i)
        self.change(("pin", i, j), lambda study: study.pin(f"s{i}", None if j is None else f"c{j}"))

    def reply(self):
        i, season = self.someone(), self.season
        j, own, answer = season.offers.get(i, -1), season.list_of(i), self.rng.choice(["accept", "settle", "refuse"])
        if j >= 0:
            front = season.followed.get(i, season.at_the_front.get(i, ()))
            given_up = [k for k in own if own[k] >= own.get(j, math.inf) and (j in front or k not in front)]
            self.change(("reply", i, answer, j, given_up), lambda study: study.reply({f"s{i}": answer}), meant=i)

    def award(self):
        i, season = self.someone(), self.season
        j = self.some_school(i)
        if season.holds().get(i) != j and (i, j) not in season.turned_down:
            own, front = season.list_of(i), season.followed.get(i, season.at_the_front.get(i, ()))
            rank = {k: choice - 20 * (j in front and k in front) for k, choice in own.items()}
            left = {k for k in own if rank.get(season.holds().get(i), 99) <= rank[k] < rank.get(j, 99)}
            self.change(("award", i, j, left), lambda study: study.award(f"s{i}", f"c{j}"), meant=i)
            assert self.season.holds()[i] == j

    def stay(self):
        season = self.season
        offered = [i for i in sorted(season.present) if season.offers.get(i, -1) >= 0]
        able = [i for i in offered if season.earlier_place(i) is not None and season.pinned(i) is None]
        for i in [i for i in offered if i not in able and i not in season.refusing][:1]:
            with pytest.raises(pm.InputError, match=r"none to stay at|is pinned"):
                self.study.reply({f"s{i}": "stay"})
        for i in [i for i in able if i not in season.refusing][:1]:
            event = ("reply", i, "stay", season.offers[i], [season.earlier_place(i)])
            self.change(event, lambda study, i=i: study.reply({f"s{i}": "stay"}), meant=i)
            self.done["stays"] += 1

    def import_again(self):
        season = self.season
        lists = {i: season.imported.get(i, own) for i, own in self.first.items() if self.rng.random() < 0.8}
        if lists.keys() - season.withdrawn:
            own, i = self.some_list(0), self.rng.choice(sorted(lists))
            lists[i] = self.some_list(i) if "siblings" in self.case.rules else own
            self.change(("import_again", lists), lambda study: study.import_again(self.roster(lists), keep_edits=True))

    def undo(self):
        numbers = [n for n in list(self.events)[1:] if self.stands(n)]
        if numbers:
            number = self.rng.choice(numbers[-3:])
            later = [event for n, event in self.events.items() if n > number and self.stands(n)]
            kind, who, *_ = self.events[number]
            depends = {"offer": ("offer", "reply", "award"), "reply": ("offer",), "award": ("offer",)}.get(kind, ())
            if any(event[0] in depends or (kind == "award" and event[:2] == ("reply", who)) for event in later):
                with pytest.raises(pm.InputError, match="builds on this one"):
                    self.study.undo(number)
            elif Season.after(
                self.case, self.first, [self.events[n] for n in self.events if n != number and self.stands(n)]
            ).present:
                self.change(None, lambda study: study.undo(number))

    def reopen(self):
        self.change(None, lambda study: study.save(self.path) and pm.Study.open(self.path))

    def next_round(self):
        model = Round(self.season)
        try:
            self.study = self.study.next_round()
        except pm.InputError:
            assert not model.has_a_result()
            return
        place = self.checked_offers(model, model.round)
        if self.case.rules.keys().isdisjoint({"reserve", "minimum", "limit", *COMPANY}):
            assert place == model.by_deferred_acceptance()

    def offer_seat(self):
        any(map(self.offers_a_seat_at, self.rng.sample(range(self.m), self.m)))

    def offers_a_seat_at(self, j):
        model = Round(self.season)
        held = [-1 if model.sure.get(i) is None else model.sure[i] for i in model.students]
        model.set(stood=held)
        waiting = [i for i in model.students if j in model.options(i) and model.rank(i, j) < model.rank(i, held[i])]
        is_plain = self.case.rules.keys().isdisjoint({"reserve", "minimum", "cap", "limit", "siblings", *COMPANY})
        is_plain &= model.last_seat != "none"
        before = self.study
        try:
            self.study = before.offer_seat(f"c{j}")
        except pm.InputError:
            assert not (is_plain and waiting and held.count(j) < model.case.capacity[j])
            return False
        place = self.checked_offers(model, model.round - 1)
        i, *others = [i for i in model.students if place[i] != held[i]]
        assert all(place[k] == j and k in waiting for k in (i, *others))
        assert others == [k for k in waiting if k != i and model.tied(i, k, j)]
        in_a_round = self.places(before.next_round().offers)
        model.set(stood=[in_a_round.get(k, -1) for k in model.students])
        assert model.rank(i, in_a_round[i]) <= model.rank(i, j)
        if is_plain:
            assert min(waiting, key=lambda i: (model.key(i, j, "open"), model.luck(i, j))) in (i, *others)
        self.done["single offers"] += 1
        return True

    def checked_offers(self, model, number):
        places = self.places(self.study.offers)
        place = [places.get(i, -1) for i in model.students]
        assert model.set(stood=place).feasible(place)
        assert self.study.offers.audit.feasible
        self.note_offers(model, number)
        assert self.season.holds() == {i: j for i, j in places.items() if j >= 0}
        return place
