"""Timetables that share out the good places evenly, and then give as much more as they can."""

from pydantic import Field

import privmatch_desktop as pm


class FairShareOptions(pm.Options):
    time_limit: float = Field(
        15, gt=0, le=1_000_000, description="Seconds to search, before taking the best result so far."
    )


class FairShare(pm.Mechanism[FairShareOptions]):
    name = "fair-share"
    title = "Several places each: a fair share"
    description = """The usual choice where each student gets several places. It shares out the good places evenly,
        lifts those who did worst, and then gives as much more as it can with nobody worse off. It uses no priorities,
        so expect filled-seat blocking pairs. Lying can pay."""
    citation = "Brustle, Dippel, Narayan, Suzuki and Vetta (2020), One Dollar Each Eliminates Envy"
    honours = ("places", "minimums", "group-limits")
    priorities = "ignored"
    options_type = FairShareOptions

    def solve(self, market: pm.StrictMarket, options: FairShareOptions, progress: pm.Progress) -> pm.Solution:
        from privmatch_mechanisms.timetables.sharing import share_out  # listing the mechanisms need not load SciPy

        return share_out(market, options.time_limit, progress)
