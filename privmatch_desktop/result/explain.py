"""Why each student got her place. The window, the reports and the command line all say this."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.market.arrays import Ints, Longs
from privmatch_desktop.result import frames
from privmatch_desktop.result.run import Run
from privmatch_desktop.words import ordinal


class Reason(IntEnum):
    PLACED = 0
    NOT_NEEDED = 1
    NOT_ACCEPTABLE = 2
    NO_SEATS = 3
    HELD_BACK = 4
    PASSED_OVER = 5
    LOST_LOTTERY = 6
    BELOW_CUTOFF = 7


LABELS = (
    "placed",
    "not needed",
    "not acceptable",
    "no seats",
    "seats held back for privacy",
    "passed over by this mechanism",
    "lost the lottery",
    "below the cutoff",
)


@dataclass(frozen=True)
class Step:
    """One school on a student's list."""

    choice: int
    school: str
    reason: str
    detail: str


@dataclass(frozen=True)
class Explanation:
    headline: str
    steps: tuple[Step, ...]

    def __str__(self) -> str:
        lines = (f"  {s.choice}. {s.school}: {s.reason}. {s.detail}".rstrip() for s in self.steps)
        return "\n".join((self.headline, *lines))


def explain(run: Run, student: str) -> Explanation:
    """For each school on this student's list, the reason that she is or is not there.

    >>> from privmatch_desktop import generate, run
    >>> explain(run(generate("swap", students=4), "school-da"), "S1").steps[0]
    Step(choice=1, school='H', reason='below the cutoff', detail='Rank 3; the cutoff is 2. 1st on the waiting list.')
    """
    return Explainer(run).of(run.market.students.index(student))


