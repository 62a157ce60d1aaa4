"""An export's folder, which never mixes two runs.

Everything is drafted first, and then the set is replaced. A hidden record says which files an export of ours wrote, and
of which run. Only those are ever removed. If the process is killed meanwhile, the folder has one run's assignments, and
a file that says that the rest may be missing.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from privmatch_desktop.base import access, files
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.windows import IS_WINDOWS, extended, reachable, real
from privmatch_desktop.text.words import listing

RECORD = ".privmatch-export.json"
UNFINISHED = "EXPORT UNFINISHED.txt"
_UNFINISHED_SAYS = "An export into this folder was stopped, and some of its files are missing. Export again.\n"
_NEVER_MISSING = ("assignments.csv", RECORD)
_OUR_NAMES = ("*.csv", "*.json", "*.xlsx", "*.html", "*.pdf", "*.graphml")


class ExportFolder:
    """`run` is the fingerprint of the run that it holds, or empty."""

    def __init__(self, folder: Path) -> None:
        self._shown = folder
        self.folder = folder = reachable(folder)
        self.run = ""
        self._sizes_and_times: dict[str, list[int]] = {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
            self._sizes_and_times = {name: seen for name, seen in record["files"].items() if self._is_inside(name)}
            self.run = "" if (folder / UNFINISHED).exists() else str(record["run"])

    def recorded(self) -> list[str]:
        """What an earlier export wrote, and is still there."""
        return [name for name in self._sizes_and_times if (self.folder / name).is_file()]

    @contextmanager
    def replaced(self, run: str, inputs: Collection[str], warnings: list[str]) -> Iterator[Path]:
        """Yield a folder to draft in. `inputs` has the SHA-256 of each file that the roster came from."""
        files.require_writable(self._shown)
        try:
            with files.drafts_in(self.folder) as scratch:
                drafts = scratch / "new"
                drafts.mkdir()
                try:
                    yield drafts
                except InputError as error:
                    raise InputError(str(error).replace(str(drafts), str(self._shown))) from error
                self._put_in_place(drafts, scratch / "old", run, inputs, warnings)
        except OSError as error:
            raise InputError(f"Could not write in {self._shown}: {files.cause(error)}. {files.ADVICE}") from error

    def _put_in_place(self, drafts: Path, aside: Path, run: str, inputs: Collection[str], warnings: list[str]) -> None:
        new = sorted(path.relative_to(drafts).as_posix() for path in drafts.rglob("*") if path.is_file())
        for name in new:
            require_no_input(self.folder / name, inputs)
            files.require_writable(self._shown / name)
        others = sorted(set(self.recorded()) - set(new))
        # Letters are numbered, so those of another export of the same run must not stay among them.
        renewed = {name.partition("/")[0] for name in new} & {"letters"}
        stale = [name for name in others if run != self.run or name.partition("/")[0] in renewed]
        touched = [name for name in stale if not self._is_as_written(name) or files.was_read(self.folder / name)]
        if touched:
            warnings.append(
                f"{self._shown} still holds {listing(touched)} from an earlier export, because it was changed or "
                "read since. Do not send that out."
            )
        removed = set(stale) - set(touched)
        kept = {name: self._sizes_and_times[name] for name in others if name not in removed}
        record = {"run": run, "files": kept | {name: _size_and_time(drafts / name) for name in new}}
        (drafts / RECORD).write_text(json.dumps(record), encoding="utf-8")
        self._swap([*new, RECORD], sorted(removed), drafts, aside)

    def _swap(self, new: list[str], stale: list[str], drafts: Path, aside: Path) -> None:
        """All or nothing: the old files are moved aside first, which a file that Excel has open refuses."""
        aside.mkdir()
        mark = self.folder / UNFINISHED
        was_finished = not mark.exists()
        in_place = [name for name in _NEVER_MISSING if name in new]
        others = [name for name in new if name not in in_place]
        undo: list[tuple[Path, Path | None]] = []
        name = UNFINISHED
        try:
            mark.write_text(_UNFINISHED_SAYS, encoding="utf-8")
            for name in new:
                access.make_folder((self.folder / name).parent)
                access.hand_on(self.folder / name, drafts / name)
            for i, name in enumerate((*others, *stale)):
                if (old := self.folder / name).is_file() or old.is_symlink():
                    _move(old, aside / str(i))
                    undo.append((old, aside / str(i)))
            for name in (*in_place, *others):
                copy = _copy_of(self.folder / name, aside / name) if name in in_place else None
                _move(drafts / name, self.folder / name)
                undo.append((self.folder / name, copy))
        except OSError as error:
            outcome = self._undo(undo, was_finished)
            raise InputError(
                f"Could not replace {self._shown / name}: {files.cause(error)}. {outcome} {files.ADVICE}"
            ) from error
        files.patiently(mark.unlink)
        for folder in {(self.folder / name).parent for name in new}:
            files.flush(folder)
        for inner in {(self.folder / name).parent for name in stale} - {self.folder}:
            with suppress(OSError):
                inner.rmdir()

    def _undo(self, undo: list[tuple[Path, Path | None]], was_finished: bool) -> str:
        """Give each place its earlier file, or none. Returns what changed after all."""
        stuck = []
        for place, earlier in reversed(undo):
            try:
                if earlier:
                    _move(earlier, place)
                else:
                    files.patiently(place.unlink)
            except OSError:
                stuck.append(place.name)
        if stuck:
            return f"These could not be put back as they were: {listing(sorted(set(stuck)))}."
        if was_finished:
            with suppress(OSError):
                (self.folder / UNFINISHED).unlink()
        return f"Nothing in {self._shown} was changed."

    def _is_as_written(self, name: str) -> bool:
        return _size_and_time(self.folder / name) == self._sizes_and_times[name]

    def _is_inside(self, name: str) -> bool:
        """The record is a file like any other, and may have come from anywhere."""
        path = self.folder / name
        return _plainly(self.folder) in _plainly(path).parents and any(map(path.match, _OUR_NAMES))


def _plainly(path: Path) -> Path:
    """In one form, however long it is."""
    return Path(extended(str(real(path)))) if IS_WINDOWS else real(path)


def _move(source: Path, target: Path) -> None:
    files.patiently(lambda: source.replace(target))


def _copy_of(path: Path, copy: Path) -> Path | None:
    if not path.is_file():
        return None
    files.patiently(lambda: shutil.copyfile(path, copy))
    status = path.stat()
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))  # by which the record knows it
    access.hand_on(path, copy)
    return copy


def require_no_input(path: Path, inputs: Collection[str]) -> None:
    """The digests tell a roster's file even when the roster now comes from a study."""
    files.require_unread(path)
    if inputs and reachable(path).is_file():
        with files.patiently(lambda: reachable(path).open("rb")) as file:
            if hashlib.file_digest(file, "sha256").hexdigest() in inputs:
                raise files.overwrites_input(path)


def _size_and_time(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
