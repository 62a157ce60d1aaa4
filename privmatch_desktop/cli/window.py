"""The `privmatch-window` program, which a desktop starts with no terminal."""

import os
import sys
from pathlib import Path

from privmatch_desktop.cli import app, opening, tuning
from privmatch_desktop.cli.flags import Roster


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # as on Windows
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    tuning.tune_the_process()
    arguments = sys.argv[1:]
    if any(argument.startswith("-") for argument in arguments):
        app.main(["open", *arguments])
    # The paths go unchecked, so that it is the window that tells of one that cannot be read.
    with app.telling_errors():
        sys.exit(opening.show_window(Roster(), [Path(argument) for argument in arguments]))


if __name__ == "__main__":
    main()
