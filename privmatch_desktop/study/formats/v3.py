"""Version 3 of the manifest. It adds what the columns mean, and whose luck each family shares."""

from typing import Annotated, Any, Literal

from pydantic import Field

from privmatch_desktop.study.formats import v2
from privmatch_desktop.study.formats.v1 import Record, Release
from privmatch_desktop.study.formats.v2 import Mechanism, Run

__all__ = ["Entry", "Manifest", "Market", "Mechanism", "Release", "Run", "from_version_2"]

Meanings = dict[str, str]
"""By column, in the words of a mapping."""


class Past(v2.Past):
    heads: tuple[tuple[str, str, float], ...] = ()
    """The family, the id of the student whose luck it shares, and her number in a lottery drawn elsewhere."""


class Market(v2.Market):
    past: Past = Past()
    meanings: Meanings = Field(default_factory=dict)


class Meaning(Record):
    kind: Literal["meaning"]
    column: str
    meaning: str


class Entry(Record):
    change: Annotated[
        v2.Withdraw
        | v2.Student
        | v2.Seats
        | v2.Pin
        | v2.Rules
        | Meaning
        | v2.Import
        | v2.Lottery
        | v2.Offers
        | v2.Replies
        | v2.Undo,
        Field(discriminator="kind"),
    ]
    text: str
    reason: str
    time: str
    meanings: Meanings = Field(default_factory=dict)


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
    office: str = ""
    """The text of an office file, which has a version of its own."""
    has_meanings: bool = True
    """False if it was upgraded. They are then decided as it is opened, since that needs the cells."""


def from_version_2(content: dict[str, Any]) -> dict[str, Any]:
    return content | {"has_meanings": False}
