"""The sentences that say why an application was won or lost, made from its facts."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.market.market import scores_at
from privmatch_desktop.policy import wording
from privmatch_desktop.result import facts
from privmatch_desktop.result.cutoffs import cutoffs_in_words, needs_the_rules
from privmatch_desktop.result.facts import LOST_ON_MERIT, OTHER_TIES, Contests, Decider
from privmatch_desktop.result.obstacles import IN_THE_WAY, obstacles_of
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.rules import merit_words
from privmatch_desktop.rules.merits import Kind, by_order, merits
from privmatch_desktop.text.figures import apart, ordinals, plain
from privmatch_desktop.text.words import capital, count

_SCHEMA: dict[str, pl.DataType] = {"row": pl.Int64(), "turn": pl.Int64(), "text": pl.String()}
Part = str | pl.Expr
_IS, _HAS = "This student is ", "This student has "
_LAST = 2**40  # the turn of what comes after every pool
_VALUE = (pl.col("before"), pl.col("figure"), pl.col("after"), ".")
_LAST_SEAT = ("The last ", pl.col("kind"), "seat went to a student ")
_TIES = {
    Decider.LOTTERY: "The higher number wins.",
    Decider.LOWER_ID: "Ties go to the lower id.",
    Decider.TWIN_BY_ID: "A family shares one place in the draw, and within it the lower id wins.",
    Decider.TWIN_BY_ROW: "A family shares one place in the draw, and within it the earlier row of the roster wins.",
}


class Sentences:
    """For some applications.

    Attributes:
        reasons: of each application.
    """

    def __init__(self, result: Result, applications: Longs) -> None:
        self._result, self._standing, self._market = result, result.standing, result.roster
        self._applications = applications
        self._student, self._school = self._market.student[applications], self._market.school[applications]
        self._said = [pl.DataFrame(schema=_SCHEMA)]
        self.reasons = facts.reasons_of(result, applications)
        self._siblings()
        self._write()
        self._waiting()

    def joined(self) -> pl.Series:
        """The sentences of each application, as one text."""
        said = pl.concat(self._said).sort("row", "turn", maintain_order=True)
        texts = said.group_by("row", maintain_order=True).agg(pl.col("text").str.join(" "))
        return pl.repeat("", len(self._applications), eager=True).scatter(texts["row"], texts["text"])

    def _write(self) -> None:
        standing = self._standing
        if timetables := self._result.timetables:
            self._in_her_timetable(timetables)
        else:
            is_equal = standing.choices[self._applications] == self._result.matching.choice[self._student]
            self._say(self._with(Reason.NOT_NEEDED, where=is_equal), "Ranked equal to the place given.")
        self._not_acceptable(self._with(Reason.NOT_ACCEPTABLE))
        has_seats = self._market.capacity[self._school] > 0
        self._say(self._with(Reason.NO_SEATS, where=has_seats), "All its seats are reserved for others.")
        self._say(self._with(Reason.NO_SEATS, where=~has_seats), "The school offers no seats.")
        closed = self._with(Reason.CLOSED)
        least = pl.lit(pl.Series(standing.limits.minimum[self._school[closed]])).cast(pl.String)
        self._say(closed, "It needs at least ", least, " students to run, and does not run.")
        self._passed_over(self._with(Reason.PASSED_OVER))
        self._full_groups(self._with(Reason.GROUP_FULL))
        if self._market.rules:
            self._seat_taken(self._with(Reason.PLACED))
        if standing.published is not None and needs_the_rules(standing):
            self._against_published_cutoffs(self._with(Reason.HELD_BACK, *LOST_ON_MERIT))
        elif not self._result.goes_by_cutoffs:
            self._full_caps(self._with(Reason.CAP_FULL))
            self._without_cutoffs(self._with(Reason.FULL, Reason.CAP_FULL))
        elif self._market.rules and standing.published is None:
            is_held = facts.is_held_by_her_guarantee(standing, self._applications)
            text = "It shares a limit with the guaranteed place, and a guarantee cannot be moved within that limit."
            self._say(self._with(Reason.FULL, *LOST_ON_MERIT, where=is_held), text)
            self._against_the_last_admitted(self._with(Reason.FULL, *LOST_ON_MERIT, where=~is_held))
        else:
            self._against_the_cutoff()

    def _with(self, *reasons: Reason, where: Flags | bool = True) -> Longs:
        return np.flatnonzero(np.isin(self.reasons, reasons) & where)

    def _say(self, rows: Longs, *parts: Part, turn: Longs | int = 0, of: pl.DataFrame | None = None) -> None:
        """One sentence for each of these rows. `of` has a row for each too, with the columns that the parts name."""
        if len(rows):
            text = pl.concat_str([pl.lit(part) if isinstance(part, str) else part for part in parts], ignore_nulls=True)
            self._said.append(_keys(rows, turn).hstack([] if of is None else of).select("row", "turn", text=text))

    def _say_one_of(self, rows: Longs, phrases: Sequence[str], which: Longs | Ints) -> None:
        if len(rows):
            self._said.append(_keys(rows, 0).with_columns(text=pl.Series(phrases).gather(which)))

    def _in_her_timetable(self, timetables: TimetableStanding) -> None:
        rows = self._with(*IN_THE_WAY)
        texts = list(map(str, obstacles_of(timetables, self._applications[rows])))
        self._say_one_of(rows, texts, np.arange(len(rows)))
        self._say(self._with(Reason.BUSY), f"{_IS}busy when it runs.")

    def _not_acceptable(self, rows: Longs) -> None:
        unmet = facts.unmet_conditions(self._standing, self._applications[rows])
        texts = [
            f"The school accepts a student only if {wording.test(one)}."
            if one
            else "The school did not rank this student."
            for one in unmet
        ]
        self._say_one_of(rows, texts, np.arange(len(rows)))

    def _pool_names(self) -> pl.Series:
        division = self._standing.division
        names = zip(division.names, division.reserve, strict=True)
        return pl.Series([f"'{name}'" if reserve >= 0 else name for name, reserve in names], dtype=pl.String)

    def _seat_taken(self, rows: Longs) -> None:
        standing, student, school = self._standing, self._student[rows], self._school[rows]
        seat = standing.seat_won(self._applications[rows])
        pinned, holds = standing.pinned[seat], standing.holds[seat]
        by_right = standing.by_right[seat] & ~pinned
        self._say(rows[pinned], "The office fixed this place.")
        instead, stays = standing.guarantees.instead[student], standing.stays[student]
        self._say(rows[by_right & holds & ~instead], "This place was offered earlier.")
        self._say(rows[by_right & instead & ~stays], "This place was given on appeal.")
        self._say(rows[by_right & stays], "The family declined a move, so has this place again.")
        self._say(rows[by_right & ~holds], "This place was guaranteed.")
        pool = standing.seating.pool[seat]
        schools, which = np.unique(school[pool < 0], return_inverse=True)
        self._say_one_of(
            rows[pool < 0], [f"It is an extra seat, beyond {self._limit_of(at)}." for at in schools], which
        )
        tied = "A twin has the last seat" if standing.rules.last_seat == "family" else f"{_IS}tied for the last seat"
        self._say(rows[standing.extra_for_a_tie[seat]], f"{tied}, and the rules do not split them.")
        if standing.has_reserves:
            is_reserved = standing.division.reserve[pool] >= 0
            reserved = (pool >= 0) & is_reserved
            self._say(rows[reserved], "It is one of the ", pl.lit(self._pool_names()[pool[reserved]]), " seats.")
            self._say(rows[(pool >= 0) & ~is_reserved], "It is an open seat.")

    def _limit_of(self, school: int) -> str:
        """What its extra seats go beyond."""
        if self._standing.matching.enrolled[school] > self._market.capacity[school]:
            return "the capacity"
        full = (f"the limit of {cap}" for cap, load in self._standing.caps_over(school) if load >= cap.seats)
        return next(full, "those that are not reserved for others")

    def _passed_over(self, rows: Longs) -> None:
        has_room = np.isin(self._applications[rows], self._standing.pairs.empty_seat) if len(rows) else rows > 0
        self._say(rows[has_room], "The school has an empty seat.")
        is_tied = facts.splits_her_tie(self._standing, self._applications[rows])
        self._say(rows[~has_room & ~is_tied], "A seat went to a student of lower priority.")
        self._say(rows[is_tied], f"{_IS}tied with one who was admitted, and the rules do not split such a tie.")
        self._what_binds_her(rows)

    def _full_groups(self, rows: Longs) -> None:
        phrases = [
            f"It takes at most {count(group.seats, 'student')} from the group '{group.name}', and has reached that."
            for group in self._standing.full_groups
        ]
        self._say_one_of(rows, phrases, self._standing.full_group_of(self._applications[rows]))

    def _siblings(self) -> None:
        standing, market = self._standing, self._market
        if not standing.rules.siblings:
            return
        sibling = standing.siblings_placed(self._applications)
        rows = np.flatnonzero(sibling >= 0)
        school = standing.matching.school[sibling[rows]]
        names = pl.DataFrame({"who": market.student_names(sibling[rows]), "at": market.school_names(school)})
        parts = ("A sibling, ", pl.col("who"), ", was placed at ", pl.col("at"), " in an earlier stage.")
        self._say(rows, *parts, of=names)
        moved = np.flatnonzero(standing.to_the_front[self._applications])
        self._say(moved, "This school went to the front of the list, to follow a sibling.")

    def _what_binds_her(self, rows: Longs) -> None:
        bonds = facts.bonds_of(self._standing, self._applications[rows])
        self._say(rows[bonds.in_team], f"{_IS}in a team, which gets one school or none.")
        self._say(rows[bonds.kept_apart], f"{_IS}to be kept apart from someone.")
        self._say(rows[bonds.at_minimum], "The school given would fall under its minimum with one student fewer.")

    def _without_cutoffs(self, rows: Longs) -> None:
        if not self._result.uses_priorities:
            self._say(rows, "Places were given for the best result overall, and not by priority.")
        elif not self._result.timetables:
            self._say(rows, "Its seats went to students of equal or higher priority.")
            return
        is_above = facts.is_above_someone_admitted(self._standing, self._applications[rows])
        self._say(rows[is_above], "A seat went to a student of lower priority.")
        self._what_binds_her(rows)

    def _full_caps(self, rows: Longs) -> None:
        standing, market = self._standing, self._market
        schools, which = np.unique(self._school[rows], return_inverse=True)
        phrases = []
        for school, name in zip(schools.tolist(), market.school_names(schools), strict=True):
            cap = standing.limits.caps[standing.full_cap[school] - market.n_schools]
            opening = f"{name} had room, but its" if standing.empty_seats[school] else "Its"
            phrases.append(f"{opening} {cap.by.replace('_', ' ')}, {cap.name}, was full.")
        self._say_one_of(rows, phrases, which)

    def _against_the_last_admitted(self, rows: Longs) -> None:
        if not len(rows):
            return
        standing = self._standing
        self._full_caps(rows[standing.full_cap[self._school[rows]] >= 0])
        contests = facts.contests_of(standing, self._applications[rows])
        row = rows[contests.row]
        kind = self._pool_names()[contests.pool] + " " if standing.has_reserves else pl.repeat("", len(row), eager=True)
        pools = pl.DataFrame({"kind": kind})

        def say(deciders: Sequence[Decider], *parts: Part) -> None:
            at = np.flatnonzero(np.isin(contests.decider, deciders))
            self._say(row[at], *parts, turn=at, of=pools[at])

        say([Decider.OFFERS], "Every ", pl.col("kind"), "seat is held by a student who was offered it earlier.")
        say([Decider.GUARANTEE], *_LAST_SEAT, "who was guaranteed it.")
        say([Decider.MEMBERSHIP], "The ", pl.col("kind"), "seats all went to those for whom they are reserved.")
        say(OTHER_TIES, *_LAST_SEAT, "of equal priority.")
        pools = pools.with_columns(
            tie=standing.ties_turned_away[1][contests.pool], free=standing.bars.free[contests.pool]
        )
        too_many = (pl.col("tie"), " students are tied for its ", pl.col("free"), " free ")
        seats = pl.when(pl.col("free") == 1).then(pl.lit("seat")).otherwise(pl.lit("seats"))
        say([Decider.TIE_TOO_LARGE], *too_many, seats, ", and the rules admit none of a tie that does not fit.")
        say([Decider.BELOW_SUCH_A_TIE], *too_many, seats, ", and this student comes after them.")
        self._by_a_step(contests, row, pools)
        at = np.flatnonzero(contests.decider == Decider.LOTTERY)
        own, last = (standing.priorities.lottery_numbers(side[at]) for side in (self._applications[row], contests.last))
        numbers, once = pools[at].with_columns(own=own, last=last), np.unique(row[at], return_index=True)[1]
        self._say(row[at], *_LAST_SEAT, "with lottery number ", self._luck("last", "own"), ".", turn=at, of=numbers)
        self._say(row[at][once], f"{_HAS}lottery number ", self._luck("own", "last"), ".", turn=_LAST, of=numbers[once])
        if standing.tickets is not None:
            tickets = pl.DataFrame({"tickets": standing.tickets[self._student[row[at][once]]]})
            weight = ("It was drawn with the weight ", plain(pl.col("tickets"), 6), ".")
            self._say(row[at][once], *weight, turn=_LAST, of=tickets)
        for decider, text in _TIES.items():
            self._say(np.unique(row[contests.decider == decider]), text, turn=_LAST)

    def _by_a_step(self, contests: Contests, row: Longs, pools: pl.DataFrame) -> None:
        """Only the step that decided is named."""
        terms, priority = self._standing.terms, self._market.priority
        by_step = np.flatnonzero(contests.decider == Decider.STEP)
        for order, within in by_order(terms, self._applications[row[by_step]]):
            for step in np.unique(contests.step[by_step[within]]).tolist():
                at = by_step[within][contests.step[by_step[within]] == step]
                own, last = (merits(terms, order, side[at])[step] for side in (self._applications[row], contests.last))
                once = np.unique(row[at], return_index=True)[1]
                if step and own.kind not in (Kind.MET, Kind.CRITERION):
                    self._say(row[at][once], f"{merit_words.title(own, priority)} decided.", turn=at[once])
                theirs = merit_words.described(last, priority, own).hstack(pools[at])
                self._say(row[at], *_LAST_SEAT, pl.when("has").then(pl.lit("with ")), *_VALUE, turn=at, of=theirs)
                self._about_her(row[at][once], merit_words.described(own, priority, last)[once])

    def _about_her(self, rows: Longs, described: pl.DataFrame) -> None:
        opening = pl.when("has").then(pl.lit(_HAS)).otherwise(pl.lit(_IS))
        self._say(rows, opening, *_VALUE, turn=_LAST, of=described)

    def _luck(self, column: str, other: str) -> pl.Expr:
        return apart(pl.col(column), pl.col(other), 6)

    def _against_published_cutoffs(self, rows: Longs) -> None:
        standing, applications = self._standing, self._applications[rows]
        assert standing.published is not None
        openings = [f"The cutoff for {name} seats is: " for name in self._pool_names()]
        if not standing.has_reserves:
            openings = ["The cutoff is: "] * len(openings)
        cutoffs = cutoffs_in_words(standing, self._result.cutoffs)
        phrases = [f"{opening}{cutoff}." for opening, cutoff in zip(openings, cutoffs, strict=True)]
        tries, row = standing.tries_of(applications)
        pool = standing.strict.pools.pool[tries]
        has_seats = standing.pool_seats[pool] > 0
        self._say_one_of(rows[row[has_seats]], phrases, pool[has_seats])
        for order, at in by_order(standing.terms, applications):
            for merit in merits(standing.terms, order, applications[at]):
                self._about_her(rows[at], merit_words.described(merit, self._market.priority, None))
        numbers = pl.DataFrame({"own": standing.priorities.lottery_numbers(applications)})
        self._say(rows, f"{_HAS}lottery number ", self._luck("own", "own"), ".", turn=_LAST, of=numbers)

    def _against_the_cutoff(self) -> None:
        """Where a school's order is one score, rank or lottery number, and it is one pool."""
        result, kind = self._result, self._market.priority
        rows = self._with(Reason.HELD_BACK, *LOST_ON_MERIT)
        applications, school, reason = self._applications[rows], self._school[rows], self.reasons[rows]
        priorities, cutoffs = self._standing.priorities, result.cutoffs
        values = {
            "score": scores_at(self._market, applications),
            "bar": cutoffs.score[school],
            "luck": priorities.lottery_numbers(applications),
            "drawn": cutoffs.lottery[school],
            "position": priorities.positions(applications),
            "cutoff": cutoffs.position[school],
        }
        frame = pl.DataFrame(values, nan_to_null=True)

        def say(where: Flags, *parts: Part) -> None:
            self._say(rows[where], *parts, of=frame.filter(where))

        def against(own: str, bar: str) -> tuple[Part, ...]:
            return self._luck(own, bar), "; the cutoff is ", self._luck(bar, own)

        score, bar = (
            apart(pl.col(a), pl.col(b), merit_words.EXACT_DECIMALS) for a, b in (("score", "bar"), ("bar", "score"))
        )
        is_shut = (reason == Reason.HELD_BACK) & (cutoffs.position[school] == 1)
        is_tied = ~is_shut if kind == "lottery" else np.isin(reason, (Reason.LOST_LOTTERY, Reason.LOST_TIE))
        say(is_shut, "The school stayed closed: it could not be shown safely to have room.")
        if result.privacy and kind == "rank":
            say(~is_shut & ~is_tied, "Position ", *against("position", "cutoff"), ".")
        elif kind != "lottery":
            say(~is_shut & ~is_tied, f"{capital(kind)} ", score, "; the cutoff is ", bar, ".")
        if kind != "lottery":
            say(is_tied, f"{capital(kind)} ", score, ", the same as the cutoff.")
        if not result.lottery_counts:
            say(is_tied, "The seats went to students of equal priority.")
        elif result.ties == "by-id" and self._market.lottery is None and not result.privacy:
            say(is_tied, _TIES[Decider.LOWER_ID])
        else:
            say(is_tied, "Lottery number ", *against("luck", "drawn"), ", and higher wins.")
        say((reason == Reason.HELD_BACK) & ~is_shut, "Its empty seats would reach this student.")

    def _waiting(self) -> None:
        waiting = facts.waiting_of(self._result, self._applications)
        frame = pl.DataFrame({"place": waiting.place}).select(place=ordinals(pl.col("place")))
        if not self._standing.has_reserves:
            self._say(waiting.row, pl.col("place"), " on the waiting list.", turn=_LAST + 1, of=frame)
            return
        places = pl.format("{} for {} seats", "place", "seats").str.join(", ")
        lists = (
            frame.with_columns(own=waiting.row, seats=self._pool_names()[waiting.pool])
            .group_by("own")
            .agg(places=places)
        )
        self._say(lists["own"].to_numpy(), "On the waiting lists: ", pl.col("places"), ".", turn=_LAST + 1, of=lists)


def _keys(rows: Longs, turn: Longs | int) -> pl.DataFrame:
    return pl.DataFrame({"row": rows.astype(np.int64), "turn": np.full(len(rows), turn, np.int64)})
