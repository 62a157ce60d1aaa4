"""Each built-in mechanism against a literal reading of its definition."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import privmatch_desktop as pm
from brute import Tiny, places, tiny_markets
from privmatch_desktop.explore.forecast import forecast
from privmatch_desktop.mechanism import registry

NAMES = [entry.card.name for entry in registry.built_in()]


def boston(tiny):
    place = [-1 for _ in tiny.students]
    for k in tiny.schools:
        for j in tiny.schools:
            asking = [
                i for i in tiny.students if place[i] < 0 and tiny.lists[i][k : k + 1] == [j] and tiny.accepts(j, i)
            ]
            for i in sorted(asking, key=lambda i, j=j: -tiny.score[i, j])[: tiny.capacity[j] - place.count(j)]:
                place[i] = j
    return place


def top_trading_cycles(tiny):
    place, left = [-1 for _ in tiny.students], set(tiny.students)
    while wish := {
        i: open_[0] for i in left if (open_ := [j for j in tiny.options(i) if place.count(j) < tiny.capacity[j]])
    }:
        path = [min(wish)]
        while (
            best := max(
                (i for i in wish if tiny.accepts(wish[path[-1]], i)), key=lambda i: tiny.score[i, wish[path[-1]]]
            )
        ) not in path:
            path.append(best)
        for i in path[path.index(best) :]:
            place[i] = wish[i]
            left.remove(i)
    return place


def kesten(tiny, consents):
    """Run deferred acceptance again and again, each time without the last interruptions by consenting students."""
    lists = [tiny.options(i) for i in tiny.students]
    while True:
        tried, held, since, interruptions, step = [0 for _ in lists], {j: [] for j in tiny.schools}, {}, [], 0
        rejections = {j: [] for j in tiny.schools}
        while free := [i for i in tiny.students if tried[i] < len(lists[i]) and i not in held[lists[i][tried[i]]]]:
            step += 1
            for i in free:
                held[lists[i][tried[i]]].append(i)
                since[i] = step
            for j in tiny.schools:
                held[j].sort(key=lambda i, j=j: -tiny.score[i, j])
                held[j], rejected = held[j][: tiny.capacity[j]], held[j][tiny.capacity[j] :]
                for i in rejected:
                    tried[i] += 1
                    if consents[i] and any(since[i] <= earlier < step for earlier in rejections[j]):
                        interruptions.append((step, i, j))
                rejections[j] += [step] * len(rejected)
        if not interruptions:
            return [next((j for j in held if i in held[j]), -1) for i in tiny.students]
        for when, i, j in interruptions:
            if when == max(interruptions)[0]:
                lists[i].remove(j)


@settings(max_examples=250)
@given(tiny_markets(7, 5))
def test_boston_and_ttc(tiny):
    assert (places(tiny, "boston"), places(tiny, "ttc")) == (boston(tiny.by_id()), top_trading_cycles(tiny.by_id()))


@settings(max_examples=500)
@given(tiny_markets(7, 6), st.lists(st.sampled_from([True, True, False]), min_size=7, max_size=7))
def test_eada(tiny, consents):
    assert places(tiny, "eada") == kesten(tiny.by_id(), [True] * 7)
    column = {"Consent": ["" if consents[i] else "No" for i in tiny.students]}
    assert places(tiny, "eada", student_details=column) == kesten(tiny.by_id(), consents)


def test_eada_reads_consent_from_the_roster(tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity\nX,1\nY,1\n")
    (tmp_path / "priorities.csv").write_text("school,student,rank\nX,b,1\nX,c,2\nX,a,3\nY,a,1\nY,b,2\n")
    for answer, expected in (("yes", ["X", "Y", None]), ("no", ["Y", "X", None])):
        (tmp_path / "students.csv").write_text(f"student,choice_1,choice_2,consent\na,X,Y,\nb,Y,X,\nc,X,,{answer}\n")
        assert list(pm.run(pm.read_roster(tmp_path), "eada").matching.to_dict().values()) == expected


@given(tiny_markets(7, 4), st.lists(st.integers(0, 3), min_size=7, max_size=7))
def test_serial_dictatorship(tiny, merit):
    def in_turn(order):
        place = [-1 for _ in tiny.students]
        for i in order:
            place[i] = next((j for j in tiny.options(i) if place.count(j) < tiny.capacity[j]), -1)
        return place

    assert places(tiny, "serial-dictatorship", {"order": "lottery"}) == in_turn(tiny.students)
    tiny = Tiny(
        tiny.lists,
        {pair: None if score is None else merit[pair[0]] for pair, score in tiny.score.items()},
        tiny.capacity,
    )
    assert places(tiny, "serial-dictatorship", common_score=True) == in_turn(
        sorted(tiny.students, key=lambda i: -merit[i])
    )


def test_taking_turns_by_score_needs_one_score(town):
    with pytest.raises(pm.InputError, match="option order to lottery"):
        pm.run(town, "serial-dictatorship", {"order": "score"})


@settings(max_examples=200)
@given(tiny_markets())
def test_min_rank(tiny):
    def cost(place):
        return place.count(-1), sum(tiny.rank(i, j) for i, j in enumerate(place) if j >= 0)

    assert cost(places(tiny, "min-rank")) == min(map(cost, tiny.matchings()))


def test_min_rank_gives_equal_students_equal_chances():
    market = pm.Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0])
    assert pm.simulate(market, "min-rank", runs=200, seed=1).chance.tolist() == pytest.approx([0.5, 0.5], abs=0.1)


def test_a_run_that_will_take_minutes_is_announced(town, monkeypatch):
    [min_rank] = [entry.mechanism for entry in registry.built_in() if entry.card.name == "min-rank"]
    large = min_rank.seconds(3_000_000, 5000, 36_000_000)
    assert forecast(town, "min-rank", {}).lines == ()
    monkeypatch.setattr(min_rank, "seconds", lambda *sizes: large)
    assert "minutes" in forecast(town, "min-rank", {}).lines[0]


@pytest.mark.parametrize("name", NAMES)
def test_every_built_in_keeps_its_promises(cli, name):
    done = cli("plugins", "check", name)
    assert done.status == 0
    assert "feasible: held on" in done.out


@pytest.mark.parametrize("name", NAMES)
def test_every_built_in_finishes_chile(rosters, name):
    options = {"k": 5, "cut_lists": True} if name.endswith("-k") else {}
    run = pm.run(pm.read_roster(rosters / "chile-magallanes"), name, options, seed=1)
    assert run.audit.feasible
    assert run.privacy or (run.matching.placed > 3000 and run.audit.empty_seat_pairs == 0)
