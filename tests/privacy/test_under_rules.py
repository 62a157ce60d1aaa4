"""Private runs under rules: a student's positions are her own, and places follow from the cutoffs."""

import json

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.rules.cutoff_words import published
from privmatch_desktop.rules.merit_words import in_one_line
from privmatch_desktop.rules.strict import draw_of
from privmatch_desktop.text.speaker import in_english

PLACES = {"latitude": "latitude", "longitude": "longitude"}
ORDER = [
    {"first_of": [{"yes": "looked_after"}, {"same": "catchment", "name": "in the catchment area"}]},
    {"points": [{"names_school": "sibling_at", "worth": 1.5}, {"yes": "low_income", "worth": -1}]},
    {"nearest": PLACES, "range": "0:8:0.1"},
]


def borough(students, fill="first", **rules):
    market = pm.generate("borough", students=students, schools=3, choices=2, capacity=students // 4)
    reserve = {"name": "Low income", "for": {"yes": "low_income"}, "seats": "30%", "fill": fill}
    return market.replace(rules=pm.Rules(**{"order": ORDER, "reserve": [reserve], "family": "sibling_at"} | rules))


def positions(market):
    draw = draw_of(pm.StrictMarket(market, 1))
    pools = draw.pools
    tries = list(zip(pools.pool.tolist(), draw.positions(pools.priority, pools.pool).tolist(), strict=True))
    return [tries[start:end] for start, end in zip(pools.starts, pools.starts[1:], strict=False)]


def moves_others(market):
    """Whether some change to the first student's record changes anyone else's positions."""
    extremes = {
        "latitude": "60",
        "longitude": None,
        "looked_after": "yes",
        "low_income": "yes",
        "sibling_at": "Beech School",
    }
    study = pm.Study(market)
    first = market.students[0]
    others = [study.correct(first, details={name: value}).market for name, value in extremes.items()]
    others.append(study.correct(first, ["Cedar School"]).market)
    return any(positions(other)[1:] != positions(market)[1:] for other in others)


def test_no_record_moves_another_students_positions_unless_a_range_is_missing():
    assert not moves_others(borough(12))
    assert moves_others(borough(12, order=[{"nearest": PLACES}]))


@pytest.mark.parametrize("fill", ["first", "last"])
@pytest.mark.parametrize(("name", "options"), [("private-cutoff-search", {}), ("private-da-school-k", {"k": 4})])
def test_places_follow_from_the_cutoffs_and_the_promises_hold_pool_by_pool(name, options, fill):
    market = borough(2400, fill)
    run = pm.run(market, name, options | {"epsilon": 8}, seed=1)
    cutoffs = run.cutoffs()
    first_met = [
        next((pool for pool, own in tries if own >= cutoffs["cutoff"][pool]), None) for tries in positions(market)
    ]
    expected = [(None, None) if pool is None else cutoffs.select("school", "pool").row(pool) for pool in first_met]
    assert run.assignments().select("school", "pool").rows() == expected
    assert run.matching.placed > 500
    assert (run.audit.feasible, run.audit.school_dominant, run.audit.filled_seat_pairs) == (True, True, 0)


def test_a_cutoff_in_words_is_what_a_student_on_it_has():
    draw = draw_of(pm.StrictMarket(borough(30, order=ORDER[::2], reserve=[]), 1))
    for application in range(60):
        pool = draw.pools.pool[application : application + 1]
        words = in_english(published(draw, np.repeat(draw.positions(draw.priority[[application]], pool), 3))[0].words)
        criterion, distance = in_one_line(draw.terms, np.array([application]))[0].split(", ")
        assert words.startswith(f"{criterion}, {float(distance.split()[0]):g} km away")


def test_a_release_publishes_each_pool_and_reopens(tmp_path):
    pm.Study(borough(2400)).release(tmp_path / "s.privmatch", "private-cutoff-search", {"epsilon": 8})
    run = pm.Study.open(tmp_path / "s.privmatch").runs[-1]
    pm.export(run, tmp_path / "out", ["results", "notices"])
    public = json.loads((tmp_path / "out" / "public" / "release.json").read_text(encoding="utf-8"))
    assert public["pools"] == ["open", "Low income"] * 3
    assert "columns that the rules read" in run.privacy.protects
    waiting = run.market.students[int((run.matching.choice != 1).argmax())]
    assert "The cutoff for open seats is" in pm.explain(run, waiting).steps[0].detail


@pytest.mark.parametrize(
    ("rules", "options", "ties", "says"),
    [
        ({"order": [{"nearest": PLACES}]}, {}, "lottery", "needs the range"),
        ({"order": [{"nearest": PLACES, "range": "0:9:0.0001"}] * 2}, {}, "lottery", "larger steps"),
        ({"unplaced": "any"}, {}, "lottery", "true number of free seats"),
        ({"pinned": "sibling_at"}, {}, "lottery", "whatever the cutoffs say"),
        ({}, {}, "by-id", "let PrivMatch draw"),
        ({}, {"k": 1}, "lottery", "more than k = 1 schools"),
    ],
)
def test_what_would_break_the_proof_is_refused(rules, options, ties, says):
    with pytest.raises(pm.InputError, match=says):
        pm.run(borough(12, **rules), "private-da-school-k", {"k": 4} | options, ties=ties)


def test_a_column_that_is_read_by_its_other_cells_is_refused():
    market = borough(2, order=[{"highest": "exam", "range": "0:2000:0.1"}], reserve=[], family=None)
    with pytest.raises(pm.InputError, match="all its cells"):
        pm.run(market.replace(student_details={"exam": ["1,200", "3,5"]}), "private-cutoff-search")
