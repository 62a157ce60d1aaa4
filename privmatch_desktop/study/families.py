"""Keeping a family's luck the same while its members come and go.

Where ties go by id, or by a lottery that was drawn elsewhere, a family shares the luck of one member. On a single
roster that is the one with the lowest id. Through a season it stays the one that it was at first.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import keys_of, natural_order
from privmatch_desktop.market.market import Head, Market
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.text.spelling import NOTHING, keys


def heads_of(column: str, earlier: Sequence[Market], roster: Market) -> tuple[Head, ...]:
    """The heads that today's roster alone would not give.

    Args:
        column: that of the families.
        earlier: the rosters that led to today's, the oldest first.
    """
    today = _members(roster, column)
    before = (_members(market, column) for market in earlier)
    of_this_draw = [members for members in before if _is_one_draw(members, today)]
    seen = pl.concat([members.with_columns(since=pl.lit(age)) for age, members in enumerate((*of_this_draw, today))])
    seen = seen.with_columns(pl.col("since").min().over("student", "family"))
    latest = seen.unique("student", keep="last", maintain_order=True).drop_nulls("family")
    heads = _by_id(latest).sort("since", maintain_order=True).unique("family", keep="first", maintain_order=True)
    lowest = _by_id(today.drop_nulls("family")).unique("family", keep="first", maintain_order=True)
    others = heads.join(lowest, "family", "semi").join(lowest, ["family", "student"], "anti")
    return tuple(Head(*row) for row in others.sort("family").select(Head._fields).iter_rows())


def _members(market: Market, column: str) -> pl.DataFrame:
    try:
        family = keys(Columns(market).students(column).text)
    except InputError:  # an earlier roster may lack the column
        family = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
    return pl.DataFrame(
        {
            "student": keys_of(market.students).folded,
            "family": family.set(family.is_in(NOTHING).fill_null(False), None),
            "lottery": np.zeros(market.n_students) if market.lottery is None else market.lottery,
        }
    )


def _by_id(members: pl.DataFrame) -> pl.DataFrame:
    return members[natural_order(members["student"])]


def _is_one_draw(earlier: pl.DataFrame, today: pl.DataFrame) -> bool:
    """A number from another draw means nothing beside today's."""
    both = earlier.join(today, "student")
    return bool(2 * (both["lottery"] == both["lottery_right"]).sum() >= both.height)
