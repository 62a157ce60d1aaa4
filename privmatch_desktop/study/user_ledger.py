"""The releases that this user has made, in whichever study, and whom they were about.

Each release is a file in the user's data folder. It holds keyed hashes of the ids, and not the ids.
"""

import hashlib
import json
import secrets
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from privmatch_desktop.base.arrays import Words
from privmatch_desktop.base.files import replacing
from privmatch_desktop.market.ids import Ids
from privmatch_desktop.mechanism.registry import home
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.study.ledger import LedgerEntry

_UNREADABLE = (OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile)


def enter(entry: LedgerEntry, students: Ids) -> None:
    key = _key() or secrets.token_bytes(32)
    with replacing(_folder() / f"{entry.identity}.npz") as draft, draft.open("wb") as file:
        draft.chmod(0o600)
        np.savez(
            file, entry=json.dumps(asdict(entry)), key=np.frombuffer(key, np.uint8), students=_hashes(students, key)
        )


def about(students: Ids) -> tuple[list[LedgerEntry], list[Path]]:
    """The releases that have one of these students or more, and the files that could not be read."""
    entries, unread = [], []
    hashes: dict[bytes, Words] = {}
    for path in sorted(_folder().glob("*.npz")):
        try:
            with np.load(path, allow_pickle=False) as stored:
                key = stored["key"].tobytes()
                if key not in hashes:
                    hashes[key] = _hashes(students, key)
                if np.isin(hashes[key], stored["students"]).any():
                    fields = json.loads(stored["entry"].item())
                    entries.append(LedgerEntry(**fields | {"cost": PrivacyCost(**fields["cost"])}))
        except _UNREADABLE:
            unread.append(path)
    return entries, unread


def _folder() -> Path:
    return home() / "releases"


def _key() -> bytes | None:
    """That of an earlier release, so that a roster has to be hashed only once."""
    for path in sorted(_folder().glob("*.npz")):
        with suppress(*_UNREADABLE), np.load(path, allow_pickle=False) as stored:
            return bytes(stored["key"].tobytes())
    return None


def _hashes(students: Ids, key: bytes) -> Words:
    """Sorted, so that not even the roster's order is kept."""
    digests = (hashlib.blake2b(student.lower().encode(), digest_size=8, key=key).digest() for student in students)
    return np.sort(np.frombuffer(b"".join(digests), np.uint64))
