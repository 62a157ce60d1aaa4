"""Finding plugins. One that is broken is named with its reason, and harms no other."""

import functools
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Literal

import platformdirs
import pluggy

from privmatch_desktop.base.errors import InputError, PluginError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.mechanism.card import MechanismCard, describe
from privmatch_desktop.mechanism.contract import GROUP, AnyMechanism, Hooks
from privmatch_desktop.system.libraries import is_bundled

BUILT_IN = "built-in"
_OUR_DISTRIBUTION = "privmatch-desktop"


def home() -> Path:
    """The user's settings, plugin folder and recovery files."""
    return Path(os.environ.get("PRIVMATCH_HOME") or platformdirs.user_data_dir("PrivMatch", appauthor=False))


def plugin_folder() -> Path:
    return home() / "plugins"


def how_to_add_one() -> str:
    if is_bundled():
        return f"To add one, put its .py file in {plugin_folder()}"
    return f"To add one, install it with pip, or put its .py file in {plugin_folder()}"


@dataclass(frozen=True)
class Plugin:
    name: str
    source: str
    version: str
    state: Literal["on", "off", "failed"] = "on"
    reason: str = ""
    mechanisms: tuple[MechanismCard, ...] = ()


@dataclass(frozen=True)
class Loaded:
    mechanism: AnyMechanism
    card: MechanismCard


@dataclass(frozen=True)
class Candidate:
    """A plugin that has been found, and whose code has not run."""

    name: str
    source: str
    version: str
    built_in: bool
    load: Callable[[], object]

    def plugin(self, state: Literal["off", "failed"], reason: str = "") -> Plugin:
        return Plugin(self.name, self.source, self.version, state, reason)


def candidates() -> Iterator[Candidate]:
    """Ours first, so that no other can take their names."""
    yield from _installed(ours=True)
    yield from _installed(ours=False)
    for path in sorted(plugin_folder().glob("*.py")):
        yield Candidate(path.stem, str(path), "unknown", False, functools.partial(_import_file, path))


def _installed(ours: bool) -> Iterator[Candidate]:
    points = metadata.distribution(_OUR_DISTRIBUTION).entry_points if ours else metadata.entry_points()
    for point in sorted(points.select(group=GROUP), key=lambda point: point.name):
        if point.dist and (point.dist.name == _OUR_DISTRIBUTION) == ours:
            yield Candidate(point.name, f"package {point.dist.name}", point.dist.version, ours, point.load)


def _import_file(path: Path) -> object:
    spec = importlib.util.spec_from_file_location(f"privmatch_plugin_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is no Python module")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def turned_off() -> set[str]:
    try:
        return set((home() / "plugins-off.txt").read_text(encoding="utf-8", errors="replace").splitlines())
    except OSError:
        return set()


def turn(name: str, on: bool) -> None:
    known = {candidate.name: candidate for candidate in candidates()}
    if name not in known:
        raise InputError(f"There is no plugin called '{name}'. There are: {', '.join(known)}.")
    if name == BUILT_IN and not on:
        raise InputError("The built-in mechanisms cannot be turned off.")
    off = turned_off()
    if on:
        off.discard(name)
    else:
        off.add(name)
    write_text(home() / "plugins-off.txt", "".join(f"{line}\n" for line in sorted(off)))


def load(candidate: Candidate, taken: set[str]) -> tuple[Plugin, list[Loaded]]:
    """Run a plugin's code. `taken` has the names of the mechanisms loaded before it."""
    if not candidate.built_in and candidate.name in turned_off():
        return candidate.plugin("off"), []
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(Hooks)
    try:
        with redirect_stdout(sys.stderr):
            module = candidate.load()
            manager.register(module)
            offered = [mechanism for offer in manager.hook.privmatch_mechanisms() for mechanism in offer]
        version = str(getattr(module, "__version__", candidate.version))
        loaded = [Loaded(mechanism, describe(mechanism, version, candidate.built_in)) for mechanism in offered]
    except (Exception, SystemExit) as error:
        return candidate.plugin("failed", f"{type(error).__name__}: {error}"), []
    names = [entry.card.name for entry in loaded]
    if not names:
        return candidate.plugin("failed", "it has no privmatch_mechanisms hook that returns a mechanism"), []
    for name in names:
        if name in taken or names.count(name) > 1:
            return candidate.plugin("failed", f"the name '{name}' is already in use"), []
    cards = tuple(entry.card for entry in loaded)
    return Plugin(candidate.name, candidate.source, version, mechanisms=cards), loaded


@functools.cache
def built_in() -> tuple[Loaded, ...]:
    plugin, loaded = load(next(candidates()), set())
    if not loaded:
        raise PluginError(f"The built-in mechanisms failed to load ({plugin.reason}). Install PrivMatch again.")
    return tuple(loaded)
