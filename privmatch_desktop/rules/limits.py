"""Shared caps, minimum sizes and teams."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, starts_of
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.seats import Timetables, seats_of
from privmatch_desktop.policy import model
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.policy.wording import limit_name
from privmatch_desktop.rules import teams
from privmatch_desktop.rules.columns import Columns, Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.rules.guarantees import Guarantees
from privmatch_desktop.text.words import listing


class Cap(NamedTuple):
    """The `schools` that have `name` in the column `by` together take at most `seats` students."""

    by: str
    name: str
    seats: int
    schools: tuple[int, ...]

    def __str__(self) -> str:
        kind = self.by.replace("_", " ")
        if self.name.lower().startswith(kind.lower()):
            return self.name
        return f"{kind} {self.name}"


class GroupLimit(NamedTuple):
    """A `school` takes at most `seats` of these `students`, who are all of the group that a mechanism may put there."""

    name: str
    school: int
    seats: int
    students: Ints


@dataclass(frozen=True, eq=False)
class Limits:
    """What a mechanism must keep to besides the capacities, if it says that it honours them.

    Attributes:
        guaranteed: each student's guaranteed school, or -1. It is the last on her list.
        offered: in a later round, whether that school is hers by an earlier offer.
        caps: any two are nested or apart.
        minimum: of each school. It reaches that or takes nobody, or with `fill` it must reach it.
        together, apart: each student's group, or -1.
        avoid: a row for each pair of students who must not share a school.
        groups: one for each limit on a group at each school.
    """

    guaranteed: Ints
    caps: Sequence[Cap]
    minimum: Ints
    fill: bool
    together: Ints
    apart: Ints
    avoid: Ints
    offered: Flags
    groups: Sequence[GroupLimit] = ()


class Tree(NamedTuple):
    """The schools and then the caps, each with the smallest cap over it or -1."""

    parent: Ints
    seats: Longs

    def loads(self, enrolled: Longs) -> Longs:
        loads = np.zeros(len(self.parent), np.int64)
        node: Ints = np.arange(len(enrolled), dtype=np.int32)
        while len(node):
            np.add.at(loads, node, enrolled)
            enrolled = enrolled[self.parent[node] >= 0]
            node = self.parent[node][self.parent[node] >= 0]
        return loads

    def above(self, school: int) -> list[int]:
        """The school and every cap over it, innermost first."""
        nodes = [school]
        while self.parent[nodes[-1]] >= 0:
            nodes.append(int(self.parent[nodes[-1]]))
        return nodes


def limits_of(rules: Rules, columns: Columns, guarantees: Guarantees) -> Limits:
    market = columns.market
    minimum = np.zeros(market.n_schools, np.int32)
    if rules.minimum:
        minimum = np.nan_to_num(columns.seats(rules.minimum.seats)).astype(np.int32)
        too_small = market.school_names(np.flatnonzero((minimum > market.capacity) & (market.capacity > 0))).to_list()
        if too_small:
            columns.warn(f"These have fewer seats than their minimum, so can never open: {listing(too_small)}.")
    caps = sorted((cap for rule in rules.cap for cap in _caps(rule, columns)), key=lambda cap: len(cap.schools))
    fill = rules.minimum is not None and rules.minimum.otherwise == "fill"
    company = (teams.together(rules, columns), teams.apart(rules, columns), teams.avoid(rules, columns))
    offered, groups = guarantees.holds & ~guarantees.pinned, tuple(_groups(rules, columns))
    return Limits(guarantees.school, tuple(caps), sealed(minimum), fill, *company, offered, groups)


def _groups(rules: Rules, columns: Columns) -> Iterator[GroupLimit]:
    market = columns.market
    everyone = np.arange(market.n_students, dtype=np.int32)
    for limit in rules.limit:
        members = np.flatnonzero(met(limit.for_, columns, Pairs.of(market)))
        members = members[np.argsort(market.school[members], kind="stable")]
        starts = starts_of(np.bincount(market.school[members], minlength=market.n_schools))
        schools = range(market.n_schools) if limit.schools is None else columns.listed_schools(limit.schools).tolist()
        most = columns.seats_or_share(limit.at_most)
        for school in sorted(set(schools)):
            students = market.student[members[starts[school] : starts[school + 1]]]
            if rules.unplaced:
                others = np.setdiff1d(everyone, market.student[market.school == school], assume_unique=True)
                pairs = Pairs(others, np.full(len(others), school, np.int32), np.full(len(others), -1))
                students = np.union1d(students, others[met(limit.for_, columns, pairs)])
            if (seats := most[school]) is not None:
                yield GroupLimit(limit_name(limit), school, math.floor(seats), sealed(students))


def load_of(group: GroupLimit, places: Ints) -> int:
    """How many students count against it."""
    return int((places[group.students] == group.school).sum())


def load_in(group: GroupLimit, matching: Matching) -> int:
    """The same, where a student may have several places."""
    if not isinstance(matching, Timetables):
        return load_of(group, matching.school)
    seats = seats_of(matching)
    return int(np.isin(seats.student[seats.school == group.school], group.students).sum())


def tree_of(capacity: Ints, caps: Sequence[Cap]) -> Tree:
    """`caps` are in order of size."""
    parent = np.full(len(capacity) + len(caps), -1, np.int32)
    outermost = np.arange(len(capacity))
    for node, cap in enumerate(caps, len(capacity)):
        inner = np.unique(outermost[list(cap.schools)])
        for other in (caps[i - len(capacity)] for i in inner if i >= len(capacity)):
            if not set(other.schools) <= set(cap.schools):
                raise InputError(
                    f"The caps of {other} and {cap} overlap, and neither lies within the other, so a stable matching "
                    "may not exist. Drop one of them."
                )
        parent[inner] = node
        outermost[list(cap.schools)] = node
    return Tree(parent, np.append(capacity, [cap.seats for cap in caps]).astype(np.int64))


def _caps(rule: model.Cap, columns: Columns) -> list[Cap]:
    by = columns.its(rule.by)
    group = columns.groups(by)
    seats = columns.seats(rule.seats)
    caps = []
    for schools in pl.DataFrame({"group": group}).with_row_index().filter(group >= 0).partition_by("group"):
        at = schools["index"].to_list()
        stated = np.unique(seats[at][~np.isnan(seats[at])])
        if len(stated) != 1:
            found = " and ".join(f"{number:g}" for number in stated) or "none"
            raise InputError(
                f"The {by.name} {by.text[at[0]]} needs one limit in '{rule.seats}', and has {found}. Give one."
            )
        caps.append(Cap(by.name, by.text[at[0]], int(stated[0]), tuple(at)))
    return caps
