"""Charts and the graph as SVG."""

import math
import re
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from privmatch_desktop.present.charts import COLOURS, Chart
from privmatch_desktop.present.drawing import Drawing, Node

CHART_SIZE = (480, 250)
LEGEND_HEIGHT = 44
_INK, _FAINT, _RULE = "#1F2933", "#5F6B76", "#D9DEE3"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_CHARACTER_WIDTH = 6.6


def xml_text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def _attribute(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.2f}"


def _fitted(text: str, room: float) -> str:
    most = max(int(room / _CHARACTER_WIDTH), 3)
    if len(text) <= most:
        return text
    # Codes often differ only at their ends, so the middle goes.
    head, tail = most // 2, (most - 1) // 2
    return f"{text[:head]}\u2026{text[-tail:]}"


class _Canvas:
    """ElementTree escapes every text and attribute, so users' text stays text."""

    def __init__(self, width: float, height: float, title: str) -> None:
        size = {"width": f"{width:g}", "height": f"{height:g}", "viewBox": f"0 0 {width:g} {height:g}"}
        font = {"font-family": "sans-serif", "font-size": "11"}
        self._root = ElementTree.Element(
            "svg",
            {
                "xmlns": "http://www.w3.org/2000/svg",
                "role": "img",
                "aria-label": xml_text(title),
                **size,
                **font,
            },
        )
        self.add("rect", width=width, height=height, fill="white")

    def add(self, tag: str, **attributes: float | str) -> ElementTree.Element:
        values = {name.replace("_", "-"): _attribute(value) for name, value in attributes.items()}
        return ElementTree.SubElement(self._root, tag, values)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        room: float = 1000,
        fill: str = _INK,
        **style: str,
    ) -> None:
        element = self.add("text", x=x, y=y, text_anchor=anchor, fill=fill, **style)
        element.text = xml_text(_fitted(text, room))

    def legend(self, x: float, y: float, entries: Sequence[tuple[str, str]]) -> None:
        for label, colour in entries:
            self.add("rect", x=x, y=y - 9, width=10, height=10, rx=2, fill=colour)
            self.text(x + 14, y, label, fill=_FAINT)
            x += 24 + 6.2 * len(label)

    def __str__(self) -> str:
        return ElementTree.tostring(self._root, encoding="unicode")


def chart_svg(chart: Chart) -> str:
    return _Plot(chart).draw()


