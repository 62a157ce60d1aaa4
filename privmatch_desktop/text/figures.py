"""Numbers in cells."""

import polars as pl

from privmatch_desktop.text.words import ordinal

YES_NO = {"yes": "1", "y": "1", "true": "1", "no": "0", "n": "0", "false": "0"}


def plain_numbers(text: pl.Series, decimal_mark: str = ",") -> pl.Series:
    """The cells as numbers, or null. Takes 1st, 85%, yes and no, and groups of digits."""
    text = text.str.to_lowercase().replace(YES_NO).str.replace("\u2212", "-")
    text = text.str.replace(r"^(\d+)\s*(st|nd|rd|th)\b.*$|^(?:choice|rank)\s*#?(\d+)$", "$1$3")
    text = text.str.replace(r"\s*%$", "")
    between_groups = {",": r"[\s'\u2019.]", ".": r"[\s'\u2019,]"}[decimal_mark]
    grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({between_groups}\d{{3}})+([{decimal_mark}]\d+)?$")
    text = pl.select(pl.when(grouped).then(text.str.replace_all(between_groups, "")).otherwise(text)).to_series()
    values = text.str.replace(decimal_mark, ".", literal=True).cast(pl.Float64, strict=False)
    return values.set(~values.is_finite().fill_null(True), None)


def plain(values: pl.Expr, decimals: int) -> pl.Expr:
    return values.round(decimals).cast(pl.String).str.strip_suffix(".0")


def ordinals(number: pl.Expr) -> pl.Expr:
    suffixes = pl.Series([ordinal(i)[-2:] for i in range(100)])
    return number.cast(pl.String) + pl.lit(suffixes).gather(number % 100)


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
