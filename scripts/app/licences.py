"""Gathers the licence texts of all that is in the app, from the Python that built it."""

import json
import re
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path

_NOT_IN_THE_APP = {"privmatch-desktop", "pip", "setuptools", "wheel", "altgraph", "pefile", "pywin32-ctypes", "pandas"}
_PARTS_OF_QT = {"PySide6_Essentials", "shiboken6"}
_IS_A_LICENCE = re.compile(r"(?i)licen[cs]e|copying|notice")
_OF_THE_SYSTEM = Path("/usr/share/common-licenses")
_README = """PrivMatch includes the libraries that are named by these folders, each under the licence in its folder.

Qt and PySide6 are used under the GNU LGPL 3, whose text builds on the GNU GPL 3. They are separate files, in
_internal/PySide6 and _internal/shiboken6, which you may replace with your own build. Their source is at
https://download.qt.io/official_releases/
"""


def gather(folder, app_files):
    """`app_files` has the name of each file in the app, in lower case."""
    folder.mkdir()
    (folder / "README.txt").write_text(_README, encoding="utf-8")
    for name, texts in (*_of_packages(), *_of_conda(app_files), *_of_python_and_qt()):
        if not texts:
            print(f"Found no licence text for {name}. Add it before you pass the app on.", file=sys.stderr)
        for text in texts:
            target = folder / name / text.name
            if target.exists():  # a library may have several, of those that it includes
                target = target.with_name(f"{text.parent.name}-{len(list(target.parent.iterdir()))}-{text.name}")
            target.parent.mkdir(exist_ok=True)
            shutil.copyfile(text, target)


def _of_packages():
    for package in distributions():
        if package.name not in _NOT_IN_THE_APP | _PARTS_OF_QT:
            texts = [path for path in package.files or () if path.parts[0].endswith("-info") or len(path.parts) == 2]
            texts = [Path(path.locate()) for path in texts if _IS_A_LICENCE.search(str(path)) and path.suffix != ".py"]
            yield f"{package.name} {package.version}", [path for path in texts if path.is_file()]


def _of_conda(app_files):
    """A Python from conda has its C libraries, such as OpenSSL, as packages of their own."""
    for record in Path(sys.base_prefix, "conda-meta").glob("*.json"):
        package = json.loads(record.read_text(encoding="utf-8"))
        if any(name.endswith(".dll") and Path(name).name.lower() in app_files for name in package["files"]):
            texts = Path(package["extracted_package_dir"], "info", "licenses").rglob("*")
            yield f"{package['name']} {package['version']}", [path for path in texts if path.is_file()]


def _of_python_and_qt():
    """Qt's wheels have only its commercial licence."""
    library = Path(shutil.__file__).parent
    yield "Python", [*Path(sys.base_prefix).glob("LICENSE*"), *library.glob("LICENSE*")]
    yield "Qt", [path for name in ("LGPL-3", "GPL-3") if (path := _OF_THE_SYSTEM / name).is_file()]
