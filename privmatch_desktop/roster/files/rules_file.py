"""Finding the rules that go with a roster."""

import hashlib
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.windows import real
from privmatch_desktop.policy.rules import FILE_NAME, NO_RULES, Rules
from privmatch_desktop.text.words import listing

RulesArgument = str | Path | Rules | None


@dataclass(frozen=True)
class GivenRules:
    rules: Rules = NO_RULES
    file: Path | None = None
    digest: str = ""
    problem: str = ""
    """Why the file could not be read."""
    passed_over: tuple[Path, ...] = ()
    """The other rules files that lie in the roster's folder, or beside its files."""

    @property
    def digests(self) -> dict[str, str]:
        return {self.file.name: self.digest} if self.file else {}

    def require(self) -> Rules:
        if self.problem:
            raise InputError(self.problem)
        return self.rules

    def blamed(self, mistake: object) -> str:
        return f"{self.file}: {mistake}" if self.file else str(mistake)


NONE_GIVEN = GivenRules()


def rules_for(paths: Sequence[Path], rules: RulesArgument) -> GivenRules:
    """The rules that were asked for, or else a rules file among the paths, or else the one in the roster's folder."""
    if isinstance(rules, Rules):
        return GivenRules(rules)
    if rules is not None and not isinstance(rules, str | Path):
        raise InputError("rules must be a Rules or the path of a rules file. For a dictionary, use Rules(**it).")
    files = [Path(rules)] if rules else rules_files(paths)
    if len(files) > 1:
        return GivenRules(problem=f"There are several rules files: {listing(list(map(str, files)))}. Give one.")
    unused = tuple(path for path in _rules_around(paths) if real(path) not in map(real, files))
    if not files:
        return GivenRules(passed_over=unused)
    try:
        loaded = Rules.load(files[0])
        return GivenRules(loaded, files[0], hashlib.sha256(files[0].read_bytes()).hexdigest(), passed_over=unused)
    except InputError as error:
        return GivenRules(file=files[0], problem=str(error))


def rules_files(paths: Sequence[Path]) -> list[Path]:
    in_folders = [file for path in paths for file in called(FILE_NAME, path)]
    return list(dict.fromkeys(list(filter(is_rules, paths)) or in_folders))


def called(name: str, folder: Path) -> list[Path]:
    """The file of this name in a folder, whatever its letter case, as on Windows."""
    if (folder / name).is_file():
        return [folder / name]
    return [path for path in _files_in(folder) if path.name.lower() == name]


def _rules_around(paths: Sequence[Path]) -> list[Path]:
    """Notepad adds .txt to the name that it is given."""
    folders = dict.fromkeys(path if path.is_dir() else path.parent for path in paths)
    files = (file for folder in folders for file in _files_in(folder))
    return [file for file in files if is_rules(file) or file.name.lower() == f"{FILE_NAME}.txt"]


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file())
    except OSError:
        return []


def is_settings(path: Path) -> bool:
    """Whether it is a mapping or rules, and no table."""
    return path.suffix.lower() == ".toml" and not path.is_dir()


def is_rules(path: Path) -> bool:
    """A mapping is a TOML file too, with other keys."""
    if not is_settings(path):
        return False
    try:
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        settings = {}
    return path.name.lower() == FILE_NAME or bool(settings.keys() & Rules.model_fields.keys())
