"""Every fact behind Why?, the letters, the verdicts and the tables, against the definitions read literally."""

import contextlib
import itertools
from collections import Counter

import numpy as np
import pytest

import privmatch_desktop as pm
import ruled
from literal import EXTRA, LAST, OPEN, Literal, distance
from plain_season import Round
from played_season import COMPANY, MORE_STEPS, STEPS, Office
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.present import tables, verdicts
from privmatch_desktop.report.family.news import Newsroom
from privmatch_desktop.result import facts
from privmatch_desktop.result.explain import accounts
from privmatch_desktop.result.facts import Decider
from privmatch_desktop.result.run import result_of
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.words import ordinal

WITH_CUTOFFS = ("student-da", "school-da")
GROUPING = ("first_of", "points", "yes", "names_school", "same", "all", "any", "not", "column", "sibling_placed")
DECIDED_BY = {
    "roster": ["by_score", "by_rank"],
    "first_of": ["by_criteria"],
    "nearest": ["by_distance"],
    "points": ["by_points"],
    "highest": ["by_highest"],
    "lowest": ["by_lowest"],
    "": ["by_condition"],
}


def places_in(waiting):
    if waiting is None:
        return []
    return [
        one.values["place"] for one in (waiting.values["places"].items if "places" in waiting.values else [waiting])
    ]


