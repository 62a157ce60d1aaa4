import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import privmatch_desktop as pm
from brute import tiny_markets


@settings(max_examples=400)
@given(tiny_markets(), st.randoms(use_true_random=True))
def test_the_checker_follows_the_definitions_on_any_matching(tiny, rng):
    sensible = rng.random() < 0.6
    place = rng.choice(tiny.matchings()) if sensible else [rng.randrange(-1, len(tiny.capacity)) for _ in tiny.students]
    run = pm.check(tiny.market(), list(place), seed=0, ties="by-id")
    expected = tiny.pairs(place)
    assert sorted(row[:3] for row in run.blocking_pairs().rows()) == sorted(
        (f"s{i}", f"c{j}", kind) for i, j, kind in expected
    )
    assert run.audit.filled_seat_pairs == sum(kind == "filled-seat" for *_, kind in expected)
    assert run.audit.empty_seat_pairs == sum(kind == "empty-seat" for *_, kind in expected)
    assert run.audit.feasible == tiny.feasible(place)
    assert run.audit.alpha == pytest.approx(tiny.alpha(place))
    assert run.audit.school_dominant == tiny.dominates(place, tiny.by_id().stable_ends()[1])
    if sensible:
        assert run.audit.efficient == (not any(tiny.improves(other, place) for other in tiny.matchings()))


def test_a_pair_of_both_kinds_counts_in_both():
    market = pm.Market("ab", ["Hill"], capacity=[2], starts=[0, 1, 2], school=[0, 0], score=[9, 1])
    assert pm.check(market, {"b": "Hill"}).blocking_pairs().rows() == [
        ("a", "Hill", "filled-seat", 9, "b", 1),
        ("a", "Hill", "empty-seat", 9, None, None),
    ]


@pytest.mark.parametrize("winner", "ab")
def test_tied_students_do_not_block_each_other(winner):
    market = pm.Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0], score=[5, 5])
    assert pm.check(market, {winner: "Hill"}, seed=1).audit.stable


@pytest.mark.parametrize("school", ["Hill", "Lake"])
def test_a_student_does_not_block_with_a_school_that_she_ranked_equal(school):
    market = pm.Market("a", ["Hill", "Lake"], capacity=[1, 1], starts=[0, 2], school=[0, 1], choice=[1, 1])
    assert pm.check(market, {"a": school}, seed=1).audit.stable
