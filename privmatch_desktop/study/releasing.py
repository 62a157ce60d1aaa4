"""Making a private run for real, and counting what that spends."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.lottery import Ties, seed_or_new
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism.contract import AnyMechanism
from privmatch_desktop.policy.rules import NO_RULES
from privmatch_desktop.privacy.accounting import PrivacyCost, Spent, compose
from privmatch_desktop.result.estimates import Estimates, cost_of_estimates, estimated, why_no_estimates
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.run import Run, as_run, cost_of_release, result_of, run_named
from privmatch_desktop.study import archive, user_ledger
from privmatch_desktop.study.ledger import LedgerEntry, spent_in_words
from privmatch_desktop.study.study import Study, identity_of, ledger_of

R = TypeVar("R")


def _here(work: Callable[..., R], progress: Progress) -> R:
    return work(progress=progress)


def released(
    study: Study,
    path: Path,
    mechanism: str | AnyMechanism,
    options: Mapping[str, object],
    progress: Progress,
    call: Callable[[Callable[..., Any], Progress], Any] = _here,
) -> Study:
    """The one way to release a run. Even progress tells something, so its cost is on disk before any noise is drawn.

    `call` runs the mechanism's code, perhaps in another process.
    """
    seed = seed_or_new(study.seed)
    study = study.redraw(seed)
    arguments = (study.market, mechanism, options, seed, study.ties)
    entry = LedgerEntry.now(*call(partial(cost_of_release, *arguments), progress))
    study = _entered(study, path, entry, study.market)
    run = call(partial(run_named, *arguments, True), progress)
    run = as_run(replace(result_of(run), market=study.market))
    if run.privacy and run.privacy.cost != entry.cost:  # a plugin that changes its mind pays both
        return study.adding(run).save(path)
    return replace(study, runs=(*study.runs, run)).save(path)


def released_estimates(
    study: Study,
    path: Path,
    options: Mapping[str, object],
    run: Run | None,
    progress: Progress,
    declare: Callable[[Market], Market] = lambda market: market,
) -> Study:
    """The one way to release estimates. `declare` gives the market any ranges that the match did not need."""
    if run is None:
        study = study.redraw(seed_or_new(study.seed))
    matched, seed, ties = to_estimate(study, run)
    market = declare(matched)
    entry = LedgerEntry.now("estimate", cost_of_estimates(market, options, seed, ties, release=True))
    study = _entered(study, path, entry, market)
    found = replace(estimated(market, options, seed, ties, progress, entry.identity), rules=matched.rules or NO_RULES)
    return replace(study, _estimates=(*study.estimates, Estimates(found))).save(path)


def to_estimate(study: Study, run: Run | None) -> tuple[Market, int, Ties]:
    """The roster and the lottery of this run, or else the study's own."""
    offers = study.offers
    if run is None and not (offers and is_later_round(result_of(offers))):
        return study.market, seed_or_new(study.seed), study.ties
    run = run or offers
    assert run is not None
    if problem := why_no_estimates(result_of(run)):
        raise InputError(problem, advice="Name a run with --run N, or in Python with run=.")
    return run.market, run.seed, run.ties


def _entered(study: Study, path: Path, entry: LedgerEntry, about: Market) -> Study:
    study = replace(study, _ledger=(*ledger_of(study), entry)).save(path)
    try:
        user_ledger.enter(entry, about.students)
    except InputError as error:
        warnings.warn(f"Only the study's own ledger has this release. {error}", stacklevel=4)
    return study


def warn_of_other_studies(study: Study) -> None:
    """For a program, which has no dialog to read before a release."""
    spent, notes = spent_on_its_students(study)
    if spent.releases > study.spent().releases:
        notes.append(f"Counting other studies, these students already have {spent_in_words(spent)}.")
    for note in notes:
        warnings.warn(note, stacklevel=3)


def spent_on_its_students(study: Study, *more: PrivacyCost) -> tuple[Spent, list[str]]:
    """As `Study.spent`, with this user's releases in other studies that share a student. Also any warnings."""
    others, unread = user_ledger.about(study.market.students)
    entries = dict.fromkeys((*ledger_of(study), *others))
    cautions = [f"{path} cannot be read, so a release may be missing from the total." for path in unread]
    return compose([*(entry.cost for entry in entries), *more]), cautions


def with_ledger_on_file(study: Study, path: Path) -> Study:
    """After a release that did not finish, the file knows of its cost and the study in memory does not."""
    on_file = archive.ledger_in(path, identity_of(study))
    return replace(study, _ledger=tuple(dict.fromkeys((*on_file, *ledger_of(study)))))
