"""How tables become a market: one plain object, saved as TOML."""

import shlex
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from privmatch_desktop.errors import InputError
from privmatch_desktop.files import write_text
from privmatch_desktop.market.market import MOST_SEATS, PriorityKind
from privmatch_desktop.versions import NewerVersionError, Versions

VERSIONS = Versions()
FILE_NAME = "privmatch.toml"  # read without being asked when it lies in a roster's folder
JOIN = " + "  # between the parts of an id made of several columns

Layout = Literal["columns", "grid", "rows", "cell"]
Best = Literal["lowest", "highest"]
LAYOUTS: dict[Layout, str] = {
    "columns": "a column for each choice",
    "grid": "a grid of students by schools",
    "rows": "a row for each application",
    "cell": "the whole list in one cell",
}
_OWN_FLAGS = ("capacity", "score_range")


def _listed(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _pairs(value: object) -> object:
    parts = _listed(value)
    return {part.rpartition(":")[0]: part.rpartition(":")[2] for part in parts} if isinstance(parts, list) else value


class RosterMapping(BaseModel):
    """Every field may be left as None, to be guessed. An empty name means "there is none".

    docs/rosters.md explains each field.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    header_rows: Annotated[dict[str, Annotated[int, Field(ge=0)]] | None, BeforeValidator(_pairs)] = None
    letter_case: Literal["ignored", "matters"] | None = None

    schools_table: str | None = None
    school_id: str | None = None
    school_name: str | None = None
    capacity_column: str | None = None
    capacity: int | None = Field(default=None, ge=0, le=MOST_SEATS)

    choices_table: str | None = None
    choices_layout: Layout | None = None
    choices_student: str | None = None
    choices_school: str | None = None
    choices_columns: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    choices_best: Literal["lowest", "highest", "first-row", "equal"] | None = None
    choices_zero: Literal["no-choice", "value"] | None = None
    separator: str | None = Field(default=None, min_length=1)
    repeated_students: Literal["first", "last"] | None = None
    unknown_schools: Literal["refuse", "skip"] | None = None

    students_table: str | None = None
    student_id: str | None = None
    student_name: str | None = None

    priority: PriorityKind | None = None
    priority_table: str | None = None
    priority_layout: Layout | None = None
    priority_student: str | None = None
    priority_school: str | None = None
    priority_columns: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    priority_best: Annotated[tuple[Best, ...] | None, BeforeValidator(_listed)] = None
    priority_zero: Literal["unacceptable", "value"] | None = None
    missing_priority: Literal["unacceptable", "last"] | None = None
    score_range: str | None = None

    lottery_column: str | None = None
    lottery_best: Best | None = None

    @classmethod
    def load(cls, path: str | Path) -> "RosterMapping":
        try:
            settings = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
            settings = VERSIONS.upgraded(settings, settings.pop("version", 1))
        except OSError as error:
            raise InputError(f"Could not read the mapping {path}: {error.strerror}. Check the path.") from None
        except NewerVersionError as newer:
            raise InputError(
                f"{path} is a mapping of format version {newer.version}. Open it with a newer PrivMatch."
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is no mapping file: {error}. Correct it, or save it again.") from None
        return cls().changed(settings, f"In {path}, ")

    def save(self, path: str | Path) -> None:
        write_text(Path(path), self.to_toml())

    def to_toml(self) -> str:
        return tomli_w.dumps({"version": VERSIONS.latest} | self.model_dump(exclude_none=True))

    def changed(self, settings: Mapping[str, Any], where: str = "") -> "RosterMapping":
        """A copy with these settings, which may be given as text."""
        try:
            return RosterMapping.model_validate(self.model_dump() | dict(settings))
        except ValidationError as error:
            lines = [
                f"{where}'{problem['loc'][0]}' is no mapping setting. They are: "
                f"{', '.join(RosterMapping.model_fields)}."
                if problem["type"] == "extra_forbidden"
                else f"{where}{problem['loc'][0]} cannot be '{problem['input']}'. {problem['msg']}."
                for problem in error.errors()
            ]
            raise InputError("\n".join(lines)) from None


def filled(mapping: RosterMapping, **guesses: Any) -> RosterMapping:
    """A copy with the guesses for whatever is still unset."""
    return mapping.model_copy(update={key: value for key, value in guesses.items() if getattr(mapping, key) is None})


def as_flags(settings: Mapping[str, Any]) -> str:
    """The command-line flags that make these settings."""
    flags = []
    for key, value in settings.items():
        text = ",".join(value) if isinstance(value, tuple | list) else str(value)
        if key in _OWN_FLAGS or (key, text) == ("priority", "lottery"):
            flags.append(f"--{key.replace('_', '-')} {text}")
        else:
            # Double quotes work in Windows shells too, but let a POSIX shell expand a few characters.
            setting = f"{key}={text}"
            quoted = shlex.quote(setting)
            plain = quoted == setting or any(character in setting for character in '"$`\\!')
            flags.append(f"--map {quoted}" if plain else f'--map "{setting}"')
    return " ".join(flags)
