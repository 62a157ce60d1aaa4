"""A study file: a zip of one JSON manifest, NumPy arrays and JSON columns. It holds no pickle."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import TypeAdapter

from privmatch_desktop.errors import InputError
from privmatch_desktop.files import replacing
from privmatch_desktop.market.arrays import sealed
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.market.strict import StrictMarket
from privmatch_desktop.mechanism.execute import Outcome, PrivateResult, cut_lists
from privmatch_desktop.privacy.demand import checked_cutoffs
from privmatch_desktop.result.run import Run
from privmatch_desktop.study.records import (
    FORMAT,
    FORMAT_VERSION,
    LedgerEntry,
    Manifest,
    MarketRecord,
    PrivateRecord,
    RunRecord,
)
from privmatch_desktop.version import __version__

_MANIFEST = "manifest.json"
_MOST_UNPACKED_BYTES = 32 * 1024**3
_ARRAYS = ("capacity", "starts", "school", "score", "choice", "ranked", "lottery")


class _Newer(Exception):
    pass


class _Members:
    """Each member is named by its digest, so that runs and what-if markets share what they have in common."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def put(self, content: NDArray[Any] | pl.Series) -> str:
        buffer, is_text = io.BytesIO(), isinstance(content, pl.Series)
        if isinstance(content, pl.Series):
            content.implode().to_frame("values").write_ndjson(buffer)
        else:
            np.save(buffer, content, allow_pickle=False)
        name = hashlib.sha256(buffer.getbuffer()).hexdigest()[:32] + (".json" if is_text else ".npy")
        if name not in self._archive.NameToInfo:
            self._archive.writestr(name, buffer.getbuffer())
        return name

    def array(self, name: str) -> NDArray[Any]:
        array: NDArray[Any] = np.lib.format.read_array(io.BytesIO(self._archive.read(name)), allow_pickle=False)
        return sealed(array)

    def column(self, name: str) -> pl.Series:
        return pl.Series(json.loads(self._archive.read(name))["values"], dtype=pl.String)


def write(path: Path, identity: str, market: Market, runs: Sequence[Run], ledger: Sequence[LedgerEntry]) -> None:
    markets = list(dict.fromkeys((market, *(run.market for run in runs))))
    with (
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        members = _Members(archive)
        market_records = [_market_record(market, members) for market in markets]
        run_records = [_run_record(run, markets.index(run.market), members) for run in runs]
        manifest = Manifest(FORMAT, FORMAT_VERSION, __version__, identity, market_records, run_records, list(ledger))
        archive.writestr(_MANIFEST, TypeAdapter(Manifest).dump_json(manifest, indent=1))


def read(path: Path) -> tuple[Market, tuple[Run, ...], tuple[LedgerEntry, ...], str]:
    with _opened(path) as (manifest, members):
        markets = [_market(record, members) for record in manifest.markets]
        runs = tuple(_run(record, markets[record.market], members) for record in manifest.runs)
        return markets[0], runs, tuple(manifest.ledger), manifest.identity


def ledger_in(path: Path, identity: str) -> list[LedgerEntry]:
    """The ledger that must survive if the study `identity` is saved over `path`."""
    try:
        with _opened(path) as (manifest, _):
            ledger, same = manifest.ledger, manifest.identity == identity
    except InputError:
        return []
    if ledger and not same:
        raise InputError(f"{path} is another study, and its ledger has releases. Save under a new name.")
    return ledger


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Manifest, _Members]]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise ValueError("it unpacks to an impossible size")
            text = archive.read(_MANIFEST)
            if (head := json.loads(text))["format"] != FORMAT:
                raise ValueError("it is of another format")
            if head["version"] > FORMAT_VERSION:
                raise _Newer(head["version"])
            yield TypeAdapter(Manifest).validate_json(text), _Members(archive)
    except _Newer as newer:
        raise InputError(
            f"{path} was saved by a newer PrivMatch, in format version {newer}. This one reads up to version "
            f"{FORMAT_VERSION}. Upgrade PrivMatch to open it."
        ) from None
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"Could not read {path}: {error.strerror}. Check the path.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
        MemoryError,
    ) as error:
        reason = str(error).partition("\n")[0][:120]
        raise InputError(f"{path} is damaged, or is no PrivMatch study ({reason}). Open a backup of it.") from None


def _market_record(market: Market, members: _Members) -> MarketRecord:
    arguments = market._arguments()
    return MarketRecord(
        {name: members.put(arguments[name]) for name in _ARRAYS if arguments[name] is not None},
        members.put(market.students.column()),
        members.put(market.schools.column()),
        {name: members.put(column) for name, column in market.student_details.items()},
        {name: members.put(column) for name, column in market.school_details.items()},
        market.priority,
        market.lower_wins,
        market.common_score,
        market.scale,
        market.origin,
    )


def _market(record: MarketRecord, members: _Members) -> Market:
    arrays: dict[str, Any] = {name: members.array(member) for name, member in record.arrays.items()}
    return Market(
        members.column(record.students),
        members.column(record.schools),
        priority=record.priority,
        lower_wins=record.lower_wins,
        common_score=record.common_score,
        scale=record.scale,
        student_details={name: members.column(member) for name, member in record.student_details.items()},
        school_details={name: members.column(member) for name, member in record.school_details.items()},
        origin=record.origin,
        **arrays,
    )


def _run_record(run: Run, market: int, members: _Members) -> RunRecord:
    result = run._outcome.private
    private = PrivateRecord(members.put(result.cutoffs), result.guarantee, result.held_back) if result else None
    places = members.put(run.matching.school)
    return RunRecord(market, run._card, run.options, run.seed, run.ties, places, private, run._note, run._by_hand)


def _run(record: RunRecord, market: Market, members: _Members) -> Run:
    strict, private = StrictMarket(market, record.seed, record.ties), None
    if saved := record.private:
        strict = cut_lists(strict, saved.guarantee.cut_to)
        cutoffs = sealed(checked_cutoffs(members.array(saved.cutoffs), market.n_schools))
        private = PrivateResult(cutoffs, saved.guarantee, saved.held_back)
    outcome = Outcome(strict, Matching(strict.roster, members.array(record.places)), record.options, private)
    return Run(market, record.mechanism, outcome, record.note, record.by_hand)
