"""Numbers and lists as people read them. The host's own are not public."""

from collections.abc import Sequence


def count(number: int, one: str, many: str = "") -> str:
    noun = one if number == 1 else many or f"{one}s"
    return f"{number:,} {noun}"


def listing(items: Sequence[str], most: int = 8) -> str:
    shown = list(items[:most])
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    if len(shown) == 1:
        return shown[0]
    comma = "," if any(" and " in item for item in shown) else ""
    return f"{', '.join(shown[:-1])}{comma} and {shown[-1]}"
