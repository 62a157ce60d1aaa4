"""How the board's report gives counts, so that no small one can be worked out from its tables together.

Rounding alone would not do: rounded counts with a common total can pin a count at the end of its range. So the range
that is hidden reaches well past the small counts, at both ends.
"""

import numpy as np

from privmatch_desktop.base.arrays import Longs

LEAST_SHOWN, STEP = 8, 5


def rounded(counts: Longs) -> Longs:
    """To the nearest five, and 0 for any under eight."""
    return np.where(counts < LEAST_SHOWN, 0, (counts + STEP // 2) // STEP * STEP)
