"""Makes the built app smaller, and packs it as one file. Argument: the folder that PyInstaller wrote into."""

import filecmp
import pickle
import platform
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import licences

# Most of the app's size. Not every library: strip can damage those whose paths were patched to fit a wheel.
_WITH_SYMBOLS = ("libpython*", "python3*/lib-dynload/*", "llvmlite/binding/*.so", "_polars_runtime*/*.so")
_WITH_SYMBOLS += ("ortools/.libs/libortools*", "ortools/.libs/libscip*")
_NEVER_SAID = ("currency_names", "currency_names_plural", "currency_symbols", "time_zones", "meta_zones", "date_fields")


def shrink_locales(app):
    """PrivMatch names no currency and no time zone, and those are much of what Babel has for each language."""
    for path in app.rglob("locale-data/*.dat"):
        data = pickle.loads(path.read_bytes())
        path.write_bytes(pickle.dumps(data | {key: {} for key in _NEVER_SAID if key in data}, 2))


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
    if sys.platform != "darwin":  # there, a change would break the app's signature
        shrink_locales(app)
    licences.gather(app / "licences", {path.name.lower() for path in app.rglob("*")})
    if sys.platform == "win32":
        return app, Path(shutil.make_archive(str(out / name), "zip", out, app.name))
    if sys.platform == "darwin":  # ditto keeps the links and the signature
        both, archive = out / name, out / f"{name}.zip"
        both.mkdir()
        for part in (app / "licences", out / "PrivMatch.app"):
            part.rename(both / part.name)
        subprocess.run(["ditto", "-c", "-k", "--keepParent", both, archive], check=True)
        return both / "PrivMatch.app" / "Contents" / "MacOS", archive
    shrink_for_linux(app)
    archive = out / f"{name}.tar.gz"
    subprocess.run(["tar", "-C", out, "--owner=0", "--group=0", "-czf", archive, app.name], check=True)
    return app, archive


if __name__ == "__main__":
    programs, archive = pack(Path(sys.argv[1]))
    print(f"Wrote {archive}, of {archive.stat().st_size / 1e6:.0f} MB.", file=sys.stderr)
    print(programs)
