"""Telling whether two results are one, across files and processes."""

import hashlib
import zlib
from typing import Any

from numpy.typing import NDArray

from privmatch_desktop.market.market import past_of
from privmatch_desktop.market.seats import as_array
from privmatch_desktop.result.result import Result


def fingerprint(result: Result) -> str:
    market = result.market
    digest = hashlib.sha256()
    rules = market.rules.to_toml() if market.rules else ""
    settings = (result.title, result.options, result.seed, result.ties, rules, past_of(market).entries)
    digest.update(repr((settings, sorted(market.origin.digests.items()))).encode())
    for ids in (market.students, market.schools):
        digest.update(ids.column().str.join("\n").item().encode())
    arrays: list[NDArray[Any]] = [
        as_array(result.matching),
        market.capacity,
        market.starts,
        market.school,
        market.score,
    ]
    if result.outcome.private:
        arrays.append(result.outcome.private.cutoffs)
    digest.update(
        repr([zlib.crc32(array.data) for array in arrays]).encode()
    )  # several times quicker on a large roster
    return digest.hexdigest()[:32]
