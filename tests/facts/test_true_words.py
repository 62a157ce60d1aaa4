"""Small rosters on which something false is easily said."""

import pytest

import privmatch_desktop as pm
from privmatch_desktop.explore.forecast import forecast
from privmatch_desktop.present import verdicts
from privmatch_desktop.present.promise_words import promise_lines
from privmatch_desktop.result.run import result_of

LYING = pm.Promise.STRATEGY_PROOF
TUTOR = {"cap": [{"by": "tutor", "seats": "most"}]}


@pytest.fixture
def roster(tmp_path):
    def read(students, schools, rules=None, table="students", **mapping):
        (tmp_path / f"{table}.csv").write_text(students.replace(" / ", "\n"), encoding="utf-8")
        (tmp_path / "schools.csv").write_text(schools.replace(" / ", "\n"), encoding="utf-8")
        if rules:
            pm.Rules(**rules).save(tmp_path / "rules.toml")
        return pm.read_roster(tmp_path, mapping=pm.RosterMapping(**mapping))

    return read


def offers(market, mechanism="student-da"):
    return pm.Study(market).redraw(1, "lottery").run(mechanism).make_offers()


def said(run):
    result = result_of(run)
    return " ".join(
        [*verdicts.alarms(result), *verdicts.remarks(result), *(v.claim for v in verdicts.verdicts(result))]
    )


def test_min_rank_blames_neither_the_lottery_nor_a_cutoff(roster):
    market = roster(
        "student,choice_1,choice_2 / p,Oak,Elm / q,Oak,", "school,capacity / Oak,1 / Elm,1", priority="lottery"
    )
    for seed in range(6):
        step = pm.explain(pm.run(market, "min-rank", seed=seed), "p").steps[0]
        assert step.reason == "full"
        assert "best result overall" in step.detail
        assert not any(word in step.detail.lower() for word in ("lottery", "cutoff", "waiting"))


def test_a_minimum_of_one_closes_nothing(roster):
    schools = "school,capacity,least,tutor,most / Oak,1,1,T,1 / Elm,1,1,T,1"
    rules = TUTOR | {"minimum": {"seats": "least"}}
    study = offers(roster("student,choice_1,choice_2,score / p,Oak,,9 / q,Elm,Oak,2", schools, rules))
    assert "its tutor, T, was full" in pm.explain(study.offers, "q").steps[0].detail
    assert study.withdraw("p").offer_seat("Oak").offers.matching.to_dict()["q"] == "Oak"


def test_twins_by_id_are_told_that_the_id_decided(roster):
    market = roster(
        "student,choice_1,home / z,Oak,7 / a,Oak,7", "school,capacity / Oak,1", {"family": "home"}, priority="lottery"
    )
    assert "the lower id wins" in pm.explain(pm.run(market, "student-da", ties="by-id"), "z").steps[0].detail


def test_a_seat_that_went_to_a_pin_did_come_free(roster):
    study = offers(roster("student,choice_1,score / p,Oak,3 / q,Oak,2 / r,Oak,1", "school,capacity / Oak,1"))
    detail = pm.explain(study.withdraw("p").pin("r", "Oak").next_round().offers, "q").steps[0].detail
    assert detail.startswith("The last seat went to a student who was guaranteed it.")


def test_an_extra_seat_is_beyond_the_limit_that_it_breaks(roster):
    students = "student,choice_1,score,now / p,Oak,3,Oak / q,Oak,2,Oak / r,Oak,1,"
    market = roster(students, "school,capacity,tutor,most / Oak,2,T,1", TUTOR | {"guaranteed": "now"})
    run = pm.run(market, "student-da")
    assert "an extra seat, beyond the limit of tutor T" in pm.explain(run, "q").steps[0].detail
    assert "had room" not in pm.explain(run, "r").steps[0].detail


