"""The matching as a NetworkX graph small enough to read: everyone, flows, or one neighbourhood."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from privmatch_desktop.market.arrays import Ints, Longs
from privmatch_desktop.present.charts import choice_colour
from privmatch_desktop.result import frames
from privmatch_desktop.result.result import Result
from privmatch_desktop.words import count, ordinal, percent

MOST_STUDENTS = 300
MOST_SCHOOLS = 800
_EACH_SIDE_OF_CUTOFF = 14
_FLOWS_PER_GROUP = 2
_BANDS = 5  # of the choice received: none, 1st, 2nd, 3rd, and 4th or later

Kind = Literal["student", "group", "school"]
Key = tuple[Kind, int]
"""A group is the students whose first choice is that school."""
if TYPE_CHECKING:
    import networkx as nx

    Graph = nx.Graph[Key]


@dataclass(frozen=True)
class View:
    focus: Key | None = None
    applications: bool = False
    """Also draw the applications that were not matched."""


def matching_graph(
    result: Result,
    view: View,
    most_students: int = MOST_STUDENTS,
    most_schools: int = MOST_SCHOOLS,
) -> Graph:
    """Nodes have a label, a note and a tip. Edges have a kind, a colour, a weight and a tip."""
    market = result.roster
    if view.focus:
        kind, index = view.focus
        if kind == "student":
            return _around_student(result, index)
        return _around_school(result, index, view.applications)
    if market.n_students > most_students or market.n_schools > most_schools:
        return _flows(result, most_schools)
    graph = _students(result, np.arange(market.n_students), range(market.n_schools), view.applications)
    graph.graph["caption"] = "Every student, joined to her school."
    return graph


def _empty() -> nx.Graph[Any]:
    import networkx  # here, so that the window opens without waiting for it

    return networkx.Graph()


def _add_schools(graph: Graph, result: Result, schools: Iterable[int]) -> None:
    at = [school for school in dict.fromkeys(schools) if school >= 0 and ("school", school) not in graph]
    for school, name in zip(at, result.market.school_names(at), strict=True):
        held = int(result.matching.enrolled[school])
        seats = int(result.market.capacity[school])
        pairs = sum(int(of_kind[school]) for of_kind in result.standing.pairs_by_school)
        tip = f"{name}: {held:,} of {count(seats, 'seat')}"
        if pairs:
            tip += f", {count(pairs, 'blocking pair')}"
        tip += _under_rules(result, school)
        note = f"{held:,}/{seats:,}"
        if result.standing.closed[school]:
            note = "closed"
        elif result.standing.full_cap[school] >= 0:
            note += " capped"
        colour = "blocking" if held > seats else "choice 1"
        filled = min(held / max(seats, 1), 1)
        bar = ((colour, filled),)
        graph.add_node(("school", school), label=name, note=note, tip=tip, bar=bar, alert=pairs > 0)


def _under_rules(result: Result, school: int) -> str:
    standing = result.standing
    draw, division = standing.draw, standing.terms.division
    lines = []
    for pool in range(division.first[school] + 1, division.first[school + 1]):
        name = division.reserves[division.reserve[pool]].name
        lines.append(f"{name}: {standing.seating.held[pool]:,} of {count(int(draw.pool_seats[pool]), 'seat')}")
    for node in draw.tree.above(school)[1:]:
        cap = draw.limits.caps[node - result.market.n_schools]
        lines.append(f"{standing.breaches.loads[node]:,} of {cap.seats:,} under {cap}")
    if draw.limits.minimum[school]:
        lines.append(f"It needs at least {draw.limits.minimum[school]:,}")
    return "".join(f"\n{line}" for line in lines)


def _students(
    result: Result, students: Longs, schools: Iterable[int], applications: bool, only: int | None = None
) -> Graph:
    """These students at their places. With `only`, their other edges go to that school alone."""
    market = result.roster
    graph = _empty()
    _add_schools(graph, result, [*schools, *result.matching.school[students].tolist()])
    for student, name in zip(students.tolist(), market.student_names(students), strict=True):
        place = int(result.matching.school[student])
        choice = int(result.matching.choice[student])
        node: Key = ("student", student)
        tip = f"{name}: {_received(place, choice)}"
        colour = choice_colour(choice, place >= 0)
        graph.add_node(node, label=name, note="", tip=tip, colour=colour)
        if place >= 0:
            graph.add_edge(node, ("school", place), kind="matched", colour=colour, weight=1, tip=tip)
        own = np.arange(market.starts[student], market.starts[student + 1])
        for a, blocks in zip(own, result.standing.blocks(own), strict=True):
            school = int(market.school[a])
            if school == place or only not in (None, school):
                continue
            if blocks or applications or only is not None:
                _add_schools(graph, result, [school])
                tip = f"{name}: {_received(school, int(result.standing.choices[a]))}"
                graph.add_edge(node, ("school", school), **_unmatched_edge(tip, blocks))
    return graph


def _received(place: int, choice: int) -> str:
    if choice:
        return f"{ordinal(choice)} choice"
    if place < 0:
        return "no place"
    return "not on her list"


def _unmatched_edge(tip: str, blocks: bool) -> dict[str, object]:
    if blocks:
        return {"kind": "blocking", "colour": "blocking", "weight": 1, "tip": f"{tip}, a blocking pair"}
    return {"kind": "application", "colour": "none", "weight": 1, "tip": tip}


def schools_in(graph: Graph) -> list[int]:
    return [index for kind, index in graph if kind == "school"]


def _around_student(result: Result, student: int) -> Graph:
    market = result.roster
    listed = market.school[market.starts[student] : market.starts[student + 1]].tolist()
    standing = result.standing
    tries, _ = standing.tries_of(np.arange(market.starts[student], market.starts[student + 1]))
    last = standing.bars.weakest[standing.draw.pools.pool[tries]].astype(np.int64)
    graph = _students(result, last[(last >= 0) & (last != student)], listed, False)
    graph.remove_edges_from([(a, b) for a, b, edge in graph.edges(data=True) if edge["kind"] != "matched"])
    graph.remove_nodes_from([("school", school) for school in schools_in(graph) if school not in listed])
    graph.update(_students(result, np.array([student]), listed, True))
    graph.graph["caption"] = (
        f"The list of {market.student_names([student])[0]}, with the last student admitted at each school."
    )
    graph.graph["schools"] = list(dict.fromkeys([*listed, *schools_in(graph)]))
    return graph


def _around_school(result: Result, school: int, applications: bool) -> Graph:
    queues = result.strict.queues
    own = slice(queues.starts[school], queues.starts[school + 1])
    applicants = queues.student[own].astype(np.int64)
    admitted = applicants[result.matching.school[applicants] == school]
    waiting = applicants[result.standing.waits(queues.application[own])]
    last = admitted[-_EACH_SIDE_OF_CUTOFF:]
    first = waiting[:_EACH_SIDE_OF_CUTOFF]
    students = np.append(last, first)
    if applications:
        graph = _students(result, students, [school], applications=True)
    else:
        graph = _students(result, students, [school], applications=False, only=school)
    graph.graph["caption"] = (
        f"{result.market.school_names([school])[0]} around its cutoff: the last {len(last)} of {len(admitted):,} "
        f"admitted, and the first {len(first)} of {len(waiting):,} waiting."
    )
    graph.graph["schools"] = schools_in(graph)
    return graph


class _Flow(NamedTuple):
    """The students who put `source` first and got `target`."""

    source: int
    target: int
    students: int
    usual_band: int


def _flows(result: Result, most_schools: int) -> Graph:
    market, matching = result.roster, result.matching
    m = market.n_schools
    listing = np.diff(market.starts) > 0
    first = market.school[market.starts[:-1][listing]].astype(np.int64)
    place = matching.school[listing]
    band = np.minimum(matching.choice[listing], _BANDS - 1)
    by_band = _count_bands(first, band, m)
    sizes = by_band.sum(axis=1)
    shown = _busiest(np.maximum(sizes, matching.enrolled), most_schools)
    graph = _empty()
    _add_schools(graph, result, shown.tolist())
    for school in shown[sizes[shown] > 0].tolist():
        _add_group(graph, school, by_band[school])
    drawn = 0
    for flow in _largest_flows(first, place, band, shown, m):
        _add_flow(graph, flow)
        drawn += flow.students
    caption = (
        "Students are grouped by first choice, and each group's bar shows which choices they got. "
        f"The largest flows are drawn: {percent(drawn / max(matching.placed, 1))} of those placed."
    )
    if len(shown) < m:
        caption = f"The {len(shown):,} busiest of {m:,} schools. {caption}"
    graph.graph["caption"] = caption
    return graph


def _count_bands(group: Longs, band: Ints, n_groups: int) -> Longs:
    """A row for each group, with how many of its students are in each band."""
    return np.bincount(group * _BANDS + band, minlength=_BANDS * n_groups).reshape(n_groups, _BANDS)


def _busiest(students: Longs, most: int) -> Longs:
    """The schools with the most students, in the roster's order. Those with none are left out."""
    in_use = int((students > 0).sum())
    return np.sort(np.argsort(-students, kind="stable")[: min(most, in_use)])


