"""A message, and the typed values that fill it in. Nothing here is words yet."""

import datetime
import re
from collections.abc import Mapping
from typing import NamedTuple

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class Message(NamedTuple):
    text: str
    use: str
    """Where it stands, for whoever rewords or translates it."""
    more: tuple[str, ...] = ()
    """The placeholders that it may have, beside those in its text."""
    plural: str = ""
    """Its text unless {count} is 1."""
    to_student: str = ""
    """Its text in a letter to the student, if that is another."""


class Name(NamedTuple):
    """One of the office's own, such as a criterion's, which it may give in each language."""

    text: str
    meaning: "Say | None" = None
    """What to say in another language, if the office gives nothing."""


class Amount(NamedTuple):
    value: float
    decimals: int = 10
    """At most, or exactly if it is `padded`."""
    padded: bool = False


class Figure(NamedTuple):
    """A number whose every digit counts. A language changes only its decimal point."""

    digits: str


class Length(NamedTuple):
    value: float
    unit: str | None
    decimals: int


class Ordinal(NamedTuple):
    number: int


class Several(NamedTuple):
    """A list, with "and" before the last unless it is `plain`."""

    items: "tuple[Value, ...]"
    plain: bool = False


class Say(NamedTuple):
    """A message by its name, and the value of each of its placeholders."""

    key: str
    values: "Mapping[str, Value]"


Value = str | int | Name | Amount | Figure | Length | Ordinal | Several | Say | datetime.date | datetime.time


def say(key: str, **values: Value) -> Say:
    """The message with these values."""
    return Say(key, values)


def placeholders(text: str) -> list[str]:
    """Their names, in order."""
    return PLACEHOLDER.findall(text)


def has_a_lone_brace(text: str) -> bool:
    """Whether some brace belongs to no placeholder."""
    return bool(set("{}") & set(PLACEHOLDER.sub("", text)))


def filled(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that braces in a name are only braces."""
    return PLACEHOLDER.sub(lambda found: values[found[1]], text)
