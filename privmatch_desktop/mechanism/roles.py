"""The built-in mechanisms that the host recommends or measures against, known by what they declare."""

from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import PrivateMechanism, Promise
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.policy.rules import NO_RULES, Rules


def usual() -> MechanismCard:
    """The one to use if in doubt: it is stable, and no student gains by lying."""
    cards = (entry.card for entry in registry.built_in())
    return next(card for card in cards if card.strategy_proof and Promise.STABLE in card.promises)


def for_timetables(by_priority: bool) -> MechanismCard:
    """The usual one for several places each, or the one that goes by the students' priority."""
    cards = (entry.card for entry in registry.built_in() if entry.card.is_for_timetables)
    return next(card for card in cards if (card.priorities != "ignored") == by_priority)


def for_rounds(rules: Rules | None) -> MechanismCard:
    """The one that later rounds go by: the usual one, unless the rules have something that only another honours."""
    cards = (usual(), *(entry.card for entry in registry.built_in()))
    in_a_round = (rules or NO_RULES).changed(round=2)
    return next((card for card in cards if not refusal(card, in_a_round)), cards[0])


def school_optimal() -> MechanismCard:
    """The exact one that the private ones approximate."""
    return next(entry.card for entry in registry.built_in() if entry.card.school_optimal)


def recommended_private() -> MechanismCard:
    """The private one whose price is known before the run."""
    return next(entry.card for entry in registry.built_in() if is_predictable(entry))


def is_predictable(loaded: registry.Loaded) -> bool:
    return isinstance(loaded.mechanism, PrivateMechanism) and loaded.mechanism.predictable
