"""The arguments that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import part
from privmatch_desktop.base.windows import IS_WINDOWS
from privmatch_desktop.cli import console

if TYPE_CHECKING:
    from privmatch_desktop.market.lottery import Ties
    from privmatch_desktop.market.market import Market
    from privmatch_desktop.roster.mapping import RosterMapping
    from privmatch_desktop.roster.reading import Reading
    from privmatch_desktop.study.study import Study


class TieRule(StrEnum):
    LOTTERY = "lottery"
    LOTTERY_PER_SCHOOL = "lottery-per-school"
    BY_ID = "by-id"


class PriorityRule(StrEnum):
    LOTTERY = "lottery"


Paths = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="A folder, a workbook, several files, or a study.")
]
MaybePaths = Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help="A roster or a study.")]
MechanismName = Annotated[str, typer.Option("--mechanism", "-m", metavar="NAME", help="See `privmatch plugins`.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="OPTION=VALUE", help="An option of the mechanism.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results into this folder.")]


@dataclass
class Roster:
    """The flags of every command that reads a roster."""

    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Decides the lottery. Drawn and shown if not given.")
    ] = None
    ties: Annotated[TieRule | None, typer.Option(help="How ties are broken. By one lottery if not given.")] = None
    capacity: Annotated[int | None, typer.Option(metavar="N", help="The same number of seats at every school.")] = None
    priority: Annotated[PriorityRule | None, typer.Option(help="Let schools choose by lottery alone.")] = None
    score_range: Annotated[
        str | None, typer.Option(metavar="LOW:HIGH:STEP", help="Every score or rank that the rules allow.")
    ] = None
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="A saved import mapping.")] = None
    rules: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Admission rules, in place of the folder's or the study's.")
    ] = None
    map: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="One line of the mapping.")] = None

    @property
    def tie_rule(self) -> "Ties":
        return (self.ties or TieRule.LOTTERY).value

    def adopt_lottery(self, study: "Study") -> None:
        """So that a new run shares the study's lottery, unless another is asked for."""
        if self.seed is None:
            self.seed = study.seed
        self.ties = self.ties or TieRule(study.ties)

    @functools.cached_property
    def drawn_seed(self) -> int:
        from privmatch_desktop.market.lottery import seed_or_new

        return seed_or_new(self.seed)

    def given(self, paths: Sequence[Path]) -> "RosterMapping":
        from privmatch_desktop.roster.reading import mapping_for

        mapping = mapping_for(paths, self.mapping)
        for settings in self._settings():
            mapping = mapping.changed(settings)
        return mapping

    def _settings(self) -> list[dict[str, object]]:
        """One after another, so that several flags can each give a column's meaning."""
        own = {
            "capacity": self.capacity,
            "priority": self.priority and self.priority.value,
            "score_range": self.score_range,
        }
        given: dict[str, object] = {key: value for key, value in own.items() if value is not None}
        return [*filter(None, [given]), *(pairs([flag], "--map") for flag in self.map or ())]

    def require_no_import_flags(self, study: object) -> None:
        if self._settings() or self.mapping:
            raise InputError(f"{study} is a study, whose roster is already read. Leave out the import flags.")

    def read(self, paths: Sequence[Path], skip: Path | None = None, evidence: bool = False) -> "Market":
        from privmatch_desktop.roster.files.rules_file import rules_for

        if is_study(paths):
            from privmatch_desktop.roster.ruling import noting_the_file, reviewed
            from privmatch_desktop.study.cautions import asking
            from privmatch_desktop.study.study import Study

            self.require_no_import_flags(paths[0])
            study = Study.open(paths[0])
            self.adopt_lottery(study)
            market, rules = study.market, rules_for((), self.rules)
            if self.rules:
                others = rules.require()
                try:
                    with asking():  # the study itself stays as it is
                        market = noting_the_file(study.set_rules(others).market, rules)  # which keeps its pins
                except InputError as error:
                    raise InputError(rules.blamed(error)) from None
            review = reviewed(market, rules)
            say_policy(review.lines)
            console.warn(review.warnings)
            return market
        return self.imported(paths, skip, evidence)

    def imported(
        self, paths: Sequence[Path], skip: Path | None = None, evidence: bool = False, into: "Study | None" = None
    ) -> "Market":
        from privmatch_desktop.cli import asking
        from privmatch_desktop.roster.files.rules_file import rules_for
        from privmatch_desktop.roster.files.sources import read_sources
        from privmatch_desktop.roster.readback import read_back
        from privmatch_desktop.roster.reading import interpret

        given = self.given(paths)
        rules = rules_for(paths, self.rules)
        sources = None

        def read(mapping: "RosterMapping") -> "Reading":
            nonlocal sources
            with console.progress_bar() as progress:
                if sources is None or mapping.encoding != given.encoding:
                    sources = read_sources(paths, mapping.encoding, part(progress, 0, 0.4), skip)
                if into is None:
                    return interpret(sources, mapping, part(progress, 0.4, 1), rules)
                from privmatch_desktop.study.from_files import read_again

                return read_again(into, sources, mapping, rules, part(progress, 0.4, 1))

        reading, answers = asking.settled(read, given) if console.can_ask() else (read(given), [])
        if answers:
            asking.keep(answers, paths, self.mapping)
        lines = list(reading.findings.conclusions)
        if evidence and reading.findings.evidence:
            lines += ["The evidence:", *(f"  {line}" for line in reading.findings.evidence)]
        if reading.market and len(reading.market.school):
            lines += ["Check that these are right:", *(f"  {line}" for line in read_back(reading.market))]
        for line in lines:
            console.say(line, aside=True)
        say_policy(reading.policy)
        console.warn(reading.findings.cautions())
        return reading.require()


def say_policy(lines: Sequence[str]) -> None:
    if lines:
        console.say("\n  ".join(("The rules:", *lines)), aside=True)


def is_study(paths: Sequence[Path]) -> bool:
    return len(paths) == 1 and paths[0].suffix.lower() == ".privmatch"


def pairs(settings: Sequence[str] | None, flag: str = "--set") -> dict[str, object]:
    found: dict[str, object] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{flag} {setting} has no value. Write it as {flag} NAME=VALUE.")
        found[key.strip().replace("-", "_")] = value
    return found


def with_wildcards_expanded(paths: Sequence[Path]) -> list[Path]:
    """The shells of Windows leave that to each program. No name there has * or ?, but one may well have [."""
    found = []
    for path in paths:
        is_a_pattern = bool(set(path.name) & set("*?"))
        matches = sorted(path.parent.glob(path.name.replace("[", "[[]"))) if is_a_pattern else []
        found += [match for match in matches if not match.name.startswith((".", "~$"))] or [path]
    return found


def reads_roster(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `Roster`, with that class's flags."""
    shared = [
        inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type)
        for field in fields(Roster)
    ]
    parameters = [*list(inspect.signature(command).parameters.values())[1:], *shared]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        if arguments.get("paths") and IS_WINDOWS:
            arguments["paths"] = with_wildcards_expanded(arguments["paths"])
        command(Roster(**{flag.name: arguments.pop(flag.name) for flag in shared}), **arguments)

    with_flags.__dict__["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
