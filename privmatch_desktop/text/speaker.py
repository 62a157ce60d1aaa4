"""Messages in the analyst's English, which needs no catalogue."""

import datetime
from collections.abc import Mapping

from privmatch_desktop.text.messages import MESSAGES
from privmatch_desktop.text.messages.message import Amount, Figure, Length, Name, Ordinal, Say, Several, Value, filled
from privmatch_desktop.text.words import listing, number, ordinal

_UNITS = {"mi": "miles", None: "grid units"}


def in_english(value: Value) -> str:
    """As the window and the analyst's reports say it.

    >>> in_english(Say("n_points", {"count": Amount(1.5)}))
    '1.5 points'
    """
    match value:
        case Say(key, values):
            message = MESSAGES[key]
            text = message.plural if message.plural and count_in(values) != 1 else message.text
            return filled(text, {name: in_english(inner) for name, inner in values.items()})
        case Several(items, plain):
            texts = list(map(in_english, items))
            return ", ".join(texts) if plain else listing(texts, most=len(texts))
        case Name(text) | Figure(text):
            return text
        case Amount(amount, decimals, padded):
            return f"{amount:.{decimals}f}" if padded else number(round(amount, decimals))
        case Length(length, unit, decimals):
            return f"{number(round(length, decimals))} {_UNITS.get(unit, unit)}"
        case Ordinal(place):
            return ordinal(place)
        case int():
            return f"{value:,}"
        case str() | datetime.date() | datetime.time():
            return str(value)


def count_in(values: Mapping[str, Value]) -> float:
    """The number that chooses among a message's plural forms."""
    count = values["count"]
    assert isinstance(count, int | Amount)
    return count if isinstance(count, int) else count.value
