"""Random seasons on tiny markets, held to what the office promises families."""

import random

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.rules.review import review
from privmatch_desktop.study import rounds
from privmatch_desktop.study.single_offer import Line
from privmatch_desktop.study.study import as_it_was, state_of

SCHOOLS = "ABCD"
POLICIES = {
    "none": lambda rng: {},
    "criteria": lambda rng: {"order": [{"yes": "poor"}, "roster"], "eligible": [{"not": {"yes": "young"}}]},
    "reserves": lambda rng: {
        "reserve": [
            {
                "name": name,
                "for": {"yes": name},
                "seats": "30%",
                "fill": rng.choice(["first", "last"]),
                "unused": rng.choice(["released", "released", "empty"]),
            }
            for name in ("poor", "young")[: rng.randint(1, 2)]
        ],
        **rng.choice([{}, {"guaranteed": "current"}, {"unplaced": "any"}]),
    },
    "guarantees": lambda rng: {"guaranteed": "current", **rng.choice([{}, {"unplaced": "any"}])},
    "caps": lambda rng: {"cap": [{"by": "tutor", "seats": rng.randint(2, 4)}]},
    "minimums": lambda rng: {"minimum": {"seats": 2}},
    "teams": lambda rng: {"together": "team"},
}


def record(rng):
    details = {name: rng.choice(["yes", "no", "no"]) for name in ("poor", "young")}
    details |= {"current": rng.choice([None] * 12 + list(SCHOOLS)), "team": rng.choice([None, None, None, "x"])}
    return rng.sample(SCHOOLS, rng.randint(1, 4)), rng.randint(0, 3), details


def offers(policy, seed):
    rng = random.Random(seed)
    records = [record(rng) for _ in range(rng.randint(5, 11))]
    is_common = policy == "caps"
    market = pm.Market(
        [f"s{i}" for i in range(len(records))],
        SCHOOLS,
        capacity=[rng.randint(1, 3) for _ in SCHOOLS],
        starts=np.cumsum([0] + [len(own) for own, _, _ in records]),
        school=[SCHOOLS.index(school) for own, _, _ in records for school in own],
        score=[score if is_common else rng.randint(0, 3) for own, score, _ in records for _ in own],
        common_score=is_common,
        student_details={name: [details[name] for _, _, details in records] for name in records[0][2]},
        school_details={"tutor": ["x", "x", "y", None]},
        rules=pm.Rules(**POLICIES[policy](rng)),
    )
    study = pm.Study(market).redraw(seed)
    return rng, study.run("min-rank" if policy == "teams" else "student-da").make_offers()


def changed(study, rng, number):
    """The study after some of what a season brings, and the students who gave up or were moved by hand."""
    places, released = study.offers.matching.to_dict(), set()
    for step in range(rng.randint(1, 4)):
        student = rng.choice(list(study.market.students))
        match rng.choice(["withdraw", "late", "seats", "refuse", "settle", "correct"]):
            case "withdraw" if study.market.n_students > 2:
                study = study.withdraw(student)
            case "late":
                choices, score, details = record(rng)
                study = study.add_student(
                    f"late{number}{step}", choices, score, details | {"team": None, "current": None}
                )
            case "seats":
                study = study.set_seats(rng.choice(SCHOOLS), rng.randint(1, 4))
            case "refuse" if places.get(student):
                study = study.reply({student: "refuse"})
                released.add(student)
            case "settle" if places.get(student):
                study = study.reply({student: "settle"})
                released.discard(student)
            case "correct":
                study = study.correct(student, details={"poor": rng.choice(["yes", "no"])})
    return study, released


def lists(market):
    return {
        student: [market.schools[j] for j in market.school[market.starts[i] : market.starts[i + 1]]]
        for i, student in enumerate(market.students)
    }


def hurt(before, after, market):
    def rank(student, school):
        own = lists(market)[student]
        return own.index(school) if school in own else len(own) + (school is None)

    return [s for s, school in after.items() if s in before and rank(s, school) > rank(s, before[s])]


