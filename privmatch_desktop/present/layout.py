"""Where each node and edge of a matching's graph goes, in pixels: students left, schools right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from privmatch_desktop.present.graph import schools_in

if TYPE_CHECKING:
    import networkx as nx

    from privmatch_desktop.present.graph import Graph, Key

WIDTH = 700.0
_BOX_WIDTH, _BOX_HEIGHT = 225.0, 26.0
_NAME_WIDTH = 150.0
_STUDENT_ROW, _BOX_ROW = 16.0, 32.0
_GAP, _MARGIN = 6.0, 8.0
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
    """A block for each school, from the top down: its box, and on the left its students or its group."""
    schools = graph.graph.get("schools") or _school_order(graph)
    nodes: dict[Key, Node] = {}
    y = _MARGIN
    for school, block in _blocks(graph, schools).items():
        if any(kind == "group" for kind, _ in block):
            width, row = _BOX_WIDTH, _BOX_HEIGHT
            height = _BOX_ROW
        else:
            width, row = _NAME_WIDTH, _STUDENT_ROW
            height = len(block) * _STUDENT_ROW + _GAP
            if school is not None:
                height = max(height, _BOX_ROW)
        for i, node in enumerate(block):
            top = y + (height - len(block) * row) / 2 + i * row
            nodes[node] = Node(node, _MARGIN, top, width, row, **graph.nodes[node])
        if school is not None:
            key: Key = ("school", school)
            left = WIDTH - _BOX_WIDTH - _MARGIN
            top = y + (height - _BOX_HEIGHT) / 2
            nodes[key] = Node(key, left, top, _BOX_WIDTH, _BOX_HEIGHT, **graph.nodes[key])
        y += height
    return Drawing(list(nodes.values()), _edges(graph, nodes), y + _MARGIN, graph.graph["caption"])


def _blocks(graph: Graph, schools: Sequence[int]) -> dict[int | None, list[Key]]:
    """Who stands beside each school, from the top down. Those with no place come last, under None."""
    rank = {school: i for i, school in enumerate(schools)}

    def pull(node: Key) -> float:
        """Students whose other edges go up stand at the top of their school's block."""
        if not graph[node]:
            return len(rank)
        return sum(rank[school] for _, school in graph[node]) / len(graph[node])

    blocks: dict[int | None, list[Key]] = {school: [] for school in (*schools, None)}
    for node in _left_side(graph):
        blocks[_home(graph, node)].append(node)
    if "schools" not in graph.graph:  # a graph that orders its schools has ordered its students too
        for block in blocks.values():
            block.sort(key=pull)
    return blocks


def _left_side(graph: Graph) -> list[Key]:
    return [(kind, index) for kind, index in graph if kind != "school"]


def _home(graph: Graph, node: Key) -> int | None:
    """A group's first choice, or a student's place."""
    kind, index = node
    if kind == "group":
        return index
    for (_, school), edge in graph[node].items():
        if edge["kind"] == "matched":
            return school
    return None


def _edges(graph: Graph, nodes: dict[Key, Node]) -> list[Edge]:
    """In the order to paint them: applications underneath, blocking pairs on top, and thin over thick."""
    heaviest = max((data["weight"] for *_, data in graph.edges(data=True)), default=1)
    edges = []
    for one, other, data in graph.edges(data=True):
        left, right = nodes[one], nodes[other]
        if left.x > right.x:
            left, right = right, left
        start = (left.x + left.width, left.y + left.height / 2)
        end = (right.x, right.y + right.height / 2)
        flow = max(1.2, _WIDEST_FLOW * data["weight"] / heaviest)
        width = {"flow": flow, "application": 1.0, "blocking": 2.0}.get(data["kind"], 1.6)
        edges.append(Edge(left.key, right.key, start, end, data["kind"], data["colour"], width, data["tip"]))
    edges.sort(key=lambda edge: (edge.kind == "blocking", edge.kind != "application", -edge.width))
    return edges


def _school_order(graph: Graph) -> list[int]:
    """Schools that share students stand close together, which keeps edges short and crossings few."""
    import networkx as nx

    shared = _shared_students(graph)
    order: list[int] = []
    for component in sorted(nx.connected_components(shared), key=lambda nodes: (-len(nodes), min(nodes))):
        part: nx.Graph[int] = nx.Graph()
        part.add_nodes_from(sorted(component))
        part.add_edges_from(shared.edges(sorted(component), data=True))
        order += _in_a_line(part)
    return order


def _shared_students(graph: Graph) -> nx.Graph[int]:
    """The schools, joined by the number of students who stand at one and have an edge to the other."""
    import networkx as nx

    shared: nx.Graph[int] = nx.Graph()
    shared.add_nodes_from(sorted(schools_in(graph)))
    for node in _left_side(graph):
        home = _home(graph, node)
        for (_, school), edge in graph[node].items():
            if home is None:  # with no place, she counts at the first school that she has an edge to
                home = school
            if school != home:
                so_far = shared.get_edge_data(home, school, {"weight": 0})["weight"]
                shared.add_edge(home, school, weight=so_far + edge["weight"])
    return shared


def _in_a_line(connected: nx.Graph[int]) -> list[int]:
    import networkx as nx

    if len(connected) < 3:
        return list(connected)
    if len(connected) >= _DENSE_EIGENVECTORS:
        return list(nx.utils.reverse_cuthill_mckee_ordering(connected))
    position = nx.spectral_layout(connected, dim=1)
    line = sorted(connected, key=lambda school: round(float(position[school][0].real), 9))
    if line[0] > line[-1]:  # an eigenvector's sign is arbitrary
        line.reverse()
    return line
