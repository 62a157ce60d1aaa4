"""A market under its rules, before any lottery is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market import levels
from privmatch_desktop.market.lottery import Families
from privmatch_desktop.market.market import TERMS, Market, with_meanings
from privmatch_desktop.policy.model import EVER_REFUSED, OFFER_POOL, OPEN, ROSTER, Condition, Key, Step
from privmatch_desktop.policy.rules import NO_RULES, Rules, as_in_round
from privmatch_desktop.rules.columns import Columns, Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.rules.guarantees import Guarantees, with_guarantees
from privmatch_desktop.rules.limits import Limits, limits_of, load_of, tree_of
from privmatch_desktop.rules.order import Levels, Order
from privmatch_desktop.rules.pools import divide
from privmatch_desktop.rules.siblings import Earlier, Stages, following
from privmatch_desktop.rules.timetables.fitting import Fitting
from privmatch_desktop.rules.timetables.fixed import around_fixed_places, with_fixed_places
from privmatch_desktop.rules.timetables.places import Places
from privmatch_desktop.rules.timetables.worth import values_of
from privmatch_desktop.text.spelling import keys


class Policy(NamedTuple):
    """What some schools go by."""

    schools: Flags
    order: Sequence[Step]
    eligible: Sequence[Condition]


class Merits(NamedTuple):
    level: Longs
    """Of each application in its school's order, or -1 if it is refused."""
    levels: Longs
    """How many each school has."""
    unscored: Flags
    """The students who have no score at their guaranteed school."""


