"""Where both programs of the self-contained app begin, and so do their child processes."""

import os
import runpy
import sys
from pathlib import Path

import platformdirs

_CHILD_MODULE = "joblib.externals.loky.backend.popen_loky_posix"
_CHILD_SCRIPTS = ("from joblib.externals.loky.backend.", "from multiprocessing.resource_tracker import ")


def serve_if_a_child() -> None:
    """loky starts a process by running this program as if it were Python: with flags, and then -m or -c."""
    arguments = sys.argv[1:]
    while arguments and arguments[0].startswith("-") and arguments[0] not in ("-m", "-c"):
        del arguments[: 2 if arguments[0] == "-X" else 1]
    if arguments[:2] == ["-m", _CHILD_MODULE]:
        sys.argv = arguments[1:]
        runpy.run_module(_CHILD_MODULE, run_name="__main__")
        sys.exit()
    if len(arguments) > 1 and arguments[0] == "-c" and arguments[1].startswith(_CHILD_SCRIPTS):
        sys.argv = ["-c", *arguments[2:]]
        exec(arguments[1], {})
        sys.exit()


# Told that it is frozen, numba dates its cache by this program and not by the source, and so would run a plugin's old
# kernel after an edit. And loky would start its children on Windows in a way that PyInstaller misreads.
sys.frozen = False
os.environ.setdefault("NUMBA_CACHE_DIR", str(platformdirs.user_cache_path("PrivMatch", appauthor=False) / "kernels"))
serve_if_a_child()
if Path(sys.executable).stem == "privmatch":
    from privmatch_desktop.cli.app import main
else:
    from privmatch_desktop.cli.window import main
main()