class Explainer:
    """With `for_families`, nothing is used but the student's own record, the seats and the cutoffs."""

    def __init__(self, run: Run, for_families: bool = False) -> None:
        self._run, self._for_families = run, for_families
        self._strict, self._market = run._strict, run._strict.roster

    @cached_property
    def waiting_place(self) -> Ints:
        """For each application, its place among those who would rather be at that school, or 0."""
        queues = self._strict.queues
        waits = self._run.audit._wished[queues.application]
        running = np.append(0, np.cumsum(waits, dtype=np.int32))
        place = np.zeros(len(self._market.school), np.int32)
        place[queues.application] = (
            running[1:] - np.repeat(running[queues.starts[:-1]], np.diff(queues.starts))
        ) * waits
        return place

    @cached_property
    def _cutoffs(self) -> pl.DataFrame:
        return self._run.cutoffs()

    def reasons(self, applications: Longs) -> NDArray[np.int8]:
        run, strict, audit = self._run, self._strict, self._run.audit
        school, student = strict.school[applications], self._market.student[applications]
        priority, own = strict.priority[applications], audit._priority[applications]
        level, never = priority >> strict._packed.bits, np.zeros(len(applications), np.bool_)
        if run.privacy:
            cutoff, passed_over = run._cutoffs[school], never
            would_fit = never if self._for_families else self.waiting_place[applications] <= audit._free[school]
            held_back = (cutoff == 1) | would_fit
            tied = (level == np.floor(cutoff * strict._packed.levels[school])) & (self._market.priority != "rank")
        else:
            held_back, passed_over = never, (audit._free[school] > 0) | (own > audit._weakest[1][school])
            last = np.where(run._last_admitted[school] >= 0, strict.priority[run._last_admitted[school]], -1)
            tied = level == last >> strict._packed.bits
        tests = [
            run.matching.application[student] == applications,
            applications >= audit._wishes_end[student],
            priority < 0,
            strict.capacity[school] == 0,
            held_back,
            passed_over,
            tied,
        ]
        return np.select(tests, list(range(len(tests))), Reason.BELOW_CUTOFF).astype(np.int8)

    def rows(self, applications: Longs) -> pl.DataFrame:
        """student (an index), choice, school, reason and detail, for each of these applications."""
        run, market, school = self._run, self._market, self._market.school[applications]
        cutoffs = self._cutoffs[school]
        facts = pl.DataFrame(
            {
                "student": market.student[applications],
                "choice": market.choice[applications],
                "school": market.school_names(school),
                "code": self.reasons(applications),
                "score": frames.scores(market, applications),
                "lottery": self._strict._lottery_numbers(applications),
                "position": self._strict._positions(applications),
                "cutoff": cutoffs["cutoff"],
                "cutoff_score": cutoffs[:, 2],
                "cutoff_lottery": cutoffs["lottery_number"],
                "waiting": np.zeros_like(school) if self._for_families else self.waiting_place[applications],
                "has_room": run.audit._free[school] > 0,
                "got": run.matching.choice[market.student[applications]],
            }
        )
        reason = pl.lit(pl.Series(LABELS)).gather("code")
        if run.ties == "by-id" or not (run._card or run._by_hand):
            reason = reason.replace(LABELS[Reason.LOST_LOTTERY], "lost a tie")
        return facts.select("student", "choice", "school", reason=reason, detail=self._detail())

    def _detail(self) -> pl.Expr:
        run, kind, code = self._run, self._market.priority, pl.col("code")
        score, bar = (_plain(pl.col(name), 10) for name in ("score", "cutoff_score"))
        lottery, drawn = (_plain(pl.col(name), 6) for name in ("lottery", "cutoff_lottery"))
        against = pl.format(f"{kind.capitalize()} {{}}; the cutoff is {{}}.", score, bar)
        if run.privacy and kind == "rank":
            against = pl.format(
                "Position {}; the cutoff is {}.", _plain(pl.col("position"), 6), _plain(pl.col("cutoff"), 6)
            )
        level = (
            pl.lit("") if kind == "lottery" else pl.format(f"{kind.capitalize()} {{}}, the same as the cutoff. ", score)
        )
        if not (run._card or run._by_hand):
            tie = level + "The seats went to students of equal priority."
        elif run.ties == "by-id" and self._market.lottery is None and not run.privacy:
            tie = level + "Ties go to the lower id."
        else:
            tie = level + pl.format("Lottery number {}; the cutoff is {}, and higher wins.", lottery, drawn)
        if run.privacy and kind == "lottery":
            against = tie
        closed = "The school stayed closed: it could not be shown safely to have room."
        text = (
            pl.when(code == Reason.NOT_NEEDED)
            .then(pl.when(pl.col("choice") == pl.col("got")).then(pl.lit("Ranked equal to the place given.")))
            .when(code == Reason.NOT_ACCEPTABLE)
            .then(pl.lit("The school did not rank this student."))
            .when(code == Reason.NO_SEATS)
            .then(pl.lit("The school offers no seats."))
            .when((code == Reason.HELD_BACK) & (pl.col("cutoff") == 1))
            .then(pl.lit(closed))
            .when(code == Reason.HELD_BACK)
            .then(against + " Its empty seats would reach this student.")
            .when((code == Reason.PASSED_OVER) & pl.col("has_room"))
            .then(pl.lit("The school has an empty seat."))
            .when(code == Reason.PASSED_OVER)
            .then(pl.lit("A seat went to a student of lower priority."))
            .when(code == Reason.LOST_LOTTERY)
            .then(tie)
            .when(code == Reason.BELOW_CUTOFF)
            .then(against)
        )
        waits = (pl.col("waiting") > 0) & (code != Reason.NO_SEATS)
        queue = pl.when(waits).then(ordinals(pl.col("waiting")) + " on the waiting list.")
        return pl.concat_str(text, queue, separator=" ", ignore_nulls=True)

    def of(self, student: int) -> Explanation:
        market, matching, privacy = self._market, self._run.matching, self._run.privacy
        name, school = market.student_names([student])[0], market.school_names([matching.school[student]])[0]
        own = np.arange(market.starts[student], market.starts[student + 1])
        if choice := int(matching.choice[student]):
            headline = f"{name} got {school}, the {ordinal(choice)} choice."
        elif school:
            headline = f"{name} is at {school}, which is not on the list."
        else:
            headline = f"{name} has no place." if len(own) else f"{name} lists no school, so has no place."
        if privacy and len(own) < np.diff(self._run.market.starts[student : student + 2])[0]:
            headline += f" The list was cut to {privacy.cut_to} choices."
        return Explanation(headline, tuple(Step(*row[1:]) for row in self.rows(own).iter_rows()))


def ordinals(number: pl.Expr) -> pl.Expr:
    suffixes = pl.Series([ordinal(i)[-2:] for i in range(100)])
    return number.cast(pl.String) + pl.lit(suffixes).gather(number % 100)


def _plain(number: pl.Expr, decimals: int) -> pl.Expr:
    return number.round(decimals).cast(pl.String).str.strip_suffix(".0")
