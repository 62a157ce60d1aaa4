"""Version 2 of the manifest. It adds rules, and the columns kept beside applications."""

from typing import Any

from privmatch_desktop.study.formats import v1
from privmatch_desktop.study.formats.v1 import Member, Release

__all__ = ["Manifest", "Market", "Mechanism", "Release", "Run", "from_version_1"]


class Market(v1.Market):
    application_details: dict[str, Member]
    rules: str | None = None
    """As a rules file, which has a version of its own."""


class Mechanism(v1.Mechanism):
    honours: tuple[str, ...] = ()


class Run(v1.Run):
    mechanism: Mechanism | None
    pools: Member | None = None
    proved_best: bool | None = None
    remark: str = ""


class Manifest(v1.Record):
    format: str
    version: int
    written_by: str
    identity: str
    markets: list[Market]
    runs: list[Run]
    ledger: list[Release]


def from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    markets = [market | {"application_details": {}} for market in content["markets"]]
    return content | {"markets": markets}
