"""What Windows does otherwise: names, long paths, access lists and consoles. Each function works on any system.

The rules for names and paths are those of Microsoft's "Naming Files, Paths, and Namespaces".
"""

import ctypes
import ntpath
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

IS_WINDOWS = sys.platform == "win32"
_ROOMY = 120  # a longer folder leaves too little of the 260 characters for our drafts and letters
_EXTENDED = "\\\\?\\"
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9\u00b9\u00b2\u00b3]) *(\..*)?")
_ACCESS_LIST = 4  # DACL_SECURITY_INFORMATION
_POSIX_LIST = "system.posix_acl_access"


def extended(path: str) -> str:
    r"""An absolute path in the form that may pass 260 characters.

    >>> print(extended(r"C:\a\b"), extended(r"\\server\share\a"), extended(extended(r"C:\a")))
    \\?\C:\a\b \\?\UNC\server\share\a \\?\C:\a
    """
    if path.startswith((_EXTENDED, "\\\\.\\")):
        return path
    if path.startswith("\\\\"):
        return f"{_EXTENDED}UNC{path[1:]}"
    return _EXTENDED + path


def reachable(path: Path) -> Path:
    """The path to hand to the system. Messages keep the one that she gave."""
    if IS_WINDOWS and len(whole := ntpath.abspath(path)) > _ROOMY:
        return Path(extended(whole))
    return path


def real(path: Path) -> Path:
    """With its links followed, where the drive can say. Some network and cloud drives answer with an error."""
    try:
        return reachable(Path(os.path.realpath(path)))
    except OSError:
        return reachable(Path(os.path.abspath(path)))  # noqa: PTH100


def is_no_name(name: str) -> bool:
    """Whether Windows would take it for a device or a stream, change it, or refuse it.

    >>> [is_no_name(name) for name in ("NUL.privmatch", "12:30.csv", "draft.", "console.csv", "..")]
    [True, True, True, False, False]
    """
    return name not in (".", "..") and bool(_DEVICE.fullmatch(name) or re.search(r'[<>:"|?*\x00-\x1f]|[. ]$', name))


if sys.platform == "win32":
    import msvcrt
    from ctypes import wintypes

    def copy_access_list(earlier: Path, draft: Path) -> None:
        """A server may not allow it. The draft then keeps what its folder gave."""
        security, size = ctypes.WinDLL("advapi32"), wintypes.DWORD()
        security.GetFileSecurityW(str(earlier), _ACCESS_LIST, None, 0, ctypes.byref(size))
        descriptor = ctypes.create_string_buffer(size.value)
        if size.value and security.GetFileSecurityW(str(earlier), _ACCESS_LIST, descriptor, size, ctypes.byref(size)):
            security.SetFileSecurityW(str(draft), _ACCESS_LIST, descriptor)

    def open_folder(folder: Path) -> int:
        """A descriptor to flush it by. Windows opens a folder only as if for a backup."""
        import _winapi

        shared_with_all, as_for_a_backup = 7, 0x02000000
        handle = _winapi.CreateFile(
            str(folder), _winapi.GENERIC_WRITE, shared_with_all, 0, _winapi.OPEN_EXISTING, as_for_a_backup, 0
        )
        return msvcrt.open_osfhandle(handle, 0)

    def is_terminal(stream: TextIO) -> bool:
        """`isatty` is true of NUL too, which a scheduled task has for its streams."""
        if not stream.isatty():
            return False
        handle = wintypes.HANDLE(msvcrt.get_osfhandle(stream.fileno()))
        return bool(ctypes.WinDLL("kernel32").GetConsoleMode(handle, ctypes.byref(wintypes.DWORD())))

else:

    def copy_access_list(earlier: Path, draft: Path) -> None:
        """Linux keeps it among a file's extended attributes."""
        if sys.platform == "linux":
            with suppress(OSError):
                os.setxattr(draft, _POSIX_LIST, os.getxattr(earlier, _POSIX_LIST))

    def open_folder(folder: Path) -> int:
        """A descriptor to flush it by."""
        return os.open(folder, os.O_RDONLY)

    def is_terminal(stream: TextIO) -> bool:
        """Whether someone is at its other end."""
        return stream.isatty()
