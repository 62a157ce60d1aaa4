"""A run in plain words: what happened, what is alarming, and the host's verdict on each promise."""

from dataclasses import dataclass

from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import PROMISES, Promise
from privmatch_desktop.result.result import Result
from privmatch_desktop.words import count, listing, number, percent

_ALWAYS_CHECKED = (Promise.FEASIBLE, Promise.STABLE)
_NOISE_CAN_BREAK = (Promise.FEASIBLE, Promise.SCHOOL_DOMINANT)


@dataclass(frozen=True)
class Verdict:
    promise: Promise
    promised: bool
    holds: bool | None
    """None if one run cannot show it."""
    evidence: str

    @property
    def claim(self) -> str:
        return PROMISES[self.promise]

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
    promised: tuple[Promise, ...] = ()
    if result.card:
        promised = result.card.promises
    shown = dict.fromkeys((*_ALWAYS_CHECKED, *promised))
    found = [Verdict(promise, promise in promised, *judge(result, promise)) for promise in shown]
    if result.could_gain is not None:
        liars = len(result.could_gain)
        evidence = f"{count(liars, 'student')} could get a better school by shortening their list"
        found.append(Verdict(Promise.STRATEGY_PROOF, False, not liars, evidence))
    return found


def judge(result: Result, promise: Promise) -> tuple[bool | None, str]:
    audit = result.audit
    match promise:
        case Promise.FEASIBLE:
            evidence = count(len(audit.overfull), "overfull school")
            if len(audit.misplaced):
                evidence += f", {count(len(audit.misplaced), 'student')} at a school not listed or refusing"
            return audit.feasible, evidence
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
    if len(result.audit.overfull):
        lines.append(_over_capacity(result))
    astray = result.audit.misplaced
    if len(astray):
        names = listing(result.market.student_names(astray[:5]).to_list(), len(astray))
        lines.append(f"At a school that they did not list, or that refuses them: {names}.")
    if result.privacy and (result.cutoffs.position == 1).all():
        lines.append(
            "Every school stayed closed, so nobody is placed: no cutoffs could be shown safe under this much "
            "noise. Use an exact mechanism, or a larger epsilon."
        )
    for verdict in verdicts(result):
        if verdict.broken and verdict.promise != Promise.FEASIBLE:
            lines.append(f"A promise is broken: '{verdict.claim}' ({verdict.evidence}).")
    return lines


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


def promise_lines(card: MechanismCard) -> list[str]:
    """What a mechanism promises for any preferences, before it is run."""
    if not card.private:
        return [PROMISES[promise] for promise in card.promises]
    privacy = "The cutoffs are private, and lying gains at most eta if the whole true list fits the form"
    if not card.built_in:
        privacy += " (its author's claim)"
    lines = [privacy]
    for promise in card.promises:
        line = PROMISES[promise]
        if promise in _NOISE_CAN_BREAK:
            line += ", except with probability beta"
        lines.append(line)
    return lines