class Terms:
    """Making one refuses any mistake in the rules that the roster shows.

    Attributes:
        market: with the lists that guarantees and pins leave, and the imported scores.
        columns_as_listed: over the lists as the students gave them.
        rules: less the steps that have stopped counting by `round_of_order`, or else by the market's own round.
        stages: None unless siblings are matched in stages.
    """

    def __init__(self, market: Market, earlier: Earlier | None = None, round_of_order: int | None = None) -> None:
        self.rules: Rules = market.rules or NO_RULES
        self.rules = as_in_round(self.rules, round_of_order or self.rules.round or 1)
        self.given, self.earlier = market, earlier
        if market.application_details:  # before a guarantee cuts away any of their cells
            market = with_meanings(market, decided(market))
        self.columns_as_listed = Columns(market, earlier and earlier.placed)
        siblings = self.rules.siblings
        self._following = following(siblings, self.columns_as_listed) if siblings else None
        in_new_order = self._following.market if self._following else market
        if self.rules.places:
            self.market, self.guarantees = with_fixed_places(self.columns_as_listed, self.rules, self.fitting)
        else:
            self.market, self.guarantees = with_guarantees(in_new_order, self.rules)
        self.columns = self.columns_as_listed
        if self.market is not market:
            self.columns = Columns(self.market, self.columns_as_listed.placed)
        self.stages = None
        if siblings:
            self.stages = Stages(siblings, self.columns_as_listed, self.guarantees, lambda: self.family)
        self.order = Order(self.columns)
        self.policies = self._policies()
        self.division = divide(self.rules.reserve, self.columns)
        self.limits = limits_of(self.rules, self.columns, self.guarantees)
        self.stated_minimum = self.limits.minimum
        if self.rules.places:
            self.limits = around_fixed_places(self.limits, self.market, self.guaranteed_applications, self.rules)
        elif self.rules.round:
            self.limits = _eased(self.limits, self.guarantees, self.market)
        self.tree = tree_of(self.market.capacity, self.limits.caps)
        if self.rules.family:
            self.columns.students(self.rules.family)
        self.weights = earlier.weights if earlier else self._weights()
        if isinstance(self.rules.unplaced, Key) and self.rules.unplaced.nearest:
            self.order.map(self.rules.unplaced.nearest)

    @property
    def has_own_order(self) -> bool:
        return any(tuple(policy.order) != (ROSTER,) for policy in self.policies)

    @cached_property
    def fitting(self) -> Fitting:
        return Fitting(self.rules.places, self.columns_as_listed)

    @cached_property
    def places(self) -> Places:
        pinned = self.guarantees.pinned_applications
        if pinned is None:
            pinned = np.zeros(len(self.market.school), np.bool_)
        value = self._after_the_cut(values_of(self._following.market if self._following else self.given))
        return Places(self.market, self.fitting, value, self.merits.level >= 0, pinned)

    @cached_property
    def families(self) -> Families | None:
        """None if the rules have none."""
        if not self.rules.family:
            return None
        column = self.columns.students(self.rules.family)
        return Families(self.columns.groups(column), keys(column.text))

    @property
    def family(self) -> Ints:
        """Of each student, or -1."""
        return self.families.group if self.families else np.full(self.market.n_students, -1, np.int32)

    @cached_property
    def choices(self) -> Ints:
        """Of each application, as she wrote it, or 0 for a guaranteed school that she did not list."""
        if self.is_as_written:
            return self.market.choice
        written = self.given.choice[self._following.source] if self._following else self.given.choice
        return sealed(self._after_the_cut(written))

    @property
    def is_as_written(self) -> bool:
        """Whether the market's own choices are those."""
        return not (self._following or self.guarantees.unlisted.any())

    @cached_property
    def to_the_front(self) -> Flags:
        """The applications that went to the front of a list, to follow a sibling."""
        if not self._following:
            return np.zeros(len(self.market.school), np.bool_)
        return self._after_the_cut(self._following.to_the_front)

    def followed(self) -> pl.Series:
        """For each student, the ids of the schools that went to the front of her list, a line each."""
        cells = pl.repeat("", self.market.n_students, eager=True)
        if not self._following:
            return cells
        market, _, moved = self._following
        rows = pl.DataFrame({"student": market.student[moved], "id": market.schools.column(market.school[moved])})
        rows = rows.group_by("student", maintain_order=True).agg(pl.col("id").str.join("\n"))
        return cells.scatter(rows["student"], rows["id"])

    def _after_the_cut(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.guarantees.source is None:
            return values
        return np.append(values, np.zeros(1, values.dtype))[self.guarantees.source]

    @cached_property
    def guaranteed_applications(self) -> Longs:
        pinned, held = self.guarantees.pinned_applications, self.guarantees.held_applications
        if pinned is not None and held is not None:
            return np.flatnonzero(pinned | held)
        return self.market.starts[1:][self.guarantees.school >= 0].astype(np.int64) - 1

    @cached_property
    def held_pools(self) -> Ints:
        """In a later round: the pool that each student holds, if it is still there. Otherwise -1."""
        pools = np.full(self.market.n_students, -1, np.int32)
        if self.rules.round:
            names = self.columns.students(OFFER_POOL).text
            division = self.division
            for index, name in enumerate((OPEN, *(reserve.name for reserve in division.reserves)), -1):
                of_school = np.full(self.market.n_schools, -1, np.int32)
                of_school[division.school[division.reserve == index]] = np.flatnonzero(division.reserve == index)
                holders = self.guarantees.holds & names.eq_missing(name).to_numpy()
                pools[holders] = of_school[self.guarantees.school[holders]]
        return pools

    @cached_property
    def memberships(self) -> Longs:
        return sealed(self.division.memberships(self.columns, Pairs.of(self.market)))

    @cached_property
    def merits(self) -> Merits:
        market = self.market
        imported, counts = levels.score_levels(market, one_scale=self.has_own_order or bool(self.limits.caps))
        accepted = imported >= 0
        has_a_score = accepted.copy()
        level = np.maximum(imported, 0, out=imported)
        unscored = np.zeros(market.n_students, np.bool_)
        guaranteed = self.guaranteed_applications
        roster_count = int(counts.max(initial=1))
        for policy, at, pairs in self.by_policy(Pairs.of(market), self.orders):
            if self.has_own_order:
                level[at], counts[policy.schools] = self.order.levels(
                    policy.order, pairs, Levels(level[at], roster_count)
                )
            if ROSTER in policy.order:
                own = guaranteed[policy.schools[market.school[guaranteed]]]
                unscored[market.student[own]] = ~has_a_score[own]
        accepted &= self.eligible(Pairs.of(market))
        accepted[guaranteed] = True
        self._require_one_order_under_caps(level, accepted & has_a_score)
        np.copyto(level, levels.REFUSED, where=~accepted)
        return Merits(sealed(level), sealed(counts), unscored & ~self.guarantees.holds)

    @cached_property
    def orders(self) -> list[Policy]:
        """The policies joined by their order, so that schools with the same order have one scale of levels."""
        schools: dict[tuple[Step, ...], Flags] = {}
        for policy in self.policies:
            schools[tuple(policy.order)] = schools.get(tuple(policy.order), False) | policy.schools
        return [Policy(own, order, ()) for order, own in schools.items()]

    def by_policy(self, pairs: Pairs, policies: Sequence[Policy] = ()) -> Iterator[tuple[Policy, Longs | slice, Pairs]]:
        """Each policy, with where its schools' pairs stand among these, and those pairs."""
        policies = policies or self.policies
        if len(policies) == 1:
            yield policies[0], slice(None), pairs
            return
        for policy in policies:
            at = np.flatnonzero(policy.schools[pairs.school])
            application = at if pairs.application is None else pairs.application[at]
            yield policy, at, Pairs(pairs.student[at], pairs.school[at], application)

    def eligible(self, pairs: Pairs) -> Flags:
        eligible = np.ones(len(pairs.school), np.bool_)
        if self.stages and pairs.application is not None:  # her own list is in her stage
            eligible = self.stages.of_student[pairs.student] == self.stages.of_school[pairs.school]
        if self.rules.places:
            eligible = ~self.fitting.is_busy(pairs.student, pairs.school)
        for policy, at, own in self.by_policy(pairs):
            for condition in policy.eligible:
                eligible[at] &= met(condition, self.columns, own)
        return eligible

    @cached_property
    def outermost_caps(self) -> Ints:
        """Over each school, or else the school itself, as a node of the tree."""
        return np.array([self.tree.above(school)[-1] for school in range(self.market.n_schools)], np.int32)

    def _policies(self) -> list[Policy]:
        rules = self.rules
        usual = np.ones(self.market.n_schools, np.bool_)
        policies = []
        for exception in rules.exception:
            schools = np.zeros_like(usual)
            schools[self.columns.listed_schools(exception.schools)] = True
            order = rules.order if exception.order is None else exception.order
            eligible = rules.eligible if exception.eligible is None else exception.eligible
            policies.append(Policy(schools & usual, order, eligible))
            usual &= ~schools
        return [Policy(usual, rules.order, rules.eligible), *policies]

    def _weights(self) -> Floats | None:
        """Each student's tickets in the lottery. A family has its largest number."""
        if not self.rules.lottery_weight:
            return None
        if self.market.lottery is not None:
            raise InputError(
                "This roster's lottery was drawn elsewhere, so it cannot be weighted. Drop lottery_weight, or import "
                "the roster without its lottery column."
            )
        column = self.columns.students(self.rules.lottery_weight)
        weights = np.nan_to_num(self.columns.numbers(column), nan=1)
        unfit = (weights <= 0) | column.text.str.ends_with("%").fill_null(False).to_numpy()
        unfit |= self.columns.figures(column).is_of_dates & column.text.is_not_null().to_numpy()
        if unfit.any():
            self.columns.refuse(column, unfit, "these are no weights", "Give numbers above 0, or leave them empty.")
        largest = np.zeros(self.family.max(initial=0) + 2)
        np.maximum.at(largest, self.family, weights)
        return sealed(np.where(self.family >= 0, largest[self.family], weights))

    def _require_one_order_under_caps(self, level: Longs, counted: Flags) -> None:
        if not self.limits.caps:
            return
        market = self.market
        cap = self.outermost_caps
        for node in np.unique(cap[cap >= market.n_schools]).tolist():
            orders = {tuple(policy.order) for policy in self.policies if policy.schools[cap == node].any()}
            if len(orders) > 1:
                name = self.limits.caps[node - market.n_schools]
                raise InputError(f"The schools of {name} need one order, and an exception gives some another. Drop it.")
        at = np.flatnonzero(counted)
        at = at[np.lexsort((cap[market.school[at]], market.student[at]))]
        same = (np.diff(market.student[at]) == 0) & (np.diff(cap[market.school[at]]) == 0)
        differing = np.flatnonzero(same & (np.diff(level[at]) != 0))
        if len(differing):
            one, other = at[differing[0] : differing[0] + 2]
            schools = " and ".join(market.school_names(market.school[[one, other]]))
            raise InputError(
                f"The schools of {self.limits.caps[cap[market.school[one]] - market.n_schools]} need one order of "
                f"students, but {schools} rank {market.students[market.student[one]]} differently. Give one score for "
                "all, one lottery, or a table of priorities that names the supervisor in place of the school."
            )


def _eased(limits: Limits, guarantees: Guarantees, market: Market) -> Limits:
    """In a later round a school runs with those who are left, and whoever refused an offer has left her team."""
    held = np.bincount(guarantees.school[guarantees.school >= 0], minlength=len(limits.minimum))
    minimum = np.where((held > 0) | limits.fill, np.minimum(limits.minimum, held), limits.minimum)
    has_left = guarantees.refused
    if EVER_REFUSED in market.student_details:
        has_left = has_left | market.student_details[EVER_REFUSED].is_not_null().to_numpy()
    together = np.where(has_left, -1, limits.together)
    groups = tuple(group._replace(seats=max(group.seats, load_of(group, guarantees.school))) for group in limits.groups)
    return replace(
        limits, minimum=sealed(minimum.astype(np.int32)), together=sealed(together.astype(np.int32)), groups=groups
    )


def terms_of(market: Market) -> Terms:
    """Worked out once for each market."""
    if TERMS not in vars(market):
        vars(market)[TERMS] = Terms(market)
    terms: Terms = vars(market)[TERMS]
    return terms
