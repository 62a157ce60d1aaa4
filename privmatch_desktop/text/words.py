"""Numbers and lists as people read them."""

import shlex
import sys
from collections.abc import Sequence


def count(number: int, one: str, many: str = "") -> str:
    """A number with its noun: "1 seat", "1,200 seats"."""
    if number == 1:
        return f"{number:,} {one}"
    plural = many or f"{one}s"
    return f"{number:,} {plural}"


def ordinal(number: int) -> str:
    if 10 <= number % 100 <= 20:
        return f"{number:,}th"
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{suffix}"


def percent(share: float) -> str:
    """A share that never rounds to none or all unless it is."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def number(value: float) -> str:
    return f"{value + 0.0:.12g}"


def listing(items: Sequence[str], total: int | None = None, most: int = 5) -> str:
    """The first few items as a phrase: "a, b and 7 more"."""
    if total is None:
        total = len(items)
    shown = list(items[:most])
    rest = total - len(shown)
    if rest:
        shown.append(f"{rest:,} more")
    all_but_last = ", ".join(shown[:-1])
    return " and ".join(part for part in (all_but_last, *shown[-1:]) if part)


def capital(text: str) -> str:
    """With its first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def as_argument(text: str) -> str:
    """As it is typed. Double quotes work in Windows shells too, but let a POSIX shell expand a few signs."""
    quoted = shlex.quote(text)
    if quoted != text and (sys.platform == "win32" or not any(character in text for character in '"$`\\!')):
        return '"' + text.replace('"', '\\"') + '"'
    return quoted
