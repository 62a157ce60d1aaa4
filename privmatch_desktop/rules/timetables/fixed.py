"""The places of a timetable that are hers before any mechanism runs: those pinned, and those held from a round."""

from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Ints, Longs, sealed, starts_of
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.seats import applications_at, pair_keys
from privmatch_desktop.policy.model import GIVEN_UP, OFFER
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.guarantees import Guarantees, last_ranks, own_scores
from privmatch_desktop.rules.limits import Limits
from privmatch_desktop.rules.timetables.fitting import Fitting
from privmatch_desktop.text.words import count, listing


def with_fixed_places(columns: Columns, rules: Rules, fitting: Fitting) -> tuple[Market, Guarantees]:
    """Her other wishes stand. Any such place that she did not list goes at the end of her list."""
    market, nothing = columns.market, Guarantees.none(columns.market.n_students)
    pins = held = np.empty((2, 0), np.int32)
    if rules.pinned:
        pins = columns.several_schools(rules.pinned)
        _require_pins_fit(market, pins, fitting, rules.pinned)
    if rules.round:
        offers, given_up = (columns.several_schools(name) for name in (OFFER, GIVEN_UP))
        offers = offers[:, ~np.isin(pair_keys(market, *offers), pair_keys(market, *given_up))]
        held = _still_fitting(market, offers, pins, fitting)
    both = _distinct(market, np.hstack((pins, held)))
    added, source = both[:, applications_at(market, *both) < 0], None
    if added.size:
        market, source = _with_added(market, *added)
    unlisted = np.bincount(added[0], minlength=market.n_students) > 0
    fixed = replace(nothing, pinned_applications=_flagged(market, pins), held_applications=_flagged(market, held))
    return market, replace(fixed, unlisted=sealed(unlisted), source=source)


def around_fixed_places(limits: Limits, market: Market, fixed: Longs, rules: Rules) -> Limits:
    """A later round runs each school with those who are left. Before that, pins must keep to the limits on a group."""
    student, school = market.student[fixed], market.school[fixed]
    groups = []
    for group in limits.groups:
        load = int(np.isin(student[school == group.school], group.students).sum())
        if load > group.seats and not rules.round:
            raise InputError(
                f"{market.school_names([group.school])[0]} takes at most {group.seats:,} of '{group.name}', and "
                f"{load:,} of them are pinned there. Take a pin away, or raise that limit."
            )
        groups.append(group._replace(seats=max(group.seats, load)))
    if not rules.round:
        return limits
    held = np.bincount(school, minlength=market.n_schools)
    minimum = np.where((held > 0) | limits.fill, np.minimum(limits.minimum, held), limits.minimum)
    return replace(limits, minimum=sealed(minimum.astype(np.int32)), groups=tuple(groups))


def _flagged(market: Market, pairs: Ints) -> Flags:
    flags = np.zeros(len(market.school), np.bool_)
    if pairs.size:
        flags[applications_at(market, *pairs)] = True
    return sealed(flags)


def _distinct(market: Market, pairs: Ints) -> Ints:
    return pairs[:, np.unique(pair_keys(market, *pairs), return_index=True)[1]]


def _require_pins_fit(market: Market, pins: Ints, fitting: Fitting, column: str) -> None:
    for student in np.flatnonzero(fitting.misfits(*pins))[:1].tolist():
        schools = pins[1, pins[0] == student]
        busy = fitting.is_busy(np.full_like(schools, student), schools)
        why = f"the student may have only {count(int(fitting.each[student]), 'place')}"
        if busy.any():
            schools, why = schools[busy], "the student is busy then"
        for index in fitting.overfilled(np.zeros_like(schools), schools)[1][:1].tolist():
            one = fitting.sets[index]
            schools = schools[np.isin(schools, list(one.schools))]
            why = f"a student gets at most {one.most} with '{one.name}' in '{one.by}'"
        raise InputError(
            f"In the column '{column}', {market.students[student]} is pinned to "
            f"{listing(market.school_names(schools).to_list())}, but {why}. Take a pin away."
        )


def _still_fitting(market: Market, offers: Ints, pins: Ints, fitting: Fitting) -> Ints:
    """A pin, or a change to the roster, may leave no room for all that she was offered. Her favourites then stay."""
    both = _distinct(market, np.hstack((pins, offers)))
    misfits = fitting.misfits(*both)
    kept = ~misfits[offers[0]]
    timetables = {student: set(pins[1, pins[0] == student].tolist()) for student in np.flatnonzero(misfits).tolist()}
    application = applications_at(market, *offers)
    in_turn = np.lexsort((application, application < 0))
    for at in in_turn[(~kept & ~fitting.is_busy(*offers))[in_turn]].tolist():
        student, school = offers[:, at].tolist()
        if school in timetables[student] or fitting.fits(student, timetables[student], school):
            timetables[student].add(school)
            kept[at] = True
    return offers[:, kept]


def _with_added(market: Market, student: Ints, school: Ints) -> tuple[Market, Ints]:
    """Also returns the application that each was, or -1. `student` is in order."""
    ends = market.starts[student + 1]
    source = np.insert(np.arange(len(market.school), dtype=np.int32), ends, -1)
    details: dict[str, pl.Series] = {name: pick(cells, source) for name, cells in market.application_details.items()}
    longer = market.replace(
        starts=starts_of(np.diff(market.starts) + np.bincount(student, minlength=market.n_students)),
        school=np.insert(market.school, ends, school),
        score=np.insert(market.score, ends, own_scores(market)[student]),
        choice=np.insert(market.choice, ends, market.choice.max(initial=0) + 1),
        application_details=details,
        ranked=last_ranks(market),
    )
    return longer, sealed(source)
