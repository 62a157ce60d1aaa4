"""Reading a matching that was made elsewhere."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.market.seats import from_pairs, pair_keys
from privmatch_desktop.roster.building.schools import find_schools
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.headers import table_of
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.roster.files.spreadsheet_text import unguarded
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings, RosterError
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import count, listing

_UNPLACED = ("unplaced", "unmatched", "unassigned")


class MatchingFile(NamedTuple):
    places: Ints
    """Each student's school, or -1. With several places each, a row of students over a row of their schools."""
    pools: dict[str, str | None] | None
    """By student id, if there are reserves and the file says who sits in which."""
    warnings: list[str]


def read_matching(path: Path, market: Market) -> MatchingFile:
    sources = read_sources([path])
    findings = sources.findings
    if not (sources.sheets or findings.errors):
        findings.refuse(f"{path} is no table. Give a file with the columns student and school.")
    if findings.errors:
        raise RosterError(findings)
    sheet = next((s for s in sources.sheets if s.name.lower().startswith("assignments")), sources.sheets[0])
    table = table_of(sheet, None, findings)
    names = [market.school_details[NAME]] if NAME in market.school_details else []
    students, schools = Lookup(market.students.column(), False), Lookup(market.schools.column(), False, names)
    if (students.find(pl.Series(table.headers)) >= 0).any() and not table.header("student"):
        table = table_of(sheet, 0, findings)  # its first row is a student, not a header
    student_cells = _column(table, "student", students, "")
    school_cells = _column(table, "school", schools, student_cells.headers[0])
    if [student_cells.headers[0].lower(), school_cells.headers[0].lower()] != ["student", "school"]:
        findings.warn(
            f"{table.label} is read with students in '{student_cells.headers[0]}' and places in "
            f"'{school_cells.headers[0]}'."
        )
    student = students.find(student_cells.text)
    if (student < 0).any():
        findings.refuse("These students are not in the roster. Correct their ids.", *student_cells.places(student < 0))
    word = cells.keys(school_cells.text).is_in(_UNPLACED).fill_null(False) & pl.Series(
        schools.find(school_cells.text) < 0
    )
    school_cells = Cells(table, school_cells.text.set(word, None), school_cells.headers)
    errors = cells.is_error(school_cells.text)
    if errors.any():
        findings.refuse("These cells hold an error. Correct them.", *school_cells.places(errors))
    unknown = Findings()
    school = find_schools(school_cells, schools, RosterMapping(), unknown)
    for error in unknown.errors:
        findings.refuse("These schools are not in the roster. Correct their ids.", error.places, error.total)
    rows = np.bincount(student[student >= 0], minlength=market.n_students)
    twice = (student >= 0) & (rows[student] > 1)
    if market.rules and market.rules.places:
        twice &= pl.Series(pair_keys(market, student, school)).is_duplicated().to_numpy()
        if twice.any():
            findings.refuse("A student has the same school in several rows. Keep one.", *student_cells.places(twice))
    elif twice.any():
        findings.refuse("A student has several rows. Keep one for each.", *student_cells.places(twice))
    if findings.errors:
        raise RosterError(findings)
    absent = np.flatnonzero(rows == 0)
    if len(absent):
        ids = listing(market.students.column(absent[:5]).to_list(), len(absent))
        findings.warn(f"{table.label} leaves out {count(len(absent), 'student')}, read as unplaced: {ids}.")
    places = from_pairs(market, np.stack((student, school)))
    pools = None
    if market.rules and market.rules.reserve and table.header("pool") and table.column("pool").count():
        pools = dict(zip(market.students.column(student), unguarded(table.column("pool")), strict=True))
    return MatchingFile(places, pools, findings.cautions())


def _column(table: Table, what: str, known: Lookup, taken: str) -> Cells:
    """The column headed `what`, or else the one that holds such ids."""
    free = [header for header in table.headers if header != taken]
    if not free or (not taken and len(free) < 2):
        raise InputError(f"{table.label} needs two columns, student and school. Add the one that is missing.")
    header = table.header(what)
    if header is None or header == taken:
        sample = {h: unguarded(table.column(h).drop_nulls().head(1000)) for h in free}
        fit = {h: (known.find(text) >= 0).sum() / max(len(text), 1) - says(h, "current") for h, text in sample.items()}
        best = [header for header in free if fit[header] > max(fit.values()) - 0.2]
        best.sort(key=lambda header: not says(header, what))
        # Small whole numbers, such as the choice received, can pass for ids. A telling header settles that.
        best = [
            h for h in best if says(h, what) or not (says(best[0], what) and sample[h].str.contains(r"^\d+$").all())
        ]
        if len(best) > 1 and what == "school" and not all(table.column(h).equals(table.column(best[0])) for h in best):
            raise InputError(f"{table.label} has schools in {listing(best)}. Head the one to check 'school'.")
        header = best[0]
    text = table.column(header)
    bare = unguarded(text)
    return Cells(table, bare if (known.find(bare) >= 0).sum() >= (known.find(text) >= 0).sum() else text, [header])
