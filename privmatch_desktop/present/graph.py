"""The matching as a NetworkX graph small enough to read: everyone, flows, or one neighbourhood."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.seats import first_seats
from privmatch_desktop.present.bundles import Measures
from privmatch_desktop.present.charts import choice_colour
from privmatch_desktop.present.flows import flow_graph
from privmatch_desktop.present.nodes import View, add_schools, empty_graph
from privmatch_desktop.result import frames
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import ordinal

if TYPE_CHECKING:
    import networkx as nx

    from privmatch_desktop.present.nodes import Graph, Key

__all__ = ["View", "matching_graph", "schools_in", "whole_graph"]

_STUDENTS_ON_A_SCREEN, _SCHOOLS_ON_A_SCREEN = 32, 13
_EACH_SIDE_OF_CUTOFF = 14


def matching_graph(
    result: Result,
    view: View,
    most_students: int = _STUDENTS_ON_A_SCREEN,
    most_schools: int = _SCHOOLS_ON_A_SCREEN,
) -> Graph:
    """Nodes have a label, a note and a tip. Edges have a kind, a weight and a tip.

    Students and schools are drawn one by one up to these limits, and in groups past them.
    """
    market = result.roster
    if view.focus:
        kind, index = view.focus
        if kind == "student":
            return _around_student(result, index)
        return _around_school(result, index, view.applications)
    fits = market.n_students <= most_students and market.n_schools <= most_schools
    if not (view.basis == "everyone" or (view.basis == "fitting" and fits)):
        return flow_graph(result, view, most_schools)
    graph = _students(result, np.arange(market.n_students), range(market.n_schools), view.applications)
    graph.graph["caption"] = f"Every student, joined to their {'schools' if result.timetables else 'school'}."
    if view.rank != "size":
        measures = Measures(result, view.rank)
        graph.graph["schools"] = measures.ranked(np.arange(market.n_schools)).tolist()
        for school in range(market.n_schools):
            graph.nodes["school", school]["note"] = measures.in_words(np.array([school]))
    return graph


def _students(
    result: Result, students: Longs, schools: Iterable[int], applications: bool, only: int | None = None
) -> Graph:
    """These students at their places. With `only`, their other edges go to that school alone."""
    market, seats, first = result.roster, result.standing.seats, first_seats(result.matching)
    graph = empty_graph()
    add_schools(graph, result, [*schools, *([] if result.timetables else seats.school[students].tolist())])
    for student, name in zip(students.tolist(), market.student_names(students), strict=True):
        rows = slice(first[student], first[student + 1])
        places = dict(zip(seats.school[rows].tolist(), seats.choice[rows].tolist(), strict=True))
        node: Key = ("student", student)
        tip = f"{name}: {', '.join(_received(*place) for place in places.items())}"
        colour = choice_colour(int(seats.choice[rows][0]), -1 not in places)
        graph.add_node(node, label=name, note="", tip=tip, colour=colour)
        for place, choice in places.items():
            if place >= 0 and (only in (None, place) or not result.timetables):
                add_schools(graph, result, [place])
                tip, colour = f"{name}: {_received(place, choice)}", choice_colour(choice, True)
                graph.add_edge(node, ("school", place), kind="matched", colour=colour, weight=1, tip=tip)
        own = np.arange(market.starts[student], market.starts[student + 1])
        for a, blocks in zip(own, result.standing.blocks(own), strict=True):
            school = int(market.school[a])
            if school in places or only not in (None, school):
                continue
            if blocks or applications or only is not None:
                add_schools(graph, result, [school])
                tip = f"{name}: {_received(school, int(result.standing.choices[a]))}"
                graph.add_edge(node, ("school", school), **_unmatched_edge(tip, blocks))
    return graph


def _received(place: int, choice: int) -> str:
    if choice:
        return f"{ordinal(choice)} choice"
    if place < 0:
        return "no place"
    return "not on their list"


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
    if result.timetables:  # the last students at each of her schools, with all their places, would hide hers
        graph = _students(result, np.array([student]), listed, True)
        graph.graph["caption"] = f"The list and the timetable of {market.student_names([student])[0]}."
        graph.graph["schools"] = schools_in(graph)
        return graph
    last = standing.bars.weakest[standing.pools_of(tries)].astype(np.int64)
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
    admitted = applicants[result.standing.seat_won(queues.application[own]) >= 0]
    waiting = applicants[result.standing.waits(queues.application[own])]
    last = admitted[-_EACH_SIDE_OF_CUTOFF:]
    first = waiting[:_EACH_SIDE_OF_CUTOFF]
    students = np.append(last, first)
    if applications:
        graph = _students(result, students, [school], applications=True)
    else:
        graph = _students(result, students, [school], applications=False, only=school)
    name, of_admitted = result.market.school_names([school])[0], f"{len(last)} of {len(admitted):,} admitted"
    of_waiting = f"{len(first)} of {len(waiting):,} waiting"
    graph.graph["caption"] = f"{name} around its cutoff: the last {of_admitted}, and the first {of_waiting}."
    if result.timetables and not result.has_cutoffs:
        graph.graph["caption"] = f"{name}: {of_admitted}, and {of_waiting}."
    graph.graph["schools"] = schools_in(graph)
    return graph


def whole_graph(result: Result) -> nx.Graph[str]:
    """Every student and school, with an edge for each place and each blocking pair, for other tools."""
    market = result.market
    graph: nx.Graph[str] = empty_graph()
    graph.graph.update(run=result.title, status="Confidential")
    if result.guarantee:
        graph.graph["status"] = result.guarantee.status
    for school, name, seats in zip(
        market.schools,
        market.school_names(np.arange(market.n_schools)),
        market.capacity.tolist(),
        strict=True,
    ):
        graph.add_node(f"school:{school}", kind="school", label=name, capacity=seats)
    names = market.student_names(result.standing.seats.student)
    for (student, school, choice, *_), name in zip(frames.assignments(result).iter_rows(), names, strict=True):
        graph.add_node(f"student:{student}", kind="student", label=name)
        if school is not None:
            graph.add_edge(f"student:{student}", f"school:{school}", kind="matched", choice=choice or 0)
    pairs = frames.blocking_pairs(result).group_by("student", "school", maintain_order=True).agg("kind")
    for student, school, kinds in pairs.iter_rows():
        graph.add_edge(f"student:{student}", f"school:{school}", kind=" and ".join(kinds))
    return graph
