"""Why each student got her place. The window, the reports and the command line all say this."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.market.market import Market, past_of
from privmatch_desktop.policy.model import REPLY, SETTLE, STAY
from privmatch_desktop.result.comparison import Compared, comparison
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.result.sentences import Sentences
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.text.words import capital, count, listing, ordinal, percent

_LABELS = {
    Reason.PLACED: "placed",
    Reason.NOT_NEEDED: "not needed",
    Reason.NOT_ACCEPTABLE: "not acceptable",
    Reason.NO_SEATS: "no seats",
    Reason.HELD_BACK: "seats held back for privacy",
    Reason.PASSED_OVER: "passed over by this mechanism",
    Reason.LOST_LOTTERY: "lost the lottery",
    Reason.BELOW_CUTOFF: "below the cutoff",
    Reason.CLOSED: "did not open",
    Reason.CAP_FULL: "shared limit reached",
    Reason.LOST_TIE: "lost a tie",
    Reason.FULL: "full",
    Reason.GROUP_FULL: "limit on a group reached",
    Reason.SAME_COURSE: "has it already",
    Reason.CLASH: "clashes",
    Reason.CATEGORY_FULL: "has enough of its kind",
    Reason.BUSY: "busy then",
}


@dataclass(frozen=True)
class Step:
    """One school on a student's list. Its `choice` is 0 if a guarantee or a pin put it there."""

    choice: int
    school: str
    reason: str
    detail: str
    comparison: tuple[Compared, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Explanation:
    headline: str
    steps: tuple[Step, ...]

    def __str__(self) -> str:
        lines = [self.headline]
        for step in self.steps:
            lines.append(f"  {step.choice or '+'}. {step.school}: {step.reason}. {step.detail}".rstrip())
            lines += _as_text(step.comparison)
        return "\n".join(lines)


class Account(NamedTuple):
    """A step, and the fact behind its reason."""

    step: Step
    reason: Reason


def explain(run: Run, student: str) -> Explanation:
    """For each school on this student's list, the reason that she is or is not there.

    >>> from privmatch_desktop import generate, run
    >>> explain(run(generate("swap", students=4), "school-da"), "S1").steps[0]
    Step(choice=1, school='H', reason='below the cutoff', detail='Rank 3; the cutoff is 2. 1st on the waiting list.')
    """
    for leaver in past_of(run.market).withdrawn:
        if leaver.student == student:
            return Explanation(f"{leaver.name} has withdrawn.", ())
    result, at = result_of(run), run.market.students.index(student)
    return Explanation(headline(result, at), tuple(account.step for account in accounts(result, at)))


def labels(result: Result) -> pl.Series:
    """What each `Reason` is called."""
    own = _LABELS | ({Reason.PASSED_OVER: "passed over"} if result.card is None else {})
    return pl.Series([own[reason] for reason in Reason])


def accounts(result: Result, student: int) -> list[Account]:
    """One for each school on her list."""
    market, called = result.roster, labels(result)
    own = np.arange(market.starts[student], market.starts[student + 1])
    said = Sentences(result, own)
    found = []
    rows = (own.tolist(), market.school_names(market.school[own]), said.reasons.tolist(), said.joined())
    for application, school, reason, detail in zip(*rows, strict=True):
        choice, compared = int(result.standing.choices[application]), comparison(result, application, reason)
        found.append(Account(Step(choice, school, called[reason], detail, compared), Reason(reason)))
    return found


def by_pool(compared: tuple[Compared, ...]) -> Iterator[list[Compared]]:
    """The rows of each pool's comparison, under a row of headings."""
    for pool, group in groupby(compared, lambda row: row.pool):
        rows = list(group)
        yield [
            Compared(pool, pool and f"{capital(pool)} seats", rows[0].last and "Last admitted", "This student"),
            *rows,
        ]


def _as_text(compared: tuple[Compared, ...]) -> Iterator[str]:
    for table in by_pool(compared):
        rows = [(row.step, row.last, row.own, "<- decided here" * row.decided) for row in table]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
            yield f"       {'   '.join(cells)}".rstrip()


def headline(result: Result, student: int) -> str:
    """Her place, in a sentence or two."""
    if result.timetables:
        return _of_her_timetable(result.timetables, student)
    standing = result.standing
    market, matching, privacy = result.roster, result.matching, result.privacy
    name = market.student_names([student])[0]
    school = market.school_names([matching.school[student]])[0]
    choice = int(matching.choice[student])
    listed = _list_length(market, student)
    if standing.guarantees.pinned[student] and matching.application[student] >= 0:
        text = f"{name} is pinned to {school}."
    elif choice:
        text = f"{name} got {school}, the {ordinal(choice)} choice."
    elif matching.application[student] >= 0:
        text = f"{name} got no school on the list, and keeps the place at {school}."
    elif standing.leftover[student]:
        text = f"{name} got no school on the list, and was given a free seat at {school}."
    elif school and standing.limits.guaranteed[student] >= 0:
        kept = market.school_names([standing.limits.guaranteed[student]])[0]
        text = f"{name} is at {school}, although guaranteed {kept}."
    elif school:
        text = f"{name} is at {school}, which is not on the list."
    elif standing.guarantees.refused[student]:
        text = f"{name} refused the offer, and has no place."
    elif listed:
        text = f"{name} has no place."
    else:
        text = f"{name} lists no school, so has no place."
    if standing.rules.round and market.student_details[REPLY][student] in (SETTLE, STAY):
        text += " The family has left the waiting lists."
    if privacy and listed < _list_length(result.market, student):
        text += f" The list was cut to {count(listed, 'choice')}."
    return text


def _of_her_timetable(standing: TimetableStanding, student: int) -> str:
    market, seats = standing.market, standing.seats
    name, each = market.student_names([student])[0], int(standing.fitting.each[student])
    own = np.flatnonzero((seats.student == student) & (seats.school >= 0))
    if not len(own):
        cause = (
            "asks for no place" if not each else "has no place" if _list_length(market, student) else "lists no school"
        )
        return f"{name} {cause}."
    text = f"{name} has {len(own)} of {count(each, 'place')}."
    if (
        standing.terms.places.best[student]
        and not standing.fitting.misfits(seats.student[own], seats.school[own]).any()
    ):
        text = f"{text[:-1]}, worth {percent(standing.shares[student])} of the best timetable on the list."
    if standing.leftover[own].any():
        fillers = listing(market.school_names(seats.school[own[standing.leftover[own]]]).to_list())
        text += f" A free seat at {fillers} fills a gap."
    return text


def _list_length(market: Market, student: int) -> int:
    return int(market.starts[student + 1] - market.starts[student])
