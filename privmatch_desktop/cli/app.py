"""The `privmatch` command."""

import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

from privmatch_desktop.base.errors import PluginError, PrivMatchError
from privmatch_desktop.base.version import __version__
from privmatch_desktop.base.windows import IS_WINDOWS
from privmatch_desktop.cli import (
    console,
    estimating,
    exploring,
    groups,
    matching,
    opening,
    plugins,
    reporting,
    rosters,
    season,
    tuning,
)

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("open")(opening.open_window)
for command in (
    matching.run,
    matching.check,
    matching.why,
    matching.compare,
    groups.groups,
    estimating.estimate,
    exploring.plan,
    exploring.simulate,
    exploring.lying,
    reporting.report,
    reporting.languages,
    rosters.inspect,
    rosters.generate,
    rosters.template,
    opening.desktop_entry,
):
    app.command()(command)
app.command("round")(season.later_round)
app.add_typer(season.app, name="study")
app.add_typer(plugins.app, name="plugins")


@app.callback(invoke_without_command=True)
def start(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Assign students to schools, check the result, and explain it. With no command, open the window."""
    if version:
        console.say(f"PrivMatch {__version__}")
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # the process is ours alone
        arguments = sys.argv[1:]
        tuning.tune_the_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a pipe or a file in its old code page. A name that cannot be shown is no error.
            is_redirected = IS_WINDOWS and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_redirected else None, errors="backslashreplace")
    with telling_errors():
        app(list(arguments) or ["open"], prog_name="privmatch")


@contextmanager
def telling_errors() -> Iterator[None]:
    try:
        yield
    except PluginError as error:
        _fail(str(error), code=3)
    except PrivMatchError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}. Check the path and its permissions.")
    except MemoryError:
        _fail("there is not enough memory for this. Close other programs, or use a larger machine.")


def _fail(message: str, code: int = 2) -> NoReturn:
    console.say(f"Error: {message}", aside=True)
    sys.exit(code)
