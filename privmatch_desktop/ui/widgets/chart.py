"""A chart on the screen."""

import html
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from privmatch_desktop.present.charts import Chart
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.widgets.basic import Label, column, growing, row

_CHARACTERS_ACROSS = 78
_SYMBOLS = ("o", "s", "d")  # pyqtgraph's circle, square and diamond


def legend(entries: list[tuple[str, str]]) -> str:
    """Rich text for labels, each beside its colour."""
    return " &nbsp; ".join(
        f'<span style="color:{colour}">&#9632;</span>&nbsp;{html.escape(label)}' for label, colour in entries
    )


class ChartView(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._title = Label(role="heading", wrap=False)
        self._legend = Label(role="faint", wrap=False)
        self._title.setMinimumWidth(40)
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self.setProperty("role", "card")
        self.setMinimumHeight(190)
        self._column = column(row(growing(self._title), self._legend), margin=10, spacing=4)
        self.setLayout(self._column)

    @cached_property
    def _plot(self) -> Any:
        import pyqtgraph  # here, so that the window opens without waiting for it

        plot = pyqtgraph.PlotWidget(background=None, enableMenu=False)
        plot.setStyleSheet("border: none")
        plot.setAntialiasing(True)
        plot.setMouseEnabled(False, False)
        plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        plot.hideButtons()
        # It makes this menu anyway. Left to Python, it could be destroyed inside another destructor, which can hang.
        plot.getPlotItem().ctrlMenu.setParent(plot, Qt.WindowType.Popup)
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._column.addWidget(plot, 1)
        return plot

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and getattr(self, "chart", None):
            assert self.chart is not None
            self.set_chart(self.chart)
        super().changeEvent(event)

    def set_chart(self, chart: Chart) -> None:
        import pyqtgraph

        colours = theme.current()
        plot = self._plot
        self.chart = chart
        self._title.setText(_heading(chart))
        self._legend.setText(_series_legend(chart))
        self.setAccessibleName(chart.title)
        plot.clear()
        for tick in chart.ticks:
            plot.addItem(pyqtgraph.InfiniteLine(tick, angle=0, pen=colours.rule))
        places = np.arange(len(chart.categories))
        for i, (name, values) in enumerate(chart.series.items()):
            x = places + chart.offset(i)
            y = np.array(values, dtype=float)
            if chart.kind == "lines":
                self._draw_line(x, y, chart.colour(i), symbol=_SYMBOLS[i % len(_SYMBOLS)])
                continue
            brushes = [chart.colour(i, place) for place in range(len(places))]
            plot.addItem(
                pyqtgraph.BarGraphItem(x=x, height=y, width=chart.bar_width, brushes=brushes, pen=pyqtgraph.mkPen(None))
            )
            if chart.spreads:
                low, high = map(np.array, chart.spreads[name])
                plot.addItem(
                    pyqtgraph.ErrorBarItem(x=x, y=y, top=high - y, bottom=y - low, beam=0.06, pen=colours.text)
                )
            if len(chart.series) == 1:
                self._write_values(x, y, colours.text)
        self._draw_axes(chart, colours.faint)

    def _draw_line(self, x: ArrayLike, y: ArrayLike, colour: str, symbol: str) -> None:
        import pyqtgraph

        pen = pyqtgraph.mkPen(colour, width=2)
        self._plot.plot(x, y, pen=pen, symbol=symbol, symbolBrush=colour, symbolPen=None, symbolSize=9, antialias=True)

    def _write_values(self, x: Iterable[float], y: Iterable[float], colour: str) -> None:
        import pyqtgraph

        for at, value in zip(x, y, strict=True):
            label = pyqtgraph.TextItem(f"{value:,.10g}", colour, anchor=(0.5, 0.9))
            label.setPos(at, value)
            self._plot.addItem(label)

    def _draw_axes(self, chart: Chart, colour: str) -> None:
        import pyqtgraph

        plot = self._plot
        most = max(_CHARACTERS_ACROSS // len(chart.categories), 4)
        bottom = [(place, _shortened(name, most)) for place, name in enumerate(chart.categories)]
        left = [(tick, f"{tick:,.10g}") for tick in chart.ticks]
        for side, ticks in (("bottom", bottom), ("left", left)):
            axis = plot.getAxis(side)
            axis.setTicks([ticks])
            axis.setStyle(tickLength=0, tickTextOffset=5, hideOverlappingLabels=False)
            axis.setPen(pyqtgraph.mkPen(None))
            axis.setTextPen(colour)
        top = chart.ticks[-1]
        plot.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance(f"{top:,.10g}") + 12)
        plot.setRange(xRange=(-0.55, len(chart.categories) - 0.45), yRange=(-0.03 * top, top * 1.14), padding=0)


def _heading(chart: Chart) -> str:
    heading = f"{chart.title} ({chart.y_title.lower()})"
    if chart.x_title:
        heading += f", by {chart.x_title.lower()}"
    return heading


def _series_legend(chart: Chart) -> str:
    if len(chart.series) <= 1:
        return ""
    return legend([(name, chart.colour(i)) for i, name in enumerate(chart.series)])


def _shortened(name: str, most: int) -> str:
    if len(name) <= most:
        return name
    half = most // 2
    return f"{name[:half]}\u2026{name[1 - half :]}"
