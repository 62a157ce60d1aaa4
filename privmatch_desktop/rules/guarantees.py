"""Students' lists as guarantees and pins leave them."""

from dataclasses import dataclass

import numpy as np

from privmatch_desktop.market.arrays import Flags, Floats, Ints, sealed, starts_of
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import Market, stated_choice
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.rules import Rules


@dataclass(frozen=True, eq=False)
class Guarantees:
    """Each array has an entry for each student. A guaranteed school is the last on her list."""

    school: Ints
    """-1 for none."""
    pinned: Flags
    unlisted: Flags
    """Whether the school was added to her list."""

    @classmethod
    def none(cls, n_students: int) -> "Guarantees":
        nobody = sealed(np.zeros(n_students, np.bool_))
        return cls(sealed(np.full(n_students, -1, np.int32)), nobody, nobody)


def with_guarantees(market: Market, rules: Rules) -> tuple[Market, Guarantees]:
    if not (rules.guaranteed or rules.pinned):
        return market, Guarantees.none(market.n_students)
    columns = Columns(market)
    school = np.full(market.n_students, -1, np.int32)
    pinned = np.zeros(market.n_students, np.bool_)
    if rules.guaranteed:
        school = columns.one_school(rules.guaranteed)
    if rules.pinned:
        pins = columns.one_school(rules.pinned)
        pinned = pins >= 0
        school = np.where(pinned, pins, school)
    held = Matching(market, school)
    unlisted = (school >= 0) & (held.application < 0)
    # She keeps her school unless she gets a better one, so those that she ranked equal to it go too.
    worst_kept = np.where(held.choice > 0, held.choice - 1, np.iinfo(np.int32).max)
    kept = np.flatnonzero(market.choice <= np.where(pinned, 0, worst_kept)[market.student])
    holders = np.flatnonzero(school >= 0)
    student = np.append(market.student[kept], holders).astype(np.int64)
    order = np.argsort(student, kind="stable")
    application = np.append(kept, held.application[holders]).astype(np.int64)[order]
    choice = None
    if rules.pinned or stated_choice(market) is not None:
        added = np.where(unlisted, market.n_schools + market.choice.max(initial=0), held.choice)
        choice = np.concatenate((market.choice[kept], added[holders]))[order]
    listed = market.replace(
        starts=starts_of(np.bincount(student, minlength=market.n_students)),
        school=np.concatenate((market.school[kept], school[holders]))[order],
        score=np.where(application >= 0, np.append(market.score, 0)[application], _own_scores(market)[student[order]]),
        choice=choice,
        application_details={name: pick(column, application) for name, column in market.application_details.items()},
        ranked=_ranked(market),
    )
    return listed, Guarantees(sealed(school), sealed(pinned), sealed(unlisted))


def _own_scores(market: Market) -> Floats:
    """A student's score at a school that she did not apply to."""
    own = np.full(market.n_students, np.nan)
    if market.priority == "lottery":
        own[:] = 0
    elif market.common_score:
        np.fmax.at(own, market.student, market.score)
    return own


def _ranked(market: Market) -> Ints | None:
    if market.ranked is None or not market.common_score:
        return market.ranked
    return np.full_like(market.ranked, market.ranked.max(initial=1))
