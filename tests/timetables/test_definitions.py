"""Several places each, held to brute force on tiny markets."""

import random
from collections import Counter

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.result.run import result_of
from privmatch_desktop.result.standing import Reason
from privmatch_mechanisms.draft import Draft
from privmatch_mechanisms.timetables import programme
from ruled import each
from tiny_days import Day, overlap


def checked(day, result):
    given = {f"s{i}": [f"c{j}" for j in timetable] for i, timetable in enumerate(result)}
    return pm.check(day.market(), given, seed=day.seed)


@each(60)
def test_pairs_shares_and_envy_are_as_defined(seed):
    day = Day(seed)
    result = random.Random(seed).choice(day.every_result())
    run = checked(day, result)
    summary, pairs = run.summary(), day.blocking_pairs(result)
    assert run.audit.feasible
    assert set(run.blocking_pairs().select("student", "school", "kind").rows()) == pairs
    assert run.audit.stable == (not pairs)
    assert summary["worst_share"] == pytest.approx(min(day.share(i, result[i]) for i in day.students), abs=1e-4)
    assert summary["envy_pairs"] == day.envy_pairs(result)
    assert (summary["places_given"], summary["placed"]) == (sum(map(len, result)), sum(map(bool, result)))


@each(60)
def test_the_audit_finds_every_broken_limit(seed):
    day, rng = Day(seed, minimums=seed % 2, pins=False), random.Random(seed)
    result, i = list(rng.choice(day.every_result())), rng.choice(day.students)
    result[i] ^= {rng.choice(list(day.lists[i]))}
    assert checked(day, result).audit.feasible == day.feasible(result)


@each(30)
def test_nobody_can_gain_on_a_fair_share_unless_someone_loses(seed):
    day = Day(seed, minimums=seed % 3 == 0, pins=seed % 3)
    run = pm.run(day.market(), "fair-share", seed=seed)
    values = day.values(day.result(run))
    assert day.feasible(day.result(run)) and run.summary()["proved_best"]
    for other in map(day.values, day.every_result()):
        assert other == values or any(theirs < ours for theirs, ours in zip(other, values, strict=True))


@each(30)
def test_min_rank_gives_the_most_places_and_then_the_best_choices(seed):
    day = Day(seed, minimums=seed % 3 == 0, pins=seed % 3)
    found = day.result(pm.run(day.market(), "min-rank", seed=seed))

    def merit(result):
        return sum(map(len, result)), sum(day.values(result))

    assert day.feasible(found) and merit(found) == max(map(merit, day.every_result()))


@each(40)
def test_a_draft_can_be_replayed_by_hand(seed):
    day = Day(seed)
    day.score = [day.score[0]] * len(day.schools)
    day.lists = [{j: choice for choice, j in enumerate(own, 1)} for own in day.lists]
    turns, result = sorted(day.students, key=lambda i: -day.score[0][i]), list(day.pins)
    for _ in range(3):
        for i in turns:
            free = [j for j in day.lists[i] if j not in result[i] and len(day.holders(result, j)) < day.seats[j]]
            result[i] |= set([j for j in free if day.fits(i, result[i] | {j})][:1])
        turns.reverse()
    assert day.result(pm.run(day.market(common_score=True), "draft", seed=seed)) == result


@each(60)
def test_deferred_acceptance_is_stable_or_refuses(seed):
    day = Day(seed, nested=seed % 2)
    try:
        result = day.result(pm.run(day.market(), "student-da", seed=seed))
    except pm.InputError as refusal:
        assert not seed % 2 and "may not exist" in str(refusal)
    else:
        assert day.feasible(result) and not day.blocking_pairs(result)


@each(10)
def test_one_place_each_is_the_plain_match(seed):
    plain = pm.generate(students=30, schools=5, capacity=5, seed=seed)
    with_one_each = plain.replace(rules=pm.Rules(places={"each": 1}))
    runs = [pm.run(one, "student-da", seed=seed) for one in (plain, with_one_each)]
    assert runs[0].matching.to_dict() == runs[1].matching.to_dict()


