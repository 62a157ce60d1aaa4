"""Search for cutoffs on noisy demand, then have the oracle certify them. See docs/cutoff-search.md."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

import privmatch_desktop as pm
from privmatch_mechanisms.cutoff_search import margins
from privmatch_mechanisms.cutoff_search.survey import PLAIN, Axis, Floats, survey, survey_share
from privmatch_mechanisms.cutoff_search.tracker import Reading, Tracker

_WARM_UP_PACE, _WARM_UP_DOUBT = 3.5, 0.25
# A warm-up stage moves the cutoffs past many applications, so a large market gets fewer of them.
_WARM_UP_STAGES, _WARM_UP_STUDENTS = (24, 12), (100_000, 300_000)
_WARM_UP_PROBE_PART = 0.35
_WARM_UP_ROOM = 0.7  # further seats left empty, in deviations of a stage's noise
_MAIN_STAGES, _MAIN_PACE, _MAIN_DOUBT = 16, 2.4, 0.1
_MAIN_SLOWING = 0.2  # a stage; averages of cutoffs that wander less are truer
_LUMPY_SLOWING, _LUMPY_UNSETTLED = 1.0, 4  # demand bends sharply there, so the first stages are left out too
_PROBE_EVERY = 4
_SCREEN_PART = 0.05  # of the main search
_TRIAL_CAUTION = 1.0
_PLAINLY = 2.0  # deviations
_MEND_STAGES, _MEND_PACE, _MEND_CAUTION = 12, 1.3, 2.2
_MEND_SEARCH_PART, _RETREAT_PART = 0.35, 0.12
_MEND_ERROR = 1.2  # a short search has no time to settle, so it misses by more than its noise
_LEAST_NEW = 0.47  # the least weight of that search beside the failed candidate
_BEND = 0.25
_FAR_MOVES = (1.3, 3.0)  # in medians
_MEAN_OVER_FIRST_MARGIN = 1.04  # measured; mostly the retries
_MEASURED_ERROR, _MEASURED_BIAS = 1.05, 0.15  # in planned errors


class PrivateCutoffSearch(pm.PrivateMechanism[pm.PrivateOptions]):
    name = "private-cutoff-search"
    title = "Private cutoff search"
    description = """The private mechanism to use. It adjusts all cutoffs on noisy counts, and gives out only
        cutoffs that pass a noisy safety check. Expect empty-seat pairs only, from the seats held back. It has
        no worst-case bound on empty seats, so look at the alpha achieved."""
    promises = (pm.Promise.FEASIBLE, pm.Promise.NO_FILLED_SEAT_PAIRS, pm.Promise.SCHOOL_DOMINANT)
    predictable = True

    def seats_held_back(self, public: pm.PublicInputs, options: pm.PrivateOptions) -> float:
        plan = _first_plan(public, options)
        if not margins.allowance(public):
            return _MEAN_OVER_FIRST_MARGIN * plan.margin(plan.schools)
        short, error = _landing(plan, public)
        return margins.seats_empty(short, error) + (_MEAN_OVER_FIRST_MARGIN - 1) * short

    def seats_over(self, public: pm.PublicInputs, options: pm.PrivateOptions) -> float:
        plan = _first_plan(public, options)
        short, error = _landing(plan, public)
        return max(margins.largest_of(plan.schools) * error - short, 0)

    def cutoffs(self, curator: pm.Curator, options: pm.PrivateOptions, progress: pm.Progress) -> ArrayLike:
        return _search(curator.oracle(), curator.public, options, progress)


def _mu(options: pm.PrivateOptions) -> float:
    mu = pm.PrivacyCost(options.epsilon, options.delta, options.beta).mu
    assert mu is not None
    return mu


def _first_plan(public: pm.PublicInputs, options: pm.PrivateOptions) -> margins.Plan:
    mu = _mu(options)
    return margins.plan_try(public, mu, options.beta, left=1 - survey_share(public, mu))


def _landing(plan: margins.Plan, public: pm.PublicInputs) -> tuple[float, float]:
    """How far below its capacity an overbooked school ends: the mean and the deviation."""
    aim = max(plan.margin(plan.schools) - margins.allowance(public), 0)
    return aim + _MEASURED_BIAS * plan.error, _MEASURED_ERROR * plan.error


def _search(
    oracle: pm.DemandOracle, public: pm.PublicInputs, options: pm.PrivateOptions, progress: pm.Progress
) -> Floats:
    """The first candidate that passes, or closed schools."""
    mu = _mu(options)
    axis = survey(oracle, public, mu) if survey_share(public, mu) else PLAIN
    attempt: _Try | None = None
    excess = 0
    for number in range(len(margins.RISKS)):
        plan = margins.plan_try(public, mu, options.beta, number, float(oracle.budget_left))
        mended = None
        if attempt and number == 1:
            mended = attempt.mend(excess, plan)
        if mended:
            candidate, check = mended
        else:
            # Start from closed schools, so that what misled one try does not mislead the next.
            attempt = _Try(oracle, public, plan, axis, _progress_of_try(progress, number))
            candidate, check = attempt.candidate(), plan.check
        candidate = axis.at(candidate)
        if (candidate == 1).all():
            break
        progress(0.9, "Checking the cutoffs")
        passed, excess = oracle.certify(candidate, min(Fraction(check.share), oracle.budget_left), plan.risk)
        if passed:
            return candidate
        if not oracle.risk_left:
            break
    return np.ones(public.n_schools)


def _progress_of_try(progress: pm.Progress, number: int) -> pm.Progress:
    """A retry holds the bar still, so that it never goes back."""
    if number == 0:
        return progress
    return lambda _done, _doing: progress(0.9, "Leaving more seats empty")


class _Try:
    """One descent from closed schools. It aims each school at its limit less one margin that all share.

    It never aims above a capacity.
    """

    def __init__(
        self, oracle: pm.DemandOracle, public: pm.PublicInputs, plan: margins.Plan, axis: Axis, progress: pm.Progress
    ) -> None:
        self._oracle, self._plan, self._progress = oracle, plan, progress
        self._n_students, self._lumpy = public.n_students, axis is not PLAIN
        self._capacity, self._limit = public.capacity.astype(np.float64), public.limit.astype(np.float64)
        self.margin = plan.margin(plan.schools)
        # The most applicants with whom a school that admits them all is likely to pass the check.
        self._room = self._aim(plan.check.margin(0, _TRIAL_CAUTION))
        roomy = self._room > self._n_students
        self._tracker = Tracker(oracle, public, axis, (self._target > 0) & ~roomy, on_trial=roomy)
        self._full_schools = int(self._tracker.steered.sum())

    @property
    def _target(self) -> Floats:
        return self._aim(self.margin)

    def _aim(self, margin: float) -> Floats:
        return np.minimum(self._limit - margin, self._capacity)

    def candidate(self) -> Floats:
        tracker = self._tracker
        if tracker.steered.any():
            self._warm_up()
        share = self._plan.search_share - self._screen_small_schools()
        if not (tracker.steered | tracker.on_trial).any():
            return np.ones(len(self._capacity))
        tracker.cutoffs = self._settle(share)
        return tracker.cutoffs

    def mend(self, excess: int, plan: margins.Plan) -> tuple[Floats, margins.Check] | None:
        """A safer candidate and its check, on the budget of `plan`, after a check that read `excess`.

        This searches well beyond the new target and comes only part of the way from the failed candidate, which
        keeps most of its accuracy. Demand must be nearly straight on that way. Where it may not be, this returns
        None and spends nothing.
        """
        tracker = self._tracker
        failed = tracker.cutoffs
        check = plan.check_on(1 - _MEND_SEARCH_PART)
        share = plan.budget - check.share
        largest = max(margins.largest_of(self._full_schools), 1)
        if not tracker.steered.any():
            return None
        left_free = float((self._limit - self._target)[tracker.steered].min())
        # A check that failed has more likely read high than low.
        start = Reading(failed, self._target, max(left_free + excess - self._plan.check.noise, 1) / largest)
        fresh_error = _MEND_ERROR * margins.search_error(self._oracle.demand_noise(share))
        new = max(start.noise**2 / (start.noise**2 + fresh_error**2), _LEAST_NEW)
        error = math.hypot((1 - new) * start.noise, new * fresh_error)
        widening = max(check.margin_among(self._full_schools, error, _MEND_CAUTION) - left_free, 1)
        aim = self._target - widening / new
        if self._lumpy or tracker.on_trial.any() or (aim[tracker.steered] <= 0).any() or not tracker.looks_even():
            return None
        self._progress(0.9, "Leaving more seats empty")
        tracker.retreat(start, widening / new, share * _RETREAT_PART)
        each = share * (1 - _RETREAT_PART) / _MEND_STAGES
        readings = [tracker.follow(aim, each, _MEND_PACE) for _ in range(_MEND_STAGES)]
        # Between two readings, demand strays from the straight line like a count of the students passed.
        error = math.hypot(error, math.sqrt(tracker.students_passed(start) / 2))
        margin = check.margin_among(self._full_schools, error, _MEND_CAUTION)
        # Total demand levels off as it nears the number of students, so it bends more the fewer are left out.
        before, after = (max(self._n_students - seats[tracker.steered].sum(), 1) for seats in (self._target, aim))
        margin += _BEND * widening * (after - before) / (after + before)
        guess = tracker.best_guess([start, *readings], np.maximum(self._aim(margin), aim), error)
        # A cutoff that moved much farther than the rest began where scores are sparse. Part of that move does little.
        far = np.mean([reading.cutoffs for reading in readings[_MEND_STAGES // 2 :]], axis=0)
        moves = np.abs(far - failed)
        sparse = np.interp(moves, np.median(moves[tracker.steered]) * np.array(_FAR_MOVES), (0, 1))
        return tracker.whole(guess + sparse * np.maximum(far - guess, 0)), check

    def _warm_up(self) -> None:
        """Find the cutoffs and their widths roughly, in stages that start cheap and grow ever more exact."""
        tracker = self._tracker
        noise = self._oracle.demand_noise
        total = self._plan.warm_up_share
        pace = self._plan.pace * _WARM_UP_PACE
        size = float(np.median(tracker.most_swing[tracker.steered]))
        first = np.clip((_PLAINLY * noise(1) / size) ** 2, total / 60_000, total / 60)
        stages = round(np.interp(self._n_students, _WARM_UP_STUDENTS, _WARM_UP_STAGES))
        shares = np.geomspace(first, total / 5, stages)
        shares *= total / shares.sum()
        for stage, share in enumerate(shares.tolist()):
            self._progress(0.6 * stage / stages, "Finding the cutoffs roughly")
            # Come from the safe side: below the right cutoffs demand may be flat, and hide the way back.
            # A small school aims higher instead, or noise would lose it above the best score.
            room = _WARM_UP_ROOM * (noise(share) - noise(shares[-1]))
            aim = np.maximum(self._target - room, np.minimum(self._capacity / 2, self._target + room))
            tracker.follow(aim, share * (1 - _WARM_UP_PROBE_PART), pace)
            tracker.probe(share * _WARM_UP_PROBE_PART, _WARM_UP_DOUBT)

    def _screen_small_schools(self) -> float:
        """Put on trial the schools too small to steer that may have room for all. Returns the share spent."""
        tracker, room = self._tracker, self._room
        tracker.on_trial = ~tracker.steered & (room > 0)
        if not tracker.on_trial.any():
            return 0
        share = _SCREEN_PART * self._plan.search_share
        reading = tracker.read(tracker.cutoffs, share)
        tracker.on_trial &= np.minimum(reading.demand - _PLAINLY * reading.noise, self._n_students) < room
        return share

    def _settle(self, share: float) -> Floats:
        """The main search, and its candidate."""
        tracker = self._tracker
        slowing, unsettled = (_LUMPY_SLOWING, _LUMPY_UNSETTLED) if self._lumpy else (_MAIN_SLOWING, 0)
        readings = []
        for stage in range(_MAIN_STAGES):
            self._progress(0.6 + 0.3 * stage / _MAIN_STAGES, "Refining the cutoffs")
            if stage % _PROBE_EVERY == 1:
                tracker.probe(_PROBE_EVERY * share * margins.PROBE_PART / _MAIN_STAGES, _MAIN_DOUBT)
            readings.append(
                tracker.follow(
                    self._target,
                    share * (1 - margins.PROBE_PART) / _MAIN_STAGES,
                    self._plan.pace * _MAIN_PACE / (1 + slowing * stage),
                )
            )
            demand = np.mean([reading.demand for reading in readings], axis=0)
            noise = readings[0].noise / math.sqrt(len(readings))
            tracker.on_trial &= np.minimum(demand - _PLAINLY * noise, self._n_students) < self._room
            # A school that is plainly short of applicants cannot fail the check, so it needs no margin.
            full = (tracker.cutoffs > 0) | (demand > self._target - _PLAINLY * noise)
            self._full_schools = int((tracker.steered & full).sum())
            self.margin = self._plan.margin(self._full_schools)
        self.margin += self._end_trial(demand, noise) / max(self._full_schools, 1)
        return tracker.best_guess(readings[unsettled:], self._target, self._plan.error)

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
        risky = (needed > self._limit[tried]) | (likely > self._capacity[tried])
        self._tracker.on_trial[tried[risky]] = False
        return max(float(likely[risky].sum()), 0)
