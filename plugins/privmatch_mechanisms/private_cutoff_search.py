"""Search for cutoffs on noisy demand, then have the oracle certify them."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

import privmatch_desktop as pm


class PrivateCutoffSearch(pm.PrivateMechanism[pm.PrivateOptions]):
    name = "private-cutoff-search"
    title = "Private cutoff search"
    description = """The private mechanism to use. It adjusts all cutoffs on noisy counts, and gives out only
        cutoffs that pass a noisy safety check. Expect empty-seat pairs only, from the seats held back. It has no
        worst-case bound on empty seats, so look at the alpha achieved."""
    promises = (pm.Promise.FEASIBLE, pm.Promise.NO_FILLED_SEAT_PAIRS, pm.Promise.SCHOOL_DOMINANT)

    def seats_held_back(self, public: pm.PublicInputs, options: pm.PrivateOptions) -> float:
        return 13 / (self.cost(options).mu or 1)

    def cutoffs(self, curator: pm.Curator, options: pm.PrivateOptions, progress: pm.Progress) -> ArrayLike:
        oracle, capacity = curator.oracle(), curator.public.capacity
        target = capacity - self.seats_held_back(curator.public, options)
        at, path = np.ones(len(capacity)), []
        for _ in range(1000):
            at = np.clip(
                at + 0.01 * (oracle.demand(at, Fraction(1, 2000)) - target) / np.maximum(capacity, 200), 0, 1
            )
            path.append(at)
        at = np.where(target > 0, np.mean(path[400:], axis=0), 1)
        return at if (at < 1).any() and oracle.certify(at, Fraction(1, 2), 1)[0] else np.ones(len(at))
