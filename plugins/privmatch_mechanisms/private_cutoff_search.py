"""Search for cutoffs on noisy demand, then have the oracle certify them. See docs/cutoff-search.md."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

import privmatch_desktop as pm
from privmatch_mechanisms import search_margins as margins
from privmatch_mechanisms.search_tracker import Floats, Reading, Tracker

_WARM_UP_PACE, _WARM_UP_DOUBT = 3.5, 0.25
# A warm-up stage moves the cutoffs past many applications, so a large market gets fewer of them.
_WARM_UP_STAGES, _WARM_UP_STUDENTS = (24, 12), (100_000, 300_000)
_WARM_UP_PROBE_PART = 0.35
_WARM_UP_ROOM = 0.7  # further seats left empty, in deviations of a stage's noise
_MAIN_STAGES, _MAIN_PACE, _MAIN_DOUBT = 16, 1.8, 0.1
_MAIN_SLOWING = 0.1  # a stage; averages of cutoffs that wander less are truer
_PROBE_EVERY = 4
_SCREEN_SHARE = 0.02
_TRIAL_CAUTION = 1.0
_PLAINLY = 2.0  # deviations
_RETRY_STAGES, _RETRY_PACE, _RETRY_CAUTION = 22, 0.5, 2.2
_RETRY_SEARCH_PART, _RETREAT_PART = 0.3, 0.3
_LAST_CAUTION = 5.5  # after this try every school closes
_RETRY_ERROR = 1.5  # a retry has no time to settle, so it misses by more than its noise
_RETRY_LEAST_AIM = 0.3  # of the target, because no cutoff is the right one for a demand of 0
# For each retry: its check's part of the budget and of the risk left, and the least weight of its search.
_RETRIES = ((0.8, Fraction(3, 4), 0.35), (1.0, Fraction(1), 1.0))
_MEAN_OVER_FIRST_MARGIN = 1.05  # measured; mostly the retries


class PrivateCutoffSearch(pm.PrivateMechanism[pm.PrivateOptions]):
    name = "private-cutoff-search"
    title = "Private cutoff search"
    description = """The private mechanism to use. It adjusts all cutoffs on noisy counts, and gives out only
        cutoffs that pass a noisy safety check. Expect empty-seat pairs only, from the seats held back. It has
        no worst-case bound on empty seats, so look at the alpha achieved."""
    promises = (pm.Promise.FEASIBLE, pm.Promise.NO_FILLED_SEAT_PAIRS, pm.Promise.SCHOOL_DOMINANT)

    def seats_held_back(self, public: pm.PublicInputs, options: pm.PrivateOptions) -> float:
        return _MEAN_OVER_FIRST_MARGIN * _first_try(public, _mu(options), options.beta)[1]

    def cutoffs(self, curator: pm.Curator, options: pm.PrivateOptions, progress: pm.Progress) -> ArrayLike:
        return _Search(curator.oracle(), curator.public, options, progress).run()


def _mu(options: pm.PrivateOptions) -> float:
    mu = pm.PrivacyCost(options.epsilon, options.delta, options.beta).mu
    assert mu is not None
    return mu


def _first_try(public: pm.PublicInputs, mu: float, beta: float) -> tuple[margins.FirstTry, float]:
    """The plan, and its margin if every school that is large enough to be steered is full."""
    plan = margins.plan_first_try(mu, beta, 1, 0)
    large = public.capacity[public.capacity > plan.margin(1)]
    if len(large):
        plan = margins.plan_first_try(mu, beta, len(large), float(np.median(large)))
    return plan, plan.margin(len(large))


class _Search:
    """One run. It aims each school at its capacity less one margin that all share."""

    def __init__(
        self,
        oracle: pm.DemandOracle,
        public: pm.PublicInputs,
        options: pm.PrivateOptions,
        progress: pm.Progress,
    ) -> None:
        self._oracle, self._progress, self._mu, self._beta = oracle, progress, _mu(options), options.beta
        self._n_students, self._capacity = public.n_students, public.capacity.astype(np.float64)
        self._plan, self._margin = _first_try(public, self._mu, self._beta)
        # The most applicants with whom a school that admits them all is likely to pass the check.
        self._room = self._capacity - self._plan.check.margin(0, _TRIAL_CAUTION)
        roomy = self._room > self._n_students
        self._tracker = Tracker(oracle, public, (self._capacity > self._margin) & ~roomy, on_trial=roomy)
        self._full_schools = int(self._tracker.steered.sum())
        self._safer = self._tracker.cutoffs

    @property
    def _target(self) -> Floats:
        return self._capacity - self._margin

    def run(self) -> Floats:
        tracker, check, risk = self._tracker, self._plan.check, Fraction(margins.FIRST_TRY_RISK)
        if tracker.steered.any():
            self._warm_up()
        share = self._plan.search_share - self._screen_small_schools()
        if not (tracker.steered | tracker.on_trial).any():
            return np.ones(len(self._capacity))
        candidate = self._settle(share)
        for retry in (*_RETRIES, None):
            if (candidate == 1).all():
                break
            self._progress(0.9, "Checking the cutoffs")
            passed, excess = self._oracle.certify(candidate, min(Fraction(check.share), self._oracle.budget_left), risk)
            if passed:
                return candidate
            if retry:
                check_part, risk_part, least_weight = retry
                # A check that failed has more likely read high than low.
                overshoot = max(self._margin + excess - check.noise, 1)
                left, risk = float(self._oracle.budget_left), self._oracle.risk_left * risk_part
                share = left * _RETRY_SEARCH_PART
                check = margins.plan_check(self._mu, float(risk) * self._beta, (left - share) * check_part)
                candidate = self._back_off(candidate, overshoot, share, check, least_weight)
        return np.ones(len(self._capacity))

    def _warm_up(self) -> None:
        """Find the cutoffs and their widths roughly, in stages that start cheap and grow ever more exact."""
        tracker, noise = self._tracker, self._oracle.demand_noise
        total, pace = self._plan.warm_up_share, self._plan.pace * _WARM_UP_PACE
        size = float(np.median(tracker.most_swing[tracker.steered]))
        first = np.clip((_PLAINLY * noise(1) / size) ** 2, 1e-6, total / 60)
        stages = round(np.interp(self._n_students, _WARM_UP_STUDENTS, _WARM_UP_STAGES))
        shares = np.geomspace(first, total / 5, stages)
        shares *= total / shares.sum()
        path = []
        for stage, share in enumerate(shares.tolist()):
            self._progress(0.6 * stage / stages, "Finding the cutoffs roughly")
            # Come from the safe side: below the right cutoffs demand may be flat, and hide the way back.
            # A small school aims higher instead, or noise would lose it above the best score.
            room = _WARM_UP_ROOM * (noise(share) - noise(shares[-1]))
            aim = np.maximum(self._target - room, np.minimum(self._capacity / 2, self._target + room))
            path.append(tracker.follow(aim, share * (1 - _WARM_UP_PROBE_PART), pace).cutoffs)
            tracker.probe(share * _WARM_UP_PROBE_PART, _WARM_UP_DOUBT)
        # These stages are settled, and still well on the safe side.
        self._safer = np.mean(path[stages // 2 : stages * 4 // 5], axis=0)

    def _screen_small_schools(self) -> float:
        """Put on trial the schools too small to steer that may have room for all. Returns the share spent."""
        tracker, room = self._tracker, self._room
        tracker.on_trial = ~tracker.steered & (room > 0)
        if not tracker.on_trial.any():
            return 0
        reading = tracker.read(tracker.cutoffs, _SCREEN_SHARE)
        tracker.on_trial &= np.minimum(reading.demand - _PLAINLY * reading.noise, self._n_students) < room
        return _SCREEN_SHARE

    def _settle(self, share: float) -> Floats:
        """The main search, and its candidate."""
        tracker, readings = self._tracker, []
        for stage in range(_MAIN_STAGES):
            self._progress(0.6 + 0.3 * stage / _MAIN_STAGES, "Refining the cutoffs")
            if stage % _PROBE_EVERY == 1:
                tracker.probe(_PROBE_EVERY * share * margins.PROBE_PART / _MAIN_STAGES, _MAIN_DOUBT)
            readings.append(
                tracker.follow(
                    self._target,
                    share * (1 - margins.PROBE_PART) / _MAIN_STAGES,
                    self._plan.pace * _MAIN_PACE / (1 + _MAIN_SLOWING * stage),
                )
            )
            demand = np.mean([reading.demand for reading in readings], axis=0)
            noise = readings[0].noise / math.sqrt(len(readings))
            tracker.on_trial &= np.minimum(demand - _PLAINLY * noise, self._n_students) < self._room
            # A school that is plainly short of applicants cannot fail the check, so it needs no margin.
            full = (tracker.cutoffs > 0) | (demand > self._target - _PLAINLY * noise)
            self._full_schools = int((tracker.steered & full).sum())
            self._margin = self._plan.margin(self._full_schools)
        self._margin += self._end_trial(demand, noise) / max(self._full_schools, 1)
        return tracker.best_guess(readings, self._target, self._plan.error)

    def _end_trial(self, demand: Floats, noise: float) -> float:
        """Close the small schools that might fail the check. Returns how many students that turns away."""
        tried = np.flatnonzero(self._tracker.on_trial & (self._room <= self._n_students))
        if not len(tried):
            return 0
        # Where the answers differ by no more than noise, their mean says more than each (James and Stein).
        mean = demand[tried].mean()
        apart = demand[tried] - mean
        trust = max(1 - max(len(tried) - 3, 0) * noise**2 / max(apart @ apart, noise**2), 1 / len(tried))
        likely = mean + trust * apart
        needed = likely + self._plan.check.margin_among(len(tried), noise * math.sqrt(trust), _TRIAL_CAUTION)
        risky = needed > self._capacity[tried]
        self._tracker.on_trial[tried[risky]] = False
        return max(float(likely[risky].sum()), 0)

    def _back_off(
        self, failed: Floats, overshoot: float, share: float, check: margins.Check, least_weight: float
    ) -> Floats:
        """A candidate with a wider margin, after one whose fullest school was `overshoot` over its target.

        Little budget is left, so this searches well beyond the new target and comes only part of the way from
        the failed candidate. That keeps most of the first search's accuracy.
        """
        tracker, largest = self._tracker, max(margins.largest_of(self._full_schools), 1)
        start = Reading(failed, self._target, overshoot / largest)
        fresh_error = _RETRY_ERROR * largest * margins.search_error(self._oracle.demand_noise(share))
        weight = max(overshoot**2 / (overshoot**2 + fresh_error**2), least_weight)
        error = math.hypot((1 - weight) * overshoot, weight * fresh_error)
        widening = max(check.margin(error, _RETRY_CAUTION if weight < 1 else _LAST_CAUTION) - self._margin, 1)
        farthest = self._margin + widening / weight
        self._margin += widening
        tracker.steered &= self._target > 0
        tracker.on_trial &= self._capacity > self._n_students + check.seats
        aim = np.maximum(self._capacity - farthest, _RETRY_LEAST_AIM * self._target)
        readings = [start] if weight < 1 else []
        if not readings:
            tracker.stay_above(failed)
        readings += tracker.retreat(start, self._safer, aim, share * _RETREAT_PART)
        for _ in range(_RETRY_STAGES):
            self._progress(0.9, "Leaving more seats empty")
            readings.append(tracker.follow(aim, share * (1 - _RETREAT_PART) / _RETRY_STAGES, _RETRY_PACE))
        if weight < 1:
            # Between two readings, demand strays from the straight line like a count of the students passed.
            error = math.hypot(error, largest * math.sqrt(tracker.students_passed(start) / 2))
            self._margin = float(np.clip(check.margin(error, _RETRY_CAUTION), self._margin, farthest))
        return tracker.best_guess(readings, self._target, error)
