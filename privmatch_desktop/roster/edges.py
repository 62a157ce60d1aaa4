"""Errors that come from where a table was cut: rows at its edge that are no part of it, or rows in another table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.roster.files.extent import start_of_row
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Finding, Findings
from privmatch_desktop.roster.mapping import RosterMapping, for_table

_MOST_UNDER_HEADER = 2
_ABOUT_OTHER_ROWS = {
    "repeated_students",
    "repeated_schools",
    "seats_row",
    "first_rows",
    "ends_before",
    "missing_priority",
}


def offer_to_skip(tables: Sequence[Table], given: RosterMapping, findings: Findings) -> None:
    """Add that answer to each error that it would settle."""
    for table in tables:
        own = {i: error for i, error in enumerate(findings.errors) if _is_about_cells(error, table)}
        at_fault = [place.row for error in own.values() for place in error.places]
        for rows, answer in _edges(table, np.isin(table.rows, at_fault), given) if own else ():
            for i, error in own.items():
                if all(place.row in rows for place in error.places):
                    findings.errors[i] = replace(findings.errors[i], answers=(*findings.errors[i].answers, answer))


def ask_first_about_stacking(findings: Findings) -> None:
    """Once an import has failed, the rows of a table that was left out may be just what it lacks."""
    if any(error.places for error in findings.errors):
        first = [doubt for doubt in findings.doubts if "stacked" in doubt.answers[0].settings]
        findings.errors[:0] = first
        findings.doubts = [doubt for doubt in findings.doubts if doubt not in first]


def _is_about_cells(error: Finding, table: Table) -> bool:
    is_about_others = any(_ABOUT_OTHER_ROWS & answer.settings.keys() for answer in error.answers)
    return bool(error.places) and all(place.table == table.name for place in error.places) and not is_about_others


def _edges(table: Table, at_fault: Flags, given: RosterMapping) -> Iterator[tuple[range, Answer]]:
    rows = table.rows.tolist()
    if np.count_nonzero(~at_fault) < 2:
        return
    start = int(np.argmin(at_fault))
    if 0 < start <= _MOST_UNDER_HEADER:
        settings = for_table(given, "first_rows", table.name, rows[start])
        yield range(rows[start]), Answer(f"That is no data: the table starts at row {rows[start]}", settings)
    end = len(rows) - int(np.argmin(at_fault[::-1]))
    gaps = np.flatnonzero(np.diff(table.rows) > 1) + 1
    first = int(np.argmax(at_fault[start:])) + start
    after_gap = gaps[(gaps <= first) & (gaps > start + 1)][-1:].tolist() if at_fault[first] else []
    for index in dict.fromkeys((*after_gap, end)):
        if 1 < index < len(rows):
            settings = for_table(given, "ends_before", table.name, start_of_row(table.frame, index))
            label = f"That is no data: the table ends at row {rows[index - 1]}"
            yield range(rows[index], rows[-1] + 1), Answer(label, settings)
