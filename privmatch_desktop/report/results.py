"""A run's plain result files, and the one door from a run to its public release."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import replacing, write_text
from privmatch_desktop.policy.wording import sentences
from privmatch_desktop.present.promise_words import private_promises, promise_lines
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE, REHEARSAL
from privmatch_desktop.result import frames
from privmatch_desktop.result.criteria import admitted_by_criterion
from privmatch_desktop.result.cutoffs import needs_the_rules, published_meanings
from privmatch_desktop.result.moves import Moves, is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.roster.files.spreadsheet_text import write_csv

if TYPE_CHECKING:
    from privmatch_desktop.report.release import PublicRelease

PUBLIC = "public"
FILES = ("assignments.csv", "cutoffs.csv", "blocking_pairs.csv", "summary.json")


def check_folder(folder: Path, release: bool) -> None:
    """Called before a run too, so that no privacy is spent on a result that cannot be kept."""
    if not release and (folder / PUBLIC).is_dir():
        raise InputError(f"{folder} holds a release, which this would be mixed up with. Choose another folder.")
    probe = folder / ".writable"
    with replacing(probe) as draft:
        draft.touch()
    probe.unlink()


def rehearsal_mark(results: Sequence[Result]) -> str:
    if any(result.privacy and not result.released for result in results):
        return REHEARSAL
    return ""


def paper_mark(results: Sequence[Result]) -> str:
    """What stands on every page that must not go out."""
    return "A dry run, whose offers are not made" if results[0].is_dry_run else rehearsal_mark(results)


def marked(frame: pl.DataFrame, results: Sequence[Result]) -> pl.DataFrame:
    mark = rehearsal_mark(results)
    if not mark:
        return frame
    return frame.with_columns(status=pl.lit(mark))


def write_results(result: Result, folder: Path) -> None:
    tables = {"assignments": frames.assignments, "cutoffs": frames.cutoffs, "blocking_pairs": frames.blocking_pairs}
    if result.market.rules:
        tables["admitted_by_criterion"] = admitted_by_criterion
    if is_later_round(result):
        tables["changes"] = lambda result: Moves(result).frame
    with ThreadPoolExecutor(1) as pool:
        if not result.strict.limits.caps:
            pool.submit(result.strict.school_optimal)  # the summary needs it, and the other core is free
        for name, table in tables.items():
            write_csv(folder / f"{name}.csv", marked(table(result), [result]))
    write_text(folder / "summary.json", json.dumps(frames.summary(result), indent=2) + "\n")


def public_release(result: Result, date: str) -> "PublicRelease":
    from privmatch_desktop.report.release import PublicRelease, Said

    if not (result.privacy and result.card):
        raise InputError(f"{NOT_PRIVATE} For a public release, use a private mechanism.")
    market, division = result.market, result.standing.division
    by_pool: dict[str, Any] = {}
    if needs_the_rules(result.standing):
        by_pool = {"pools": tuple(division.names), "in_words": tuple(frames.cutoffs(result)["in_words"])}
    policy = []
    if market.rules and result.privacy.under_rules:
        policy = list(sentences(market.rules, names=result.standing.named_schools))
    said = Said(
        tuple((line.said, line.is_item) for line in policy if line.said),
        tuple(private_promises(result.card, result.promises)),
        tuple(published_meanings(result.standing, result.cutoffs)),
    )
    return PublicRelease(
        tuple(market.schools.column(division.school)),
        tuple(market.school_names(division.school)),
        tuple(division.capacity.tolist()),
        tuple(result.cutoffs.position.tolist()),
        market.scale,
        market.lower_wins,
        result.ties,
        result.card.name,
        result.card.version,
        tuple(result.options.items()),
        tuple(promise_lines(result.card, result.promises)),
        result.privacy,
        date,
        tuple(map(str, policy)),
        said=said,
        **by_pool,
    )
