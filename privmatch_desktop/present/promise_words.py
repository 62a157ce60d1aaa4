"""A mechanism's promises in words, as they stand for one roster under its rules."""

from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import PROMISES, Promise
from privmatch_desktop.mechanism.promises import Cause, Promises
from privmatch_desktop.text.messages.message import Say, say
from privmatch_desktop.text.speaker import in_english

_NOISE_CAN_BREAK = (Promise.FEASIBLE, Promise.SCHOOL_DOMINANT)
_BECAUSE = {
    Cause.SEVERAL_PLACES: "With several places each, lying can pay, and a trade of several places may help.",
    Cause.MINIMUMS: "With minimums a stable matching may not exist and lying can pay, so no more is promised.",
    Cause.TEAMS: (
        "With students who go together or apart, a stable matching may not exist and lying can pay, so no more is "
        "promised."
    ),
    Cause.GROUP_LIMITS: (
        "With limits on a group, a stable matching may not exist and lying can pay, so no more is promised."
    ),
    Cause.WHOLE_TIES: "Lying can pay, since ties are kept whole at the last seat.",
    Cause.SIBLINGS: "A family may gain by lying, since one child's place counts for another.",
    Cause.KEPT_OPEN: "A guarantee or a pin can keep a school open under its minimum.",
    Cause.OWN_LIST: "Lying can pay, since a rule reads the student's own list.",
    Cause.LEFTOVERS: (
        "Lying can pay, since a leftover can be given a seat that would be denied to a student who listed the school."
    ),
    Cause.LATER_ROUND: "Lying can pay over several rounds, so that promise is not made for a later one.",
    Cause.TIED_CHOICES: (
        "Some students rank schools equal, so one of them may be able to make way for another at no loss."
    ),
}


def claim(promise: Promise, has_rules: bool = False, keeps_the_order: bool = True) -> str:
    """Being feasible says nothing about the schools' order, so "every rule" is said only where that is kept too."""
    if promise != Promise.FEASIBLE or not has_rules:
        return PROMISES[promise]
    return "Every capacity and every rule is kept" if keeps_the_order else "Every capacity and limit is kept"


def promise_lines(card: MechanismCard, promises: Promises, has_rules: bool = False) -> list[str]:
    """What is promised for any preferences."""
    if not card.private:
        return [claim(promise, has_rules, card.goes_by_cutoffs) for promise in promises.kept]
    return list(map(in_english, private_promises(card, promises)))


def private_promises(card: MechanismCard, promises: Promises) -> list[Say]:
    """The same for a private mechanism, as messages."""
    privacy = say("promise_private")
    if Promise.STRATEGY_PROOF not in promises.withdrawn:
        privacy = say("promise_eta", promise=privacy)
    lines = [privacy if card.built_in else say("promise_authors", promise=privacy)]
    for promise in promises.kept:
        line = say(f"promise_{promise.name.lower()}")
        lines.append(say("promise_beta", promise=line) if promise in _NOISE_CAN_BREAK else line)
    return lines


def why_withdrawn(promises: Promises) -> list[str]:
    """A sentence for each cause."""
    return [text for cause, text in _BECAUSE.items() if cause in promises.withdrawn.values()]


def ignored_order(card: MechanismCard) -> str:
    """The alarm for a mechanism that does not go by the order in the rules."""
    return (
        f"THE SCHOOLS' ORDER IS IGNORED. '{card.title}' does not go by the order in the rules, so it can pass over a "
        "student who comes first."
    )
