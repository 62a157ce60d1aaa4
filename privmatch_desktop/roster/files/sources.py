"""Folders, files and data frames, read into sheets."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import note_read, patiently, unreadable
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.base.windows import reachable, real
from privmatch_desktop.roster.files import delimited, encodings, foreign, own_results, workbook
from privmatch_desktop.roster.files.rules_file import is_settings, rules_files
from privmatch_desktop.roster.files.sheet import Sheet
from privmatch_desktop.roster.findings import Findings

TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", *foreign.PREFLIB_ENDINGS)
OTHER_ENDINGS = (".txt", ".json", ".hr", ".hrt")  # in a folder, these may well be no roster
MOST_FILE_BYTES = 16 * 1024**3


@dataclass
class Sources:
    title: str
    sheets: list[Sheet] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)


def read_sources(
    paths: Sequence[Path], encoding: str | None = None, progress: Progress = silent, skip: Path | None = None
) -> Sources:
    paths = [path for path in paths if not is_settings(path)]
    sources = Sources(_title(paths))
    files = dict(pair for path in paths for pair in _files(path, sources.findings, skip))
    for i, (file, asked_for) in enumerate(files.items()):
        progress(i / len(files), f"Reading {file.name}")
        name = file.name
        if [other.name for other in files].count(name) > 1:
            name = f"{file.parent.name}/{name}"
        try:
            data = _content(file)
            note_read(file)
            with ThreadPoolExecutor(1) as pool:  # hashing a large file takes as long as parsing it
                digest = pool.submit(hashlib.sha256, data)
                sheets = _sheets(name, data, encoding, sources.findings)
            sources.digests[name] = digest.result().hexdigest()
        except InputError as error:
            if asked_for or file.suffix.lower() in TABLE_ENDINGS:
                sources.findings.refuse(str(error))
            else:
                sources.findings.warn(str(error))
            continue
        sources.sheets += [sheet for sheet in sheets if sheet.cells.height]
        if not any(sheet.cells.height for sheet in sheets):
            sources.findings.refuse(f"{name} is empty. Fill it in, or remove it.")
    times = Counter(sheet.name for sheet in sources.sheets)
    for i, sheet in enumerate(sources.sheets):
        if times[sheet.name] > 1:
            sheet = replace(sheet, name=f"{sheet.name} in {sheet.label}")
        sources.sheets[i] = _padded_like_the_rest(sheet, sources.sheets)
    return sources


def files_in(paths: Sequence[Path]) -> list[Path]:
    """The files that `read_sources` would read."""
    return [file for path in paths if not is_settings(path) for file, _ in _files(path, Findings(), None)]


def stamps(paths: Sequence[Path]) -> list[tuple[Path, int, int]]:
    """Changes when one of the files does, or one comes or goes."""
    try:
        files = [*files_in(paths), *rules_files(paths)]
        return [(file, file.stat().st_mtime_ns, file.stat().st_size) for file in files]
    except (OSError, InputError):  # perhaps in the middle of being saved
        return []


def _title(paths: Sequence[Path]) -> str:
    if not paths:
        return ""
    first = real(paths[0])
    if len(paths) > 1:
        return first.parent.name
    if first.is_dir():
        return first.name
    return first.stem


def _padded_like_the_rest(sheet: Sheet, sheets: Sequence[Sheet]) -> Sheet:
    """An id shown as 00007 stays 7 if that is what the other tables call it."""

    def found_elsewhere(ids: pl.Series) -> int:
        columns = (column for other in sheets for column in other.cells if column.name not in other.padded)
        return max((int(ids.is_in(column.implode()).sum()) for column in columns), default=0)

    for name in sheet.padded:
        shown = sheet.cells[name]
        bare = shown.str.replace(r"^0+(\d+)$", "$1")
        if found_elsewhere(shown) < found_elsewhere(bare) >= 0.8 * (len(bare) - 1):
            sheet = replace(sheet, cells=sheet.cells.with_columns(bare))
    return sheet


def _files(path: Path, findings: Findings, skip: Path | None) -> Iterable[tuple[Path, bool]]:
    """Each file, and whether the user named it herself."""
    if not path.is_dir():
        return [(path, True)]
    try:
        found = [
            file
            for file in sorted(path.iterdir())
            if file.suffix.lower() in TABLE_ENDINGS + OTHER_ENDINGS
            and not file.name.startswith((".", "~$"))
            and reachable(file).is_file()
            and not (skip and real(file) == real(skip))
        ]
    except OSError as error:
        raise InputError(f"Could not list {path}: {error.strerror}. Check its permissions.") from None
    results = list(filter(own_results.is_ours, found))
    if results:
        findings.conclusions.append(f"Skipped as results of a run: {', '.join(file.name for file in results)}.")
    if len(found) == len(results):
        raise InputError(f"{path} holds no roster. Put CSV, xlsx, xls or ods files in it, or choose another folder.")
    return [(file, False) for file in found if file not in results]


def _content(file: Path) -> bytes:
    try:
        if reachable(file).stat().st_size > MOST_FILE_BYTES:
            raise InputError(f"{file} is over {MOST_FILE_BYTES >> 30} GB. Remove the columns that are not needed.")
        return patiently(reachable(file).read_bytes)
    except OSError as error:
        raise unreadable(file, error) from None


def _sheets(name: str, data: bytes, encoding: str | None, findings: Findings) -> list[Sheet]:
    if data.startswith(workbook.SIGNATURES):
        return workbook.read_workbook(name, data, findings)
    text = encodings.as_utf8(data, name, encoding, findings)
    ending, head = Path(name).suffix.lower(), text[:4096].decode(errors="ignore")
    if ending in foreign.PREFLIB_ENDINGS or "# DATA TYPE:" in head:
        return foreign.read_preflib(name, text.decode())
    if ending == ".json":
        return foreign.read_json(name, text.decode())
    if ending not in (".csv", ".tsv") and foreign.is_hospitals_residents(head):
        try:
            return foreign.read_hospitals_residents(name, text.decode())
        except InputError:
            if not any(map(str.isalpha, head)):  # with names, it may be lists under a line that counts them
                raise
    if head.lstrip().lower().startswith(("<html", "<!doctype", "<?xml", "<table", "%pdf")):
        raise InputError(f"{name} is a web page or a document, not a table. Save the roster as CSV or xlsx.")
    return [delimited.read_delimited(name, text)]
