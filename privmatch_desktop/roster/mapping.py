"""How tables become a market: one plain object, saved as TOML."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from privmatch_desktop.base.arrays import MOST_SEATS
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.base.versions import NewerVersionError, Versions
from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.text.meaning import Meaning, as_words, meaning_of, merged, parsed
from privmatch_desktop.text.words import as_argument

VERSIONS = Versions([lambda first: first, lambda second: second])  # versions 2 and 3 only add keys
_SINCE_VERSION_2 = {
    "choices_words",
    "refusal_words",
    "tie_separator",
    "seats_row",
    "date_order",
    "spellings",
    "corrections",
    "priority_by",
    "details_by_student",
    "details_by_school",
}
_SINCE_VERSION_3 = {
    "meanings",
    "first_rows",
    "ends_before",
    "stacked",
    "only_rows",
    "school_numbers",
    "repeated_schools",
    "priority_words",
    "criteria_in_rules",
    "slot_columns",
    "slots",
    "choices_slots",
}
FILE_NAME = "privmatch.toml"  # read without being asked when it lies in a roster's folder
JOIN = " + "  # between the parts of an id made of several columns
ROW = "(row)"  # in place of a column of ids: each row's own number
SOURCE = "(table)"  # the column that says which of several stacked tables a row came from
BRACES = "{}"  # as a separator: each entry stands in braces

Layout = Literal["columns", "grid", "rows", "cell"]
Best = Literal["lowest", "highest"]
LAYOUTS: dict[Layout, str] = {
    "columns": "a column for each choice",
    "grid": "a grid of students by schools",
    "rows": "a row for each application",
    "cell": "the whole list in one cell",
}
_OWN_FLAGS = ("capacity", "score_range")
# Changing the first makes the others be guessed again.
_DEPENDENTS = {
    "schools_table": ("school_id", "school_name", "capacity_column", "school_numbers", "slot_columns", "slots"),
    "choices_table": (
        "choices_layout",
        "choices_student",
        "choices_school",
        "choices_columns",
        "choices_best",
        "student_name",
        "choices_words",
        "refusal_words",
        "seats_row",
        "tie_separator",
        "choices_slots",
    ),
    "choices_columns": ("choices_slots",),
    "choices_layout": (
        "choices_slots",
        "choices_school",
        "choices_columns",
        "choices_best",
        "separator",
        "tie_separator",
        "seats_row",
    ),
    "priority": (
        "priority_table",
        "priority_layout",
        "priority_student",
        "priority_school",
        "priority_by",
        "priority_columns",
        "priority_best",
        "priority_words",
        "criteria_in_rules",
    ),
    "priority_table": (
        "priority_layout",
        "priority_student",
        "priority_school",
        "priority_by",
        "priority_columns",
        "priority_best",
    ),
}


def _listed(value: object) -> object:
    """Text is split at each comma that has no backslash before it."""
    if not isinstance(value, str):
        return value
    parts = (part.replace("\\,", ",").strip() for part in re.split(r"(?<!\\),", value))
    return [part for part in parts if part]


def _pairs(value: object) -> object:
    parts = _listed(value)
    if not isinstance(parts, list):
        return value
    pairs = (re.fullmatch(r"(?s)(.*)(?<!\\):(.*)", part) for part in parts)
    return {pair[1].replace("\\:", ":"): pair[2].replace("\\:", ":") for pair in pairs if pair} or value or {}


def _meanings(value: dict[str, str] | None) -> dict[str, str] | None:
    return as_words(parsed(value)) or None


class Correction(BaseModel):
    """A cell that is read as `now`, for as long as its row is what it was."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    table: str
    row: int
    column: str
    was: str
    now: str
    row_digest: str = ""
    """Finds the row if it has moved."""


