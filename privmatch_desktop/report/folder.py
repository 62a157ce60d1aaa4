"""An export's folder, which never mixes two runs.

Everything is drafted first, and then the set is replaced. A hidden record says which files an export of ours wrote, and
of which run. Only those are ever removed.
"""

import hashlib
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from privmatch_desktop.base import files
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.text.words import listing

RECORD = ".privmatch-export.json"
_OUR_NAMES = ("*.csv", "*.json", "*.xlsx", "*.html", "*.pdf", "*.graphml")


class ExportFolder:
    """`run` is the fingerprint of the run that it holds, or empty."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.run = ""
        self._sizes_and_times: dict[str, list[int]] = {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
            self._sizes_and_times = {name: seen for name, seen in record["files"].items() if self._is_inside(name)}
            self.run = str(record["run"])

    def recorded(self) -> list[str]:
        """What an earlier export wrote, and is still there."""
        return [name for name in self._sizes_and_times if (self.folder / name).is_file()]

    @contextmanager
    def replaced(self, run: str, inputs: Collection[str], warnings: list[str]) -> Iterator[Path]:
        """Yield a folder to draft in. `inputs` has the SHA-256 of each file that the roster came from."""
        try:
            with files.drafts_in(self.folder) as scratch:
                drafts = scratch / "new"
                drafts.mkdir()
                try:
                    yield drafts
                except InputError as error:
                    raise InputError(str(error).replace(str(drafts), str(self.folder))) from error
                self._put_in_place(drafts, scratch / "old", run, inputs, warnings)
        except OSError as error:
            raise InputError(f"Could not write in {self.folder}: {error.strerror or error}. {files.ADVICE}") from error

    def _put_in_place(self, drafts: Path, aside: Path, run: str, inputs: Collection[str], warnings: list[str]) -> None:
        new = sorted(path.relative_to(drafts).as_posix() for path in drafts.rglob("*") if path.is_file())
        for name in new:
            require_no_input(self.folder / name, inputs)
        others = sorted(set(self.recorded()) - set(new))
        # Letters are numbered, so those of another export of the same run must not stay among them.
        renewed = {name.partition("/")[0] for name in new} & {"letters"}
        stale = [name for name in others if run != self.run or name.partition("/")[0] in renewed]
        touched = [name for name in stale if not self._is_as_written(name) or files.was_read(self.folder / name)]
        if touched:
            warnings.append(
                f"{self.folder} still holds {listing(touched)} from an earlier export, because it was changed or "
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
        moves = [(self.folder / name, aside / str(i)) for i, name in enumerate((*new, *stale))]
        moves = [(old, away) for old, away in moves if old.is_file() or old.is_symlink()]
        moves += [(drafts / name, self.folder / name) for name in new]
        for name in new:
            files.keep_mode(self.folder / name, drafts / name)
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)
                done.append((source, target))
        except OSError as error:
            ours = source if target.parent == aside else target
            raise InputError(
                f"Could not replace {ours}: {error.strerror or error}. {self._undo(done)} {files.ADVICE}"
            ) from error
        for inner in {(self.folder / name).parent for name in stale} - {self.folder}:
            with suppress(OSError):
                inner.rmdir()

    def _undo(self, done: list[tuple[Path, Path]]) -> str:
        """Returns what changed after all."""
        stuck = []
        for source, target in reversed(done):
            try:
                target.rename(source)
            except OSError:
                stuck.append(source.name)
        if stuck:
            return f"These could not be put back as they were: {listing(sorted(set(stuck)))}."
        return f"Nothing in {self.folder} was changed."

    def _is_as_written(self, name: str) -> bool:
        return _size_and_time(self.folder / name) == self._sizes_and_times[name]

    def _is_inside(self, name: str) -> bool:
        """The record is a file like any other, and may have come from anywhere."""
        path = self.folder / name
        return self.folder.resolve() in path.resolve().parents and any(map(path.match, _OUR_NAMES))


def require_no_input(path: Path, inputs: Collection[str]) -> None:
    """The digests tell a roster's file even when the roster now comes from a study."""
    files.require_unread(path)
    if inputs and path.is_file():
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() in inputs:
                raise files.overwrites_input(path)


def _size_and_time(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
