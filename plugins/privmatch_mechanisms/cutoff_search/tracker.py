"""Steering cutoffs toward a wanted demand, on noisy answers and with no knowledge of the scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import privmatch_desktop as pm
from privmatch_mechanisms.cutoff_search.survey import Axis, Floats

Flags = NDArray[np.bool_]

_STEPS = 12  # queries in a stage
_FIRST_WIDTH, _MOST_WIDTH, _LEAST_WIDTH = 0.05, 0.5, 1e-15
_SWING_IN_NOISES = 2.0
_LEAST_SWING = 6.0  # seats; over fewer, the gaps between single students hide the slope
_MOST_SWING_PART = 0.3  # of a school's size
_CROSS_TALK = 0.15  # the variance that other schools' moves add to a probe, in swings squared
_MOST_SHRINK, _GROWTH = 4.0, 0.7
_CLEAR = 3.0  # deviations beyond which an answer is not put down to noise
_STUCK, _MISS_MEMORY = 4.8, 0.8  # a run of misses on one side, in deviations, and how it fades
_HASTE_GROWTH, _HASTE_DECAY = 2.0, 0.25
_LAST_STEP = 0.4  # the part of a known miss that is corrected by a school's own slope
_SHARED_MISS_WEIGHT = 3.0  # a miss that all schools share is one that their own slopes cannot correct
_STRAY_WIDTHS, _STRAY_MEDIANS = 2.0, 5.0
_LEAST_TO_LIFT = 5  # schools
_EVEN_MEDIANS, _EVEN_WIDTHS = 3.3, 30.0
_RETREAT_STEPS, _RETREAT_FACTOR = 5, 3.0


@dataclass(frozen=True)
class Reading:
    """The demand at some cutoffs, known to within the deviation `noise`."""

    cutoffs: Floats
    demand: Floats
    noise: float


class Tracker:
    """Moves the `steered` schools' cutoffs. Of the rest, those `on_trial` stay at 0 and the others at 1.

    Each school has a width: how far its cutoff must move to change its demand by its swing, a number of
    seats that a probe can tell from noise. Moves are in widths, so the scale of the scores does not matter.
    Its cutoffs are points on `axis`.
    """

    def __init__(
        self, oracle: pm.DemandOracle, public: pm.PublicInputs, axis: Axis, steered: Flags, on_trial: Flags
    ) -> None:
        m, n = public.n_schools, public.n_students
        self.steered, self.on_trial = steered, on_trial
        self.cutoffs: Floats = np.ones(m)
        self.most_swing: Floats = np.maximum(_MOST_SWING_PART * np.clip(public.capacity, n / m, n), 1.0)
        self._oracle, self._axis = oracle, axis
        self._swing = self.most_swing
        self._width: Floats = np.full(m, _FIRST_WIDTH)
        self._missed: Floats = np.zeros(m)
        self._haste: Floats = np.ones(m)
        self._signs = np.random.default_rng(0)  # any fixed pattern does, if no two schools share it

    def whole(self, cutoffs: Floats) -> Floats:
        """These cutoffs from 0 to 1, with those of the schools that are not steered put in place."""
        return np.where(self.steered, cutoffs.clip(0, 1), ~self.on_trial)

    def read(self, cutoffs: Floats, share: float) -> Reading:
        at = self.whole(cutoffs)
        demand = self._oracle.demand(self._axis.at(at), share).astype(np.float64)
        return Reading(at, demand, self._oracle.demand_noise(share))

    def follow(self, aim: Floats, share: float, pace: float) -> Reading:
        """One stage of steps toward `aim`, averaged. Without noise it would cut a miss by e ** `pace`."""
        noise = self._oracle.demand_noise(share)
        gain = pace / _STEPS * self._haste * self._width / self._swing
        most_miss = _CLEAR * np.maximum(self._oracle.demand_noise(share / _STEPS), self._swing)
        # Leave room below 0, or noise would lift a school that wants everyone.
        lowest = -self._width / 2
        cutoffs, demand = np.zeros(len(aim)), np.zeros(len(aim))
        start = self.cutoffs
        for _ in range(_STEPS):
            step = self.read(self.cutoffs, share / _STEPS)
            cutoffs += step.cutoffs
            demand += step.demand
            miss = (step.demand - aim).clip(-most_miss, most_miss)
            self.cutoffs = (self.cutoffs + gain * miss).clip(lowest, 1)
        # Go by the net move, not the answers: a cutoff that leaps back and forth is not stuck.
        self._hurry_the_stuck((self.cutoffs - start) / (gain * _STEPS * max(noise, 1)))
        return Reading(cutoffs / _STEPS, demand / _STEPS, noise)

    def probe(self, share: float, doubt: float) -> None:
        """Mend the widths by moving every cutoff one width each way. `doubt` is their relative variance."""
        noise = self._oracle.demand_noise(share)
        clear_swing = max(_SWING_IN_NOISES * noise, _LEAST_SWING)
        swing = np.minimum(self.most_swing, clear_swing)
        self._scale_widths(swing / self._swing)
        self._swing = swing
        signs = self._signs.choice((-1.0, 1.0), len(swing))
        at = self.cutoffs.clip(0, 1)
        move = signs * self._width
        change = self.read(at - move, share / 2).demand - self.read(at + move, share / 2).demand
        measured = signs * change / (2 * swing) - 1
        variance = (noise / swing) ** 2 + _CROSS_TALK
        trust = doubt / (doubt + variance)
        # A school too small to show its own slope takes after the others.
        bound = 1 + _CLEAR * np.sqrt(variance)
        weight = trust * (self.steered & (at > 0))
        pooled = weight @ measured.clip(-bound, bound) / (weight.sum() + 1)
        too_wide = trust * measured + (1 - trust) * np.sqrt(1 - swing / clear_swing) * pooled
        # A width that reaches from a gap in the scores into a crowd of them is cut at once.
        too_wide = np.where(measured > _CLEAR * np.sqrt(variance), measured, too_wide)
        shrink = np.clip(1 + too_wide, 1, _MOST_SHRINK)
        self._scale_widths(np.exp(_GROWTH * np.clip(-too_wide, 0, 1.5)) / shrink)

    def looks_even(self) -> bool:
        """Whether the widths are alike and the cutoffs lie together. A gap in the scores spoils one or the other."""
        cutoffs = np.sort(self.cutoffs[self.steered])
        per_seat = (self._width / self._swing)[self.steered]
        if not cutoffs.any():
            return False
        alike = per_seat.max() <= _EVEN_MEDIANS * np.median(per_seat)
        return bool(alike and np.diff(cutoffs).max(initial=0) <= _EVEN_WIDTHS * np.median(self._width[self.steered]))

    def retreat(self, start: Reading, seats: float, share: float) -> None:
        """Raise the cutoffs together from `start`, until demand is lower by about `seats` on average.

        A student turned away by one school mostly takes another, so all must rise by much more than each would
        alone. Each gives up the same part of the scale that it admits, which is right for a lottery.
        """
        moving = self.steered & (start.cutoffs > 0) & (start.cutoffs < 1)
        if not moving.any():
            return
        admitted = (1 - start.cutoffs) * moving
        part = 2 * seats * np.median((self._width / self._swing)[moving] / admitted[moving])
        for step in range(_RETREAT_STEPS):
            reading = self.read(start.cutoffs + part * admitted, share / _RETREAT_STEPS)
            reached = (start.demand - reading.demand)[moving].mean() / seats
            part /= np.clip(reached, 1 / _RETREAT_FACTOR, _RETREAT_FACTOR) ** (3 / (3 + step))
        self.cutoffs = self.whole(start.cutoffs + part * admitted)

    def students_passed(self, start: Reading) -> float:
        """About how many of its own students a typical cutoff has passed since `start`."""
        passed = np.abs(self.cutoffs - start.cutoffs) / self._width * self._swing
        moving = self.steered & (start.cutoffs > 0)
        if not moving.any():
            return 0.0
        return float(np.median(passed[moving]))

    def best_guess(self, readings: Sequence[Reading], aim: Floats, lift: float) -> Floats:
        """The cutoffs whose demand is nearest to `aim`, going by all these readings.

        The lowest cutoff is raised by about `lift` seats. Its school takes whom all others refuse, so it gets
        more students at the mean of some cutoffs than it got on average.
        """
        cutoffs, miss = self._blend(readings, aim)
        per_seat = self._width / self._swing
        cutoffs = self.whole(cutoffs + _LAST_STEP * miss * per_seat)
        lowest = cutoffs.argmin()
        if cutoffs[lowest] > 0 and self.steered.sum() >= _LEAST_TO_LIFT:
            return self.whole(np.maximum(cutoffs, cutoffs[lowest] + lift * per_seat[lowest]))
        return cutoffs

    def _blend(self, readings: Sequence[Reading], aim: Floats) -> tuple[Floats, Floats]:
        """The weighted mean of the readings with the least expected squared miss, and its known miss.

        Readings taken before the cutoffs settled get little weight, unless their misses cancel.
        """
        from scipy.optimize import nnls

        cutoffs = np.array([reading.cutoffs for reading in readings])
        misses = np.array([reading.demand for reading in readings]) - aim
        full = self.steered & (cutoffs[-1] > 0)
        if not full.any():
            return cutoffs[-1], misses[-1]
        # Least |A w| with w >= 0 summing to 1 is, up to scale, least |A w|^2 + (sum of w - 1)^2.
        shared = _SHARED_MISS_WEIGHT * misses[:, full].mean(axis=1)
        rows = np.vstack((misses[:, full].T / np.sqrt(full.sum()), shared, np.diag([r.noise for r in readings])))
        rows = np.vstack((rows / np.linalg.norm(rows, axis=0).min(), np.ones(len(readings))))
        weights = nnls(rows, np.arange(len(rows)) == len(rows) - 1, maxiter=100 * len(readings))[0]
        # A school that has since crossed a gap in the scores must not be averaged back into the gap.
        distance = np.abs(cutoffs - cutoffs[-1]) / np.maximum(self._width, np.median(self._width[full]))
        near = distance <= _STRAY_WIDTHS + _STRAY_MEDIANS * np.median(distance[:, full], axis=1, keepdims=True)
        own = (weights[:, None] / weights.sum() + 1e-9) * near
        own /= own.sum(axis=0)
        return (own * cutoffs).sum(axis=0), (own * misses).sum(axis=0)

    def _hurry_the_stuck(self, miss: Floats) -> None:
        """Lengthen a school's steps while it keeps missing on one side, as it does in a gap in the scores."""
        miss = miss.clip(-_CLEAR, _CLEAR) * (self.cutoffs > 0)
        self._missed = np.where(miss * self._missed > 0, _MISS_MEMORY * self._missed, 0) + miss
        haste = self._haste * np.where(np.abs(self._missed) > _STUCK, _HASTE_GROWTH, _HASTE_DECAY)
        self._haste = haste.clip(1, _MOST_WIDTH / self._width)

    def _scale_widths(self, factor: Floats) -> None:
        self._width = (self._width * factor).clip(_LEAST_WIDTH, _MOST_WIDTH)
