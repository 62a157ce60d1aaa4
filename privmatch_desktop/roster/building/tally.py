"""What became of every row. Those that became nothing are found by subtraction, so that none can go unnoticed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from privmatch_desktop.base.arrays import Ints, Longs
from privmatch_desktop.roster.building.choices import Lists
from privmatch_desktop.roster.building.schools import SchoolList
from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import SOURCE, RosterMapping, tables_in
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.words import count, listing

_MOST_NAMED = 5


class Fate(NamedTuple):
    rows: Table
    one: str
    """What each row became."""
    many: str = ""


def fates_of_choices(table: Table, student: Ints, lists: Lists, mapping: RosterMapping) -> list[Fate]:
    """`student` is that of each entry."""
    if not mapping.choices_student:
        return [Fate(table, "school with its applicants", "schools with their applicants")]
    if mapping.choices_layout != "rows":
        return [Fate(table, "student")]
    lengths = np.diff(lists.starts)
    whose = f" of {count(int(np.count_nonzero(lengths)), 'student')}"
    applied = np.zeros(len(student), np.bool_)
    applied[lists.entry] = True
    fates = [Fate(table.keeping(applied), f"application{whose}", f"applications{whose}")]
    without = np.flatnonzero(~applied)
    without = without[lengths[student[without]] == 0]
    if len(without):
        is_her_first = np.zeros(len(student), np.bool_)
        is_her_first[without[np.unique(student[without], return_index=True)[1]]] = True
        fates.append(Fate(table.keeping(is_her_first), "student with no choice", "students with no choice"))
    return fates


def fates_of_others(
    tables: Mapping[str, Table], schools: SchoolList, claims: Claims, mapping: RosterMapping, findings: Findings
) -> Iterator[Fate]:
    """Those of every table but that of the choices."""
    for name, table in tables.items():
        if name == mapping.choices_table:
            continue
        if name == mapping.schools_table and schools.rows:
            whose = f" of {count(len(schools.capacity), 'school')}"
            is_one_each = schools.rows.frame.height == len(schools.capacity)
            yield Fate(schools.rows, "school") if is_one_each else Fate(schools.rows, f"row{whose}", f"rows{whose}")
        elif name == mapping.students_table:
            yield Fate(table, "student")
        elif name in tables_in(mapping) or claims.has_seats(table):
            what = "priorities" if name == mapping.priority_table else "details"
            if name in findings.rows_of_nobody:
                table = table.keeping(~findings.rows_of_nobody[name])
            yield Fate(table, f"row of {what}", f"rows of {what}")


def sums(tables: Sequence[Table], fates: Sequence[Fate]) -> list[str]:
    """For each table a sum such as "form.csv: 8 rows = 1 header + 6 students + 1 skipped (row 8)."."""
    first = [fate.rows.name for fate in fates]
    ordered = sorted(tables, key=lambda table: first.index(table.name) if table.name in first else len(first))
    return [note(_sum(table, [fate for fate in fates if fate.rows.name == table.name]), "sum") for table in ordered]


def _sum(table: Table, fates: Sequence[Fate]) -> str:
    members = table.members or {"": table}
    headers = sum(member.header_depth for member in members.values())
    total = headers + sum(len((member.uncut or member).rows) for member in members.values())
    if not fates:
        return f"{table.label}: {count(total, 'row')}, not used."
    terms = [count(headers, "header")] if headers else []
    for fate in fates:
        rows = sum(len(_rows_from(fate.rows, source, member)) for source, member in members.items())
        made = count(fate.rows.frame.height, fate.one, fate.many)
        terms.append(made if rows == fate.rows.frame.height else f"{count(rows, 'row')} with {made}")
    skipped, named = 0, []
    for source, member in members.items():
        every = (member.uncut or member).rows
        used = np.concatenate([_rows_from(fate.rows, source, member) for fate in fates])
        left = np.setdiff1d(every, used) if len(used) < len(every) else every[:0]
        skipped += len(left)
        named += [f"{run} of {member.name}" if source else run for run in _runs(left)]
    if skipped:
        terms.append(f"{skipped:,} skipped ({'row' if skipped == 1 else 'rows'} {listing(named, most=_MOST_NAMED)})")
    return f"{table.label}: {count(total, 'row')} = {' + '.join(terms)}."


def _rows_from(table: Table, source: str, member: Table) -> Longs:
    rows = table.rows[(table.frame[SOURCE] == source).to_numpy()] if source else table.rows
    has_blocks = member.uncut is not None and member.uncut.headers != member.headers
    return np.unique(rows) if has_blocks or len(rows) > len(member.rows) else rows


def _runs(rows: Longs) -> list[str]:
    starts = np.flatnonzero(np.diff(rows, prepend=-1) != 1)
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    return [
        str(a) if a == b else f"{a} to {b}" for a, b in zip(rows[starts].tolist(), rows[ends].tolist(), strict=True)
    ]
