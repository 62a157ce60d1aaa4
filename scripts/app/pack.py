"""Makes the built app smaller, and packs it as one file. Argument: the folder that PyInstaller wrote into."""

import filecmp
import platform
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

# Most of the app's size. Not every library: strip can damage those whose paths were patched to fit a wheel.
_WITH_SYMBOLS = ("libpython*", "python3*/lib-dynload/*", "llvmlite/binding/*.so", "_polars_runtime*/*.so")
_WITH_SYMBOLS += ("ortools/.libs/libortools*", "ortools/.libs/libscip*")


def shrink_for_linux(app):
    files = [path for pattern in _WITH_SYMBOLS for path in (app / "_internal").glob(pattern) if not path.is_symlink()]
    subprocess.run(["strip", "--strip-unneeded", *files], check=True)
    window, command = app / "privmatch-window", app / "privmatch"
    if filecmp.cmp(window, command, shallow=False):
        window.unlink()
        window.hardlink_to(command)


def pack(out):
    """Returns the folder of the app's programs, and the one file."""
    system = platform.system().lower().replace("darwin", "macos")
    name = f"PrivMatch-{version('privmatch-desktop')}-{system}-{platform.machine().lower()}"
    app = out / "PrivMatch"
    if sys.platform == "win32":
        return app, Path(shutil.make_archive(str(out / name), "zip", out, app.name))
    if sys.platform == "darwin":  # ditto keeps the links and the signature
        app, archive = out / "PrivMatch.app", out / f"{name}.zip"
        subprocess.run(["ditto", "-c", "-k", "--keepParent", app, archive], check=True)
        return app / "Contents" / "MacOS", archive
    shrink_for_linux(app)
    archive = out / f"{name}.tar.gz"
    subprocess.run(["tar", "-C", out, "--owner=0", "--group=0", "-czf", archive, app.name], check=True)
    return app, archive


if __name__ == "__main__":
    programs, archive = pack(Path(sys.argv[1]))
    print(f"Wrote {archive}, of {archive.stat().st_size / 1e6:.0f} MB.", file=sys.stderr)
    print(programs)
