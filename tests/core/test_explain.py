import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import privmatch_desktop as pm
from brute import tiny_markets
from privmatch_desktop.explore import what_if
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.layout import lay_out
from privmatch_desktop.result.facts import reasons_of
from privmatch_desktop.result.run import result_of
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.study import trials


def true_reason(tiny, place, i, j, has_cutoffs):
    held, strict = [other for other in tiny.students if place[other] == j], tiny.by_id()
    tests = {
        "placed": lambda: place[i] == j,
        "not needed": lambda: tiny.rank(i, j) > tiny.rank(i, place[i]),
        "not acceptable": lambda: not tiny.accepts(j, i),
        "no seats": lambda: not tiny.capacity[j],
        "passed over by this mechanism": lambda: (
            len(held) < tiny.capacity[j] or any(strict.merit(j, o) < strict.merit(j, i) for o in held)
        ),
        "full": lambda: not has_cutoffs,
        "lost a tie": lambda: any(tiny.merit(j, other) == tiny.merit(j, i) for other in held),
        "below the cutoff": lambda: all(tiny.merit(j, other) > tiny.merit(j, i) for other in held),
    }
    return next(reason for reason, holds in tests.items() if holds())


@settings(max_examples=120)
@given(tiny_markets(), st.sampled_from(["student-da", "boston", "ttc"]))
def test_every_reason_is_the_true_one(tiny, mechanism):
    run = pm.run(tiny.market(), mechanism, seed=0, ties="by-id")
    place = run.matching.school.tolist()
    for i in tiny.students:
        assert [step.reason for step in pm.explain(run, f"s{i}").steps] == [
            true_reason(tiny, place, i, j, mechanism == "student-da") for j in tiny.lists[i]
        ]


def test_a_lost_lottery_gives_both_numbers():
    run = pm.run(
        pm.Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0], score=[5, 5], lottery=[1, 2]),
        "student-da",
    )
    assert str(pm.explain(run, "a")) == (
        "a has no place.\n  1. Hill: lost the lottery. Score 5, the same as the cutoff. Lottery number 0.25; "
        "the cutoff is 0.75, and higher wins. 1st on the waiting list."
    )


def test_privacy_is_blamed_for_exactly_the_seats_held_back(small_district):
    run = pm.run(small_district, "private-cutoff-search", seed=1)
    reasons = reasons_of(result_of(run), np.arange(len(small_district.school)))
    assert (reasons == Reason.HELD_BACK).sum() == small_district.capacity.sum() - run.matching.placed


def test_what_if_changes_one_thing_and_keeps_the_lottery():
    run = pm.run(pm.generate("tight", students=40, schools=4, capacity=5), "student-da", seed=3)
    study = pm.Study(run.market).adding(run)
    more = pm.compare(run, trials.again(study.set_seats(run.market.schools[0], 6), run, pm.run))
    assert more.better > 0 == more.worse
    placed = int(run.matching.school.argmax())
    gone = trials.again(study.withdraw(run.market.students[placed]), run, pm.run)
    assert (gone.seed, gone.matching.placed, pm.compare(run, gone).removed, pm.compare(run, gone).worse) == (
        3,
        20,
        1,
        0,
    )
    moved = what_if.moved_by_hand(run, placed, -1)
    assert (run.market.students[placed], run.market.schools[3], "empty-seat") in [
        row[:3] for row in moved.blocking_pairs().rows()
    ]


def test_the_drawing_has_every_place_and_pair_and_no_matched_edges_cross(town):
    run = pm.run(town, "boston", seed=1)
    edges = lay_out(matching_graph(result_of(run), View())).edges
    drawn = {
        kind: {(town.students[e.left[1]], town.schools[e.right[1]]) for e in edges if e.kind == kind}
        for kind in ("matched", "blocking")
    }
    assert drawn["matched"] == {pair for pair in run.matching.to_dict().items() if pair[1]}
    assert drawn["blocking"] == {row[:2] for row in run.blocking_pairs().rows()} != set()
    ends = [edge.end[1] for edge in sorted(edges, key=lambda edge: edge.start[1]) if edge.kind == "matched"]
    assert ends == sorted(ends)


@pytest.mark.parametrize("focus", [None, ("school", 0), ("student", 7)])
def test_a_large_market_is_drawn_small(small_district, focus):
    run = pm.run(small_district, "student-da", seed=1)
    assert 5 <= len(lay_out(matching_graph(result_of(run), View(focus))).nodes) <= 40
