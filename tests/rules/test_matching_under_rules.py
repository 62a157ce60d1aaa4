import itertools
import math
import random
from dataclasses import replace

import pytest

import privmatch_desktop as pm
from literal import EXTRA, OPEN, Literal
from privmatch_desktop.result.run import result_of
from ruled import CAPS, HOSTS, ORDERS, POOLS, Queue, case, each, led_by, newer


def assert_seats(tiny, run, seats):
    rows = run.assignments()
    assert run.matching.school.tolist() == [j for j, _ in seats]
    if (
        "reserve" in tiny.rules
        or tiny.rules.get("last_seat") in ("family", "all")
        or any(Literal(tiny).guarantee(i) is not None for i in range(len(seats)))
    ):
        assert rows["pool"].to_list() == [pool for _, pool in seats]
    assert rows["choice"].to_list() == [own.get(j) for own, (j, _) in zip(tiny.lists, seats, strict=True)]
    assert run.summary().get("extra_seats", 0) == [pool for _, pool in seats].count(EXTRA)


@each(30)
def test_deferred_acceptance_gives_the_two_ends_of_the_stable_matchings(seed):
    tiny = case(seed, POOLS, ["reserve"] * (seed % 3 > 0))
    literal = Literal(tiny)
    for end, mechanism in enumerate(["student-da", "school-da"]):
        run = tiny.run(mechanism)
        assert_seats(tiny, run, literal.outcome(lambda closed, end=end: literal.stable_ends(closed)[end]))
        assert run.audit.feasible == literal.feasible(run.matching.school.tolist())
        assert run.audit.stable or "minimum" in tiny.rules
        assert run.audit.school_dominant or not end or "minimum" in tiny.rules


@each(25)
def test_caps_keep_the_best_applications_that_fit(seed):
    tiny = case(seed, CAPS, ["cap"])
    literal = Literal(tiny)
    run = tiny.run("student-da")
    assert_seats(tiny, run, literal.outcome(literal.deferred))
    assert run.audit.feasible == literal.feasible(run.matching.school.tolist())
    assert run.audit.stable or "minimum" in tiny.rules


@each(70)
def test_ties_siblings_weights_and_leftovers_are_as_defined(seed):
    tiny = newer(seed, [POOLS, CAPS][seed % 5 == 4], ["reserve"] * (seed % 5 < 2), led_by(seed))
    literal = Literal(tiny)
    run = tiny.run("student-da")
    assert_seats(tiny, run, literal.outcome(literal.deferred))
    pools = dict(run.assignments().select("student", "pool").rows()) if "reserve" in tiny.rules else None
    if pm.Promise.STABLE in result_of(run).promises.kept:
        assert run.audit.stable
        assert pm.check(tiny.market, run.matching, seed=seed + 1, ties=tiny.ties, pools=pools).audit.stable


@pytest.mark.parametrize("mechanism", ["school-da", "boston", "ttc", Queue()])
@each(3)
def test_any_exact_mechanism_is_run_stage_by_stage(mechanism, seed):
    tiny = newer(seed, HOSTS, keys=["siblings"])
    tiny = replace(tiny, lists=[{j: n for n, j in enumerate(own, 1)} for own in tiny.lists])
    literal = Literal(tiny)
    assert_seats(tiny, tiny.run(mechanism), literal.outcome(lambda closed: by_hand(literal, mechanism, closed)))


def test_an_exception_for_eligibility_leaves_a_cap_its_one_order():
    market = pm.Market(
        ["old", "young", "youngest"],
        ["Hill", "Lake"],
        capacity=[1, 1],
        starts=[0, 1, 2, 3],
        school=[0, 1, 1],
        student_details={"age": ["19", "12", "10"]},
        school_details={"tutor": ["p", "p"]},
        rules=pm.Rules(
            order=[{"highest": "age"}],
            exception=[{"schools": ["Lake"], "eligible": []}],
            cap=[{"by": "tutor", "seats": 1}],
        ),
    )
    assert pm.run(market, "student-da").matching.school.tolist() == [0, -1, -1]


def by_hand(literal, mechanism, closed):
    """Seats the pinned, and gives the mechanism the rest as a market that has no rules."""
    tiny = literal.case
    pins = [literal.guarantee(i) if literal.has_her_turn(i) else None for i in literal.students]
    pins = [-1 if j is None else j for j in pins]
    pool = literal.seated(pins)
    lists = [[] if i in pool else literal.wishes(i) * literal.has_her_turn(i) for i in literal.students]
    pairs = [(i, j) for i in literal.students for j in lists[i]]
    order = sorted(pairs, key=lambda pair: (literal.merit(*pair), literal.luck(*pair)))
    market = pm.Market(
        tiny.market.students,
        tiny.market.schools,
        capacity=[0 if j in closed else max(tiny.capacity[j] - pins.count(j), 0) for j in literal.schools],
        starts=[0, *itertools.accumulate(map(len, lists))],
        school=[j for _, j in pairs],
        score=[-order.index(pair) if literal.accepts(*pair) else math.nan for pair in pairs],
        lottery=[tiny.luck(i) for i in literal.students],
    )
    options = {"order": "lottery"} if mechanism == "serial-dictatorship" else {}
    place = pm.run(market, mechanism, options, seed=0, ties="by-id").matching.school.tolist()
    return [(pins[i], pool[i]) if i in pool else (j, OPEN if j >= 0 else None) for i, j in enumerate(place)]


