"""Results go to standard output. Progress and warnings go to standard error."""

import json
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.base.windows import is_terminal

if TYPE_CHECKING:
    import polars as pl

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # in users' text, these could command the terminal
_BAR_AFTER_SECONDS = 0.5


def say(text: str = "", *, aside: bool = False) -> None:
    stream = sys.stderr if aside else sys.stdout
    text = _CONTROL.sub("?", text)
    if stream.isatty():
        width = min(shutil.get_terminal_size().columns, 110)
        text = "\n".join(_wrapped(line, width) for line in text.split("\n"))
    print(text, file=stream)


def _wrapped(line: str, width: int) -> str:
    if " --" in line:  # a command must stay whole, to be copied
        return line
    indent = " " * (len(line) - len(line.lstrip()))
    return textwrap.fill(line, width, subsequent_indent=indent, break_on_hyphens=False)


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        say(f"Warning: {line}", aside=True)


def can_ask() -> bool:
    """Whether someone is at a terminal."""
    return bool(sys.stdin and is_terminal(sys.stdin) and is_terminal(sys.stderr))


def reply(question: str) -> str:
    """What she types."""
    print(_CONTROL.sub("?", question), end=" ", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def agrees(question: str) -> bool:
    """Only "yes" agrees, so that Enter does not. A script cannot be asked, and goes on."""
    return not can_ask() or reply(f"{question} [y/N]").lower() in ("y", "yes")


def say_json(content: object) -> None:
    print(json.dumps(content, indent=2))


def say_table(frame: "pl.DataFrame", most: int = 20, aside: bool = False) -> None:
    from privmatch_desktop.present.columns import cell_text
    from privmatch_desktop.present.tables import shown

    frame = shown(frame)
    body = [[cell_text(value, name) for name, value in row.items()] for row in frame.head(most).to_dicts()]
    rows = [frame.columns, *body]
    widths = [max(len(row[i]) for row in rows) for i in range(frame.width)]
    numeric = [kind.is_numeric() for kind in frame.dtypes]
    for row in rows:
        cells = map(_padded, row, widths, numeric)
        print(_CONTROL.sub("?", "  " + "  ".join(cells).rstrip()), file=sys.stderr if aside else sys.stdout)
    if frame.height > most:
        say(f"  and {frame.height - most:,} more", aside=aside)


def _padded(cell: str, width: int, numeric: bool) -> str:
    if numeric:
        return cell.rjust(width)
    return cell.ljust(width)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that appears only on a terminal, and only once the work proves long."""
    began = time.monotonic()
    bar: Progress | None = None
    with ExitStack() as stack:

        def report(done: float, doing: str) -> None:
            nonlocal bar
            if bar is None and sys.stderr.isatty() and time.monotonic() - began > _BAR_AFTER_SECONDS:
                bar = stack.enter_context(_shown_bar())
            if bar is not None:
                bar(done, doing)

        yield report


@contextmanager
def _shown_bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, doing: bar.update(task, completed=done, description=_CONTROL.sub("?", doing))
