"""The whole way from files to a market."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.market import Market, Origin, with_origin
from privmatch_desktop.market.scale import ScoreScale
from privmatch_desktop.progress import Progress, part, silent
from privmatch_desktop.roster.building.build import build, describe
from privmatch_desktop.roster.files import foreign
from privmatch_desktop.roster.files.sources import Sources, read_sources
from privmatch_desktop.roster.files.table import Table, table_of
from privmatch_desktop.roster.findings import Findings, RosterError
from privmatch_desktop.roster.guessing.guess import guess
from privmatch_desktop.roster.mapping import FILE_NAME, RosterMapping


@dataclass(frozen=True, eq=False)
class Reading:
    """One attempt. `market` is None if there are errors or open questions."""

    tables: Sequence[Table]
    mapping: RosterMapping
    findings: Findings
    market: Market | None

    def require(self) -> Market:
        if self.market is None:
            raise RosterError(self.findings)
        return self.market


def interpret(sources: Sources, given: RosterMapping, progress: Progress = silent) -> Reading:
    findings, tables, mapping, market = copy.deepcopy(sources.findings), list[Table](), given, None
    try:
        if given.score_range:
            ScoreScale.parse(given.score_range)
        tables = [table_of(sheet, (given.header_rows or {}).get(sheet.name), findings) for sheet in sources.sheets]
        if not findings.errors:
            progress(0, "Working out the layout")
            mapping = guess(tables, given, findings)
            arguments = build(tables, mapping, findings, part(progress, 0.1, 1))
            market = None if findings.errors else Market(**arguments)
    except InputError as error:
        findings.refuse(str(error))
    if mapping is not given:
        describe(tables, mapping, market, findings)
    if market:
        warnings = tuple("\n".join(warning.lines(flags=False)) for warning in findings.warnings)
        origin = Origin(
            sources.title, sources.digests, mapping.to_toml(), tuple(findings.conclusions), warnings, _leaks(mapping)
        )
        market = with_origin(market, origin)
    return Reading(tables, mapping, findings, market)


def _leaks(mapping: RosterMapping) -> tuple[str, ...]:
    per_application = mapping.priority_table if mapping.priority_student else None
    listed = mapping.schools_table not in ("", mapping.choices_table, per_application)
    several_scores = (
        mapping.priority == "rank" and mapping.priority_layout == "rows" and len(mapping.priority_columns or ()) > 1
    )
    leaks = {
        "A release needs a table of schools. These were read off the students' rows, so publishing them could show "
        "what one student asked for.": not (listed or mapping.choices_layout == "grid"),
        "Its ranks were worked out among each school's applicants, so one student's list moves the others. Combine "
        "the columns into one score, on a declared scale.": several_scores and bool(mapping.priority_school),
        "Blank scores were filled in below the worst real one. Import it again with a score range.": (
            mapping.priority == "score" and mapping.missing_priority == "last" and not mapping.score_range
        ),
    }
    return tuple(text for text, applies in leaks.items() if applies)


def mapping_for(paths: Sequence[Path], mapping: str | Path | RosterMapping | None) -> RosterMapping:
    """The mapping that was asked for, or else the one in the roster's folder, or else an empty one."""
    if isinstance(mapping, RosterMapping):
        return mapping
    beside = [path / FILE_NAME for path in paths if (path / FILE_NAME).is_file()]
    return RosterMapping.load(mapping or beside[0]) if mapping or beside else RosterMapping()


def read_roster(
    *sources: Any,
    mapping: str | Path | RosterMapping | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> Market:
    """Read a roster. What was concluded on the way, and any warnings, are in the market's `origin`.

    Args:
        sources: a folder, a workbook or several files; polars or pandas data frames; or a dictionary that
            gives data frames their names, such as {"schools": frame, "students": frame}.
        mapping: a mapping or its file. What it leaves open is guessed.
        settings: single fields of the mapping, such as capacity=16, priority="lottery" or score_range="0:100:1".

    Raises:
        InputError: with every problem found, and the setting that answers each open question.
    """
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    frames: dict[str, Any] = {}
    for i, source in enumerate(sources):
        if not isinstance(source, str | os.PathLike):
            frames |= source if isinstance(source, Mapping) else {f"table {i + 1}": source}
    if not (paths or frames) or not all(hasattr(frame, "columns") for frame in frames.values()):
        raise InputError("Give read_roster paths or data frames. For dictionaries of lists, use read_dictionaries.")
    given = mapping_for(paths, mapping).changed(settings)
    read = read_sources(paths, given.encoding, part(progress, 0, 0.4))
    read.sheets += [foreign.from_frame(name, frame) for name, frame in frames.items()]
    return interpret(read, given, part(progress, 0.4, 1)).require()


def read_dictionaries(
    student_preferences: Mapping[Any, Sequence[Any]],
    school_preferences: Mapping[Any, Sequence[Any]],
    capacities: Mapping[Any, int],
) -> Market:
    """A market from the three dictionaries that the package `matching` takes. An inner list is a tie."""
    sheets = foreign.from_dictionaries(student_preferences, school_preferences, capacities, "The dictionary")
    return interpret(replace(Sources("Dictionaries"), sheets=sheets), RosterMapping(letter_case="matters")).require()
