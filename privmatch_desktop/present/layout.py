"""Where each node and edge of a matching's graph goes, in pixels: students left, schools right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from privmatch_desktop.present.graph import Graph, Key

WIDTH = 700.0
_BOX_WIDTH, _BOX_HEIGHT, _NAME_WIDTH = 225.0, 26.0, 150.0
_STUDENT_ROW, _BOX_ROW, _GAP, _MARGIN = 16.0, 32.0, 6.0, 8.0
_WIDEST_FLOW = 18.0
_DENSE_EIGENVECTORS = 500  # past this NetworkX turns to a solver whose answer varies between runs
LEGEND = {
    "choice 1": "1st choice",
    "choice 2": "2nd",
    "choice 3": "3rd",
    "choice 4": "4th or later",
    "none": "No place",
    "blocking": "Blocking pair",
}


@dataclass(frozen=True)
class Node:
    """A student is a name and a dot at the right edge. Anything else is a box with a bar along its foot."""

    key: Key
    x: float
    y: float
    width: float
    height: float
    label: str
    note: str
    tip: str
    colour: str = "none"
    bar: Sequence[tuple[str, float]] = ()
    alert: bool = False

    def bar_segments(self) -> Iterator[tuple[str, float, float]]:
        """The colour, left edge and width of each part of the bar."""
        x = self.x + 1
        for colour, share in self.bar:
            yield colour, x, share * (self.width - 2)
            x += share * (self.width - 2)


@dataclass(frozen=True)
class Edge:
    left: Key
    right: Key
    start: tuple[float, float]
    end: tuple[float, float]
    kind: str
    colour: str
    width: float
    tip: str

    @property
    def opacity(self) -> float:
        return {"application": 0.45, "flow": 0.7}.get(self.kind, 1.0)


@dataclass(frozen=True)
class Drawing:
    nodes: Sequence[Node]
    edges: Sequence[Edge]
    height: float
    caption: str


def lay_out(graph: Graph) -> Drawing:
    schools = graph.graph.get("schools") or _school_order(graph)
    rank = {school: i for i, school in enumerate(schools)}
    members: dict[int | None, list[Key]] = {school: [] for school in (*schools, None)}
    for node in graph:
        if node[0] != "school":
            homes = [school[1] for school, edge in graph[node].items() if edge["kind"] == "matched"]
            members[node[1] if node[0] == "group" else homes[0] if homes else None].append(node)

    def pull(node: Key) -> float:
        """Students whose other edges go up stand at the top of their school's block."""
        return sum(rank[school[1]] for school in graph[node]) / len(graph[node]) if graph[node] else len(rank)

    nodes: dict[Key, Node] = {}
    y = _MARGIN
    for school, block in members.items():
        grouped = any(kind == "group" for kind, _ in block)
        height = _BOX_ROW if grouped else max(len(block) * _STUDENT_ROW + _GAP, _BOX_ROW * (school is not None))
        row, width = (_BOX_HEIGHT, _BOX_WIDTH) if grouped else (_STUDENT_ROW, _NAME_WIDTH)
        for i, node in enumerate(block if "schools" in graph.graph else sorted(block, key=pull)):
            top = y + (height - len(block) * row) / 2 + i * row
            nodes[node] = Node(node, _MARGIN, top, width, row, **graph.nodes[node])
        if school is not None:
            key: Key = ("school", school)
            corner = WIDTH - _BOX_WIDTH - _MARGIN, y + (height - _BOX_HEIGHT) / 2
            nodes[key] = Node(key, *corner, _BOX_WIDTH, _BOX_HEIGHT, **graph.nodes[key])
        y += height
    heaviest = max((data["weight"] for *_, data in graph.edges(data=True)), default=1)
    edges = []
    for one, other, data in graph.edges(data=True):
        left, right = (nodes[other], nodes[one]) if one[0] == "school" else (nodes[one], nodes[other])
        ends = (left.x + left.width, left.y + left.height / 2), (right.x, right.y + right.height / 2)
        flow = max(1.2, _WIDEST_FLOW * data["weight"] / heaviest)
        width = {"flow": flow, "application": 1.0, "blocking": 2.0}.get(data["kind"], 1.6)
        edges.append(Edge(left.key, right.key, *ends, data["kind"], data["colour"], width, data["tip"]))
    edges.sort(key=lambda edge: (edge.kind == "blocking", edge.kind != "application", -edge.width))
    return Drawing(list(nodes.values()), edges, y + _MARGIN, graph.graph["caption"])


def _school_order(graph: Graph) -> list[int]:
    """Schools that share students stand close together, which keeps edges short and crossings few."""
    import networkx as nx

    shared: nx.Graph[int] = nx.Graph()
    shared.add_nodes_from(sorted(key for kind, key in graph if kind == "school"))
    for node in graph:
        if node[0] != "school" and graph[node]:
            edges = sorted(graph[node].items(), key=lambda pair: pair[1]["kind"] != "matched")
            home = node[1] if node[0] == "group" else edges[0][0][1]
            for (_, school), edge in edges:
                if school != home:
                    weight = shared.get_edge_data(home, school, {"weight": 0})["weight"] + edge["weight"]
                    shared.add_edge(home, school, weight=weight)
    order: list[int] = []
    for component in sorted(nx.connected_components(shared), key=lambda nodes: (-len(nodes), min(nodes))):
        part: nx.Graph[int] = nx.Graph()
        part.add_nodes_from(sorted(component))
        part.add_edges_from(shared.edges(sorted(component), data=True))
        if len(part) < 3:
            order += part
        elif len(part) < _DENSE_EIGENVECTORS:
            position = nx.spectral_layout(part, dim=1)
            line = sorted(part, key=lambda school: round(float(position[school][0].real), 9))
            order += line if line[0] < line[-1] else line[::-1]
        else:
            order += nx.utils.reverse_cuthill_mckee_ordering(part)
    return order
