"""What each family is told, as messages: the result, what changed, and why not a higher choice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs, spans
from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import OFFER, REPLY, SETTLE, STAY
from privmatch_desktop.present.timetables import Entry, Timetabler
from privmatch_desktop.report.family.grounds import Grounds
from privmatch_desktop.report.family.readers import of_choice
from privmatch_desktop.report.family.voice import Voice
from privmatch_desktop.result import facts
from privmatch_desktop.result.moves import has_moved
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.messages.message import Name, Say, Several, say

_MESSAGE_FOR = {
    Reason.NOT_ACCEPTABLE: "not_acceptable",
    Reason.NO_SEATS: "no_seats",
    Reason.HELD_BACK: "held_back",
    Reason.PASSED_OVER: "passed_over",
    Reason.LOST_LOTTERY: "lost_lottery",
    Reason.LOST_TIE: "lost_tie",
    Reason.BELOW_CUTOFF: "below_cutoff",
    Reason.CLOSED: "did_not_open",
    Reason.CAP_FULL: "shared_limit",
    Reason.FULL: "full",
    Reason.GROUP_FULL: "shared_limit",
    Reason.SAME_COURSE: "does_not_fit",
    Reason.CLASH: "does_not_fit",
    Reason.CATEGORY_FULL: "does_not_fit",
    Reason.BUSY: "busy",
}


class Missed(NamedTuple):
    """A school that she prefers to her place."""

    choice: int
    school: str
    reason: Reason
    grounds: list[Say]
    waiting: Say | None

    def in_words(self, voice: Voice, common: dict[str, str]) -> tuple[str, str, str]:
        """Its heading, the reason, and her place on its waiting lists."""
        there = common | of_choice(voice, self.choice) | {"school": voice.verbatim(self.school)}
        heading = voice.text(say("preferred"), there) if self.choice else there["school"]
        explanation = voice.sentences([voice.text(ground, there) for ground in self.grounds])
        why = voice.text(say(_MESSAGE_FOR[self.reason]), there | {"explanation": explanation})
        return heading, why, voice.text(self.waiting or "", there)


class News(NamedTuple):
    """One student's part of a run."""

    change: list[Say]
    outcome: Say
    seat: list[Say]
    missed: list[Missed]
    was_cut: bool
    has_settled: bool
    """Whether the family has already said that it keeps this place."""
    timetable: Sequence[Entry] = ()


