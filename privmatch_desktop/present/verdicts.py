"""A run in plain words: what happened, what is alarming, and the host's verdict on each promise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.present import timetables
from privmatch_desktop.present.promise_words import claim, ignored_order, why_withdrawn
from privmatch_desktop.result import facts, frames
from privmatch_desktop.result.moves import Moves, is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import count, listing, number, percent

_ALWAYS_CHECKED = (Promise.FEASIBLE, Promise.STABLE)


@dataclass(frozen=True)
class Verdict:
    promise: Promise
    promised: bool
    holds: bool | None
    """None if one run cannot show it."""
    evidence: str
    claim: str

    @property
    def broken(self) -> bool:
        return self.promised and self.holds is False

    @property
    def word(self) -> str:
        if self.holds is None:
            return "Promised"
        if self.holds:
            return "Holds"
        if self.promised:
            return "BROKEN"
        return "No"


def verdicts(result: Result) -> list[Verdict]:
    promised, has_rules = result.promises.kept, bool(result.market.rules)
    keeps_the_order = not (result.promises.ignores_the_order or result.audit.filled_seat_pairs)
    found = [
        Verdict(promise, promise in promised, *judge(result, promise), claim(promise, has_rules, keeps_the_order))
        for promise in dict.fromkeys((*_ALWAYS_CHECKED, *promised))
    ]
    if result.privacy:
        found = [_under_privacy(verdict, result, result.privacy.overbook) for verdict in found]
    if result.could_gain is not None:
        liars = len(result.could_gain)
        evidence = f"{count(liars, 'student')} could get a better school by shortening their list"
        found.append(Verdict(Promise.STRATEGY_PROOF, False, not liars, evidence, claim(Promise.STRATEGY_PROOF)))
    return found


def _under_privacy(verdict: Verdict, result: Result, overbook: int) -> Verdict:
    """Seats are held back on purpose, so what counts is how many, and not the pairs that they make."""
    if verdict.promise == Promise.FEASIBLE and overbook:
        evidence = _breaches(result, "school beyond that", "schools beyond that")
        return replace(verdict, evidence=evidence, claim=f"No school is over its capacity by more than {overbook:,}")
    if verdict.promise != Promise.STABLE or verdict.promised or verdict.holds or result.audit.filled_seat_pairs:
        return verdict
    full = least_full(result)
    if not full:
        return replace(verdict, claim="Every school that turned someone away admitted others")
    nearly_full = f"Every school that turned someone away is at least {full}% full"
    return replace(verdict, holds=True, evidence=f"alpha = {result.audit.alpha:.3g}", claim=nearly_full)


def least_full(result: Result) -> int:
    """In percent, of the schools with an empty seat that someone wants."""
    return math.floor(100 * (1 - result.audit.alpha) + 1e-9)


def _overbooked(result: Result) -> str:
    over = frames.over_capacity(result)
    if not over.any():
        return "No school went over its capacity."
    fullest = result.market.school_names([int(over.argmax())])[0]
    return (
        f"{count(int((over > 0).sum()), 'school')} went over capacity, by {count(int(over.sum()), 'seat')} in all. The "
        f"fullest, {fullest}, is {over.max():,} over."
    )


def _breaches(result: Result, *overfull: str) -> str:
    audit = result.audit
    evidence = count(len(audit.overfull), *overfull)
    if len(audit.misplaced):
        evidence += f", {count(len(audit.misplaced), 'student')} at a school not listed or refusing"
    if result.market.rules:
        evidence += f", {count(len(audit.broken_rules), 'rule')} broken"
    return evidence


def judge(result: Result, promise: Promise) -> tuple[bool | None, str]:
    audit = result.audit
    match promise:
        case Promise.FEASIBLE:
            return audit.feasible, _breaches(result, "overfull school")
        case Promise.STABLE:
            filled, empty = audit.filled_seat_pairs, audit.empty_seat_pairs
            if not filled and not empty:
                return True, "0 blocking pairs"
            evidence = f"{filled:,} filled-seat and {empty:,} empty-seat blocking pairs"
            if empty:
                evidence += f"; alpha = {audit.alpha:.3g}"
            return False, evidence
        case Promise.NO_FILLED_SEAT_PAIRS:
            return not audit.filled_seat_pairs, count(audit.filled_seat_pairs, "filled-seat blocking pair")
        case Promise.SCHOOL_DOMINANT:
            if audit.school_dominant is None:
                return None, "this is not checked under caps or whole ties"
            if audit.school_dominant:
                return True, "school-dominant"
            return False, "not school-dominant"
        case Promise.EFFICIENT:
            if audit.efficient:
                return True, "no trade or free seat helps"
            return False, "a trade or a free seat would help"
        case Promise.STRATEGY_PROOF | Promise.REPEATABLE:
            return None, f"{promise.value}; one run cannot show this"


def headline(result: Result) -> str:
    if result.timetables:
        return timetables.headline(result.timetables)
    n = result.market.n_students
    placed = result.matching.placed
    first = int((result.matching.choice == 1).sum())
    empty = int(result.standing.empty_seats.sum())
    are = "is" if placed == 1 else "are"
    return (
        f"{placed:,} of {count(n, 'student')} {are} placed ({percent(placed / max(n, 1))}), "
        f"{first:,} at a first choice. {count(empty, 'seat is', 'seats are')} empty."
    )


def alarms(result: Result) -> list[str]:
    """What must not be missed."""
    lines = []
    if result.method and result.promises.ignores_the_order:
        passed_over = len(np.unique(result.roster.student[result.standing.pairs.filled_seat]))
        lines.append(f"{ignored_order(result.method)} Here it passed over {count(passed_over, 'student')}.")
    if len(result.audit.overfull):
        lines.append(_over_capacity(result))
    astray = result.audit.misplaced
    if len(astray):
        names = listing(result.market.student_names(astray[:5]).to_list(), len(astray))
        lines.append(f"At a school that they did not list, or that refuses them: {names}.")
    lines += _of_rules(result)
    if result.outcome.proved_best is False:
        lines.append(f"This result is not proved best. {result.outcome.remark}".strip())
    if result.privacy and (result.cutoffs.position == 1).all():
        lines.append(
            "Every school stayed closed, so nobody is placed: no cutoffs could be shown safe under this much "
            "noise. Use an exact mechanism, or a larger epsilon."
        )
    if result.outcome.withheld:
        lines.append(
            "No cutoffs could be shown safe under this much noise, so the students were matched exactly, with the same "
            "lottery. This result's cutoffs are real students' own, and must not be published."
        )
    for verdict in verdicts(result):
        if verdict.broken and verdict.promise != Promise.FEASIBLE:
            lines.append(f"A promise is broken: '{verdict.claim}' ({verdict.evidence}).")
    return lines


def _of_rules(result: Result) -> list[str]:
    standing = result.standing
    if result.market.rules is None:
        return []
    lines = result.audit.broken_rules
    if result.card and len(standing.breaches.under_minimum):
        lines[-1] += " A school stays open if a student is pinned or guaranteed there."
    enrolled = result.matching.enrolled
    thinned = (enrolled >= standing.limits.minimum) & (enrolled < standing.stated_minimum)
    if thinned.any():
        names = listing(result.market.school_names(np.flatnonzero(thinned)).to_list())
        lines.append(f"Under their minimum, since students have left: {names}. They stay open.")
    by_right = "to keep the places held" if standing.rules.round else "to keep guarantees"
    for_a_tie = "to keep twins together" if standing.rules.last_seat == "family" else "to admit whole ties"
    lines += _extra_seats(result, standing.seating.extra & ~standing.extra_for_a_tie, by_right)
    lines += _extra_seats(result, standing.extra_for_a_tie, for_a_tie)
    lines += filter(None, [split_twins(result)])
    if len(standing.undetermined):
        pairs = count(len(standing.undetermined), "more pair is", "more pairs are")
        lines.append(f"{pairs} undetermined: ties decide who sits in which pool. Give the matching a column 'pool'.")
    return lines


def _extra_seats(result: Result, whose: Flags, why: str) -> list[str]:
    at, sizes = np.unique(result.standing.seats.school[whose], return_counts=True)
    where = [f"{name} ({size:,})" for name, size in zip(result.market.school_names(at), sizes, strict=True)]
    return [f"{count(int(whose.sum()), 'EXTRA SEAT', 'EXTRA SEATS')}, {why}: {listing(where)}."] * bool(len(at))


def split_twins(result: Result) -> str:
    """Empty unless the last seat fell between twins."""
    applications, twins = facts.twins_split(result)
    market = result.roster
    sides = (twins, market.student[applications])
    names = [market.student_names(side) for side in sides]
    if (names[0] == names[1]).any():
        names = [own + " (" + market.students.column(side) + ")" for own, side in zip(names, sides, strict=True)]
    pairs = zip(*names, market.school_names(market.school[applications]), strict=True)
    split = listing([f"{one} and {other} at {school}" for one, other, school in pairs])
    return split and f'The last seat splits twins: {split}. The rules can admit them together (last_seat = "family").'


def remarks(result: Result) -> list[str]:
    """What else there is to know, and is no alarm."""
    standing, market = result.standing, result.market
    lines = []
    if result.privacy and result.privacy.overbook:
        lines.append(_overbooked(result))
    if result.outcome.proved_best:
        lines.append(f"The result is proved best. {result.outcome.remark}".strip())
    lines += why_withdrawn(result.promises)
    if market.rules is None:
        return lines
    if is_later_round(result):
        lines.append(Moves(result).summary)
    lines += timetables.remarks(result.timetables) if result.timetables else _off_their_lists(result)
    stay_empty = (
        int(standing.empty_seats[standing.ties_turned_away[1] > 0].sum()) if market.rules.last_seat == "none" else 0
    )
    if stay_empty:
        lines.append(f"{count(stay_empty, 'seat stays', 'seats stay')} empty, since the next tie does not fit.")
    closed = market.school_names(np.flatnonzero(standing.closed)).to_list()
    if closed:
        lines.append(f"Closed, for want of their minimum: {listing(closed, most=12)}.")
    wanted = market.school_names(frames.closed_but_wanted(result)).to_list()
    if wanted:
        lines.append(f"Enough students would have preferred these closed schools: {listing(wanted, most=12)}.")
    return lines


def _off_their_lists(result: Result) -> list[str]:
    standing = result.standing
    is_off = (result.matching.school >= 0) & (result.matching.choice == 0)
    ways = {
        "had a free seat elsewhere": standing.leftover,
        "kept a place that was offered earlier": is_off & standing.guarantees.holds & ~standing.guarantees.pinned,
        "had a guaranteed or pinned place": is_off & (standing.guarantees.school == result.matching.school),
    }
    counts = np.bincount(np.select(list(ways.values()), [1, 2, 3]), minlength=4)[1:].tolist()
    used = {way: number for way, number in zip(ways, counts, strict=True) if number}
    if not used:
        return []
    opening = f"{count(sum(counts), 'student')} got no school on their list"
    if len(used) == 1:
        return [f"{opening}, and {next(iter(used))}."]
    return [f"{opening}: {listing([f'{number:,} {way}' for way, number in used.items()])}."]


def _over_capacity(result: Result) -> str:
    market = result.market
    over = result.audit.overfull
    loads = [
        f"{name} ({result.matching.enrolled[j]:,} in {count(int(market.capacity[j]), 'seat')})"
        for j, name in zip(over[:5], market.school_names(over[:5]), strict=True)
    ]
    alarm = f"OVER CAPACITY: {listing(loads, len(over))}."
    if result.privacy:
        alarm += (
            f" Noise does this with probability at most beta = {number(result.privacy.cost.beta)}. Nobody was "
            "removed and nothing was run again: either would void the guarantee. "
            "Add seats there, and do not publish how many."
        )
    return alarm
