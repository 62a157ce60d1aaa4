"""Every phrase of a family's letter, and the placeholders that an office may put in its own. None runs any code."""

import difflib
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from privmatch_desktop.base.errors import InputError

COLUMN = "column:"
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_EVERYWHERE = ("name", "id", "school", "choice", "ordinal", "office", "date", "year", "month", "day", "round")
_WHY = ("explanation",)


class Phrase(NamedTuple):
    usual: str
    use: str
    """Where it stands, for whoever edits it."""
    more: tuple[str, ...] = ()
    """Its own placeholders."""


PHRASES = {
    "date": Phrase("{date}", "The date"),
    "address": Phrase("", "The address, such as {column:address}"),
    "subject": Phrase("Your application for a school", "The subject"),
    "reference": Phrase("Reference {id}, round {round}", "Under the subject, and on every page"),
    "greeting": Phrase("Dear {name},", "The greeting"),
    "placed": Phrase("We are pleased to offer you a place at {school}, your {ordinal} choice.", "Result: placed"),
    "kept": Phrase("You keep your place at {school}.", "Result: the same place in a later round"),
    "placed_off_list": Phrase("You have a place at {school}.", "Result: placed off the list"),
    "left_over": Phrase(
        "No school on your list could offer you a place, so we offer you one at {school}, which had room.",
        "Result: given a free seat",
    ),
    "unplaced": Phrase("We are sorry that we cannot offer you a place in this round.", "Result: no place"),
    "no_list": Phrase("You listed no school, so we cannot offer you a place.", "Result: no list"),
    "refused": Phrase("You turned down our offer, and have no place at present.", "Result: refused the offer"),
    "reasons": Phrase("The schools that you preferred", "Heading of the reasons"),
    "reasons_unplaced": Phrase("The schools that you listed", "Heading of the reasons, with no place"),
    "preferred": Phrase("Choice {choice}: {school}", "Each school preferred"),
    "below_cutoff": Phrase("You did not reach the cutoff. {explanation}", "Reason: below the cutoff", _WHY),
    "full": Phrase("It is full. {explanation}", "Reason: full, where no cutoff decided", _WHY),
    "lost_lottery": Phrase("The lottery decided. {explanation}", "Reason: lost the lottery", _WHY),
    "lost_tie": Phrase("There was a tie for the last seat. {explanation}", "Reason: lost a tie", _WHY),
    "not_acceptable": Phrase("It could not accept your application. {explanation}", "Reason: not acceptable", _WHY),
    "no_seats": Phrase("It had nothing to offer you in this round. {explanation}", "Reason: no seats", _WHY),
    "held_back": Phrase("Its seats were held back to protect applicants' privacy.", "Reason: held back", _WHY),
    "passed_over": Phrase("You were not given a seat here. {explanation}", "Reason: passed over", _WHY),
    "did_not_open": Phrase("{explanation}", "Reason: did not open", _WHY),
    "shared_limit": Phrase("{explanation}", "Reason: a shared limit", _WHY),
    "waiting": Phrase("You are number {place} on its waiting list.", "Waiting list", ("place",)),
    "waiting_lists": Phrase("On its waiting lists you are {places}.", "Waiting lists, with reserves", ("places",)),
    "waiting_open": Phrase("number {place} for open seats", "Waiting for open seats", ("place",)),
    "waiting_reserved": Phrase("number {place} for '{pool}' seats", "Waiting for reserved seats", ("place", "pool")),
    "list_cut": Phrase("Your list was longer than the limit, so its end was left out.", "If the list was cut"),
    "check": Phrase("Check your place", "Heading of the positions, in a private run"),
    "positions": Phrase(
        "The cutoffs are published. Enter these positions on our public page, in this order.\n{positions}",
        "The positions, in a private run",
        ("positions",),
    ),
    "next": Phrase("What to do next", "Heading of the next steps"),
    "next_placed": Phrase("Please tell us whether you accept this place, and give your reference.", "Next: placed"),
    "next_kept": Phrase(
        "If you have not yet told us whether you accept this place, please do.", "Next: the same place"
    ),
    "next_unplaced": Phrase(
        "Please contact us about the schools that still have room, and give your reference.", "Next: no place"
    ),
    "next_waiting": Phrase(
        "If a seat comes free for you on a waiting list, we will write again. Your place on a list can change.",
        "Next: on a waiting list",
    ),
    "closing": Phrase("Yours sincerely,\n{office}", "The closing"),
    "page": Phrase("Page {page} of {pages}", "The page number", ("page", "pages")),
}


def is_sentence(key: str) -> bool:
    """A sentence of an explanation is its own key, with {1}, {2} and so on for its numbers."""
    return key.endswith(".")


def placeholders(text: str) -> list[str]:
    return _PLACEHOLDER.findall(text)


def allowed_in(key: str) -> list[str]:
    if is_sentence(key):
        return placeholders(key)
    return [*PHRASES[key].more, *_EVERYWHERE]


def check(key: str, text: object) -> None:
    if key not in PHRASES and not is_sentence(key):
        raise InputError(f"The wording has no phrase '{key}'. {nearest(key, list(PHRASES), '{!r}')}")
    if not isinstance(text, str):
        raise InputError(f"The wording of '{key}' must be text. Put it in quotes.")
    if set("{}") & set(_PLACEHOLDER.sub("", text)):
        raise InputError(f"The wording of '{key}' has a brace with no partner. Write a placeholder as {{name}}.")
    allowed = allowed_in(key)
    for name in placeholders(text):
        if name not in allowed and (is_sentence(key) or not name.startswith(COLUMN)):
            advice = nearest(name, allowed, "{{{}}}")
            raise InputError(f"The wording of '{key}' has the unknown placeholder {{{name}}}. {advice}")


def nearest(name: str, known: list[str], shape: str) -> str:
    if not known:
        return "Take it out."
    close = difflib.get_close_matches(name.strip().lower(), known, 1, 0.5)
    if close:
        return f"Did you mean {shape.format(close[0])}?"
    return f"Choose among: {', '.join(map(shape.format, known))}."


def filled(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that braces in a name are only braces."""
    return _PLACEHOLDER.sub(lambda found: values[found[1]], text)


def around_placeholders(text: str, change: Callable[[str], str]) -> str:
    pieces = re.split(r"(\{[^{}]*\})", text)
    pieces[::2] = map(change, pieces[::2])
    return "".join(pieces)
