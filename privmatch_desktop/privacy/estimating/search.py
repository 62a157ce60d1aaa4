"""Steering each cutoff to where noisy demand meets the seats. See docs/cutoff-search.md#estimates."""

from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.privacy.estimating.counts import NoisyCounts, Seats
from privmatch_desktop.privacy.estimating.survey import survey

_READINGS, _ROUGH_READINGS = 64, 24
_FIRST_SHARE, _USUAL_SEATS = 0.003, 100  # a larger pool shows through more noise
_FIRST_PART, _LEAST_PART = 0.5, 1e-9
_LONGEST_STEP = 1.5  # a factor
_OVERSHOOT = 0.5  # keeps the readings around the estimate, so that a wrong slope matters little
_FITS = 3  # after each reading
_SLOPE_DOUBT, _FLATTEST = 0.35, 0.2  # as parts of the slope from a closed pool
_BEND, _CROSS_TALK = 0.5, 0.5  # the error of a reading, for each seat that it is off, and that the others are
_PASSED_ON = 0.9  # the part of the students whom one pool turns away that go to another
_NINE_IN_TEN = 1.645 * 1.18  # deviations; the second factor is measured
_SHARED_MISS, _NEAR_BALANCE = 0.5, 4


class Found(NamedTuple):
    """For each pool."""

    cutoffs: Floats
    within: Longs
    """The applicants between it and the true cutoff are at most so many, about 9 times in 10."""


class _Lines(NamedTuple):
    """For each pool, demand as a straight line in the part of its applicants that it admits."""

    part: Floats
    """Where the line meets its seats."""
    slope: Floats
    error: Floats
    centre: Floats
    """Of the readings that count."""


def search(counts: NoisyCounts, seats: Seats, progress: Progress) -> Found:
    """Spends the whole budget. It sees only noisy counts and public inputs, so nothing here bears on privacy."""
    has_seats = seats.capacity > 0
    capacity = seats.capacity[has_seats].astype(np.float64)
    axes = survey(counts, seats)

    def cutoffs_at(part: Floats) -> Floats:
        everywhere = np.zeros(len(has_seats))
        everywhere[has_seats] = part
        return np.where(has_seats, axes.cutoffs(everywhere), 1.0)

    part = _FIRST_PART / (1.0 + seats.is_reserved[has_seats])
    lines = _Lines(part, capacity / part, np.zeros(len(part)), part)
    shares = _shares(float(counts.budget_left), capacity)
    tried, excess = np.empty((2, _READINGS, len(part)))
    noise = np.array([counts.noise(share) for share in shares])
    for done, share in enumerate(shares, 1):
        progress(done / _READINGS, "Estimating the cutoffs")
        heard = counts.demand(cutoffs_at(part), share)
        # With those who have no place, the counts must add up to the students.
        demand = heard[:-1] + (seats.n_students - heard.sum()) / len(heard)
        tried[done - 1], excess[done - 1] = part, demand[has_seats] - capacity
        for _ in range(_FITS):
            lines = _fitted(lines, capacity, tried[:done], excess[:done], noise[:done])
        part = _within_a_step(lines.part + _OVERSHOOT * (lines.part - lines.centre), lines.part)
    within = np.zeros(len(has_seats), np.int64)
    within[has_seats] = _likely_miss(lines, capacity, seats.n_students)
    return Found(cutoffs_at(lines.part), within)


def _shares(budget: float, capacity: Floats) -> list[float]:
    """The first readings are cheap, since they are far from the mark."""
    first = _FIRST_SHARE * np.clip(_USUAL_SEATS / np.median(capacity), 0.001, 1)
    shares = np.full(_READINGS, 1 / _READINGS)
    shares[:_ROUGH_READINGS] = np.geomspace(first, 1 / _READINGS, _ROUGH_READINGS, endpoint=False)
    return list((shares * budget * (1 - 1e-12) / shares.sum()).tolist())


def _fitted(lines: _Lines, capacity: Floats, tried: Floats, excess: Floats, noise: Floats) -> _Lines:
    """Weighted least squares, with a row for each reading. One that was far from the present lines counts little."""
    seats_off = lines.slope * (tried - lines.part)
    taken_by_others = _PASSED_ON * seats_off.sum(axis=1, keepdims=True) * capacity / capacity.sum()
    others_off = (seats_off**2).mean(axis=1, keepdims=True)
    weight = 1 / (noise[:, None] ** 2 + (_BEND * seats_off) ** 2 + _CROSS_TALK**2 * others_off + taken_by_others**2)
    excess = excess + taken_by_others
    centre, mean_excess = (np.average(values, axis=0, weights=weight) for values in (tried, excess))
    from_closed = capacity / lines.part
    belief = 1 / (_SLOPE_DOUBT * from_closed) ** 2
    slope = (weight * (tried - centre) * (excess - mean_excess)).sum(axis=0) + belief * from_closed
    slope = np.maximum(slope / ((weight * (tried - centre) ** 2).sum(axis=0) + belief), _FLATTEST * from_closed)
    return _Lines(_within_a_step(centre - mean_excess / slope, lines.part), slope, weight.sum(axis=0) ** -0.5, centre)


def _within_a_step(wanted: Floats, part: Floats) -> Floats:
    nearer: Floats = wanted.clip(part / _LONGEST_STEP, part * _LONGEST_STEP)
    return nearer.clip(_LEAST_PART, 1)


def _likely_miss(lines: _Lines, capacity: Floats, n_students: int) -> Longs:
    """Where the full pools have seats for nearly everyone, a few students more or less move all the cutoffs far."""
    left_out = max(n_students - capacity[lines.part < 1].sum(), 0)
    shared = _SHARED_MISS * capacity * lines.error / (left_out + _NEAR_BALANCE * lines.error)
    return np.ceil(_NINE_IN_TEN * np.hypot(lines.error, shared)).clip(max=n_students).astype(np.int64)