def wasted_seats(study):
    """By the definition, where no rule but eligibility keeps a student from a free seat."""
    run = study.offers
    places, market = run.matching.to_dict(), run.market
    for i, (student, own) in enumerate(lists(market).items()):
        is_barred = study.rules.eligible and market.student_details["young"][i] == "yes"
        if is_barred or market.student_details["reply to the offer"][i] == "settle":
            continue
        for school in own[: own.index(places[student]) if places[student] in own else None]:
            if list(places.values()).count(school) < market.capacity[SCHOOLS.index(school)]:
                yield student, school


def cases(size):
    return [(policy, range(size // 5 if policy == "teams" else size)) for policy in POLICIES]


@pytest.mark.parametrize(("policy", "seeds"), cases(15))
def test_a_round_with_no_change_moves_nobody(policy, seeds):
    for seed in seeds:
        _, study = offers(policy, seed)
        again = study.next_round()
        assert again.offers.matching.to_dict() == study.offers.matching.to_dict(), seed
        assert again.offers.changes().is_empty()


@pytest.mark.parametrize(("policy", "seeds"), cases(6))
def test_rounds_hurt_no_holder_waste_no_seat_and_can_be_had_again(policy, seeds, tmp_path):
    for seed in seeds:
        rng, study = offers(policy, seed)
        for number in range(2):
            before = study.offers.matching.to_dict()
            study, released = changed(study, rng, number)
            study = study.next_round()
            run = study.offers
            after = run.matching.to_dict()
            assert set(hurt(before, after, study.market)) <= released, seed
            assert all(after[student] != before[student] for student in released & after.keys()), seed
            if policy != "teams":
                assert not run.audit.filled_seat_pairs + run.audit.empty_seat_pairs, seed
            if not (
                study.rules.cap
                or study.rules.minimum
                or study.rules.together
                or any(r.unused == "empty" for r in study.rules.reserve)
            ):
                assert not list(wasted_seats(study)), seed
            moved = {(s, before.get(s), after.get(s)) for s in before | after if before.get(s) != after.get(s)}
            assert set(run.changes().drop("reason").iter_rows()) == moved, seed
            assert all(run.changes()["reason"]), seed
            if (
                policy != "minimums"
            ):  # a school that falls under its minimum stays open, and one that is closed stays so
                assert study.next_round().offers.matching.to_dict() == after, seed
        if seed % 4 == 0:
            study.save(tmp_path / f"{seed}.privmatch")
            study = pm.Study.open(tmp_path / f"{seed}.privmatch")
        first, *later = study.runs
        assert as_it_was(study, first).run(first.mechanism).runs[-1].assignments().equals(first.assignments())
        for run in later:
            assert as_it_was(study, run).next_round().offers.assignments().equals(run.assignments()), seed


@pytest.mark.parametrize("policy", ["none", "reserves", "caps"])
def test_a_single_offer_moves_one_student_to_a_school_that_she_prefers(policy):
    made = 0
    for seed in range(15):
        _, study = offers(policy, seed)
        before = study.offers.matching.to_dict()
        leaver, school = next((s, school) for s, school in before.items() if school)
        study = study.withdraw(leaver)
        if Line(rounds.holding(state_of(study))).next_for(SCHOOLS.index(school)):
            run = study.offer_seat(school).offers
            after = run.matching.to_dict()
            (mover,) = (student for student in after if after[student] != before[student])
            assert after[mover] == school
            assert not hurt(before, after, study.market)
            assert run.audit.feasible
            if policy == "none":
                assert (
                    study.next_round().offers.matching.to_dict()[mover]
                    in lists(study.market)[mover][: lists(study.market)[mover].index(school) + 1]
                )
            made += 1
    assert made > 3


def test_the_checks_notice_a_round_that_forgets_the_pools(monkeypatch):
    monkeypatch.setattr("privmatch_desktop.rules.draw.Draw.keeping_pools", lambda self, tries, *_: tries)
    with pytest.raises(AssertionError):
        test_a_round_with_no_change_moves_nobody("reserves", range(100))


def test_a_later_round_counts_the_students_under_each_criterion_as_the_first_did():
    study = pm.Study(pm.generate("borough", students=300)).redraw(1).run("student-da").make_offers()
    counted = {line for line in review(study.market).lines if line.endswith("students]")}
    assert len(counted) > 2 and counted <= set(review(study.next_round().offers.market).lines)
