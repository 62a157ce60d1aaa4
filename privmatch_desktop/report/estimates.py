"""Estimates of the cutoffs as files. What is public is made from them and the public inputs alone."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.base.version import __version__
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.policy.rules import Rules, maps_of, without_looks
from privmatch_desktop.present.office import NO_OFFICE, Office
from privmatch_desktop.privacy import under_rules
from privmatch_desktop.privacy.guarantee import REHEARSAL
from privmatch_desktop.report.family.readers import Voices
from privmatch_desktop.report.folder import ExportFolder, require_no_input
from privmatch_desktop.report.positions import pool_labels
from privmatch_desktop.report.public_inputs import as_said, priority_and_ties, public_policy
from privmatch_desktop.report.public_page import Page, write_pages
from privmatch_desktop.report.results import PUBLIC, check_folder
from privmatch_desktop.result.estimates import Estimates, Estimation, estimation_of
from privmatch_desktop.roster.files.spreadsheet_text import write_csv
from privmatch_desktop.text.messages.message import Amount, Value, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import count

FILE = "estimates.csv"


class _Row(NamedTuple):
    label: Value
    seats: int
    words: Value
    miss: Value


def check_estimates_folder(folder: Path, market: Market, release: bool) -> None:
    """Called before a release too, so that no privacy is spent on what cannot be kept."""
    if any(name != FILE and not name.startswith(f"{PUBLIC}/") for name in ExportFolder(folder).recorded()):
        raise InputError(f"{folder} holds a run's export, which this would replace. Choose a folder of its own.")
    require_no_input(folder / FILE, set(market.origin.digests.values()))
    check_folder(folder, release)


def export_estimates(estimates: Estimates, folder: str | Path, *, office: Office | None = None) -> list[str]:
    """Write estimates.csv into `folder`, and for a release the folder `public` too. Returns any warnings.

    Args:
        office: the public page's letterhead and languages, such as a study's `office`.
    """
    own, folder = estimation_of(estimates), Path(folder)
    check_estimates_folder(folder, own.market, estimates.release)
    earlier, identity = ExportFolder(folder), hashlib.sha256(own.cutoffs.tobytes()).hexdigest()[:32]
    warnings = []
    if (folder / PUBLIC).is_dir() and earlier.run != identity:
        warnings.append(f"This replaces the release that was in {folder / PUBLIC}.")
    with earlier.replaced(identity, set(own.market.origin.digests.values()), warnings) as drafts:
        if estimates.release:
            write_csv(drafts / FILE, estimates.cutoffs())
            warnings += _write_public(own, drafts / PUBLIC, office or NO_OFFICE)
        else:
            write_csv(drafts / FILE, estimates.cutoffs().with_columns(status=pl.lit(REHEARSAL)))
    return warnings


def for_people(estimates: Estimates) -> pl.DataFrame:
    """The public page's table, in the analyst's English."""
    rows = [
        (in_english(row.label), row.seats, in_english(row.words), in_english(row.miss))
        for row in _rows(estimation_of(estimates))
    ]
    return pl.DataFrame(rows, ["School", "Seats", "Cutoff", "Likely off by"], orient="row")


def too_small(estimates: Estimates) -> str:
    """A warning, if the noise is as large as most of the schools."""
    own = estimation_of(estimates)
    seats = own.division.capacity
    small, pools = int(((seats > 0) & (own.within >= seats)).sum()), int((seats > 0).sum())
    if 2 * small < pools:
        return ""
    share = f"{small:,} of the {count(pools, 'estimate')}"
    return f"{share} may be off by as many students as there are seats, and so say little."


def _rows(own: Estimation) -> list[_Row]:
    market, division = own.market, own.division
    ids, names = market.schools.column(division.school).to_list(), market.school_names(division.school).to_list()
    columns = (division.capacity.tolist(), own.cutoffs.tolist(), own.meanings, own.within.tolist())
    return [
        _Row(
            label,
            seats,
            words or say("cutoff_position", value=Amount(position, 4, padded=True)),
            say("up_to_places", count=within) if seats else "",
        )
        for label, seats, position, words, within in zip(pool_labels(ids, names, division.names), *columns, strict=True)
    ]


def _write_public(own: Estimation, folder: Path, office: Office) -> list[str]:
    rules: Rules = own.rules.changed(pinned=None)  # whether anyone is pinned is part of her record
    market, division, cost = with_rules(own.market, rules), own.division, own.cost
    policy = public_policy(rules, market.priority, own.named_schools) if without_looks(rules) else []
    drawn_elsewhere = market.lottery is not None
    table = own.frame(with_pools=bool(rules)).with_columns(
        name=market.school_names(division.school), capacity=pl.Series(division.capacity), within=pl.Series(own.within)
    )
    write_csv(folder / FILE, table)
    small_print = [*own.clauses(), say("losses_add_up")]
    content = {
        "estimates": table.to_dicts(),
        "scale": market.scale and asdict(market.scale),
        "lower_wins": market.lower_wins,
        "ties": own.ties,
        "lottery_drawn_elsewhere": drawn_elsewhere,
        "version": __version__,
        "policy": list(map(str, policy)),
        "guarantee": {"epsilon": cost.epsilon, "delta": cost.delta, "in_words": list(map(in_english, small_print))},
    }
    write_text(folder / "release.json", json.dumps(content, indent=2) + "\n")
    inputs = priority_and_ties(market.priority, market.scale, bool(policy), own.ties, drawn_elsewhere)
    page = Page("estimates.html", "estimates_title", as_said(policy), small_print, inputs)
    shown = {"rows": _rows(own), "has_distances": bool(maps_of(under_rules.as_estimated(rules)))}
    return write_pages(page, lambda _: shown, Voices(market, office), folder)
