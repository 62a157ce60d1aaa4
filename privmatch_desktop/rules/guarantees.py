"""Students' lists as guarantees, pins and earlier offers leave them."""

from dataclasses import dataclass

import numpy as np

from privmatch_desktop.base.arrays import Flags, Floats, Ints, sealed, starts_of
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import Market, stated_choice
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.policy.model import INSTEAD, OFFER, REFUSE, REPLY, SETTLE, STAY
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.rules.columns import Columns


@dataclass(frozen=True, eq=False)
class Guarantees:
    """Each array has an entry for each student. A guaranteed school is the last on her list."""

    school: Ints
    """-1 for none."""
    pinned: Flags
    unlisted: Flags
    """Whether the school was added to her list."""
    holds: Flags
    """In a later round: whether it is the place that she was offered."""
    refused: Flags
    """In a later round: whether she gave up her offer."""
    instead: Flags
    """In a later round: whether she holds it in place of her offer, by an appeal or since she stays."""
    source: Ints | None = None
    """For each application, the one that it was, or -1 if it was added. None if the lists are as they were."""
    pinned_applications: Flags | None = None
    held_applications: Flags | None = None
    """With several places each, these two flag applications, and nobody has a guaranteed `school`."""

    @classmethod
    def none(cls, n_students: int) -> "Guarantees":
        nobody = sealed(np.zeros(n_students, np.bool_))
        return cls(sealed(np.full(n_students, -1, np.int32)), nobody, nobody, nobody, nobody, nobody)


def with_guarantees(market: Market, rules: Rules) -> tuple[Market, Guarantees]:
    nothing = Guarantees.none(market.n_students)
    if not (rules.guaranteed or rules.pinned or rules.round):
        return market, nothing
    columns = Columns(market)
    school = offer = offered = nothing.school
    pinned = settled = refused = instead = nothing.pinned
    if rules.guaranteed:
        school = columns.one_school(rules.guaranteed)
    if rules.round:
        reply = columns.students(REPLY).text
        settled, refused = (reply.is_in(answers).fill_null(False).to_numpy() for answers in ([SETTLE, STAY], [REFUSE]))
        offered = columns.one_school(OFFER)
        if INSTEAD in market.student_details:
            other = columns.one_school(INSTEAD)
            offered, instead = np.where(other >= 0, other, offered), other >= 0
        offer = np.where(refused, -1, offered)
        school = _offer_or_guarantee(market, offer, school, settled, refused)
    if rules.pinned:
        pins = columns.one_school(rules.pinned)
        pinned = (pins >= 0) & ~(refused & ((offered < 0) | (offered == pins)))
        school = np.where(pinned, pins, school)
    held = Matching(market, school)
    unlisted = (school >= 0) & (held.application < 0)
    holds = (school >= 0) & (school == offer)
    market, source = _cut(held, pinned | settled)
    return market, Guarantees(
        held.school, sealed(pinned), sealed(unlisted), sealed(holds), sealed(refused), sealed(instead & holds), source
    )


def _offer_or_guarantee(market: Market, offer: Ints, guarantee: Ints, settled: Flags, refused: Flags) -> Ints:
    """The one that she prefers. A refusal gives up a guarantee too, unless the school is still on her list."""
    promised, offered = Matching(market, guarantee).choice, Matching(market, offer).choice
    is_better = (promised > 0) & ((offered == 0) | (promised < offered)) & ~settled
    has_neither = (offer < 0) & ~refused
    return np.where(is_better | has_neither, guarantee, offer)


def _cut(held: Matching, wants_no_other: Flags) -> tuple[Market, Ints]:
    """She keeps her school unless she gets a better one, so those that she ranked equal to it go too."""
    market = held.market
    is_guaranteed = held.school >= 0
    better = np.diff(market.starts)
    listed = np.flatnonzero(held.application >= 0)
    better[listed] = held.application[listed] - market.starts[listed]
    if stated_choice(market) is not None:
        is_better = market.choice < held.choice[market.student]
        better[listed] = np.bincount(market.student[is_better], minlength=market.n_students)[listed]
    better[wants_no_other] = 0
    sizes = better + is_guaranteed
    starts = starts_of(sizes)
    application = np.arange(starts[-1], dtype=np.int32) + np.repeat(market.starts[:-1] - starts[:-1], sizes)
    last = starts[1:][is_guaranteed] - 1
    application[last] = held.application[is_guaranteed]
    added = application < 0
    school, score = np.empty(len(application), np.int32), np.empty(len(application))
    if len(market.school):
        school, score = market.school[application], market.score[application]
    school[last] = held.school[is_guaranteed]
    if added.any():
        score[added] = own_scores(market)[is_guaranteed & (held.application < 0)]
    choice = None
    if wants_no_other.any() or stated_choice(market) is not None:
        after_all = market.n_schools + market.choice.max(initial=0)
        choice = np.append(market.choice, after_all)[application]
    cut = market.replace(
        starts=starts,
        school=sealed(school),
        score=sealed(score),
        choice=choice,
        application_details={name: pick(column, application) for name, column in market.application_details.items()},
        ranked=last_ranks(market),
    )
    return cut, sealed(application)


def own_scores(market: Market) -> Floats:
    """A student's score at a school that she did not apply to."""
    own = np.full(market.n_students, np.nan)
    if market.priority == "lottery":
        own[:] = 0
    elif market.common_score:
        np.fmax.at(own, market.student, market.score)
    return own


def last_ranks(market: Market) -> Ints | None:
    """With room for any student's rank, at a school that she did not apply to."""
    if market.ranked is None or not market.common_score:
        return market.ranked
    return np.full_like(market.ranked, market.ranked.max(initial=1))
