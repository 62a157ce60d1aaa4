"""What pip is asked to install, on each platform and at the lower bounds."""

import runpy
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
lowest = runpy.run_path(str(ROOT / "scripts" / "lowest_versions.py"))["lowest"]


@pytest.mark.parametrize(
    ("system", "machine", "new_numba", "or_tools"),
    [
        ("darwin", "x86_64", False, True),
        ("darwin", "arm64", True, True),
        ("win32", "AMD64", True, True),
        ("win32", "ARM64", True, False),
        ("linux", "x86_64", True, True),
        ("linux", "aarch64", True, True),
    ],
)
def test_a_platform_is_asked_only_for_what_has_wheels_there(system, machine, new_numba, or_tools):
    platform = {"sys_platform": system, "platform_machine": machine}
    wanted = [one for one in map(Requirement, DEPENDENCIES) if not one.marker or one.marker.evaluate(platform)]
    numba = [one.specifier for one in wanted if one.name == "numba"]
    assert numba
    assert [all(version in allowed for allowed in numba) for version in ("0.62.1", "0.63.0")] == [True, new_numba]
    assert any(one.name == "ortools" for one in wanted) == or_tools


def test_each_dependency_is_pinned_to_a_version_that_it_allows():
    for line in DEPENDENCIES:
        declared, pinned = Requirement(line), Requirement(lowest(line))
        (pin,) = pinned.specifier
        assert (pinned.name, pinned.marker, pin.operator) == (declared.name, declared.marker, "==")
        assert pin.version in declared.specifier
    assert lowest("a-b[c] <3, >= 1.2") == "a-b==1.2"


@pytest.mark.parametrize("line", ["a", "a<2,!=1.5", "a; python_version >= '3.12'"])
def test_a_dependency_with_no_lower_bound_is_refused(line):
    with pytest.raises(SystemExit, match="has no lower bound"):
        lowest(line)
