"""Timetables as people read them: each student's, the gaps that are left, and the shares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs, spans
from privmatch_desktop.market.seats import first_seats
from privmatch_desktop.result.obstacles import time_in_words, titles_of
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.text.vocabulary import words
from privmatch_desktop.text.words import capital, count, percent

_MOST_SLOTS = 12  # that get a column or a line each
_OURS = ("student", "name", "timetable", "places", "gaps", "share", "envies", "lottery number", "status")
_ROOM = {"room", "location", "venue", "raum", "salle", "aula", "sala", "lokaal"}


class Entry(NamedTuple):
    """A line of a timetable. `school` is -1 for a slot in which she has nothing."""

    when: str
    school: int
    title: str = ""
    room: str = ""
    choice: int = 0

    def in_words(self, verbatim: Callable[[str], str] = str) -> str:
        """It has only the roster's own text, so it suits any language."""
        what = " \u00b7 ".join(verbatim(text) for text in (self.title, self.room) if text) or "\u2014"
        return f"{verbatim(self.when)}: {what}" if self.when else what


class Timetabler:
    """Sets out students' timetables, in the order of the day."""

    def __init__(self, standing: TimetableStanding) -> None:
        self._standing, self._first = standing, first_seats(standing.matching)
        market, slots = standing.market, standing.fitting.slots
        self.slots = {time.day: capital(time_in_words(time, standing)) for time in slots if len(slots) <= _MOST_SLOTS}
        self._titles = titles_of(standing)
        rooms = (cells for header, cells in market.school_details.items() if _ROOM.intersection(words(header)))
        self._rooms = next(rooms, pl.repeat("", market.n_schools, eager=True)).fill_null("").to_list()

    def when_and_where(self, school: int) -> tuple[str, str]:
        times = (capital(time_in_words(time, self._standing)) for time in self._standing.fitting.times[school])
        return "; ".join(times), self._rooms[school]

    def of(self, student: int) -> list[Entry]:
        seats, times = self._standing.seats, self._standing.fitting.times
        own = slice(self._first[student], self._first[student + 1])
        places = [
            Entry("", school, self._titles[school], self._rooms[school], choice)
            for school, choice in zip(seats.school[own].tolist(), seats.choice[own].tolist(), strict=True)
            if school >= 0
        ]
        if not self.slots:
            places.sort(key=lambda entry: min((time.order for time in times[entry.school]), default=(9, "", 0)))
            return [entry._replace(when=self.when_and_where(entry.school)[0]) for entry in places]
        entries = []
        for day, label in self.slots.items():
            there = [entry for entry in places if any(time.day == day for time in times[entry.school])]
            entries += [entry._replace(when=label) for entry in there] or [Entry(label, -1)]
        return entries


def columns(standing: TimetableStanding) -> dict[str, pl.Series]:
    """For a table with a row for each student."""
    setter, market = Timetabler(standing), standing.market
    timetables = [setter.of(student) for student in range(market.n_students)]
    names = market.school_names(np.arange(market.n_schools)).to_list()
    cells = {
        _clear_of_ours(slot): [" + ".join(entry.title for entry in own if entry.when == slot) for own in timetables]
        for slot in setter.slots.values()
    } or {"Timetable": [", ".join(names[entry.school] for entry in own) for own in timetables]}
    figures = {
        "Places": standing.given,
        "Gaps": standing.gaps,
        "Share": standing.shares.round(4),
        "Envies": standing.envied,
    }
    shown = {header: pl.Series(texts, dtype=pl.String).replace("", None) for header, texts in cells.items()}
    return shown | {header: pl.Series(values) for header, values in figures.items()}


def by_slot(standing: TimetableStanding) -> pl.DataFrame | None:
    """Each slot's seats, and the students with a gap who have nothing then. None unless there are labelled slots."""
    slots, seats, rows = Timetabler(standing).slots, standing.seats, []
    with_a_gap: Longs = np.flatnonzero(standing.gaps)
    for day, label in slots.items():
        runs = np.array([any(time.day == day for time in times) for times in standing.fitting.times])
        own, row = spans(first_seats(standing.matching), with_a_gap)
        has_one = np.bincount(row, np.append(runs, False)[seats.school[own]], len(with_a_gap)) > 0
        figures = (runs, standing.market.capacity[runs], standing.matching.enrolled[runs], standing.empty_seats[runs])
        rows.append((label, *(int(figure.sum()) for figure in figures), int((~has_one).sum())))
    headers = ["When", "Schools", "Seats", "Admitted", "Empty", "With a gap and nothing then"]
    return pl.DataFrame(rows, schema=headers, orient="row") if rows else None


def headline(standing: TimetableStanding) -> str:
    """Places, gaps and empty seats."""
    given, wanted = int(standing.given.sum()), int(standing.fitting.each.sum())
    gaps, empty = int(np.count_nonzero(standing.gaps)), int(standing.empty_seats.sum())
    return (
        f"{count(standing.market.n_students, 'student has', 'students have')} {given:,} of the "
        f"{count(wanted, 'place')} that they may have. {count(gaps, 'student has', 'students have')} a gap, and "
        f"{count(empty, 'seat is', 'seats are')} empty."
    )


def remarks(standing: TimetableStanding) -> list[str]:
    """On shares, envy and the gaps that were filled."""
    shares, filled = standing.shares, int(standing.leftover.sum())
    pairs = int(standing.envied.sum())
    who = f"In {count(pairs, 'pair')}, a student" if pairs else "Nobody"
    if not len(shares):
        return []
    lines = [
        f"A student's share is what the timetable is worth, against the best one on the list. The mean is "
        f"{percent(shares.mean())}, and the worst {percent(shares.min())}. {who} would rather have "
        "another's places, even without the best of them."
    ]
    if filled:
        lines.append(f"{count(filled, 'gap was', 'gaps were')} filled with a free seat off the student's list.")
    elif standing.gaps.any() and standing.empty_seats.any() and not (standing.rules.unplaced):
        lines.append('To fill gaps with free seats off the lists, choose that for those left over (unplaced = "any").')
    return lines


def _clear_of_ours(label: str) -> str:
    return f"'{label}'" if label.lower() in _OURS or label[0] in "_^*" else label