@pytest.mark.parametrize("mechanism", ["boston", "ttc", "serial-dictatorship", "eada", Queue()])
@each(3)
def test_the_host_pins_closes_and_places_leftovers_for_any_mechanism(mechanism, seed):
    tiny = case(seed, HOSTS, [["pinned"], ["minimum"], ["unplaced"]][seed % 3])
    tiny = replace(tiny, lists=[{j: n for n, j in enumerate(own, 1)} for own in tiny.lists])
    literal = Literal(tiny)
    options = {"order": "lottery"} if mechanism == "serial-dictatorship" else {}
    run = pm.run(tiny.market, mechanism, options, seed=tiny.seed, ties=tiny.ties)
    assert_seats(tiny, run, literal.outcome(lambda closed: by_hand(literal, mechanism, closed)))


@pytest.mark.parametrize(
    "mechanism", ["student-da", "school-da", "boston", "ttc", "serial-dictatorship", "eada", Queue()]
)
@pytest.mark.parametrize("rule", ["reserve", "guaranteed", "cap", "together", "partner", "apart", "avoid", "fill"])
def test_a_rule_that_would_be_ignored_is_refused(mechanism, rule):
    able = {"reserve": "student-da or school-da", "guaranteed": "student-da or school-da"}
    able |= {"cap": "student-da"}
    tiny = case(1, (), [rule])
    if rule == "fill":
        tiny.rules["minimum"] = {"seats": 1, "otherwise": "fill"}
    if mechanism in able.get(rule, "").split():
        assert tiny.run(mechanism).audit.stable
    else:
        titles = able.get(rule, "").replace("-da", "-proposing deferred acceptance").replace(" or ", "' or '")
        with pytest.raises(pm.InputError, match=f"(?i)would ignore the rules.*{titles}"):
            tiny.run(mechanism)


def literally(tiny, mechanism):
    literal = Literal(tiny)
    if mechanism == "student-da":
        return [j for j, _ in literal.outcome(literal.deferred)]
    return [j for j, _ in literal.outcome(lambda closed: literal.stable_ends(closed)[1])]


def really(tiny, mechanism):
    return tiny.run(mechanism).matching.school


def liars(tiny, mechanism, places):
    literal, honest = Literal(tiny), places(tiny, mechanism)
    found = set()
    for i, own in enumerate(tiny.lists):
        if literal.rank(i, honest[i]) > 1:
            for report in (r for size in range(len(own) + 1) for r in itertools.permutations(own, size)):
                if literal.rank(i, places(tiny.with_list(i, report), mechanism)[i]) < literal.rank(i, honest[i]):
                    found.add(f"s{i}")
    return found


@each(40)
def test_no_lie_pays_when_students_propose_unless_the_promise_is_withdrawn(seed):
    """The tests above hold the product to the literal reading, which is quicker on markets this small."""
    tiny = case(seed, [*ORDERS, "pinned", "guaranteed", "unplaced"], [["reserve"], ["cap"]][seed % 2], 5)
    if liars(tiny, "student-da", really if seed % 40 < 2 else literally):
        assert "unplaced" in tiny.rules
        assert not result_of(tiny.run("student-da")).strategy_proof


@pytest.mark.parametrize("mechanism", ["student-da", "school-da"])
def test_hiding_a_school_that_refuses_her_can_win_it_as_a_leftover(mechanism):
    rules = pm.Rules(unplaced="any")
    market = pm.Market("a", ["Hill"], capacity=[1], starts=[0, 1], school=[0], score=[math.nan], rules=rules)
    lie = pm.try_lying(market, mechanism, "a", runs=1, seed=0)
    assert (lie.gain, lie.eta) == (1, None)
    with pytest.raises(pm.InputError, match="no exact list"):
        pm.who_could_gain(pm.run(market, mechanism))
    assert pm.who_could_gain(pm.run(market.replace(score=[1]), mechanism)).is_empty()


@each(12)
def test_those_said_to_gain_by_lying_are_those_who_do(seed):
    tiny = case(seed, set(POOLS) - {"minimum"}, most_students=4, crowded=True)
    run = tiny.run("school-da")
    said = result_of(run).could_gain
    if said is not None:
        assert {f"s{i}" for i in said} == liars(tiny, "school-da", literally)
        assert not len(said) or set(pm.who_could_gain(run)["Checked"]) == {"works"}


@each(10)
def test_caps_agree_with_the_matching_package(seed):
    games = pytest.importorskip("matching.games")
    rng = random.Random(seed)
    n, m = rng.randint(5, 30), rng.randint(2, 8)
    tutor = [rng.choice("pqr") for _ in range(m)]
    capacity = [rng.randint(1, 4) for _ in range(m)]
    seats = {t: [capacity[j] for j in range(m) if tutor[j] == t] for t in sorted(set(tutor))}
    load = {t: rng.randint(max(own), sum(own)) for t, own in seats.items()}
    lists = [rng.sample(range(m), m if i == 0 else rng.randint(1, m)) for i in range(n)]
    order = {t: [i for i in rng.sample(range(n), n) if t in {tutor[j] for j in lists[i]}] for t in load}
    market = pm.Market(
        range(n),
        range(m),
        capacity=capacity,
        starts=[0, *itertools.accumulate(map(len, lists))],
        school=[j for own in lists for j in own],
        score=[order[tutor[j]].index(i) + 1 for i in range(n) for j in lists[i]],
        priority="rank",
        school_details={"tutor": tutor, "load": [str(load[t]) for t in tutor]},
        rules=pm.Rules(cap=[{"by": "tutor", "seats": "load"}]),
    )
    game = games.StudentAllocation.create_from_dictionaries(
        dict(enumerate(lists)), order, dict(enumerate(tutor)), dict(enumerate(capacity)), load
    )
    theirs = {student.name: project.name for project, held in game.solve().items() for student in held}
    run = pm.run(market, "student-da", seed=seed)
    assert run.matching.school.tolist() == [theirs.get(i, -1) for i in range(n)]
    assert run.audit.stable
