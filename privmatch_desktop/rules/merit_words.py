"""A step of the order, and an application's value there, in the policy's own words."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.policy import sayings, wording
from privmatch_desktop.policy.model import Key
from privmatch_desktop.rules.merits import Kind, Merit, by_order, merits
from privmatch_desktop.rules.terms import Terms
from privmatch_desktop.text.figures import apart
from privmatch_desktop.text.words import capital

NO_CRITERION = "None of the criteria"
EXACT_DECIMALS = 10


def title(merit: Merit, priority: str) -> str:
    """What the step goes by. `priority` is the roster's kind."""
    key = merit.step
    if not isinstance(key, Key):
        return capital(priority)
    if merit.kind is Kind.MET:
        return capital(sayings.label(key))
    if merit.kind is Kind.NUMBER:
        return capital(_column(key))
    return {Kind.CRITERION: "Criterion", Kind.POINTS: "Points", Kind.DISTANCE: "Distance"}[merit.kind]


def cell(merit: Merit, against: Merit | None = None) -> pl.Series:
    """The value alone, as in a table, with enough decimals to tell it from another's."""
    if merit.kind is Kind.MET:
        return pl.Series(["no", "yes"]).gather(merit.value.astype(np.int64))
    if isinstance(merit.step, Key) and merit.step.first_of:
        names = [f"{n}. {capital(sayings.label(one))}" for n, one in enumerate(merit.step.first_of, 1)]
        return pl.Series([*names, NO_CRITERION]).gather(merit.value.astype(np.int64))
    unit = f" {merit.ruler.name}" if merit.ruler else ""
    return (_figure(merit, against) + unit).fill_null("blank")


def described(merit: Merit, priority: str, against: Merit | None = None) -> pl.DataFrame:
    """What a student is, or has: the text `before` a `figure` that may be null, the text `after` it, and `has`.

    So "under 'Sibling'", "1.82 km away", "3 points" and "score 71".
    """
    key, size = merit.step, len(merit.value)
    if isinstance(key, Key) and merit.kind in (Kind.MET, Kind.CRITERION):
        standing = pl.Series(wording.standings(key)).gather((-merit.rank).astype(np.int64))
        return pl.DataFrame({"before": standing}).with_columns(
            figure=pl.lit(None, pl.String), after=pl.lit(""), has=False
        )
    name = _column(key) if isinstance(key, Key) else priority
    before, after, blank = pl.lit(f"{name} "), pl.lit(""), f"no {name}"
    if merit.kind is Kind.POINTS:
        before, after = (
            pl.lit(""),
            pl.when(pl.Series(merit.value == 1)).then(pl.lit(" point")).otherwise(pl.lit(" points")),
        )
    elif merit.ruler:
        before, after, blank = pl.lit(""), pl.lit(f" {merit.ruler.name} away"), "no known address"
    is_known = pl.col("figure").is_not_null()
    return pl.DataFrame({"figure": _figure(merit, against)}).select(
        before=pl.when(is_known).then(before).otherwise(pl.lit(blank)),
        figure="figure",
        after=pl.when(is_known).then(after).otherwise(pl.lit("")),
        has=~is_known | pl.repeat(merit.ruler is None, size),
    )


def in_one_line(terms: Terms, applications: Longs) -> pl.Series:
    """Every step, such as "under 'Sibling', 1.82 km away". Empty where the order is the lottery alone."""
    texts = pl.repeat("", len(applications), eager=True)
    for order, at in by_order(terms, applications):
        steps = [_as_text(described(merit, terms.market.priority)) for merit in merits(terms, order, applications[at])]
        if steps:
            texts.scatter(at, pl.select(pl.concat_str(steps, separator=", ")).to_series())
    return texts


def titles(steps: Sequence[Merit], priority: str) -> list[str]:
    """Of the steps of one order. A title that comes again is numbered."""
    plain = [title(merit, priority) for merit in steps]
    return [f"{text} {plain[: i + 1].count(text)}" if text in plain[:i] else text for i, text in enumerate(plain)]


def _as_text(words: pl.DataFrame) -> pl.Series:
    return words.select(pl.concat_str("before", "figure", "after", ignore_nulls=True)).to_series()


def _column(key: Key) -> str:
    return (key.highest or key.lowest or "").replace("_", " ")


def _figure(merit: Merit, against: Merit | None) -> pl.Series:
    others = np.full(len(merit.value), np.nan) if against is None else against.value
    frame = pl.DataFrame({"value": merit.value, "other": others}, nan_to_null=True)
    value, other = pl.col("value"), pl.col("other")
    text = apart(value, other, EXACT_DECIMALS)
    if merit.ruler:
        text = apart(value, other, merit.ruler.decimals, padded=True)
    elif merit.written is not None:  # since it may be a date
        text = pl.when(value.is_not_null()).then(pl.lit(merit.written))
    return frame.select(text).to_series()
