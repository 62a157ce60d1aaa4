"""A list for each school and each supervisor."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from privmatch_desktop.market.market import Market
from privmatch_desktop.present import rule_tables, tables
from privmatch_desktop.present.timetables import Timetabler
from privmatch_desktop.report.analyst import marking, round_of, today
from privmatch_desktop.report.document import Block, Document, Facts, Section, Table, Text
from privmatch_desktop.report.family.slips import class_columns, in_order
from privmatch_desktop.result import frames
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import count

_WAITING_LIST = (
    "The waiting list is for information. Offering empty seats from it voids the promise that lying does not pay."
)


def school_lists(result: Result, columns: Sequence[str] = ()) -> Iterator[tuple[str, Document]]:
    """Each school's file name and list. A school learns neither where it stood on a list nor who went where."""
    market = result.market
    cutoffs = frames.cutoffs_by_school(result)
    lists = [_BySchool(_with_columns(frame, market, columns)) for frame in tables.school_lists(result)]
    criteria = rule_tables.criteria(result)
    by_criterion = None if criteria is None else _BySchool(criteria)
    for school, name in enumerate(market.school_names(np.arange(market.n_schools))):
        admitted, waiting = (own[school] for own in lists)
        facts = Facts(
            [
                ("Seats", int(market.capacity[school])),
                ("Admitted", admitted.height),
                ("Waiting", waiting.height),
                *[("Cutoff", cutoffs[school])] * result.has_cutoffs,
            ]
        )
        blocks: list[Block] = [facts]
        if result.privacy:
            blocks.append(Text(_WAITING_LIST, "alarm"))
        if by_criterion is not None:
            blocks.append(Table(by_criterion[school]))
        blocks += [Table(admitted, "Admitted"), Table(waiting, "Waiting list")]
        document = Document(
            name, result.title, marking(result), today(), [Section("Admissions", blocks)], round=round_of(result)
        )
        yield file_name(school, name, market.n_schools) + ".xlsx", document


def registers(result: Result, by: Sequence[str], columns: Sequence[str]) -> Document:
    """A page for each school that runs, with a column to tick. Its students are sorted by `by`, or else by class."""
    assert result.timetables is not None
    market, seats, sorted_by = result.market, result.standing.seats, list(by) or class_columns(result.market)
    rows = np.flatnonzero(seats.school >= 0)
    rows = rows[np.argsort(np.argsort(in_order(market, sorted_by))[seats.student[rows]], kind="stable")]
    everyone = pl.DataFrame(
        {tables.SCHOOL: seats.school[rows], **tables.who(market, seats.student[rows].astype(np.int64))}
    )
    everyone = _with_columns(everyone, market, list(dict.fromkeys((*sorted_by, *columns))))
    students, setter = _BySchool(everyone.with_columns(Present=pl.lit("\u25a1"))), Timetabler(result.timetables)
    sections: list[Section] = []
    for school in np.flatnonzero(result.matching.enrolled).tolist():
        taken = f"{result.matching.enrolled[school]:,} of {count(int(market.capacity[school]), 'seat')} taken"
        about = " \u00b7 ".join(filter(None, (*setter.when_and_where(school), taken)))
        blocks: list[Block] = [Text(about), Table(students[school], whole=True)]
        sections.append(Section(market.school_names([school])[0], blocks, new_page=bool(sections)))
    return Document("Registers", result.title, marking(result), today(), sections)


class _BySchool:
    """A table of all the schools, cut up once."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = tables.shown(frame).drop("School", "Choice", "Now at", "Would give up", strict=False)
        self._order = np.argsort(frame[tables.SCHOOL].to_numpy(), kind="stable")
        self._schools = frame[tables.SCHOOL].to_numpy()[self._order]

    def __getitem__(self, school: int) -> pl.DataFrame:
        first, end = np.searchsorted(self._schools, (school, school + 1))
        return self._frame[self._order[first:end]]


def _with_columns(frame: pl.DataFrame, market: Market, columns: Sequence[str]) -> pl.DataFrame:
    """The office's columns come last, unless a step of the order already shows them."""
    ours = {header.lower() for header in frame.columns}
    for name in columns:
        header = f"'{name}'" if name.lower() in ("school", "choice", "now at", "place") or name[0] in "_^*" else name
        if header.lower() not in ours:
            frame = frame.with_columns(market.student_details[name].gather(frame[tables.STUDENT]).alias(header))
    return frame


def cap_lists(result: Result, columns: Sequence[str] = ()) -> Iterator[tuple[str, Document]]:
    """Each supervisor's file name and list."""
    caps = result.strict.limits.caps
    for index, cap in enumerate(caps):
        students = tables.shown(_with_columns(rule_tables.under_cap(result, cap), result.market, columns))
        blocks: list[Block] = [
            Facts([("Limit", cap.seats), ("Students", students.height)]),
            Table(students, "Students"),
        ]
        document = Document(
            cap.name, result.title, marking(result), today(), [Section("Students", blocks)], round=round_of(result)
        )
        yield file_name(index, str(cap), len(caps)) + ".xlsx", document


def file_name(index: int, name: str, total: int) -> str:
    # The number keeps names apart, and clear of those that Windows reserves.
    number = str(index + 1).zfill(len(str(total)))
    # Many scripts write their vowels as marks, which are no letters to a regular expression.
    kept = "".join(one if one == "-" or unicodedata.category(one)[0] in "LMN" else "_" for one in name)
    safe = re.sub("_+", "_", kept).strip("_")[:50]
    return f"{number}-{safe}"
