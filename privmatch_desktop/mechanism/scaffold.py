"""A new plugin package."""

import re
from pathlib import Path
from string import Template

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import NAME_PATTERN
from privmatch_resources import FOLDER


def write_package(name: str, folder: Path) -> Path:
    """Returns the module to edit."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError(
            f"'{name}' cannot name a mechanism. Use lower-case letters, digits and hyphens, as in my-rule."
        )
    if any(entry.card.name == name for entry in registry.built_in()):
        raise InputError(f"A built-in mechanism is called {name}. Choose another name.")
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty. Choose a new folder with --out.")
    words = name.split("-")
    module = f"privmatch_{'_'.join(words)}_plugin"
    values = {
        "name": name,
        "module": module,
        "title": " ".join(words).capitalize(),
        "class": "".join(map(str.capitalize, words)) + "Rule",
    }
    targets = {"pyproject": "pyproject.toml", "module": f"{module}.py", "test": f"test_{module}.py"}
    for template, target in targets.items():
        text = (FOLDER / "templates" / "plugin" / f"{template}.txt").read_text(encoding="utf-8")
        write_text(folder / target, Template(text).substitute(values))
    return folder / f"{module}.py"
