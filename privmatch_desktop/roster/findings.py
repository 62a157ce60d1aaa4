"""What an import concluded, what it must ask, and what is wrong, gathered to be reported at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.policy.rules import FILE_NAME, Rules
from privmatch_desktop.roster.mapping import as_flags
from privmatch_desktop.text.meaning import Meaning, UnclearColumn, merged
from privmatch_desktop.text.notes import Kind, Note, as_note, note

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
        text = self.label
        if self.row:
            text += f", row {self.row}"
        if self.column:
            text += f", column '{self.column}'"
        if self.detail:
            text += f": {self.detail}"
        return text


@dataclass(frozen=True)
class Answer:
    label: str
    settings: Mapping[str, Any]
    rules: Rules | None = None
    """The rules to go by, if it is those that the answer changes."""

    def __str__(self) -> str:
        if self.rules is None:
            return f"{self.label}: {as_flags(self.settings)}"
        return f"{self.label}: in the Rules view, or with privmatch inspect ROSTER --save-rules ROSTER/{FILE_NAME}"


def answers_for(key: str, labels: Mapping[Any, str]) -> tuple[Answer, ...]:
    return tuple(Answer(label, {key: value}) for value, label in labels.items())


@dataclass(frozen=True)
class Finding:
    """One kind of problem, or one question, with every place where it arises."""

    text: str
    places: tuple[Place, ...] = ()
    total: int = 0
    answers: tuple[Answer, ...] = ()

    def __str__(self) -> str:
        lines = [self.text, *(f"  {place}" for place in self.places[:_PLACES_SHOWN])]
        if self.total > _PLACES_SHOWN:
            lines.append(f"  and {self.total - _PLACES_SHOWN:,} more")
        lines += [f"  {answer}" for answer in self.answers]
        return "\n".join(lines)

    def as_note(self) -> Note:
        """All of it, of the kind that its text is."""
        return note(str(self), as_note(self.text).kind)


@dataclass
class Findings:
    conclusions: list[str] = field(default_factory=list)
    evidence: list[str] = field(default_factory=list)
    """Why each guess was made."""
    warnings: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    """Guesses with no evidence. A script goes on with the first answer and a warning, and the window asks."""
    errors: list[Finding] = field(default_factory=list)
    leaks: list[str] = field(default_factory=list)
    """What stands in the way of a release, and of nothing else."""
    meanings: dict[str, Meaning] = field(default_factory=dict)
    """What was decided from the cells, for the mapping to record."""
    rows_of_nobody: dict[str, Flags] = field(default_factory=dict)
    """In a table of priorities or details, the rows about a student or a school that the roster does not have."""

    def warn(self, text: str, places: Sequence[Place] = (), total: int = 0, answers: Iterable[Answer] = ()) -> None:
        self.warnings.append(Finding(text, tuple(places), total or len(places), tuple(answers)))

    def doubt(self, text: str, answers: Iterable[Answer], places: Sequence[Place] = (), total: int = 0) -> None:
        self.doubts.append(Finding(text, tuple(places), total or len(places), tuple(answers)))

    def refuse(self, text: str, places: Sequence[Place] = (), total: int = 0, answers: Iterable[Answer] = ()) -> None:
        self.errors.append(Finding(text, tuple(places), total or len(places), tuple(answers)))

    def fail(self, error: InputError, kind: Kind = "", answers: Iterable[Answer] = ()) -> None:
        """Refuse the import with this error."""
        self.refuse(note(error.message, kind, advice=error.advice), answers=answers)

    def ask(self, text: str, key: str, labels: Mapping[Any, str], places: Sequence[Place] = (), total: int = 0) -> None:
        """A question that one setting answers. The import fails until it is set."""
        if not self.asks_for(key):
            self.refuse(text, places, total, answers_for(key, labels))

    def ask_meaning(self, question: UnclearColumn, places: Sequence[Place] = (), total: int = 0) -> None:
        """A question about one column. The import fails until the mapping has the answer."""
        answers = (Answer(label, {"meanings": {question.column: words}}) for words, label in question.answers.items())
        self.refuse(question.question, places, total, answers)

    def decide(self, column: str, meaning: Meaning) -> None:
        """Note what a column's cells were taken to mean."""
        self.meanings = merged(self.meanings, {column: meaning})

    def asks_for(self, key: str) -> bool:
        return any(key in answer.settings for error in self.errors for answer in error.answers)

    def questions(self) -> list[Finding]:
        """What is to be settled before the roster can be relied on."""
        return [*self.errors, *self.doubts]

    def cautions(self) -> list[str]:
        """The doubts and the warnings, for a reader who cannot be asked."""
        warnings = [warning.as_note() for warning in self.warnings]
        if self.errors:  # a doubt may be about a reading that an answer will replace
            return [*warnings]
        doubts = [f"{doubt}\n  The first answer was taken. Give its flag to confirm it." for doubt in self.doubts]
        return [*doubts, *warnings]


class RosterError(InputError):
    """Every problem and open question of one import."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        super().__init__("\n\n".join(map(str, findings.errors)))

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Findings]]:
        return RosterError, (self.findings,)
