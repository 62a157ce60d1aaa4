"""A draft: students pick one place at a time, and the order is reversed each round."""

import numpy as np
from numpy.typing import ArrayLike

import privmatch_desktop as pm
from privmatch_mechanisms.serial_dictatorship import TurnOptions, turns_of
from privmatch_mechanisms.timetables.booking import Booking


class Draft(pm.Mechanism[TurnOptions]):
    name = "draft"
    title = "Several places each: a draft"
    description = """Students pick one place at a time, by priority or by lottery, and the order is reversed each
        round. Each picks the first school on the list that has a seat and fits the timetable, so it can be replayed by
        hand. Lying can pay, and where schools clash one student may envy another."""
    citation = "Budish and Cantillon (2012), The Multi-unit Assignment Problem"
    promises = (pm.Promise.REPEATABLE,)
    honours = ("places", "group-limits")
    priorities = "if common"
    options_type = TurnOptions

    def solve(self, market: pm.StrictMarket, options: TurnOptions, progress: pm.Progress) -> ArrayLike:
        booking, turns = Booking(market), turns_of(market, options)
        anything = np.ones(len(market.school), np.bool_)
        while booking.pick(turns, anything):
            progress(0.5, "Taking turns")
            turns = turns[::-1].copy()
        return booking.won
