"""Where the boxes and ribbons of a graph of flows go."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING

from privmatch_desktop.present.drawing import BOX_HEIGHT, BOX_ROW, MARGIN, Drawing, Edge, Node

if TYPE_CHECKING:
    from privmatch_desktop.present.nodes import Graph, Key

_BOX_SHARE = 0.345  # of the drawing's width
_BUNDLE_WIDTH = 315.0  # room for its names, even on paper
_THICKEST = BOX_HEIGHT - 4
_THINNEST, _FAINTEST, _OPACITY = 0.8, 0.18, 0.75


def lay_out_flows(graph: Graph, width: float) -> Drawing:
    left, right = graph.graph["left"], graph.graph["right"]
    if graph.graph.get("spread"):  # the two sides have nothing to line up
        left, right = (list(filter(None, side)) for side in (left, right))
    else:
        left, right = _without_gaps(left, right)
    height = max(len(left), len(right), 1) * BOX_ROW
    left_width = right_width = width * _BOX_SHARE
    if any(key in graph.graph["opens"] for key in right):
        left_width -= max(_BUNDLE_WIDTH - right_width, 0) / 4
        right_width = max(right_width, _BUNDLE_WIDTH)
    nodes = {}
    for side, x, box_width in ((left, MARGIN, left_width), (right, width - MARGIN - right_width, right_width)):
        for row, key in enumerate(side):
            if key:
                top = MARGIN + (row + 0.5) * height / len(side) - BOX_HEIGHT / 2
                nodes[key] = Node(key, x, top, box_width, BOX_HEIGHT, **graph.nodes[key])
    edges = sorted(_ribbons(graph, nodes), key=lambda edge: edge.students)
    return Drawing(
        list(nodes.values()), edges, height + 2 * MARGIN, graph.graph["caption"], width, graph.graph["opens"]
    )


def _without_gaps(left: list[Key | None], right: list[Key | None]) -> tuple[list[Key | None], list[Key | None]]:
    rows = [row for row in zip_longest(left, right) if any(row)]
    return [key for key, _ in rows], [key for _, key in rows]


def _ribbons(graph: Graph, nodes: dict[Key, Node]) -> Iterator[Edge]:
    """One for each flow and choice, as thick as its share. One that is too thin to see is drawn fainter instead."""
    totals = {key: sum(edge["weight"] for edge in graph[key].values()) for key in nodes}
    proper = [total for key, total in totals.items() if key not in graph.graph["catch-alls"]]
    scale = _THICKEST / (max(proper, default=0) or max(totals.values(), default=0) or 1)

    def thickness(one: Key, other: Key) -> float:
        return float(min(graph[one][other]["weight"] * scale, _THICKEST))

    middle = {}
    for key, node in nodes.items():
        others = sorted(graph[key], key=lambda other: nodes[other].y)
        stack = sum(thickness(key, other) for other in others)
        spare = max(stack - _THICKEST, 0)  # at a catch-all, the ribbons overlap to stay inside the box
        above = 0.0
        for other in others:
            own = thickness(key, other)
            top = above
            if spare and stack > own:
                top = above * (_THICKEST - own) / (stack - own)
            middle[key, other] = node.y + (node.height - stack + spare) / 2 + top + own / 2
            above += own
    for left in filter(None, graph.graph["left"]):
        for right, flow in graph[left].items():
            whole = thickness(left, right)
            offset = -whole / 2
            for colour, students in flow["parts"].items():
                own = whole * students / flow["weight"]
                start = (nodes[left].x + nodes[left].width, middle[left, right] + offset + own / 2)
                end = (nodes[right].x, middle[right, left] + offset + own / 2)
                opacity = max(_OPACITY * min(own / _THINNEST, 1), _FAINTEST)
                width = max(own, _THINNEST)
                yield Edge(left, right, start, end, "flow", colour, width, flow["tip"], opacity, students)
                offset += own
