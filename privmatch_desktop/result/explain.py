"""Why each student got her place. The window, the reports and the command line all say this."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.market import Market, past_of, scores_at
from privmatch_desktop.policy.model import REPLY, SETTLE
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.rule_reasons import RuleReasons
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.figures import ordinals, plain
from privmatch_desktop.text.words import ordinal

LABELS = (
    "placed",
    "not needed",
    "not acceptable",
    "no seats",
    "seats held back for privacy",
    "passed over by this mechanism",
    "lost the lottery",
    "below the cutoff",
    "did not open",
    "shared limit reached",
)


@dataclass(frozen=True)
class Step:
    """One school on a student's list. Its `choice` is 0 if a guarantee or a pin put it there."""

    choice: int
    school: str
    reason: str
    detail: str


@dataclass(frozen=True)
class Explanation:
    headline: str
    steps: tuple[Step, ...]

    def __str__(self) -> str:
        lines = (f"  {s.choice or '+'}. {s.school}: {s.reason}. {s.detail}".rstrip() for s in self.steps)
        return "\n".join((self.headline, *lines))


def explain(run: Run, student: str) -> Explanation:
    """For each school on this student's list, the reason that she is or is not there.

    >>> from privmatch_desktop import generate, run
    >>> explain(run(generate("swap", students=4), "school-da"), "S1").steps[0]
    Step(choice=1, school='H', reason='below the cutoff', detail='Rank 3; the cutoff is 2. 1st on the waiting list.')
    """
    for leaver in past_of(run.market).withdrawn:
        if leaver.student == student:
            return Explanation(f"{leaver.name} has withdrawn.", ())
    return Explainer(result_of(run)).of(run.market.students.index(student))


