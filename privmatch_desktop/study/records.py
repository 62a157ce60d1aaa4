"""The manifest of a study file. docs/studies.md describes the format: a change needs a new version."""

from dataclasses import dataclass

from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Origin, PriorityKind
from privmatch_desktop.market.scale import ScoreScale
from privmatch_desktop.mechanism.card import MechanismCard, Value
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.guarantee import Guarantee

FORMAT, FORMAT_VERSION = "privmatch-study", 1


@dataclass(frozen=True)
class LedgerEntry:
    identity: str
    time: str
    mechanism: str
    cost: PrivacyCost


@dataclass(frozen=True)
class MarketRecord:
    """Arrays and columns of text are members of the archive, given here by name."""

    arrays: dict[str, str]
    students: str
    schools: str
    student_details: dict[str, str]
    school_details: dict[str, str]
    priority: PriorityKind
    lower_wins: bool
    common_score: bool
    scale: ScoreScale | None
    origin: Origin


@dataclass(frozen=True)
class PrivateRecord:
    cutoffs: str
    guarantee: Guarantee
    held_back: float


@dataclass(frozen=True)
class RunRecord:
    market: int
    mechanism: MechanismCard | None
    options: dict[str, Value]
    seed: int
    ties: Ties
    places: str
    private: PrivateRecord | None
    note: str
    by_hand: bool


@dataclass(frozen=True)
class Manifest:
    format: str
    version: int
    written_by: str
    identity: str
    markets: list[MarketRecord]
    """The first is the study's own. The rest belong to what-if runs and to earlier imports."""
    runs: list[RunRecord]
    ledger: list[LedgerEntry]
