"""What the window needs of a study that was opened or changed, worked out off the interface thread."""

from typing import NamedTuple

from privmatch_desktop.market.market import Market
from privmatch_desktop.present.own_words import OwnWords
from privmatch_desktop.result.run import Run
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.ui.prepared import Prepared


class Revision(NamedTuple):
    study: Study
    shown: Prepared | None
    words: OwnWords
    news: str = ""
    """What the log gained."""


def opening(study: Study) -> Revision:
    shown = Prepared(study.offers or study.runs[-1]) if study.runs else None
    return Revision(study, shown, words_for(study))


def revised(now: Revision, study: Study, in_view: Run | None) -> Revision:
    before = now.study
    run = _to_show(before, study, in_view)
    shown = None
    if now.shown and now.shown.run is run:
        shown = now.shown
    elif run:
        shown = Prepared(run)
    words = words_for(study, now.words if same_roster(before, study) else None)
    return Revision(study, shown, words, " ".join(logged_since(before, study)))


def _to_show(before: Study, study: Study, in_view: Run | None) -> Run | None:
    if study.offers and study.offers is not before.offers:
        return study.offers
    if in_view in study.runs and len(study.runs) <= len(before.runs):
        return in_view
    return study.runs[-1] if study.runs else None


def logged_since(before: Study, study: Study) -> list[str]:
    known = set(state_of(before).log.entries)
    return [entry.text for entry in state_of(study).log.entries if entry not in known]


def same_roster(one: Study, other: Study) -> bool:
    first, second = state_of(one), state_of(other)
    return first.edits == second.edits and first.pins == second.pins


def words_for(study: Study, before: OwnWords | None = None) -> OwnWords:
    return OwnWords(study.market, [run.market.rules for run in study.runs], before=before)


def with_scale_of(study: Study, market: Market) -> Study:
    """The range goes on the import, so that the edits still lie over it and can be undone."""
    if market.scale == study.market.scale:
        return study
    imported = state_of(study).imported.replace(scale=market.scale)
    return study.import_again(imported, keep_edits=True, reason=f"to set the score range to {market.scale}")
