"""The schools of a roster: their ids, their seats, and which of them a cell names."""

import difflib
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import MOST_SEATS, Floats, Ints, Longs
from privmatch_desktop.roster.building.caps import seats_of_caps
from privmatch_desktop.roster.building.details import details_of
from privmatch_desktop.roster.building.students import disagreeing, distinct_ids, with_ids
from privmatch_desktop.roster.claims import NO_CLAIMS, Claims
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells, Lookup, quoted
from privmatch_desktop.roster.files.numbers import numbers
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import MOST_PLACES, Answer, Findings
from privmatch_desktop.roster.guessing.schools import BETWEEN_PARTS, ONE_NUMBER_FOR_ALL, is_shared_limit
from privmatch_desktop.roster.layouts.entries import Entries
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.vocabulary import says, words
from privmatch_desktop.text.words import count, listing

_MOST_SUGGESTIONS, _MOST_COMPARED, _MOST_OFFERED = 20, 200, 4
_NEAR, _ALIKE_WORDS, _SURELY_MEANT = 0.4, 0.6, 0.74
Completion = Callable[[Lookup, dict[str, pl.Series]], dict[str, pl.Series]]
"""Adds to the schools' details what other tables say."""


@dataclass(frozen=True, eq=False)
class SchoolList:
    lookup: Lookup
    capacity: Longs
    details: dict[str, pl.Series] = field(default_factory=dict)
    rows: Table | None = None
    """Those of the schools table that count."""


def read_schools(
    table: Table,
    mapping: RosterMapping,
    findings: Findings,
    claims: Claims = NO_CLAIMS,
    complete: Completion | None = None,
) -> SchoolList:
    column = mapping.school_id or ""
    case_matters = mapping.letter_case == "matters"
    if table.name == mapping.choices_table:  # so its rows repeat, and some name no school
        table = table.keeping(~cells.means_no_choice(table.column(column)))
    every_row = with_ids(table, column, "school", findings, list(filter(None, [mapping.capacity_column])))
    table = _one_row_each(every_row, mapping, claims, findings)
    ids = distinct_ids(table.column(column), mapping, "school", findings)
    order = np.argsort(Lookup(ids, case_matters).find(table.column(column)))
    table = replace(table, frame=table.frame[order], rows=table.rows[order])
    aliases = []
    if len(table.parts(column)) > 1:
        aliases += [table.column(column, between) for between in BETWEEN_PARTS[1:]]
    if mapping.school_name:
        aliases.append(table.column(mapping.school_name, " "))
    if mapping.school_numbers is not None:
        aliases.append(pl.Series(order + mapping.school_numbers).cast(pl.String))
    lookup = Lookup(ids, case_matters, aliases)
    lookup.respell(mapping.spellings or {})
    used = [column]
    if not is_shared_limit(mapping.capacity_column or "", table):  # or else a cap may be offered for it
        used.append(mapping.capacity_column or "")
    if table.name == mapping.priority_table != mapping.choices_table:
        used += mapping.priority_columns or ()
    details = details_of(table, np.arange(len(ids)), used, mapping.school_name, claims)
    if complete:
        details = complete(lookup, details)
    capacity = _capacities(table, seats_of_caps(details, claims, len(ids)), mapping, findings)
    return SchoolList(lookup, capacity, details, every_row if mapping.repeated_schools == "add" else table)


def _capacities(table: Table, of_caps: Floats, mapping: RosterMapping, findings: Findings) -> Longs:
    """A school with no capacity of its own has the seats of its cap."""
    shares = ~np.isnan(of_caps)
    if mapping.capacity is not None or not (mapping.capacity_column or shares.any()):
        return _seats_for_all(len(of_caps), mapping, findings)
    capacity = np.nan_to_num(of_caps).astype(np.int64)
    if mapping.capacity_column:
        shares &= table.column(mapping.capacity_column).is_null().to_numpy()
        own = Cells.of_column(table.keeping(~shares), mapping.capacity_column)
        capacity[~shares] = _seats(own, mapping, findings)
    elif not shares.all():
        text = "These schools have no capacity, and are under no cap that gives seats. Add a column of capacities."
        findings.refuse(text, *Cells.of_column(table, mapping.school_id or "").places(~shares))
    if shares.any():
        who = count(int(shares.sum()), "school has no capacity of its own", "schools have no capacity of their own")
        findings.conclusions.append(f"{who}, so each may take as many students as its cap allows.")
    return capacity


