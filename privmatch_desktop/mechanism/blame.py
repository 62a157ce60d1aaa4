"""Errors that name the plugin at fault."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path

from privmatch_desktop.base.errors import Cancelled, InputError, PluginError
from privmatch_desktop.mechanism.card import MechanismCard

_HOST_CODE = {"privmatch_desktop", "numpy", "contextlib.py"}


@contextmanager
def blaming(card: MechanismCard) -> Iterator[None]:
    """Turn whatever a plugin raises into an error that names it, and keep its printing out of the results."""
    try:
        with nullcontext() if card.built_in else redirect_stdout(sys.stderr):
            yield
    except (Cancelled, InputError, PluginError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        did = "tried to change the market" if "read-only" in str(error) else "failed"
        raise broke(card, f"{did}: {type(error).__name__}: {error}{_where(error)}") from error


def _where(error: BaseException) -> str:
    """The last line of the plugin's own code that the error came through, if there is one."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if _HOST_CODE.isdisjoint(path.parts):
            return f" ({path.name}, line {frame.lineno})"
    return ""


def broke(card: MechanismCard, what: str) -> PluginError:
    return PluginError(f"The mechanism {card.name} {what}. Its result was not used. Tell its author.")