def test_a_promise_is_withdrawn_for_the_same_cause_before_and_after(roster):
    applications = "student,school,choice,score / p,Oak,1,5 / q,Elm,1,"
    market = roster(applications, "school,capacity / Oak,1 / Elm,1", {"unplaced": "any"}, table="applications")
    assert LYING not in forecast(market, "student-da", {}).promises.kept
    assert "since a leftover" in said(pm.run(market, "student-da"))
    assert "minimums" not in said(pm.run(market, "student-da"))


@pytest.mark.parametrize("mechanism", ["student-da", "private-cutoff-search"])
def test_first_preferences_first_withdraws_truthfulness(roster, mechanism):
    students = "student,choice_1,choice_2 / p,Oak,Elm / q,Elm,Oak"
    rules = {"order": [{"names_school": "choice_1"}]}
    market = roster(students, "school,capacity / Oak,1 / Elm,1", rules, priority="lottery")
    assert len(market.school) == 4
    run = pm.run(market, mechanism, seed=1)
    assert "a rule reads the student's own list" in said(run)
    assert "lying" not in " ".join(promise_lines(result_of(run).card, forecast(market, mechanism, {}).promises))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_offer_is_not_called_a_pin(roster):
    students = "student,choice_1,choice_2,kept / p,Oak,Elm, / q,Oak,Elm, / r,Elm,Oak,x / s,Elm,Oak,"
    study = offers(
        roster(students, "school,capacity / Oak,2 / Elm,2", {"apart": "kept"}, priority="lottery"), "min-rank"
    )
    with pytest.raises(pm.InputError) as refused:
        study.correct("p", details={"kept": "y"}).correct("q", details={"kept": "y"}).next_round()
    assert "offer" in str(refused.value)
    assert "pin or guarantee" not in str(refused.value)


COUNCIL = {
    "order": [
        {"column": "sent", "at_most": "2027-01-15", "name": "On time"},
        {"first_of": [{"yes": "care", "name": "Looked after"}]},
        {"nearest": {"x": "x", "y": "y", "unit": "m"}},
    ]
}
PUPILS = (
    "student,choice_1,sent,care,x,y,twins / p,Oak,2027-01-02,yes,4000,0, / q,Oak,2027-01-02,no,1500,0,t"
    " / r,Oak,2027-01-02,no,1600,0,t / s,Oak,2027-02-01,yes,70,0,"
)


@pytest.fixture
def council(roster):
    return roster(PUPILS, "school,capacity,x,y / Oak,2,0,0", COUNCIL, priority="lottery")


def test_the_last_distance_follows_the_whole_order(council):
    rows = pm.run(council, "student-da").admitted_by_criterion().select("criterion", "last_distance").rows()
    assert rows == [("On time; Looked after", 4000), ("On time; None of the criteria", 1500)]


def test_why_marks_the_step_that_decided_and_gives_units(council):
    run = pm.run(council.replace(rules=council.rules.changed(distance_unit="km")), "student-da")
    decided = {i: [row[1:4] for row in pm.explain(run, i).steps[0].comparison if row.decided] for i in "rs"}
    assert decided == {"r": [("Distance", "1.50 km", "1.60 km")], "s": [("On time", "yes", "no")]}


def test_a_mechanism_that_ignores_the_order_says_so_before_and_after(council):
    market = council.replace(rules=council.rules.changed(together="twins"))
    before = forecast(market, "min-rank", {})
    assert before.severe and "ORDER IS IGNORED" in before.lines[0]
    after = said(pm.run(market, "min-rank", seed=1))
    assert "ORDER IS IGNORED" in after and "every rule" not in after


def test_columns_that_later_rules_use_are_not_said_to_count_for_nothing(roster, tmp_path):
    market = roster(PUPILS, "school,capacity,x,y / Oak,2,0,0", priority="lottery")
    reports = []
    for study in (pm.Study(market), pm.Study(market).set_rules(pm.Rules(**COUNCIL))):
        pm.export(study.run("student-da").runs[-1], tmp_path / f"out{len(reports)}", ["html"])
        reports.append((tmp_path / f"out{len(reports)}" / "report.html").read_text(encoding="utf-8"))
    assert ["by lottery" in report for report in reports] == [True, False]
