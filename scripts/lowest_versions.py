"""Prints a pip constraints file that holds each dependency at its lower bound.

python scripts/lowest_versions.py > lowest.txt
pip install -c lowest.txt -e ".[dev]"
"""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"


def lowest(requirement: str) -> str:
    """Turns `name>=1.2,<2; marker` into `name==1.2; marker`. Extras go, since pip refuses them in a constraint."""
    wanted, _, marker = requirement.partition(";")
    found = re.match(r"\s*([\w.-]+).*?(?:>=|~=|==)\s*([\w.!+]+)", wanted)
    if not found:
        sys.exit(f"{requirement!r} in pyproject.toml has no lower bound. Give it one with >=.")
    pin = f"{found[1]}=={found[2].rstrip('.')}"
    return f"{pin}; {marker.strip()}" if marker else pin


if __name__ == "__main__":
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    print("\n".join(map(lowest, project["dependencies"])))
