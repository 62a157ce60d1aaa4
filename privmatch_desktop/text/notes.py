"""What an import says, with what code may need to know about it. Nothing reads the text itself."""

from typing import Literal

Leak = Literal["lacks rows", "guessed grid", "guessed mark", "guessed dates", "ranks read off"]
Kind = Literal["", "of the rules", "sum", "points", Leak]
"""A note "of the rules" may no longer be true once they change. A "sum" says what became of a table's rows. A question
of the kind "points" is best answered by pointing at columns."""


class Note(str):
    """Text, as programs have always been given it. Its `advice`, which ends it, is for the command line alone."""

    kind: Kind = ""
    column: str = ""
    message: str = ""
    advice: str = ""


def note(message: str, kind: Kind = "", column: str = "", advice: str = "") -> Note:
    """A note with these facts."""
    made = Note(f"{message} {advice}" if advice else message)
    made.kind, made.column, made.message, made.advice = kind, column, message, advice
    return made


def as_note(text: str) -> Note:
    """Plain text is a note with no facts."""
    return text if isinstance(text, Note) else note(text)
