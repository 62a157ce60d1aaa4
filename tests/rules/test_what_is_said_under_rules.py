import pickle
import re

import polars as pl

import privmatch_desktop as pm
from literal import EXTRA, OPEN, Literal
from privmatch_desktop.present import graph, rule_tables, tables
from privmatch_desktop.report.export import FORMATS
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.result import frames
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.strict import draw_of
from ruled import CAPS, HOSTS, POOLS, any_matching, case, each


def some_run(seed):
    """A result of deferred acceptance, of another mechanism, or made elsewhere."""
    allowed, needed, mechanism = [
        (POOLS, ["reserve"], "student-da"),
        (CAPS, ["cap"], "student-da"),
        (POOLS, ["guaranteed"], "school-da"),
        (HOSTS, ["pinned"], "boston"),
        (POOLS, ["reserve"], None),
        (CAPS, ["cap"], None),
        (POOLS, ["unplaced"], "student-da"),
    ][seed % 7]
    tiny = case(seed, allowed, needed)
    literal = Literal(tiny)
    if mechanism:
        return literal, tiny.run(mechanism)
    return literal, pm.check(tiny.market, any_matching(literal), seed=seed, ties=tiny.ties)


@each(8)
def test_cutoffs_and_waiting_lists_follow_the_pools(seed):
    tiny = case(seed, set(POOLS) - {"minimum"}, ["reserve"])
    literal, run = Literal(tiny), tiny.run(["student-da", "school-da"][seed % 2])
    result, place = result_of(run), run.matching.school.tolist()
    pools, cutoffs = result.strict.pools, run.cutoffs()
    position = draw_of(result.strict).positions(pools.priority, pools.pool)
    seats = run.assignments().select("school", "pool").rows()
    for i in literal.students:
        if literal.guarantee(i) != place[i]:
            own = slice(pools.starts[i], pools.starts[i + 1])
            reached = [
                p for p, at in zip(pools.pool[own], position[own], strict=True) if at >= cutoffs["cutoff"][int(p)]
            ]
            expected = [seats[i]] * (place[i] in tiny.lists[i])
            assert [cutoffs.select("school", "pool").row(p) for p in reached[:1]] == expected
    waiting = tables.school_lists(result)[1]
    for j in literal.schools:
        for pool, size in literal.pools(j).items():
            queue = [i for i in literal.students if size and literal.wants(i, j, place) and pool in literal.tries(i, j)]
            queue.sort(key=lambda i, j=j, pool=pool: (literal.key(i, j, pool), literal.luck(i, j)))
            rows = waiting.filter(School=f"c{j}", Pool=pool).select("Place", "Student").rows()
            assert rows == [(n, f"s{i}") for n, i in enumerate(queue, 1)]


def assert_reason(literal, run, i, step):
    place, j = run.matching.school.tolist(), int(step.school[1:])
    pairs = {row[:2] for row in run.blocking_pairs().rows()}
    usable = [pool for pool in literal.tries(i, j) if literal.pools(j).get(pool)]
    truths = {
        "placed": place[i] == j,
        "not needed": literal.rank(i, j) >= literal.rank(i, place[i]),
        "not acceptable": not literal.accepts(i, j),
        "passed over by this mechanism" if run.mechanism else "passed over": (f"s{i}", f"c{j}") in pairs,
        "no seats": not usable,
        "did not open": j in literal.closed(place),
    }
    first = next((reason for reason, holds in truths.items() if holds), None)
    assert step.choice == literal.case.lists[i].get(j, 0)
    assert not re.search(r"None|null|nan|NaN|inf\b|  |\.\.", step.detail or "")
    assert first != "did not open" or "waiting" not in step.detail
    if first:
        assert step.reason == first
        return
    assert step.detail
    held = [k for k in literal.students if place[k] in literal.outermost(j) and k != i]
    if "a guarantee cannot be moved" in step.detail:
        assert literal.guarantee(i) == place[i] in literal.outermost(j)
        return
    scores = re.search(r"went to a student with score (\d)\. This student has score (\d)\.", step.detail)
    assert not scores or literal.reserves or scores[1] >= scores[2]
    if step.reason == "shared limit reached":
        assert any(sum(k in under for k in place) >= size for under, size in literal.caps() if j in under)
    elif not literal.reserves and step.reason != "full":
        tied = any(literal.key(k, j, OPEN) == literal.key(i, j, OPEN) for k in held if place[k] == j)
        assert step.reason in (("lost the lottery", "lost a tie") if tied else ("below the cutoff",))


@each(7)
def test_each_reason_is_true(seed):
    literal, run = some_run(seed)
    for i in literal.students:
        told, j = pm.explain(run, f"s{i}"), run.matching.school[i]
        assert [step.school for step in told.steps] == [f"c{k}" for k in literal.wishes(i)]
        assert (f"c{j}" in told.headline) == (j >= 0)
        assert ("free seat" in told.headline) == (j >= 0 and j not in literal.wishes(i) and literal.allowed(i, j))
        assert "not on the list" not in told.headline or j not in literal.case.lists[i]
        for step in told.steps:
            assert_reason(literal, run, i, step)


