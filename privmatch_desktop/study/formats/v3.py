"""Version 3 of the manifest. It adds what columns mean, whose luck a family shares, appeals, estimates and more."""

import re
import tomllib
from typing import Annotated, Any, Literal

from pydantic import Field

from privmatch_desktop.study.formats import v2
from privmatch_desktop.study.formats.v1 import Cost, Member, Record, Release

__all__ = ["Entry", "Estimates", "Guarantee", "Manifest", "Market", "Mechanism", "Release", "Run", "from_version_2"]

_NOTES = {
    "lacks rows": r"^Some applications have no row in the table with the column '(?P<column>.*)', so whether",
    "guessed grid": r"--map choices_columns=A,B,C\.$",
    "ranks read off": r"^The scale of its ranks was read off the applications,",
    "of the rules": r"The matching takes no account of it|^Schools choose by lottery|so a lottery decides between|"
    r"^Kept from .* (for the rules|as details):|^The rules were read from|^Priority is by .* decides nothing|"
    r"no school, and can|^Nobody meets the condition|so (its rule|it) does nothing|last on .* a cell is blank|"
    r'^No order has "roster"|^No school accepts any|If it has this roster.s rules|does not name them back',
}
Meanings = dict[str, str]
"""By column, in the words of a mapping."""


class Past(v2.Past):
    heads: tuple[tuple[str, str, float], ...] = ()
    """The family, the id of the student whose luck it shares, and her number in a lottery drawn elsewhere."""
    by_hand: bool = False


class Note(Record):
    text: str
    kind: Literal[
        "of the rules", "sum", "lacks rows", "guessed grid", "guessed mark", "guessed dates", "ranks read off"
    ]
    column: str = ""


class Mechanism(v2.Mechanism):
    priorities: Literal["used", "if common", "ignored"] = "used"


class Guarantee(v2.Guarantee):
    if_unsafe: Literal["close", "exact"] = "close"
    matched_exactly: bool = False
    cut_counts_pools: bool = False


class Private(v2.Private):
    guarantee: Guarantee


class Run(v2.Run):
    """With several places each, `places` has a row of students over a row of their schools."""

    mechanism: Mechanism | None
    private: Private | None
    withheld: Guarantee | None = None


class Estimates(Record):
    market: int
    rules: v2.RulesFile
    """Those that the students were matched by. The market's may have more ranges."""
    seed: int
    ties: Literal["lottery", "lottery-per-school", "by-id"]
    cost: Cost
    cutoffs: Member
    within: Member
    entry: str
    """The identity of its release in the ledger."""


class Market(v2.Market):
    notes: tuple[Note, ...] = ()
    """The kinds of those warnings, conclusions and leaks of its origin that have one."""
    past: Past = Past()
    meanings: Meanings = Field(default_factory=dict)
    stated: Meanings | None = None
    """Those that its import was told, if that is known."""


class Meaning(Record):
    kind: Literal["meaning"]
    column: str
    meaning: str


class Award(Record):
    kind: Literal["award"]
    student: str
    school: str
    given_up: tuple[str, ...] = ()


class Replies(Record):
    kind: Literal["replies"]
    replies: tuple[
        tuple[str, Literal["accept", "settle", "refuse", "stay"], str | None, tuple[str, ...], str | None], ...
    ]
    """The student, her answer, the school offered, the schools given up, and the school that she stays at."""


class Entry(Record):
    change: Annotated[
        v2.Withdraw
        | v2.Student
        | v2.Seats
        | v2.Pin
        | Award
        | v2.Rules
        | Meaning
        | v2.Import
        | v2.Lottery
        | v2.Offers
        | Replies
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
    estimates: tuple[Estimates, ...] = ()
    has_meanings: bool = True
    """False if it was upgraded. They are then decided as it is opened, since that needs the cells."""


def from_version_2(content: dict[str, Any]) -> dict[str, Any]:
    """Version 2 kept only the text of a note, and three of its built-in mechanisms declared too much."""
    for entry in content["log"]:
        if entry["change"]["kind"] == "replies":
            entry["change"]["replies"] = [[*reply, None] for reply in entry["change"]["replies"]]
    for run in (run for run in content["runs"] if run["private"]):
        rules = tomllib.loads(content["markets"][run["market"]].get("rules") or "")
        run["private"]["guarantee"]["cut_counts_pools"] = bool(rules.get("reserve"))
    by_hand = any(entry["change"]["kind"] == "student" for entry in content["log"])
    for market in content["markets"]:
        if market.get("past", {}).get("entries"):
            market["past"]["by_hand"] = by_hand
        texts = [text for part in ("warnings", "conclusions", "leaks") for text in market["origin"][part]]
        found = ((text, kind, re.search(pattern, text)) for text in texts for kind, pattern in _NOTES.items())
        market["notes"] = [{"text": text, "kind": kind, **match.groupdict()} for text, kind, match in found if match]
    for card in (run["mechanism"] for run in content["runs"] if run["mechanism"] and run["mechanism"]["built_in"]):
        card["priorities"] = {"min-rank": "ignored", "serial-dictatorship": "if common"}.get(card["name"], "used")
        if card["name"] == "ttc":
            card["promises"] = [promise for promise in card["promises"] if promise != "strategy-proof"]
    return content | {"has_meanings": False}