def schools_named(named: Cells, seats_row: Entries | None, mapping: RosterMapping, findings: Findings) -> SchoolList:
    """With no table of schools, they are whatever the students named."""
    spelt = named.text.unique()
    spelt = spelt.filter(~cells.means_no_choice(spelt) & ~cells.is_error(spelt))
    slips = {slip.lower(): meant for slip, meant in (mapping.spellings or {}).items()}
    if slips:
        spelt = cells.keys(spelt).replace_strict(slips, default=spelt)
    ids = distinct_ids(spelt, mapping, "school", findings)
    lookup = Lookup(ids, mapping.letter_case == "matters")
    lookup.respell(slips)
    findings.warn(
        f"There is no table of schools, so the {len(ids):,} that students name are taken as they are spelt: "
        f"{listing(ids.head(12).to_list(), len(ids), most=12)}."
    )
    _warn_of_slips(ids, named, mapping, findings)
    if seats_row is None or mapping.capacity is not None:
        return SchoolList(lookup, _seats_for_all(len(ids), mapping, findings))
    capacity = np.full(len(ids), -1)
    school = seats_row.schools.spread(lookup.find(seats_row.schools.cells.text))
    capacity[school] = _seats(seats_row.own, mapping, findings)
    if (capacity < 0).any():
        findings.refuse(
            f"The row '{mapping.seats_row}' has no seats for {listing(ids.filter(capacity < 0).to_list())}."
        )
    return SchoolList(lookup, capacity)


def find_schools(named: Cells, schools: Lookup, mapping: RosterMapping, findings: Findings) -> Ints:
    """The school that each cell names, or -1 for no choice. An unknown one is reported with the nearest name."""
    found = schools.find(named.text)
    missed = np.flatnonzero(found < 0)
    text = named.text.gather(missed)
    unknown = missed[~cells.means_no_choice(text) & ~cells.is_error(text)]
    if not len(unknown):
        return found
    texts = named.text.gather(unknown[:MOST_PLACES]).to_list()
    nearest = _nearest(texts, schools)
    places = []
    for index, text in zip(unknown.tolist(), texts, strict=False):
        detail = quoted(text)
        if text in nearest:
            detail += f" (nearest: {quoted(nearest[text])})"
        places.append(named.place(index, detail))
    answers = _respellings({slip: meant for slip, meant in nearest.items() if _alike(slip, meant)}, mapping)
    known = len(found) - len(missed)
    if known < len(unknown) and (mapping.unknown_schools != "skip" or not known):
        problem = (
            f"Of {count(known + len(unknown), 'choice')}, {len(unknown):,} name no school of the schools table, "
            "so the wrong columns were probably read. Check the columns of choices and of schools."
        )
        if known:
            answers.append(Answer("They are right, so leave the others out", {"unknown_schools": "skip"}))
        if mapping.schools_table and named.table.name == mapping.choices_table != mapping.schools_table:
            answers.append(Answer(f"{mapping.schools_table} does not list the schools", {"schools_table": ""}))
        findings.refuse(problem, places, len(unknown), answers)
    elif mapping.unknown_schools == "skip":
        findings.warn("These schools are not in the schools table, and are left out.", places, len(unknown), answers)
    else:
        answers.append(Answer("Or leave them out", {"unknown_schools": "skip"}))
        problem = "These schools are not in the schools table. Correct the spelling, or add them to it."
        findings.refuse(problem, places, len(unknown), answers)
    return found


def _one_row_each(table: Table, mapping: RosterMapping, claims: Claims, findings: Findings) -> Table:
    column, seats = mapping.school_id or "", mapping.capacity_column if mapping.capacity is None else ""
    ids, key = Cells.of_column(table, column), table.ids(column)
    if key.n_unique() == len(key):
        return table
    first = key.is_first_distinct().to_numpy()
    answers = [Answer("Add up their seats", {"repeated_schools": "add"})] if seats else []
    times = [header for header in table.headers if says(header, "slot", "time")]
    if (
        table.name != mapping.choices_table
        and mapping.repeated_schools is None
        and disagreeing(table, key, times).any()
    ):
        answers.insert(0, Answer("Each row is a session of it", {"repeated_schools": "sessions"}))
    keep_first = Answer("The first row counts", {"repeated_schools": "first"})
    is_open = seats and mapping.repeated_schools is None
    if is_open and (differing := disagreeing(table, key, [seats or ""])).any():
        text = "A school is listed twice with different seats. Keep one row, or give each its own id, or:"
        findings.refuse(text, *ids.places(differing), [*answers, keep_first])
    elif table.name != mapping.choices_table:
        differing = disagreeing(table, key, claims.named_in(table))
        if differing.any():
            text = "A school is listed twice, and differs in a column that the rules name. Keep one row."
            findings.refuse(text, *ids.places(differing))
        if is_open and disagreeing(table, key, table.headers).any():
            text = "These rows repeat a school and its seats, but differ in another column. Do the seats add up?"
            findings.doubt(text, [keep_first, *answers], *ids.places(~first))
        elif mapping.repeated_schools != "add":
            text = "These rows repeat a school, and are left out. Seats are not added up."
            findings.warn(text, *ids.places(~first), answers)
    if seats and mapping.repeated_schools == "add":
        own = pl.DataFrame({"key": key, "seats": _seats(Cells.of_column(table, seats), mapping, findings)})
        added = own.select(pl.col("seats").sum().over("key").cast(pl.String).alias(table.parts(seats)[0]))
        table = replace(table, frame=table.frame.with_columns(added))
    return table.keeping(first)


