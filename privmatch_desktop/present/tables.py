"""A run's tables as people read them, for the window and the reports.

Columns whose names start with an underscore hold indices, and are not shown.
"""

from collections.abc import Mapping

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Longs
from privmatch_desktop.market.ids import natural_order, pick
from privmatch_desktop.market.market import NAME, Market, scores_at
from privmatch_desktop.present import timetables
from privmatch_desktop.present.columns import CUTOFF, LOTTERY_NUMBER
from privmatch_desktop.present.steps import step_columns
from privmatch_desktop.result import frames
from privmatch_desktop.result.facts import has_a_waiting_list
from privmatch_desktop.result.result import Result

STUDENT, SCHOOL = "_student", "_school"
HELD_BACK_SLACK = 2
"""Noise can add as much again to the seats announced, so up to this multiple counts as announced."""


def shown(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.drop(STUDENT, SCHOOL, strict=False)


def arranged(frame: pl.DataFrame, text: str, by: str | None, descending: bool) -> pl.DataFrame:
    """The rows that hold the lower-case `text` in some column of text, sorted."""
    if text:
        found = [
            column.str.to_lowercase().str.contains(text, literal=True) for column in frame if column.dtype == pl.String
        ]
        frame = frame.filter(pl.any_horizontal(found))
    if by is None:
        return frame
    column = frame.get_column(by)
    if column.dtype != pl.String:
        return frame[column.arg_sort(descending=descending, nulls_last=True)]
    order = natural_order(column.str.to_lowercase().fill_null("\U0010ffff"))
    if descending:
        order = order[::-1]
    return frame[order]


def named(students: pl.DataFrame, schools: pl.DataFrame, text: str) -> tuple[int | None, int | None]:
    """The student or else the school with this lower-case id or name, or failing that with it inside."""
    for exact in (True, False):
        student = _first_named(students, "Student", text, exact)
        if student is not None:
            return student, None
        school = _first_named(schools, "School", text, exact)
        if school is not None:
            return None, school
    return None, None


def _first_named(frame: pl.DataFrame, id_header: str, text: str, exact: bool) -> int | None:
    columns = [frame[header].str.to_lowercase() for header in (id_header, "Name") if header in frame.schema]
    if exact:
        hits = [column == text for column in columns]
    else:
        hits = [column.str.contains(text, literal=True) for column in columns]
    rows = pl.select(pl.any_horizontal(hits)).to_series().arg_true()
    if rows.is_empty():
        return None
    return int(rows[0])


def who(market: Market, students: Longs) -> dict[str, pl.Series]:
    columns = {STUDENT: pl.Series(students), "Student": market.students.column(students)}
    if NAME in market.student_details:
        columns["Name"] = pick(market.student_details[NAME], students)
    return columns


def _score(market: Market, applications: Longs) -> dict[str, pl.Series]:
    if market.priority == "lottery":
        return {}
    return {market.priority.capitalize(): scores_at(market, applications)}


def _seat(result: Result) -> dict[str, pl.Series]:
    if not (result.standing.has_reserves or result.standing.seating.extra.any()):
        return {}
    return {"Pool": frames.pool_names(result)}


def _merit(result: Result, applications: Longs) -> dict[str, pl.Series]:
    if not result.standing.has_own_order:
        return _score(result.roster, applications)
    return step_columns(result.standing, applications)


def extras(details: Mapping[str, pl.Series], taken: Mapping[str, object]) -> dict[str, pl.Series]:
    names = {name.lower() for name in (*taken, NAME)}
    return {name.lstrip("_^") or "?": column for name, column in details.items() if name.lower() not in names}


def _as_listed(result: Result) -> Market:
    """With the lists that students wrote, and not those that guarantees and pins leave."""
    if (result.standing.guarantees.school >= 0).any() or result.standing.rules.siblings or result.timetables:
        return result.market
    return result.roster


def students(result: Result) -> pl.DataFrame:
    """A row for each."""
    market = _as_listed(result)
    columns = who(market, np.arange(market.n_students))
    columns |= timetables.columns(result.timetables) if result.timetables else _her_place(result)
    if result.card and result.ties == "lottery":
        columns[LOTTERY_NUMBER.header] = pl.Series(result.strict.lottery)
    return pl.DataFrame(columns | extras(market.student_details, columns))


def _her_place(result: Result) -> dict[str, pl.Series]:
    market, matching = _as_listed(result), result.matching
    listed = np.diff(market.starts)
    first = np.full(market.n_students, -1)
    first[listed > 0] = market.school[market.starts[:-1][listed > 0]]
    return {
        "School": market.school_names(matching.school),
        "Choice": pl.Series(matching.choice).replace(0, None),
        **_seat(result),
        **_merit(result, matching.application.astype(np.int64)),
        "First choice": market.school_names(first),
        "Schools listed": pl.Series(listed),
    }


def schools(result: Result) -> pl.DataFrame:
    market = _as_listed(result)
    m = market.n_schools
    columns = {SCHOOL: pl.Series(np.arange(m)), "School": market.schools.column()}
    if NAME in market.school_details:
        columns["Name"] = market.school_details[NAME]
    columns |= {
        "Seats": pl.Series(market.capacity),
        "Admitted": pl.Series(result.matching.enrolled),
        "Empty": pl.Series(market.capacity - result.matching.enrolled),
        "Applicants": pl.Series(np.bincount(market.school, minlength=m)),
        "Waiting": pl.Series(result.standing.wishes),
    }
    if result.has_cutoffs:
        columns[CUTOFF.header] = frames.cutoffs_by_school(result)
    standing = result.standing
    if standing.seating.extra.any():
        columns["Empty"] = pl.Series(standing.empty_seats)
        columns["Extra seats"] = pl.Series(np.bincount(standing.seats.school[standing.seating.extra], minlength=m))
    if result.privacy and result.privacy.overbook:
        columns["Empty"] = pl.Series(standing.empty_seats)
        columns["Over by"] = pl.Series(frames.over_capacity(result))
    if standing.limits.minimum.any():
        columns["Minimum"] = pl.Series(standing.stated_minimum)
    return pl.DataFrame(columns | extras(market.school_details, columns))


def school_lists(result: Result, school: int | None = None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Who is admitted and who is waiting, best first, at one school or at each in turn. Each pool has its own list."""
    market, seats, standing = result.roster, result.standing.seats, result.standing
    tries, division = standing.queued(school), standing.division
    unqueued = np.flatnonzero((seats.school >= 0) & ((standing.seating.priority < 0) | standing.seating.extra))
    if school is not None:
        unqueued = unqueued[seats.school[unqueued] == school]
    queue, pool = standing.applications_of(tries), standing.pools_of(tries)

    def frame(applications: Longs, student: Longs, at: Longs, pools: pl.Series) -> pl.DataFrame:
        columns = {SCHOOL: pl.Series(at), "School": market.school_names(at)}
        if division.reserves:
            columns["Pool"] = pools
        columns |= who(market, student) | _merit(result, applications)
        if result.card and result.ties != "by-id" and standing.rules.last_seat not in ("all", "none"):
            numbers = pl.Series(standing.priorities.lottery_numbers(applications))
            columns[LOTTERY_NUMBER.header] = numbers.set(pl.Series(applications < 0), None)
        return pl.DataFrame(columns | {"Choice": pick(pl.Series(standing.choices), applications).replace(0, None)})

    queued = market.student[queue]
    seat = standing.seat_won(queue)
    seated = np.append(seat[(seat >= 0) & (standing.seating.pool[seat] == pool)], unqueued)
    if market.rules:
        seated = seated[np.argsort(seats.school[seated], kind="stable")]
    student, at, applications = (values[seated].astype(np.int64) for values in seats[:3])
    admitted = frame(applications, student, at, frames.pool_names(result).gather(seated))
    waits = (standing.waiting_place[tries] > 0) & has_a_waiting_list(standing)[pool]
    names = pl.Series(division.names, dtype=pl.String).gather(pool[waits])
    student = queued[waits].astype(np.int64)
    waiting = frame(queue[waits], student, market.school[queue[waits]].astype(np.int64), names)
    waiting = waiting.with_columns(**_to_leave(result, queue[waits]))
    if not result.numbers_its_waiting_lists:  # nor may the order of the rows suggest one
        return admitted, waiting.sort(SCHOOL, STUDENT)
    places = pl.Series("Place", standing.waiting_place[tries[waits]])
    waiting = waiting.insert_column(waiting.get_column_index(STUDENT), places)
    return admitted, waiting[np.lexsort((places.to_numpy(), pool[waits]))]


def _to_leave(result: Result, applications: Longs) -> dict[str, pl.Series]:
    school = np.append(result.standing.seats.school, -1)[result.standing.seat_to_leave(applications)]
    return {"Would give up" if result.timetables else "Now at": result.market.school_names(school)}


def pairs(result: Result, rows: pl.DataFrame) -> pl.DataFrame:
    """`rows` are some of `frames.pair_rows`."""
    market = result.roster
    student = rows["student"].to_numpy()
    columns = {
        STUDENT: rows["student"],
        SCHOOL: rows["school"],
        "Student": market.student_names(student),
        "Prefers": market.school_names(rows["school"]),
        **_to_leave(result, rows["application"].to_numpy()),
        "Kind": rows["kind"],
        "Would displace": market.student_names(rows["displaces"]),
    }
    if result.standing.has_own_order:
        columns |= step_columns(result.standing, rows["application"].to_numpy())
        if result.audit.filled_seat_pairs:
            theirs = rows["displaced_application"].to_numpy()
            columns |= step_columns(result.standing, theirs.astype(np.int64), of_a_rival=True)
    elif market.priority != "lottery":
        columns |= {f"Own {market.priority}": rows["score"], f"Their {market.priority}": rows["displaced_score"]}
    frame = pl.DataFrame(columns)
    if result.audit.filled_seat_pairs:
        return frame
    return frame.drop("Would displace", f"Their {market.priority}", strict=False)


def pairs_by_school(result: Result) -> pl.DataFrame:
    market = result.market
    filled, empty = result.standing.pairs_by_school
    at = np.flatnonzero(filled + empty)
    free = result.standing.empty_seats[at]
    columns = {
        SCHOOL: pl.Series(at),
        "School": market.school_names(at),
        "Filled-seat pairs": pl.Series(filled[at]),
        "Empty-seat pairs": pl.Series(empty[at]),
        "Empty seats": pl.Series(free),
    }
    private = result.outcome.private
    if private:
        announced = np.minimum(private.held_back, market.capacity[at])
        within = ~_beyond_the_announced(result, private.held_back)[at]
        columns["Announced"] = pl.Series(np.rint(announced).astype(np.int64))
        columns["As announced"] = pl.Series(np.where(within, "yes", "NO"), dtype=pl.String)
    return pl.DataFrame(columns)


def _beyond_the_announced(result: Result, held_back: float) -> Flags:
    filled, empty = result.standing.pairs_by_school
    beyond: Flags = (filled + empty > 0) & (result.standing.empty_seats > HELD_BACK_SLACK * held_back)
    return beyond


def what_blocks(result: Result) -> str:
    """The definition of a blocking pair."""
    wish = "prefers it to the place given"
    if result.timetables:
        wish = "could add it to the timetable, or trade a worse place for it"
    return (
        f"A student and a school are a blocking pair if the student {wish}, and it has an empty seat or holds someone "
        "of lower priority."
    )


def held_back_verdict(result: Result) -> str:
    """Whether a private run's empty seats are within what was announced before it."""
    private = result.outcome.private
    if not private or not result.audit.empty_seat_pairs:
        return ""
    beyond = int(_beyond_the_announced(result, private.held_back).sum())
    announced = f"About {private.held_back:,.0f} empty seats a school were announced, which noise can double."
    if beyond:
        return f"{announced} {beyond:,} of these schools left more than that empty."
    return f"{announced} Every school is within that."
