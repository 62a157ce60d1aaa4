"""What makes a matching infeasible."""

from functools import cached_property

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.leftovers import is_leftover
from privmatch_desktop.rules.limits import load_in
from privmatch_desktop.rules.seating import Seating, priority_held
from privmatch_desktop.text.words import count, listing

_NAMED = 5


class Breaches:
    """Each array holds the numbers of those concerned. Extra seats count against no limit."""

    def __init__(self, draw: Draw, matching: Matching, seating: Seating) -> None:
        self._draw = draw
        self._market = draw.terms.market
        self._limits = draw.limits
        self._matching = matching
        self._seating = seating

    def __bool__(self) -> bool:
        return bool(len(self.overfull) or len(self.misplaced) or self.of_rules())

    @cached_property
    def loads(self) -> Longs:
        """Of each school, and then of each cap."""
        extra = np.bincount(self._matching.school[self._seating.extra], minlength=self._market.n_schools)
        return self._draw.tree.loads(self._matching.enrolled - extra)

    @cached_property
    def overfull(self) -> Longs:
        return np.flatnonzero(self.loads[: self._market.n_schools] > self._draw.capacity)

    @cached_property
    def misplaced(self) -> Longs:
        """The students at a school that they did not list, or that refuses them."""
        astray = (self._matching.school >= 0) & (priority_held(self._draw.priority, self._matching) < 0)
        return np.flatnonzero(astray & ~is_leftover(self._draw, self._matching))

    @cached_property
    def under_minimum(self) -> Longs:
        enrolled = self._matching.enrolled
        return np.flatnonzero((enrolled < self._limits.minimum) & ((enrolled > 0) | self._limits.fill))

    @cached_property
    def parted(self) -> Flags:
        """Whose team is not all in one place."""
        return _split(self._limits.together, self._matching.school)

    @cached_property
    def with_a_rival(self) -> Flags:
        """Who shares a school with someone whom she must not."""
        place, pairs = self._matching.school, self._limits.avoid
        met = _met(self._limits.apart, place)
        one, other = place[pairs.T]
        met[pairs[(one == other) & (one >= 0)]] = True
        return met

    def of_rules(self, minimums: bool = True) -> list[str]:
        """A sentence for each kind of rule that is broken."""
        if self._market.rules is None:
            return []
        lost = (self._limits.guaranteed >= 0) & (self._matching.application < 0)
        in_empty_seats = np.setdiff1d(np.flatnonzero(self._seating.overfull), self.overfull)
        found = {
            "Over their limit": self._over_caps(),
            "Over the limit on a group": self._over_group_limits(),
            "More students sit in a pool, or outside the reserves, than there are such seats at": self._schools(
                in_empty_seats
            ),
            "Worse off than their guarantee or pin": self._students(lost),
            "Parted from their team": self._students(self.parted),
            "With someone whom they must be kept apart from": self._students(self.with_a_rival),
        }
        if minimums:
            found["Under their minimum"] = self._short()
        return [f"{what}: {listing(names, most=_NAMED)}." for what, names in found.items() if names]

    def _over_caps(self) -> list[str]:
        loads = zip(self._limits.caps, self.loads[self._market.n_schools :].tolist(), strict=True)
        return [f"{cap} ({count(load, 'student')} for {cap.seats:,})" for cap, load in loads if load > cap.seats]

    def _over_group_limits(self) -> list[str]:
        return [
            f"'{group.name}' at {self._market.school_names([group.school])[0]} ({load:,} for {group.seats:,})"
            for group in self._limits.groups
            if (load := load_in(group, self._matching)) > group.seats
        ]

    def _short(self) -> list[str]:
        names = zip(self.under_minimum, self._schools(self.under_minimum), strict=True)
        return [f"{name} ({self._matching.enrolled[j]:,} of {self._limits.minimum[j]:,})" for j, name in names]

    def _students(self, flagged: Flags) -> list[str]:
        if not flagged.any():  # the usual case, and looking up names is the slow part of a small run
            return []
        return self._market.student_names(np.flatnonzero(flagged)).to_list()

    def _schools(self, schools: Longs) -> list[str]:
        if not len(schools):
            return []
        return self._market.school_names(schools).to_list()


def _split(group: Ints, place: Ints) -> Flags:
    members = np.flatnonzero(group >= 0)
    place_of_one = np.zeros(group.max(initial=0) + 1, np.int32)
    place_of_one[group[members]] = place[members]
    split_groups = group[members][place[members] != place_of_one[group[members]]]
    return np.isin(group, split_groups)


def _met(group: Ints, place: Ints) -> Flags:
    members = np.flatnonzero((group >= 0) & (place >= 0))
    pairs = group[members].astype(np.int64) << 32 | place[members]
    _, which, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
    met = np.zeros(len(group), np.bool_)
    met[members] = sizes[which] > 1
    return met
