"""The students and the schools of a roster: their ids, seats and other columns."""

import difflib
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Flags, Ints, Longs
from privmatch_desktop.market.ids import natural_order, pick
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_SEATS, MOST_STUDENTS, NAME
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells, Lookup, quoted
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import MOST_PLACES, Answer, Findings
from privmatch_desktop.roster.guessing.schools import BETWEEN_PARTS
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.words import listing

_TOTALS = ("total", "totals", "sum", "grand total", "summe", "gesamt")
_SUGGESTIONS, _COMPARED = 20, 200


@dataclass(frozen=True, eq=False)
class SchoolList:
    lookup: Lookup
    capacity: Longs
    details: dict[str, pl.Series]


def distinct_ids(text: pl.Series, mapping: RosterMapping, what: str, findings: Findings) -> pl.Series:
    """Each id once, in the order that people sort them, so that nothing depends on the order of rows."""
    spellings = cells.tidy(cells.runs(text)[0].drop_nulls().unique(maintain_order=True))
    frame = pl.DataFrame({"id": spellings, "key": cells.keys(spellings, mapping.letter_case == "matters")})
    if frame["key"].n_unique() < frame.height:
        frame = frame.unique().sort("id")
        twice = frame.filter(pl.col("key").is_duplicated()).sort("key", "id")
        if twice.height and mapping.letter_case is None:
            findings.warn(
                f"Ids that differ only in letter case, such as {quoted(twice['id'][0])} and "
                f"{quoted(twice['id'][1])}, are read as one {what}. If they are two, add --map letter_case=matters."
            )
        frame = frame.unique("key", keep="first")
    if frame.height > (most := MOST_STUDENTS if what == "student" else MOST_SCHOOLS):
        raise InputError(f"The roster has {frame.height:,} {what}s, and the limit is {most:,}. Split it by region.")
    return frame["id"].gather(natural_order(frame["key"]))


def with_ids(table: Table, column: str, what: str, findings: Findings) -> Table:
    """The table without its closing line of totals. A row with no id is refused."""
    ids = table.column(column)
    if len(ids) and (ids[-1] or "").lower().rstrip(":") in _TOTALS:
        findings.warn(
            "The last row is read as a total, and skipped.",
            [table.place(len(ids) - 1, detail=quoted(ids[-1]))],
        )
        table, ids = table.keeping(np.arange(len(ids)) < len(ids) - 1), ids[:-1]
    if ids.has_nulls():
        missing = ids.is_null().to_numpy()
        findings.refuse(
            f"These rows name no {what}. Fill in the id, or delete the row.",
            *Cells.of_column(table, column).places(missing),
        )
        return table.keeping(~missing)
    return table


def one_row_each(
    table: Table, column: str, compared: Sequence[str], mapping: RosterMapping, findings: Findings
) -> Table:
    """Keep one row for each student. If her rows disagree, the user says which counts."""
    key = cells.keys(table.column(column), mapping.letter_case == "matters")
    if key.n_unique() == len(key):
        return table
    differing = _disagreeing(table, key, compared)
    ids = Cells.of_column(table, column)
    if differing.any() and mapping.repeated_students is None:
        findings.ask(
            "Some students have several rows that disagree. "
            "Which counts? If they are different students, give each her own id.",
            "repeated_students",
            {"last": "The last row in the file", "first": "The first row in the file"},
            *ids.places(differing),
        )
    kept = (key.is_last_distinct() if mapping.repeated_students == "last" else key.is_first_distinct()).to_numpy()
    if mapping.repeated_students or not differing.any():
        findings.warn("These rows repeat a student, and are left out.", *ids.places(~kept))
    return table.keeping(kept)


def _disagreeing(table: Table, key: pl.Series, compared: Sequence[str]) -> Flags:
    columns = {str(i): cells.keys(table.column(name)) for i, name in enumerate(compared)}
    versions = pl.DataFrame({"key": key, **columns}).unique()["key"]
    return key.is_in(versions.filter(versions.is_duplicated()).implode()).to_numpy()


