"""What each way of filling a reserve would do on this roster."""

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.explore.compare import between
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.mechanism import roles
from privmatch_desktop.policy.rules import NO_RULES, settings_of
from privmatch_desktop.present.tables import STUDENT
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of, run
from privmatch_desktop.rules.review import meeting

SETTINGS = {
    "As a minimum, the rest released": {"fill": "first", "unused": "released"},
    "As a minimum, the rest empty": {"fill": "first", "unused": "empty"},
    "On top, the rest released": {"fill": "last", "unused": "released"},
    "On top, the rest empty": {"fill": "last", "unused": "empty"},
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
    members = meeting(rules.reserve[index].for_, without.standing.terms)
    rows = []
    for done, (title, setting) in enumerate(SETTINGS.items()):
        progress(done / len(SETTINGS), "Trying each way to fill the reserve")
        result = under(reserves[index] | setting)
        change = between(without, result)
        moved = change.students.filter(members[change.students[STUDENT].to_numpy()])
        better = int((moved["Change"] == "better").sum())
        rows.append(
            {
                "Setting": title,
                "Members better off": better,
                "Members worse off": int((moved["Change"] == "worse").sum()),
                "Others better off": change.better - better,
                "Others worse off": change.worse - int((moved["Change"] == "worse").sum()),
                "Seats left empty": int(result.standing.empty_seats.sum()),
            }
        )
    return pl.DataFrame(rows)
