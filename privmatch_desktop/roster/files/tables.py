"""From sheets to tables: each table of a sheet, and several tables as one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files import extent
from privmatch_desktop.roster.files.blocks import with_a_row_for_each_block
from privmatch_desktop.roster.files.headers import header_index, table_of
from privmatch_desktop.roster.files.sheet import Sheet
from privmatch_desktop.roster.files.surveys import without_trials
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.mapping import SOURCE, RosterMapping, for_table, tables_in
from privmatch_desktop.text.spelling import keys, loosely
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import listing


def tables_of(sheets: Sequence[Sheet], given: RosterMapping, findings: Findings) -> list[Table]:
    """Every table that the sheets hold."""
    tables = [
        table for whole in sheets for sheet in _halves(whole, given) for table in _tables_in(sheet, given, findings)
    ]
    names = {table.name for table in tables}
    for key in ("header_rows", "first_rows", "ends_before", "stacked"):
        for name in sorted((getattr(given, key) or {}).keys() - names):
            findings.warn(f"The mapping's {key} names '{name}', but there is no such table, so that is not used.")
    for column, value in (given.only_rows or {}).items():
        if not any(table.header(column) for table in tables):
            raise InputError(f"No table has a column '{column}'. Correct only_rows.")
        tables = [_only(table, column, value, findings) if table.header(column) else table for table in tables]
    return tables


def _halves(sheet: Sheet, given: RosterMapping) -> Sequence[Sheet]:
    """A mapping that was saved whole, and knows of no right half, has the sheet as one table."""
    name = f"{sheet.name} (right)"
    used = tables_in(given)
    if given.students_table is not None and sheet.name in used and name not in used:
        return [sheet]
    halves = extent.side_by_side(sheet, header_index(sheet, (given.header_rows or {}).get(sheet.name)))
    if halves is None:
        return [sheet]
    return [
        replace(halves[0], label=f"{sheet.label}, on the left"),
        replace(halves[1], name=name, label=f"{sheet.label}, on the right"),
    ]


def _only(table: Table, column: str, value: str, findings: Findings) -> Table:
    kept = keys(table.column(column)).eq_missing(keys(pl.Series([value]))[0]).to_numpy()
    if not kept.any():
        raise InputError(f"No row of {table.label} has '{value}' as its '{column}'. Correct only_rows.")
    findings.conclusions.append(f"Of {table.label}, only the rows with '{value}' as their '{column}' are read.")
    return table.keeping(kept)


def _tables_in(whole: Sheet, given: RosterMapping, findings: Findings) -> Iterator[Table]:
    sheet: Sheet | None = whole
    number = 1
    while sheet:
        header = header_index(sheet, (given.header_rows or {}).get(sheet.name))
        if number == 1 and extent.seats_above(sheet, header):
            above = replace(sheet, name=f"{sheet.name} (above)", label=f"{sheet.label}, above row {sheet.rows[header]}")
            yield _table(extent.part_of(above, 0, header), given, findings)
            sheet, header = extent.part_of(sheet, header), 0
        end = None if sheet.name in (given.ends_before or {}) else extent.next_table(sheet, header)
        yield _table(extent.part_of(sheet, 0, end), given, findings)
        if end is None:
            return
        one_table = Answer("It is one table", for_table(given, "ends_before", sheet.name, ""))
        text = f"{sheet.label} is read up to row {sheet.rows[end - 1]}. What follows the blank row is another table."
        findings.warn(text, answers=[one_table])
        number += 1
        label = f"{whole.label}, from row {sheet.rows[end]}"
        sheet = replace(extent.part_of(sheet, end), name=f"{whole.name} ({number})", label=label, headed=False)


def _table(sheet: Sheet, given: RosterMapping, findings: Findings) -> Table:
    header_row, first_row = ((rows or {}).get(sheet.name) for rows in (given.header_rows, given.first_rows))
    ending = (given.ends_before or {}).get(sheet.name)
    end = extent.row_starting(sheet.cells, ending) if ending else None
    if ending and not end:
        findings.warn(f"No row of {sheet.label} starts with '{ending}', so it is read to its end.")
    table = table_of(extent.part_of(sheet, 0, end or None), header_row, findings, first_row)
    if end:
        table = _with_rows_below(table, extent.part_of(sheet, end), findings)
    table = replace(without_trials(table, findings), case_matters=given.letter_case == "matters")
    return _upright(with_a_row_for_each_block(table, findings), findings)


def _upright(table: Table, findings: Findings) -> Table:
    """The schools may stand side by side, over one row of seats."""
    if table.frame.height != 1 or table.frame.width < 3 or not table.header_row:
        return table
    label, *seats = (cell or "" for cell in table.frame.row(0))
    is_labelled = says(label, "seats")
    if (
        not all(map(str.isdecimal, seats))
        or not (is_labelled or label.isdecimal())
        or any(says(h, "student", "id", "choice", "capacity") for h in table.headers[is_labelled:])
    ):
        return table
    frame = pl.DataFrame({"school": table.headers[is_labelled:], "capacity": [label, *seats][is_labelled:]})
    findings.conclusions.append(f"{table.label} has the schools side by side, over their seats.")
    return replace(table, frame=frame, rows=np.repeat(table.rows, frame.height))


def _with_rows_below(table: Table, rest: Sheet, findings: Findings) -> Table:
    """They are skipped, but are still counted and shown."""
    uncut = table.uncut or table
    below = pl.DataFrame([rest.cells.to_series(i).alias(name) for name, i in table.positions.items()])
    uncut = replace(uncut, frame=pl.concat([uncut.frame, below]), rows=np.append(uncut.rows, rest.rows))
    findings.warn(
        "The mapping ends the table above these rows, so they are skipped.", *uncut.places(uncut.rows >= rest.rows[0])
    )
    return replace(table, uncut=uncut)


def have_same_headers(one: Table, other: Table) -> bool:
    """Or nearly: a class that made fewer choices has fewer columns."""
    fewer, more = sorted(({*map(loosely, table.headers)} - {SOURCE} for table in (one, other)), key=len)
    return len(fewer) > 1 and fewer <= more and 2 * len(fewer) > len(more)


def stacked(tables: Sequence[Table], given: RosterMapping) -> list[Table]:
    """Those that the mapping stacks become one, under the name of the first."""
    names = {table.name for table in tables}
    under = {name: head for name, head in (given.stacked or {}).items() if head in names and head != name}
    groups: dict[str, list[Table]] = {}
    for table in tables:
        head, seen = table.name, set()
        while head in under and head not in seen:
            seen.add(head)
            head = under[head]
        groups.setdefault(head, []).append(table)
    return [_as_one(sorted(group, key=lambda table: table.name != head)) for head, group in groups.items()]


def _as_one(group: Sequence[Table]) -> Table:
    head = group[0]
    if len(group) == 1:
        return head
    members = {PurePath(table.name).stem if "." in table.name[-5:] else table.name: table for table in group}
    if len(members) < len(group):
        members = {table.name: table for table in group}
    spelling = {loosely(header): header for table in reversed(group) for header in table.headers}
    frames = []
    for source, table in members.items():
        names = [spelling[loosely(header)] for header in table.headers]
        frame = table.frame
        if len(set(names)) == len(names):
            frame = frame.rename(dict(zip(table.headers, names, strict=True)))
        frames.append(frame.with_columns(pl.lit(source).alias(SOURCE)))
    frame = pl.concat(frames, how="diagonal")
    return replace(
        head,
        label=f"{head.label} (with {listing([table.label for table in group[1:]], most=2)})",
        frame=frame[[*(header for header in frame.columns if header != SOURCE), SOURCE]],
        rows=np.concatenate([table.rows for table in group]),
        uncut=None,
        members=members,
    )
