"""The log's entries to and from the records of the latest format version."""

from collections.abc import Sequence
from typing import Any

from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.rules import from_toml
from privmatch_desktop.result.run import Run
from privmatch_desktop.study import changes
from privmatch_desktop.study.formats import latest as stored
from privmatch_desktop.study.log import Entry
from privmatch_desktop.text.meaning import as_words, parsed

_KINDS: dict[str, type[changes.Change]] = {
    "withdraw": changes.Withdraw,
    "student": changes.SetStudent,
    "seats": changes.SetSeats,
    "pin": changes.Pin,
    "award": changes.Award,
    "rules": changes.SetRules,
    "meaning": changes.SetMeaning,
    "import": changes.Import,
    "lottery": changes.DrawLottery,
    "offers": changes.MakeOffers,
    "replies": changes.Replies,
    "undo": changes.Undo,
}
_ROWS: dict[str, Any] = {"applications": changes.Application, "dropped": changes.Edited, "replies": changes.Reply}


def pack_entry(entry: Entry, markets: Sequence[Market], runs: Sequence[Run]) -> stored.Entry:
    change = entry.change
    content = vars(change) | {"kind": next(name for name, kind in _KINDS.items() if isinstance(change, kind))}
    if isinstance(change, changes.SetRules):
        content["rules"] = change.rules.to_toml()
    elif isinstance(change, changes.Import):
        content["market"] = markets.index(change.market)
    elif isinstance(change, changes.MakeOffers):
        content["run"] = runs.index(change.run)
    return stored.Entry.model_validate(vars(entry) | {"change": content, "meanings": as_words(entry.meanings)})


def unpack_entry(record: stored.Entry, markets: Sequence[Market], runs: Sequence[Run]) -> Entry:
    content = dict(record.change)
    kind = _KINDS[content.pop("kind")]
    if kind is changes.SetRules:
        content["rules"] = from_toml(content["rules"])
    elif kind is changes.Import:
        content["market"] = markets[content["market"]]
    elif kind is changes.MakeOffers:
        content["run"] = runs[content["run"]]
    for name, row in _ROWS.items():
        if content.get(name):
            content[name] = tuple(row(*values) for values in content[name])
    return Entry(kind(**content), record.text, record.reason, record.time, parsed(record.meanings))
