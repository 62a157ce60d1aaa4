"""Use the self-contained app from outside, with no Python on its path. Argument: the folder of its programs.

On Linux it needs a display and xdotool, with which it presses the window's keys. There it also takes the app for
Windows, if `scripts/wine with` runs it.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path

PROGRAMS = Path(sys.argv[1]).resolve()
EXAMPLE = Path(__file__).resolve().parents[1] / "plugins" / "example" / "privmatch_fair_turns_plugin.py"
PATIENCE = 180
IN_WINE = sys.platform == "linux" and (PROGRAMS / "privmatch.exe").exists()
PICKER = "^Select Folder" if IN_WINE else "^Export into"
EVERYONE_GOES_TO = """
import numpy as np
import privmatch_desktop as pm
from ortools.graph.python import min_cost_flow  # min-rank would do without it in silence, and slowly

@pm.kernel
def place(n):
    return np.full(n, {})

class Fixed(pm.Mechanism):
    name, title, description = "fixed", "Fixed", "Everyone gets the same."
    def solve(self, market, options, progress):
        return place(market.n_students)

@pm.hookimpl
def privmatch_mechanisms():
    return [Fixed()]
"""


def command(program, *arguments):
    if IN_WINE:
        return [shutil.which("wine"), PROGRAMS / f"{program}.exe", *arguments]
    return [PROGRAMS / program, *arguments]


def as_it_is_known(path):
    """Wine has all of Linux's files as the drive Z."""
    return "Z:" * IN_WINE + Path(path).resolve().as_posix()


def bare_environment():
    if IN_WINE:
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "WINEPATH"))}
        return kept | {"PRIVMATCH_HOME": as_it_is_known("home")}
    kept = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY", "SYSTEMROOT", "TEMP") if name in os.environ}
    home = str(Path("home").resolve())
    return kept | {"PATH": "", "HOME": home, "USERPROFILE": home, "PRIVMATCH_HOME": home, "LANG": "C.UTF-8"}


def privmatch(line, status=0, **more):
    environment, words = bare_environment() | more, command("privmatch", *line.split())
    done = subprocess.run(words, env=environment, input=b"", capture_output=True, timeout=600, check=False)
    assert done.returncode == status and b"Traceback" not in done.stderr, (line, done.stderr.decode())
    print(f"privmatch {line}")
    return done.stdout.decode()


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def a_season():
    privmatch("generate borough --out borough")
    privmatch("run borough -m student-da --seed 1 --study borough.privmatch --out first --report xlsx,html,pdf,letters")
    assert sum(bool(row["school"]) for row in rows("first/assignments.csv")) == 1418  # as in the manual
    assert Path("first/letters.pdf").read_bytes().count(b"/Type/Page/") >= 1500


def the_kernels_are_kept():
    said = privmatch("run borough -m student-da --seed 1", NUMBA_DEBUG_CACHE="1")
    assert "data loaded" in said and "data saved" not in said, said


def plugins():
    folder = Path("home/plugins")
    folder.mkdir(parents=True)
    shutil.copy(EXAMPLE, folder)
    privmatch("generate town --out town")
    assert json.loads(privmatch("run town -m fair-turns --json"))["placed"]
    for school, status in ((-1, 0), (0, 3)):  # an edited kernel is compiled again, and overfills a school
        (folder / "fixed.py").write_text(EVERYONE_GOES_TO.format(school), encoding="utf-8")
        privmatch("run town -m fixed", status)


def child_processes():
    privmatch("generate department --out department")
    assert json.loads(privmatch("run department -m min-rank --json"))["proved_best"]
    privmatch("generate district --students 6000 --schools 6 --out district")
    assert json.loads(privmatch("run district -m min-rank --json"))["proved_best"]
    privmatch("simulate district -m private-cutoff-search --runs 300")
    privmatch("run district -m private-cutoff-search --release --out released")
    assert Path("released/public/release.html").is_file()


@contextmanager
def window_on(path):
    """Its file dialogs start in the folder `second`, as if that had been used last."""
    words = command("privmatch-window", as_it_is_known(path))
    Path("second").mkdir()
    Path("home").mkdir(exist_ok=True)
    Path("home/window.ini").write_text(f"[General]\nfolder={as_it_is_known('second')}\n", encoding="utf-8")
    # Python cannot start under Wine 8 if its output goes straight to a file.
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    window, said = subprocess.Popen(words, env=bare_environment(), **streams), []
    listener = threading.Thread(target=said.extend, args=[window.stdout], daemon=True)
    listener.start()
    try:
        yield window
    finally:
        window.kill()
        listener.join(5)
    assert b"Traceback" not in b"".join(said), said


def xdotool(*arguments):
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True, check=False).stdout.split()


def titled(pattern):
    return xdotool("search", "--onlyvisible", "--name", pattern)


def until(is_done, what, act=lambda: None):
    """The window ignores a key while it is busy, so `act` is repeated."""
    deadline = time.monotonic() + PATIENCE
    while not is_done():
        assert time.monotonic() < deadline, f"The window never got to: {what}"
        act()
        time.sleep(2)
    print(f"In the window: {what}")


def press(title, *keys):
    for window in titled(title)[:1]:
        xdotool("windowfocus", "--sync", window, "sleep", "0.3", "key", *keys)


def choose_folder(name):
    """Wine's picker does not take the folder that it starts in, unless that is typed."""
    if IN_WINE and titled(PICKER):
        press(PICKER, "End", "shift+Home", "BackSpace")
        xdotool("type", as_it_is_known(name).replace("/", "\\"))
    press(PICKER, "Return")


def the_window():
    with window_on("borough.privmatch") as window:
        if sys.platform != "linux":
            time.sleep(20)
            assert window.poll() is None
            return
        main, unsaved = "^borough.privmatch", r"^borough.privmatch\*"
        until(lambda: titled(main), "the study is open")
        until(lambda: titled(unsaved), "a run", lambda: press(main, "ctrl+r"))
        until(lambda: not titled(unsaved), "saved", lambda: press(main, "ctrl+s"))
        until(lambda: titled("[Mm]anual"), "the manual", lambda: press(main, "F1"))
        if IN_WINE:  # where the keys stay with the window on top
            until(lambda: not titled("[Mm]anual"), "the manual is closed", lambda: press("[Mm]anual", "alt+F4"))
        until(lambda: titled("^Export$"), "the export", lambda: press(main, "ctrl+e"))
        until(lambda: titled(PICKER), "its folder", lambda: press("^Export$", "space"))
        until(Path("second/report.xlsx").exists, "exported", lambda: choose_folder("second"))
        assert zipfile.ZipFile("second/report.xlsx").testzip() is None
        assert rows("second/assignments.csv") == rows("first/assignments.csv")
        until(lambda: window.poll() == 0, "closed", lambda: press(main, "ctrl+q"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.chdir(scratch)
        for part in (a_season, the_kernels_are_kept, plugins, child_processes, the_window):
            part()
        os.chdir(PROGRAMS)
