"""The Linux libraries that Qt needs and pip cannot install.

scripts/setup runs this file before anything else is installed, so it imports only the standard library.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Each library with its Debian or Ubuntu package. The first group is needed even with no display.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def is_bundled() -> bool:
    """Whether this is the self-contained app, and not a Python that pip can add to."""
    return hasattr(sys, "_MEIPASS")


def missing_packages(x11: bool) -> list[str]:
    if sys.platform != "linux":
        return []
    needed = dict(_ALWAYS)
    if x11:
        needed |= _FOR_X11
    return [package for library, package in needed.items() if not _loads(library)]


def _uses_x11() -> bool:
    chosen = os.environ.get("QT_QPA_PLATFORM")
    if chosen:
        return chosen == "xcb"
    return not os.environ.get("WAYLAND_DISPLAY")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


@contextmanager
def needing_qt(window: bool) -> Iterator[None]:
    """Wrap the first import of Qt, which aborts the process or blames the wrong library if one is missing."""
    from privmatch_desktop.base.errors import InputError

    missing = missing_packages(x11=window and _uses_x11())
    if missing:
        raise InputError(
            f"Qt needs some system libraries. Install them with:\n  sudo apt-get install {' '.join(missing)}"
        )
    try:
        yield
    except ImportError as error:
        raise InputError(f"Qt could not be loaded: {error}. Install PrivMatch again.") from None


if __name__ == "__main__":
    has_font = sys.platform != "linux" or any(files for _, _, files in os.walk("/usr/share/fonts"))
    packages = missing_packages(x11=True)
    if not has_font:
        packages.append("fonts-dejavu-core")
    print(*packages)
