"""Who moved in a later round, and the chain of freed seats that led to it."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import past_of
from privmatch_desktop.market.seats import applications_at
from privmatch_desktop.policy.model import INSTEAD
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.rules.seating import priority_held
from privmatch_desktop.text.words import listing

WITHDREW, REFUSED, PINNED = "withdrew", "refused the offer", "pinned by the office"
GUARANTEED, GAVE_UP = "given a guaranteed place", "given up after a change"
APPEALED, STAYED, TIED = "placed on appeal", "declined a move", "admitted with a twin or a tie"
_BY_RIGHT = {
    PINNED: "was pinned to",
    GUARANTEED: "is guaranteed",
    APPEALED: "won an appeal for",
    STAYED: "stays at",
    TIED: "goes with a twin or a tie to",
}
"""The moves that need no free seat."""


class Move(NamedTuple):
    student: str
    name: str
    was: int
    now: int
    """Schools, or -1."""
    cause: str = ""
    """If it was her own doing or the office's, and not that of a freed seat."""


class Moves:
    """Empty unless the run is a later round.

    Attributes:
        chains: a sentence for each.
        lengths: the number of moves in each.
        frame: student, was, now and reason.
        for_people: the same with names.
        counts: how many there are of each kind.
        summary: the same in a sentence.
    """

    def __init__(self, result: Result) -> None:
        market = result.market
        self._schools = market.school_names(np.arange(market.n_schools)).to_list()
        seats, is_left_over = result.standing.seats, result.standing.leftover
        self._leftover = set(
            zip(market.students.column(seats.student[is_left_over]), seats.school[is_left_over].tolist(), strict=True)
        )
        won = market.student_details.get(INSTEAD, pl.Series([], dtype=pl.String))
        students, schools = won.is_not_null().arg_true(), positions(market.schools, won.drop_nulls())
        self._won = dict(zip(market.students.column(students), market.school_names(schools), strict=True))
        self._has_room = (result.matching.enrolled < market.capacity) & (result.timetables is not None)
        self._reasons: dict[Move, str] = {}
        self._arrivals: dict[int, deque[Move]] = defaultdict(deque)
        self.lengths: list[int] = []
        moves = _moves(result)
        for move in moves:
            if move.now >= 0 and move.cause not in _BY_RIGHT:
                self._arrivals[move.now].append(move)
        self.chains = [
            self._after_leaving(move) for move in moves if move.cause and (move.was >= 0 or move.cause in _BY_RIGHT)
        ]
        self.chains += self._from_free_seats()
        self.chains += self._trades()
        self.counts = _counts(moves)
        self.summary = _summary(
            self.counts, "In this round, counting each place" if result.timetables else "In this round"
        )
        self.frame = pl.DataFrame(
            {
                "student": pl.Series([move.student for move in moves], dtype=pl.String),
                "was": market.schools.column([move.was for move in moves]),
                "now": market.schools.column([move.now for move in moves]),
                "reason": pl.Series([self._reason(move) for move in moves], dtype=pl.String),
            }
        )
        self.for_people = pl.DataFrame(
            {
                "Student": pl.Series([move.name for move in moves], dtype=pl.String),
                "Was": market.school_names([move.was for move in moves]),
                "Now": market.school_names([move.now for move in moves]),
                "Why": self.frame["reason"],
            }
        )

    def _reason(self, move: Move) -> str:
        return "; ".join(filter(None, (move.cause, self._reasons.get(move))))

    def _after_leaving(self, move: Move) -> str:
        opening = f"{move.name} left {self._schools[move.was]}"
        if move.cause in _BY_RIGHT:
            opening = f"{move.name} {_BY_RIGHT[move.cause]} {self._schools[move.now]}"
            if move.was >= 0:
                opening += f" and left {self._schools[move.was]}"
        elif move.cause == REFUSED:
            opening = f"{move.name} refused {self._schools[move.was]}"
            if move.student in self._won:
                opening = (
                    f"{move.name} left {self._schools[move.was]} on appeal and then refused {self._won[move.student]}"
                )
        return self._chain(opening, move.was)

    def _from_free_seats(self) -> list[str]:
        """Where more students arrive than leave."""
        surplus = {school: len(arrivals) for school, arrivals in self._arrivals.items()}
        for arrivals in self._arrivals.values():
            for move in arrivals:
                if move.was in surplus and not move.cause:
                    surplus[move.was] -= 1
        starts = [school for school, more in surplus.items() for _ in range(more)]
        return [self._chain(f"{self._schools[school]} had room", school) for school in starts if self._arrivals[school]]

    def _trades(self) -> list[str]:
        chains = []
        for school in sorted(self._arrivals, key=lambda school: not self._has_room[school]):
            name = self._schools[school]
            opening = f"{name} had room" if self._has_room[school] else f"A trade frees a seat at {name}"
            while self._arrivals[school]:
                chains.append(self._chain(opening, school))
        return chains

    def _chain(self, opening: str, school: int) -> str:
        parts, because = [opening], opening
        while school >= 0 and self._arrivals[school]:
            move = self._arrivals[school].popleft()
            if move.was < 0 or move.cause:
                parts.append(f"{move.name} gets {self._schools[school]}")
                how = "left over, and given a free seat" if (move.student, move.now) in self._leftover else "placed"
                self._reasons[move] = f"{how}: {because}"
                break
            parts.append(f"{move.name} moves up from {self._schools[move.was]}")
            self._reasons[move] = f"moved up: {because}"
            school = move.was
            because = f"{move.name} left {self._schools[school]}"
        self.lengths.append(len(parts))
        return ", so ".join(parts) + "."


