"""The matching as a NetworkX graph small enough to read: everyone, flows, or one neighbourhood."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from privmatch_desktop.market.arrays import Longs
from privmatch_desktop.present.charts import choice_colour
from privmatch_desktop.result import frames
from privmatch_desktop.result.result import Result
from privmatch_desktop.words import count, ordinal, percent

MOST_STUDENTS = 300
MOST_SCHOOLS = 800
_EACH_SIDE_OF_CUTOFF = 14
_FLOWS_PER_GROUP = 2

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
    market = result.strict.roster
    if view.focus and view.focus[0] == "student":
        return _around_student(result, view.focus[1])
    if view.focus:
        return _around_school(result, view.focus[1], view.applications)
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
        held, seats = int(result.matching.enrolled[school]), int(result.market.capacity[school])
        pairs = sum(int(of_kind[school]) for of_kind in result.standing.pairs_by_school)
        tip = f"{name}: {held:,} of {count(seats, 'seat')}" + (f", {count(pairs, 'blocking pair')}" if pairs else "")
        bar = (("blocking" if held > seats else "choice 1", min(held / max(seats, 1), 1)),)
        graph.add_node(("school", school), label=name, note=f"{held:,}/{seats:,}", tip=tip, bar=bar, alert=pairs > 0)


def _students(
    result: Result, students: Longs, schools: Iterable[int], applications: bool, only: int | None = None
) -> Graph:
    """These students at their places. With `only`, their other edges go to that school alone."""
    market, graph = result.strict.roster, _empty()
    _add_schools(graph, result, [*schools, *result.matching.school[students].tolist()])
    for student, name in zip(students.tolist(), market.student_names(students), strict=True):
        place, choice = int(result.matching.school[student]), int(result.matching.choice[student])
        got = f"{ordinal(choice)} choice" if choice else "no place" if place < 0 else "not on her list"
        node: Key = ("student", student)
        graph.add_node(node, label=name, note="", tip=f"{name}: {got}", colour=choice_colour(choice))
        if place >= 0:
            graph.add_edge(
                node,
                ("school", place),
                kind="matched",
                colour=choice_colour(choice),
                weight=1,
                tip=f"{name}: {got}",
            )
        own = np.arange(market.starts[student], market.starts[student + 1])
        for a, blocks in zip(own, result.standing.blocks(own), strict=True):
            school = int(market.school[a])
            if school == place or only not in (None, school):
                continue
            if blocks or applications or only is not None:
                _add_schools(graph, result, [school])
                kind, colour = ("blocking", "blocking") if blocks else ("application", "none")
                tip = f"{name}: {ordinal(int(market.choice[a]))} choice" + (", a blocking pair" if blocks else "")
                graph.add_edge(node, ("school", school), kind=kind, colour=colour, weight=1, tip=tip)
    return graph


def _around_student(result: Result, student: int) -> Graph:
    market = result.strict.roster
    listed = market.school[market.starts[student] : market.starts[student + 1]].tolist()
    last = result.standing.bars.weakest[listed].astype(np.int64)
    graph = _students(result, last[(last >= 0) & (last != student)], listed, False)
    graph.remove_edges_from([(a, b) for a, b, edge in graph.edges(data=True) if edge["kind"] != "matched"])
    graph.remove_nodes_from([node for node in graph if node[0] == "school" and node[1] not in listed])
    graph.update(_students(result, np.array([student]), listed, True))
    graph.graph["caption"] = (
        f"The list of {market.student_names([student])[0]}, with the last student admitted at each school."
    )
    graph.graph["schools"] = list(dict.fromkeys([*listed, *(key for kind, key in graph if kind == "school")]))
    return graph


def _around_school(result: Result, school: int, applications: bool) -> Graph:
    queues = result.strict.queues
    own = slice(queues.starts[school], queues.starts[school + 1])
    applicants = queues.student[own].astype(np.int64)
    admitted = applicants[result.matching.school[applicants] == school]
    waiting = applicants[result.standing.waiting_place[queues.application[own]] > 0]
    last, first = admitted[-_EACH_SIDE_OF_CUTOFF:], waiting[:_EACH_SIDE_OF_CUTOFF]
    graph = _students(result, np.append(last, first), [school], applications, None if applications else school)
    graph.graph["caption"] = (
        f"{result.market.school_names([school])[0]} around its cutoff: the last {len(last)} of {len(admitted):,} "
        f"admitted, and the first {len(first)} of {len(waiting):,} waiting."
    )
    graph.graph["schools"] = [key for kind, key in graph if kind == "school"]
    return graph


def _flows(result: Result, most_schools: int) -> Graph:
    market, matching, m = result.strict.roster, result.matching, result.market.n_schools
    listing = np.diff(market.starts) > 0
    first = market.school[market.starts[:-1][listing]].astype(np.int64)
    place, band = matching.school[listing], np.minimum(matching.choice[listing], 4)
    by_band = np.bincount(first * 5 + band, minlength=5 * m).reshape(m, 5)
    sizes = by_band.sum(axis=1)
    busy = np.maximum(sizes, matching.enrolled)
    shown = np.sort(np.argsort(-busy, kind="stable")[: min(most_schools, int((busy > 0).sum()))])
    graph = _empty()
    _add_schools(graph, result, shown.tolist())
    for school in shown[sizes[shown] > 0].tolist():
        size, name = int(sizes[school]), graph.nodes["school", school]["label"]
        bar = tuple((choice_colour(b), by_band[school, b] / size) for b in (1, 2, 3, 4, 0))
        tip = (
            f"{size:,} put {name} first: {by_band[school, 1]:,} got it or an equal, {by_band[school, 0]:,} got no place"
        )
        graph.add_node(("group", school), label=f"Put {name} first", note=f"{size:,}", tip=tip, bar=bar, alert=False)
    flows, which, weights = np.unique((first * m + place)[place >= 0], return_inverse=True, return_counts=True)
    usual = np.bincount(which * 5 + band[place >= 0], minlength=5 * len(flows)).reshape(-1, 5).argmax(axis=1)
    origin, to = np.divmod(flows, max(m, 1))
    visible = np.flatnonzero(np.isin(origin, shown) & np.isin(to, shown))
    drawn, others = 0, np.zeros(m, np.int64)
    largest = visible[np.argsort(-weights[visible], kind="stable")]
    across = largest[origin[largest] != to[largest]][: 2 * len(shown) // 3 + 8]
    for flow in (*largest[origin[largest] == to[largest]].tolist(), *across.tolist()):
        source, target, weight = int(origin[flow]), int(to[flow]), int(weights[flow])
        others[source] += source != target
        if source == target or others[source] <= _FLOWS_PER_GROUP:
            names = [graph.nodes["school", school]["label"] for school in (source, target)]
            tip = f"{weight:,} put {names[0]} first and got {'it' if source == target else names[1]}"
            graph.add_edge(
                ("group", source),
                ("school", target),
                kind="flow",
                colour=choice_colour(int(usual[flow])),
                weight=weight,
                tip=tip,
            )
            drawn += weight
    some = f"The {len(shown):,} busiest of {m:,} schools. " if len(shown) < m else ""
    graph.graph["caption"] = (
        f"{some}Students are grouped by first choice, and each group's bar shows which choices they got. "
        f"The largest flows are drawn: {percent(drawn / max(matching.placed, 1))} of those placed."
    )
    return graph


def whole_graph(result: Result) -> nx.Graph[str]:
    """Every student and school, with an edge for each place and each blocking pair, for other tools."""
    market = result.market
    graph: nx.Graph[str] = _empty()
    graph.graph.update(run=result.title, status=result.privacy.status if result.privacy else "Confidential")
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
