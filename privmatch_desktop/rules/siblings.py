"""Siblings who apply in the same year: the stages that are matched in turn, and the lists that follow."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, sealed, spans
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market, stated_choice, with_lists_reordered
from privmatch_desktop.policy.model import FOLLOWED, Condition, Siblings
from privmatch_desktop.rules.columns import Columns, Pairs, Placed
from privmatch_desktop.rules.conditions import depends_on_the_school, met
from privmatch_desktop.rules.guarantees import Guarantees


class Earlier(NamedTuple):
    """What a market needs of the whole roster, once some of its stages are matched."""

    placed: Placed
    lottery: Floats
    weights: Floats | None

    def of_students(self, students: Longs) -> "Earlier":
        """For the market of just these."""
        placed = self.placed._replace(first=self.placed.first[students], end=self.placed.end[students])
        return Earlier(placed, self.lottery[students], None if self.weights is None else self.weights[students])


class Stages:
    """They are numbered from 0, which is matched first.

    Attributes:
        of_student: -1 if she has neither a list nor a guarantee.
    """

    def __init__(self, rule: Siblings, columns: Columns, guarantees: Guarantees, family: Callable[[], Ints]) -> None:
        self._family = family
        market, column = columns.market, columns.its(rule.stage)
        values = columns.numbers(column)
        if np.isnan(values).any():
            columns.refuse(column, np.isnan(values), "these schools have no stage", "Give each a number.")
        self.of_school = np.unique(-values, return_inverse=True)[1].astype(np.int32)
        self.size = int(self.of_school.max(initial=-1)) + 1
        self.site = np.arange(market.n_schools, dtype=np.int32)
        if rule.site:
            site = columns.groups(columns.its(rule.site))
            self.site = np.where(site < 0, market.n_schools + self.site, site).astype(np.int32)
        self.of_student, student, schools = _stage_of_each(
            market.starts, market.school, guarantees.school, self.of_school
        )
        if student >= 0:
            one, other = market.school_names(list(schools))
            raise InputError(
                f"{market.students[student]} has {one} and {other}, which differ in '{column.name}'. With siblings, a "
                "student's list, guarantee and pin must be in one stage. Correct one of them."
            )

    def placed(self, places: Ints) -> Placed:
        """Where each student's siblings of earlier stages are, if these are everyone's places."""
        sibling, first, end = self._lined_up
        return Placed(first, end, sibling, np.append(self.site, np.int32(-1))[places[sibling]], self.site)

    @property
    def has_an_earlier_sibling(self) -> Flags:
        """Of each student."""
        _, first, end = self._lined_up
        return end > first

    @cached_property
    def _lined_up(self) -> tuple[Longs, Ints, Ints]:
        """Family by family and stage by stage, with where each student's family starts, and her own stage."""
        family = self._family()
        members = np.flatnonzero((family >= 0) & (self.of_student >= 0))
        key = family[members].astype(np.int64) * self.size + self.of_student[members]
        order = np.argsort(key, kind="stable")
        members, key = members[order], key[order]
        first, end = np.zeros((2, len(family)), np.int32)
        first[members], end[members] = np.searchsorted(key, key - key % self.size), np.searchsorted(key, key)
        return members, first, end


class Following(NamedTuple):
    market: Market
    """With the lists in their new order."""
    source: Ints
    """For each of its applications, the one that it was."""
    to_the_front: Flags
    """Of each of them."""


def following(rule: Siblings, columns: Columns) -> Following | None:
    """None if no school goes to the front of any list."""
    market = columns.market
    to_the_front = np.zeros(len(market.school), np.bool_)
    if isinstance(rule.follow, Condition) and depends_on_the_school(rule.follow, columns):
        raise InputError("In [siblings], follow must be the same at all a student's schools. Use her own columns.")
    if rule.follow and columns.placed:
        to_the_front = columns.placed.has(Pairs.of(market))
    if isinstance(rule.follow, Condition):
        to_the_front &= met(rule.follow, columns, Pairs.of(market))
    if FOLLOWED in market.student_details:
        cells = market.student_details[FOLLOWED]
        named = cells.str.split("\n").to_frame("id").with_row_index("student").explode("id").drop_nulls()
        spelt = named["id"].unique()
        school = named["id"].replace_strict(spelt, positions(market.schools, spelt), return_dtype=pl.Int64).to_numpy()
        pairs = (named["student"].to_numpy().astype(np.int64) << 32 | school)[school >= 0]
        is_fixed = cells.is_not_null().to_numpy()[market.student]
        to_the_front[is_fixed] = np.isin(
            market.student[is_fixed].astype(np.int64) << 32 | market.school[is_fixed], pairs
        )
    if not to_the_front.any():
        return None
    moved, row = spans(market.starts, np.unique(market.student[to_the_front]))
    source, choice = np.arange(len(to_the_front), dtype=np.int32), None
    source[moved] = moved[np.argsort(2 * row + ~to_the_front[moved], kind="stable")]
    to_the_front[moved] = to_the_front[source[moved]]
    if stated_choice(market) is not None:
        written = market.choice[source]
        opens_a_tier = np.append(True, (written[1:] != written[:-1]) | (to_the_front[1:] != to_the_front[:-1]))
        tier = np.cumsum(opens_a_tier)
        choice = sealed((tier - tier[market.starts[market.student]] + 1).astype(np.int32))
    return Following(with_lists_reordered(market, source, moved, choice), sealed(source), sealed(to_the_front))


@kernel
def _stage_of_each(starts: Ints, school: Ints, guaranteed: Ints, stage: Ints) -> tuple[Ints, int, tuple[int, int]]:
    """Also returns a student who has schools in two stages or else -1, and two such schools."""
    of_student = np.full(len(guaranteed), -1, np.int32)
    for student in range(len(guaranteed)):
        one = guaranteed[student]
        for a in range(starts[student], starts[student + 1]):
            one = school[a] if one < 0 else one
            if stage[school[a]] != stage[one]:
                return of_student, student, (int(one), int(school[a]))
        if one >= 0:
            of_student[student] = stage[one]
    return of_student, -1, (0, 0)
