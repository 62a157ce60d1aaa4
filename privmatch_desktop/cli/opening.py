"""The commands that open the window, and that let the desktop open it."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console
from privmatch_desktop.cli.flags import MaybePaths, Roster, is_study, reads_roster

if TYPE_CHECKING:
    from privmatch_desktop.roster.mapping import RosterMapping


@reads_roster
def open_window(roster: Roster, paths: MaybePaths = None) -> None:
    """Open the window on a roster or a saved study."""
    paths = paths or []
    if roster.rules and not paths:
        raise InputError("Rules need a roster or a study. Give its path too.")
    for path in filter(None, (*paths, roster.rules)):
        if not path.exists():
            raise InputError(f"There is no {path}. Check the path.")
    given = None
    if paths and not is_study(paths):
        given = roster.given(paths)
    raise typer.Exit(show_window(roster, paths, given))


def show_window(roster: Roster, paths: Sequence[Path], given: "RosterMapping | None" = None) -> int:
    on_screen = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    if sys.platform not in ("win32", "darwin") and not on_screen:
        raise InputError(
            "There is no display to open the window on. The command line does the same work:\n"
            "  privmatch generate town --out town\n"
            "  privmatch run town -m student-da --out results --report html\n"
            "  privmatch --help"
        )
    from privmatch_desktop.system.libraries import needing_qt

    with needing_qt(window=True):
        from privmatch_desktop.ui.app import launch

    return launch(paths, given, roster.seed, roster.tie_rule, roster.rules)


def desktop_entry(remove: Annotated[bool, typer.Option("--remove", help="Take it out again.")] = False) -> None:
    """On Linux, add PrivMatch to the applications menu, and let it open .privmatch files."""
    from privmatch_desktop.system import desktop

    console.say(desktop.remove() if remove else desktop.add())
