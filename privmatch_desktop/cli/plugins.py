"""The plugins command."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.cli import console
from privmatch_desktop.cli.flags import AsJson, Settings, pairs

if TYPE_CHECKING:
    from privmatch_desktop.mechanism.card import OptionCard

app = typer.Typer(rich_markup_mode=None)
Name = Annotated[str, typer.Argument(metavar="NAME")]


@app.callback(invoke_without_command=True)
def show(context: typer.Context, as_json: AsJson = False) -> None:
    """List the plugins and their mechanisms, or make and check one."""
    from privmatch_desktop.mechanism import registry
    from privmatch_desktop.mechanism.finding import survey
    from privmatch_desktop.mechanism.promises import promises_of
    from privmatch_desktop.present.promise_words import promise_lines

    if context.invoked_subcommand:
        return
    with console.progress_bar() as progress:
        plugins = survey(progress)
    if as_json:
        console.say_json([asdict(plugin) for plugin in plugins])
        return
    for plugin in plugins:
        heading = f"{plugin.name} ({plugin.source}, version {plugin.version}): {plugin.state}"
        if plugin.reason:
            heading += f": {plugin.reason}"
        console.say(heading)
        for card in plugin.mechanisms:
            promises = "; ".join(promise_lines(card, promises_of(card)))
            console.say(f"\n  {card.name}: {card.title}\n    {card.description}\n    Promises: {promises}.")
            for option in card.options:
                console.say(f"    {_option_in_words(option)}")
        console.say()
    console.say(f"A plugin is trusted code. {registry.how_to_add_one()}")


def _option_in_words(option: "OptionCard") -> str:
    default = "required" if option.default is None else f"default {str(option.default).lower()}"
    facts = "; ".join(filter(None, [default, " or ".join(option.choices), option.bounds]))
    return f"{option.name} ({facts}): {option.help}"


@app.command()
def new(
    name: Name,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, a folder called NAME.")] = None,
) -> None:
    """Write a working plugin package, with a test."""
    from privmatch_desktop.mechanism.registry import plugin_folder
    from privmatch_desktop.mechanism.scaffold import write_package
    from privmatch_desktop.system.libraries import is_bundled

    folder = out or Path(name)
    module = write_package(name, folder)
    installing = f"pip install -e {folder.resolve()}"
    if is_bundled():
        installing = f"copy it into {plugin_folder()}"
    console.say(f"Wrote {folder}. Edit {module}, then:\n  {installing}\n  privmatch plugins check {name}")


@app.command()
def check(name: Name, settings: Settings = None) -> None:
    """Hold a mechanism to each promise that it declares. Exits with 3 if one is broken."""
    from privmatch_desktop.explore.conformance import examine

    with console.progress_bar() as progress:
        results = examine(name, pairs(settings), progress)
    for result in results:
        console.say(str(result))
    if any(result.counter_example for result in results):
        raise typer.Exit(3)


@app.command()
def on(name: Name) -> None:
    """Turn a plugin on."""
    from privmatch_desktop.mechanism import registry

    registry.turn(name, on=True)
    console.say(f"{name} is on.")


@app.command()
def off(name: Name) -> None:
    """Turn a plugin off, so that none of its code runs."""
    from privmatch_desktop.mechanism import registry

    registry.turn(name, on=False)
    console.say(f"{name} is off.")
