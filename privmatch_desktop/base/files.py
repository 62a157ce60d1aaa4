"""Writing a file so that a failure leaves the earlier one whole, and no file that was read is written over."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from privmatch_desktop.base.errors import InputError

ADVICE = "Close it if another program has it open, free some disk space, or choose another folder."
_read: set[tuple[int, ...]] = set()


def stamp(path: Path) -> tuple[int, ...] | None:
    """The same under any name for the file, and another once it changes. None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def note_read(path: Path) -> None:
    """From now on this process will not write over the file."""
    _read.add(stamp(path) or ())


def was_read(path: Path) -> bool:
    return stamp(path) in _read


def require_unread(path: Path) -> None:
    if was_read(path):
        raise overwrites_input(path)


def overwrites_input(path: Path) -> InputError:
    return InputError(
        f"{path} is one of the files that were read, and this would write over it. Choose another name or folder."
    )


@contextmanager
def drafts_in(folder: Path) -> Iterator[Path]:
    """A folder that only this user can open, so that what a killed process leaves there stays confidential."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = folder / f".{secrets.token_hex(6)}.part"
    drafts.mkdir(0o700)
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, and put it in place of `path` once it is complete and on disk. A link is followed."""
    require_unread(path)
    try:
        real = Path(os.path.realpath(path))
        with drafts_in(real.parent) as drafts:
            draft = drafts / "draft"
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            keep_mode(real, draft)
            draft.replace(real)
    except OSError as error:
        raise InputError(
            f"Could not write {path}: {error.strerror or error}. Any earlier file is unchanged. {ADVICE}"
        ) from error


def keep_mode(earlier: Path, draft: Path) -> None:
    """A file that was kept private stays so."""
    with suppress(FileNotFoundError):
        if earlier.is_file():
            draft.chmod(earlier.stat().st_mode)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
