import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numba  # noqa: F401  # once it is loaded, even small markets go through the machine code
import numpy as np
import polars as pl
import pytest
from hypothesis import HealthCheck, settings

import privmatch_desktop as pm
from privmatch_desktop.cli.app import main
from privmatch_desktop.study.samples import TOWN

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # there, the offscreen platform finds no fonts by itself
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["SYSTEMROOT"], "Fonts")))
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # macOS warns of this when it has no font by the name that the offscreen platform asks for.
    config.addinivalue_line("qt_log_ignore", "Populating font family aliases")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test sees the user's settings or plugins."""
    monkeypatch.setenv("PRIVMATCH_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(autouse=True)
def no_array_is_a_condition(monkeypatch):
    """polars reads a numpy array in `when` as many conditions that must all hold, and not as one for each row."""

    def guarded(when):
        def checked(*conditions, **more):
            assert not any(isinstance(condition, np.ndarray) for condition in conditions), "wrap it in pl.Series"
            return when(*conditions, **more)

        return checked

    first = pl.when(True).then(1)
    for owner in (pl, type(first), type(first.when(True).then(1))):
        monkeypatch.setattr(owner, "when", guarded(owner.when))


@pytest.fixture
def plugin_file(home):
    def write(name, source):
        (home / "plugins").mkdir(parents=True, exist_ok=True)
        (home / "plugins" / f"{name}.py").write_text(source, encoding="utf-8")

    return write


@pytest.fixture(scope="session")
def town():
    return pm.read_roster(TOWN)


@pytest.fixture(scope="session")
def small_district():
    return pm.generate("district", students=6000, schools=5)


@pytest.fixture
def folder(tmp_path):
    """Writes a roster's CSV files, with three schools of one seat unless it is given others."""

    def write(schools="school,capacity\nHill,1\nLake,1\nRiver,1\n", **files):
        (tmp_path / "r").mkdir(exist_ok=True)
        for name, content in {"schools": schools, **files}.items():
            if content is not None:
                (tmp_path / "r" / f"{name}.csv").write_text(content, encoding="utf-8")
        return tmp_path / "r"

    return write


@pytest.fixture
def rosters():
    folder = Path(__file__).parents[2] / "shared" / "rosters"
    if not folder.is_dir():
        pytest.skip("the real rosters are not here")
    return folder


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, arguments)))
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return call
