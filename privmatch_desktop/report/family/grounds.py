"""Why each application was lost, as messages. Of a private run they use nothing but her record and the cutoffs."""

import math
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import Key
from privmatch_desktop.report.family import steps
from privmatch_desktop.report.family.steps import Stood, decimals_apart
from privmatch_desktop.result import facts
from privmatch_desktop.result.cutoffs import needs_the_rules
from privmatch_desktop.result.facts import LOST_ON_MERIT, Decider
from privmatch_desktop.result.obstacles import IN_THE_WAY, obstacles_of
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.rules.cutoff_words import Published
from privmatch_desktop.rules.merits import Kind
from privmatch_desktop.rules.timetables.fitting import Kind as SetKind
from privmatch_desktop.text.messages.message import Amount, Name, Say, say

_PLAINLY = {
    Decider.OFFERS: "went_to_offers",
    Decider.GUARANTEE: "went_to_guarantee",
    Decider.MEMBERSHIP: "went_to_members",
    Decider.LOWER_ID: "tie_id",
    Decider.TWIN_BY_ID: "tie_twin_id",
    Decider.TWIN_BY_ROW: "tie_twin_row",
    Decider.TIE_ELSEWHERE: "tie_elsewhere",
    Decider.TIE_TOO_LARGE: "tie_too_large",
    Decider.BELOW_SUCH_A_TIE: "below_a_tie",
}
_IN_THE_WAY = {SetKind.COURSE: "same_course", SetKind.CLASH: "clashes_with", SetKind.CATEGORY: "category_full"}
LEAST = 5
"""The fewest admitted students who must share a criterion for a letter to name it."""
_TIES = (Decider.LOTTERY, *facts.OTHER_TIES)
_BY_RIGHT = (Decider.OFFERS, Decider.GUARANTEE)
_CONDITIONS = (Kind.MET, Kind.CRITERION)


class _Contest(NamedTuple):
    """An application against the last student admitted to a pool, or against its published cutoff."""

    pool: int
    decider: Decider
    step: int
    own: list[Stood]
    other: list[float]
    luck: tuple[float, float]
    school: int = -1
    """That of the last student admitted."""
    weight: float = 1
    is_an_outsider: bool = False
    """Whether the pool is reserved for others."""


