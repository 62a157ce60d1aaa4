"""Limits on a group, the students' own points and even sizes, against a search of every matching."""

import itertools
import random
from fractions import Fraction

import pytest

import privmatch_desktop as pm
from literal import Literal
from ruled import each, newer


@each(40)
def test_no_feasible_matching_is_better(seed):
    rng = random.Random(seed)
    tiny = newer(seed, ["cap", "minimum", "together", "apart", "eligible"], keys=["limit"], most_students=5)
    if seed % 4 == 3:
        del tiny.rules["limit"]
    literal, aim, even = Literal(tiny), rng.choice(["sum", "points"]), rng.random() < 0.6
    worths = [sorted(rng.sample([0, 0.5, 1, 2, 7, 10], 4), reverse=True) for _ in tiny.lists]
    rating = {(i, j): worths[i][choice - 1] for i, own in enumerate(tiny.lists) for j, choice in own.items()}
    cells = {**tiny.market.application_details, "own rating": list(map(str, rating.values()))}

    def value(place):
        got = [(i, j) for i, j in enumerate(place) if j >= 0]
        by_aim = sum(-rating[i, j] if aim == "points" else tiny.lists[i][j] for i, j in got)
        squares = sum(Fraction(place.count(j) ** 2, max(seats, 1)) for j, seats in enumerate(tiny.capacity))
        return -len(got), by_aim, squares * even

    run = pm.run(tiny.market.replace(application_details=cells), "min-rank", {"aim": aim, "even": even}, seed=seed)
    place = run.matching.school.tolist()
    every = map(list, itertools.product(*([-1, *literal.options(i)] for i in literal.students)))
    assert literal.feasible(place) and run.audit.feasible and run.summary()["proved_best"]
    assert value(place) == value(next(filter(literal.feasible, sorted(every, key=value))))


def test_the_import_keeps_ratings_and_a_list_that_is_changed_takes_them_in_its_new_order(folder):
    roster = folder("school,capacity\nHill,1\nLake,1\n", ratings="student,Hill,Lake\na,9,8\nb,7.5,1\n")
    study = pm.Study(pm.read_roster(roster, mapping=pm.RosterMapping(priority="lottery", choices_best="highest")))
    assert study.run("min-rank", {"aim": "points"}).runs[-1].matching.to_dict() == {"a": "Lake", "b": "Hill"}
    turned = study.correct("b", ["Lake", "Hill"]).run("min-rank", {"aim": "points"}).runs[-1]
    assert turned.matching.to_dict() == {"a": "Hill", "b": "Lake"}


def test_points_need_ratings(town):
    with pytest.raises(pm.InputError, match="needs the students' own ratings"):
        pm.run(town, "min-rank", {"aim": "points"})


@pytest.mark.parametrize("more", [[], [{"for": {"yes": "tall"}, "at_most": 1}]], ids=["a gate", "a tally"])
def test_a_limit_that_cannot_be_kept_is_named_with_the_change_that_would_do(more):
    market = pm.Market(
        "abcd",
        ["Hill"],
        capacity=[4],
        starts=range(5),
        school=[0] * 4,
        student_details={
            "boy": ["yes", "yes", "yes", "no"],
            "tall": ["no", "no", "yes", "yes"],
            "pin": ["Hill", "Hill", None, None],
        },
        rules=pm.Rules(limit=[{"name": "Boys", "for": {"yes": "boy"}, "at_most": "49%"}, *more], pinned="pin"),
    )
    with pytest.raises(pm.InputError, match="raise the limit of 1 on 'Boys' at Hill to 2"):
        pm.run(market, "min-rank")
    run = pm.run(market.replace(rules=market.rules.changed(pinned=None)), "min-rank", seed=1)
    out = next(student for student, school in run.matching.to_dict().items() if not school and student < "c")
    assert "at most 1 student from the group 'Boys'" in str(pm.explain(run, out))
    assert "'Boys' at Hill (3 for 1)" in pm.check(market, [0, 0, 0, -1]).audit.broken_rules[0]
