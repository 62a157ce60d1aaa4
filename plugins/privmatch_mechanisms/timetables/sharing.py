"""The steps of fair-share."""

import numpy as np

import privmatch_desktop as pm
from privmatch_mechanisms.min_rank import flow
from privmatch_mechanisms.timetables import programme
from privmatch_mechanisms.timetables.booking import Booking, Flags, Floats, Longs
from privmatch_mechanisms.timetables.chains import lift
from privmatch_mechanisms.timetables.clock import Clock

_FINEST = 1000  # steps in the weight of a place
_STEP = 0.05  # of the share that everyone is lifted to
_FEW = 0.01  # of the students: those who cannot be lifted do not stop the others
_ENVY_PASSES = 3
_DEALS = 2  # of each place again, where the roster is too large for HiGHS
_PROVED = "Nobody can gain unless someone loses."


def share_out(market: pm.StrictMarket, time_limit: float, progress: pm.Progress) -> pm.Solution:
    """Each step leaves valid timetables, so the search can end after any."""
    booking = Booking(market)
    _compile(booking, progress)
    clock = Clock(time_limit, progress)
    by_lottery = np.argsort(-market.lottery, kind="stable")
    _deal(booking, clock)
    while programme.close_the_emptiest(booking):
        _deal(booking, clock)
    programme.reach_the_minimums(booking, clock)
    clock.doing = "Lifting those who did worst"
    is_small = len(market.school) <= programme.MOST_APPLICATIONS
    floor = _lift_the_worst(booking, clock) * market.places.best
    clock.doing = "Giving more, with nobody below the worst share"
    turn = 0
    while not is_small and clock.has(0.15) and turn < _DEALS * market.places.each.max():
        _deal_one_again(booking, np.maximum(floor, market.places.envied(booking.won)), turn, clock)
        turn += 1
    _calm_envy(booking, floor, clock, 0.4 * is_small)
    clock.doing = "Giving more, with nobody worse off"
    is_proved = _give_more(booking, clock, is_small)
    # What some gain can make others envious, so it goes round again while that helps.
    while is_proved and _envious(booking) and clock.has(0.25):
        before, envious = booking.won.copy(), _envious(booking)
        _calm_envy(booking, floor, clock, 0)
        if (booking.won == before).all() or not _give_more(booking, clock, is_small) or _envious(booking) >= envious:
            booking.won[:] = before
            break
    booking.seats[:] = np.where((booking.enrolled == 0) & (market.limits.minimum > 1), 0, market.capacity)
    while booking.pick(by_lottery, booking.allowed):  # such as a place that she rated 0
        pass
    cause = f"The search had {clock.limit}" if is_small else "The roster is too large for a proof"
    remark = (
        f"{cause}, so someone might still gain with nobody losing."
        + " Raise time_limit to search for longer." * is_small
    )
    return pm.Solution(booking.won, is_proved, _PROVED if is_proved else remark)


def _envious(booking: Booking) -> int:
    return int((booking.places.envied(booking.won) > booking.values + 1e-9).sum())


def _calm_envy(booking: Booking, floor: Floats, clock: Clock, share_to_leave: float) -> None:
    for _ in range(_ENVY_PASSES):
        if not lift(booking, np.maximum(floor, booking.places.envied(booking.won)), clock, share_to_leave):
            return


def _give_more(booking: Booking, clock: Clock, is_small: bool) -> bool:
    """With nobody worse off. True if it is proved that no more can be given so."""
    while lift(booking, np.full(booking.market.n_students, np.inf), clock, 0.6 * is_small):
        pass
    if (booking.values >= booking.places.best - 1e-9).all():
        return True
    if not is_small:
        return False
    search = programme.Programme(booking, clock)
    search.leave_nobody_worse_off()
    return search.maximise(booking.places.value)


def _compile(booking: Booking, progress: pm.Progress) -> None:
    """The first run on a computer compiles the kernels. If that used up the time, it would give a worse result."""
    booking.openings()
    lift(booking, 0 * booking.places.envied(booking.won), Clock(1e9, progress))


def _shares(booking: Booking) -> Floats:
    best = booking.places.best
    return np.divide(booking.values, best, out=np.ones(len(best)), where=best > 0)


