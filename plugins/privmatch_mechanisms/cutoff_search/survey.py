"""Finding where on the scale the students stand, for markets in which they crowd together between empty stretches."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import privmatch_desktop as pm

Floats = NDArray[np.float64]

_QUESTIONS = 80
_OPEN_ONE_IN, _LEAST_OPEN = 5, 3  # with all open, each student would show only her best position
_WANTED_NOISE, _MOST_NOISE = 1 / 120, 1 / 30  # of one count, as a part of all students
_LEAST_SHARE, _MOST_SHARE = 0.0007, 0.07
_LEAST_CROWD = 2.5  # deviations; a stretch with fewer students is not halved
_EVEN_PART = 0.3  # of the axis, which all stretches share equally, since their counts are noisy


class Axis(NamedTuple):
    """What the search moves along, from 0 to 1: a stretching of the scale, with the cutoff at each of its marks."""

    marks: Floats
    cutoffs: Floats

    def at(self, points: Floats) -> Floats:
        return np.interp(points, self.marks, self.cutoffs)


PLAIN = Axis(np.array([0.0, 1.0]), np.array([0.0, 1.0]))


def survey_share(public: pm.PublicInputs, mu: float) -> float:
    """The most that a survey spends. 0 if the market needs none, or is too small for one to show anything."""
    if not (public.lumpy and public.n_students and public.capacity.any()):
        return 0
    noise = math.sqrt(2 * _QUESTIONS * len(_sample(public))) / mu / public.n_students  # at a share of 1
    if noise / math.sqrt(_MOST_SHARE) > _MOST_NOISE:
        return 0
    return min(max((noise / _WANTED_NOISE) ** 2, _LEAST_SHARE), _MOST_SHARE)


def survey(oracle: pm.DemandOracle, public: pm.PublicInputs, mu: float) -> Axis:
    """An axis along which the students stand about evenly.

    It counts the students above one cutoff at a sample of schools, and keeps halving the most crowded stretch.
    """
    from scipy.optimize import isotonic_regression

    sample, share = _sample(public), survey_share(public, mu) / _QUESTIONS
    noise = oracle.demand_noise(share) * math.sqrt(len(sample))

    def students_above(cutoff: float) -> float:
        cutoffs = np.ones(public.n_schools)
        cutoffs[sample] = cutoff
        return float(oracle.demand(cutoffs, share)[sample].sum())

    cutoffs, above = [0.0, 1.0], [students_above(0), 0.0]
    while True:
        crowds = -np.diff(isotonic_regression(above, increasing=False).x)
        fullest = int(crowds.argmax())
        if len(cutoffs) > _QUESTIONS or crowds[fullest] < _LEAST_CROWD * noise:
            break
        middle = (cutoffs[fullest] + cutoffs[fullest + 1]) / 2
        cutoffs.insert(fullest + 1, middle)
        above.insert(fullest + 1, students_above(middle))
    lengths = (1 - _EVEN_PART) * crowds / max(crowds.sum(), 1) + _EVEN_PART / len(crowds)
    marks = np.append(0, lengths.cumsum())
    return Axis(marks / marks[-1], np.array(cutoffs))


def _sample(public: pm.PublicInputs) -> NDArray[np.intp]:
    with_seats = np.random.default_rng(0).permutation(np.flatnonzero(public.capacity))
    return with_seats[: max(len(with_seats) // _OPEN_ONE_IN, _LEAST_OPEN)]