def _largest_flows(first: Longs, place: Ints, band: Ints, shown: Longs, n_schools: int) -> Iterator[_Flow]:
    """Among the schools shown: each group's flow to its first choice, then the largest few to other schools."""
    placed = place >= 0
    flows, which, sizes = np.unique((first * n_schools + place)[placed], return_inverse=True, return_counts=True)
    usual_band = _count_bands(which, band[placed], len(flows)).argmax(axis=1)
    source, target = np.divmod(flows, max(n_schools, 1))

    def flow_at(i: int) -> _Flow:
        return _Flow(int(source[i]), int(target[i]), int(sizes[i]), int(usual_band[i]))

    visible = np.flatnonzero(np.isin(source, shown) & np.isin(target, shown))
    largest = visible[np.argsort(-sizes[visible], kind="stable")]
    straight = source[largest] == target[largest]
    yield from map(flow_at, largest[straight].tolist())
    most_across = 2 * len(shown) // 3 + 8
    leaving = np.zeros(n_schools, np.int64)
    for flow in map(flow_at, largest[~straight][:most_across].tolist()):
        leaving[flow.source] += 1
        if leaving[flow.source] <= _FLOWS_PER_GROUP:
            yield flow


def _add_group(graph: Graph, school: int, by_band: Longs) -> None:
    size = int(by_band.sum())
    name = graph.nodes["school", school]["label"]
    bar = tuple((choice_colour(band), by_band[band] / size) for band in (1, 2, 3, 4, 0))
    tip = f"{size:,} put {name} first: {by_band[1]:,} got it or an equal, {by_band[0]:,} got none of their choices"
    graph.add_node(("group", school), label=f"Put {name} first", note=f"{size:,}", tip=tip, bar=bar, alert=False)


