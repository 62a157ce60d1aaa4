"""What every graph of a matching has: the view that was asked for, the keys of its nodes, and a school's box."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import count

Kind = Literal["student", "group", "school", "bundle"]
Key = tuple[Kind, int]
"""A group is several students. A bundle stands among the schools: it is several of them, or no place."""
Basis = Literal["fitting", "everyone", "communities", "schools", "school column", "student column"]
Rank = Literal["size", "demand", "empty seats", "blocking pairs"]
if TYPE_CHECKING:
    import networkx as nx

    Graph = nx.Graph[Key]


@dataclass(frozen=True)
class View:
    focus: Key | None = None
    applications: bool = False
    """Also draw the applications that were not matched."""
    basis: Basis = "fitting"
    """What goes together. "fitting" is "everyone" if they fit, and otherwise "communities"."""
    column: str = ""
    rank: Rank = "size"
    schools: tuple[int, ...] = ()
    """Those of the bundle that has been opened."""
    groups: tuple[int, ...] = ()
    """Those of the students' column that have been opened."""


def empty_graph() -> nx.Graph[Any]:
    import networkx  # here, so that the window opens without waiting for it

    return networkx.Graph()


def add_schools(graph: Graph, result: Result, schools: Iterable[int]) -> None:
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
    division = standing.division
    lines = []
    for pool in range(division.first[school] + 1, division.first[school + 1]):
        name = division.reserves[division.reserve[pool]].name
        lines.append(f"{name}: {standing.seating.held[pool]:,} of {count(int(standing.pool_seats[pool]), 'seat')}")
    lines += [f"{load:,} of {cap.seats:,} under {cap}" for cap, load in standing.caps_over(school)]
    if standing.limits.minimum[school]:
        lines.append(f"It needs at least {standing.limits.minimum[school]:,}")
    return "".join(f"\n{line}" for line in lines)
