"""A chart on the screen."""

import html
from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from privmatch_desktop.present.charts import Chart
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.widgets.basic import Label, column, growing, row

_CHARACTERS_ACROSS = 78


def legend(entries: list[tuple[str, str]]) -> str:
    """Rich text for labels, each beside its colour."""
    return " &nbsp; ".join(
        f'<span style="color:{colour}">&#9632;</span>&nbsp;{html.escape(label)}' for label, colour in entries
    )


class ChartView(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._title, self._legend = Label(role="heading", wrap=False), Label(role="faint", wrap=False)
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

        self.chart, colours, plot = chart, theme.current(), self._plot
        several, places = len(chart.series) > 1, np.arange(len(chart.categories))
        self._title.setText(
            f"{chart.title} ({chart.y_title.lower()})" + (f", by {chart.x_title.lower()}" if chart.x_title else "")
        )
        self._legend.setText(
            legend([(name, chart.colour(i)) for i, name in enumerate(chart.series)]) if several else ""
        )
        self.setAccessibleName(chart.title)
        plot.clear()
        for tick in chart.ticks:
            plot.addItem(pyqtgraph.InfiniteLine(tick, angle=0, pen=colours.rule))
        for i, (name, values) in enumerate(chart.series.items()):
            x, y, colour = places + chart.offset(i), np.array(values, dtype=float), chart.colour(i)
            if chart.kind == "lines":
                plot.plot(
                    x,
                    y,
                    pen=pyqtgraph.mkPen(colour, width=2),
                    symbol="osd"[i % 3],
                    symbolBrush=colour,
                    symbolPen=None,
                    symbolSize=9,
                    antialias=True,
                )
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
            for at, value in zip(x, y, strict=True) if not several else ():
                label = pyqtgraph.TextItem(f"{value:,.10g}", colours.text, anchor=(0.5, 0.9))
                label.setPos(at, value)
                plot.addItem(label)
        most = max(_CHARACTERS_ACROSS // len(places), 4)
        names = [
            name if len(name) <= most else f"{name[: most // 2]}\u2026{name[1 - most // 2 :]}"
            for name in chart.categories
        ]
        for side, ticks in (
            ("bottom", list(enumerate(names))),
            ("left", [(tick, f"{tick:,.10g}") for tick in chart.ticks]),
        ):
            axis = plot.getAxis(side)
            axis.setTicks([ticks])
            axis.setStyle(tickLength=0, tickTextOffset=5, hideOverlappingLabels=False)
            axis.setPen(pyqtgraph.mkPen(None))
            axis.setTextPen(colours.faint)
        plot.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance(f"{chart.ticks[-1]:,.10g}") + 12)
        plot.setRange(
            xRange=(-0.55, len(places) - 0.45), yRange=(-0.03 * chart.ticks[-1], chart.ticks[-1] * 1.14), padding=0
        )