class Explainer:
    """Puts each application's standing in words.

    With `for_families`, nothing is used but the student's own record, the seats and the cutoffs.
    """

    def __init__(self, result: Result, for_families: bool = False) -> None:
        self._result = result
        self._for_families = for_families
        self._standing = result.standing
        self._market = result.roster

    def of(self, student: int) -> Explanation:
        own = np.arange(self._market.starts[student], self._market.starts[student + 1])
        rows = self.rows(own).drop("student")
        return Explanation(self._headline(student), tuple(Step(*row) for row in rows.iter_rows()))

    def rows(self, applications: Longs) -> pl.DataFrame:
        """student (an index), choice, school, reason and detail, for each of these applications."""
        result, market, standing = self._result, self._market, self._standing
        pool = standing.terms.division.first[market.school[applications]]  # the open one
        student = market.student[applications]
        waiting = np.zeros(len(applications), np.int32)
        if not (self._for_families or standing.draw.has_reserves):
            waiting = standing.waiting_place[applications]
        facts = pl.DataFrame(
            {
                "student": student,
                "choice": standing.choices[applications],
                "school": market.school_names(market.school[applications]),
                "code": standing.reasons(applications, self._for_families),
                "score": scores_at(market, applications),
                "lottery": standing.priorities.lottery_numbers(applications),
                "position": standing.priorities.positions(applications),
                "cutoff": result.cutoffs.position[pool],
                "cutoff_score": pl.Series(result.cutoffs.score[pool], nan_to_null=True),
                "cutoff_lottery": pl.Series(result.cutoffs.lottery[pool], nan_to_null=True),
                "waiting": waiting,
                "has_room": standing.bars.free[pool] > 0,
                "got": result.matching.choice[student],
            }
        )
        by_rules = waiting_lists = pl.lit(None, pl.String)
        if market.rules:
            reasons = RuleReasons(standing, self._for_families)
            by_rules = pl.lit(reasons.details(applications, facts["code"]))
            if standing.draw.has_reserves and not self._for_families:
                waiting_lists = pl.lit(reasons.waiting(applications))
        reason = pl.lit(pl.Series(LABELS)).gather("code")
        if result.ties == "by-id" or not result.lottery_counts:
            reason = reason.replace(LABELS[Reason.LOST_LOTTERY], "lost a tie")
        if result.card is None:
            reason = reason.replace(LABELS[Reason.PASSED_OVER], "passed over")
        return facts.select("student", "choice", "school", reason=reason, detail=self._detail(by_rules, waiting_lists))

    def _headline(self, student: int) -> str:
        market, matching, privacy = self._market, self._result.matching, self._result.privacy
        name = market.student_names([student])[0]
        school = market.school_names([matching.school[student]])[0]
        choice = int(matching.choice[student])
        listed = _list_length(market, student)
        if self._standing.terms.guarantees.pinned[student] and matching.application[student] >= 0:
            headline = f"{name} is pinned to {school}."
        elif choice:
            headline = f"{name} got {school}, the {ordinal(choice)} choice."
        elif matching.application[student] >= 0:
            headline = f"{name} got no school on the list, and keeps the place at {school}."
        elif self._standing.leftover[student]:
            headline = f"{name} got no school on the list, and was given a free seat at {school}."
        elif school and self._standing.draw.limits.guaranteed[student] >= 0:
            kept = market.school_names([self._standing.draw.limits.guaranteed[student]])[0]
            headline = f"{name} is at {school}, although guaranteed {kept}."
        elif school:
            headline = f"{name} is at {school}, which is not on the list."
        elif self._standing.terms.guarantees.refused[student]:
            headline = f"{name} refused the offer, and has no place."
        elif listed:
            headline = f"{name} has no place."
        else:
            headline = f"{name} lists no school, so has no place."
        if self._standing.terms.rules.round and market.student_details[REPLY][student] == SETTLE:
            headline += " The family has left the waiting lists."
        if privacy and listed < _list_length(self._result.market, student):
            headline += f" The list was cut to {privacy.cut_to} choices."
        return headline

    def _detail(self, by_rules: pl.Expr, waiting_lists: pl.Expr) -> pl.Expr:
        code = pl.col("code")
        against = self._against_the_cutoff()
        text = (
            pl.when(code == Reason.NOT_NEEDED)
            .then(pl.when(pl.col("choice") == pl.col("got")).then(pl.lit("Ranked equal to the place given.")))
            .when(code == Reason.NOT_ACCEPTABLE)
            .then(pl.lit("The school did not rank this student."))
            .when(code == Reason.NO_SEATS)
            .then(pl.lit("The school offers no seats."))
            .when((code == Reason.HELD_BACK) & (pl.col("cutoff") == 1))
            .then(pl.lit("The school stayed closed: it could not be shown safely to have room."))
            .when(code == Reason.HELD_BACK)
            .then(against + " Its empty seats would reach this student.")
            .when((code == Reason.PASSED_OVER) & pl.col("has_room"))
            .then(pl.lit("The school has an empty seat."))
            .when(code == Reason.PASSED_OVER)
            .then(pl.lit("A seat went to a student of lower priority."))
            .when(code == Reason.LOST_LOTTERY)
            .then(self._tie())
            .when(code == Reason.BELOW_CUTOFF)
            .then(against)
        )
        waits = (pl.col("waiting") > 0) & (code != Reason.NO_SEATS) & (code != Reason.CLOSED)
        queue = pl.when(waits).then(ordinals(pl.col("waiting")) + " on the waiting list.")
        return pl.concat_str(pl.coalesce(by_rules, text), queue, waiting_lists, separator=" ", ignore_nulls=True)

    def _against_the_cutoff(self) -> pl.Expr:
        kind = self._market.priority
        if self._result.privacy and kind == "rank":
            return pl.format("Position {}; the cutoff is {}.", _plain("position", 6), _plain("cutoff", 6))
        if self._result.privacy and kind == "lottery":
            return self._tie()
        return kind.capitalize() + pl.format(" {}; the cutoff is {}.", _plain("score", 10), _plain("cutoff_score", 10))

    def _tie(self) -> pl.Expr:
        result, kind = self._result, self._market.priority
        level = pl.lit("")
        if kind != "lottery":
            level = kind.capitalize() + pl.format(" {}, the same as the cutoff. ", _plain("score", 10))
        if not result.lottery_counts:
            return level + "The seats went to students of equal priority."
        if result.ties == "by-id" and self._market.lottery is None and not result.privacy:
            return level + "Ties go to the lower id."
        own, drawn = _plain("lottery", 6), _plain("cutoff_lottery", 6)
        return level + pl.format("Lottery number {}; the cutoff is {}, and higher wins.", own, drawn)


def _list_length(market: Market, student: int) -> int:
    return int(market.starts[student + 1] - market.starts[student])


def _plain(column: str, decimals: int) -> pl.Expr:
    return plain(pl.col(column), decimals)
