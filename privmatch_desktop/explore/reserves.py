"""What each way of filling a reserve would do on this roster."""

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.explore.compare import movers
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.mechanism import roles
from privmatch_desktop.policy.rules import NO_RULES, settings_of
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of, run

SETTINGS = {
    "A minimum, rest released": {"fill": "first", "unused": "released"},
    "A minimum, rest empty": {"fill": "first", "unused": "empty"},
    "On top, rest released": {"fill": "last", "unused": "released"},
    "On top, rest empty": {"fill": "last", "unused": "empty"},
}


def reserve_effects(market: Market, index: int, seed: int, ties: Ties, progress: Progress = silent) -> pl.DataFrame:
    """A row for each setting of one reserve, against leaving it out, under the usual mechanism and one lottery."""
    rules = market.rules or NO_RULES
    reserves = settings_of(rules).get("reserve", [])
    if not 0 <= index < len(reserves):
        raise InputError("The rules have no such reserve.")

    def under(*own: dict[str, object]) -> Result:
        changed = rules.changed(reserve=[*reserves[:index], *own, *reserves[index + 1 :]])
        return result_of(run(with_rules(market, changed), roles.usual().name, seed=seed, ties=ties))

    without = under()
    members = without.standing.meeting(rules.reserve[index].for_)
    rows = []
    for done, (title, setting) in enumerate(SETTINGS.items()):
        progress(done / len(SETTINGS), "Trying each way to fill the reserve")
        result = under(reserves[index] | setting)
        moved, change = movers(without, result)
        ours, others = change[members[moved]], change[~members[moved]]
        rows.append(
            {
                "Setting": title,
                "Members better off": int((ours > 0).sum()),
                "Members worse off": int((ours < 0).sum()),
                "Others better off": int((others > 0).sum()),
                "Others worse off": int((others < 0).sum()),
                "Seats left empty": int(result.standing.empty_seats.sum()),
            }
        )
    return pl.DataFrame(rows)
