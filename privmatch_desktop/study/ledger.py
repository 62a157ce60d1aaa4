"""The record of the privacy that releases spent."""

from dataclasses import dataclass

from privmatch_desktop.privacy.accounting import PrivacyCost


@dataclass(frozen=True)
class LedgerEntry:
    identity: str
    time: str
    mechanism: str
    cost: PrivacyCost
