"""Writing a file so that a failure leaves the earlier one whole, and no file that was read is written over."""

import errno
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from privmatch_desktop.base import access
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.windows import IS_WINDOWS, is_no_name, open_folder, reachable, real

ADVICE = "Close it if another program has it open, free some disk space, or choose another folder."
RETRY_SECONDS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)
_DRAFTS = re.compile(r"\.[0-9a-f]{12}\.part")
_ABANDONED_AFTER_SECONDS = 6 * 3600
_HELD = (5, 32, 33)  # Windows: access is denied, the file is in use, a part of it is locked
_read: set[tuple[int, ...]] = set()
_cleared: set[Path] = set()
R = TypeVar("R")


def stamp(path: Path) -> tuple[int, ...] | None:
    """The same under any name for the file, and another once it changes. None if there is no such file."""
    try:
        status = reachable(path).stat()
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


def patiently(act: Callable[[], R]) -> R:
    """Try again for two seconds while a file is held, as a virus scanner or a sync tool holds each new one."""
    for seconds in RETRY_SECONDS:
        try:
            return act()
        except OSError as error:
            if not is_held(error):
                raise
            time.sleep(seconds)
    return act()


def is_held(error: OSError) -> bool:
    """Whether another program may have the file open. Windows tells `open` only that permission is denied."""
    if IS_WINDOWS:
        return getattr(error, "winerror", None) in _HELD or isinstance(error, PermissionError)
    return error.errno in (errno.EBUSY, errno.ETXTBSY)


def cause(error: OSError) -> str:
    """The system's words, to stand inside a sentence."""
    return (error.strerror or str(error)).rstrip(". \r\n")


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that could not be opened."""
    step = "Close it if another program has it open, and check the path." if is_held(error) else "Check the path."
    return InputError(f"Could not read {path}: {cause(error)}. {step}")


def require_writable(path: Path) -> None:
    """Raises InputError for a file that is marked read-only, or for a name that Windows keeps for itself."""
    if access.is_read_only(reachable(path)):
        raise InputError(f"{path} is marked read-only, so it is left as it is. Use another name, or take the mark off.")
    for name in path.parts[bool(path.anchor) :] if IS_WINDOWS else ():
        if is_no_name(name):
            raise InputError(f"Windows does not allow a file or a folder to be called '{name}'. Choose another name.")


@contextmanager
def drafts_in(folder: Path) -> Iterator[Path]:
    """A folder to draft in. Where the system allows, what a killed process leaves there is for this user alone.

    On Windows it takes its parent's access list. A file keeps its list when it is moved, so one for the owner alone
    would shut her colleagues out of all that she saves.
    """
    access.make_folder(folder)
    _clear_abandoned_drafts(folder)
    drafts = folder / f".{secrets.token_hex(6)}.part"
    drafts.mkdir(0o777 if IS_WINDOWS else 0o700)
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _clear_abandoned_drafts(folder: Path) -> None:
    """Newer ones may be those of a colleague who is still exporting."""
    if folder in _cleared or _is_in_drafts(folder):
        return
    _cleared.add(folder)
    for path in folder.glob(".*.part"):
        with suppress(OSError):
            if _DRAFTS.fullmatch(path.name) and time.time() - path.lstat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(path)


def _is_in_drafts(folder: Path) -> bool:
    return any(map(_DRAFTS.fullmatch, folder.parts))


def flush(folder: Path) -> None:
    """So that a new name outlasts a power cut. Some file systems cannot do it."""
    if not _is_in_drafts(folder):
        with suppress(OSError):
            descriptor = open_folder(folder)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, and put it in place of `path` once it is complete and on disk. A link is followed."""
    require_unread(path)
    if not _is_in_drafts(path):
        require_writable(path)
    try:
        place = real(path)
        with drafts_in(place.parent) as drafts:
            draft = drafts / "draft"
            yield draft
            with patiently(lambda: draft.open("rb+")) as written:
                os.fsync(written.fileno())
            access.hand_on(place, draft)
            patiently(lambda: draft.replace(place))
            flush(place.parent)
    except OSError as error:
        raise InputError(f"Could not write {path}: {cause(error)}. Any earlier file is unchanged. {ADVICE}") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
