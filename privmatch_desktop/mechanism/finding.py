"""Surveying the plugins and finding a mechanism, with no stranger's code run here but the one asked for."""

import difflib
from collections.abc import Iterator
from functools import partial

from privmatch_desktop.base.errors import InputError, PluginError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import describe
from privmatch_desktop.mechanism.child import in_child
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.mechanism.registry import Candidate, Loaded, Plugin

PATIENCE = 30.0  # seconds for a plugin to load


def survey(progress: Progress = silent) -> list[Plugin]:
    """Every plugin with its state. Each stranger's is loaded in a child process."""
    return [plugin for _, plugin in _surveyed(progress)]


def _surveyed(progress: Progress) -> Iterator[tuple[Candidate, Plugin]]:
    taken: set[str] = set()
    for candidate in registry.candidates():
        work = partial(_load, candidate, taken)
        try:
            if candidate.built_in or candidate.name in registry.turned_off():
                plugin = work(progress)
            else:
                plugin = in_child(work, f"the plugin {candidate.name}", progress, PATIENCE)
        except PluginError as error:
            plugin = candidate.plugin("failed", f"while loading, {error}".rstrip("."))
        taken |= {card.name for card in plugin.mechanisms}
        yield candidate, plugin


def _load(candidate: Candidate, taken: set[str], progress: Progress) -> Plugin:
    plugin, _ = registry.load(candidate, taken)
    return plugin


def find(mechanism: str | AnyMechanism) -> Loaded:
    if not isinstance(mechanism, str):
        try:
            return Loaded(mechanism, describe(mechanism))
        except (ValueError, TypeError) as error:
            raise PluginError(f"This mechanism cannot be used: {error}.") from None
    for entry in registry.built_in():
        if entry.card.name == mechanism:
            return entry
    state = (mechanism, *_installed_state())
    if state not in _found:
        _found[state] = _strangers(mechanism)
    return _found[state]


_found: dict[tuple[object, ...], Loaded] = {}


def _installed_state() -> list[object]:
    """Changes when a plugin file is added or edited, or a plugin is turned on or off."""
    files = [(path, path.read_bytes()) for path in sorted(registry.plugin_folder().glob("*.py")) if path.is_file()]
    return [*files, *sorted(registry.turned_off())]


def _strangers(name: str) -> Loaded:
    seen = []
    for candidate, plugin in _surveyed(silent):
        if any(card.name == name for card in plugin.mechanisms):
            plugin, loaded = registry.load(candidate, set())
            for entry in loaded:
                if entry.card.name == name:
                    return entry
        seen.append(plugin)
    raise _not_found(name, seen)


def _not_found(name: str, plugins: list[Plugin]) -> PluginError | InputError:
    """A plugin that failed to load takes the blame, unless the name looks like a slip."""
    known = [card.name for plugin in plugins for card in plugin.mechanisms]
    near = difflib.get_close_matches(name, known, 1, 0.8)
    opening = f"There is no mechanism called '{name}'."
    if near:
        opening += f" Did you mean {near[0]}?"
    lines = [opening, f"There are: {', '.join(known)}."]
    for plugin in plugins:
        if plugin.state == "failed":
            lines.append(f"The plugin {plugin.name} ({plugin.source}) failed to load: {plugin.reason}.")
        elif plugin.state == "off":
            lines.append(f"The plugin {plugin.name} ({plugin.source}) is turned off.")
    message = "\n".join(lines)
    if not near and any(plugin.state == "failed" for plugin in plugins):
        return PluginError(message)
    return InputError(message)