class RosterMapping(BaseModel):
    """Every field may be left as None, to be guessed. An empty name means "there is none".

    docs/rosters.md explains each field.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    header_rows: Annotated[dict[str, Annotated[int, Field(ge=0)]] | None, BeforeValidator(_pairs)] = None
    first_rows: Annotated[dict[str, Annotated[int, Field(ge=1)]] | None, BeforeValidator(_pairs)] = None
    ends_before: Annotated[dict[str, str] | None, BeforeValidator(_pairs)] = None
    stacked: Annotated[dict[str, str] | None, BeforeValidator(_pairs)] = None
    only_rows: Annotated[dict[str, str] | None, BeforeValidator(_pairs)] = None
    letter_case: Literal["ignored", "matters"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    meanings: Annotated[dict[str, str] | None, BeforeValidator(_pairs), AfterValidator(_meanings)] = None
    corrections: tuple[Correction, ...] | None = None

    schools_table: str | None = None
    school_id: str | None = None
    school_name: str | None = None
    school_numbers: int | None = Field(default=None, ge=0, le=1)
    capacity_column: str | None = None
    capacity: int | None = Field(default=None, ge=0, le=MOST_SEATS)
    seats_row: str | None = None
    repeated_schools: Literal["add", "first", "sessions"] | None = None
    slot_columns: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    slots: Literal["offered", "taken"] | None = None
    spellings: Annotated[dict[str, str] | None, BeforeValidator(_pairs)] = None

    choices_table: str | None = None
    choices_layout: Layout | None = None
    choices_student: str | None = None
    choices_school: str | None = None
    choices_columns: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    choices_slots: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    choices_best: Literal["lowest", "highest", "first-row", "equal"] | None = None
    choices_zero: Literal["no-choice", "value"] | None = None
    choices_words: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    refusal_words: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    tie_separator: str | None = None
    separator: str | None = Field(default=None, min_length=1)
    repeated_students: Literal["first", "last"] | None = None
    unknown_schools: Literal["refuse", "skip"] | None = None

    students_table: str | None = None
    student_id: str | None = None
    student_name: str | None = None
    details_by_student: Annotated[dict[str, str] | None, BeforeValidator(_pairs)] = None
    details_by_school: Annotated[dict[str, str] | None, BeforeValidator(_pairs)] = None

    priority: PriorityKind | None = None
    priority_table: str | None = None
    priority_layout: Layout | None = None
    priority_student: str | None = None
    priority_school: str | None = None
    priority_by: str | None = None
    priority_columns: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    priority_best: Annotated[tuple[Best, ...] | None, BeforeValidator(_listed)] = None
    priority_words: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = None
    priority_zero: Literal["unacceptable", "value"] | None = None
    missing_priority: Literal["unacceptable", "last"] | None = None
    score_range: str | None = None
    criteria_in_rules: bool | None = None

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
        settings = self.model_dump(exclude_none=True)
        version = 1  # so that an earlier release still reads what it can
        if _SINCE_VERSION_2 & settings.keys():
            version = 2
        if _SINCE_VERSION_3 & settings.keys():
            version = 3
        return tomli_w.dumps({"version": version} | settings)

    def changed(self, settings: Mapping[str, Any], where: str = "") -> "RosterMapping":
        """A copy with these settings, which may be given as text. Its `meanings` are added to, unless given as None."""
        try:
            mapping = RosterMapping.model_validate(self.model_dump() | dict(settings))
        except ValidationError as error:
            lines = []
            for problem in error.errors():
                key = problem["loc"][0]
                if key in RosterMapping.model_fields:
                    lines.append(f"{where}{key} cannot be '{problem['input']}'. {_cause(problem['msg'])}.")
                else:
                    lines.append(
                        f"{where}'{key}' is no mapping setting. They are: {', '.join(RosterMapping.model_fields)}."
                    )
            raise InputError("\n".join(lines)) from None
        if not mapping.meanings:
            return mapping
        return mapping.model_copy(
            update={"meanings": as_words(merged(parsed(self.meanings), parsed(mapping.meanings)))}
        )


def _cause(message: str) -> str:
    return message.removeprefix("Value error, ").rstrip(".")


def filled(mapping: RosterMapping, **guesses: Any) -> RosterMapping:
    """A copy with the guesses for whatever is still unset."""
    return mapping.model_copy(update={key: value for key, value in guesses.items() if getattr(mapping, key) is None})


def stated_meaning(mapping: RosterMapping, column: str) -> Meaning:
    """What it says of a column."""
    return meaning_of(parsed(mapping.meanings), column)


def tables_in(mapping: RosterMapping) -> list[str]:
    """The tables that it gives a use."""
    names = [mapping.schools_table, mapping.choices_table, mapping.students_table]
    if mapping.priority != "lottery":
        names.append(mapping.priority_table)
    return [*filter(None, names), *(mapping.details_by_student or ()), *(mapping.details_by_school or ())]


def afresh(settings: Mapping[str, Any]) -> dict[str, Any]:
    """These settings, with all that depends on them left to be guessed again."""
    return {dependent: None for key in settings for dependent in _DEPENDENTS.get(key, ())} | dict(settings)


def for_table(mapping: RosterMapping, key: str, table: str, value: object) -> dict[str, Any]:
    """The setting that gives one table this value, or none, and leaves the other tables theirs."""
    values = {**(getattr(mapping, key) or {}), table: value}
    return {key: {name: own for name, own in values.items() if own is not None} or None}


def as_text(value: object) -> str:
    """A setting as it is typed."""
    if isinstance(value, Mapping):
        value = [":".join(str(side).replace(":", "\\:") for side in pair) for pair in value.items()]
    if isinstance(value, tuple | list):
        return ",".join(item.replace(",", "\\,") for item in value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def as_flags(settings: Mapping[str, Any]) -> str:
    """The command-line flags that make these settings."""
    flags = []
    for key, value in settings.items():
        text = as_text(value)
        if key in _OWN_FLAGS or (key, text) == ("priority", "lottery"):
            flags.append(f"--{key.replace('_', '-')} {text}")
        else:
            flags.append(f"--map {as_argument(f'{key}={text}')}")
    return " ".join(flags)
