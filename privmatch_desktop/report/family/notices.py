"""A row for each family, for a mail merge. It says what her letter says, but for the waiting lists."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from privmatch_desktop.market.market import NAME, past_of
from privmatch_desktop.market.seats import best_choice, schools_by_student
from privmatch_desktop.present.office import NO_OFFICE, Office
from privmatch_desktop.report.analyst import marking
from privmatch_desktop.report.family.news import Newsroom
from privmatch_desktop.report.family.readers import Readers
from privmatch_desktop.report.positions import Positions
from privmatch_desktop.result.moves import has_moved
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.messages.message import say

_BATCH = 20_000


def notices(
    result: Result, office: Office = NO_OFFICE, readers: Readers | None = None, changed_only: bool = False
) -> pl.DataFrame:
    """Made from her own record, the seats and the cutoffs alone."""
    market, everyone = result.roster, np.arange(result.market.n_students)
    readers = readers or Readers(result.market, office, isolates=False)
    schema = dict.fromkeys(("result", "reasons", "positions"), pl.String)
    said = pl.DataFrame(list(_rows(result, office, readers)), schema, orient="row")
    frame = pl.DataFrame(
        {
            "student": market.students.column(),
            "name": market.student_names(everyone),
            "school": schools_by_student(result.matching, ", ", by_name=True),
            "choice": pl.Series(best_choice(result.matching)).replace(0, None),
        }
    ).hstack(said if result.privacy else said.drop("positions"))
    if result.card and result.ties != "lottery-per-school":
        frame = frame.with_columns(lottery_number=_lottery_numbers(result))
    if office.language_column:
        frame = frame.with_columns(written_in=readers.codes)
    details = {
        name: column
        for name, column in market.student_details.items()
        if name.lower() not in (NAME, "status", *frame.columns)
    }
    rows = [
        (leaver.student, leaver.name, readers.to_a_leaver(result, say("withdrawn"), leaver.student, leaver.name))
        for leaver in past_of(result.market).withdrawn
        if leaver.school or not changed_only
    ]
    leavers = pl.DataFrame(rows, dict.fromkeys(("student", "name", "result"), pl.String), orient="row")
    frame = pl.DataFrame({**frame.to_dict(), **details})
    everything = pl.concat((frame.filter(has_moved(result)) if changed_only else frame, leavers), how="diagonal")
    return everything.with_columns(status=pl.lit(marking(result)))


def _rows(result: Result, office: Office, readers: Readers) -> Iterator[tuple[str, str, str | None]]:
    newsroom, size = Newsroom(result, office.describe_others), result.market.n_students
    positions = Positions(result) if result.privacy else None
    for start in range(0, size, _BATCH):
        students = np.arange(start, min(start + _BATCH, size))
        for student, news, (voice, values) in zip(
            students, newsroom.of(students), readers.of(result, students), strict=True
        ):
            outcome = voice.sentences([voice.text(said, values) for said in (*news.change, news.outcome)])
            outcome = "\n".join([outcome, *(entry.in_words(voice.verbatim) for entry in news.timetable)])
            lines = [voice.sentences([voice.text(said, values) for said in news.seat])]
            for missed in news.missed:
                lines += missed._replace(waiting=None).in_words(voice, values)
            lines += [voice.text(say("list_cut"), values)] * news.was_cut
            written = positions.lines(int(student), voice.text) if positions else ""
            yield outcome, "\n".join(filter(None, lines)), written or None


def _lottery_numbers(result: Result) -> pl.Series:
    numbers = result.strict.lottery
    if not result.privacy:
        return pl.Series(numbers)
    if result.market.priority == "rank":  # with her position, it would give away the length of a school's order
        return pl.repeat(None, len(numbers), dtype=pl.Float64, eager=True)
    short = numbers.round(6)
    is_close = np.isin(short, result.cutoffs.lottery.round(6)) | (short == 1)
    return pl.Series(np.where(is_close, numbers, short))
