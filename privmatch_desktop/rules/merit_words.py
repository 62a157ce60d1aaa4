"""Where applications stand in their schools' order, in the policy's own words."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.market import scores_at
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.model import Key, Step
from privmatch_desktop.rules.columns import Pairs
from privmatch_desktop.rules.conditions import met
from privmatch_desktop.rules.terms import Terms
from privmatch_desktop.text.figures import plain

DECIMALS, FINEST = 2, 6
"""Of a distance: usually, and where fewer would make two look equal."""


def merits(terms: Terms, applications: Longs, decimals: int = DECIMALS) -> pl.Series:
    """Such as "under 'Sibling', 1.82 km away". Empty where the order is the lottery alone, and null for -1."""
    texts = pl.repeat(None, len(applications), dtype=pl.String, eager=True)
    known = np.flatnonzero(applications >= 0)
    for policy, at, pairs in terms.by_policy(Pairs.of(terms.market, applications[known])):
        if len(pairs.school):
            texts.scatter(known[at], _in_order(terms, policy.order, pairs, decimals))
    return texts


def refusals(terms: Terms, applications: Longs) -> pl.Series:
    """The first condition of entry that each fails, as a sentence. Null if it fails none."""
    texts = pl.repeat(None, len(applications), dtype=pl.String, eager=True)
    for policy, at, pairs in terms.by_policy(Pairs.of(terms.market, applications)):
        for condition in reversed(policy.eligible):
            failing = np.arange(len(texts))[at][~met(condition, terms.columns, pairs)]
            texts.scatter(failing, f"The school accepts a student only if {wording.test(condition)}.")
    return texts


def distance_in_words(key: Key, distances: pl.Expr, decimals: int = DECIMALS) -> pl.Expr:
    scaled = (distances * 10**decimals).round().cast(pl.Int64)
    text = pl.format("{}.{}", scaled // 10**decimals, (scaled % 10**decimals).cast(pl.String).str.zfill(decimals))
    if key.nearest and key.nearest.on_a_sphere:
        return text + " km"
    return text


def _in_order(terms: Terms, order: Sequence[Step], pairs: Pairs, decimals: int) -> pl.Series:
    parts = [pl.repeat(None, len(pairs.school), dtype=pl.String)]
    for step in order:
        if isinstance(step, Key):
            parts.append(_by_key(terms, step, pairs, decimals))
        elif terms.market.priority != "lottery":
            score = pl.lit(scores_at(terms.market, np.asarray(pairs.application, np.int64)))
            parts.append(f"with {terms.market.priority} " + plain(score, 10).fill_null("missing"))
    return pl.select(pl.concat_str(parts, separator=", ", ignore_nulls=True)).to_series()


def _by_key(terms: Terms, key: Key, pairs: Pairs, decimals: int) -> pl.Expr:
    column = key.highest or key.lowest
    if not (key.points or key.nearest or column):
        return pl.lit(pl.Series(wording.standings(key)).gather(terms.order.first_met(key.first_of or (key,), pairs)))
    values = pl.lit(pl.Series(terms.order.measure(key, pairs), nan_to_null=True))
    if key.points:
        return "with " + plain(values, 9) + pl.when(values == 1).then(pl.lit(" point")).otherwise(pl.lit(" points"))
    if not column:
        return (distance_in_words(key, values, decimals) + " away").fill_null("with no known address")
    text = plain(values, 9)
    if not key.range:  # as it was written, since it may be a date
        cells = terms.columns.hers(column)
        text = pl.when(values.is_not_null()).then(cells.text.gather(cells.at(np.arange(len(cells.text)), pairs, 0)))
    name = column.replace("_", " ")
    return (f"with {name} " + text).fill_null(f"with no {name}")
