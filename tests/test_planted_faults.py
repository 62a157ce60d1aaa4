"""The script that plants faults is too slow for the suite, so only its list is kept from going stale."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_fault_still_fits_the_source():
    faults = tomllib.loads((ROOT / "scripts" / "privacy_faults.toml").read_text(encoding="utf-8"))["fault"]
    sources = {fault["file"]: (ROOT / fault["file"]).read_text(encoding="utf-8") for fault in faults}
    assert [fault["name"] for fault in faults if sources[fault["file"]].count(fault["old"]) != 1] == []
