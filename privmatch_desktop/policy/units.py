"""The unit in which distances are shown."""

from typing import Literal, NamedTuple

Unit = Literal["m", "km", "ft", "mi"]
METRES: dict[Unit, float] = {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344}
NAMES: dict[Unit | None, str] = {"m": "m", "km": "km", "ft": "ft", "mi": "miles", None: "grid units"}


class Ruler(NamedTuple):
    """How distances that were measured on one map are shown.

    >>> Ruler.between("m", "mi").in_words(2414)
    '1.50 miles'
    """

    unit: Unit | None
    """None if the rules do not say what x and y are measured in."""
    factor: float = 1

    @classmethod
    def between(cls, measured: Unit | None, shown: Unit | None) -> "Ruler":
        if measured is None or shown is None:
            return cls(measured)
        return cls(shown, METRES[measured] / METRES[shown])

    @property
    def name(self) -> str:
        return NAMES[self.unit]

    @property
    def decimals(self) -> int:
        return 0 if self.unit in ("m", "ft") else 2

    def in_words(self, measured: float) -> str:
        """A distance as it was measured, with the unit that it is shown in."""
        return f"{measured * self.factor:,.{self.decimals}f} {self.name}"
