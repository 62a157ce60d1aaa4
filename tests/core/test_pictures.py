from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

import privmatch_desktop as pm
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.layout import lay_out
from privmatch_desktop.present.map import home_map
from privmatch_desktop.report.svg import drawing_svg
from privmatch_desktop.result.run import result_of

ONE_SCREEN = 16 + 15 * 32


def drawn(run, view):
    return lay_out(matching_graph(result_of(run), view))


def scattered(seed, students=150, schools=40):
    """Short and empty lists, schools with no seat, and places that are on no list."""
    rng = np.random.default_rng(seed)
    lists = [rng.permutation(schools)[: rng.integers(seed % 4 + 1)] for _ in range(students)]
    market = pm.Market(
        range(students),
        [f"<b>{j}" for j in range(schools)],
        capacity=rng.integers(6, size=schools),
        starts=np.cumsum([0, *map(len, lists)]),
        school=np.concatenate(lists),
        student_details={"street": rng.integers(16, size=students).astype(str)},
        school_details={"district": rng.integers(14, size=schools).astype(str)},
    )
    places = [rng.choice([*own, *own, -1, rng.integers(schools)]) for own in lists]
    return pm.check(market, np.array(places), seed=1)


def schools_of(drawing, key):
    if key[0] == "school":
        return [key[1]]
    return list(drawing.opens[key].schools) if key in drawing.opens else []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "view",
    [
        View(),
        View(basis="schools", rank="demand"),
        View(basis="school column", column="district"),
        View(basis="student column", column="street", rank="empty seats"),
    ],
)
def test_every_view_counts_everyone_and_leads_to_every_school(seed, view):
    run = scattered(seed)
    market, place, choice = run.market, run.matching.school.tolist(), run.matching.choice.tolist()
    first = [market.school[a] if a < b else -1 for a, b in zip(market.starts, market.starts[1:], strict=False)]
    waiting, reached = [view], []
    while waiting:
        inner = waiting.pop()
        drawing = drawn(run, inner)
        scope = set(inner.schools)
        own = [i for i in range(market.n_students) if not scope or {first[i], place[i]} & scope]
        assert drawing.height <= ONE_SCREEN
        assert sum(int(node.note) for node in drawing.nodes if node.key[0] == "group") == len(own)
        assert sum(edge.students for edge in drawing.edges) == len(own)
        colours = Counter()
        for edge in drawing.edges:
            colours[edge.colour] += edge.students
        unlisted = ("none", "other")
        assert colours == Counter(f"choice {choice[i]}" if choice[i] else unlisted[place[i] >= 0] for i in own)
        for key in (node.key for node in drawing.nodes if schools_of(drawing, node.key) and node.key[0] != "group"):
            arrive = sum(edge.students for edge in drawing.edges if edge.right == key)
            assert arrive == sum(school in schools_of(drawing, key) for school in place)
            if key[0] == "school":
                reached.append(key[1])
            else:
                waiting.append(drawing.opens[key])
    assert sorted(reached) == list(range(market.n_schools))


def test_a_group_of_students_opens_to_its_own():
    run = scattered(3)
    drawing = drawn(run, View(basis="student column", column="street"))
    sizes = Counter(run.market.student_details["street"])
    for node in (node for node in drawing.nodes if node.key[0] == "group"):
        assert sum(edge.students for edge in drawn(run, drawing.opens[node.key]).edges) == int(node.note)
        assert node.label == "The other 5" or int(node.note) == sizes[node.label.removeprefix("street: ")]


def test_towns_that_share_no_applicant_are_found_and_always_drawn_alike():
    rng = np.random.default_rng(1)
    lists = [i % 7 + 7 * rng.permutation(4)[:3] for i in range(700)]
    market = pm.Market(range(700), range(28), capacity=[20] * 28, starts=np.arange(701) * 3, school=np.ravel(lists))
    one, other = (drawn(pm.run(market, "student-da", seed=1), View()) for _ in range(2))
    assert {view.schools for view in one.opens.values()} == {tuple(range(town, 28, 7)) for town in range(7)}
    assert one == other


def test_schools_are_ranked_and_their_names_stay_text():
    run = scattered(3)
    market = run.market
    firsts = Counter(market.school[market.choice == 1].tolist())
    pairs = Counter(run.blocking_pairs()["school"])
    for rank, values in {
        "demand": [firsts[j] / max(seats, 1) for j, seats in enumerate(market.capacity)],
        "empty seats": (market.capacity - run.matching.enrolled).tolist(),
        "blocking pairs": [pairs[school] for school in market.schools],
    }.items():
        drawing = drawn(run, View(basis="schools", rank=rank))
        shown = sorted((node for node in drawing.nodes if node.key[0] == "school"), key=lambda node: node.y)
        assert [values[node.key[1]] for node in shown] == [max(v, 0) for v in sorted(values, reverse=True)[:10]]
    assert shown[0].label in [element.text for element in ElementTree.fromstring(drawing_svg(drawing)).iter()]


def test_the_map_is_to_scale_and_its_circles_are_the_published_distances():
    run = pm.run(pm.generate("borough", students=400), "student-da", seed=1)
    found, place = home_map(result_of(run)), run.matching.school
    on_the_map = np.hypot(*(found.homes - found.sites[place]).T)
    assert on_the_map[place >= 0] == pytest.approx(found.places.travelled[place >= 0], rel=0.002)
    north = run.market.student_details["latitude"].cast(float).arg_max()
    assert found.homes[:, 1].argmax() == north
    last = {row[0]: row[4] for row in run.admitted_by_criterion().iter_rows() if row[1] == "open"}
    refused = set(
        run.market.school[run.market.choice < np.where(place < 0, 99, run.matching.choice)[run.market.student]]
    )
    assert 0 < len(refused) < 10
    expected = [last[school] if j in refused else np.nan for j, school in enumerate(run.market.schools)]
    assert found.reach == pytest.approx(expected, nan_ok=True)


def test_the_map_crosses_the_date_line_and_says_what_it_leaves_out(town):
    homes = {"Lat": ["-16.8"] * 22 + ["0", None], "Lon": ["179.99", "-179.99"] * 11 + ["0", "1"]}
    market = town.replace(student_details=homes, school_details={"lat": ["-16.81"] * 4, "lon": ["180"] * 4})
    found = home_map(result_of(pm.run(market, "student-da", seed=1)))
    assert found.corners[1] - found.corners[0] == pytest.approx([2.13, 1.11], abs=0.01)
    assert "lack of coordinates: 1 student.\n1 lies far outside" in found.caption
    assert home_map(result_of(pm.run(town, "student-da", seed=1))) is None
