"""A run's plain result files, and the one door from a run to its public release."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from privmatch_desktop.base import files
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.base.windows import reachable
from privmatch_desktop.present.promise_words import private_promises, promise_lines
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE, REHEARSAL
from privmatch_desktop.report.public_inputs import as_said, public_policy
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
    files.require_writable(folder)
    try:
        with files.drafts_in(reachable(folder)) as drafts:
            (drafts / "probe").touch()
    except OSError as error:
        raise InputError(f"Could not write in {folder}: {files.cause(error)}. {files.ADVICE}") from error


def rehearsal_mark(results: Sequence[Result]) -> str:
    if any(result.guarantee and not result.released for result in results):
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
    """After an exact match in place of unsafe cutoffs, it has no schools."""
    from privmatch_desktop.report.release import PublicRelease, Said

    if not (result.guarantee and result.card):
        raise InputError(f"{NOT_PRIVATE} Publish estimates of them, or use a private mechanism.")
    market, card = result.market, result.card
    inputs = (market.scale, market.lower_wins, result.ties, card.name, card.version, tuple(result.options.items()))
    release = PublicRelease((), (), (), (), *inputs, (), result.guarantee, date)
    release = replace(release, lottery_drawn_elsewhere=market.lottery is not None)
    if not result.privacy:
        return release
    standing, division = result.standing, result.standing.division
    if needs_the_rules(standing):
        release = replace(release, pools=tuple(division.names), in_words=tuple(frames.cutoffs(result)["in_words"]))
    policy = []
    if market.rules and result.privacy.under_rules:
        policy = public_policy(market.rules, market.priority, standing.named_schools)
    return replace(
        release,
        schools=tuple(market.schools.column(division.school)),
        school_names=tuple(market.school_names(division.school)),
        capacity=tuple(division.capacity.tolist()),
        cutoffs=tuple(result.cutoffs.position.tolist()),
        promises=tuple(promise_lines(card, result.promises)),
        policy=tuple(map(str, policy)),
        said=Said(as_said(policy), tuple(private_promises(card, result.promises)), tuple(published_meanings(standing))),
    )
