"""Places on the waiting lists. They are for the round to come, in which a step of the order may no longer count."""

import numpy as np

from privmatch_desktop.base.arrays import Flags, Ints
from privmatch_desktop.policy.rules import as_in_round
from privmatch_desktop.rules.draw import Draw, drawn
from privmatch_desktop.rules.strict import StrictMarket, draw_of


def waiting_places(strict: StrictMarket, wanted: Flags) -> Ints:
    """For each try, its place among those that are `wanted` and that the pool accepts, or 0."""
    draw = _of_the_next_round(strict)
    queues = draw.pool_queues
    waits = wanted[queues.application]
    waiting_so_far = np.append(0, np.cumsum(waits, dtype=np.int32))
    in_earlier_pools = np.repeat(waiting_so_far[queues.starts[:-1]], np.diff(queues.starts))
    before = waiting_so_far[:-1]
    if draw.whole_ties:  # they go in together or not at all, so they share a place
        tie = draw.tie_of(draw.applications_of(queues.application))
        follows = (tie >= 0) & (tie == np.roll(tie, 1))
        follows[queues.starts[:-1][np.diff(queues.starts) > 0]] = False
        before = np.maximum.accumulate(np.where(follows, 0, before))
    place = np.zeros(len(wanted), np.int32)
    place[queues.application] = np.where(waits, before + 1 - in_earlier_pools, 0)
    return place


def _of_the_next_round(strict: StrictMarket) -> Draw:
    draw = draw_of(strict)
    number = (draw.terms.rules.round or 1) + 1
    if as_in_round(draw.terms.rules, number) == draw.terms.rules:
        return draw
    return drawn(draw.terms.given, strict.seed, strict.ties, draw.terms.earlier, number)
