"""When schools run and students are busy: labels such as "Period 2", or times such as "Mon 10:00-11:15"."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import polars as pl

from privmatch_desktop.rules.columns import Column, Columns
from privmatch_desktop.text.spelling import NOTHING, loosely

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)|h)? ?([ap]m)?"
_TIMES = re.compile(rf"(?:(.*?):? )?{_CLOCK} ?(?:[-\u2013\u2014]|to) ?{_CLOCK}")
_HAS_A_CLOCK = re.compile(r"\d[:h]\d\d|\d ?[ap]m\b|\d\.\d\d ?[-\u2013]")
_A_CLOCK_ALONE = r"(?i)^\d{1,2}:\d\d(:00)? ?([ap]m)?$"
_SEVERAL_DAYS = re.compile(r"[&+]|\band\b|[a-z] ?[-/] ?[a-z]|^(mo?|tu?|we?|th|r|fr?|sa|su){2,}$")
_NUMBERED = re.compile(r"(\D*?)s? ?(\d+)(?: ?(?:[-\u2013&+]|and) ?(\d+))?")
_ADVICE = "Write a label such as Period 2, or a day and times such as Mon 10:00-11:15, with ; between several."


class Time(NamedTuple):
    """One entry of a cell. A label takes up the whole of a day of its own."""

    day: tuple[bool, str]
    """Whether it is a label, and that label or the day."""
    start: int
    end: int
    text: str

    @property
    def is_label(self) -> bool:
        return self.day[0]

    @property
    def order(self) -> tuple[int, str, int]:
        """Of the week."""
        return _WEEK.index(self.day[1]) if self.day[1] in _WEEK else len(_WEEK), self.day[1], self.start

    def clashes_with(self, other: "Time") -> bool:
        return self.day == other.day and self.start < other.end and other.start < self.end


def times_in(column: Column, columns: Columns, days: Collection[str] = ()) -> dict[str, list[Time]]:
    """The entries of each of its different cells. One of the `days`, alone, is all of it. Refuses what is unclear."""
    found = {}
    for cell in column.text.drop_nulls().unique(maintain_order=True):
        entries = (" ".join(entry.split()) for entry in re.split("[;\n]", cell))
        try:
            found[cell] = [_read(entry, days) for entry in entries if entry.lower() not in ("", "tba", "tbd", *NOTHING)]
        except ValueError as problem:
            columns.refuse(column, column.text.eq_missing(cell).to_numpy(), str(problem), _ADVICE)
    for odd, cause in _not_of_one_kind([time for times in found.values() for time in times]):
        cells = [cell for cell, times in found.items() if odd in times]
        columns.refuse(column, column.text.is_in(cells).fill_null(False).to_numpy(), cause, _ADVICE)
    return found


def clock_columns(columns: Mapping[str, pl.Series]) -> list[str]:
    """Those that have nothing but times of day, as a start and an end do."""
    filled = {header: cells.drop_nulls().str.strip_chars() for header, cells in columns.items()}
    return [header for header, cells in filled.items() if len(cells) and cells.str.contains(_A_CLOCK_ALONE).all()]


def clashing_sets(times_of: Sequence[Sequence[Time]]) -> Iterator[tuple[Time, frozenset[int]]]:
    """The schools that run at once, at the start of each entry. Any two that clash are together in one of these."""
    by_day = defaultdict(list)
    for school, times in enumerate(times_of):
        for time in times:
            by_day[time.day].append((time, school))
    for entries in by_day.values():
        for start, time in {time.start: time for time, _ in entries}.items():
            yield time, frozenset(school for other, school in entries if other.start <= start < other.end)


def _read(text: str, days: Collection[str]) -> Time:
    entry = loosely(text)
    if (_weekday(entry) or entry) in days:
        return Time((False, _weekday(entry) or entry), 0, 24 * 60, text)
    if "," in entry:
        raise ValueError("a comma may mean one session in each, or one that takes up all")
    found = _TIMES.fullmatch(entry)
    day = (found[1] or "") if found else ""
    weekday = _weekday(day)
    if not (_HAS_A_CLOCK.search(entry) or weekday):
        return Time((True, entry), 0, 1, text)
    if not found or (not weekday and (_SEVERAL_DAYS.search(day) or _HAS_A_CLOCK.search(day))):
        raise ValueError("this is not one day with a start and an end")
    start, end = _minutes(*found.group(2, 3, 4)), _minutes(*found.group(5, 6, 7))
    if found[7] == "pm" and not found[4] and start + 12 * 60 < end:
        start += 12 * 60
    if 0 < start < 7 * 60 and not (found[4] or found[7] or found[2].startswith("0")):
        raise ValueError("this may be in the night or the afternoon, so it needs am, pm or the 24-hour clock")
    if not start < end <= 24 * 60:
        raise ValueError("this does not end after it starts, on the same day")
    return Time((False, weekday or day), start, end, text)


def _weekday(day: str) -> str:
    word = day.rstrip(".")
    return next((name for name in _WEEK if len(word) > 1 and f"{name}s".startswith(word)), "")


def _shape(day: str) -> str:
    """The same for 1 March and 12 April, and another for 2027-03-01."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+(-[^\W\d]+)?", "a", day))


def _minutes(hour: str, minute: str | None, half: str | None) -> int:
    if int(minute or 0) > 59 or int(hour) > (12 if half else 24):
        raise ValueError("this is no time of day")
    return (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute or 0)


def _not_of_one_kind(times: Sequence[Time]) -> Iterator[tuple[Time, str]]:
    """Entries that may well overlap others, although as they are written they do not."""
    days = {time.day[1]: time for time in times if not time.is_label}
    if "" in days and len(days) > 1:
        yield days[""], "this has no day, though others do"
    strangers = [time for day, time in days.items() if day not in _WEEK]
    if strangers and any(len(time.text.split()[0]) > 2 for day, time in days.items() if day in _WEEK):
        yield strangers[0], "this day is not written as the others are"
    for earlier, later in combinations(strangers, 2):
        short, long = sorted((earlier.day[1], later.day[1]), key=len)
        if _shape(short) != _shape(long) or (short.isalpha() and long.startswith(short)):
            yield later, "this day is not written as the others are"
    labels = {time.day[1]: time for time in times if time.is_label}
    for label, time in labels.items():
        if label in days or _weekday(label) in days.keys() - {""}:
            yield time, "this day has no times, though others on it do"
    spans = [(found, time) for label, time in labels.items() if (found := _NUMBERED.fullmatch(label))]
    for (one, first), (other, second) in combinations(spans, 2) if any(found[3] for found, _ in spans) else ():
        overlaps = int(one[2]) <= int(other[3] or other[2]) and int(other[2]) <= int(one[3] or one[2])
        if one[1] == other[1] and overlaps and (one[3] or other[3]):
            yield first if one[3] else second, "this label spans others, so each of them must be named"
