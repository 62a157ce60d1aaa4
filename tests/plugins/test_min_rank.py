"""min-rank against a brute force that reads the rules literally. MIN_RANK_MARKETS=5000 makes it thorough."""

import itertools
import multiprocessing
import os
import random
import re
import sys
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.result.run import result_of
from privmatch_mechanisms.min_rank import programme, worker

AIMS = ("sum", "worst", "first")
MARKETS = int(os.environ.get("MIN_RANK_MARKETS", 48))


@dataclass
class Case:
    lists: dict
    """Each student's choice of each school."""
    seats: dict
    """Of schools and of caps."""
    schools: list
    refused: set = field(default_factory=set)
    guaranteed: dict = field(default_factory=dict)
    pinned: dict = field(default_factory=dict)
    tutor: dict = field(default_factory=dict)
    faculty: dict = field(default_factory=dict)
    minimum: dict = field(default_factory=dict)
    fill: bool = False
    together: dict = field(default_factory=dict)
    apart: dict = field(default_factory=dict)
    partner: dict = field(default_factory=dict)
    avoid: dict = field(default_factory=dict)
    unplaced: bool = False
    dropped: set = field(default_factory=set)
    """Students who keep the list that their guarantee left them, but may go unplaced."""

    def market(self):
        students = list(self.lists)
        pairs = [(s, school) for s in students for school in sorted(self.lists[s], key=self.lists[s].get)]
        choice = [self.lists[s][school] for s, school in pairs]
        is_strict = all(sorted(own.values()) == list(range(1, len(own) + 1)) for own in self.lists.values())
        by_column = ("guaranteed", "pinned", "together", "apart", "partner", "avoid")
        of_students = [name for name in by_column if getattr(self, name)]
        rules = {name: name for name in of_students} | {"unplaced": "any" if self.unplaced else None}
        details = {"minimum": [str(self.minimum.get(school, 0)) for school in self.schools]}
        if self.minimum:
            rules["minimum"] = {"seats": "minimum", "otherwise": "fill" if self.fill else "close"}
        for by in (by for by in ("tutor", "faculty") if getattr(self, by)):
            details[by] = [getattr(self, by).get(school) for school in self.schools]
            details[f"{by}_seats"] = [cap and str(self.seats[cap]) for cap in details[by]]
            rules.setdefault("cap", []).append({"by": by, "seats": f"{by}_seats"})
        return pm.Market(
            students,
            self.schools,
            capacity=[self.seats[school] for school in self.schools],
            starts=np.cumsum([0, *map(len, self.lists.values())]),
            school=[self.schools.index(school) for _, school in pairs],
            choice=None if is_strict else choice,
            score=[np.nan if pair in self.refused else 0 for pair in pairs],
            priority="lottery",
            student_details={name: [getattr(self, name).get(s) for s in students] for name in of_students},
            school_details=details,
            rules=pm.Rules(**rules),
        )

    def home(self, student):
        return self.pinned.get(student) or self.guaranteed.get(student)

    def choice(self, student, school):
        own = self.lists[student]
        return own.get(school, max(own.values(), default=0) + 1)

    def options(self, student):
        home = self.home(student)
        listed = [school for school in self.lists[student] if (student, school) not in self.refused]
        if not home:
            fillable = [school for school in self.minimum if school not in self.lists[student] and self.unplaced]
            return [*listed, *fillable, None]
        better = [school for school in listed if self.choice(student, school) < self.choice(student, home)]
        return [home] + better * (student not in self.pinned) + [None] * (student in self.dropped)

    def over(self, school):
        return [school, *filter(None, (self.tutor.get(school), self.faculty.get(school)))]

    def extra_seats(self, places):
        """None if it breaks a rule."""
        enrolled = Counter(places.values())
        if any(enrolled[school] < least and (self.fill or enrolled[school]) for school, least in self.minimum.items()):
            return None
        for a, b in itertools.combinations(places, 2):
            if a in self.together and self.together[a] == self.together.get(b) and places[a] != places[b]:
                return None
            if a in self.apart and self.apart[a] == self.apart.get(b) and places[a] and places[a] == places[b]:
                return None
            if self.partner.get(a) == b and self.partner.get(b) == a and places[a] != places[b]:
                return None
            if (b in self.avoid.get(a, "") or a in self.avoid.get(b, "")) and places[a] and places[a] == places[b]:
                return None
        left, extra = dict(self.seats), 0
        for student in sorted(filter(places.get, places), key=lambda s: places[s] != self.home(s)):
            limits = self.over(places[student])
            if all(left[limit] for limit in limits):
                left.update({limit: left[limit] - 1 for limit in limits})
            elif places[student] == self.home(student):
                extra += 1
            else:
                return None
        return extra

    def feasible(self):
        for schools in itertools.product(*map(self.options, self.lists)):
            places = dict(zip(self.lists, schools, strict=True))
            if self.extra_seats(places) is not None:
                yield places

    def value(self, places, aim):
        choices = [self.choice(s, school) for s, school in places.items() if school and s not in self.pinned]
        by_aim = {"sum": sum(choices), "worst": sorted(choices)[::-1], "first": (-choices.count(1), sum(choices))}
        return self.extra_seats(places), -len(choices), by_aim[aim]

    def shuffled(self, rng):
        lists = dict(rng.sample(list(self.lists.items()), len(self.lists)))
        return replace(self, lists=lists, schools=rng.sample(self.schools, len(self.schools)))