class Newsroom:
    """Works out each student's news. A private run's has no waiting lists, which would count other students."""

    def __init__(self, result: Result, describe_others: str) -> None:
        self._result = result
        self._grounds = Grounds(result, describe_others)
        self._schools = result.market.school_names(np.arange(result.market.n_schools)).to_list()
        self._has_moved = has_moved(result)
        self._has_settled = np.zeros(result.market.n_students, np.bool_)
        self._timetabler = Timetabler(result.timetables) if result.timetables else None
        if result.standing.rules.round and not result.timetables:
            self._has_settled = result.market.student_details[REPLY].is_in([SETTLE, STAY]).fill_null(False).to_numpy()
        self._listed = np.diff(result.market.starts)
        self._was_cut = bool(result.privacy) & (np.diff(result.roster.starts) < self._listed)

    def of(self, students: Longs) -> Iterator[News]:
        """In the same order."""
        missed = self._missed(students)
        for student in students.tolist():
            if self._timetabler:
                yield self._of_a_timetable(student, self._timetabler.of(student), missed[student])
                continue
            change, outcome, seat = self._change(student), say(self._outcome(student)), self._seat(student)
            seat += self._followed(student)
            yield News(
                change,
                outcome,
                seat,
                missed[student],
                bool(self._was_cut[student]),
                outcome.key == "kept" and bool(self._has_settled[student]),
            )

    def _of_a_timetable(self, student: int, entries: list[Entry], missed: list[Missed]) -> News:
        standing = self._result.timetables
        assert standing is not None
        given, most = int(standing.given[student]), int(standing.fitting.each[student])
        change = []
        if standing.rules.round and self._result.market.student_details[OFFER][student]:
            change = [say("timetable_changed" if self._has_moved[student] else "timetable_same")]
        elif standing.rules.round and given:
            change = [say("changed_placed")]
        if not given:
            return News(change, say("unplaced" if self._listed[student] else "no_list"), [], missed, False, True)
        said = [say("timetable_gaps", given=given, most=most)] * (given < most)
        own = slice(*np.searchsorted(standing.seats.student, np.array([student, student + 1], np.int32)))
        for key, flags in (("timetable_pinned", standing.pinned), ("timetable_filled", standing.leftover)):
            names = tuple(self._schools[school] for school in standing.seats.school[own][flags[own]])
            said += [say(key, schools=Several(names))] * bool(names)
        return News(change, say("timetable"), said, missed, False, True, entries)

    def _change(self, student: int) -> list[Say]:
        standing = self._result.standing
        if not standing.rules.round:
            return []
        was, now = standing.offered[student], self._result.matching.school[student]
        if standing.at_the_last_round[student] != now and not standing.stays[student]:
            was = standing.at_the_last_round[student]
        if was == now:
            return [say("changed_nothing")] * bool(now >= 0)
        if standing.stays[student] and was >= 0:
            return [say("changed_stayed", before=self._schools[was])]
        said = [say("changed_appeal")] * bool(standing.guarantees.instead[student] and not standing.stays[student])
        if was < 0 or standing.guarantees.refused[student]:
            return said or [say("changed_placed")] * bool(now >= 0)
        return [*said, say("changed_moved" if now >= 0 else "changed_lost", before=self._schools[was])]

    def _outcome(self, student: int) -> str:
        matching, standing = self._result.matching, self._result.standing
        if standing.stays[student] or (matching.school[student] >= 0 and not self._has_moved[student]):
            return "kept"
        if matching.choice[student]:
            return "placed"
        if standing.leftover[student]:
            return "left_over"
        if matching.school[student] >= 0:
            return "placed_off_list"
        if standing.guarantees.refused[student]:
            return "refused"
        return "unplaced" if self._listed[student] else "no_list"

    def _seat(self, student: int) -> list[Say]:
        standing, school = self._result.standing, self._result.matching.school[student]
        if school < 0:
            return []
        guarantees, pool, said = standing.guarantees, standing.seating.pool[student], []
        if guarantees.school[student] == school and (guarantees.pinned[student] or not guarantees.holds[student]):
            said.append(say("seat_pinned" if guarantees.pinned[student] else "seat_guaranteed"))
        if standing.seating.extra[student]:
            said.append(say("seat_extra"))
            if standing.extra_for_a_tie[student]:
                said.append(say("seat_twin" if standing.rules.last_seat == "family" else "seat_tie"))
        elif pool >= 0 and standing.division.reserve[pool] >= 0 and standing.sits_as_a_member[student]:
            said.append(say("seat_reserved", pool=sayings.quoted(standing.division.names[pool])))
        return said

    def _followed(self, student: int) -> list[Say]:
        standing, market = self._result.standing, self._result.roster
        if not standing.rules.siblings:
            return []
        own = slice(market.starts[student], market.starts[student + 1])
        names = tuple(self._schools[school] for school in market.school[own][standing.to_the_front[own]])
        return [say("followed", schools=Several(names))] * bool(names)

    def _missed(self, students: Longs) -> dict[int, list[Missed]]:
        result, market = self._result, self._result.roster
        applications, _ = spans(market.starts, students)
        applications = applications[
            (result.timetables.missed if result.timetables else result.standing.wants)[applications]
        ]
        missed: dict[int, list[Missed]] = defaultdict(list)
        if not len(applications):
            return missed
        reasons = facts.reasons_of(result, applications, for_families=True).astype(np.int64)
        grounds, waiting = self._grounds.of(applications, reasons), self._waiting(applications)
        columns = (
            market.student[applications],
            result.standing.choices[applications],
            market.school[applications],
            reasons,
        )
        for row, (student, choice, school, reason) in enumerate(pl.DataFrame(columns, orient="col").iter_rows()):
            missed[student].append(
                Missed(choice, self._schools[school], Reason(reason), grounds[row], waiting.get(row))
            )
        return missed

    def _waiting(self, applications: Longs) -> dict[int, Say]:
        if self._result.privacy:
            return {}
        division = self._result.standing.division
        is_alone = np.bincount(division.school, facts.has_a_waiting_list(self._result.standing))[division.school] == 1
        alone, several = {}, defaultdict(list)
        for row, pool, place in zip(
            *(column.tolist() for column in facts.waiting_of(self._result, applications)), strict=True
        ):
            if is_alone[pool]:
                alone[row] = say("waiting", place=place)
            elif division.reserve[pool] < 0:
                several[row].append(say("waiting_open", place=place))
            else:
                several[row].append(say("waiting_reserved", place=place, pool=Name(division.names[pool])))
        return alone | {row: say("waiting_lists", places=Several(tuple(own))) for row, own in several.items()}
