"""Each pool's bar as a cutoff."""

import numpy as np

from privmatch_desktop.market.cutoffs import Cutoffs, decode
from privmatch_desktop.market.market import scores_at
from privmatch_desktop.result.standing import Standing


def cutoffs_of(standing: Standing) -> Cutoffs:
    """Those that a private mechanism chose, or else those of the last student admitted to each full pool."""
    market = standing.market
    if standing.published is not None:
        return decode(standing.published, market.priority, market.scale, market.lower_wins)
    last = standing.bars.last_admitted
    full = last >= 0
    position = np.where(market.capacity == 0, 1.0, 0.0)
    position[full] = np.maximum(standing.priorities.positions(last[full]), 0)
    lottery = np.full(len(last), np.nan)
    if standing.lottery_counts:
        decided = full & (standing.splits_a_tie | (market.priority == "lottery"))
        lottery[decided] = standing.priorities.lottery_numbers(last[decided])
    return Cutoffs(position, scores_at(market, last).to_numpy(), lottery)
