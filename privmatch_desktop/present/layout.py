"""Where each node and edge of a matching's graph goes, in pixels: students left, schools right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from privmatch_desktop.present.drawing import BOX_HEIGHT, BOX_ROW, MARGIN, WIDTH, Drawing, Edge, Node
from privmatch_desktop.present.flow_layout import lay_out_flows
from privmatch_desktop.present.graph import schools_in

if TYPE_CHECKING:
    import networkx as nx

    from privmatch_desktop.present.nodes import Graph, Key

__all__ = ["SCREEN_WIDTH", "Drawing", "lay_out"]

SCREEN_WIDTH = 960.0
_BOX_WIDTH, _NAME_WIDTH = 225.0, 150.0
_STUDENT_ROW, _GAP = 16.0, 6.0
_DENSE_EIGENVECTORS = 500  # past this NetworkX turns to a solver whose answer varies between runs


def lay_out(graph: Graph, width_of_flows: float = WIDTH) -> Drawing:
    """A block for each school, from the top down: its box, and on the left its students."""
    if "left" in graph.graph:
        return lay_out_flows(graph, width_of_flows)
    schools = graph.graph.get("schools") or _school_order(graph)
    nodes: dict[Key, Node] = {}
    y = MARGIN
    for school, block in _blocks(graph, schools).items():
        height = len(block) * _STUDENT_ROW + _GAP
        if school is not None:
            height = max(height, BOX_ROW)
        for i, node in enumerate(block):
            top = y + (height - len(block) * _STUDENT_ROW) / 2 + i * _STUDENT_ROW
            nodes[node] = Node(node, MARGIN, top, _NAME_WIDTH, _STUDENT_ROW, **graph.nodes[node])
        if school is not None:
            key: Key = ("school", school)
            left = WIDTH - _BOX_WIDTH - MARGIN
            top = y + (height - BOX_HEIGHT) / 2
            nodes[key] = Node(key, left, top, _BOX_WIDTH, BOX_HEIGHT, **graph.nodes[key])
        y += height
    return Drawing(list(nodes.values()), _edges(graph, nodes), y + MARGIN, graph.graph["caption"])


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
    """A student's place."""
    for (_, school), edge in graph[node].items():
        if edge["kind"] == "matched":
            return school
    return None


def _edges(graph: Graph, nodes: dict[Key, Node]) -> list[Edge]:
    """In the order to paint them: applications underneath, and blocking pairs on top."""
    edges = []
    for one, other, data in graph.edges(data=True):
        left, right = nodes[one], nodes[other]
        if left.x > right.x:
            left, right = right, left
        start = (left.x + left.width, left.y + left.height / 2)
        end = (right.x, right.y + right.height / 2)
        kind = data["kind"]
        width, opacity = {"application": (1.0, 0.45), "blocking": (2.0, 1.0), "matched": (1.6, 1.0)}[kind]
        edges.append(Edge(left.key, right.key, start, end, kind, data["colour"], width, data["tip"], opacity))
    edges.sort(key=lambda edge: (edge.kind == "blocking", edge.kind != "application"))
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
