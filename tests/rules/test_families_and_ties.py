"""Twins, whole ties, siblings and weights: other engines' results, and what is refused or pointed out."""

import numpy as np
import polars as pl
import pytest

import privmatch_desktop as pm
from privmatch_desktop.present import verdicts
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.review import review
from privmatch_desktop.rules.suggestions import twins_together
from ruled import Queue

STAGES = {"stage": "grade", "site": "site"}


def expected(rosters, name, run):
    return dict.fromkeys(run.market.students) | dict(
        pl.read_csv(rosters / "expected" / f"{name}.csv", infer_schema=False).rows()
    )


@pytest.mark.parametrize(("last_seat", "name"), [("lottery", "by-id"), ("all", "all"), ("none", "none")])
def test_finland(rosters, last_seat, name):
    market = pm.read_roster(rosters / "finland-2011").replace(rules=pm.Rules(last_seat=last_seat))
    run = pm.run(market, "student-da", ties="by-id")
    assert run.matching.to_dict() == expected(rosters, f"finland-2011-{name}", run)
    assert run.audit.stable and pm.check(market, run.matching).audit.stable


@pytest.mark.parametrize(("follow", "name"), [("all", "chile-siblings"), (None, "chile-siblings-priority")])
def test_chile(rosters, follow, name):
    market = pm.read_roster(rosters / "chile-siblings")
    market = market.replace(
        rules=market.rules.changed(siblings={"stage": "grade", "site": "institution", "follow": follow})
    )
    run = pm.run(market, "student-da")
    assert run.matching.to_dict() == expected(rosters, name, run)
    assert run.audit.stable and pm.check(market, run.matching).audit.stable


def three_for_two(**rules):
    """The twins b and c come after a."""
    return pm.Market(
        "abc",
        ["Hill"],
        capacity=[2],
        starts=range(4),
        school=[0] * 3,
        score=[9, 5, 5],
        student_details={"home": [None, "h", "h"], "weight": ["1", "2", None]},
        school_details={"grade": ["1"], "site": ["p"]},
        rules=pm.Rules(family="home", **rules),
    )


def test_split_twins_are_pointed_out_and_the_rule_is_offered():
    [alarm] = verdicts.alarms(result_of(pm.run(three_for_two(), "student-da")))
    assert alarm.startswith("The last seat splits twins: b and c at Hill.")
    [offer] = twins_together(three_for_two())
    run = pm.run(three_for_two().replace(rules=offer.rules), "student-da")
    assert run.assignments()["pool"].to_list() == ["open", "open", "extra"]
    assert verdicts.alarms(result_of(run)) == ["1 EXTRA SEAT, to keep twins together: Hill (1)."]
    assert "A twin has the last seat" in str(pm.explain(run, "c"))
    split = pm.check(run.market, [0, 0, -1])
    assert (split.audit.stable, "tied with one who was admitted" in str(pm.explain(split, "c"))) == (False, True)


def test_a_tie_that_does_not_fit_is_told_so_and_shares_its_place_on_the_waiting_list():
    run = pm.run(three_for_two(last_seat="none"), "student-da")
    for student in "bc":
        assert "2 students are tied for its 1 free seat" in str(pm.explain(run, student))
        assert "1st on the waiting list" in str(pm.explain(run, student))
    assert run.cutoffs().select("score", "lottery_number").row(0) == (9, None)


@pytest.mark.parametrize(
    ("rules", "says"),
    [
        ({"last_seat": "family", "family": None}, "need family"),
        ({"siblings": STAGES, "family": None}, "need family"),
        ({"order": [{"sibling_placed": True}]}, r"need \[siblings\]"),
        ({"unplaced_order": "rules"}, "need unplaced"),
        ({"last_seat": "family", "cap": [{"by": "site", "seats": 1}]}, "and caps"),
        ({"last_seat": "all", "reserve": [{"name": "r", "for": {"yes": "x"}, "seats": 1}]}, "and reserves"),
        ({"siblings": STAGES, "cap": [{"by": "site", "seats": 1}]}, "and caps"),
        ({"siblings": STAGES, "minimum": {"seats": 2}}, "and minimums"),
        ({"siblings": STAGES, "apart": "home"}, "together or apart"),
        ({"siblings": STAGES | {"follow": {"same": ["home", "site"]}}}, "the same at all"),
        ({"unplaced": "any", "unplaced_order": "rules", "together": "home"}, "together or apart"),
        ({"last_seat": "all", "together": "home"}, "No built-in mechanism honours them all"),
        (
            {"limit": [{"for": {"column": "home", "is": "h"}, "at_most": 1}]},
            "would ignore the rules' limits on a group",
        ),
        ({"lottery_weight": "home"}, "no numbers"),
    ],
)
def test_a_combination_that_does_not_work_is_refused_with_the_reason(rules, says):
    with pytest.raises(pm.InputError, match=says):
        pm.run(three_for_two().replace(rules=pm.Rules(**{"family": "home"} | rules)), "student-da")


@pytest.mark.parametrize("rules", [{"last_seat": "all"}, {"siblings": STAGES}, {"lottery_weight": "weight"}])
def test_a_private_mechanism_refuses_them(rules):
    with pytest.raises(pm.InputError, match="is private, and cannot keep to"):
        pm.run(three_for_two(**rules), "private-cutoff-search")


