"""The whole way from files to a market."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, part, silent
from privmatch_desktop.market.market import Market, Origin, meanings_of, with_origin
from privmatch_desktop.policy.rules import has_own_order
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.roster import account
from privmatch_desktop.roster.building.build import build
from privmatch_desktop.roster.building.ranks import declared_last_rank
from privmatch_desktop.roster.building.tally import Fate, sums
from privmatch_desktop.roster.claims import NO_CLAIMS, Claims
from privmatch_desktop.roster.edges import ask_first_about_stacking, offer_to_skip
from privmatch_desktop.roster.files import foreign
from privmatch_desktop.roster.files.corrections import corrected
from privmatch_desktop.roster.files.rules_file import (
    NONE_GIVEN,
    GivenRules,
    RulesArgument,
    called,
    is_rules,
    is_settings,
    rules_for,
)
from privmatch_desktop.roster.files.sheet import split_at_spaces
from privmatch_desktop.roster.files.sources import Sources, read_sources
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.files.tables import stacked, tables_of
from privmatch_desktop.roster.findings import Findings, RosterError
from privmatch_desktop.roster.guessing.asking import Unsettled
from privmatch_desktop.roster.guessing.choices import NoChoicesError
from privmatch_desktop.roster.guessing.guess import guess
from privmatch_desktop.roster.mapping import FILE_NAME, ROW, RosterMapping
from privmatch_desktop.roster.ruling import NO_CRITERIA_YET, point_out_lookalikes, reviewed, with_meanings_decided
from privmatch_desktop.text.meaning import UnclearColumn, as_words, parsed
from privmatch_desktop.text.notes import note

GUESSED_GRID = note(
    "Which columns of its grid are schools was guessed from the students' cells, so one cell can decide whether a "
    "school is published. Add a table of schools, or name the columns with --map choices_columns=A,B,C.",
    "guessed grid",
)


@dataclass(frozen=True, eq=False)
class Reading:
    """One attempt. `market` is None if there are errors or open questions."""

    tables: Sequence[Table]
    """Each on its own, also where the mapping stacks them."""
    mapping: RosterMapping
    findings: Findings
    market: Market | None
    uncorrected: Sequence[Table] = ()
    """The tables as they are in the files."""
    claims: Claims = NO_CLAIMS
    policy: Sequence[str] = ()
    """The rules in words, with their counts."""

    def require(self) -> Market:
        if self.market is None:
            raise RosterError(self.findings)
        return self.market


def interpret(
    sources: Sources, given: RosterMapping, progress: Progress = silent, rules: GivenRules = NONE_GIVEN
) -> Reading:
    try:
        return _attempt(sources, given, rules, progress)
    except _NoChoices as failure:
        plain = failure.reading
    # A table of one column may be lists of words, but only a roster that has no other choices is read so.
    if any(sheet.cells.width == 1 for sheet in sources.sheets):
        try:
            return _attempt(replace(sources, sheets=list(map(split_at_spaces, sources.sheets))), given, rules, progress)
        except _NoChoices as failure:
            return failure.reading
    return plain


class _NoChoices(Exception):
    def __init__(self, reading: Reading) -> None:
        self.reading = reading


def _attempt(sources: Sources, given: RosterMapping, rules: GivenRules, progress: Progress) -> Reading:
    findings = copy.deepcopy(sources.findings)
    uncorrected = shown = tables = list[Table]()
    fates = list[Fate]()
    mapping = given
    market = None
    claims = Claims(rules.rules)
    policy: Sequence[str] = ()
    _account_for_rules(rules, findings)
    try:
        if given.score_range:
            ScoreScale.parse(given.score_range)
        uncorrected = tables_of(sources.sheets, given, findings)
        shown = corrected(uncorrected, given.corrections or (), findings)
        tables = stacked(shown, given)
        if not findings.errors:
            progress(0, "Working out the layout")
            claims = Claims(rules.rules, tables)
            mapping = guess(tables, given, claims, findings)
            account.describe(tables, mapping, claims, findings)
            account.refuse_error_cells(tables, mapping, claims, findings)
            arguments, fates = build(tables, mapping, claims, findings, part(progress, 0.1, 1))
            if not findings.errors:
                unchecked = with_meanings_decided(Market(**arguments, rules=rules.rules), mapping, findings)
            if not findings.errors:
                review = reviewed(unchecked, rules)
                market, policy = unchecked, review.lines
                for warning in review.warnings:
                    findings.warn(note(warning, "of the rules"))
    except NoChoicesError as error:
        findings.fail(error, "points", error.answers)
        raise _NoChoices(Reading(shown, mapping, findings, None, uncorrected, claims)) from None
    except Unsettled as unsettled:
        mapping = unsettled.mapping
    except UnclearColumn as question:
        findings.ask_meaning(question)
    except InputError as error:
        findings.fail(error)
    offer_to_skip(shown, given, findings)
    ask_first_about_stacking(findings)
    if market:
        mapping = mapping.changed({"meanings": as_words(meanings_of(market))})
        _review(tables, mapping, claims, market, findings)
        conclusions, warnings = (*findings.conclusions, *sums(tables, fates)), tuple(findings.cautions())
        digests = sources.digests | rules.digests
        leaks = (*_leaks(given, mapping), *findings.leaks)
        origin = Origin(
            sources.title, digests, mapping.to_toml(), conclusions, warnings, leaks, _stated=parsed(given.meanings)
        )
        market = with_origin(market, origin)
    return Reading(shown, mapping, findings, market, uncorrected, claims, policy)


def _account_for_rules(rules: GivenRules, findings: Findings) -> None:
    if rules.problem:
        findings.refuse(rules.problem)
    elif rules.file:
        findings.conclusions.append(note(f"The rules were read from {rules.file.name}.", "of the rules"))
    for path in rules.passed_over:
        findings.warn(
            note(f"{path} is not used. If it has this roster's rules, give it with the other files.", "of the rules")
        )


def _review(
    tables: Sequence[Table], mapping: RosterMapping, claims: Claims, market: Market, findings: Findings
) -> None:
    """What can be said only of a roster that was read."""
    account.account_for_the_rest(tables, mapping, claims, findings)
    if mapping.score_range and market.scale is None and not declared_last_rank(mapping):
        findings.warn(f"The score range is not used, because priority is by {market.priority}.")
    point_out_lookalikes(market, findings)
    if mapping.criteria_in_rules and not has_own_order(market.rules):
        findings.warn(note(NO_CRITERIA_YET, "of the rules"))
    if _nobody_can_be_placed(market):
        findings.warn("Nobody can be placed, so the wrong columns were probably read. Check each table's role.")


def _nobody_can_be_placed(market: Market) -> bool:
    for tried in (slice(1000), slice(None)):  # the first few nearly always settle it
        if market.capacity[market.school[tried][~np.isnan(market.score[tried])]].any():
            return False
    return True


def _leaks(given: RosterMapping, mapping: RosterMapping) -> tuple[str, ...]:
    leaks: list[str] = []
    is_grid = mapping.choices_layout == "grid"
    about_students = []
    if mapping.choices_student or not is_grid:
        about_students.append(mapping.choices_table)
    if mapping.priority_student:
        about_students.append(mapping.priority_table)
    if is_grid and not mapping.schools_table:
        if mapping.choices_student and given.choices_columns is None:
            leaks.append(GUESSED_GRID)
    elif mapping.schools_table in ("", *about_students):
        leaks.append(
            "A release needs a table of schools. These were read off the students' rows, so publishing them could show "
            "what one student asked for."
        )
    if mapping.priority == "score" and mapping.missing_priority == "last" and not mapping.score_range:
        leaks.append("Blank scores were filled in below the worst real one. Import it again with a score range.")
    if mapping.choices_student == ROW:
        leaks.append(
            "Its students are known only by their rows, and a lottery number must not depend on a row. Add ids."
        )
    return tuple(leaks)


def mapping_for(paths: Sequence[Path], mapping: str | Path | RosterMapping | None) -> RosterMapping:
    """The mapping that was asked for, or else the one that lies with the roster, or else an empty one."""
    if isinstance(mapping, RosterMapping):
        return mapping
    if mapping:
        return RosterMapping.load(mapping)
    if paths and ((file := home_of_mapping(paths)) in paths or file.is_file()):
        return RosterMapping.load(file)
    return RosterMapping()


def home_of_mapping(paths: Sequence[Path]) -> Path:
    """Where a roster's mapping is, or would be: among the paths, in its folder, or named after its first file."""
    given = [path for path in paths if is_settings(path) and not is_rules(path)]
    given += [file for path in paths for file in called(FILE_NAME, path)]
    first = next((path for path in paths if not is_settings(path)), paths[0])
    return next(iter(given), first / FILE_NAME if first.is_dir() else first.with_name(f"{first.stem}.{FILE_NAME}"))


