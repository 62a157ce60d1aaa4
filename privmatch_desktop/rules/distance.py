"""The straight line from home to school."""

import math

import numpy as np

from privmatch_desktop.base.arrays import Floats, Ints
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.policy.model import Coordinates
from privmatch_desktop.rules.columns import Columns, Pairs

_EARTH_RADIUS = 6371.0088  # km, the mean radius of WGS 84
_MILLIMETRE = 1e-6
_PLANE_DIGITS = 8
_FAR, _TRIED = 100, 2000  # km; applications


class Map:
    """Distances are in kilometres on the sphere, and in the columns' own unit on the plane."""

    def __init__(self, coordinates: Coordinates, columns: Columns) -> None:
        self._on_a_sphere = coordinates.on_a_sphere
        homes, sites = points_of(coordinates, columns)
        self.precision = _MILLIMETRE
        """Distances closer than this are equal."""
        if self._on_a_sphere:
            _refuse_swapped(coordinates, columns, homes, sites)
            homes, sites = _unit_vectors(homes), _unit_vectors(sites)
        else:
            places = np.concatenate((homes, sites))
            extent = np.nanmax(places, axis=0, initial=-np.inf) - np.nanmin(places, axis=0, initial=np.inf)
            self.precision = 10.0 ** (math.floor(math.log10(max(*extent, 1e-9))) - _PLANE_DIGITS)
            homes, sites = (np.column_stack((points, np.zeros(len(points)))) for points in (homes, sites))
        self._homes = homes
        self._sites = sites

    def distances(self, pairs: Pairs) -> Floats:
        """NaN where a coordinate is blank."""
        found = np.empty(len(pairs.school))
        _measure(self._homes, self._sites, pairs.student, pairs.school, self._on_a_sphere, found)
        return found


def points_of(coordinates: Coordinates, columns: Columns) -> tuple[Floats, Floats]:
    """The homes and the schools, with NaN for a blank."""
    homes = np.column_stack([columns.numbers(columns.students(name)) for name in coordinates.columns])
    sites = np.column_stack([columns.numbers(columns.its(name)) for name in coordinates.columns])
    return homes, sites


def from_the_middle(coordinates: Coordinates, columns: Columns) -> Floats:
    """How far each home, and then each school, is from the median of them all."""
    points = np.concatenate(points_of(coordinates, columns))
    known = points[~np.isnan(points).any(axis=1)]
    if not len(known):
        return np.full(len(points), np.nan)
    middle = np.median(known, axis=0, keepdims=True)
    if not coordinates.on_a_sphere:
        return np.asarray(np.linalg.norm(points - middle, axis=1))
    chord = np.linalg.norm(_unit_vectors(points) - _unit_vectors(middle), axis=1)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1)))


def _unit_vectors(degrees: Floats) -> Floats:
    latitude, longitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.column_stack((across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)))


def _refuse_swapped(coordinates: Coordinates, columns: Columns, homes: Floats, sites: Floats) -> None:
    latitude, longitude = coordinates.columns
    swapped = f"'{latitude}' and '{longitude}' look swapped"
    if latitude.lower().startswith(("lon", "lng")) and longitude.lower().startswith("lat"):
        raise InputError(f"In the rules, {swapped}: latitude is '{latitude}'. Exchange them.")
    for points, find in ((homes, columns.students), (sites, columns.its)):
        for values, name, most in zip(points.T, coordinates.columns, (90, 360), strict=True):
            if (np.abs(values) > most).any():
                step = "Latitude and longitude may be swapped. For metres on a grid, use x and y."
                columns.refuse(find(name), np.abs(values) > most, f"these are beyond {most} degrees", step)
    student, school = columns.market.student[:_TRIED], columns.market.school[:_TRIED]
    as_given, exchanged = np.empty((2, len(school)))
    _measure(
        _unit_vectors(homes[student]),
        _unit_vectors(sites),
        np.arange(len(student), dtype=np.int32),
        school,
        True,
        as_given,
    )
    _measure(
        _unit_vectors(homes[student, ::-1]),
        _unit_vectors(sites),
        np.arange(len(student), dtype=np.int32),
        school,
        True,
        exchanged,
    )
    nearer = (as_given > _FAR) & (as_given > 10 * exchanged)
    if nearer.sum() > len(nearer) / 2:
        raise InputError(
            f"{swapped} in the students' table or in the schools': homes are about {np.median(as_given[nearer]):,.0f} "
            f"km from the schools applied to, and would be {np.median(exchanged[nearer]):,.0f} km. Exchange them."
        )
    if nearer.any():
        who = columns.market.students[student[nearer.argmax()]]
        columns.warn(f"{swapped} for some students, such as {who}, or for a school that they chose. Check them.")


@kernel
def _measure(homes: Floats, sites: Floats, student: Ints, school: Ints, on_a_sphere: bool, found: Floats) -> None:
    for a in range(len(found)):
        i, j = np.uint32(student[a]), np.uint32(school[a])
        x, y, z = homes[i, 0] - sites[j, 0], homes[i, 1] - sites[j, 1], homes[i, 2] - sites[j, 2]
        line = np.sqrt(x * x + y * y + z * z)
        if on_a_sphere and not np.isnan(line):
            line = 2 * _EARTH_RADIUS * np.arcsin(min(line / 2, 1.0))
        found[a] = line