@pytest.mark.parametrize("mechanism", ["school-da", "boston", "min-rank", Queue()])
def test_only_a_mechanism_that_keeps_ties_whole_may_run(mechanism):
    with pytest.raises(pm.InputError, match="would ignore the rules' whole ties"):
        pm.run(three_for_two(last_seat="family"), mechanism)


def test_weights_need_a_lottery_of_our_own_and_numbers_above_0():
    market = three_for_two(lottery_weight="weight")
    with pytest.raises(pm.InputError, match="none to weight"):
        pm.run(market, "student-da", ties="by-id")
    with pytest.raises(pm.InputError, match="drawn elsewhere"):
        pm.run(market.replace(lottery=[1, 2, 3]), "student-da")
    with pytest.raises(pm.InputError, match="no weights: '0' for b"):
        pm.run(market.replace(student_details={"home": [None] * 3, "weight": ["1", "0", "2"]}), "student-da")


def test_three_tickets_win_three_times_as_often_as_one():
    pairs = 4000
    market = pm.Market(
        range(2 * pairs),
        range(pairs),
        capacity=[1] * pairs,
        starts=range(2 * pairs + 1),
        school=np.repeat(range(pairs), 2),
        student_details={"tickets": ["3", None] * pairs},
        rules=pm.Rules(lottery_weight="tickets"),
    )
    for ties in ("lottery", "lottery-per-school"):
        won = pm.run(market, "student-da", seed=1, ties=ties).matching.school[::2] >= 0
        assert won.mean() == pytest.approx(0.75, abs=0.025)


def test_a_list_across_stages_is_refused_and_stages_that_do_nothing_are_pointed_out():
    assert "no rule gives them priority" in review(three_for_two(siblings=STAGES)).warnings[0]
    assert "no family spans two stages" in review(three_for_two(siblings=STAGES | {"follow": "all"})).warnings[0]
    across = pm.Market(
        "a",
        ["Infants", "Juniors"],
        capacity=[1, 1],
        starts=[0, 2],
        school=[0, 1],
        student_details={"home": ["h"]},
        school_details={"grade": ["1", "3"]},
        rules=pm.Rules(family="home", siblings={"stage": "grade"}),
    )
    with pytest.raises(pm.InputError, match="a has Infants and Juniors, which differ in 'grade'"):
        pm.run(across, "student-da")


def test_a_step_that_lapses_in_one_order_but_not_in_an_exception_is_pointed_out():
    step = {"highest": "weight"}
    market = three_for_two(order=[step | {"until_round": 1}], exception=[{"schools": ["Hill"], "order": [step]}])
    assert (
        "One order goes by the highest 'weight' up to round 1, and another in every round." in review(market).warnings
    )


@pytest.mark.parametrize(
    ("header", "cells", "rules"),
    [
        ("Lottery weight", "1,3,", {"lottery_weight": "Lottery weight"}),
        ("Tickets", "2,1,1", {"lottery_weight": "Tickets"}),
        ("Multiple Birth Ref", "m1,m1,", {"family": "Multiple Birth Ref", "last_seat": "family"}),
    ],
)
def test_the_importer_offers_a_rule_for_weights_and_for_twins(cli, folder, tmp_path, header, cells, rules):
    rows = "".join(f"{student},Hill,Lake,{cell}\n" for student, cell in zip("abc", cells.split(","), strict=True))
    roster = folder(students=f"student,choice 1,choice 2,{header}\n{rows}")
    done = cli("inspect", roster, "--priority", "lottery", "--save-rules", tmp_path / "rules.toml")
    assert (done.status, pm.Rules.load(tmp_path / "rules.toml")) == (0, pm.Rules(**rules))


def test_a_percentage_in_a_column_is_a_share_or_is_refused():
    market = three_for_two().replace(school_details={"most": ["50%"]})
    group = {"column": "student", "is": ["a", "b", "c"]}
    limited = market.replace(rules=pm.Rules(limit=[{"for": group, "at_most": "most"}]))
    assert pm.run(limited, "min-rank").matching.placed == 1
    reserved = market.replace(rules=pm.Rules(reserve=[{"name": "r", "for": group, "seats": "most"}]))
    assert pm.run(reserved, "student-da").assignments()["pool"].to_list().count("r") == 1
    with pytest.raises(pm.InputError, match="no whole numbers of seats: '50%'"):
        pm.run(market.replace(rules=pm.Rules(minimum={"seats": "most"})), "student-da")


def test_a_plugin_that_says_it_keeps_ties_whole_is_held_to_that():
    class Splitter(Queue):
        honours = ("last-seat",)

    with pytest.raises(pm.PluginError, match="splits a tie"):
        pm.run(three_for_two(last_seat="all"), Splitter())


def test_a_twin_who_moves_up_in_an_extra_seat_is_not_said_to_have_found_room():
    market = three_for_two(last_seat="family").replace(capacity=[1])
    moves = pm.Study(market).run("student-da").withdraw("a").next_round().offers.changes()
    assert moves["reason"].to_list()[1:] == ["placed: a left Hill", "admitted with a twin or a tie"]