class Truth:
    """What the definitions say of one run."""

    def __init__(self, literal, run, mechanism):
        self.literal, self.run, self.result, self.mechanism = literal, run, result_of(run), mechanism
        literal.loses_ties = False
        self.ids = [int(name[1:]) for name in run.market.students]
        places = dict(zip(self.ids, run.matching.school.tolist(), strict=True))
        self.place = [places.get(i, -1) for i in literal.students]
        literal.set(stood=self.place)
        self.pool = literal.seated(self.place)
        self.pairs = literal.pairs(self.place)
        self.seen = Counter()
        passes_over = any(kind == "filled-seat" for *_, kind in self.pairs)
        takes_turns = mechanism == "serial-dictatorship" and literal.case.ties != "lottery-per-school"
        self.has_cutoffs = mechanism in WITH_CUTOFFS or (takes_turns and not passes_over)

    def order(self, j):
        return [step for step in self.literal.order(j) if step != "roster" or self.literal.case.priority != "lottery"]

    def levels(self, i, j):
        return [self.literal.level(step, i, j) for step in self.order(j)]

    def sitting(self, schools, pool):
        return [k for k, seat in self.pool.items() if self.place[k] in schools and seat == pool]

    def full_cap(self, j):
        if len(self.sitting([j], OPEN)) >= self.literal.case.capacity[j]:
            return None
        full = [under for under, size in self.literal.caps() if j in under and len(self.sitting(under, OPEN)) >= size]
        return min(full, key=len, default=None)

    def standing(self, i, j, pool):
        return self.literal.key(i, j, pool), self.literal.side_by_side(j, self.literal.luck)(i, j)

    def last(self, j, pool):
        held = self.sitting(self.full_cap(j) or [j], pool)
        return max(held, key=lambda k: self.standing(k, self.place[k], pool), default=None)

    def tie_turned_away(self, j):
        literal = self.literal
        free = literal.case.capacity[j] - self.place.count(j)
        waiting = [k for k in literal.students if literal.wants(k, j, self.place)]
        first = [k for k in waiting if all(literal.key(k, j, OPEN) <= literal.key(other, j, OPEN) for other in waiting)]
        return first if literal.last_seat == "none" and 0 < free < len(first) else []

    def usable(self, i, j):
        return [pool for pool in self.literal.tries(i, j) if self.literal.pools(j).get(pool)]

    def decider(self, i, j, pool):
        literal, k = self.literal, self.last(j, pool)
        if tie := self.tie_turned_away(j):
            if i in tie:
                return Decider.TIE_TOO_LARGE
            if k is None or literal.guarantee(k) == j:
                return Decider.BELOW_SUCH_A_TIE
        if k is None or k == i or self.standing(i, j, pool) < self.standing(k, self.place[k], pool):
            return Decider.NOBODY
        hers, theirs = literal.key(i, j, pool), literal.key(k, self.place[k], pool)
        if theirs[0] != 2:
            return Decider.GUARANTEE
        if hers[1] != theirs[1]:
            return Decider.MEMBERSHIP
        if hers != theirs:
            return Decider.STEP
        if literal.share("family", i, k):
            return Decider.TWIN_BY_ID if k < i else Decider.TIE_ELSEWHERE
        return Decider.LOWER_ID if literal.case.ties == "by-id" else Decider.LOTTERY

    def reason(self, i, j):
        literal = self.literal
        compared = self.has_cutoffs and literal.accepts(i, j)
        deciders = {self.decider(i, j, pool) for pool in self.usable(i, j)} if compared else set()
        is_full = len(self.sitting([j], OPEN)) >= literal.case.capacity[j] or self.full_cap(j)
        blocks = any(pair[:2] == (i, j) for pair in self.pairs)
        holds = {
            Reason.PLACED: self.place[i] == j,
            Reason.NOT_NEEDED: literal.rank(i, j) >= literal.rank(i, self.place[i]),
            Reason.NOT_ACCEPTABLE: not literal.accepts(i, j),
            Reason.CLOSED: j in literal.closed(self.place),
            Reason.NO_SEATS: not self.usable(i, j),
            Reason.GROUP_FULL: literal.full_groups(i, j, self.place),
            Reason.PASSED_OVER: blocks and not (self.mechanism == "min-rank" and is_full),
            Reason.CAP_FULL: self.full_cap(j),
            Reason.LOST_LOTTERY: Decider.LOTTERY in deciders,
            Reason.LOST_TIE: deciders & {*facts.OTHER_TIES, Decider.TIE_TOO_LARGE},
            Reason.BELOW_CUTOFF: deciders & {Decider.STEP, Decider.MEMBERSHIP, Decider.BELOW_SUCH_A_TIE},
            Reason.FULL: True,
        }
        return next(reason for reason, true in holds.items() if true)

    def waiting(self, i, j):
        """Her place on each list. None is numbered unless the next round would go by it."""
        literal = self.literal
        fills = literal.rules.get("minimum", {}).get("otherwise") == "fill"
        if self.mechanism == "min-rank" or fills or literal.rules.keys() & {*COMPANY, "limit"}:
            return []
        queue = [k for k in literal.students if literal.wants(k, j, self.place)]
        literal.set(round=literal.round + 1)
        others = [k for k in queue if not literal.tied(i, k, j)]
        first = min((k for k in queue if k not in others), key=lambda k: literal.luck(k, j), default=i)
        places = [
            1
            + sum(
                self.standing(k, j, pool) < self.standing(first, j, pool) for k in others if pool in literal.tries(k, j)
            )
            for pool in self.usable(i, j) * (i in queue)
        ]
        literal.set(round=literal.round - 1)
        return places

    def check(self):
        literal = self.literal
        news = list(Newsroom(self.result, "always").of(np.arange(len(self.ids))))
        for at, i in enumerate(self.ids):
            told, start = accounts(self.result, at), int(self.result.roster.starts[at])
            missed = []
            for n, (step, reason) in enumerate(told):
                j = int(step.school[1:])
                assert reason == self.reason(i, j)
                self.seen[reason] += 1
                places = facts.waiting_of(self.result, np.array([start + n])).place.tolist()
                assert places == self.waiting(i, j)
                older = [f"A sibling, s{k}," for k in literal.siblings_at(i, j)] if "siblings" in literal.rules else []
                assert any(name in step.detail for name in older) or not (older or "A sibling" in step.detail)
                assert ("to the front" in step.detail) == (j in literal.case.lists[i] and literal.follows(i, j))
                assert step.choice == literal.case.lists[i].get(j, 0) or isinstance(literal, Round)
                assert ("waiting list" in step.detail) == bool(places)
                assert all(ordinal(place) in step.detail for place in places)
                if reason in facts.LOST_ON_MERIT and self.has_cutoffs:
                    self.check_contest(i, j, start + n, step, reason)
                if reason not in (Reason.PLACED, Reason.NOT_NEEDED):
                    missed.append((step.school, reason, places))
            assert [(one.school, one.reason, places_in(one.waiting)) for one in news[at].missed] == missed
            for one in news[at].missed:
                if one.reason in facts.LOST_ON_MERIT and self.has_cutoffs:
                    self.check_grounds(i, int(one.school[1:]), one.grounds)
        self.check_verdicts()
        self.check_criteria()
        self.check_lists()
        return self.seen

    def check_contest(self, i, j, application, step, reason):
        literal, standing = self.literal, self.result.standing
        if isinstance(literal, Round) and EXTRA in self.pool.values():  # earlier rounds decide whose seat is extra
            return
        contests = facts.contests_of(standing, np.array([application]))
        rows = zip(self.usable(i, j), contests.last, contests.decider, contests.step, strict=True)
        for pool, last, decider, decided in rows:
            decider = Decider.GUARANTEE if decider == Decider.OFFERS else Decider(decider)
            assert decider == self.decider(i, j, pool)
            self.seen[decider.name] += 1
            if decider in (Decider.NOBODY, Decider.GUARANTEE, Decider.TIE_TOO_LARGE, Decider.BELOW_SUCH_A_TIE):
                continue
            k = self.last(j, pool)
            assert self.ids[standing.market.student[last]] == k
            hers, theirs = self.levels(i, j), self.levels(k, self.place[k])
            differs = [a != b for a, b in zip(hers, theirs, strict=True)]
            assert decided == (differs.index(True) if decider == Decider.STEP else -1)
            shown = [row for row in step.comparison if row.pool in ("", pool)]
            if not shown:
                continue
            is_reserve = pool in literal.reserves
            marked = {Decider.MEMBERSHIP: [0], Decider.STEP: [is_reserve + decided], Decider.LOTTERY: [len(shown) - 1]}
            assert [n for n, row in enumerate(shown) if row.decided] == marked.get(decider, [])
            for key, row in zip(self.order(j), shown[is_reserve:], strict=False):
                self.check_value(row.own, key, i, j)
                self.check_value(row.last, key, k, self.place[k])
        if reason == Reason.LOST_LOTTERY:
            assert literal.kinds(i, j, self.place, literal.luck) == set()
            assert i in literal.seated([j if k == i else at for k, at in enumerate(self.place)], self.her_best_luck(i))

    def check_grounds(self, i, j, grounds):
        """The letter names the step that decided, with her value and that of the last student admitted."""
        if len(self.usable(i, j)) > 1 or (isinstance(self.literal, Round) and EXTRA in self.pool.values()):
            return
        [pool], said = self.usable(i, j), dict(grounds)
        k, decider = self.last(j, pool), self.decider(i, j, pool)
        assert ("lottery_below" in said) == (decider == Decider.LOTTERY)
        if decider == Decider.LOTTERY:
            assert said["lottery_below"]["own"].value < said["lottery_below"]["cutoff"].value
        if decider != Decider.STEP or said.keys() & {"score_below", "rank_below"}:
            return
        steps = zip(self.order(j), self.levels(i, j), self.levels(k, self.place[k]), strict=True)
        step = next(step for step, hers, theirs in steps if hers != theirs)
        kind = step if step == "roster" else next((name for name in DECIDED_BY if name in step), "")
        assert [key for key in said if key.startswith("by_")] in [[key] for key in DECIDED_BY[kind]]
        self.seen[f"letter: {kind}"] += 1
        for key, student, school in (("own_distance", i, j), ("last_distance", k, self.place[k])):
            if key in said:
                assert said[key]["distance"].value == pytest.approx(self.how_far(step, student, school), abs=0.001)

    def her_best_luck(self, i):
        """Another draw, in which she and her family come first."""
        return lambda k, j: (k != i, not self.literal.share("family", i, k), self.literal.luck(k, j))

    def check_value(self, text, key, i, j):
        level = self.literal.level(key, i, j)
        if key != "roster" and "first_of" in key:
            assert text.startswith("None" if level == LAST else f"{level + 1}. ")
        elif isinstance(level, bool):
            assert text == ("no" if level else "yes")
        elif level == LAST:
            assert text == "blank"
        else:
            low, _, step = map(float, key["range"].split(":")) if "range" in key else (0, 0, 1)
            assert abs(float(text.split()[0])) == pytest.approx(low + abs(level) * step, abs=0.0051)
            assert key == "roster" or "nearest" not in key or text.endswith(("km", "grid units"))

    def check_verdicts(self):
        found = {verdict.promise: verdict for verdict in verdicts.verdicts(self.result)}
        assert found[pm.Promise.FEASIBLE].holds == self.literal.feasible(self.place)
        assert found[pm.Promise.STABLE].holds == (not self.pairs)
        kinds = Counter(kind for *_, kind in self.pairs)
        evidence = f"{kinds['filled-seat']} filled-seat and {kinds['empty-seat']} empty" if kinds else "0 blocking"
        assert found[pm.Promise.STABLE].evidence.startswith(evidence)
        assert "every rule" not in found[pm.Promise.FEASIBLE].claim or not kinds["filled-seat"]
        assert not any(verdict.broken for verdict in found.values())
        first = sum(self.literal.case.lists[i].get(j) == 1 for i, j in enumerate(self.place))
        placed, headline = sum(j >= 0 for j in self.place), verdicts.headline(self.result)
        assert headline.startswith(f"{placed} of {len(self.ids)} ")
        assert isinstance(self.literal, Round) or "pinned" in self.literal.rules or f" {first} at a first" in headline

    def check_criteria(self):
        """Those admitted on merit, in a row for each way of meeting the order's conditions."""
        literal, table = self.literal, self.run.admitted_by_criterion()
        assert table["admitted"].sum() == sum(j >= 0 for j in self.place)
        if isinstance(literal, Round):  # holders of earlier offers are counted as they were admitted
            return
        table = table.filter(~table["criterion"].is_in(["Guaranteed or pinned", "Left over"]))
        for j in literal.schools:
            conditions = [step for step in self.order(j) if step != "roster" and step.keys() & GROUPING]
            nearest = next((step for step in self.order(j) if step != "roster" and "nearest" in step), None)
            for pool in literal.pools(j):

                def group(k, j=j, pool=pool, conditions=conditions):
                    outsider = pool != OPEN and not literal.member(k, j, pool)
                    return outsider, [literal.level(step, k, j) for step in conditions]

                held = [k for k in self.sitting([j], pool) if j in literal.wishes(k) and literal.guarantee(k) != j]
                held.sort(key=lambda k, j=j, pool=pool: (group(k), self.standing(k, j, pool)))
                expected = []
                for _, members in itertools.groupby(held, group):
                    far = [self.how_far(nearest, k, j) for k in members]
                    expected.append((len(far), next((one for one in far[::-1] if one is not None), None)))
                rows = table.filter(school=f"c{j}", pool=pool).select("admitted", "last_distance").rows()
                assert rows == [pytest.approx(row, abs=0.001) for row in expected]
                self.seen["last distance"] += sum(far is not None for _, far in expected)

    def how_far(self, step, i, j):
        far = step and distance(step["nearest"], self.literal.case.students[i], self.literal.case.schools[j])
        return far if far is None or "range" not in step else 2 * self.literal.level(step, i, j)

    def check_lists(self):
        admitted, waiting = tables.school_lists(self.result)
        assert sorted(admitted.select("Student", "School").rows()) == [
            (f"s{i}", f"c{j}") for i, j in enumerate(self.place) if j >= 0
        ]
        if "Pool" in admitted.columns:
            assert all(
                self.pool.get(int(i[1:]), EXTRA) == pool for i, pool in admitted.select("Student", "Pool").rows()
            )
        places = waiting.group_by("Student", "School").agg("Place").rows() if "Place" in waiting.columns else []
        for i, j, own in places:
            assert sorted(own) == sorted(self.waiting(int(i[1:]), int(j[1:])))