def _add_flow(graph: Graph, flow: _Flow) -> None:
    wanted = graph.nodes["school", flow.source]["label"]
    got = "it"
    if flow.target != flow.source:
        got = graph.nodes["school", flow.target]["label"]
    graph.add_edge(
        ("group", flow.source),
        ("school", flow.target),
        kind="flow",
        colour=choice_colour(flow.usual_band),
        weight=flow.students,
        tip=f"{flow.students:,} put {wanted} first and got {got}",
    )


def whole_graph(result: Result) -> nx.Graph[str]:
    """Every student and school, with an edge for each place and each blocking pair, for other tools."""
    market = result.market
    graph: nx.Graph[str] = _empty()
    graph.graph.update(run=result.title, status="Confidential")
    if result.privacy:
        graph.graph["status"] = result.privacy.status
    for school, name, seats in zip(
        market.schools,
        market.school_names(np.arange(market.n_schools)),
        market.capacity.tolist(),
        strict=True,
    ):
        graph.add_node(f"school:{school}", kind="school", label=name, capacity=seats)
    names = market.student_names(np.arange(market.n_students))
    for (student, school, choice, *_), name in zip(frames.assignments(result).iter_rows(), names, strict=True):
        graph.add_node(f"student:{student}", kind="student", label=name)
        if school is not None:
            graph.add_edge(f"student:{student}", f"school:{school}", kind="matched", choice=choice or 0)
    pairs = frames.blocking_pairs(result).group_by("student", "school", maintain_order=True).agg("kind")
    for student, school, kinds in pairs.iter_rows():
        graph.add_edge(f"student:{student}", f"school:{school}", kind=" and ".join(kinds))
    return graph
