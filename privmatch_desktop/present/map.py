"""Homes and schools on a flat map. It shows where children live, so it goes in no document."""

import math
from dataclasses import dataclass

import numpy as np

from privmatch_desktop.base.arrays import Flags, Floats, Longs
from privmatch_desktop.present.charts import COLOURS
from privmatch_desktop.present.drawing import LEGEND, UNLISTED
from privmatch_desktop.present.flows import OUTCOMES, outcome_of
from privmatch_desktop.present.places import Places, places_of
from privmatch_desktop.present.rule_tables import last_distance
from privmatch_desktop.result.criteria import criterion_rows
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import count

_KM_PER_DEGREE = 111.195
_SCHOOL_COLOURS = (
    *("#1F77D0", "#E69F00", "#009E73", "#D6453D", "#9467D6", "#56C4E9"),
    *("#E377C2", "#8FB82A", "#A5683A", "#1B8A99", "#C2185B", "#C9B800"),
)
_STRAY = 3  # a point is left out of the first view if it lies this many widths beyond nearly all the others


@dataclass(frozen=True, eq=False)
class Colouring:
    palette: tuple[str, ...]
    of_homes: Longs
    """Indices into the palette."""
    of_schools: Longs | None
    legend: list[tuple[str, str]]
    """Labels, each with its colour."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class HomeMap:
    """Points are east and north, in the unit that they were measured in, with NaN where a coordinate is blank."""

    result: Result
    places: Places
    homes: Floats
    sites: Floats
    reach: Floats
    """Each school's last distance, or NaN."""
    stretch: Floats
    """How much wider than tall a circle is at each school, since a degree of longitude shrinks towards the poles."""
    reach_means: str
    criteria: dict[int, str]
    """The criterion under which each last distance was offered, where schools have several."""
    corners: Floats
    """The south-west and north-east corners of the first view."""
    by_school: Colouring
    by_choice: Colouring
    caption: str

    def distance_in_words(self, distance: float) -> str:
        return self.places.ruler.in_words(distance)

    def about_student(self, student: int) -> str:
        market, school = self.result.market, int(self.result.matching.school[student])
        name = market.student_names([student])[0]
        if school < 0:
            return f"{name}: no place"
        text = f"{name}: {market.school_names([school])[0]}"
        if not np.isnan(self.places.travelled[student]):
            text += f", {self.distance_in_words(self.places.travelled[student])}"
        return text

    def about_school(self, school: int) -> str:
        market = self.result.market
        seats = count(int(market.capacity[school]), "seat")
        text = f"{market.school_names([school])[0]}: {self.result.matching.enrolled[school]:,} of {seats}"
        if not np.isnan(self.reach[school]):
            text += f"\n{self.reach_means}: {self.distance_in_words(self.reach[school])}"
            if school in self.criteria:
                text += f" ({self.criteria[school]})"
        return text


def home_map(result: Result) -> HomeMap | None:
    """None if the roster has no coordinates."""
    places = places_of(result)
    if places is None:
        return None
    points = np.concatenate((places.homes, places.sites))
    known: Flags = ~np.isnan(points.sum(axis=1))
    if not known.any():
        return None
    points[~known] = np.nan
    stretch = np.ones(len(points))
    if places.coordinates.on_a_sphere:
        points, stretch = _flattened(points, known)
    n = len(places.homes)
    in_view = _together(points, known)
    reach, reach_means, criteria = _reach(result, places)
    return HomeMap(
        result,
        places,
        points[:n],
        points[n:],
        reach,
        stretch[n:],
        reach_means,
        criteria,
        np.array([points[in_view].min(axis=0), points[in_view].max(axis=0)]),
        _by_school(result, points[n:]),
        _by_choice(result),
        _caption(known[:n], known[n:], int((known & ~in_view).sum())),
    )


def round_length(most: float) -> float:
    """For a scale bar: 1, 2 or 5 times a power of ten.

    >>> round_length(7.3), round_length(0.3)
    (5.0, 0.2)
    """
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)


def _flattened(degrees: Floats, known: Flags) -> tuple[Floats, Floats]:
    """In kilometres from the middle, true to scale along the middle latitude."""
    latitude, longitude = degrees.T
    middle_latitude, middle_longitude = np.quantile(degrees[known], 0.5, axis=0, method="lower")
    east = (longitude - middle_longitude + 180) % 360 - 180  # which also holds across the date line
    narrowing = np.cos(np.radians(middle_latitude))
    points = np.column_stack((east * narrowing, latitude - middle_latitude)) * _KM_PER_DEGREE
    return points, narrowing / np.cos(np.radians(latitude)).clip(0.01)


