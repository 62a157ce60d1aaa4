"""Why?, in the policy's own words: who took the last seat of each pool, and where this student stands."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs
from privmatch_desktop.result.cutoffs import needs_the_rules, went_to_a_guarantee, went_to_a_member
from privmatch_desktop.result.standing import Reason, Standing
from privmatch_desktop.rules import merit_words
from privmatch_desktop.rules.cutoff_words import published_in_words
from privmatch_desktop.rules.merit_words import DECIMALS, FINEST
from privmatch_desktop.rules.seating import is_guaranteed
from privmatch_desktop.text.figures import ordinals, plain
from privmatch_desktop.text.words import count

_LOST_ON_MERIT = (Reason.LOST_LOTTERY, Reason.BELOW_CUTOFF, Reason.CAP_FULL)
_SAME_CAP = "It shares a limit with the guaranteed place, and a guarantee cannot be moved within that limit."
_TWINS = "A family shares one place in the draw, and within it the earlier row of the roster wins."


class RuleReasons:
    """With `for_families` it speaks to the student, and gives no place on a waiting list."""

    def __init__(self, standing: Standing, for_families: bool) -> None:
        self._standing = standing
        self._terms = standing.terms
        self._for_families = for_families
        self._is, self._has = "This student is ", "This student has "
        if for_families:
            self._is, self._has = "You are ", "You have "

    def details(self, applications: Longs, reasons: pl.Series) -> pl.Series:
        """A few sentences for each, or null where the rules add nothing to the usual ones."""
        texts = pl.repeat(None, len(applications), dtype=pl.String, eager=True)
        writers = {
            (Reason.PLACED,): self._seat_taken,
            (Reason.NOT_ACCEPTABLE,): lambda own: merit_words.refusals(self._terms, own),
            (Reason.NO_SEATS,): self._all_reserved,
            (Reason.CLOSED,): self._closed,
            (Reason.PASSED_OVER,): self._passed_over,
            _LOST_ON_MERIT: self._against_the_last_admitted,
        }
        if self._standing.published is not None:
            del writers[_LOST_ON_MERIT]
            if needs_the_rules(self._standing):
                writers[Reason.HELD_BACK, *_LOST_ON_MERIT] = self._against_the_cutoffs
        for codes, write in writers.items():
            at = np.flatnonzero(np.isin(reasons, codes))
            if len(at):
                texts.scatter(at, write(applications[at]))
        held_back = np.isin(reasons, _LOST_ON_MERIT) & self._held_by_her_guarantee(applications)
        return texts.scatter(np.flatnonzero(held_back), _SAME_CAP)

    def _held_by_her_guarantee(self, applications: Longs) -> Flags:
        """She would clear the bar, but for sitting at her guaranteed school under the same cap."""
        standing = self._standing
        if not standing.draw.limits.caps:
            return np.zeros(len(applications), np.bool_)
        student, school = standing.market.student[applications], standing.market.school[applications]
        outermost = self._terms.outermost_caps
        same_cap = outermost[standing.matching.school[student]] == outermost[school]
        last = standing.last_student[school]
        clears = (last < 0) | (last == student) | (standing.priority[applications] > standing.seating.priority[last])
        held: Flags = is_guaranteed(standing.draw, standing.matching)[student] & same_cap & clears
        return held

    def waiting(self, applications: Longs) -> pl.Series:
        """With reserves: her place on the waiting list of each pool."""
        tries, owner = self._standing.tries_of(applications)
        pool = self._standing.draw.pools.pool[tries]
        rows = pl.DataFrame(
            {"owner": owner, "place": self._standing.waiting_place[tries], "seats": self._names()[pool]}
        )
        is_open = ~self._standing.closed[self._terms.division.school[pool]]
        rows = rows.filter(pl.col("place") > 0, is_open & (self._standing.draw.pool_seats[pool] > 0))
        places = _joined(
            rows, pl.format("{} for {} seats", ordinals(pl.col("place")), "seats"), ", ", len(applications)
        )
        return "On the waiting lists: " + places + "."

    def _names(self) -> pl.Series:
        division = self._terms.division
        quoted = [
            f"'{name}'" if reserve >= 0 else name
            for name, reserve in zip(division.names, division.reserve, strict=True)
        ]
        return pl.Series(quoted, dtype=pl.String)

    def _about_her(self, merit: pl.Expr) -> pl.Expr:
        has = pl.when(merit.str.starts_with("with ")).then(self._has + merit.str.strip_prefix("with ") + ".")
        return has.when(merit != "").then(self._is + merit + ".")

    def _seat_taken(self, applications: Longs) -> pl.Series:
        standing = self._standing
        student = standing.market.student[applications]
        pool = standing.seating.pool[student]
        merit = pl.repeat("", len(applications), eager=True)
        if self._terms.has_own_order:
            merit = merit_words.merits(self._terms, applications)
        why = (
            pl.when(pl.Series(self._terms.guarantees.pinned[student]))
            .then(pl.lit("The office fixed this place."))
            .when(pl.Series((is_guaranteed(standing.draw, standing.matching) & self._terms.guarantees.holds)[student]))
            .then(pl.lit("This place was offered earlier."))
            .when(pl.Series(is_guaranteed(standing.draw, standing.matching)[student]))
            .then(pl.lit("This place was guaranteed."))
            .otherwise(self._about_her(pl.lit(merit)))
        )
        seat = (
            pl.when(pl.Series(pool < 0))
            .then(pl.lit("It is an extra seat, beyond the capacity."))
            .when(pl.Series(self._terms.division.reserve[pool] >= 0))
            .then(pl.format("It is one of the {} seats.", self._names()[pool]))
            .when(standing.draw.has_reserves)
            .then(pl.lit("It is an open seat."))
        )
        return pl.select(pl.concat_str(why, seat, separator=" ", ignore_nulls=True)).to_series()

    def _all_reserved(self, applications: Longs) -> pl.Series:
        market = self._standing.market
        has_seats = market.capacity[market.school[applications]] > 0
        return pl.select(
            pl.when(pl.Series(has_seats)).then(pl.lit("All its seats are reserved for others."))
        ).to_series()

    def _closed(self, applications: Longs) -> pl.Series:
        minimum = self._standing.draw.limits.minimum.tolist()
        texts = pl.Series(
            [f"It needs at least {count(least, 'student')} to run, and does not run." for least in minimum]
        )
        return texts.gather(self._standing.market.school[applications])

    def _passed_over(self, applications: Longs) -> pl.Series:
        """Where a seat is free, a team or a minimum may be why she did not get it."""
        standing, limits = self._standing, self._standing.draw.limits
        student = standing.market.student[applications]
        place = standing.matching.school[student]
        is_needed = (place >= 0) & (standing.matching.enrolled <= limits.minimum)[place]
        opening = (
            pl.when(pl.Series(np.isin(applications, standing.pairs.empty_seat)))
            .then(pl.lit("The school has an empty seat."))
            .otherwise(pl.lit("A seat went to a student of lower priority."))
        )
        notes = [
            pl.when(pl.Series(limits.together[student] >= 0)).then(
                self._is + pl.lit("in a team, which gets one school or none.")
            ),
            pl.when(pl.Series((limits.apart[student] >= 0) | np.isin(student, limits.avoid))).then(
                self._is + pl.lit("to be kept apart from someone.")
            ),
            pl.when(pl.Series(is_needed)).then(
                pl.lit("The school given would fall under its minimum with one student fewer.")
            ),
        ]
        return pl.select(pl.concat_str(opening, *notes, separator=" ", ignore_nulls=True)).to_series()

    def _against_the_last_admitted(self, applications: Longs) -> pl.Series:
        standing = self._standing
        tries, owner = standing.tries_of(applications)
        pools = standing.draw.pools
        has_seats = standing.seating.seats[pools.pool[tries]] > 0
        tries, owner = tries[has_seats], owner[has_seats]
        pool = pools.pool[tries]
        own, last = self._merits(applications, DECIMALS), self._merits(standing.last_admitted, DECIMALS)
        is_tied = pools.priority[tries] >> standing.priorities.bits == standing.bar_level[pool]
        is_close = _of_some(owner, (own[owner] == last[pool]).fill_null(False).to_numpy() & ~is_tied, len(own))
        theirs = last[pool]
        if is_close.any():  # rounded, the two would look alike
            own = self._merits(applications, FINEST).zip_with(pl.Series(is_close), own)
            theirs = self._merits(standing.last_admitted, FINEST)[pool].zip_with(pl.Series(is_close[owner]), theirs)
        rows = pl.DataFrame({"owner": owner, "theirs": theirs, "last": standing.last_admitted[pool]})
        ties = _of_some(owner, is_tied, len(own))
        closing = pl.lit(None, pl.String)
        if self._by_lottery:
            rows = rows.with_columns(theirs=self._with_luck(rows["theirs"], rows["last"].to_numpy(), is_tied))
            own = self._with_luck(own, applications, ties)
            closing = pl.when(pl.Series(ties)).then(pl.lit("The higher number wins."))
        elif standing.lottery_counts:
            closing = pl.when(pl.Series(ties)).then(pl.lit("Ties go to the lower id."))
        if standing.lottery_counts and self._terms.families:
            held = standing.seating.priority[standing.last_student[pool]]
            twins = _of_some(owner, is_tied & (pools.priority[tries] == held), len(own))
            closing = pl.when(pl.Series(twins)).then(pl.lit(_TWINS)).otherwise(closing)
        others = _joined(rows, self._last_seat(pool, pools.priority[tries]), " ", len(own))
        parts = (self._full_caps(applications), others, self._about_her(pl.lit(own)), closing)
        return pl.select(pl.concat_str(parts, separator=" ", ignore_nulls=True)).to_series()

    def _against_the_cutoffs(self, applications: Longs) -> pl.Series:
        """From her own record and what was published, and nothing else."""
        standing = self._standing
        assert standing.published is not None
        tries, owner = standing.tries_of(applications)
        pool = standing.draw.pools.pool[tries]
        cutoff = pl.Series(published_in_words(standing.draw, standing.published), dtype=pl.String)[pool]
        rows = pl.DataFrame({"owner": owner, "cutoff": cutoff, "seats": self._names()[pool]})
        line = pl.format("The cutoff is: {}.", "cutoff")
        if standing.draw.has_reserves:
            line = pl.format("The cutoff for {} seats is: {}.", "seats", "cutoff")
        cutoffs = _joined(rows.filter(standing.draw.pool_seats[pool] > 0), line, " ", len(applications))
        everyone = np.ones(len(applications), np.bool_)
        own = self._with_luck(self._merits(applications, DECIMALS), applications, everyone)
        return pl.select(
            pl.concat_str(cutoffs, self._about_her(pl.lit(own)), separator=" ", ignore_nulls=True)
        ).to_series()

    @property
    def _by_lottery(self) -> bool:
        standing = self._standing
        return standing.lottery_counts and (standing.strict.ties != "by-id" or standing.market.lottery is not None)

    def _merits(self, applications: Longs, decimals: int) -> pl.Series:
        return merit_words.merits(self._terms, applications, decimals)

    def _with_luck(self, merit: pl.Series, applications: Longs, is_tied: Flags) -> pl.Series:
        luck = "with lottery number " + plain(pl.lit(self._standing.priorities.lottery_numbers(applications)), 6)
        longer = pl.concat_str(pl.lit(merit).replace("", None), luck, separator=", ", ignore_nulls=True)
        return pl.select(pl.when(pl.Series(is_tied)).then(longer).otherwise(merit)).to_series()

    def _last_seat(self, pool: Ints, priority: Longs) -> pl.Expr:
        """A sentence for each try, from the column `theirs`."""
        standing = self._standing
        seat = pl.lit("The last seat")
        if standing.draw.has_reserves:
            seat = pl.format("The last {} seat", self._names()[pool])
        is_member = priority >= standing.draw.for_members
        guaranteed = seat + " went to a student who was guaranteed it."
        if self._terms.rules.round:
            guaranteed = seat.str.replace("The last", "No") + " came free."
        return (
            pl.when(pl.Series(went_to_a_guarantee(standing)[pool]))
            .then(guaranteed)
            .when(pl.Series(went_to_a_member(standing)[pool] & ~is_member))
            .then(pl.format("The {} seats all went to those for whom they are reserved.", self._names()[pool]))
            .when(pl.col("theirs") == "")
            .then(seat + " went to a student of equal priority.")
            .otherwise(seat + " went to a student " + pl.col("theirs") + ".")
        )

    def _full_caps(self, applications: Longs) -> pl.Expr:
        standing = self._standing
        market = standing.market
        texts: list[str | None] = [None] * market.n_schools
        schools = np.flatnonzero(standing.full_cap >= 0)
        for school, name in zip(schools, market.school_names(schools), strict=True):
            cap = standing.draw.limits.caps[standing.full_cap[school] - market.n_schools]
            texts[school] = f"{name} had room, but its {cap.by.replace('_', ' ')}, {cap.name}, was full."
        return pl.lit(pl.Series(texts, dtype=pl.String).gather(market.school[applications]))


def _of_some(owner: Longs, holds: Flags, size: int) -> Flags:
    return np.bincount(owner[holds], minlength=size) > 0


def _joined(rows: pl.DataFrame, text: pl.Expr, between: str, size: int) -> pl.Series:
    """The texts of each owner's rows, or null if she has none."""
    texts = rows.select("owner", text=text).drop_nulls().group_by("owner").agg(pl.col("text").str.join(between))
    return pl.repeat(None, size, dtype=pl.String, eager=True).scatter(texts["owner"], texts["text"])
