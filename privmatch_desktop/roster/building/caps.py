"""Supervisors: the table of their limits, and the schools that each stands for."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import MOST_SEATS, Floats, Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import pick
from privmatch_desktop.roster.building.students import disagreeing
from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.numbers import numbers
from privmatch_desktop.roster.files.sources import TABLE_ENDINGS
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.vocabulary import numbered, says
from privmatch_desktop.text.words import listing

Columns = dict[str, pl.Series]


def with_seats_tables(details: Columns, claims: Claims, mapping: RosterMapping, findings: Findings) -> Columns:
    """Each table that a cap names becomes a detail of the schools, under that name."""
    details = dict(details)
    # A supervisor's department may stand in the supervisors' table, which is then read first.
    for cap in sorted(claims.rules.cap, key=lambda cap: detail(details, cap.by) is None):
        name, owners = str(cap.seats), detail(details, cap.by)
        table = claims.seats_tables.get(name)
        if table and owners is not None:
            details = _limits(table, name, cap.by, owners, claims, mapping, findings) | details
        elif not table and detail(details, name) is None and PurePath(name).suffix.lower() in TABLE_ENDINGS:
            findings.refuse(f"The rules take a cap's seats from {name}, which is not among the tables. Add it.")
    return details


def likely_limits(unused: Sequence[Table], details: Columns) -> Columns:
    """The seats in tables that have no use, but list what the schools share. A rule can then be offered for them."""
    found = {}
    for table in unused:
        profile = Profile(table)
        for owners in details.values():
            known = _named(owners)
            if not known.is_duplicated().any():
                continue
            column = _id_column(profile, known)
            seats = _seats_columns(profile, column)
            is_plain = column == table.headers[0] and not says(column, "student")
            if is_plain and len(seats) == 1 and known.is_in(list(profile.all_keys(column))).sum() > 0.6 * len(known):
                found[table.name] = pick(table.column(seats[0]), _rows(table, column, owners))
                break
    return found


def seats_of_caps(details: Columns, claims: Claims, size: int) -> Floats:
    """For each school the smallest cap over it, or NaN."""
    smallest = np.full(size, np.nan)
    for cap in claims.rules.cap:
        owners = detail(details, cap.by)
        stated = pl.Series([str(cap.seats)] * size) if isinstance(cap.seats, int) else detail(details, cap.seats)
        if owners is not None and stated is not None:
            frame = pl.DataFrame({"owner": _keys(owners), "seats": cells.tidy(stated).cast(pl.UInt32, strict=False)})
            shared = pl.when(pl.col("owner").is_not_null()).then(pl.col("seats").max().over("owner"))
            smallest = np.fmin(smallest, frame.select(shared.cast(pl.Float64)).to_series().to_numpy())
    return smallest.clip(max=MOST_SEATS)


def supervisors_of(schools: Lookup, owners: pl.Series) -> tuple[Lookup, Ints]:
    """The supervisors, and each school's. A school that has none stands for itself."""
    names = cells.tidy(owners).zip_with(_keys(owners).is_not_null(), schools.ids)
    supervisors = Lookup(names.filter(cells.keys(names).is_first_distinct()), case_matters=False)
    return supervisors, supervisors.find(names)


def detail(details: Mapping[str, pl.Series], name: str) -> pl.Series | None:
    return next((column for header, column in details.items() if loosely(header) == loosely(name)), None)


def _limits(
    table: Table, name: str, by: str, owners: pl.Series, claims: Claims, mapping: RosterMapping, findings: Findings
) -> Columns:
    profile = Profile(table)
    column = _id_column(profile, _named(owners))
    headers = _seats_columns(profile, column)
    if len(headers) != 1:
        found = listing([f"'{header}'" for header in headers]) or "none"
        raise InputError(
            f"{table.label} needs one column with the seats of each {by}, and has {found}. "
            "Head the right one 'capacity'."
        )
    row = _rows(table, column, owners)
    lacking = owners.filter(_keys(owners).is_not_null() & pl.Series(row < 0)).unique(maintain_order=True).to_list()
    if lacking:
        findings.refuse(
            f"{table.label} has no row for the {by} {listing(lacking)}. Add one with the seats, or correct the "
            f"spelling. For no limit, leave '{by}' empty in {mapping.schools_table}."
        )
    key = cells.keys(table.column(column))
    counts = key.is_in(_named(owners).implode()).fill_null(False).to_numpy()
    own = table.keeping(counts)
    seats = Cells.of_column(own, headers[0])
    values = numbers(seats, mapping.decimal_mark, findings, whole=True)
    bad = ~((values >= 0) & (values <= MOST_SEATS) & (values == np.floor(values)))
    if bad.any():
        findings.refuse("A limit must be a whole number of seats, 0 or more. Correct these.", *seats.places(bad))
    twice = disagreeing(own, key.filter(counts), headers)
    if twice.any():
        findings.refuse(f"A {by} is listed twice with different seats. Keep one row.", *seats.places(twice))
    findings.conclusions.append(f"{table.label} has the limit of each '{by}', in '{headers[0]}'.")
    limits = pl.Series(np.where(bad, 0, values).astype(np.int64)).cast(pl.String)
    more = {header: pick(table.column(header), row) for header in claims.named_in(table) if header != column}
    return more | {name: pick(limits, _rows(own, column, owners))}


def _id_column(profile: Profile, owners: pl.Series) -> str:
    known = set(owners)

    def fit(header: str) -> tuple[bool, int]:
        return not says(header, "capacity", "load"), len(known & profile.all_keys(header))

    return max(profile.headers[:30], key=fit)


def _seats_columns(profile: Profile, id_column: str) -> list[str]:
    others = [header for header in profile.headers if header != id_column and not says(header, "least")]
    plain = [header for header in others if header.lower() == "capacity"]
    named = [header for header in others if says(header, "capacity", "load")]
    counted = [h for h in others if profile.is_whole(h) and not says(h, "id", "contact", "cohort", "rank", "score")]
    if profile.table.header_row:
        counted = [header for header in counted if not numbered(header)]
    return plain or named or counted


def _rows(table: Table, column: str, owners: pl.Series) -> Ints:
    key = cells.keys(table.column(column))
    return Lookup(key.set(~key.is_first_distinct(), None), case_matters=False).find(_keys(owners))


def _keys(owners: pl.Series) -> pl.Series:
    key = cells.keys(owners)
    return key.set(key.is_in(cells.NOTHING).fill_null(False), None)


def _named(owners: pl.Series) -> pl.Series:
    return _keys(owners).drop_nulls()
