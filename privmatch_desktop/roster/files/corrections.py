"""Cells that the analyst corrected. The corrections live in the mapping, and her files are never written to."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from privmatch_desktop.roster.files.cells import quoted
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings, Place
from privmatch_desktop.roster.mapping import Correction


def with_correction(
    corrections: Sequence[Correction], table: Table, index: int, column: str, text: str
) -> tuple[Correction, ...]:
    """`table` is as it was read. Typing the cell's own text takes its correction back."""
    was = table.column(column)[index] or ""
    row = int(table.rows[index])
    new = Correction(
        table=table.name, row=row, column=column, was=was, now=text.strip(), row_digest=_digest(table, index)
    )
    others = [
        old for old in corrections if (old.table, old.column) != (new.table, column) or _index(table, old) != index
    ]
    if new.now == was:
        return tuple(others)
    return (*others, new)


def corrected(tables: Sequence[Table], corrections: Sequence[Correction], findings: Findings) -> list[Table]:
    originals = {table.name: table for table in tables}
    mended = dict(originals)
    made = []
    stale = []
    for correction in corrections:
        change = f"{quoted(correction.was or None)} to {quoted(correction.now or None)}"
        index = None
        if correction.table in originals:
            index = _index(originals[correction.table], correction)
        if index is None:
            stale.append(Place(correction.table, correction.table, correction.row, correction.column, change))
            continue
        table = mended[correction.table]
        column = table.column(correction.column).clone().scatter(index, correction.now or None)
        mended[table.name] = replace(table, frame=table.frame.with_columns(column))
        made.append(table.place(index, correction.column, change))
    if made:
        findings.warn("The mapping corrects these cells.", made)
    if stale:
        findings.warn("These corrections are not made, because their rows have changed or gone.", stale)
    return list(mended.values())


def _index(table: Table, correction: Correction) -> int | None:
    """The row that was corrected, wherever it has moved to."""
    if correction.column not in table.headers:
        return None
    alike = (table.column(correction.column).fill_null("") == correction.was).arg_true().to_list()
    for index in sorted(alike, key=lambda index: abs(table.rows[index] - correction.row)):
        if correction.row_digest == _digest(table, index):
            return int(index)
        if not correction.row_digest and table.rows[index] == correction.row:
            return int(index)
    return None


def _digest(table: Table, index: int) -> str:
    text = "\n".join(filter(None, table.frame.row(index)))
    return hashlib.sha256(text.encode()).hexdigest()[:12]
