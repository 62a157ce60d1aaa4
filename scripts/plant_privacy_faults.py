"""Plants each fault of privacy_faults.toml in a copy of the source, and fails unless the privacy tests catch it."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COPIED = ("privmatch_desktop", "plugins", "resources", "tests")
TESTS_FAILED = 1  # pytest's other statuses mean that no test was run


def first_failure(fault: dict[str, str] | None, tests: list[str]) -> str:
    """The first test that fails with this fault planted, or "" if none does."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for name in COPIED:
            shutil.copytree(ROOT / name, copy / name)
        shutil.copy(ROOT / "pyproject.toml", copy)
        if fault:
            file = copy / fault["file"]
            text = file.read_text(encoding="utf-8")
            if text.count(fault["old"]) != 1:
                sys.exit(f"'{fault['name']}' no longer fits {fault['file']}. Bring it up to date.")
            file.write_text(text.replace(fault["old"], fault["new"]), encoding="utf-8")
        path = os.pathsep.join(str(copy / name) for name in ("", "plugins", "resources"))
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "-x", "--tb=no", "-rf", *tests],
            cwd=copy,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"},
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode not in (0, TESTS_FAILED):
        sys.exit(f"The tests could not be run:\n{done.stdout}{done.stderr}")
    return next((line.split()[1] for line in done.stdout.splitlines() if line.startswith("FAILED")), "")


def catch(fault: dict[str, str]) -> str:
    """A fault's `caught_by` only saves time: if that lets it through, all the privacy tests are run."""
    hinted = first_failure(fault, [f"tests/privacy/{fault['caught_by']}"]) if "caught_by" in fault else ""
    return hinted or first_failure(fault, ["tests/privacy"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=Path, default=Path(__file__).with_name("privacy_faults.toml"))
    faults = tomllib.loads(parser.parse_args().faults.read_text(encoding="utf-8"))["fault"]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        unplanted, missed = pool.submit(first_failure, None, ["tests/privacy"]), 0
        for fault, test in zip(faults, pool.map(catch, faults), strict=True):
            print(f"{'caught' if test else 'MISSED'}: {fault['name']}" + f" ({test})" * bool(test), flush=True)
            missed += not test
    if unplanted.result():
        sys.exit(f"{unplanted.result()} fails with no fault planted, so this shows nothing.")
    print(f"The tests caught {len(faults) - missed} of {len(faults)}.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