def read_schools(table: Table, mapping: RosterMapping, findings: Findings) -> SchoolList:
    column, seats = mapping.school_id or "", mapping.capacity_column if mapping.capacity is None else None
    inside_choices = table.name == mapping.choices_table  # so its rows repeat, and some name no school
    if inside_choices:
        table = table.keeping(~cells.means_no_choice(table.column(column)))
    table = with_ids(table, column, "school", findings)
    key = cells.keys(table.column(column), mapping.letter_case == "matters")
    if key.n_unique() < len(key):
        ids, differing = Cells.of_column(table, column), _disagreeing(table, key, [seats] if seats else [])
        first = key.is_first_distinct().to_numpy()
        if differing.any():
            text = "A school is listed twice with different seats. Keep one row, or give each its own id."
            findings.refuse(text, *ids.places(differing))
        elif not inside_choices:
            findings.warn("These rows repeat a school, and are left out. Seats are not added up.", *ids.places(~first))
        table = table.keeping(first)
    names = distinct_ids(table.column(column), mapping, "school", findings)
    order = np.argsort(Lookup(names, mapping.letter_case == "matters").find(table.column(column)))
    table = replace(table, frame=table.frame[order], rows=table.rows[order])
    aliases = [table.column(column, between) for between in BETWEEN_PARTS[1:]] if len(table.parts(column)) > 1 else []
    aliases += [table.column(mapping.school_name, " ")] if mapping.school_name else []
    details = details_of(table, np.arange(len(names)), [column, mapping.capacity_column], mapping.school_name)
    lookup = Lookup(names, mapping.letter_case == "matters", aliases)
    return SchoolList(lookup, _capacities(table, seats, len(names), mapping, findings), details)


def schools_named(text: pl.Series, mapping: RosterMapping, findings: Findings) -> SchoolList:
    """With no table of schools, they are whatever the students named."""
    named = text.unique()
    ids = distinct_ids(named.filter(~cells.means_no_choice(named)), mapping, "school", findings)
    findings.warn(
        f"There is no table of schools, so the {len(ids):,} that students name are taken as they are spelt: "
        f"{listing(ids.head(12).to_list(), len(ids), most=12)}."
    )
    wordy = [name for name in ids.head(_COMPARED) if not any(map(str.isdigit, name))]
    if alike := [f"'{a}' and '{b}'" for a, b in itertools.combinations(wordy, 2) if _alike(a.lower(), b.lower())]:
        findings.warn(f"These count as different schools, but look like a slip: {'; '.join(alike[:5])}.")
    return SchoolList(
        Lookup(ids, mapping.letter_case == "matters"),
        _capacities(None, None, len(ids), mapping, findings),
        {},
    )


def _alike(one: str, other: str) -> bool:
    matcher = difflib.SequenceMatcher(None, one, other)
    return matcher.quick_ratio() > 0.85 and matcher.ratio() > 0.74


def _capacities(
    table: Table | None, column: str | None, size: int, mapping: RosterMapping, findings: Findings
) -> Longs:
    if table is None or not column:
        if mapping.capacity is None:
            text = "How many seats does each school have? Add a table with the columns school and capacity."
            findings.refuse(text, answers=[Answer("Or give one number for all", {"capacity": "N"})])
        elif mapping.capacity_column:
            findings.warn(f"Every school gets {mapping.capacity:,} seats, so '{mapping.capacity_column}' is not used.")
        return np.full(size, mapping.capacity or 0)
    seats = Cells.of_column(table, column)
    values = cells.numbers(seats, mapping.decimal_mark, findings, whole=True)
    bad = ~((values >= 0) & (values <= MOST_SEATS) & (values == np.floor(values)))
    if bad.any():
        findings.refuse("A capacity must be a whole number of seats, 0 or more. Correct these.", *seats.places(bad))
    return np.where(bad, 0, values).astype(np.int64)


def details_of(table: Table, row: Longs, used: Iterable[str | None], name: str | None) -> dict[str, pl.Series]:
    """The table's other columns, with `row` giving the row of each id or -1."""
    taken = {table.header(column) for column in used if column}
    details = {}
    if name and table.has(name):
        details[NAME] = pick(table.column(name, " "), row)
        taken.update(table.parts(name))
    for header in table.headers:
        if header not in taken:
            details[f"{header} (column)" if header == NAME else header] = pick(table.column(header), row)
    return details


def find_schools(named: Cells, schools: Lookup, mapping: RosterMapping, findings: Findings) -> Ints:
    """The school that each cell names, or -1 for no choice. An unknown one is reported with the nearest name."""
    found = schools.find(named.text)
    missed = np.flatnonzero(found < 0)
    unknown = missed[~cells.means_no_choice(named.text.gather(missed))]
    if len(unknown):
        spelling = {name.lower(): name for name in schools.ids}
        texts = named.text.gather(unknown[:MOST_PLACES]).to_list()
        nearest = {
            text: difflib.get_close_matches(text.lower()[:200], spelling, 1, 0.4)
            for text in list(dict.fromkeys(texts))[:_SUGGESTIONS]
        }
        places = [
            named.place(i, quoted(text) + "".join(f" (nearest: {quoted(spelling[n])})" for n in nearest.get(text, ())))
            for i, text in zip(unknown.tolist(), texts, strict=False)
        ]
        if mapping.unknown_schools == "skip":
            findings.warn("These schools are not in the schools table, and are left out.", places, len(unknown))
        else:
            text = "These schools are not in the schools table. Correct the spelling, or add them to it."
            findings.refuse(text, places, len(unknown), [Answer("Or leave them out", {"unknown_schools": "skip"})])
    return found
