"""The placeholders that a message may have, in an office's wording or in a catalogue. None runs any code."""

import difflib

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.present.first_wording import is_sentence
from privmatch_desktop.text.messages import MESSAGES, WORDING
from privmatch_desktop.text.messages.message import has_a_lone_brace, placeholders

COLUMN = "column:"
_EVERYWHERE = (
    *("name", "id", "addressee", "school", "choice", "ordinal", "student_word", "school_word"),
    *("office", "date", "year", "month", "day", "round", "reply_by"),
)
_PLAIN = ("office", "student_word", "school_word")


def allowed_in(key: str) -> list[str]:
    """Those of a letter may also name a column."""
    if is_sentence(key):
        return placeholders(key)
    own = [*placeholders(MESSAGES[key].text), *MESSAGES[key].more]
    return list(dict.fromkeys(own + list(_EVERYWHERE) * _is_of_a_letter(key)))


def check(key: str, text: object) -> None:
    """Raises InputError unless an office may word this message so."""
    if key not in WORDING and not is_sentence(key):
        raise InputError(f"The wording has no phrase '{key}'. {nearest(key, list(WORDING), '{!r}')}")
    if not isinstance(text, str):
        raise InputError(f"The wording of '{key}' must be text. Put it in quotes.")
    check_placeholders(key, text, columns=_is_of_a_letter(key))


def check_placeholders(key: str, text: str, columns: bool = False) -> None:
    """Raises InputError for one that could not be filled in."""
    if has_a_lone_brace(text):
        raise InputError(f"The wording of '{key}' has a brace with no partner. Write a placeholder as {{name}}.")
    allowed = allowed_in(key)
    for name in placeholders(text):
        if name not in allowed and not (columns and name.startswith(COLUMN)):
            advice = nearest(name, allowed, "{{{}}}")
            raise InputError(f"The wording of '{key}' has the unknown placeholder {{{name}}}. {advice}")


def nearest(name: str, known: list[str], shape: str) -> str:
    """Advice for a name that is not known."""
    if not known:
        return "Take it out."
    close = difflib.get_close_matches(name.strip().lower(), known, 1, 0.5)
    if close:
        return f"Did you mean {shape.format(close[0])}?"
    return f"Choose among: {', '.join(map(shape.format, known))}."


def _is_of_a_letter(key: str) -> bool:
    return key in WORDING and key not in _PLAIN