def is_later_round(result: Result) -> bool:
    return bool(result.market.rules and result.market.rules.round)


def has_moved(result: Result) -> Flags:
    """In a later round: whose place has changed, by it or by a single offer since the last."""
    if result.timetables:
        return np.isin(np.arange(result.market.n_students), np.hstack(result.timetables.moves)[0])
    standing = result.standing
    moved: Flags = (standing.offered != result.matching.school) | (standing.at_the_last_round != result.matching.school)
    return moved


def _counts(moves: list[Move]) -> dict[str, int]:
    passed_on = [move for move in moves if move.now >= 0 and move.cause not in _BY_RIGHT]
    return {
        "moved up": sum(move.was >= 0 and not move.cause for move in passed_on),
        "newly placed": sum(move.was < 0 or bool(move.cause) for move in passed_on),
        **{cause: sum(move.cause == cause for move in moves) for cause in (WITHDREW, REFUSED, *_BY_RIGHT)},
        **Counter(move.cause for move in moves if move.cause == GAVE_UP),
    }


def _summary(figures: dict[str, int], opening: str) -> str:
    parts = [f"{number:,} {what}" for what, number in figures.items() if number]
    if not parts:
        return "Nobody moved."
    return f"{opening}: {listing(parts, most=len(parts))}."


def _moves(result: Result) -> list[Move]:
    """Those who withdrew, and then the rest with the highest priority at their new school first."""
    market = result.market
    if not is_later_round(result):
        return []
    leavers = [leaver for leaver in past_of(market).withdrawn if leaver.school]
    if result.timetables:  # she has a line for each place
        leavers = [one._replace(school=school) for one in leavers for school in str(one.school).split("\n")]
    left = positions(market.schools, pl.Series([leaver.school for leaver in leavers], dtype=pl.String)).tolist()
    moves = [Move(leaver.student, leaver.name, was, -1, WITHDREW) for leaver, was in zip(leavers, left, strict=True)]
    if result.timetables:
        return moves + list(_in_timetables(result.timetables))
    terms, now = result.standing.terms, result.matching.school
    was = result.standing.offered
    moved = np.flatnonzero(was != now)
    moved = moved[np.argsort(-priority_held(result.strict.priority, result.matching)[moved], kind="stable")]
    refused = terms.guarantees.refused & (was >= 0)
    guaranteed = (now >= 0) & (now == terms.guarantees.school)
    tests = {
        PINNED: terms.guarantees.pinned,
        STAYED: result.standing.stays,
        APPEALED: guaranteed & terms.guarantees.instead,
        GUARANTEED: guaranteed,
        TIED: result.standing.extra_for_a_tie,
        REFUSED: refused,
    }
    causes = np.select(list(tests.values()), list(tests), "")[moved].tolist()
    rows = (
        market.students.column(moved),
        market.student_names(moved),
        was[moved].tolist(),
        now[moved].tolist(),
        causes,
    )
    return moves + [Move(*row) for row in zip(*rows, strict=True)]


def _in_timetables(standing: TimetableStanding) -> Iterator[Move]:
    """Her best new place stands for the best that she traded, and so on, so each is a move up."""
    market, (gone, new) = standing.market, standing.moves
    left, taken = applications_at(market, *gone), applications_at(market, *new)
    assert standing.guarantees.held_applications is not None
    was_traded = np.append(standing.guarantees.held_applications, False)[left]
    is_pinned = np.append(standing.terms.places.fixed, False)[taken]
    for student in np.unique(np.append(gone[0], new[0])).tolist():
        who = (market.students[student], market.student_names([student])[0])
        lost, gained = gone[0] == student, new[0] == student
        traded = market.school[np.sort(left[lost & was_traded])].tolist()
        yield from (Move(*who, school, -1, GAVE_UP) for school in gone[1, lost & ~was_traded].tolist())
        yield from (Move(*who, -1, school, PINNED) for school in new[1, gained & is_pinned].tolist())
        for was, now in zip_longest(traded, new[1, gained & ~is_pinned].tolist(), fillvalue=-1):
            yield Move(*who, was, now)
