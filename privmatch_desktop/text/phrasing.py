"""Words with figures in them. A letter's sentence can be reworded, with {1}, {2} and so on for its figures."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from privmatch_desktop.text.figures import plain


class Figure(NamedTuple):
    """A number, as it is written."""

    text: str | pl.Expr


Part = str | pl.Expr | Figure
Phrase = tuple[str | Figure, ...]
"""One with no expressions in it."""


def joined(phrases: Iterable[Phrase], between: str = ", ") -> Phrase:
    """Those that are not empty."""
    return tuple(part for phrase in phrases if phrase for part in (between, *phrase))[1:]


def as_text(phrase: Phrase) -> str:
    return "".join(str(part.text) if isinstance(part, Figure) else part for part in phrase)


def columns_of(parts: Sequence[Part]) -> dict[str, pl.Expr]:
    """A sentence's text, its shape and its figures. Only the last figure may be null, and is then left out."""
    texts: list[pl.Expr] = []
    shapes: list[pl.Expr] = []
    figures: list[pl.Expr] = []
    for part in parts:
        own = part.text if isinstance(part, Figure) else part
        texts.append(pl.lit(own) if isinstance(own, str) else own)
        if isinstance(part, Figure):
            figures.append(texts[-1])
            shapes.append(pl.when(texts[-1].is_not_null()).then(pl.lit(f"{{{len(figures)}}}")))
        else:
            shapes.append(texts[-1])
    return {
        "text": pl.concat_str(texts, ignore_nulls=True),
        "shape": pl.concat_str(shapes, ignore_nulls=True),
        "figures": pl.concat_list(figures) if figures else pl.lit([], pl.List(pl.String)),
    }


def table_of(phrases: Sequence[Phrase]) -> pl.DataFrame:
    """The columns of `columns_of`, with a row for each phrase."""
    rows = []
    for phrase in phrases:
        figures = [str(part.text) for part in phrase if isinstance(part, Figure)]
        numbers = iter(range(1, len(figures) + 1))
        shape = "".join(f"{{{next(numbers)}}}" if isinstance(part, Figure) else part for part in phrase)
        rows.append((as_text(phrase), shape, figures))
    return pl.DataFrame(rows, {"text": pl.String, "shape": pl.String, "figures": pl.List(pl.String)}, orient="row")


def apart(value: pl.Expr, other: pl.Expr, fewest: int, padded: bool = False) -> pl.Expr:
    """The value with the fewest decimals, or two or four more, or ten, that tell it from the other.

    >>> pl.select(apart(pl.lit(71.2345618912), pl.lit(71.2345638912), 4)).item()
    '71.234562'
    """
    write = fixed if padded else plain
    is_clear = other.is_null() | (value == other)
    text = write(value, 10)
    for decimals in (fewest + 4, fewest + 2, fewest):
        differs = value.round(decimals) != other.round(decimals)
        text = pl.when(is_clear | differs).then(write(value, decimals)).otherwise(text)
    return text


def fixed(values: pl.Expr, decimals: int) -> pl.Expr:
    """With just so many decimals. The values are not negative."""
    scaled: pl.Expr = (values * 10**decimals).round().cast(pl.Int64, strict=False)
    if not decimals:
        return scaled.cast(pl.String)
    return pl.format("{}.{}", scaled // 10**decimals, (scaled % 10**decimals).cast(pl.String).str.zfill(decimals))
