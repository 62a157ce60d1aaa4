"""Charts and the graph as SVG."""

import math
import re
from collections.abc import Sequence
from xml.etree import ElementTree

from privmatch_desktop.present.charts import COLOURS, Chart
from privmatch_desktop.present.layout import LEGEND, WIDTH, Drawing, Node

CHART_SIZE = (480, 250)
LEGEND_HEIGHT = 44
_INK, _FAINT, _RULE = "#1F2933", "#5F6B76", "#D9DEE3"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_CHARACTER_WIDTH = 6.6


def xml_text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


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
        values = {
            name.replace("_", "-"): value if isinstance(value, str) else f"{value:.2f}"
            for name, value in attributes.items()
        }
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
        most = max(int(room / _CHARACTER_WIDTH), 3)
        # Codes often differ only at their ends, so the middle goes.
        fitted = text if len(text) <= most else f"{text[: most // 2]}\u2026{text[-((most - 1) // 2) :]}"
        self.add("text", x=x, y=y, text_anchor=anchor, fill=fill, **style).text = xml_text(fitted)

    def legend(self, x: float, y: float, entries: Sequence[tuple[str, str]]) -> None:
        for label, colour in entries:
            self.add("rect", x=x, y=y - 9, width=10, height=10, rx=2, fill=colour)
            self.text(x + 14, y, label, fill=_FAINT)
            x += 24 + 6.2 * len(label)

    def __str__(self) -> str:
        return ElementTree.tostring(self._root, encoding="unicode")


def chart_svg(chart: Chart) -> str:
    (width, height), several = CHART_SIZE, len(chart.series) > 1
    canvas = _Canvas(width, height, chart.title)
    left, top, bottom = 56.0, 52.0 if several else 40.0, height - (38.0 if chart.x_title else 24.0)
    canvas.text(
        2,
        15,
        chart.title + (f" ({chart.y_title.lower()})" if chart.y_title else ""),
        font_weight="bold",
        font_size="12",
    )
    if several:
        canvas.legend(2, 34, [(name, chart.colour(i)) for i, name in enumerate(chart.series)])
    ceiling = chart.ticks[-1]

    def level(value: float) -> float:
        return bottom - (bottom - top) * value / ceiling

    for tick in chart.ticks:
        canvas.add("line", x1=left, x2=width - 4, y1=level(tick), y2=level(tick), stroke=_RULE)
        canvas.text(left - 6, level(tick) + 4, f"{tick:,.10g}", "end", fill=_FAINT)
    slot = (width - 4 - left) / len(chart.categories)
    for i, category in enumerate(chart.categories):
        canvas.text(left + (i + 0.5) * slot, bottom + 15, category, "middle", slot * 1.1)
    canvas.text((left + width) / 2, height - 4, chart.x_title, "middle", fill=_FAINT)
    for s, (name, values) in enumerate(chart.series.items()):
        points = [
            (i, left + (i + 0.5 + chart.offset(s)) * slot, value)
            for i, value in enumerate(values)
            if not math.isnan(value)
        ]
        if chart.kind == "lines":
            path = " ".join(f"{x:.1f},{level(value):.1f}" for _, x, value in points)
            canvas.add("polyline", points=path, fill="none", stroke=chart.colour(s), stroke_width=2)
        for i, x, value in points:
            if chart.kind == "lines":
                canvas.add("circle", cx=x, cy=level(value), r=3.5, fill=chart.colour(s))
                continue
            thickness = chart.bar_width * slot
            canvas.add(
                "rect",
                x=x - thickness / 2,
                y=level(value),
                width=thickness,
                height=bottom - level(value),
                fill=chart.colour(s, i),
            )
            if chart.spreads:
                canvas.add(
                    "line",
                    x1=x,
                    x2=x,
                    y1=level(chart.spreads[name][0][i]),
                    y2=level(chart.spreads[name][1][i]),
                    stroke=_INK,
                )
            elif not several:
                canvas.text(x, level(value) - 4, f"{value:,.10g}", "middle")
    return str(canvas)


def drawing_svg(drawing: Drawing, marking: str = "") -> str:
    canvas = _Canvas(WIDTH, drawing.height + LEGEND_HEIGHT, drawing.caption)
    for edge in drawing.edges:
        (x1, y1), (x2, y2) = edge.start, edge.end
        path = f"M{x1:.1f},{y1:.1f} C{(x1 + x2) / 2:.1f},{y1:.1f} {(x1 + x2) / 2:.1f},{y2:.1f} {x2:.1f},{y2:.1f}"
        dashes = {"stroke_dasharray": "6,4"} if edge.kind == "blocking" else {}
        canvas.add(
            "path",
            d=path,
            fill="none",
            stroke=COLOURS[edge.colour],
            stroke_width=edge.width,
            stroke_opacity=edge.opacity,
            **dashes,
        )
    for node in drawing.nodes:
        _node(canvas, node)
    canvas.legend(8, drawing.height + 14, [(label, COLOURS[colour]) for colour, label in LEGEND.items()])
    canvas.text(8, drawing.height + 34, marking, fill=_FAINT)
    return str(canvas)


def _node(canvas: _Canvas, node: Node) -> None:
    right, middle = node.x + node.width, node.y + node.height / 2
    if node.key[0] == "student":
        canvas.add("circle", cx=right - 4, cy=middle, r=4, fill=COLOURS[node.colour])
        canvas.text(right - 13, middle + 4, node.label, "end", node.width - 13)
        return
    outline = COLOURS["blocking"] if node.alert else "#B8C0C8"
    canvas.add("rect", x=node.x, y=node.y, width=node.width, height=node.height, rx=3, fill="#F5F7F9", stroke=outline)
    for colour, x, width in node.bar_segments():
        canvas.add("rect", x=x, y=node.y + node.height - 5, width=width, height=4, fill=COLOURS[colour])
    canvas.text(node.x + 6, middle + 2, node.label, room=node.width - 16 - _CHARACTER_WIDTH * len(node.note))
    canvas.text(right - 6, middle + 2, node.note, "end", fill=_FAINT)
