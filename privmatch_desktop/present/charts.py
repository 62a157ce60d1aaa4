"""Charts as data. The window, the workbook and the page each draw them their own way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from privmatch_desktop.result.result import Result
from privmatch_desktop.words import ordinal

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = {
    "choice 1": "#0072B2",
    "choice 2": "#56B4E9",
    "choice 3": "#009E73",
    "choice 4": "#E69F00",
    "other": "#CC79A7",
    "blocking": "#D55E00",
    "none": "#9AA0A6",
}
SERIES = ("choice 1", "choice 4", "choice 3", "other", "choice 2", "none")
_MOST_BARS = 8


@dataclass(frozen=True)
class Chart:
    title: str
    kind: Literal["bars", "lines"]
    categories: Sequence[str]
    series: dict[str, Sequence[float]]
    """NaN where there is no value."""
    x_title: str = ""
    y_title: str = ""
    bar_colours: Sequence[str] = ()
    """For a single series of bars: a key of COLOURS for each."""
    spreads: dict[str, tuple[Sequence[float], Sequence[float]]] | None = None
    """The low and high ends of an interval around each value."""

    def colour(self, series: int, category: int = 0) -> str:
        return COLOURS[self.bar_colours[category] if self.bar_colours else SERIES[series % len(SERIES)]]

    @property
    def bar_width(self) -> float:
        """As a share of the distance between categories."""
        return 0.72 / len(self.series)

    def offset(self, series: int) -> float:
        return (series - (len(self.series) - 1) / 2) * self.bar_width if self.kind == "bars" else 0

    @property
    def ticks(self) -> list[float]:
        """Round values for the vertical axis, from 0 to the first that is above everything drawn."""
        values = [*self.series.values(), *(high for _, high in (self.spreads or {}).values())]
        top = max((float(v) for row in values for v in row if v == v), default=0) or 1.0
        step = next(s * 10**power for power in range(12) for s in (1, 2, 5) if top <= 5 * s * 10**power)
        return [float(step * i) for i in range(math.ceil(top / step) + 1)]


def choice_colour(choice: int) -> str:
    return f"choice {min(choice, 4)}" if choice else "none"


def choices_received(results: Sequence[Result], names: Sequence[str] = ("Students",)) -> Chart:
    last = max(int(result.matching.choice.max(initial=1)) for result in results)
    bars = min(max(last, 2), _MOST_BARS)
    labels = [ordinal(i) + ("+" if i == bars < last else "") for i in range(1, bars + 1)]
    series: dict[str, Sequence[float]] = {}
    for name, result in zip(names, results, strict=True):
        counts = np.bincount(np.minimum(result.matching.choice, bars), minlength=bars + 1)
        series[name] = [*counts[1:].tolist(), int(counts[0])]
    colours = [choice_colour(i) for i in (*range(1, bars + 1), 0)] if len(results) == 1 else []
    return Chart("Choice received", "bars", [*labels, "None"], series, y_title="Students", bar_colours=colours)


def school_fill(result: Result) -> Chart:
    seats = result.market.capacity
    share = result.matching.enrolled[seats > 0] / seats[seats > 0]
    labels = ["Empty", "Under 50%", "50 to 89%", "90 to 99%", "Full", "Overfull"]
    band = (share > 0).astype(int) + (share >= 0.5) + (share >= 0.9) + (share >= 1) + (share > 1)
    counts = np.bincount(band, minlength=len(labels)).tolist()
    shown = len(labels) if counts[-1] else len(labels) - 1
    colours = ["none", "choice 2", "choice 2", "choice 2", "choice 1", "blocking"]
    return Chart(
        "Share of seats filled",
        "bars",
        labels[:shown],
        {"Schools": counts[:shown]},
        "",
        "Schools",
        colours[:shown],
    )
