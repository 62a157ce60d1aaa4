"""Where students live and where schools stand, if the roster says."""

import re
from dataclasses import dataclass

import numpy as np

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import Coordinates
from privmatch_desktop.policy.rules import maps_of
from privmatch_desktop.policy.units import Ruler
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.columns import Columns, Pairs
from privmatch_desktop.rules.distance import Map, points_of

_PLAIN_NAMES = (
    {"latitude": "lat|latitude|latitud", "longitude": "lon|lng|long|longitude|longitud"},
    {"x": "x|easting", "y": "y|northing"},
)


@dataclass(frozen=True, eq=False)
class Places:
    coordinates: Coordinates
    homes: Floats
    sites: Floats
    """Both have the two columns in the order of `coordinates`, with NaN for a blank."""
    travelled: Floats
    """From each student's home to her school. NaN if she has no place, or a coordinate is blank."""
    ruler: Ruler
    """Turns those distances, as they were measured, into the unit that they are shown in."""


def places_of(result: Result) -> Places | None:
    """Raises if columns that are plainly coordinates cannot be read as such."""
    coordinates = coordinates_of(result)
    if coordinates is None:
        return None
    columns = result.standing.columns
    if coordinates not in maps_of(result.standing.rules):
        columns = Columns(result.market)  # whose warnings are not the rules'
    homes, sites = points_of(coordinates, columns)
    school = result.matching.school
    placed = np.flatnonzero(school >= 0).astype(np.int32)
    travelled = np.full(len(school), np.nan)
    travelled[placed] = Map(coordinates, columns).distances(Pairs(placed, school[placed]))
    return Places(coordinates, homes, sites, travelled, coordinates.ruler(result.standing.rules.distance_unit))


def readable_places(result: Result) -> tuple[Places | None, str]:
    """The places, or else why the roster's coordinates, if it has any, cannot be used."""
    try:
        return places_of(result), ""
    except InputError as error:
        return None, str(error)


def coordinates_of(result: Result) -> Coordinates | None:
    """None too with several places each, since a student then has no one journey."""
    if result.timetables:
        return None
    return next(iter(maps_of(result.standing.rules)), None) or plain_coordinates(result.market)


def plain_coordinates(market: Market) -> Coordinates | None:
    """Columns of both the students and the schools whose names leave no doubt."""
    of_schools = {header.lower().strip() for header in market.school_details}
    shared = [header for header in market.student_details if header.lower().strip() in of_schools]
    for patterns in _PLAIN_NAMES:
        found = {
            axis: header
            for axis, pattern in patterns.items()
            for header in shared
            if re.fullmatch(pattern, header.lower().strip())
        }
        if len(found) == len(patterns):
            return Coordinates.model_validate(found)
    return None


def is_coordinate(header: str) -> bool:
    patterns = (pattern for pair in _PLAIN_NAMES for pattern in pair.values())
    return any(re.fullmatch(rf"(.*[ _])?({pattern})", header.lower().strip()) for pattern in patterns)
