"""Version 2 of the manifest. It adds rules, the log of changes, and the columns kept beside applications."""

import tomllib
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field

from privmatch_desktop.study.formats import v1
from privmatch_desktop.study.formats.v1 import Member, Record, Release

__all__ = ["Entry", "Manifest", "Market", "Mechanism", "Release", "Run", "from_version_1"]

RulesFile = str
"""The text of a rules file, which has a version of its own."""


class Past(Record):
    entries: int = 0
    changes: tuple[str, ...] = ()
    withdrawn: tuple[tuple[str, str, str | None], ...] = ()
    """The id, the name and the school held."""


class Market(v1.Market):
    application_details: dict[str, Member] = Field(default_factory=dict)
    rules: RulesFile | None = None
    past: Past = Past()


class Mechanism(v1.Mechanism):
    honours: tuple[str, ...] = ()


class Guarantee(v1.Guarantee):
    overbook: int = 0
    under_rules: bool = False


class Private(v1.Private):
    guarantee: Guarantee


class Run(v1.Run):
    private: Private | None
    mechanism: Mechanism | None
    pools: Member | None = None
    proved_best: bool | None = None
    remark: str = ""


class Withdraw(Record):
    kind: Literal["withdraw"]
    students: tuple[str, ...]


class Student(Record):
    kind: Literal["student"]
    student: str
    applications: tuple[tuple[str, int, float | None], ...] | None
    """The school, the choice and the score."""
    details: dict[str, str | None]
    is_new: bool


class Seats(Record):
    kind: Literal["seats"]
    school: str
    seats: int


class Pin(Record):
    kind: Literal["pin"]
    student: str
    school: str | None


class Rules(Record):
    kind: Literal["rules"]
    rules: RulesFile


class Import(Record):
    kind: Literal["import"]
    market: int
    dropped: tuple[tuple[str, str], ...]
    """The id and the column of each edit that gave way."""


class Lottery(Record):
    kind: Literal["lottery"]
    seed: int
    ties: Literal["lottery", "lottery-per-school", "by-id"]


class Offers(Record):
    kind: Literal["offers"]
    run: int
    round: int


class Replies(Record):
    kind: Literal["replies"]
    replies: tuple[tuple[str, Literal["accept", "settle", "refuse"], str | None, tuple[str, ...]], ...]
    """The student, her answer, the school offered and the schools given up."""


class Undo(Record):
    kind: Literal["undo"]
    entry: int


class Entry(Record):
    change: Annotated[
        Withdraw | Student | Seats | Pin | Rules | Import | Lottery | Offers | Replies | Undo,
        Field(discriminator="kind"),
    ]
    text: str
    reason: str
    time: str


class Manifest(Record):
    format: str
    version: int
    written_by: str
    identity: str
    markets: list[Market]
    """The first is the study's first import. The rest belong to later imports and to runs."""
    runs: list[Run]
    log: list[Entry]
    ledger: list[Release]


def from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """The study's lottery is that of its last run of a mechanism, which is the one that the next would have had."""
    log = []
    for run in [run for run in content["runs"] if run["mechanism"]][-1:]:
        change = {"kind": "lottery", "seed": run["seed"], "ties": run["ties"]}
        log.append({"change": change, "text": f"Drew the lottery: seed {run['seed']}.", "reason": "", "time": ""})
    for market in content["markets"]:
        with suppress(tomllib.TOMLDecodeError):
            market["origin"]["leaks"] += _unnoticed_leaks(tomllib.loads(market["origin"]["mapping"]))
    return content | {"log": log}


def _unnoticed_leaks(mapping: dict[str, Any]) -> list[str]:
    """Those that the importer of version 1 let pass, as far as its mapping shows them."""
    leaks = []
    if mapping.get("choices_layout") == "grid" and mapping.get("choices_student") and not mapping.get("schools_table"):
        leaks.append(
            "Its schools may have been guessed from the students' cells. Import it again with a table of schools, or "
            "with --map choices_columns=A,B,C."
        )
    with_each_choice = mapping.get("choices_layout") == "rows" or mapping.get("priority_layout") == "columns"
    in_one_table = mapping.get("priority_table") == mapping.get("choices_table")
    if mapping.get("priority") == "rank" and in_one_table and with_each_choice:
        leaks.append("The scale of its ranks was read off the applicants. Import it again with --score-range 1:N:1.")
    return leaks
