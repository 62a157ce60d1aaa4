"""Finding where on the scale the students stand, so that the search can move through them evenly."""

from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.privacy.estimating.counts import NoisyCounts, Seats

_ROUNDS, _MORE_ROUNDS = 5, 3  # a large market can afford more
_PARTS = 4
_WANTED_NOISE = 1 / 25  # of one count, as a part of all students
_LEAST_SHARE, _MOST_SHARE = 0.0005, 0.012  # of each round
_LEAST_CROWD = 2.0  # deviations; a stretch with fewer students is not divided
_EVEN_PART = 0.15  # of the axis, which all stretches share equally, since their counts are noisy


class _Stretches(NamedTuple):
    edges: Floats
    crowds: Floats


class Axes:
    """For each pool, the cutoff that admits about a given part of its applicants."""

    def __init__(self, seats: Seats, stretches: list[_Stretches]) -> None:
        self._seats = seats
        self._marks = []
        for edges, crowds in stretches:
            lengths = (1 - _EVEN_PART) * crowds / max(crowds.sum(), 1) + _EVEN_PART / len(crowds)
            parts = np.append(0, lengths[::-1].cumsum())
            self._marks.append((parts / parts[-1], edges[::-1]))

    def cutoffs(self, part: Floats) -> Floats:
        """A reserve goes through its members in the first half, and through the others in the second."""
        seats = self._seats
        for_members = seats.is_reserved & (part <= 0.5)
        own = np.where(seats.is_reserved, 2 * part - ~for_members, part)
        position = np.empty(len(part))
        for order, marks in enumerate(self._marks):
            position[seats.order == order] = np.interp(own[seats.order == order], *marks)
        return np.where(seats.is_reserved, (for_members + position * seats.stretch) / 2, position)


def survey(counts: NoisyCounts, seats: Seats) -> Axes:
    """Each round divides the crowded stretches of every order's scale, and counts them all again."""
    students = max(seats.n_students, 1)
    share = min(max((counts.noise(1) / (_WANTED_NOISE * students)) ** 2, _LEAST_SHARE), _MOST_SHARE)
    least = _LEAST_CROWD * counts.noise(share)
    stretches = [_Stretches(np.array([0.0, 1.0]), np.array([float(students)])) for _ in seats.bands]
    for done in range(_ROUNDS + _MORE_ROUNDS * (share == _LEAST_SHARE)):
        parts = [
            np.where(own.crowds > least, _PARTS if done else bands, 1)
            for own, bands in zip(stretches, seats.bands, strict=True)
        ]
        edges = [_divided(own.edges, its) for own, its in zip(stretches, parts, strict=True)]
        for order, heard in enumerate(counts.crowds(edges, share)):
            whole = np.repeat(np.arange(len(parts[order])), parts[order])
            # The parts of a stretch must add up to about what it held before.
            lacking = (stretches[order].crowds - np.bincount(whole, heard)) / (parts[order] + 1)
            if not done and len(stretches) > 1:  # how many go by each order was not known
                lacking[:] = 0
            stretches[order] = _Stretches(edges[order], np.maximum(heard + lacking[whole], 0))
    return Axes(seats, stretches)


def _divided(edges: Floats, parts: Longs) -> Floats:
    inner = (np.linspace(low, high, n, endpoint=False) for low, high, n in zip(edges, edges[1:], parts, strict=False))
    return np.append(np.concatenate(list(inner)), 1.0)
