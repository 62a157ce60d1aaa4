"""Workshops as their sessions: a row for each, and a wish for a workshop as a wish for each of them."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints, spans, starts_of
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.building.choices import Lists
from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.entries import Entries
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.rules.timetables.times import clock_columns
from privmatch_desktop.text.spelling import NO, NOTHING, YES, keys, tidy
from privmatch_desktop.text.vocabulary import says, words
from privmatch_desktop.text.words import capital, count

_ID, _WHEN, _COURSE = "session", "when", "course"
OWN_COLUMNS = _COURSE_ID, _COURSE_NAME = "(course id)", "(course name)"
"""What wishes call the workshops. They are not kept."""


class Sessions(NamedTuple):
    """A table with a row for each session, the mapping to read it by, and its columns of courses and of times."""

    table: Table
    mapping: RosterMapping
    course: str = ""
    when: str = ""
    course_name: str = ""


def sessions_in(table: Table, mapping: RosterMapping, claims: Claims, findings: Findings) -> Sessions:
    """The table as it is, unless its rows are workshops that run several times."""
    column, course = mapping.school_id or "", table.header(claims.course) or ""
    when = table.header(claims.when) or next((header for header in table.headers if says(header, "slot", "time")), "")
    is_split = False
    if not (mapping.slot_columns or table.has(claims.when or _WHEN)) and (
        claims.when or mapping.repeated_schools == "sessions"
    ):
        table, when = _with_times_joined(table, when, claims.when or _WHEN, findings)
    if mapping.slot_columns:
        (table, when), is_split = _with_slots(table, mapping, claims, findings), mapping.slots != "taken"
    elif mapping.choices_slots and not when:
        slots = list(dict.fromkeys(mapping.choices_slots))
        when, is_split = claims.when or _WHEN, True
        table = _exploded(table, when, pl.Series([slots] * table.frame.height))
    if not (is_split or mapping.repeated_schools == "sessions"):
        return Sessions(table, mapping, course, when)
    name = table.column(mapping.school_name, " ") if mapping.school_name else None
    free = [header for header in table.headers if header not in (column, when, mapping.capacity_column)]
    ids = [
        h
        for h in free
        if says(h, "id", "school", "sessions") and table.ids(h).drop_nulls().n_unique() == len(table.rows)
    ]
    added = {_COURSE_NAME: name} if name is not None else {}
    if not (ids or when):
        raise InputError(f"{table.label} does not tell the sessions of one '{column}' apart. Add a column 'period'.")
    own = ids[0] if ids else next(header for header in (_ID, f"{_ID} id", f"({_ID})") if not table.has(header))
    if not ids:
        added[own] = _numbered(tidy(table.column(column)), table.column(when), when)
    if name is not None and when:
        added[table.parts(mapping.school_name or "")[0]] = _numbered(name, table.column(when), when)
    if not course or (is_split and course != table.header(column)):
        course = (
            course
            or claims.course
            or (column if says(column, "offering", "school") and column != "school" else _COURSE)
        )
        added[course] = table.column(course if table.has(course) else column)
    added[_COURSE_ID] = table.column(column)
    table = replace(table, frame=table.frame.with_columns(**added))
    workshops = count(table.ids(column).n_unique(), "course")
    findings.conclusions.append(f"{table.label} has {count(len(table.rows), 'session')} of {workshops}.")
    settings = {"school_id": own, "repeated_schools": None, "school_numbers": None}
    return Sessions(table, mapping.model_copy(update=settings), _COURSE_ID, when, _COURSE_NAME * (name is not None))


def _with_times_joined(table: Table, day: str, name: str, findings: Findings) -> tuple[Table, str]:
    """A day, a start and an end in a column each become one column of times. Also returns the column that says when."""
    clocks = clock_columns({header: table.column(header) for header in table.headers})
    day = next((header for header in table.headers if says(header, "slot") and header not in clocks), day)
    if len(clocks) != 2 or not day or day in clocks:
        return table, day
    start, end = (table.column(header).str.replace(r"(\d:\d\d):00", "$1") for header in clocks)
    findings.conclusions.append(f"'{name}' is made of '{day}', '{clocks[0]}' and '{clocks[1]}'.")
    times = table.column(day) + (" " + start + "-" + end).fill_null("")
    return replace(table, frame=table.frame.with_columns(times.alias(name))), name


class Wishes:
    """What a wish may name: a school, or after all of those, a course."""

    def __init__(self, schools: Lookup, columns: dict[str, pl.Series], sessions: Sessions) -> None:
        self._n_schools, self._when = len(schools.ids), columns.get(sessions.when)
        course = keys(columns[sessions.course]) if sessions.course in columns else pl.Series([], dtype=pl.String)
        first = (course.is_first_distinct() & course.is_not_null()).arg_true()
        self._course = course.replace_strict(course.gather(first), range(len(first)), default=-1).to_numpy()
        self.lookup = schools
        if len(first):
            spellings = [columns[name].gather(first) for name in (sessions.course, sessions.course_name) if name]
            self.lookup = schools.with_more(*spellings)

    def in_their_slots(
        self, entries: Entries, wish: Ints, mapping: RosterMapping, findings: Findings
    ) -> tuple[Entries, Ints]:
        """With a list for each slot, a wish is for the session in that slot, and each list starts at a first choice."""
        slots, column = mapping.choices_slots or (), entries.own.column
        if not slots:
            return entries, wish
        if len(slots) != len(mapping.choices_columns or ()) or column is None or self._when is None:
            raise InputError(
                "choices_slots needs a slot for each column of choices, and a table of schools. Correct it."
            )
        place = np.array([slots[:at].count(slot) for at, slot in enumerate(slots)], np.float64)
        session = np.full((len(slots), len(self.lookup.ids) + 1), -1, np.int32)
        for at, slot in enumerate(slots):
            runs = np.flatnonzero([_runs_in(cell or "", slot) for cell in self._when])
            session[at, runs] = runs
            if len(self._course):
                runs = runs[self._course[runs] >= 0][::-1]
                session[at, self._n_schools + self._course[runs]] = runs
        found = session[column, wish]
        if ((found < 0) & (wish >= 0)).any():
            text = "These do not run in the slot that their column asks about. Correct them, or the schools' table."
            findings.refuse(text, *entries.own.places((found < 0) & (wish >= 0)))
        return replace(entries, order=place[column]), found

    def as_sessions(self, lists: Lists) -> Lists:
        """A wish for a course becomes equal wishes for each of its sessions that she has not named before."""
        m = self._n_schools
        if not (lists.school >= m).any():
            return lists
        known = np.flatnonzero(self._course >= 0)
        stands_for = np.append(np.arange(m), known[np.argsort(self._course[known], kind="stable")])
        at, wish = spans(starts_of(np.append(np.ones(m), np.bincount(self._course[known]))), lists.school)
        student = np.repeat(np.arange(len(lists.starts) - 1), np.diff(lists.starts))
        choice = np.arange(1, len(student) + 1) - lists.starts[student] if lists.choice is None else lists.choice
        kept = np.sort(np.unique(student[wish] * m + stands_for[at], return_index=True)[1])
        wish, school = wish[kept], stands_for[at[kept]].astype(np.int32)
        starts = starts_of(np.bincount(student[wish], minlength=len(lists.starts) - 1))
        rating = None if lists.rating is None else lists.rating[wish]
        return Lists(starts, school, choice[wish].astype(np.int32), lists.entry[wish], rating)


def _with_slots(table: Table, mapping: RosterMapping, claims: Claims, findings: Findings) -> tuple[Table, str]:
    """With one column that says when each row runs, and that column."""
    columns = [table.parts(name)[0] for name in mapping.slot_columns or ()]
    when = columns[0] if len(columns) == 1 else claims.when or _WHEN
    if len(columns) == 1:
        entries = (re.split(r"\s*[,;\n]\s*", (cell or "").strip()) for cell in table.column(when))
        slots = [[slot for slot in own if slot and slot.lower() not in NOTHING] for own in entries]
    else:
        for header in columns:
            unclear = ~keys(table.column(header)).is_in([*YES, *NO]).fill_null(True).to_numpy()
            if unclear.any():
                findings.refuse(
                    "These are neither yes nor no. Correct them.", *Cells.of_column(table, header).places(unclear)
                )
        ticks = zip(*(keys(table.column(header)).is_in(YES) for header in columns), strict=True)
        slots = [[header for header, tick in zip(columns, row, strict=True) if tick] for row in ticks]
        table = replace(table, frame=table.frame.drop(columns))
    never = np.array([not own for own in slots], np.bool_)
    if never.any():
        findings.refuse("These run in no slot. Give each one, or delete its row.", *table.places(never))
    if mapping.slots == "taken":
        slots = [["; ".join(own)] for own in slots]
    return _exploded(table, when, pl.Series([own or [""] for own in slots])), when


def _exploded(table: Table, when: str, slots: pl.Series) -> Table:
    frame = table.frame.with_columns(slots.alias(when)).explode(when)
    return replace(table, frame=frame, rows=np.repeat(table.rows, slots.list.len().to_numpy()))


def _numbered(course: pl.Series, times: pl.Series, header: str) -> pl.Series:
    """Such as "Pottery (Period 2)". Two at one time are told apart by a number."""
    noun = capital(next((word.removesuffix("s") for word in words(header) if says(word, "period")), "slot"))
    time = pl.col("time").fill_null("?").str.replace(r"^(\d+)$", f"{noun} $1")
    names = pl.DataFrame({"course": course, "time": times}).select(name=pl.format("{} ({})", "course", time))
    nth = pl.int_range(1, pl.len() + 1).over("name")
    return names.select(pl.when(nth > 1).then(pl.format("{} {}", "name", nth)).otherwise("name")).to_series()


def _runs_in(cell: str, slot: str) -> bool:
    """The time "2" runs in the slot "Period 2", and "Morning" in "Morning workshop"."""
    return any(words(label) and set(words(label)) <= set(words(slot)) for label in cell.split(";"))
