"""Lottery numbers. Each depends on the seed and on ids, and never on row order."""

import secrets
from typing import Literal, NamedTuple, get_args

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats, Ints, Longs, Words
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import Keys, keys_of
from privmatch_desktop.market.market import Market, past_of

Ties = Literal["lottery", "lottery-per-school", "by-id"]
TIE_RULES: dict[Ties, str] = {
    "lottery": "one lottery",
    "lottery-per-school": "a lottery per school",
    "by-id": "the lower id",
}
_STUDENT_SIDE = np.uint64(0x5DEECE66D)  # keeps a student's own ties apart from her luck at the schools


class Families(NamedTuple):
    """Students who share a lottery number."""

    group: Ints
    """The same for the members of one family, or -1 for none."""
    spelling: pl.Series


def new_seed() -> int:
    return secrets.randbelow(1_000_000_000)


def seed_or_new(seed: int | None) -> int:
    if seed is None:
        return new_seed()
    return seed


def check_draw(seed: int, ties: str) -> None:
    if ties not in get_args(Ties):
        raise InputError(f"'{ties}' is no way to break ties. Use one of: {', '.join(TIE_RULES)}.")
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        raise InputError(f"The seed must be a whole number from 0 to {2**63 - 1}, not {seed}.")


def student_numbers(market: Market, seed: int, ties: Ties, families: Families | None = None) -> Floats:
    """One number in [0, 1) for each student. Higher wins."""
    if ties != "by-id" and market.lottery is None:
        return _unit(_tickets(market, seed, families))
    heads = past_of(market).heads if families else ()
    ids = keys_of(market.students)
    if heads:  # they draw too, although they may have left
        ids = Keys(pl.concat([ids.folded, pl.Series([head.student for head in heads])]))
    if ties == "by-id":
        numbers = _spread(ids.order[::-1])
    else:
        of_heads = _keyed(_mix(Keys(pl.Series([head.family for head in heads], dtype=pl.String)).digests), seed)
        numbers = _unit(np.append(_tickets(market, seed, families), of_heads))
    if market.lottery is not None:
        numbers = _spread(np.lexsort((numbers, np.append(market.lottery, [head.lottery for head in heads]))))
    if not families:
        return numbers
    drawn_by = _first_of_family(market, families)
    if heads:
        rows = {head.family: row for row, head in enumerate(heads, market.n_students)}
        row = families.spelling.replace_strict(rows, default=-1, return_dtype=pl.Int64).fill_null(-1).to_numpy()
        drawn_by = np.where(row >= 0, row, drawn_by)
    return numbers[drawn_by]


def application_numbers(
    market: Market, seed: int, families: Families | None = None, pairs: tuple[Ints, Ints] | None = None
) -> Floats:
    """One number in [0, 1) for each application, or for other `pairs`: a separate lottery at each school."""
    student, school = pairs or (market.student, market.school)
    return _unit(_mix(_tickets(market, seed, families)[student] ^ keys_of(market.schools).digests[school]))


def weighted(numbers: Floats, weights: Floats) -> Floats:
    """Each as the best of that many tickets would be (Efraimidis and Spirakis 2006)."""
    lifted: Floats = np.minimum(numbers ** (1 / weights), np.nextafter(1.0, 0.0))
    return lifted


def order_of_tied_choices(market: Market, seed: int, ties: Ties) -> Longs:
    """The applications in a strict order of each student's preference."""
    if ties == "by-id":
        luck = _spread(keys_of(market.schools).order)[market.school]
    else:
        tickets = _mix(_tickets(market, seed) ^ _STUDENT_SIDE)
        luck = _unit(_mix(tickets[market.student] ^ keys_of(market.schools).digests[market.school]))
    return np.lexsort((luck, market.choice, market.student))


def _tickets(market: Market, seed: int, families: Families | None = None) -> Words:
    digests = keys_of(market.students).digests
    if families:  # by the family's own name, so that no member's number depends on who else is on the roster
        shared = _mix(Keys(families.spelling.fill_null("")).digests)
        digests = np.where(families.group >= 0, shared, digests)
    return _keyed(digests, seed)


def _keyed(digests: Words, seed: int) -> Words:
    key = _mix(np.array([seed], np.uint64) + np.uint64(0x9E3779B97F4A7C15))
    return _mix(_mix(digests ^ key) + key)


def _first_of_family(market: Market, families: Families) -> Longs:
    """For each student, the member of her family with the lowest id. Their best number would favour large families."""
    by_id = keys_of(market.students).order
    _, first, which = np.unique(families.group[by_id], return_index=True, return_inverse=True)
    head = np.empty(market.n_students, np.int64)
    head[by_id] = np.where(families.group[by_id] >= 0, by_id[first[which]], by_id)
    return head


def _mix(words: Words) -> Words:
    """The SplitMix64 finaliser (Steele, Lea and Flood 2014)."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))


def _unit(words: Words) -> Floats:
    return np.ldexp((words >> np.uint64(11)).view(np.int64).astype(np.float64), -53)


def _spread(worst_first: Longs) -> Floats:
    numbers = np.empty(len(worst_first))
    numbers[worst_first] = (np.arange(len(worst_first)) + 0.5) / max(len(worst_first), 1)
    return numbers
