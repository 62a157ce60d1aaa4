"""How the window lists a study's runs, and says what has changed since one."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox

from privmatch_desktop.explore.compare import titles_of
from privmatch_desktop.result.run import Run
from privmatch_desktop.study.changes import MakeOffers
from privmatch_desktop.study.study import state_of
from privmatch_desktop.ui.session import Session

_MOST_CHANGES = 2
_LONGEST_CHANGE = 110


def run_names(session: Session) -> dict[Run, str]:
    study = session.study
    if study is None:
        return {}
    changes = (entry.change for entry in state_of(study).log.in_force.values())
    offered = {change.run for change in changes if isinstance(change, MakeOffers)}
    names = {}
    for number, (run, title) in enumerate(titles_of(study.runs).items(), 1):
        name = f"{number}. {title}"
        if run is study.offers:
            name += " \u00b7 the offers"
        elif run in offered:
            name += " \u00b7 earlier offers"
        elif run.market.rules and run.market.rules.round:
            name += " \u00b7 undone"
        elif session.out_of_date(run):
            name += " \u00b7 out of date"
        names[run] = session.words.text(name)
    return names


def list_runs(box: QComboBox, names: dict[Run, str], chosen: Run | None) -> None:
    """The last is chosen if `chosen` is not among them."""
    box.clear()
    for run, name in names.items():
        box.addItem(name, run)
    runs = list(names)
    box.setCurrentIndex(runs.index(chosen) if chosen in names else len(runs) - 1)


def in_brief(changes: Sequence[str]) -> str:
    """The latest few. The log has them all."""
    latest = changes[-_MOST_CHANGES:]
    lines = [line if len(line) <= _LONGEST_CHANGE else f"{line[:_LONGEST_CHANGE]}\u2026" for line in latest]
    if len(changes) > len(lines):
        lines.append(f"And {len(changes) - len(lines):,} more.")
    return " ".join(lines)
