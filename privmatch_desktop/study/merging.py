"""Joining a study with what another writer saved in its file meanwhile."""

from collections.abc import Collection
from pathlib import Path

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.result.estimates import estimation_of
from privmatch_desktop.result.fingerprint import fingerprint
from privmatch_desktop.result.run import Run, result_of
from privmatch_desktop.study.archive import Contents
from privmatch_desktop.study.changes import DrawLottery, MakeOffers
from privmatch_desktop.study.log import Log


def merged(ours: Contents, theirs: Contents, removed: Collection[str], path: Path) -> Contents:
    """Runs are pooled, but for those that we removed. The changes of one must carry on from the other's."""
    if _carries_on(ours.log, theirs.log):
        lead, other = ours, theirs
    elif _carries_on(theirs.log, ours.log):
        lead, other = theirs, ours
    else:
        raise InputError(
            f"Another window or command has changed {path} since it was opened here, and the two sets of changes "
            "cannot be joined. Nothing was saved. Save under a new name, or open the file again."
        )
    offers = [entry.change.run for entry in lead.log.entries if isinstance(entry.change, MakeOffers)]
    known = set(map(_fingerprint, lead.runs))
    runs = (*lead.runs, *(run for run in other.runs if _fingerprint(run) not in known))
    kept = tuple(run for run in runs if run in offers or run in ours.runs or _fingerprint(run) not in removed)
    estimates = {estimation_of(one).entry: one for one in (*theirs.estimates, *ours.estimates)}
    return ours._replace(log=lead.log, runs=kept, estimates=tuple(estimates.values()))


def _carries_on(longer: Log, shorter: Log) -> bool:
    ours, theirs = ([(entry.time, entry.text, entry.reason) for entry in log.entries] for log in (longer, shorter))
    # The first run draws the lottery by the way, so two first runs are no clash.
    only_drew = all(isinstance(entry.change, DrawLottery) for entry in shorter.entries) and len(theirs) == 1 <= len(
        ours
    )
    return only_drew or ours[: len(theirs)] == theirs


def _fingerprint(run: Run) -> str:
    return fingerprint(result_of(run))
