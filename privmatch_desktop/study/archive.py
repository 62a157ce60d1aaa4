"""A study file: a zip of one JSON manifest, NumPy arrays and JSON columns. It holds no pickle."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import patiently, replacing, unreadable
from privmatch_desktop.base.version import __version__
from privmatch_desktop.base.versions import NewerVersionError
from privmatch_desktop.base.windows import reachable
from privmatch_desktop.market.market import with_meanings
from privmatch_desktop.present import office as offices
from privmatch_desktop.result.estimates import Estimates, estimation_of
from privmatch_desktop.result.run import Run
from privmatch_desktop.rules.deciding import decided, first_answer
from privmatch_desktop.study import formats, meanings, packing, packing_log
from privmatch_desktop.study.changes import Import
from privmatch_desktop.study.ledger import LedgerEntry
from privmatch_desktop.study.log import Log
from privmatch_desktop.study.members import Members

_MANIFEST = "manifest.json"
_MOST_UNPACKED_BYTES = 32 * 1024**3
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    LookupError,
    TypeError,
    MemoryError,
)


class Contents(NamedTuple):
    log: Log
    runs: tuple[Run, ...]
    ledger: tuple[LedgerEntry, ...]
    identity: str
    office: offices.Office
    estimates: tuple[Estimates, ...]


def write(path: Path, contents: Contents) -> None:
    log, runs, ledger, identity, office, estimates = contents
    imports = (entry.change.market for entry in log.entries if isinstance(entry.change, Import))
    estimated = (estimation_of(one).market for one in estimates)
    markets = list(dict.fromkeys((log.first, *imports, *(run.market for run in runs), *estimated)))
    with (
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        members = Members(archive)
        manifest = formats.latest.Manifest(
            format=formats.FORMAT,
            version=formats.VERSIONS.latest,
            written_by=__version__,
            identity=identity,
            markets=[packing.pack_market(market, members) for market in markets],
            runs=[packing.pack_run(run, markets.index(run.market), members) for run in runs],
            log=[packing_log.pack_entry(entry, markets, runs) for entry in log.entries],
            ledger=list(map(packing.pack_release, ledger)),
            office=offices.to_toml(office),
            estimates=tuple(packing.pack_estimates(one, markets, members) for one in estimates),
        )
        archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))


def read(path: Path) -> Contents:
    with _opened(path) as (manifest, members):
        markets = [packing.unpack_market(record, members) for record in manifest.markets]
        if not manifest.has_meanings:
            markets = [with_meanings(market, decided(market, first_answer)) for market in markets]
        runs = tuple(packing.unpack_run(record, markets[record.market], members) for record in manifest.runs)
        log = Log(markets[0], tuple(packing_log.unpack_entry(record, markets, runs) for record in manifest.log))
        if not manifest.has_meanings:
            log = meanings.recorded(log)
        ledger = tuple(map(packing.unpack_release, manifest.ledger))
        estimates = tuple(packing.unpack_estimates(record, markets, members) for record in manifest.estimates)
        return Contents(log, runs, ledger, manifest.identity, offices.from_toml(manifest.office), estimates)


def ledger_in(path: Path, identity: str) -> list[LedgerEntry]:
    """The ledger that must survive if the study `identity` is saved over `path`."""
    try:
        with _opened(path) as (manifest, _):
            ledger = list(map(packing.unpack_release, manifest.ledger))
    except InputError as error:
        if _may_hold_releases(path):
            raise InputError(f"{error} Saving over it could erase its ledger, so save under a new name.") from None
        return []
    if ledger and manifest.identity != identity:
        raise InputError(f"{path} is another study, and its ledger has releases. Save under a new name.")
    return ledger


def office_in(path: Path) -> offices.Office:
    with _opened(path) as (manifest, _):
        return offices.from_toml(manifest.office)


def identity_in(path: Path) -> str | None:
    try:
        with _opened(path) as (manifest, _):
            return manifest.identity
    except InputError:
        return None


def _may_hold_releases(path: Path) -> bool:
    """Of a file that does not open: whether it is a newer study, a damaged one with a ledger, or locked."""
    try:
        with zipfile.ZipFile(reachable(path)) as archive:
            content = json.loads(archive.read(_MANIFEST))
        return bool(
            content["format"] == formats.FORMAT and (content["version"] > formats.VERSIONS.latest or content["ledger"])
        )
    except PermissionError:
        return True
    except _DAMAGE:
        return False


@contextmanager
def _opened(path: Path) -> Iterator[tuple[formats.latest.Manifest, Members]]:
    try:
        with patiently(lambda: zipfile.ZipFile(reachable(path))) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise ValueError("it unpacks to an impossible size")
            yield formats.parse(archive.read(_MANIFEST)), Members(archive)
    except NewerVersionError as newer:
        raise InputError(
            f"{path} was saved by a newer PrivMatch, in format version {newer.version}. This one reads up to version "
            f"{formats.VERSIONS.latest}. Upgrade PrivMatch to open it."
        ) from None
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise unreadable(path, error) from None
    except _DAMAGE as error:
        reason = str(error).partition("\n")[0][:120]
        raise InputError(f"{path} is damaged, or is no PrivMatch study ({reason}). Open a backup of it.") from None
