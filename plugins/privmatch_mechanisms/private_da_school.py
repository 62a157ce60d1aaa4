"""Private school-proposing deferred acceptance, for lists of any length or of at most k."""

from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

import privmatch_desktop as pm
from privmatch_mechanisms.cutoff_search.margins import allowance, largest_of, seats_empty

_CITATION = (
    "Kannan, Morgenstern, Roth and Wu (2015), Approximately Stable, School Optimal, and Student-Truthful "
    "Many-to-One Matchings (via Differential Privacy)"
)
# Both are measured on the yardstick. A school steps on its luckiest reading, which wins back part of the headroom,
# and it stops short by part of a level, which is crowded where scores are bell-shaped.
_HEADROOM_KEPT, _LEVELS_LOST = 0.74, 3.5
_SCATTER = 0.17  # the deviation between schools' enrolments, as a part of the headroom


class DescentOptions(pm.PrivateOptions):
    calibration: Literal["tight", "paper"] = Field(
        "tight", description="'paper' uses the paper's own constants, which admit nobody. It is for teaching."
    )
    levels: int = Field(128, ge=1, le=8192, description="The steps from the highest cutoff to the lowest.")


class BoundedOptions(DescentOptions):
    k: int = Field(ge=1, examples=[5], description="The most choices that the application form allows.")
    cut_lists: bool = Field(False, description="Cut longer lists to k choices, and do not refuse them.")


DescentOptionsT = TypeVar("DescentOptionsT", bound=DescentOptions)


def descend(
    counters: pm.DescentCounters,
    capacity: NDArray[np.int32],
    progress: pm.Progress,
    limit: NDArray[np.int32] | None = None,
) -> NDArray[np.float64]:
    """Lower every cutoff that safely can be, a level at a time, until none can.

    A `limit` above the capacity takes up the headroom in the readings, but no more than would stay empty.
    """
    while True:
        cutoffs = counters.cutoffs
        progress(1 - float(cutoffs.min()), "Lowering cutoffs")
        readings, most = counters.read(), capacity
        if limit is not None:
            most = np.minimum(limit, capacity + np.floor(_HEADROOM_KEPT * counters.headroom))
        stepping = (readings <= most) & (cutoffs > 0) & (capacity > 0)
        if not stepping.any():
            return cutoffs
        counters.step(stepping)


class _Descent(pm.PrivateMechanism[DescentOptionsT]):
    citation = _CITATION
    promises = (pm.Promise.FEASIBLE, pm.Promise.NO_FILLED_SEAT_PAIRS, pm.Promise.SCHOOL_DOMINANT)

    def cost(self, options: DescentOptionsT) -> pm.PrivacyCost:
        return pm.PrivacyCost(options.epsilon, options.delta, options.beta, gaussian=options.calibration == "tight")

    def seats_held_back(self, public: pm.PublicInputs, options: DescentOptionsT) -> float:
        short = self._short(public, options)
        if not allowance(public):
            return short
        return seats_empty(short, _SCATTER * self._headroom(public, options))

    def seats_over(self, public: pm.PublicInputs, options: DescentOptionsT) -> float:
        luck = _SCATTER * self._headroom(public, options) * largest_of(public.n_schools)
        return max(luck - self._short(public, options), 0)

    def _short(self, public: pm.PublicInputs, options: DescentOptionsT) -> float:
        """How far below its capacity a popular school ends, on average."""
        headroom = self._headroom(public, options)
        won_back = min(allowance(public), _HEADROOM_KEPT * headroom)
        if options.calibration == "paper":
            return headroom - won_back
        part_of_a_level = _LEVELS_LOST * public.n_students / public.n_schools / options.levels
        return _HEADROOM_KEPT * headroom - won_back + part_of_a_level

    def _headroom(self, public: pm.PublicInputs, options: DescentOptionsT) -> float:
        return pm.DescentCounters.reserve(public, self.cost(options), options.levels, tick=options.levels)

    def cutoffs(self, curator: pm.Curator, options: DescentOptionsT, progress: pm.Progress) -> ArrayLike:
        public = curator.public
        return descend(curator.counters(options.levels), public.capacity, progress, public.limit)


class PrivateDASchool(_Descent[DescentOptions]):
    name = "private-da-school"
    title = "Private deferred acceptance"
    description = """Schools lower their cutoffs while a noisy count says that there is room. It holds back many
        seats, the more so the more schools there are. Expect empty-seat pairs only: except with probability 2 beta, a
        school is short by at most twice its last reserve plus the applicants in its next level."""
    options_type = DescentOptions


class PrivateDASchoolK(_Descent[BoundedOptions]):
    name = "private-da-school-k"
    title = "Private deferred acceptance, short lists"
    description = """Private deferred acceptance for forms that allow at most k choices, which needs less noise.
        Expect empty-seat pairs only: except with probability 2 beta, a school is short by at most twice its last
        reserve plus the applicants in its next level."""
    options_type = BoundedOptions

    def list_limit(self, options: BoundedOptions) -> pm.ListLimit:
        return pm.ListLimit(options.k, options.cut_lists)
