"""Who may open what is saved. A file keeps the access that it had, and a new one gets what its folder gives."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

from privmatch_desktop.base import windows

_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_OF_A_TEAM = stat.S_ISGID | stat.S_IWGRP


def is_read_only(path: Path) -> bool:
    """Whether it is a file that is marked so, for everyone."""
    with suppress(OSError):
        status = path.stat()
        return stat.S_ISREG(status.st_mode) and not status.st_mode & _ANY_WRITER
    return False


def hand_on(place: Path, draft: Path) -> None:
    """Give a draft the access that is due at the place where it will go."""
    if not place.is_file():
        _share_with_the_team(place.parent, draft)
        return
    earlier = place.stat()
    if sys.platform != "win32":
        mode = stat.S_IMODE(earlier.st_mode)
        with suppress(OSError):  # only root may give a file away
            os.chown(draft, earlier.st_uid, -1)
        try:
            os.chown(draft, -1, earlier.st_gid)
        except OSError:  # she is not in that group, and her own must not get its rights
            mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        with suppress(OSError):  # as on a mounted share, whose server decides
            draft.chmod(mode)
    windows.copy_access_list(place, draft)


def make_folder(folder: Path) -> None:
    """With those above it that are missing."""
    if not folder.is_dir():
        if folder.parent != folder:
            make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _share_with_the_team(folder.parent, folder)


def _share_with_the_team(folder: Path, new: Path) -> None:
    """In a group's shared folder, colleagues may change what they may read. The usual umask would shut them out."""
    with suppress(OSError):
        mode = stat.S_IMODE(new.stat().st_mode)
        if folder.stat().st_mode & _OF_A_TEAM == _OF_A_TEAM and mode & stat.S_IRGRP:
            new.chmod(mode | stat.S_IWGRP)
