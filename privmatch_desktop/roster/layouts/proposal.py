"""What a layout makes of a table."""

from dataclasses import dataclass, replace

from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.mapping import Layout, RosterMapping


@dataclass(frozen=True)
class Schools:
    """What the schools table says a school can be called. Empty if there is no such table."""

    keys: frozenset[str] = frozenset()
    count: int = 0
    parts: tuple[frozenset[str], ...] = ()
    """The values of each column of an id made of several."""
    in_order: tuple[str, ...] = ()
    """The ids, from the top of their table down."""


@dataclass(frozen=True)
class Question:
    """What the evidence leaves open about a table of choices."""

    text: str
    answers: tuple[Answer, ...]
    """The first is what is proposed."""
    stops: bool
    """Whether even a script must answer it. Otherwise it is a doubt."""

    def put(self, given: RosterMapping, findings: Findings) -> None:
        if any(getattr(given, key) is not None for key in self.answers[0].settings):
            return
        if self.stops:
            findings.refuse(self.text, answers=self.answers)
        else:
            findings.doubt(self.text, self.answers)


@dataclass(frozen=True)
class Proposal:
    """`student` and `school` are columns. One is empty where its ids are in the headers or the cells."""

    layout: Layout
    student: str
    school: str
    columns: tuple[str, ...]
    evidence: str = ""
    separator: str | None = None
    tie_separator: str | None = None
    questions: tuple[Question, ...] = ()
    is_open: bool = False
    """Whether nothing says which of its columns are choices, or in what order."""

    def of(self, student: str) -> "Proposal":
        """The same, with this column as the students."""
        return replace(self, student=student)
