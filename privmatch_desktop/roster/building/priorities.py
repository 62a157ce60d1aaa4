"""A score or a rank for each application, and a lottery that was already drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from privmatch_desktop.compiled import kernel
from privmatch_desktop.market.arrays import Floats, Ints, sealed
from privmatch_desktop.market.scale import MOST_LEVELS, ScoreScale
from privmatch_desktop.roster.building import people
from privmatch_desktop.roster.building.choices import Lists
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.entries import Entries, beside_choices, entries_of
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.words import count, listing

_MISSING = {"unacceptable": "The school does not accept her", "last": "She comes after everyone who has one"}


def read_priorities(
    table: Table, students: Lookup, schools: Lookup, lists: Lists, mapping: RosterMapping, findings: Findings
) -> dict[str, Any]:
    """The arguments of `Market` that describe priorities."""
    columns, m = mapping.priority_columns or (), len(schools.ids)
    scale = ScoreScale.parse(mapping.score_range) if mapping.score_range and mapping.priority == "score" else None
    applicant = np.repeat(np.arange(len(students.ids), dtype=np.int32), np.diff(lists.starts))
    if common := mapping.priority_layout == "rows" and not mapping.priority_school:
        given: Sequence[Cells] = [Cells.of_column(table, column) for column in columns]
        student, school = (
            students.find(table.column(mapping.priority_student or "")),
            np.zeros(table.frame.height, np.int32),
        )
        values = _values(given, None, school, scale, mapping, findings)
        by_student = np.full(len(students.ids), np.nan)
        by_student[student[student >= 0]] = values[student >= 0]
        score = by_student[applicant]
    else:
        spec = (mapping.priority_student or "", mapping.priority_school or "", columns, mapping.separator)
        if mapping.priority_layout == "columns" and mapping.priority_student:
            entries = beside_choices(table, mapping.priority_student, mapping.choices_columns or (), columns)
        else:
            entries = entries_of(table, mapping.priority_layout or "rows", *spec)
        given, (student, school) = entries.values, _find_pairs(entries, students, schools, mapping, findings)
        values = _values(given, entries.order, school, scale, mapping, findings)
        score = _by_application(entries, student, school, values, lists, mapping, findings)
    ranked = np.ones(m + 1)  # the last slot takes the entries of unknown schools
    if mapping.priority == "rank":
        np.fmax.at(ranked, school, values)
        ranked = np.full(m + 1, ranked[0]) if common else ranked
        ranked += mapping.missing_priority == "last"  # used or not, so that no student's list moves the scale
    lower_wins = mapping.priority == "rank" or mapping.priority_best == ("lowest",)
    if (missing := np.isnan(score)).any():
        lacking = np.zeros(len(students.ids), np.bool_)
        lacking[applicant[missing]] = True
        if mapping.missing_priority is None and (common or mapping.priority_layout == "grid"):
            text = (
                f"{count(int(lacking.sum()), 'student has', 'students have')} no {mapping.priority} at a school "
                "that they chose"
            )
            names = listing(students.ids.filter(lacking).head(5).to_list(), int(lacking.sum()))
            blanks = (
                given[0].places(np.isnan(values) & lacking[student] & (student >= 0))
                if common
                else ([table.place()], 1)
            )
            findings.ask(
                f"{text}: {names}. Fill them in, or say what a blank means.",
                "missing_priority",
                _MISSING,
                *blanks,
            )
        else:
            first = np.flatnonzero(missing)[:3]
            pairs = [f"{students.ids[int(applicant[a])]} at {schools.ids[int(lists.school[a])]}" for a in first]
            fate = "They come last" if mapping.missing_priority == "last" else "The school does not accept them"
            findings.warn(
                f"{table.label} has no {mapping.priority} for {count(int(missing.sum()), 'application')}. {fate}: "
                f"{listing(pairs, int(missing.sum()))}."
            )
        if mapping.missing_priority == "last":
            score[missing] = (
                ranked[lists.school[missing]] if mapping.priority == "rank" else _last(values, scale, lower_wins)
            )
    return {
        "score": sealed(score),
        "priority": mapping.priority,
        "lower_wins": lower_wins,
        "common_score": common,
        "scale": scale,
        "ranked": ranked[:m],
    }


def _last(values: Floats, scale: ScoreScale | None, lower_wins: bool) -> float:
    if scale:
        return scale.high if lower_wins else scale.low
    return float(np.nanmax(values, initial=0) + 1 if lower_wins else np.nanmin(values, initial=1) - 1)


def _find_pairs(
    entries: Entries, students: Lookup, schools: Lookup, mapping: RosterMapping, findings: Findings
) -> tuple[Ints, Ints]:
    named, seen = entries.students.cells, mapping.priority_table == mapping.choices_table
    student = students.find(named.text)
    if (student < 0).any() and (strangers := (student < 0) & ~cells.means_no_choice(named.text)).any():
        text = "These students have priorities but are not among the applicants. Check the spelling of their ids."
        findings.warn(text, *named.places(strangers))
    if seen or not mapping.schools_table:  # reported already, or simply a school that nobody chose
        school = schools.find(entries.schools.cells.text)
    else:
        school = people.find_schools(entries.schools.cells, schools, mapping, findings)
    return entries.students.spread(student), entries.schools.spread(school)


def _values(
    given: Sequence[Cells],
    order: Floats | None,
    school: Ints,
    scale: ScoreScale | None,
    mapping: RosterMapping,
    findings: Findings,
) -> Floats:
    if order is not None:
        return order + 1
    columns = [cells.numbers(column, mapping.decimal_mark, findings) for column in given]
    values = columns[0]
    if mapping.priority_layout == "grid" or mapping.priority_zero:
        zero = values == 0
        unclear = mapping.priority == "rank" or (scale is None and zero.mean() > 0.2) if len(zero) else False
        if mapping.priority_zero is None and unclear and zero.any():
            labels = {
                "unacceptable": _MISSING["unacceptable"],
                "value": f"It is a {mapping.priority} like the others",
            }
            findings.ask(
                f"In {given[0].table.label}, what does 0 mean?",
                "priority_zero",
                labels,
                *given[0].places(zero),
            )
        if mapping.priority_zero == "unacceptable":
            values[zero] = np.nan
    if scale and (off := scale.excludes(values)).any():
        findings.refuse(
            f"These scores are not on the scale {scale}. Correct them, or the range.", *given[0].places(off)
        )
    if mapping.priority != "rank" and len(columns) == 1:
        return values
    best = mapping.priority_best or ("lowest",) * len(columns)
    if len(columns) == 1 and best == ("lowest",) and not ScoreScale(1, MOST_LEVELS // 2, 1).excludes(values).any():
        return values
    # Several columns, or ranks such as 2.5, become whole ranks within each school's own order.
    signed = {
        str(i): column * (1 if way == "lowest" else -1)
        for i, (column, way) in enumerate(zip(columns, best, strict=False))
    }
    frame = pl.DataFrame(signed, nan_to_null=True).with_columns(school=school)
    complete = pl.all_horizontal(pl.col(list(signed)).is_not_null())
    ranks = frame.select(pl.when(complete).then(pl.struct(list(signed)).rank("min").over("school", complete)))
    return ranks.to_series().cast(pl.Float64).to_numpy(writable=True)


def _by_application(
    entries: Entries,
    student: Ints,
    school: Ints,
    values: Floats,
    lists: Lists,
    mapping: RosterMapping,
    findings: Findings,
) -> Floats:
    score = np.full(len(lists.school), np.nan)
    clash = _fill(student, school, values, lists.starts, lists.school, score)
    own = entries.values[0] if entries.values else entries.own
    if (clash == 2).any():
        text = f"A school gives one student two different {mapping.priority}s. Keep one of them."
        findings.refuse(text, *own.places(clash == 2))
    elif clash.any() and mapping.priority_table != mapping.choices_table:
        findings.warn("These priorities repeat earlier ones, and are left out.", *own.places(clash == 1))
    return score


def read_lottery(table: Table, id_column: str, students: Lookup, mapping: RosterMapping, findings: Findings) -> Floats:
    drawn = Cells.of_column(table, mapping.lottery_column or "")
    values, student = (
        cells.numbers(drawn, mapping.decimal_mark, findings),
        students.find(table.column(id_column)),
    )
    numbers, known = np.full(len(students.ids), np.nan), ~np.isnan(values) & (student >= 0)
    numbers[student[known]] = values[known]
    if (lacking := np.isnan(numbers)).any():
        names = listing(students.ids.filter(lacking).head(5).to_list(), int(lacking.sum()))
        findings.refuse(f"These students have no lottery number: {names}. Fill it in.", *drawn.places(lacking[student]))
    elif (differs := known & (numbers[student] != values)).any():
        text = (
            "A student has several lottery numbers. For a lottery at each school, make this the last priority column."
        )
        findings.refuse(text, *drawn.places(differs))
    return numbers if mapping.lottery_best == "highest" else -numbers


@kernel
def _fill(student: Ints, school: Ints, values: Floats, starts: Ints, listed: Ints, score: Floats) -> Ints:
    """Give each value to its application. Flags an entry 1 if it repeats an earlier one, 2 if it differs."""
    clash = np.zeros(len(values), np.int32)
    for entry in range(len(values)):
        if student[entry] >= 0 and not np.isnan(values[entry]):
            for a in range(starts[student[entry]], starts[student[entry] + 1]):
                if listed[a] == school[entry]:
                    if np.isnan(score[a]):
                        score[a] = values[entry]
                    else:
                        clash[entry] = 1 if score[a] == values[entry] else 2
                    break
    return clash