@each(14)
def test_each_notice_is_about_its_own_student(seed):
    literal, run = some_run(seed)
    pools = frames.pool_names(result_of(run))
    for i, (outcome, reasons) in enumerate(notices(result_of(run)).select("result", "reasons").rows()):
        j, is_pinned = run.matching.school[i], literal.named("pinned", i) is not None
        assert ("which had room" in outcome) == (j >= 0 and j not in literal.wishes(i) and literal.allowed(i, j))
        assert ("fixed by our office" in reasons) == (is_pinned and j == literal.guarantee(i))
        assert ("This place was guaranteed" in reasons) == (not is_pinned and j == literal.guarantee(i))
        assert ("an extra place" in reasons) == (pools[i] == EXTRA)
        if j in literal.wishes(i) and pools[i] in literal.reserves:
            assert (f"one of the places reserved for '{pools[i]}'" in reasons) == literal.member(i, j, pools[i])


@each(7)
def test_tables_and_graphs_agree_with_the_matching(seed):
    literal, run = some_run(seed)
    result, place, lists = result_of(run), run.matching.school.tolist(), literal.case.lists
    placed = sorted((f"s{i}", f"c{j}") for i, j in enumerate(place) if j >= 0)
    students, schools = tables.students(result), tables.schools(result)
    assert students["Choice"].to_list() == [own.get(j) for own, j in zip(lists, place, strict=True)]
    assert students["Schools listed"].to_list() == list(map(len, lists))
    assert [own.get(int((j or "c-1")[1:]), 1) for own, j in zip(lists, students["First choice"], strict=True)] == [
        1
    ] * len(lists)
    assert schools["Applicants"].to_list() == [sum(j in own for own in lists) for j in literal.schools]
    assert schools["Cutoff"].null_count() == 0
    assert sorted(tables.school_lists(result)[0].select("Student", "School").rows()) == placed
    assert tables.pairs(result, frames.pair_rows(result)).height == run.blocking_pairs().height
    for table in (rule_tables.criteria(result), run.admitted_by_criterion().rename({"admitted": "Admitted"})):
        assert table is None or table["Admitted"].sum() == len(placed)
    if literal.reserves and run.audit.feasible:
        assert rule_tables.pools(result)["Admitted"].sum() == len(placed) - run.summary()["extra_seats"]
    if literal.caps():
        loads = sorted(sum(j in under for j in place) for under, _ in literal.caps())
        assert sorted(rule_tables.loads(result)["Students"]) == loads
    edges = graph.matching_graph(result, graph.View(applications=True)).edges(data="kind")
    blocking = {row[:2] for row in run.blocking_pairs().rows()}
    for kind, expected in (("matched", placed), ("blocking", sorted(blocking))):
        ends = [dict(ends) for *ends, drawn in edges if drawn == kind]
        assert sorted((f"s{end['student']}", f"c{end['school']}") for end in ends) == expected
    for focus in (("student", 0), ("school", 0)):
        assert focus in graph.matching_graph(result, graph.View(focus))
    assert graph.matching_graph(result, graph.View(), most_students=1).graph["caption"]


@each(3)
def test_a_run_survives_pickling_and_a_study(seed, tmp_path):
    _, run = some_run(seed)
    pm.Study(run.market, (run,)).save(tmp_path / "a.privmatch")
    for again in (pickle.loads(pickle.dumps(run)), pm.Study.open(tmp_path / "a.privmatch").runs[0]):
        assert again.market.rules == run.market.rules
        assert again.summary() == run.summary()
        assert again.assignments().equals(run.assignments())
        assert again.cutoffs().equals(run.cutoffs())


@each(1)
def test_every_format_is_written(seed, tmp_path):
    literal, run = some_run(seed)
    other = literal.case.run("student-da")
    left_out = {"public", "slips", "registers", *["pdf"] * (seed % 5 != 1)}
    pm.export([run, other], tmp_path, [name for name in FORMATS if name not in left_out])
    written = pl.read_csv(tmp_path / "assignments.csv", infer_schema=False)
    assert written["school"].to_list() == run.assignments()["school"].to_list()


@each(2)
def test_exploring_follows_the_rules(seed):
    tiny = case(seed, set([POOLS, CAPS][seed % 2]) - {"minimum", "unplaced"}, ["guaranteed"], 4, crowded=True)
    literal, run = Literal(tiny), tiny.run("student-da")
    plain = pm.run(tiny.market.replace(rules=None), "student-da", seed=seed, ties=tiny.ties)
    ranks = [
        [(own.get(j, 50), j < 0) for own, j in zip(tiny.lists, one.matching.school, strict=True)]
        for one in (plain, run)
    ]
    assert pm.compare(plain, run).better == sum(after < before for before, after in zip(*ranks, strict=True))
    chance = pm.simulate(tiny.market, "student-da", runs=3, seed=seed, ties=tiny.ties).chance
    for i, j, share in zip(tiny.market.student, tiny.market.school, chance, strict=True):
        assert not share or j in literal.options(i)
    assert pm.try_lying(tiny.market, "student-da", "s0", report=["c0"], runs=2, seed=seed, ties=tiny.ties).gain == 0
    if seed % 4 == 0:
        pm.check_mechanism("student-da", markets=[tiny.market])


def test_a_twin_is_told_why_her_sister_has_the_seat():
    market = pm.Market(
        "ba",
        ["Hill"],
        capacity=[1],
        starts=[0, 1, 2],
        school=[0, 0],
        student_details={"home": ["7", "7"]},
        rules=pm.Rules(family="home"),
    )
    for ties in ("lottery", "by-id"):
        assert (
            "the earlier row of the roster wins"
            in pm.explain(pm.run(market, "student-da", ties=ties), "a").steps[0].detail
        )
