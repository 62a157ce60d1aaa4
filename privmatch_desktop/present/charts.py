"""Charts as data. The window, the workbook and the page each draw them their own way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import ordinal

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
        if self.bar_colours:
            return COLOURS[self.bar_colours[category]]
        return COLOURS[SERIES[series % len(SERIES)]]

    @property
    def bar_width(self) -> float:
        """As a share of the distance between categories."""
        return 0.72 / len(self.series)

    def offset(self, series: int) -> float:
        """How far a series stands from the middle of its category, so that bars stand side by side."""
        if self.kind != "bars":
            return 0
        middle = (len(self.series) - 1) / 2
        return (series - middle) * self.bar_width

    @property
    def ticks(self) -> list[float]:
        """Round values for the vertical axis, from 0 to the first that is above everything drawn."""
        rows = list(self.series.values())
        if self.spreads:
            rows += [high for _, high in self.spreads.values()]
        values = [float(value) for row in rows for value in row if not math.isnan(value)]
        top = max(values, default=0) or 1.0
        round_steps = (digit * 10**power for power in range(12) for digit in (1, 2, 5))
        step = next(step for step in round_steps if top <= 5 * step)
        return [float(step * i) for i in range(math.ceil(top / step) + 1)]


def choice_colour(choice: int, placed: bool = False) -> str:
    if placed and not choice:
        return "other"
    if not choice:
        return "none"
    return f"choice {min(choice, 4)}"


def choice_colours(bars: int) -> list[str]:
    """For a bar for each of the first choices, and a last one for no place."""
    return [choice_colour(choice) for choice in (*range(1, bars + 1), 0)]


def choices_received(results: Sequence[Result], names: Sequence[str] = ("Students",)) -> Chart:
    last = max(int(result.standing.seats.choice.max(initial=1)) for result in results)
    bars = min(max(last, 2), _MOST_BARS)
    labels = [ordinal(choice) for choice in range(1, bars + 1)]
    if last > bars:
        labels[-1] += "+"
    off_list = any(
        np.count_nonzero(result.standing.seats.choice) < result.matching.enrolled.sum() for result in results
    )
    labels += ["Off list"] * off_list
    series: dict[str, Sequence[float]] = {}
    for name, result in zip(names, results, strict=True):
        counts = np.bincount(np.minimum(result.standing.seats.choice, bars), minlength=bars + 1)
        unplaced = result.market.n_students - result.matching.placed
        gaps = int(result.timetables.gaps.sum()) if result.timetables else unplaced
        series[name] = [*counts[1:].tolist(), *[int(counts[0]) - unplaced] * off_list, gaps]
    colours = []
    if len(results) == 1:
        colours = choice_colours(bars)
        colours[-1:-1] = ["other"] * off_list
    none, unit = ("Gaps", "Places") if any(result.timetables for result in results) else ("None", "Students")
    if list(series) == ["Students"]:
        series = {unit: series["Students"]}
    return Chart("Choice received", "bars", [*labels, none], series, y_title=unit, bar_colours=colours)


def school_fill(result: Result) -> Chart:
    seats = result.market.capacity
    share = result.matching.enrolled[seats > 0] / seats[seats > 0]
    labels = ["Empty", "Under 50%", "50 to 89%", "90 to 99%", "Full", "Overfull"]
    band = (share > 0).astype(int) + (share >= 0.5) + (share >= 0.9) + (share >= 1) + (share > 1)
    counts = np.bincount(band, minlength=len(labels)).tolist()
    shown = len(labels)
    if not counts[-1]:  # no school is overfull
        shown -= 1
    colours = ["none", "choice 2", "choice 2", "choice 2", "choice 1", "blocking"]
    return Chart(
        "Share of seats filled",
        "bars",
        labels[:shown],
        {"Schools": counts[:shown]},
        y_title="Schools",
        bar_colours=colours[:shown],
    )