def _together(points: Floats, known: Flags) -> Flags:
    """An address that was not found is often put at 0, 0, which would shrink the rest to a dot."""
    low, high = np.quantile(points[known], (0.05, 0.95), axis=0, method="nearest")
    slack = _STRAY * (high - low).max()
    if not slack:
        return known
    inside = (points >= low - slack) & (points <= high + slack)
    near: Flags = inside[:, 0] & inside[:, 1]
    return near


def _reach(result: Result, places: Places) -> tuple[Floats, str, dict[int, str]]:
    """Where distance decides, that of the last criterion to get an open seat, at schools that turned someone away."""
    standing = result.standing
    reach = np.full(result.market.n_schools, np.nan)
    if not (last_distance(result) and result.goes_by_cutoffs):
        placed = result.matching.school >= 0
        np.fmax.at(reach, result.matching.school[placed], places.travelled[placed])
        return reach, "Furthest home", {}
    rows = criterion_rows(result).drop_nulls("last_distance")
    has_criteria = rows["criterion"].n_unique() > 1
    rows = rows.filter("is_cutoff")
    reach[rows["school"].to_numpy()] = rows["last_distance"].to_numpy() / places.ruler.factor
    reach[standing.wishes == 0] = np.nan
    criteria = dict(rows.select("school", "criterion").iter_rows()) if has_criteria else {}
    return reach, "Last distance offered", criteria


def _by_choice(result: Result) -> Colouring:
    outcome = outcome_of(result)
    labels = LEGEND | UNLISTED
    used = np.bincount(outcome, minlength=len(OUTCOMES)).tolist()
    legend = [(labels[colour], COLOURS[colour]) for colour, n in zip(OUTCOMES, used, strict=True) if n]
    return Colouring(tuple(COLOURS[colour] for colour in OUTCOMES), outcome, None, legend)


def _by_school(result: Result, sites: Floats) -> Colouring:
    palette = (*_SCHOOL_COLOURS, COLOURS["none"])
    colour = np.arange(len(sites)) % len(_SCHOOL_COLOURS)
    legend, note = [], ""
    if len(sites) <= len(_SCHOOL_COLOURS):
        legend = list(zip(result.market.school_names(colour), palette, strict=False))
    else:
        _tell_neighbours_apart(colour, sites)
        note = "Each home has its school's colour, and schools far apart share one."
    if result.matching.placed < result.market.n_students:
        legend.append((LEGEND["none"], COLOURS["none"]))
    of_homes = np.append(colour, len(_SCHOOL_COLOURS))[result.matching.school]
    return Colouring(palette, of_homes, colour, legend, note)


def _tell_neighbours_apart(colour: Longs, sites: Floats) -> None:
    """Each school in turn takes the colour whose nearest use is furthest away."""
    from scipy.spatial import KDTree

    known = np.flatnonzero(~np.isnan(sites[:, 0]))
    if len(known) < 2:
        return
    _, nearest = KDTree(sites[known]).query(sites[known], min(3 * len(_SCHOOL_COLOURS), len(known)))
    for school, neighbours in zip(known.tolist(), known[nearest], strict=True):
        near = list(dict.fromkeys(colour[neighbours[neighbours < school]].tolist()))
        unused = [each for each in range(len(_SCHOOL_COLOURS)) if each not in near]
        colour[school] = unused[school % len(unused)] if unused else near[-1]


def _caption(homes_known: Flags, sites_known: Flags, strays: int) -> str:
    parts = [f"{count(int(homes_known.sum()), 'home')} and {count(int(sites_known.sum()), 'school')}."]
    sides = ((homes_known, "student"), (sites_known, "school"))
    missing = [count(int((~known).sum()), noun) for known, noun in sides if not known.all()]
    if missing:
        parts.append(f"Not shown, for lack of coordinates: {' and '.join(missing)}.")
    if strays:
        parts.append(f"{count(strays, 'lies', 'lie')} far outside this view: check the coordinates.")
    return "\n".join([*parts, "Confidential: this shows where students live."])