def _seats(seats: Cells, mapping: RosterMapping, findings: Findings) -> Longs:
    values = numbers(seats, mapping.decimal_mark, findings, whole=True)
    bad = ~((values >= 0) & (values <= MOST_SEATS) & (values == np.floor(values)))
    if bad.any():
        findings.refuse("A capacity must be a whole number of seats, 0 or more. Correct these.", *seats.places(bad))
    return np.where(bad, 0, values).astype(np.int64)


def _seats_for_all(size: int, mapping: RosterMapping, findings: Findings) -> Longs:
    own_seats = mapping.capacity_column or mapping.seats_row
    if mapping.capacity is None and not findings.asks_for("capacity"):
        text = "How many seats does each school have? Add a table with the columns school and capacity."
        findings.refuse(text, answers=[ONE_NUMBER_FOR_ALL])
    elif own_seats and mapping.capacity is not None:
        findings.warn(f"Every school gets {count(mapping.capacity, 'seat')}, so '{own_seats}' is not used.")
    return np.full(size, mapping.capacity or 0)


def _nearest(texts: list[str], schools: Lookup) -> dict[str, str]:
    spelling = {name.lower(): name for name in schools.spellings()}
    nearest = {}
    for text in list(dict.fromkeys(texts))[:_MOST_SUGGESTIONS]:
        for match in difflib.get_close_matches(text.lower()[:200], spelling, 1, _NEAR):
            nearest[text] = spelling[match]
    return nearest


def _alike(one: str, other: str) -> bool:
    """Whether one is likely a slip for the other. Those that differ in a figure or a whole word are not."""
    if [c for c in one if c.isdigit()] != [c for c in other if c.isdigit()]:
        return False
    matcher = difflib.SequenceMatcher(None, one.lower(), other.lower())
    if matcher.quick_ratio() <= 0.85 or matcher.ratio() <= _SURELY_MEANT:
        return False
    ours, theirs = words(one), words(other)
    only_ours = " ".join(word for word in ours if word not in theirs)
    only_theirs = " ".join(word for word in theirs if word not in ours)
    return difflib.SequenceMatcher(None, only_ours, only_theirs).ratio() > _ALIKE_WORDS


def _respellings(meant: Mapping[str, str], mapping: RosterMapping) -> list[Answer]:
    """An answer for each of a few slips, and one for all of them."""
    so_far = mapping.spellings or {}
    answers = [
        Answer(f"Read {quoted(slip)} as {quoted(name)}", {"spellings": {**so_far, slip: name}})
        for slip, name in itertools.islice(meant.items(), _MOST_OFFERED)
    ]
    if 1 < len(meant) <= _MOST_OFFERED:
        answers.append(Answer(f"Accept all {len(meant)}", {"spellings": {**so_far, **meant}}))
    return answers


def _on_one_list(pair: tuple[str, str], named: Cells) -> bool:
    """A student who lists both knows them for two schools."""
    if named.row is None:
        return False
    one, other = (named.row[named.text.eq_missing(name).to_numpy()] for name in pair)
    return bool((np.intersect1d(one, other) >= 0).any())


def _warn_of_slips(ids: pl.Series, named: Cells, mapping: RosterMapping, findings: Findings) -> None:
    wordy = [name for name in ids.head(_MOST_COMPARED) if not any(map(str.isdigit, name))]
    pairs = [pair for pair in itertools.combinations(wordy, 2) if _alike(*pair) and not _on_one_list(pair, named)][:5]
    if pairs:
        rarer_first = [sorted(pair, key=lambda name: (named.text == name).sum()) for pair in pairs]
        alike = "; ".join(f"'{one}' and '{other}'" for one, other in pairs)
        answers = _respellings(dict(map(tuple, rarer_first)), mapping)
        findings.warn(f"These count as different schools, but look like a slip: {alike}.", answers=answers)
