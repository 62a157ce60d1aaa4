"""When two cells are the same id."""

import polars as pl

NOTHING = ("na", "n/a", "#n/a", "-", "--", "\u2013", "\u2014", "none", "null", "nan")
YES = ("yes", "y", "true", "1", "x", "ja", "j", "oui", "si", "sí", "sì", "sim", "tak", "ano", "wahr", "vrai", "✓")
NO = ("no", "n", "false", "0", "nein", "non", "não", "nao", "nee", "nie", "ne", "falsch", "faux", *NOTHING)


def loosely(header: str) -> str:
    """What two spellings of one header have in common."""
    return " ".join(header.lower().split())


def tidy(text: pl.Series) -> pl.Series:
    """An id as it is shown: single spaces, composed accents, and 7 for 7.0. Leading zeros stay."""
    if not text.str.contains(r"[^ -~]|  |[.,]0").any():
        return text
    return text.str.normalize("NFC").str.replace_all(r"\s+", " ").str.replace(r"^(\d+)[.,]0+$", "$1")


def keys(text: pl.Series, case_matters: bool = False) -> pl.Series:
    """What two spellings of one id have in common."""
    if case_matters:
        return tidy(text)
    return tidy(text).str.to_lowercase()
