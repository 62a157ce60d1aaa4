"""A graph that has been laid out, in pixels. The window and the reports each paint it their own way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from privmatch_desktop.present.nodes import Key, View

WIDTH = 700.0
MARGIN = 8.0
BOX_HEIGHT, BOX_ROW = 26.0, 32.0
UNLISTED = {"other": "Not on their list"}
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
    opacity: float = 1.0
    students: int = 1


@dataclass(frozen=True)
class Drawing:
    nodes: Sequence[Node]
    edges: Sequence[Edge]
    height: float
    caption: str
    width: float = WIDTH
    opens: Mapping[Key, View] = field(default_factory=dict)
    """What a click on a group or a bundle shows."""

    @property
    def has_flows(self) -> bool:
        return any(kind == "group" for kind, _ in (node.key for node in self.nodes))

    @property
    def legend(self) -> dict[str, str]:
        if any(edge.colour in UNLISTED for edge in self.edges):
            return LEGEND | UNLISTED
        return LEGEND
