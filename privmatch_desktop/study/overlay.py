"""An imported roster with the office's edits laid over it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, starts_of
from privmatch_desktop.market.ids import Ids, pick, positions
from privmatch_desktop.market.market import Market, stated_choice, with_seats
from privmatch_desktop.study.changes import SetStudent
from privmatch_desktop.text.words import listing

_SCALE_STRETCHED = (
    "A rank that was entered by hand is beyond the scale of ranks, so that one student would move a cutoff. Import "
    "the roster again with --score-range 1:N:1, where N is the last rank that the rules allow."
)


def with_seats_set(market: Market, seats: Mapping[str, int]) -> Market:
    if not seats:
        return market
    schools = _find(market.schools, seats)
    capacity = market.capacity.astype(np.int64)
    capacity[schools[schools >= 0]] = np.array(list(seats.values()))[schools >= 0]
    return with_seats(market, capacity)


def edited_roster(
    market: Market, withdrawn: Collection[str], records: Mapping[str, SetStudent]
) -> tuple[Market, list[str]]:
    """Also returns a warning if a corrected list names a school that is gone."""
    if not (withdrawn or records):
        return market, []
    changes = _students(market, withdrawn, records)
    named = {application.school for record in records.values() for application in record.applications or ()}
    gone = [school for school, at in zip(named, _find(market.schools, named), strict=True) if at < 0]
    warnings = []
    if gone:
        warnings.append(
            f"Lists that were set by hand name schools that the roster no longer has: {listing(sorted(gone))}."
        )
    return market.replace(**changes), warnings


def _find(ids: Ids, wanted: Collection[str]) -> Ints:
    return positions(ids, pl.Series(list(wanted), dtype=pl.String))


def _students(market: Market, withdrawn: Collection[str], records: Mapping[str, SetStudent]) -> dict[str, Any]:
    """Late applicants come after everyone who was imported."""
    n = market.n_students
    staying = [record for record in records.values() if record.student not in withdrawn]
    edited: dict[int, SetStudent] = {}
    late: list[str] = []
    for record, at in zip(staying, _find(market.students, [r.student for r in staying]).tolist(), strict=True):
        if at >= 0:
            edited[at] = record
        elif record.is_new:
            edited[n + len(late)] = record
            late.append(record.student)
    kept = np.ones(n + len(late), np.bool_)
    leaving = _find(market.students, withdrawn)
    kept[leaving[leaving >= 0]] = False
    changes = _lists(market, kept, edited)
    changes["student_details"] = {
        name: column.filter(kept) for name, column in _details(market, edited, len(late)).items()
    }
    if late or not kept.all():
        changes["students"] = market.students.column().append(pl.Series(late, dtype=pl.String)).filter(kept)
    if market.lottery is not None:  # a lottery that was drawn elsewhere has no number for a late applicant
        changes["lottery"] = np.append(market.lottery, np.full(len(late), market.lottery.min(initial=0) - 1))[kept]
    return changes


def _details(market: Market, edited: Mapping[int, SetStudent], n_late: int) -> dict[str, pl.Series]:
    details = {name: column.extend_constant(None, n_late).rechunk() for name, column in market.student_details.items()}
    for name in dict.fromkeys(name for record in edited.values() for name in record.details):
        cells = {student: record.details[name] for student, record in sorted(edited.items()) if name in record.details}
        blank = pl.repeat(None, market.n_students + n_late, dtype=pl.String, eager=True)
        details[name] = details.get(name, blank).scatter(list(cells), pl.Series(list(cells.values()), dtype=pl.String))
    return details


def _lists(market: Market, kept: Flags, edited: Mapping[int, SetStudent]) -> dict[str, Any]:
    relisted = {
        student: record.applications for student, record in sorted(edited.items()) if record.applications is not None
    }
    sizes = np.append(np.diff(market.starts), np.zeros(len(kept) - market.n_students, np.int32))
    as_imported = kept.copy()
    as_imported[list(relisted)] = False
    old = np.repeat(as_imported, sizes)
    sizes[~as_imported] = 0
    rows = [(student, *application) for student, own in relisted.items() for application in own]
    new = pl.DataFrame(
        rows, {"student": pl.Int64, "id": pl.String, "choice": pl.Int32, "score": pl.Float64}, orient="row"
    )
    new = new.with_columns(school=positions(market.schools, new["id"])).filter(pl.col("school") >= 0)
    student, school, choice, score = (new[name].to_numpy() for name in ("student", "school", "choice", "score"))
    before = starts_of(sizes)[student]

    def merged(imported: Any, own: Any) -> Any:
        if not len(own):
            return sealed(imported[old])
        return sealed(np.insert(imported[old], before, own))

    sizes += np.bincount(student, minlength=len(kept)).astype(np.int32)
    changes = {
        "starts": starts_of(sizes[kept]),
        "school": merged(market.school, school),
        "score": merged(market.score, score),
    }
    if stated_choice(market) is not None or new.select("student", "choice").is_duplicated().any():
        changes["choice"] = merged(market.choice, choice)
    if market.ranked is not None and (score > market.ranked[school]).any():
        ranked = market.ranked.astype(np.float64)
        np.fmax.at(ranked, school, score)
        changes["ranked"] = ranked
        changes["origin"] = replace(market.origin, leaks=(*market.origin.leaks, _SCALE_STRETCHED))
    changes["application_details"] = {}
    if market.application_details:
        source = merged(np.arange(len(old)), _imported_applications(market, student, school))
        changes["application_details"] = {
            name: pick(cells, source) for name, cells in market.application_details.items()
        }
    return changes


def _imported_applications(market: Market, students: Longs, schools: Ints) -> Longs:
    found = np.full(len(students), -1)
    for row, (student, school) in enumerate(zip(students, schools, strict=True)):
        if student < market.n_students:
            own = np.arange(market.starts[student], market.starts[student + 1])
            found[row] = own[market.school[own] == school].max(initial=-1)
    return found