def drawn(seed):
    """The seed's bits say which rules are in force, so that every mix comes up."""
    rng = random.Random(seed)
    has = [seed * 157 >> bit & 1 for bit in range(8)]
    students, schools = [f"s{i}" for i in range(rng.randint(2, 6))], list("WXYZ"[: rng.randint(2, 4)])
    ties, popular = rng.random() < 0.3, rng.random() < 0.5
    case = Case({}, {school: rng.choice((0, 1, 1, 2, 2, 3, 4)) for school in schools}, schools)
    for student in students:
        listed = rng.sample(schools, min(len(schools), rng.choice((0, 1, 2, 3, 3, 4, 4))))
        listed.sort(key=lambda school: popular * (schools.index(school) + 2 * rng.random()))
        steps = [1] + [not ties or rng.random() < 0.6 for _ in listed]
        case.lists[student] = dict(zip(listed, itertools.accumulate(steps), strict=False))
        case.refused |= {(student, school) for school in listed if rng.random() < 0.08}

    def some(keys, values, share):
        return {key: rng.choice(values) for key in keys if rng.random() < share}

    case.pinned = some(students, schools, 0.25 * has[0])
    case.guaranteed = some(students, schools, 0.5 * has[1])
    case.tutor = some(schools, ("tutor 1", "tutor 2"), 0.8 * has[2])
    faculty = some([*schools, "tutor 1", "tutor 2"], ("faculty 1",), 0.7 * has[3])
    case.faculty = {school: "faculty 1" for school in schools if case.tutor.get(school, school) in faculty}
    case.seats |= {"tutor 1": rng.randint(0, 3), "tutor 2": rng.randint(1, 4), "faculty 1": rng.randint(1, 5)}
    case.fill = bool(has[5] and rng.random() < 0.7)
    case.minimum = some(schools, (1, 1, 2) if case.fill else (1, 2, 2, 3), (0.5 if case.fill else 0.8) * has[4])
    case.together = some(students, ("red", "blue"), 0.55 * has[6])
    case.apart = some(students, ("cat", "dog"), 0.55 * has[7])
    return case


def solved(case, seed=1, **options):
    run = pm.run(case.market(), "min-rank", options, seed=seed)
    return {student: run.matching.to_dict().get(student) for student in case.lists}, run


def as_advised(case, advice):
    seats, minimum = dict(case.seats), dict(case.minimum)
    minimum |= {name: int(to) for name, to in re.findall(r"lower the minimum of (\w) from \d+ to (\d+)", advice)}
    seats |= {name: int(to) for name, to in re.findall(r"raise the seats of ([\w ]+?) from \d+ to (\d+)", advice)}
    groups = {"together": case.together, "apart": case.apart}
    for member, how in re.findall(r"stop keeping (s\d).*? (together|apart)", advice):
        groups[how] = {s: group for s, group in groups[how].items() if group != groups[how][member]}
    dropped = set(re.findall(r"drop the pin or guarantee of (s\d)", advice))
    return replace(case, seats=seats, minimum=minimum, dropped=dropped, **groups)


def agrees_with_brute_force(case):
    feasible = list(case.feasible())
    if not feasible:
        with pytest.raises(pm.InputError, match="The rules cannot all be met") as refusal:
            solved(case)
        for advice in str(refusal.value).split("The smallest change that would do: ")[1].split("Or else"):
            assert any(as_advised(case, advice).feasible()), advice
        return
    for aim in AIMS:
        places, run = solved(case, aim=aim)
        assert places in feasible
        assert case.value(places, aim) == min(case.value(other, aim) for other in feasible), (case, aim)
        summary = run.summary()
        assert summary["feasible"] and summary["proved_best"]
        assert summary.get("extra_seats", 0) == case.extra_seats(places)


