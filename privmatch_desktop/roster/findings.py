"""What an import concluded, what it must ask, and what is wrong, gathered to be reported at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from privmatch_desktop.errors import InputError
from privmatch_desktop.roster.mapping import as_flags

MOST_PLACES = 200  # kept for the preview's marks
_PLACES_SHOWN = 5


@dataclass(frozen=True)
class Place:
    table: str
    label: str
    """The file, and the sheet if there are several."""
    row: int = 0
    column: str = ""
    detail: str = ""

    def __str__(self) -> str:
        where = [
            self.label,
            f"row {self.row}" if self.row else "",
            f"column '{self.column}'" if self.column else "",
        ]
        return ", ".join(filter(None, where)) + (f": {self.detail}" if self.detail else "")


@dataclass(frozen=True)
class Answer:
    label: str
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Finding:
    """One kind of problem, or one question, with every place where it arises."""

    text: str
    places: tuple[Place, ...] = ()
    total: int = 0
    answers: tuple[Answer, ...] = ()

    def lines(self, flags: bool) -> list[str]:
        lines = [self.text, *(f"  {place}" for place in self.places[:_PLACES_SHOWN])]
        if self.total > _PLACES_SHOWN:
            lines.append(f"  and {self.total - _PLACES_SHOWN:,} more")
        if flags:
            lines += [f"  {answer.label}: {as_flags(answer.settings)}" for answer in self.answers]
        return lines


@dataclass
class Findings:
    conclusions: list[str] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    errors: list[Finding] = field(default_factory=list)

    def warn(self, text: str, places: Sequence[Place] = (), total: int = 0) -> None:
        self.warnings.append(Finding(text, tuple(places), total or len(places)))

    def refuse(self, text: str, places: Sequence[Place] = (), total: int = 0, answers: Iterable[Answer] = ()) -> None:
        self.errors.append(Finding(text, tuple(places), total or len(places), tuple(answers)))

    def ask(self, text: str, key: str, labels: Mapping[Any, str], places: Sequence[Place] = (), total: int = 0) -> None:
        """A question that one setting answers. The import fails until it is set."""
        if not any(key in answer.settings for error in self.errors for answer in error.answers):
            self.refuse(text, places, total, (Answer(label, {key: value}) for value, label in labels.items()))


class RosterError(InputError):
    """Every problem and open question of one import."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        super().__init__("\n\n".join("\n".join(error.lines(flags=True)) for error in findings.errors))

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Findings]]:
        return RosterError, (self.findings,)
