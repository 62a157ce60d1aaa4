"""What decided each application, and with which values. Words are made from these, and nothing reads the words."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.market.ids import keys_of
from privmatch_desktop.policy.model import Condition
from privmatch_desktop.result.cutoffs import went_to_a_guarantee, went_to_a_member, went_to_offers
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.standing import Reason, Standing
from privmatch_desktop.rules.cutoff_words import Published, published
from privmatch_desktop.rules.merits import by_order, first_unmet, merits
from privmatch_desktop.rules.seating import is_guaranteed, ties_held

LOST_ON_MERIT = (Reason.LOST_LOTTERY, Reason.LOST_TIE, Reason.BELOW_CUTOFF, Reason.CAP_FULL)


class Decider(IntEnum):
    """Why the last student admitted to a pool came before another."""

    NOBODY = 0
    """The pool admitted nobody who comes before her."""
    OFFERS = 1
    """Every seat is held by someone who was offered it in an earlier round."""
    GUARANTEE = 2
    MEMBERSHIP = 3
    STEP = 4
    LOTTERY = 5
    LOWER_ID = 6
    TWIN_BY_ID = 7
    TWIN_BY_ROW = 8
    TIE_ELSEWHERE = 9
    """They are equal, and no rule for ties can be named, as when the matching was made elsewhere."""
    TIE_TOO_LARGE = 10
    """She is in a tie that the free seats would not hold."""
    BELOW_SUCH_A_TIE = 11
    """And the pool admitted nobody on merit to compare her with."""


OTHER_TIES = (Decider.LOWER_ID, Decider.TWIN_BY_ID, Decider.TWIN_BY_ROW, Decider.TIE_ELSEWHERE)


class Contests(NamedTuple):
    """A row for each pool with seats that each of some applications tried, in turn."""

    row: Longs
    """Which of the applications it is."""
    pool: Ints
    last: Longs
    """The application of the last student admitted, or -1 if a seat is free."""
    decider: NDArray[np.int8]
    step: Longs
    """Under STEP, the index among `merits` of the first step at which the two differ."""


class Waiting(NamedTuple):
    """A row for each numbered waiting list that each of some applications is on."""

    row: Longs
    pool: Ints
    place: Ints


class Bonds(NamedTuple):
    """What, beside priority, ties each of some students to her place."""

    in_team: Flags
    kept_apart: Flags
    at_minimum: Flags
    """Her school would fall under its minimum without her."""


def reasons_of(result: Result, applications: Longs, for_families: bool = False) -> NDArray[np.int8]:
    """A `Reason` for each. It names a cutoff or the lottery only where that is what decided."""
    standing = result.standing
    reasons = standing.reasons(applications, for_families)
    by_the_bar = np.isin(reasons, (Reason.LOST_LOTTERY, Reason.BELOW_CUTOFF))
    if not result.goes_by_cutoffs:
        if not result.uses_priorities or result.timetables:
            school, passed_over = standing.market.school[applications], reasons == Reason.PASSED_OVER
            reasons[passed_over & (standing.full_cap[school] >= 0)] = Reason.CAP_FULL
            by_the_bar |= passed_over & (standing.full_cap[school] < 0) & (standing.empty_seats[school] == 0)
        reasons[by_the_bar] = Reason.FULL
    elif standing.published is None and standing.market.rules:
        reasons[by_the_bar] = _by_what_decided(standing, applications[by_the_bar])
    elif not _is_by_lottery(standing):
        reasons[reasons == Reason.LOST_LOTTERY] = Reason.LOST_TIE
    return reasons


def contests_of(standing: Standing, applications: Longs, with_steps: bool = True) -> Contests:
    """Each application against the last student admitted to each pool. A private run has cutoffs instead."""
    tries, row = standing.tries_of(applications)
    pools = standing.draw.pools
    has_seats = standing.seating.seats[pools.pool[tries]] > 0
    tries, row = tries[has_seats], row[has_seats]
    pool, own = pools.pool[tries], applications[row]
    last, last_student = standing.last_admitted[pool], standing.last_student[pool]
    priority, bar = (
        pools.priority[tries] >> standing.shift,
        np.append(standing.seating.priority, -1)[standing.last_seat[pool]],
    )
    twin_rule = np.full(len(own), Decider.TWIN_BY_ROW)
    if standing.terms.families:
        id_order = np.argsort(keys_of(standing.market.students).order)
        twin_rule[id_order[last_student] < id_order[standing.market.student[own]]] = Decider.TWIN_BY_ID
    family = standing.terms.family
    is_a_twin = (family[last_student] >= 0) & (family[last_student] == family[standing.market.student[own]])
    gave_way = is_a_twin & (priority < bar) & (last_student > standing.market.student[own])  # to two who are tied
    tie_rule = Decider.LOTTERY if _is_by_lottery(standing) else Decider.LOWER_ID
    its_level, its_size = (column[pool] for column in standing.ties_turned_away)
    tests: list[tuple[Flags, Decider | Longs]] = [
        ((its_size > 0) & (pools.priority[tries] >> standing.priorities.bits == its_level), Decider.TIE_TOO_LARGE),
        ((its_size > 0) & ((last < 0) | went_to_a_guarantee(standing)[pool]), Decider.BELOW_SUCH_A_TIE),
        ((last < 0) | (last_student == standing.market.student[own]) | (priority > bar), Decider.NOBODY),
        (went_to_offers(standing)[pool], Decider.OFFERS),
        (went_to_a_guarantee(standing)[pool], Decider.GUARANTEE),
        (went_to_a_member(standing)[pool] & (pools.priority[tries] < standing.draw.for_members), Decider.MEMBERSHIP),
        (pools.priority[tries] >> standing.priorities.bits != standing.bar_level[pool], Decider.STEP),
        (gave_way | (not standing.lottery_counts), Decider.TIE_ELSEWHERE),
        ((priority == bar) | is_a_twin, twin_rule),
    ]
    decider = np.select([test for test, _ in tests], [np.asarray(found) for _, found in tests], tie_rule).astype(
        np.int8
    )
    step = np.full(len(own), -1)
    by_step = np.flatnonzero((decider == Decider.STEP) & with_steps)
    for order, at in by_order(standing.terms, own[by_step]):
        hers, theirs = (merits(standing.terms, order, side[by_step[at]]) for side in (own, last))
        differs = [one.rank != other.rank for one, other in zip(hers, theirs, strict=True)]
        step[by_step[at]] = np.argmax(differs, axis=0)
    return Contests(row, pool, last, decider, step)


def waiting_of(result: Result, applications: Longs) -> Waiting:
    """None are numbered where the numbers would decide nothing."""
    standing = result.standing
    tries, row = standing.tries_of(applications)
    pool, place = standing.draw.pools.pool[tries], standing.waiting_place[tries]
    waits = (place > 0) & has_a_waiting_list(standing)[pool] & result.numbers_its_waiting_lists
    return Waiting(row[waits], pool[waits], place[waits])


def has_a_waiting_list(standing: Standing) -> Flags:
    """Of each pool."""
    has: Flags = (standing.pool_seats > 0) & ~standing.closed[standing.division.school]
    return has


def is_held_by_her_guarantee(standing: Standing, applications: Longs) -> Flags:
    """She would clear the bar, but for sitting at her guaranteed school under the same cap."""
    if not standing.limits.caps:
        return np.zeros(len(applications), np.bool_)
    student, school = standing.market.student[applications], standing.market.school[applications]
    outermost = standing.terms.outermost_caps
    same_cap = outermost[standing.matching.school[student]] == outermost[school]
    last = standing.last_student[school]
    clears = (last < 0) | (last == student) | (standing.priority[applications] > standing.seating.priority[last])
    held: Flags = is_guaranteed(standing.draw, standing.matching)[student] & same_cap & clears
    return held


def twins_split(result: Result) -> tuple[Longs, Ints]:
    """The applications that lost the last seat to a twin who is equal in all else, and those twins."""
    standing, rules = result.standing, result.standing.rules
    could_be_kept = rules.family and rules.last_seat == "lottery" and not (rules.cap or rules.places or result.privacy)
    if not (could_be_kept and result.lottery_counts and result.goes_by_cutoffs):
        return np.empty(0, np.int64), np.empty(0, np.int32)
    pools = standing.draw.pools
    bar = np.append(standing.seating.priority, -1)[standing.last_student]
    tries = np.flatnonzero((pools.priority == bar[pools.pool]) & (pools.priority >= 0))
    applications, first = np.unique(standing.applications_of(tries), return_index=True)
    twins, family = standing.last_student[pools.pool[tries[first]]], standing.terms.family
    is_a_twin = (family[twins] >= 0) & (family[twins] == family[standing.market.student[applications]])
    is_split = is_a_twin & standing.wants[applications]
    return applications[is_split], twins[is_split]


def splits_her_tie(standing: Standing, applications: Longs) -> Flags:
    """Whether the school holds someone whom the last seat may not part her from, and nobody of lower priority."""
    if standing.draw.whole_ties is None:
        return np.zeros(len(applications), np.bool_)
    tie = standing.draw.tie_of(applications)
    held = ties_held(standing.draw, standing.matching, np.flatnonzero(standing.seating.pool >= 0))
    is_split: Flags = (tie >= 0) & np.isin(tie, held)
    return is_split & ~is_above_someone_admitted(standing, applications)


def unmet_conditions(standing: Standing, applications: Longs) -> list[Condition | None]:
    """The first condition of entry that each fails, if any."""
    if not len(applications):
        return []
    policies = standing.terms.policies
    found = zip(*first_unmet(standing.terms, applications), strict=True)
    return [policies[policy].eligible[failed] if failed >= 0 else None for policy, failed in found]


def published_cutoffs(standing: Standing) -> list[Published]:
    """Each cutoff of a private run, step by step."""
    assert standing.published is not None
    return published(standing.draw, standing.published)


def tries_as_a_member(standing: Standing, tries: Longs) -> Flags:
    """Whether each is at a reserve that the student belongs to."""
    draw = standing.draw
    is_member: Flags = (standing.division.reserve[draw.pools.pool[tries]] >= 0) & (
        draw.pools.priority[tries] >= draw.for_members
    )
    return is_member


def are_outsiders(standing: Standing, applications: Longs, pools: Ints) -> Flags:
    """Whether each of these pools is reserved for a group that the student is not in."""
    reserve = standing.division.reserve[pools]
    if not standing.has_reserves:
        return reserve >= 0
    is_outside: Flags = (reserve >= 0) & (standing.terms.memberships[applications] >> reserve.clip(0) & 1 == 0)
    return is_outside


def bonds_of(standing: Standing, applications: Longs) -> Bonds:
    """They may be why a student was passed over."""
    limits, students = standing.limits, standing.market.student[applications]
    place = np.append(standing.seats.school, -1)[standing.seat_to_leave(applications)]
    is_at_its_minimum = (standing.matching.enrolled <= limits.minimum) & (limits.fill | (limits.minimum > 1))
    kept_apart = (limits.apart[students] >= 0) | np.isin(students, limits.avoid)
    return Bonds(limits.together[students] >= 0, kept_apart, (place >= 0) & is_at_its_minimum[place])


def is_above_someone_admitted(standing: Standing, applications: Longs) -> Flags:
    """By the school's order alone, without the lottery."""
    tries, row = standing.tries_of(applications)
    pools, bits = standing.draw.pools, standing.priorities.bits
    weakest = standing.bars.priority[pools.pool[tries]] >> (bits - standing.shift)
    return np.bincount(row[pools.priority[tries] >> bits > weakest], minlength=len(applications)) > 0


def _is_by_lottery(standing: Standing) -> bool:
    return standing.lottery_counts and (standing.strict.ties != "by-id" or standing.market.lottery is not None)


def _by_what_decided(standing: Standing, applications: Longs) -> NDArray[np.int8]:
    contests = contests_of(standing, applications, with_steps=False)

    def somewhere(*deciders: Decider) -> Flags:
        return np.bincount(contests.row[np.isin(contests.decider, deciders)], minlength=len(applications)) > 0

    tests = {
        Reason.LOST_LOTTERY: somewhere(Decider.LOTTERY),
        Reason.LOST_TIE: somewhere(*OTHER_TIES, Decider.TIE_TOO_LARGE),
        Reason.BELOW_CUTOFF: somewhere(Decider.STEP, Decider.MEMBERSHIP, Decider.BELOW_SUCH_A_TIE),
    }
    return np.select(list(tests.values()), list(tests), Reason.FULL).astype(np.int8)