def with_older_rules(seed):
    mixes = [ruled.POOLS, ruled.CAPS, ruled.HOSTS, (*ruled.CAPS, *COMPANY), ruled.ORDERS]
    return ruled.case(seed, mixes[seed % 5], [["family"], ["order"], []][seed % 3], crowded=seed % 4 < 2)


def with_newer_rules(seed):
    return ruled.newer(seed, keys=["limit"] if seed % 8 == 0 else ruled.led_by(seed))


def first_rounds(seeds, case=with_older_rules):
    seen = Counter()
    for seed in seeds:
        tiny = case(seed)
        able = [
            e.card.name for e in registry.built_in() if not e.card.private and not refusal(e.card, tiny.market.rules)
        ]
        mechanism = able[seed // 10 % len(able) * (seed % 2)]
        try:
            run = tiny.run(mechanism)
        except pm.InputError:  # the rules cannot be met
            continue
        try:
            seen += Truth(Literal(tiny), run, mechanism).check()
        except AssertionError as error:
            error.add_note(f"seed {seed}, {mechanism}: {tiny.rules}")
            raise
    return seen


def test_every_fact_of_a_first_round_is_true():
    seen = first_rounds(range(90, 90 + 40 * ruled.TIMES))
    seen += first_rounds(range(40 * ruled.TIMES), with_newer_rules)
    of_timetables = {Reason.BUSY, Reason.CLASH, Reason.SAME_COURSE, Reason.CATEGORY_FULL}  # tested with them
    assert set(Reason) - {Reason.HELD_BACK, *of_timetables} <= set(seen)
    assert {"STEP", "LOTTERY", "LOWER_ID", "MEMBERSHIP", "last distance", "letter: points", "TIE_TOO_LARGE"} <= set(
        seen
    )


def later_rounds(mix, seeds, folder):
    seen = Counter()
    for seed in seeds:
        office = Office(seed, mix, folder)
        if "reserve" in office.case.rules:  # the model does not know which pool each student holds
            continue
        with contextlib.suppress(pm.InputError):  # the rules cannot be met
            office.make_offers()
            steps = MORE_STEPS if mix == "newer" else STEPS
            for step in office.rng.choices(list(steps), steps.values(), k=5):
                getattr(office, step)()
            model, run = Round(office.season), office.study.next_round().offers
            try:
                seen += Truth(model, run, run.mechanism).check()
            except AssertionError as error:
                error.add_note(f"seed {seed}: {office.case.rules} {office.events}")
                raise
    return seen


@pytest.mark.parametrize("mix", ["caps", "company", "minimums", "newer"])
def test_every_fact_of_a_later_round_is_true(mix, tmp_path):
    seen = later_rounds(mix, range(6 * ruled.TIMES), tmp_path)
    assert seen[Reason.PLACED] and len(seen) > 2


def with_the_first_distance(steps):
    return next(((merit.value[::-1], True) for merit in steps if merit.ruler), (np.nan, False))


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("result.criteria._distances", with_the_first_distance),
        ("result.facts._is_by_lottery", lambda standing: True),
        ("result.result.Result.goes_by_cutoffs", True),
        ("result.result.Result.numbers_its_waiting_lists", True),
    ],
)
def test_a_false_fact_is_noticed(monkeypatch, name, fault):
    monkeypatch.setattr(f"privmatch_desktop.{name}", fault)
    with pytest.raises(AssertionError):
        first_rounds(range(90, 300))