def read_roster(
    *sources: Any,
    mapping: str | Path | RosterMapping | None = None,
    rules: RulesArgument = None,
    progress: Progress = silent,
    **settings: Any,
) -> Market:
    """Read a roster. What was concluded on the way, and any warnings, are in the market's `origin`.

    Args:
        sources: a folder, a workbook or several files; polars or pandas data frames; or a dictionary that
            gives data frames their names, such as {"schools": frame, "students": frame}.
        mapping: a mapping or its file. What it leaves open is guessed.
        rules: a `Rules` or its file, in place of a rules.toml in the folder or among the files. `Rules()` means none.
        settings: single fields of the mapping, such as capacity=16, priority="lottery" or score_range="0:100:1".

    Raises:
        InputError: with every problem found, and the setting that answers each open question.
    """
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    frames: dict[str, Any] = {}
    for i, source in enumerate(sources):
        if isinstance(source, Mapping):
            frames |= source
        elif not isinstance(source, str | os.PathLike):
            frames[f"table {i + 1}"] = source
    if not (paths or frames) or not all(hasattr(frame, "columns") for frame in frames.values()):
        raise InputError("Give read_roster paths or data frames. For dictionaries of lists, use read_dictionaries.")
    given = mapping_for(paths, mapping).changed(settings)
    read = read_sources(paths, given.encoding, part(progress, 0, 0.4))
    read.sheets += [foreign.from_frame(name, frame) for name, frame in frames.items()]
    return interpret(read, given, part(progress, 0.4, 1), rules_for(paths, rules)).require()


def read_dictionaries(
    student_preferences: Mapping[Any, Sequence[Any]],
    school_preferences: Mapping[Any, Sequence[Any]],
    capacities: Mapping[Any, int],
) -> Market:
    """A market from the three dictionaries that the package `matching` takes. An inner list is a tie."""
    sheets = foreign.from_dictionaries(student_preferences, school_preferences, capacities, "The dictionary")
    return interpret(replace(Sources("Dictionaries"), sheets=sheets), RosterMapping(letter_case="matters")).require()
