"""A run as the rest of PrivMatch sees it. `Run` is its public face."""

from dataclasses import dataclass
from functools import cached_property

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.market.cutoffs import Cutoffs
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.mechanism import roles
from privmatch_desktop.mechanism.card import MechanismCard, Value
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.mechanism.promises import Promises, lying_is_as_declared, promises_of
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.result import checks
from privmatch_desktop.result.audit import Audit
from privmatch_desktop.result.cutoffs import cutoffs_of
from privmatch_desktop.result.standing import Standing
from privmatch_desktop.result.timetables import TimetableStanding
from privmatch_desktop.rules.strict import StrictMarket, draw_of
from privmatch_desktop.text.words import number

_OF_AN_EXACT_FALLBACK = (Promise.FEASIBLE, Promise.STABLE)


@dataclass(frozen=True, eq=False)
class Result:
    market: Market
    """As it was given. `roster` has its tied choices in order, and its lists as the run cut them."""
    card: MechanismCard | None
    """None for a matching made elsewhere or by hand."""
    outcome: Outcome
    note: str = ""
    """What sets it apart: the file that it came from, or what was changed."""
    by_hand: bool = False
    is_dry_run: bool = False
    """A round that is only looked at. It is never saved."""

    @property
    def strict(self) -> StrictMarket:
        return self.outcome.strict

    @property
    def roster(self) -> Market:
        return draw_of(self.strict).terms.market

    @cached_property
    def promises(self) -> Promises:
        """Those of the mechanism, as they stand in this run."""
        if self.method is None:
            return Promises()
        promises = promises_of(self.method, self.market, draw_of(self.strict).terms)
        if self.outcome.withheld:  # a lie could have swayed whether it came to this, so only eta bounds what it gains
            return promises._replace(kept=tuple(one for one in promises.kept if one in _OF_AN_EXACT_FALLBACK))
        return promises if self.card else Promises(ignores_the_order=promises.ignores_the_order)

    @cached_property
    def method(self) -> MechanismCard | None:
        """The mechanism that decided. A single offer goes by that of the rounds."""
        if self.outcome.withheld:
            return roles.usual()
        if self.card is None and self.market.rules and self.market.rules.round and not self.market.rules.places:
            return roles.for_rounds(self.market.rules)
        return self.card

    @property
    def uses_priorities(self) -> bool:
        return self.method is None or self.method.priorities != "ignored"

    @property
    def has_cutoffs(self) -> bool:
        """Whether the last student admitted to a school says anything of who got in."""
        return self.goes_by_cutoffs if self.timetables else self.uses_priorities

    @cached_property
    def goes_by_cutoffs(self) -> bool:
        """Whether whoever missed a full school did so by coming after its last student."""
        if self.timetables:
            return self.card is not None and self.card.goes_by_cutoffs
        if self.method is None or self.method.goes_by_cutoffs:
            return True
        took_turns = self.method.priorities == "if common" and self.ties != "lottery-per-school"
        return took_turns and not self.audit.filled_seat_pairs

    @cached_property
    def numbers_its_waiting_lists(self) -> bool:
        """Not if it, or the rounds after it, would take no notice of their order."""
        if self.timetables:  # whoever is first may have no room for it by then
            return False
        return self.uses_priorities and roles.for_rounds(self.market.rules).priorities != "ignored"

    @property
    def strategy_proof(self) -> bool:
        return Promise.STRATEGY_PROOF in self.promises.kept

    @property
    def matching(self) -> Matching:
        return self.outcome.matching

    @property
    def options(self) -> dict[str, Value]:
        return dict(self.outcome.options)

    @property
    def seed(self) -> int:
        return self.strict.seed

    @property
    def ties(self) -> Ties:
        return self.strict.ties

    @property
    def mechanism(self) -> str | None:
        if self.card is None:
            return None
        return self.card.name

    @property
    def privacy(self) -> Guarantee | None:
        """None unless private cutoffs decided the places."""
        if self.outcome.private is None:
            return None
        return self.outcome.private.guarantee

    @property
    def guarantee(self) -> Guarantee | None:
        """That of any private run, also one that ended in an exact match."""
        return self.privacy or self.outcome.withheld

    @property
    def released(self) -> bool:
        return self.guarantee is not None and self.guarantee.release

    @property
    def lottery_counts(self) -> bool:
        """A matching made elsewhere had its own lottery, so ours is not held against it."""
        return self.card is not None or self.by_hand

    @property
    def title(self) -> str:
        parts = []
        if self.market.rules and self.market.rules.round:
            parts.append(f"Round {self.market.rules.round}")
        elif self.card:
            parts.append(self.card.title)
            for option in self.card.options:
                value = self.options.get(option.name)
                said_below = self.guarantee and option.name in ("epsilon", "if_unsafe")
                if value != option.default and not said_below:
                    parts.append(
                        self.card.choice_titles(option).get(str(value), "").lower() or f"{option.name} {value}"
                    )
        if self.guarantee:
            parts += ["matched exactly"] * self.guarantee.matched_exactly
            parts.append(f"epsilon {number(self.guarantee.cost.epsilon)}")
            parts.append("release" if self.released else "rehearsal")
        return ", ".join(filter(None, [*parts, self.note])) or "Matching made elsewhere"

    @cached_property
    def standing(self) -> Standing:
        private, pools = self.outcome.private, self.outcome.pools
        if self.market.rules and self.market.rules.places:
            return TimetableStanding(self.strict, self.matching, self.lottery_counts)
        if private is None:
            return Standing(self.strict, self.matching, self.lottery_counts, None, pools)
        return Standing(self.strict, self.matching, True, private.cutoffs, pools, private.guarantee.overbook)

    @property
    def timetables(self) -> TimetableStanding | None:
        """Its standing, if students may have several places."""
        has_places = self.market.rules and self.market.rules.places
        return self.standing if has_places and isinstance(self.standing, TimetableStanding) else None

    @cached_property
    def audit(self) -> Audit:
        return Audit(self.strict, self.matching, self.lottery_counts, self.standing)

    @cached_property
    def cutoffs(self) -> Cutoffs:
        return cutoffs_of(self.standing)

    @cached_property
    def could_gain(self) -> Longs | None:
        """The students who could do better by lying, if the mechanism finds the schools' best stable matching.

        They are those whose student-optimal place is better (Gale and Sotomayor 1985).
        """
        if self.card and self.card.school_optimal and lying_is_as_declared(self.card, self.market, self.standing.terms):
            return checks.gain_if_students_proposed(self.standing)
        return None
