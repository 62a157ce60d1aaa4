"""A mechanism as advice names it."""

from privmatch_desktop.mechanism.card import MechanismCard


def plain_name(card: MechanismCard) -> str:
    """Its title, for the middle of a sentence."""
    return card.title[:1].lower() + card.title[1:]
