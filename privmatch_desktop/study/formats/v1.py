"""Version 1 of the manifest. It is released, so it never changes, and it shares no type with the rest of PrivMatch."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Member = str
"""The name of an array, or of a column of text, in the archive."""
Value = bool | int | float | str
Priority = Literal["score", "rank", "lottery"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Scale(Record):
    low: float
    high: float
    step: float


class Origin(Record):
    title: str
    digests: dict[str, str]
    mapping: str
    conclusions: tuple[str, ...]
    warnings: tuple[str, ...]
    leaks: tuple[str, ...]


class Market(Record):
    arrays: dict[Literal["capacity", "starts", "school", "score", "choice", "ranked", "lottery"], Member]
    students: Member
    schools: Member
    student_details: dict[str, Member]
    school_details: dict[str, Member]
    priority: Priority
    lower_wins: bool
    common_score: bool
    scale: Scale | None
    origin: Origin


class Option(Record):
    name: str
    title: str
    kind: Literal["boolean", "integer", "number", "string"]
    help: str
    default: Value | None
    example: Value | None
    choices: tuple[str, ...]
    bounds: str


class Mechanism(Record):
    name: str
    title: str
    description: str
    citation: str
    promises: tuple[str, ...]
    options: tuple[Option, ...]
    private: bool
    version: str
    built_in: bool


class Cost(Record):
    epsilon: float
    delta: float
    beta: float
    gaussian: bool


class Guarantee(Record):
    cost: Cost
    priority: Priority
    release: bool
    built_in: bool
    cut_to: int | None


class Private(Record):
    cutoffs: Member
    guarantee: Guarantee
    held_back: float


class Run(Record):
    market: int
    """An index into the manifest's markets."""
    mechanism: Mechanism | None
    options: dict[str, Value]
    seed: int
    ties: Literal["lottery", "lottery-per-school", "by-id"]
    places: Member
    private: Private | None
    note: str
    by_hand: bool


class Release(Record):
    identity: str
    time: str
    mechanism: str
    cost: Cost


class Manifest(Record):
    format: str
    version: int
    written_by: str
    identity: str
    markets: list[Market]
    """The first is the study's own. The rest belong to what-if runs and to earlier imports."""
    runs: list[Run]
    ledger: list[Release]