class _Plot:
    """A chart on its canvas. The values are drawn between `_top` and `_bottom`, and `_left` and `_right`."""

    def __init__(self, chart: Chart) -> None:
        width, height = CHART_SIZE
        self._chart = chart
        self._canvas = _Canvas(width, height, chart.title)
        self._has_legend = len(chart.series) > 1
        self._left, self._right = 56.0, width - 4
        self._top, self._bottom = 40.0, height - 24.0
        if self._has_legend:
            self._top += 12
        if chart.x_title:
            self._bottom -= 14
        self._ceiling = chart.ticks[-1]
        self._slot = (self._right - self._left) / len(chart.categories)

    def draw(self) -> str:
        self._heading()
        self._axes()
        for series, name in enumerate(self._chart.series):
            if self._chart.kind == "lines":
                self._line(series, name)
            else:
                self._bars(series, name)
        return str(self._canvas)

    def _level(self, value: float) -> float:
        return self._bottom - (self._bottom - self._top) * value / self._ceiling

    def _points(self, series: int, name: str) -> Iterator[tuple[int, float, float]]:
        """The category, x and value of each point that has a value."""
        for category, value in enumerate(self._chart.series[name]):
            if not math.isnan(value):
                x = self._left + (category + 0.5 + self._chart.offset(series)) * self._slot
                yield category, x, value

    def _heading(self) -> None:
        chart, canvas = self._chart, self._canvas
        title = chart.title
        if chart.y_title:
            title += f" ({chart.y_title.lower()})"
        canvas.text(2, 15, title, font_weight="bold", font_size="12")
        if self._has_legend:
            canvas.legend(2, 34, [(name, chart.colour(i)) for i, name in enumerate(chart.series)])

    def _axes(self) -> None:
        chart, canvas = self._chart, self._canvas
        for tick in chart.ticks:
            y = self._level(tick)
            canvas.add("line", x1=self._left, x2=self._right, y1=y, y2=y, stroke=_RULE)
            canvas.text(self._left - 6, y + 4, f"{tick:,.10g}", "end", fill=_FAINT)
        for i, category in enumerate(chart.categories):
            canvas.text(self._left + (i + 0.5) * self._slot, self._bottom + 15, category, "middle", self._slot * 1.1)
        width, height = CHART_SIZE
        canvas.text((self._left + width) / 2, height - 4, chart.x_title, "middle", fill=_FAINT)

    def _line(self, series: int, name: str) -> None:
        colour = self._chart.colour(series)
        points = [(x, self._level(value)) for _, x, value in self._points(series, name)]
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self._canvas.add("polyline", points=path, fill="none", stroke=colour, stroke_width=2)
        for x, y in points:
            self._canvas.add("circle", cx=x, cy=y, r=3.5, fill=colour)

    def _bars(self, series: int, name: str) -> None:
        chart, canvas = self._chart, self._canvas
        thickness = chart.bar_width * self._slot
        for category, x, value in self._points(series, name):
            y = self._level(value)
            colour = chart.colour(series, category)
            canvas.add("rect", x=x - thickness / 2, y=y, width=thickness, height=self._bottom - y, fill=colour)
            if chart.spreads:
                low, high = chart.spreads[name]
                canvas.add(
                    "line", x1=x, x2=x, y1=self._level(low[category]), y2=self._level(high[category]), stroke=_INK
                )
            elif not self._has_legend:
                canvas.text(x, y - 4, f"{value:,.10g}", "middle")


def drawing_svg(drawing: Drawing, marking: str = "") -> str:
    canvas = _Canvas(drawing.width, drawing.height + LEGEND_HEIGHT, drawing.caption)
    for edge in drawing.edges:
        x1, y1 = edge.start
        x2, y2 = edge.end
        middle = (x1 + x2) / 2
        path = f"M{x1:.1f},{y1:.1f} C{middle:.1f},{y1:.1f} {middle:.1f},{y2:.1f} {x2:.1f},{y2:.1f}"
        curve = canvas.add(
            "path",
            d=path,
            fill="none",
            stroke=COLOURS[edge.colour],
            stroke_width=edge.width,
            stroke_opacity=edge.opacity,
        )
        if edge.kind == "blocking":
            curve.set("stroke-dasharray", "6,4")
    for node in drawing.nodes:
        _node(canvas, node)
    canvas.legend(8, drawing.height + 14, [(label, COLOURS[colour]) for colour, label in drawing.legend.items()])
    canvas.text(8, drawing.height + 34, marking, fill=_FAINT)
    return str(canvas)


def _node(canvas: _Canvas, node: Node) -> None:
    kind, _ = node.key
    right = node.x + node.width
    middle = node.y + node.height / 2
    if kind == "student":
        canvas.add("circle", cx=right - 4, cy=middle, r=4, fill=COLOURS[node.colour])
        canvas.text(right - 13, middle + 4, node.label, "end", node.width - 13)
        return
    outline = COLOURS["blocking"] if node.alert else "#B8C0C8"
    canvas.add("rect", x=node.x, y=node.y, width=node.width, height=node.height, rx=3, fill="#F5F7F9", stroke=outline)
    for colour, x, width in node.bar_segments():
        canvas.add("rect", x=x, y=node.y + node.height - 5, width=width, height=4, fill=COLOURS[colour])
    canvas.text(node.x + 6, middle + 2, node.label, room=node.width - 16 - _CHARACTER_WIDTH * len(node.note))
    canvas.text(right - 6, middle + 2, node.note, "end", fill=_FAINT)