def test_each_aim_agrees_with_brute_force():
    for seed in range(MARKETS):
        agrees_with_brute_force(drawn(seed))


def test_partners_and_those_who_avoid_others_agree_with_brute_force():
    for seed in range(MARKETS // 2):
        rng, case = random.Random(seed), drawn(seed)
        students = list(case.lists)
        case.partner = {student: rng.choice(students[:3]) for student in students if rng.random() < 0.5}
        case.avoid = {student: "; ".join(rng.sample(students, 2)) for student in students if rng.random() < 0.4}
        feasible = list(case.feasible())
        if feasible:
            places, _ = solved(case)
            assert places in feasible, seed
            assert case.value(places, "sum") == min(case.value(other, "sum") for other in feasible), seed
        else:
            with pytest.raises(pm.InputError, match="The rules cannot all be met"):
                solved(case)


def test_as_few_as_can_be_are_left_over_to_fill_a_minimum():
    filled = 0
    for seed in range(MARKETS):
        case = replace(drawn(seed), fill=True, unplaced=True)
        case.minimum = dict.fromkeys(random.Random(seed).sample(case.schools, 2), 1)
        feasible = list(case.feasible())
        if not feasible or any(replace(case, unplaced=False).feasible()):
            continue

        def value(places, case=case):
            own = {s: school if school in case.lists[s] or case.home(s) else None for s, school in places.items()}
            return case.extra_seats(places), case.value(own, "sum")[1:]

        places, run = solved(case)
        assert run.audit.feasible and value(places) == min(map(value, feasible)), seed
        filled += 1
    assert filled


def test_highs_stands_in_for_or_tools(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.graph.python", None)
    for seed in range(MARKETS // 8):
        agrees_with_brute_force(drawn(seed))


def listed(lists, seats, **rules):
    lists = {student: {school: i for i, school in enumerate(own.split(), 1)} for student, own in lists.items()}
    return Case(lists, seats, list(seats), **rules)


def test_the_aims_differ():
    case = listed({"a": "W X", "b": "X Y", "c": "Y Z", "d": "V W Z"}, dict.fromkeys("WXYZ", 1) | {"V": 0})
    assert [solved(case, aim=aim)[0]["d"] for aim in AIMS] == ["Z", "W", "Z"]
    case = listed({"a": "W X", "b": "V W U X"}, {"W": 1, "X": 1, "U": 0, "V": 0})
    assert [solved(case, aim=aim)[0]["a"] for aim in AIMS] == ["X", "X", "W"]


def test_an_extra_seat_is_no_way_to_place_more():
    case = listed({"a": "Lake Hill", "b": "Hill", "c": "Lake"}, {"Hill": 1, "Lake": 1})
    case.guaranteed = {"a": "Hill", "b": "Hill"}
    assert solved(case)[0] == {"a": "Lake", "b": "Hill", "c": None}


def test_the_order_of_rows_changes_nothing():
    rng = random.Random(0)
    for seed in range(MARKETS // 4):
        case, aim = drawn(seed), rng.choice(AIMS[1:])
        if any(case.feasible()):
            assert solved(case, seed, aim=aim)[0] == solved(case.shuffled(rng), seed, aim=aim)[0]


def test_the_order_of_equal_schools_changes_nothing():
    case = Case({student: dict.fromkeys("WXYZ", 1) for student in "abcd"}, dict.fromkeys("WXYZ", 2), list("WXYZ"))
    case.minimum = dict.fromkeys("WXYZ", 2)
    rng = random.Random(0)
    assert all(solved(case.shuffled(rng))[0] == solved(case)[0] for _ in range(4))


def test_equal_teams_and_equal_schools_have_equal_chances():
    lists = {student: {"Hill": 1, "Lake": 1} for student in "abcd"}
    case = Case(lists, {"Hill": 3, "Lake": 3, "tutor 1": 3}, ["Hill", "Lake"])
    case.tutor = dict.fromkeys(case.schools, "tutor 1")
    case.together = {"a": "red", "b": "red", "c": "blue", "d": "blue"}
    market = case.market()
    results = Counter(tuple(pm.run(market, "min-rank", seed=seed).matching.school) for seed in range(40))
    assert len(results) == 4 and min(results.values()) >= 5


def test_the_better_lottery_number_gets_the_better_place():
    case = listed(dict.fromkeys("abcd", "X Y Z"), dict.fromkeys("XYZ", 1), minimum={"X": 1})
    run = pm.run(case.market().replace(lottery=[2, 4, 1, 3]), "min-rank", seed=1)
    assert run.matching.school.tolist() == [2, 0, -1, 1]


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (
            {"minimum": {"Moss": 4}, "fill": True},
            "Moss needs 4, and only 2 students whom it accepts list it. The smallest change that would do: lower the "
            "minimum of Moss from 4 to 2.",
        ),
        ({"minimum": {"Moss": 4}, "pinned": {"Ann": "Moss"}}, "It cannot close, because Ann must go there."),
        (
            {"pinned": {"Ann": "Moss", "Bo": "Moss"}, "apart": {"Ann": "x", "Bo": "x"}},
            "Ann and Bo are to be kept apart, but each must go to Moss.",
        ),
        (
            {"minimum": {"Moss": 2}, "fill": True, "apart": {"Ann": "x", "Bo": "x"}},
            "These clash: the minimum of 2 at Moss, and keeping Ann and Bo apart. The smallest change that would do: "
            "lower the minimum of Moss from 2 to 1. Or else stop keeping Ann and Bo apart.",
        ),
    ],
)
def test_a_clash_is_named(rules, said):
    case = listed({"Ann": "Moss Fern", "Bo": "Fern Moss", "Cy": "Fern", "Di": "Fern"}, {"Moss": 5, "Fern": 5}, **rules)
    with pytest.raises(pm.InputError, match=re.escape(said)):
        solved(case)


def test_a_team_with_no_choice_in_common_is_named():
    case = listed({"Ann": "Moss", "Bo": "Fern"}, {"Moss": 5, "Fern": 5}, together={"Ann": "x", "Bo": "x"})
    assert "no choice in common that accepts them: Ann with Bo." in result_of(solved(case)[1]).outcome.remark


@pytest.fixture
def needs_a_search():
    return listed({"a": "X Z", "b": "Y Z", "c": "Z"}, dict.fromkeys("XYZ", 3), minimum={"X": 2, "Y": 2, "Z": 2})


def test_out_of_time_it_says_how_far_off_it_may_be(needs_a_search):
    places, run = solved(needs_a_search, time_limit=1e-9)
    assert not any(places.values()) and run.summary()["proved_best"] is False
    assert "Up to 3 more might be placed." in result_of(run).outcome.remark


def test_out_of_time_with_no_result_is_an_error(needs_a_search):
    with pytest.raises(pm.InputError, match="found no result that keeps every rule, and no proof"):
        solved(replace(needs_a_search, pinned={"c": "Z"}), time_limit=1e-9)


def test_a_result_above_the_solvers_bound_is_not_called_best(needs_a_search, monkeypatch):
    minimise = programme.Programme.minimise

    def stopped_early(*arguments):
        answer = minimise(*arguments)
        return answer._replace(bound=answer.bound - 1)

    monkeypatch.setattr(programme.Programme, "minimise", stopped_early)
    outcome = result_of(solved(needs_a_search)[1]).outcome
    assert not outcome.proved_best and "sum of choices might be up to 1 lower" in outcome.remark


def test_cancel_ends_the_solvers_process():
    solver = worker.call(os.getpid, (), lambda: None)
    ticks = iter(range(3))

    def tick():
        if next(ticks, None) is None:
            raise pm.Cancelled

    with pytest.raises(pm.Cancelled):
        worker.call(sum, (range(10**10),), tick)
    assert solver not in [child.pid for child in multiprocessing.active_children()]


def test_with_no_rules_a_seed_gives_what_it_always_gave():
    case = listed(dict.fromkeys("abcdef", "X Y Z"), {"X": 2, "Y": 1, "Z": 2})
    assert [pm.run(case.market(), "min-rank", seed=seed).matching.school.tolist() for seed in (1, 2)] == [
        [1, -1, 0, 2, 0, 2],
        [-1, 2, 0, 0, 2, 1],
    ]


def test_nobody_takes_the_seat_of_a_student_in_an_extra_one():
    case = listed({"a": "Hill", "b": "Hill", "c": "Hill Lake"}, {"Hill": 1, "Lake": 0})
    case.guaranteed = {"a": "Hill", "b": "Hill", "c": "Lake"}
    assert solved(case)[0] == {"a": "Hill", "b": "Hill", "c": "Lake"}
