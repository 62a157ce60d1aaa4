import random

import privmatch_desktop as pm
from literal import Literal
from ruled import CAPS, POOLS, any_matching, case, each, newer

TEAMS = ("together", "partner", "apart", "avoid")


def pairs_of(run):
    return {(int(i[1:]), int(j[1:]), kind) for i, j, kind, *_ in run.blocking_pairs().rows()}


def assert_pairs(run, literal, expected):
    """A school always has an extra seat for a guarantee, so the rules give such a pair no clear kind."""
    found, expected = (
        {(i, j, None if j == literal.guarantee(i) else kind) for i, j, kind in pairs}
        for pairs in (pairs_of(run), expected)
    )
    assert found == expected


@each(25)
def test_the_audit_without_reserves(seed):
    tiny = case(seed, {*POOLS, *TEAMS} - {"reserve"})
    literal = Literal(tiny)
    place = any_matching(literal)
    run = pm.check(tiny.market, place, seed=seed, ties=tiny.ties)
    assert run.audit.feasible == literal.feasible(place)
    assert_pairs(run, literal, literal.pairs(place))


@each(60)
def test_the_audit_with_whole_ties_siblings_and_limits_on_a_group(seed):
    keys = [["family"], ["all"], ["none"], ["siblings", "all"], ["limit"]][seed % 5]
    tiny = newer(seed, set(POOLS) - {"reserve"}, keys=keys, most_students=5)
    literal = Literal(tiny)
    place = any_matching(literal)
    literal.set(stood=place)
    run = pm.check(tiny.market, place, seed=seed, ties=tiny.ties)
    assert run.audit.feasible == (literal.could_be_feasible if keys == ["family"] else literal.feasible)(place)
    if run.audit.feasible:
        assert {pair[:2] for pair in pairs_of(run)} == {pair[:2] for pair in literal.pairs(place)}
    if run.audit.feasible and keys != ["family"]:
        assert_pairs(run, literal, literal.pairs(place))


@each(40)
def test_the_audit_under_caps(seed):
    tiny = case(seed, CAPS, ["cap"])
    literal = Literal(tiny)
    place = any_matching(literal)
    run = pm.check(tiny.market, place, seed=seed, ties=tiny.ties)
    assert run.audit.feasible == literal.feasible(place)
    assert_pairs(run, literal, literal.pairs(place))


@each(30)
def test_the_audit_with_pools_given(seed):
    tiny = case(seed, POOLS, ["reserve"])
    literal = Literal(tiny)
    place = any_matching(literal)
    theirs = random.Random(seed).sample(literal.students, len(place))  # a lottery drawn elsewhere

    def luck(i, _):
        return theirs[i]

    seated = literal.seated(place, luck)
    run = pm.check(tiny.market, place, seed=seed, pools={f"s{i}": seated.get(i, "open") for i in literal.students})
    assert run.audit.feasible == literal.feasible(place, luck)
    assert_pairs(run, literal, literal.pairs(place, luck))


@each(14)
def test_without_pools_a_pair_is_reported_only_if_no_tie_could_excuse_it(seed):
    tiny = case(seed, POOLS, ["reserve"], most_students=5)
    literal = Literal(tiny)
    place = any_matching(literal)
    run = pm.check(tiny.market, place, seed=seed)
    always, sometimes = literal.pairs_by_ties(place)
    assert {(i, j) for i, j, _ in pairs_of(run)} == always
    assert run.summary()["undetermined_pairs"] == len(sometimes)
    assert run.audit.feasible == literal.could_be_feasible(place)


@each(4)
def test_a_result_checked_as_if_made_elsewhere_is_stable(seed):
    tiny = case(seed, set(POOLS) - {"minimum"}, ["reserve"], most_students=14)
    run = tiny.run(["student-da", "school-da"][seed % 2])
    pools = dict(run.assignments().select("student", "pool").rows())
    assert pm.check(tiny.market, run.matching, seed=seed + 1).audit.stable
    checked = pm.check(tiny.market, run.matching, seed=seed + 1, pools=pools)
    assert checked.audit.stable
    assert checked.assignments().equals(run.assignments())