class Grounds:
    """`describe_others` is the office's setting."""

    def __init__(self, result: Result, describe_others: str) -> None:
        self._result, self._standing, self._market = result, result.standing, result.roster
        self._others = describe_others
        self._is_plain = not needs_the_rules(result.standing)

    def of(self, applications: Longs, reasons: Longs) -> list[list[Say]]:
        """The messages for each."""
        standing, market = self._standing, self._market
        said: list[list[Say]] = [[] for _ in applications]
        school = market.school[applications]

        def rows(*wanted: Reason) -> list[int]:
            return np.flatnonzero(np.isin(reasons, wanted)).tolist()

        refused = rows(Reason.NOT_ACCEPTABLE)
        for row, condition in zip(refused, facts.unmet_conditions(standing, applications[refused]), strict=True):
            if condition:
                said[row].append(say("needs", criterion=say("quoted", text=sayings.named(condition))))
        for row in rows(Reason.NO_SEATS):
            said[row] += [say("all_reserved")] * bool(market.capacity[school[row]])
        for row in rows(Reason.CLOSED):
            said[row].append(say("needs_minimum", least=int(standing.limits.minimum[school[row]])))
        for row in rows(Reason.HELD_BACK):
            said[row].append(say("stayed_closed"))
        for row in rows(Reason.CAP_FULL):
            cap = standing.limits.caps[standing.full_cap[school[row]] - market.n_schools]
            said[row].append(say("cap_full", kind=Name(cap.by.replace("_", " ")), cap=cap.name))
        bound = rows(Reason.GROUP_FULL)
        for row, index in zip(bound, standing.full_group_of(applications[bound]), strict=True):
            group = standing.full_groups[index]
            said[row].append(
                say("group_limit", most=say("n_students", count=group.seats), group=sayings.quoted(group.name))
            )
        if timetables := self._result.timetables:
            blocked = rows(*IN_THE_WAY)
            for row, obstacle in zip(blocked, obstacles_of(timetables, applications[blocked]), strict=True):
                said[row].append(say(_IN_THE_WAY[obstacle.kind], other=obstacle.other, kind=obstacle.name))
        passed, lost = rows(Reason.PASSED_OVER), rows(Reason.FULL, *LOST_ON_MERIT)
        for at, write in ((passed, self._passed_over), (lost, self._lost)):
            for row, more in zip(at, write(applications[at]) if at else [], strict=True):
                said[row] += more
        return said

    def _passed_over(self, applications: Longs) -> list[list[Say]]:
        has_room = np.isin(applications, self._standing.pairs.empty_seat).tolist()
        bonds = self._bonds(applications)
        is_tied = facts.splits_her_tie(self._standing, applications).tolist()
        return [
            [say("empty_seat" if room else "tie_split" if tied else "lower_priority"), *own]
            for room, tied, own in zip(has_room, is_tied, bonds, strict=True)
        ]

    def _bonds(self, applications: Longs) -> list[list[Say]]:
        bonds = facts.bonds_of(self._standing, applications)
        return [
            [say(key) for key, holds in zip(bonds._fields, row, strict=True) if holds]
            for row in zip(*bonds, strict=True)
        ]

    def _lost(self, applications: Longs) -> list[list[Say]]:
        result = self._result
        if not result.goes_by_cutoffs:
            if result.uses_priorities:
                return [[say("went_to_higher")] * (not result.timetables) for _ in applications]
            return [[say("best_overall"), *own] for own in self._bonds(applications)]
        if result.privacy:
            return list(map(self._in_its_pools, self._against_cutoffs(applications)))
        is_held = facts.is_held_by_her_guarantee(self._standing, applications).tolist()
        contests = zip(is_held, self._against_the_last(applications), strict=True)
        return [[say("same_cap")] if held else self._in_its_pools(own) for held, own in contests]

    def _stood(self, applications: Longs) -> list[list[Stood]]:
        """At each step of its school's order. An application of -1 has none."""
        found: list[list[Stood]] = [[] for _ in applications]
        columns = self._standing.columns
        for merits, at in self._standing.steps_of(applications):
            for merit in merits:
                name = isinstance(merit.step, Key) and (merit.step.highest or merit.step.lowest)
                is_a_date = bool(name and columns.figures(columns.hers(name)).is_of_dates)
                for row, value in zip(at.tolist(), merit.value.tolist(), strict=True):
                    found[row].append(Stood(merit, value, is_a_date))
        return found

    def _against_the_last(self, applications: Longs) -> list[list[_Contest]]:
        standing = self._standing
        contests = facts.contests_of(standing, applications)
        own, lasts = self._stood(applications), [[one.value for one in last] for last in self._stood(contests.last)]
        luck = (
            standing.priorities.lottery_numbers(side).tolist() for side in (applications[contests.row], contests.last)
        )
        found: list[list[_Contest]] = [[] for _ in applications]
        columns = (contests.row, contests.pool, contests.decider, contests.step, self._market.school[contests.last])
        weights = [1.0] * len(applications)
        if standing.tickets is not None:
            weights = standing.tickets[self._market.student[applications]].tolist()
        outsiders = facts.are_outsiders(standing, applications[contests.row], contests.pool).tolist()
        for row, pool, decider, step, school, last, hers, theirs, is_an_outsider in zip(
            *(column.tolist() for column in columns), lasts, *luck, outsiders, strict=True
        ):
            contest = _Contest(pool, Decider(decider), step, own[row], last, (hers, theirs), school)
            found[row].append(contest._replace(weight=weights[row], is_an_outsider=is_an_outsider))
        return found

    def _against_cutoffs(self, applications: Longs) -> list[list[_Contest]]:
        standing = self._standing
        tries, rows = standing.tries_of(applications)
        own, numbers = self._stood(applications), standing.priorities.lottery_numbers(applications).tolist()
        found: list[list[_Contest]] = [[] for _ in applications]
        columns = (rows, standing.pools_of(tries), standing.positions(tries), facts.tries_as_a_member(standing, tries))
        for row, pool, position, is_member in zip(*(column.tolist() for column in columns), strict=True):
            cutoff, at = self._published[pool], float(self._result.cutoffs.position[pool])
            if not standing.pool_seats[pool] or at == 1:
                continue
            contest = _Contest(pool, Decider.LOTTERY, -1, own[row], list(cutoff.values), (numbers[row], cutoff.lottery))
            if cutoff.for_members and not is_member:
                contest = contest._replace(decider=Decider.MEMBERSHIP)
            elif len(cutoff.values) != len(own[row]):  # a rank is part of it, whose scale is not public
                contest = contest._replace(decider=Decider.STEP, luck=(position, at))
            elif differing := [n for n, one in enumerate(own[row]) if _differ(one.value, cutoff.values[n])]:
                contest = contest._replace(decider=Decider.STEP, step=differing[0])
            found[row].append(contest)
        return found

    @cached_property
    def _published(self) -> list[Published]:
        return facts.published_cutoffs(self._standing)

    def _in_its_pools(self, contests: list[_Contest]) -> list[Say]:
        """Seats that went to other people's reserve are no reason, unless she could try no others."""
        hers = [one for one in contests if one.decider not in (Decider.NOBODY, Decider.MEMBERSHIP)]
        hers = [one for one in hers if not (one.is_an_outsider and one.decider in _BY_RIGHT)] or hers
        deciders = {one.decider for one in contests}
        if len(deciders) == 1 and deciders <= set(_BY_RIGHT):
            return [say(_PLAINLY[contests[0].decider])]
        return self._pool_by_pool(hers) or [say("went_to_members")] * (Decider.MEMBERSHIP in deciders)

    def _pool_by_pool(self, shown: list[_Contest]) -> list[Say]:
        division = self._standing.division
        said = []
        for contest in shown:
            if len(shown) > 1 or division.reserve[contest.pool] >= 0:
                name = sayings.quoted(division.names[contest.pool])
                said.append(
                    say("in_reserve", pool=name) if division.reserve[contest.pool] >= 0 else say("in_open_pool")
                )
            said += self._in_one_pool(contest)
        return said

    def _in_one_pool(self, contest: _Contest) -> list[Say]:
        priority, tells = self._market.priority, self._may_tell(contest)
        own, cutoff = (Amount(number, decimals_apart(*contest.luck, 4)) for number in contest.luck)
        if contest.decider == Decider.STEP:
            return (
                self._by_a_step(contest, tells)
                if contest.step >= 0
                else [say("position_below", own=own, cutoff=cutoff)]
            )
        said = []
        if self._is_plain and contest.own and contest.decider in _TIES and tells:
            said.append(say(f"{priority}_equal", own=Amount(contest.own[0].value, 4)))
        if contest.decider != Decider.LOTTERY:
            return [*said, say(_PLAINLY[contest.decider])]
        said.append(say("lottery_below", own=own, cutoff=cutoff) if tells else say("own_lottery", own=own))
        return said + [say("own_weight", weight=Amount(contest.weight))] * (contest.weight != 1)

    def _by_a_step(self, contest: _Contest, tells: bool) -> list[Say]:
        priority, own = self._market.priority, contest.own[contest.step]
        other = own._replace(value=contest.other[contest.step])
        hers, theirs = steps.value_of(own, other.value), steps.value_of(other, own.value)
        if self._is_plain and tells and hers and theirs:
            return [say(f"{priority}_below", own=hers, cutoff=theirs)]
        may_name = own.merit.kind not in _CONDITIONS or self._is_common(contest)
        said = [steps.what_decided(own, priority, may_name)]
        if self._result.privacy and theirs and own.merit.kind is not Kind.MET:
            said.append(say("published", value=theirs))
        elif tells and may_name and not self._result.privacy:
            said += steps.stood("last", other, own.value, priority)
        return said + steps.stood("own", own, other.value, priority)

    def _may_tell(self, contest: _Contest) -> bool:
        """Whether the other side's figures may be given. A published cutoff is nobody's."""
        if self._result.privacy or self._others != "common":
            return bool(self._result.privacy) or self._others == "always"
        return self._standing.division.reserve[contest.pool] < 0 or self._members[contest.pool] not in range(1, LEAST)

    def _is_common(self, contest: _Contest) -> bool:
        """Whether the last student's criterion may be named."""
        if self._result.privacy or self._others == "always":
            return True
        return self._sharing[contest.school][contest.step, contest.other[contest.step]] >= LEAST

    @cached_property
    def _members(self) -> Counter[int]:
        return Counter(self._standing.seating.pool[self._standing.sits_as_a_member].tolist())

    @cached_property
    def _sharing(self) -> dict[int, Counter[tuple[int, float]]]:
        """At each school, how many of those admitted have each value at each step that is a condition."""
        won = self._standing.seats.application.astype(np.int64)
        sharing: dict[int, Counter[tuple[int, float]]] = defaultdict(Counter)
        for merits, at in self._standing.steps_of(won):
            schools = self._market.school[won[at]].tolist()
            for step, merit in enumerate(merits):
                if merit.kind in _CONDITIONS:
                    for (school, value), times in Counter(zip(schools, merit.value.tolist(), strict=True)).items():
                        sharing[school][step, value] += times
        return sharing


def _differ(one: float, other: float) -> bool:
    return not (math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6) or (math.isnan(one) and math.isnan(other)))
