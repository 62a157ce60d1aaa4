"""How long work says how far it is, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is being done. It may raise `Cancelled`."""


def silent(done: float, doing: str) -> None:
    """The progress callback of a caller who does not watch."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one step, which fills `start` to `end` of the whole."""
    return lambda done, doing: progress(start + done * (end - start), doing)
