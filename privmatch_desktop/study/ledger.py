"""The record of the privacy that releases spent."""

import uuid
from dataclasses import dataclass
from datetime import UTC, datetime

from privmatch_desktop.privacy.accounting import PrivacyCost, Spent, in_decimals, round_up
from privmatch_desktop.text.words import count


@dataclass(frozen=True)
class LedgerEntry:
    identity: str
    time: str
    mechanism: str
    cost: PrivacyCost

    @classmethod
    def now(cls, mechanism: str, cost: PrivacyCost) -> "LedgerEntry":
        return cls(uuid.uuid4().hex, datetime.now(UTC).isoformat(timespec="seconds"), mechanism, cost)


def spent_in_words(spent: Spent) -> str:
    if not spent.releases:
        return "no release yet"
    return (
        f"{count(spent.releases, 'release')}, with a total privacy loss (epsilon) of {round_up(spent.epsilon, 4)} "
        f"and allowance (delta) of {in_decimals(spent.delta)}"
    )
