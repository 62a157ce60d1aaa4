"""The market, numbered by the lottery. The solvers go by numbers, so they never see the order of anyone's rows."""

from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import privmatch_desktop as pm

Longs = NDArray[np.int64]
RATING = "own rating"  # the column in which an import keeps them
_DECIMALS = 4


class Limit(NamedTuple):
    """A cap, with the numbers of its schools."""

    name: str
    seats: int
    schools: Longs


class Group(NamedTuple):
    """A limit on a group at one school, with the applications that count against it."""

    name: str
    seats: int
    school: int
    applications: Longs


class Problem:
    """Student 0 has the best lottery number.

    Attributes:
        student, school, choice: of each application that its school accepts.
        at_home: whether the application is to her guaranteed school.
        turn: 0 if she made the application. Otherwise she would be left over, and this is her place among those who
            may fill that school's minimum. Its `choice` is then 0.
        caps: smallest first.
    """

    def __init__(self, market: pm.StrictMarket, with_leftovers: bool = False) -> None:
        roster, limits = market.roster, market.limits
        self._roster = roster
        self.n_students, self.n_schools = market.n_students, market.n_schools
        # A family shares one lottery number.
        self._students = np.lexsort((_luck(list(roster.students), market), -market.lottery))
        self._schools = np.argsort(_luck(list(roster.schools), market))
        student_number, school_number = np.argsort(self._students), np.argsort(self._schools)

        at_home = limits.guaranteed[roster.student] == market.school
        made = (roster.student, market.school, _choices(roster, at_home), np.zeros_like(market.school))
        applications = [np.array(made, np.int64)[:, market.priority >= 0]]
        for short in np.flatnonzero(limits.minimum).tolist() if with_leftovers else ():
            students = np.array(market.may_be_sent_to(short), np.int64)
            applications.append(np.array(np.broadcast_arrays(students, short, 0, np.arange(len(students)) + 1)))
        student, school, choice, turn = np.concatenate(applications, axis=1)
        order = np.lexsort((school_number[school], student_number[student]))
        self.student, self.school = student_number[student[order]], school_number[school[order]]
        self.choice, self.turn = choice[order], turn[order]
        self.at_home = (limits.guaranteed[student] == school)[order]

        self.capacity = market.capacity[self._schools].astype(np.int64)
        self.minimum = limits.minimum[self._schools].astype(np.int64)
        self.fill = limits.fill
        self.guaranteed = np.append(school_number, -1)[limits.guaranteed[self._students]]
        self.offered = limits.offered[self._students]
        self.together = _by_first_member(limits.together[self._students])
        self.apart = _by_first_member(limits.apart[self._students])
        self.avoid = np.unique(np.sort(student_number[limits.avoid]), axis=0)
        caps = [Limit(str(cap), cap.seats, np.sort(school_number[list(cap.schools)])) for cap in limits.caps]
        self.caps = sorted(caps, key=lambda cap: (len(cap.schools), cap.schools[0], cap.seats))
        self._made = np.append(np.flatnonzero(market.priority >= 0), np.full(len(order), -1))[order]
        self.groups = []
        for group in limits.groups:
            there = np.flatnonzero(self.school == school_number[group.school])
            members = there[np.isin(self.student[there], student_number[group.students])]
            if len(members) > group.seats:
                self.groups.append(Group(group.name, group.seats, int(school_number[group.school]), members))
        self.groups.sort(key=lambda group: (len(group.applications), group.school))
        self.applicants = np.bincount(self.school, minlength=self.n_schools)
        self.holders = np.bincount(self.school[self.at_home], minlength=self.n_schools)

    def places(self, won: Longs) -> Longs:
        """Each student's school in the market's own numbers, if these applications win."""
        place = np.full(self.n_students, -1)
        place[self._students[self.student[won]]] = self._schools[self.school[won]]
        return place

    def ratings(self) -> tuple[Longs, int]:
        """Of each application, as whole numbers, and how many lists no longer agree with theirs.

        Such a list keeps her ratings, best first. A school that she did not rate gets the lowest on the roster.
        """
        roster = self._roster
        if RATING not in roster.application_details:
            raise pm.InputError(
                "The aim 'points' needs the students' own ratings, and this roster has only their order. Import a "
                "table in which a higher number is better, or choose another aim."
            )
        given = roster.application_details[RATING].cast(float, strict=False).fill_null(np.nan).to_numpy()
        given = np.where(np.isfinite(given), given, np.nan)
        lowest = 0 if np.isnan(given).all() else np.nanmin(given)
        given = np.nan_to_num(given, nan=lowest) - lowest
        in_order = given[np.lexsort((-given, roster.student))]
        scale = next(
            (10**n for n in range(_DECIMALS) if np.allclose(given * 10**n, np.rint(given * 10**n), 0)), 10**_DECIMALS
        )
        whole = np.rint(np.append(in_order, 0) * scale).astype(np.int64)
        return whole[self._made], len(np.unique(roster.student[in_order != given]))

    def student_names(self, students: ArrayLike) -> list[str]:
        return sorted(self._roster.student_names(self._students[np.asarray(students)]))

    def school_name(self, school: int) -> str:
        return str(self._roster.school_names([self._schools[school]])[0])

    def open_to_team(self) -> NDArray[np.bool_]:
        """For each application: whether its school is on the list of all her team, and accepts them all."""
        team = self.together[self.student]
        members = np.flatnonzero(team >= 0)
        pairs = team[members] * self.n_schools + self.school[members]
        _, which, sharing = np.unique(pairs, return_inverse=True, return_counts=True)
        shared = np.ones(len(team), np.bool_)
        shared[members] = sharing[which] == np.bincount(self.together + 1)[team[members] + 1]
        return shared

    def rival_applications(self) -> tuple[Longs, Longs, Longs]:
        """Wherever both of a pair in `avoid` apply to one school: the pair, and their two applications."""
        starts = np.searchsorted(self.student, np.arange(self.n_students + 1))
        found = [np.zeros((3, 0), np.int64)]
        for pair, students in enumerate(self.avoid):
            one, other = (np.arange(starts[student], starts[student + 1]) for student in students)
            _, hers, theirs = np.intersect1d(self.school[one], self.school[other], return_indices=True)
            found.append(np.array([np.full(len(hers), pair), one[hers], other[theirs]]))
        pairs, first, second = np.concatenate(found, axis=1)
        return pairs, first, second

    def stranded_teams(self) -> list[Longs]:
        """The members of each team that has no school in common."""
        able = self.together[self.student[self.open_to_team()]]
        teams = np.setdiff1d(self.together[self.together >= 0], able)
        return [np.flatnonzero(self.together == team) for team in teams]


def _luck(ids: list[str], market: pm.StrictMarket) -> NDArray[np.uint64]:
    """From the seed and each id. Ties broken by id must not depend on the seed."""
    key = b"" if market.ties == "by-id" else str(market.seed).encode()
    digests = b"".join(blake2b(name.encode(), digest_size=8, key=key).digest() for name in ids)
    return np.frombuffer(digests, "<u8")


def _choices(roster: pm.Market, at_home: NDArray[np.bool_]) -> Longs:
    """A guaranteed school that she did not list counts as one worse than her last choice."""
    choice = roster.choice.astype(np.int64)
    # The host may number it past every list.
    added = np.flatnonzero(at_home & (choice >= roster.n_schools + choice[~at_home].max(initial=1)))
    is_alone = added == roster.starts[roster.student[added]]
    choice[added] = np.where(is_alone, 0, choice[added - 1]) + 1
    return choice


def _by_first_member(group: ArrayLike) -> Longs:
    """Each group takes the number of its first member."""
    _, first, which = np.unique(np.asarray(group), return_index=True, return_inverse=True)
    return np.where(np.asarray(group) >= 0, first[which], -1)
