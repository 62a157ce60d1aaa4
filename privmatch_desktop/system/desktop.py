"""PrivMatch in a Linux desktop's menu, and as the program for studies, by the specifications of freedesktop.org."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import platformdirs

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.system.libraries import is_bundled
from privmatch_resources import FOLDER

NAME = "privmatch"
_ENTRY = f"applications/{NAME}.desktop"
_ICON = f"icons/hicolor/scalable/apps/{NAME}.svg"
_FILE_TYPE = f"mime/packages/{NAME}.xml"
_SOURCES = {_ENTRY: "desktop/privmatch.desktop", _ICON: "icons/privmatch.svg", _FILE_TYPE: "desktop/privmatch.xml"}


def add() -> str:
    """For this user alone. Returns what to tell her."""
    for name in _SOURCES:
        write_text(_shared() / name, _content(name))
    if not _refreshed():
        return "PrivMatch is in the applications menu. To open studies too, install shared-mime-info and add it again."
    return "PrivMatch is in the applications menu, and opens .privmatch files. If you move it, add it again."


def remove() -> str:
    for name in _SOURCES:
        (_shared() / name).unlink(missing_ok=True)
    _refreshed()
    return "PrivMatch is no longer in the applications menu."


def _shared() -> Path:
    if sys.platform != "linux":
        raise InputError("Only Linux has desktop entries. Here, use Open with on a study, and choose privmatch-window.")
    return platformdirs.user_data_path()


def _content(name: str) -> str:
    text = (FOLDER / _SOURCES[name]).read_text(encoding="utf-8")
    return text.replace("Exec=privmatch-window", f"Exec={' '.join(map(_quoted, _command()))}")


def _command() -> list[str]:
    if is_bundled():
        return [str(Path(sys.executable).with_name("privmatch-window"))]
    return [sys.executable, "-P", "-m", "privmatch_desktop.cli.window"]


def _quoted(argument: str) -> str:
    """A desktop entry is unescaped twice: as a string, and then as a command."""
    escaped = re.sub(r'(["`$\\])', r"\\\1", argument)
    return '"' + escaped.replace("\\", "\\\\").replace("\n", "\\n").replace("%", "%%") + '"'


def _refreshed() -> bool:
    """Whether the desktop's list of file types could be brought up to date."""
    _ran("update-desktop-database", _shared() / "applications")
    return _ran("update-mime-database", _shared() / "mime")


def _ran(tool: str, folder: Path) -> bool:
    if not shutil.which(tool):
        return False
    environment = dict(os.environ)
    if is_bundled():  # the system's tools need the system's libraries
        environment["LD_LIBRARY_PATH"] = environment.get("LD_LIBRARY_PATH_ORIG", "")
    return subprocess.run([tool, folder], env=environment, capture_output=True, check=False).returncode == 0
