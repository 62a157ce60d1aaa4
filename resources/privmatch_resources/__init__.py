"""Icons, report templates and sample rosters."""

from pathlib import Path

FOLDER = Path(__file__).parent