def _deal(booking: Booking, clock: Clock) -> None:
    """One place a round, by a matching of most weight. Once half of the time is gone, simply in turn."""
    market = booking.market
    while True:
        offered = _heaviest_matching(booking, clock) if clock.has(0.5) else booking.allowed
        if not booking.pick(np.lexsort((-market.lottery, _shares(booking))), offered):
            return


def _heaviest_matching(booking: Booking, clock: Clock) -> Flags:
    """A place weighs more for a student who has done badly so far. The lottery settles what that leaves open."""
    market, places = booking.market, booking.places
    n, arcs = market.n_students, np.flatnonzero(booking.openings())
    student, top = booking.student[arcs], max(places.value.max(initial=0), 1e-9)
    held = np.bincount(booking.student[booking.won], minlength=n)
    due = places.best * held / np.maximum(places.each, 1)
    behind = 1 - np.divide(booking.values, due, out=np.ones(n), where=due > 0).clip(0, 1.5) / 1.5
    weight = (0.5 + places.value[arcs] / top) * (1 + behind + market.lottery / 100)[student]
    return _heaviest(booking, arcs, weight, np.ones(n, np.bool_), clock)


def _heaviest(booking: Booking, arcs: Longs, weight: Floats, may_go_without: Flags, clock: Clock) -> Flags:
    """At most one of these applications for each student, within the free seats."""
    market = booking.market
    n, m = market.n_students, market.n_schools
    tail = np.concatenate((booking.student[arcs], np.arange(n), n + np.arange(m))).astype(np.int64)
    head = np.concatenate((n + market.school[arcs], np.full(n + m, n + m))).astype(np.int64)
    free = (booking.seats - booking.enrolled).clip(0, n)
    room = np.concatenate((np.ones(len(arcs)), may_go_without, free)).astype(np.int64)
    cost = np.append(-np.ceil(_FINEST * weight), np.zeros(n + m)).astype(np.int64)
    supply = np.concatenate((np.ones(n), np.zeros(m), [-n])).astype(np.int64)
    carried = flow.cheapest(tail, head, room, cost, supply, clock.tick)
    offered = np.zeros(len(market.school), np.bool_)
    if carried is not None:
        offered[arcs] = carried[: len(arcs)] > 0
    return offered


def _deal_one_again(booking: Booking, need: Floats, turn: int, clock: Clock) -> None:
    """Each hands back one place, and they are dealt for the most value. Nobody falls below her `need`, or further."""
    market, places, before, values = booking.market, booking.places, booking.won.copy(), booking.values
    held = np.flatnonzero(booking.won & ~places.fixed)
    holder = booking.student[held]
    back = held[np.arange(len(held)) - np.searchsorted(holder, holder) == turn % places.each[holder]]
    booking.won[back] = False
    least = np.minimum(values, need) - booking.values - 1e-9
    arcs = np.flatnonzero(booking.openings() & (places.value >= least[booking.student]))
    weight = 0.1 + places.value[arcs] / max(places.value.max(initial=0), 1e-9) + before[arcs] / _FINEST
    booking.pick(np.argsort(-market.lottery), _heaviest(booking, arcs, weight, least <= 0, clock))
    is_kept = (booking.values >= np.minimum(values, need) - 1e-9).all() and not len(programme.short_schools(booking))
    if not is_kept or booking.values.sum() <= values.sum():  # the flow knows nothing of minimums and groups
        booking.won[:] = before


def _lift_the_worst(booking: Booking, clock: Clock) -> float:
    """To a share that rises step by step, and is returned. Whoever gives way keeps it, and enough not to envy."""
    places, few = booking.places, int(_FEW * booking.market.n_students)
    level = float(_shares(booking).min(initial=1)) // _STEP * _STEP
    while level < 1 and clock.has(0.4):
        level += _STEP
        if (_shares(booking) >= level - 1e-9).all():
            continue
        need = np.maximum(level * places.best, places.envied(booking.won))
        while lift(booking, need, clock, 0.4):
            pass
        if (_shares(booking) < level - 1e-9).sum() > few:
            break
    return level - _STEP
