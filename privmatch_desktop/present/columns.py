"""The columns of our tables that are more than plain text or a plain number: each one's kind and unit."""

from enum import Enum, auto
from typing import NamedTuple

from privmatch_desktop.policy.units import NAMES, Ruler
from privmatch_desktop.text.words import number, percent


class Kind(Enum):
    PLAIN = auto()
    SHARE = auto()
    DISTANCE = auto()
    LOTTERY_NUMBER = auto()
    PROSE = auto()
    """PrivMatch writes its cells, so a study's own words go into them."""
    CUTOFF = auto()
    """Prose that must not be elided."""


class Column(NamedTuple):
    title: str
    kind: Kind = Kind.PLAIN
    ruler: Ruler | None = None
    run: str = ""
    """Where runs are compared, the letter of the one that it is about."""

    @property
    def header(self) -> str:
        header = f"{self.title} in {self.run}" if self.run else self.title
        return f"{header} ({self.ruler.name})" if self.ruler else header

    def text(self, value: object) -> str:
        """One of its cells."""
        if not isinstance(value, float):
            return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)
        if self.kind is Kind.SHARE:
            return percent(value)
        if self.kind is Kind.LOTTERY_NUMBER:
            return f"{value:.6f}"
        return f"{value:,.{self.ruler.decimals}f}" if self.ruler else number(round(value, 6))


def distance(title: str, ruler: Ruler, run: str = "") -> Column:
    """`title` is one of the four below."""
    return Column(title, Kind.DISTANCE, Ruler(ruler.unit), run)


def run_letter(index: int) -> str:
    """A to Z, then A1 to Z1, and so on."""
    lap, place = divmod(index, 26)
    return chr(ord("A") + place) + (str(lap) if lap else "")


DISTANCE, LAST_DISTANCE, MEAN_DISTANCE, THEIR_DISTANCE = "Distance", "Last distance", "Mean distance", "Their distance"
LOTTERY_NUMBER = Column("Lottery number", Kind.LOTTERY_NUMBER)
CUTOFF = Column("Cutoff", Kind.CUTOFF)
_SHARES = (
    *("Chance", "Chance at least", "Chance at most", "Chance, honest", "Chance, lying"),
    *("Seats lost", "Seats held back", "Spread", "Share placed", "Share with first choice"),
    *("Share", "Mean share", "Worst share"),
)
_RUNS = ("", *map(run_letter, range(26)))
_DECLARED = (
    LOTTERY_NUMBER,
    *(Column(title, Kind.SHARE) for title in _SHARES),
    *(Column(title, Kind.PROSE) for title in ("Claim", "Evidence", "Criterion", "Run")),
    *(CUTOFF._replace(run=run) for run in _RUNS),
    *(distance(title, Ruler(unit)) for title in (DISTANCE, LAST_DISTANCE, THEIR_DISTANCE) for unit in NAMES),
    *(distance(MEAN_DISTANCE, Ruler(unit), run) for unit in NAMES for run in _RUNS),
)
_BY_HEADER = {column.header: column for column in _DECLARED}


def column_of(header: str) -> Column:
    """A data frame keeps only its headers, so they are the keys. Any that is not declared here is plain."""
    return _BY_HEADER.get(header) or Column(header)


def cell_text(value: object, header: str) -> str:
    """A cell as people read it."""
    return column_of(header).text(value)