def test_every_reason_is_true():
    seen = Counter()
    for seed in range(60):
        day = Day(seed)
        run = pm.run(day.market(), "draft", {"order": "lottery"}, seed=seed)
        result, market = day.result(run), run.matching.market
        reasons = result_of(run).timetables.reasons(np.arange(len(market.school)), for_families=False)
        for i, j, reason in zip(market.student.tolist(), market.school.tolist(), map(Reason, reasons), strict=True):
            hers, is_full = result[i], len(day.holders(result, j)) == day.seats[j]
            is_true = {
                Reason.PLACED: j in hers,
                Reason.BUSY: overlap(day.when[j], day.busy[i]),
                Reason.CLASH: any(overlap(day.when[j], day.when[other]) for other in hers),
                Reason.SAME_COURSE: any(day.course[j] == day.course[other] for other in hers),
                Reason.CATEGORY_FULL: day.category[j] and any(day.category[other] for other in hers),
                Reason.NOT_NEEDED: len(hers) == day.each[i] and not day.could_add(i, hers, j),
            }.get(reason, is_full and day.could_add(i, hers, j))
            assert is_true and (reason is Reason.PLACED) == (j in hers), (seed, i, j, reason)
            seen[reason] += 1
    assert set(seen) > {Reason.BUSY, Reason.CLASH, Reason.SAME_COURSE, Reason.CATEGORY_FULL, Reason.NOT_NEEDED}


@each(30)
def test_in_a_later_round_a_place_is_given_up_only_for_a_better(seed, tmp_path):
    day = Day(seed, minimums=seed % 3 == 0, pins=seed % 3)
    first = pm.run(day.market(), "min-rank", seed=seed)
    pm.Study(first.matching.market).redraw(seed).adding(first).make_offers().save(tmp_path / f"{seed}.privmatch")
    day.seats[0] += 1
    study = pm.Study.open(tmp_path / f"{seed}.privmatch").set_seats("c0", day.seats[0]).withdraw("s1").next_round()
    before, after = day.result(first), day.result(study.offers)
    for i in set(day.students) - {1}:
        lost, won = (sorted(day.lists[i][j] for j in some) for some in (before[i] - after[i], after[i] - before[i]))
        assert day.fits(i, after[i]) and len(won) >= len(lost)
        assert all(new < old for new, old in zip(won, lost, strict=False))
    for j in day.schools:
        kept = len(set(day.holders(before, j)) - {1})
        assert min(kept, day.minimum[j]) <= len(day.holders(after, j)) <= day.seats[j]
    if not any(day.minimum):
        assert not [pair for pair in day.blocking_pairs(after) if pair[0] != "s1" and pair[2] == "empty-seat"]


@pytest.mark.parametrize("mechanism", ["ttc", "school-da", "private-cutoff-search"])
def test_other_mechanisms_refuse_several_places(mechanism):
    with pytest.raises(pm.InputError, match="several places"):
        pm.run(Day(1).market(), mechanism)


class Greedy(pm.Mechanism):
    name, title, description = "greedy", "Greedy", "Each takes her first wishes, whatever clashes."
    honours = ("places",)

    def solve(self, market, options, progress):
        return market.priority >= 0


def test_a_plugin_that_breaks_timetables_is_caught():
    pm.check_mechanism(Draft())
    with pytest.raises(AssertionError):
        pm.check_mechanism(Greedy(), markets=[Day(seed).market() for seed in range(5)])


def test_dealing_again_keeps_every_rule_where_highs_is_left_out(monkeypatch):
    monkeypatch.setattr(programme, "MOST_APPLICATIONS", 0)
    for seed in range(30):
        day = Day(seed, minimums=seed % 3 == 0, pins=seed % 3)
        assert day.feasible(day.result(pm.run(day.market(), "fair-share", seed=seed))), seed


def test_a_search_stops_when_it_is_cancelled():
    def cancel(_, doing):
        if doing == "Lifting those who did worst":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pm.run(pm.generate("workshops", students=60), "fair-share", seed=1, progress=cancel)


def test_a_search_with_no_time_still_gives_valid_timetables():
    run = pm.run(pm.generate("workshops", students=60), "fair-share", {"time_limit": 1e-6}, seed=1)
    assert run.audit.feasible and run.summary()["placed"] == 60 and not run.summary()["proved_best"]
