"""A mechanism as advice names it."""

from privmatch_desktop.mechanism.card import MechanismCard


def plain_name(card: MechanismCard) -> str:
    """Its title, for the middle of a sentence."""
    title = card.title.partition(" (")[0]
    return title[:1].lower() + title[1:]


def both_names(card: MechanismCard) -> str:
    """With the name that the command line takes."""
    return f"{plain_name(card)} ({card.name})"
