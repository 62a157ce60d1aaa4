"""min-rank with several places each: the most places, and then the best choices."""

from collections.abc import Iterator

import numpy as np

import privmatch_desktop as pm
from privmatch_mechanisms.min_rank.goals import PROVED, Aim
from privmatch_mechanisms.timetables import programme
from privmatch_mechanisms.timetables.booking import Booking, Floats
from privmatch_mechanisms.timetables.clock import Clock


def most_places(market: pm.StrictMarket, aim: Aim, time_limit: float, progress: pm.Progress) -> pm.Solution:
    """It starts from a draft, so that there is a result however soon the time is up."""
    if aim.even:
        raise pm.InputError("With several places each, the option even does not work. Turn it off.")
    booking, clock = Booking(market), Clock(time_limit, progress)
    turns = np.argsort(-market.lottery, kind="stable")
    while booking.pick(turns, booking.allowed) or programme.close_the_emptiest(booking):
        turns = turns[::-1].copy()
    programme.reach_the_minimums(booking, clock)
    if len(market.school) > programme.MOST_APPLICATIONS:
        return pm.Solution(booking.won, False, "The roster is too large to search, so these are the places of a draft.")
    clock.doing = "Giving the most places, with the best choices"
    search, doubt = programme.Programme(booking, clock), "A result might give more places."
    for gain in _gains(market, aim.name):
        if not search.maximise(gain):
            return pm.Solution(booking.won, False, f"The search had {clock.limit}. {doubt} Raise time_limit to go on.")
        search.hold(gain)
        doubt = "No result gives more places, but one might give better ones."
    return pm.Solution(booking.won, True, f"No result gives more places, or as many with {PROVED[aim.name]}.")


def _gains(market: pm.StrictMarket, aim: str) -> Iterator[Floats]:
    """Each counts only between results that are equal in all before it."""
    choice = market.roster.choice.astype(np.float64)
    yield np.ones(len(choice))
    if aim == "points":
        yield market.places.value
    elif aim == "worst":
        yield from (-1.0 * (choice == level) for level in np.unique(choice)[:0:-1])
    else:
        yield from [1.0 * (choice == 1)] * (aim == "first")
        yield -choice
