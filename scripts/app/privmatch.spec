# What PyInstaller puts in the app. scripts/bundle runs it.
import re
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules, copy_metadata
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from privmatch_resources import FOLDER

OURS = ["privmatch_desktop", "privmatch_mechanisms", "privmatch_resources"]
UNUSED_MODULES = """
    pandas google absl pygments setuptools pkg_resources pip PyInstaller numpy.distutils scipy.stats
    scipy.integrate scipy.interpolate scipy.ndimage numba.tests
    scipy.signal scipy.io scipy.datasets pyqtgraph.opengl pyqtgraph.examples PySide6.QtNetwork PySide6.QtDBus
    tkinter _tkinter turtle turtledemo idlelib test lib2to3 ensurepip venv distutils pydoc_data antigravity this
    curses _curses _curses_panel readline sqlite3 _sqlite3 dbm _dbm _gdbm ssl _ssl nis msilib
""".split()
# Windows 10 has its own C runtime, and the rest are what scripts/wine adds to stand in for Windows.
OF_THE_SYSTEM = re.compile(r"(?i)(ucrtbase|api-ms-win-.*|icu.*|bcryptprimitives|mscms)\.dll")


def has_kernels(module):
    return bool(re.search(r"^@\S*kernel$", Path(find_spec(module).origin).read_text(encoding="utf-8"), re.MULTILINE))


ours = [name for package in OURS for name in collect_submodules(package)]
# A plugin may use any of the standard library.
standard = sorted(name for name in sys.stdlib_module_names - set(UNUSED_MODULES) if name[0] != "_" and find_spec(name))
# On Windows, OR-Tools loads its libraries by hand. Without them, min-rank would fall back on a far slower solver.
by_hand = collect_dynamic_libs("ortools") if sys.platform == "win32" and find_spec("ortools") else []
app = Analysis(
    ["start.py"],
    hiddenimports=[
        *ours,
        *collect_submodules("joblib.externals.loky"),
        *standard,
    ],
    binaries=by_hand,
    datas=[*collect_data_files("privmatch_resources"), *collect_data_files("lucide"), *copy_metadata("privmatch-desktop")],
    excludes=UNUSED_MODULES,
    # numba keeps a kernel's machine code only if it can find the source.
    module_collection_mode={name: "py" for name in ours if has_kernels(name)},
)
app.binaries = [entry for entry in app.binaries if not OF_THE_SYSTEM.fullmatch(Path(entry[0]).name)]


def icon():
    """Ours is an SVG file, which neither Windows nor macOS takes."""
    ending = {"win32": "ico", "darwin": "icns"}.get(sys.platform)
    if ending is None:
        return None
    image = QImage(256, 256, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(FOLDER / "icons" / "privmatch.svg")).render(painter)
    path = str(Path(workpath, f"privmatch.{ending}"))
    if not image.save(path):
        raise SystemExit(f"Qt could not write {path}.")
    return path


code = PYZ(app.pure)
programs = [
    EXE(code, app.scripts, exclude_binaries=True, name=name, console=console, icon=icon())
    for name, console in (("privmatch-window", False), ("privmatch", True))
]
folder = COLLECT(*programs, app.binaries, app.datas, name="PrivMatch")
if sys.platform == "darwin":
    study = {"CFBundleTypeName": "PrivMatch study", "CFBundleTypeExtensions": ["privmatch"], "CFBundleTypeRole": "Editor"}
    BUNDLE(
        folder,
        name="PrivMatch.app",
        icon=icon(),
        version=version("privmatch-desktop"),
        info_plist={"CFBundleExecutable": "privmatch-window", "LSBackgroundOnly": False, "CFBundleDocumentTypes": [study]},
    )
