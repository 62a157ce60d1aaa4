"""Every layout, and the order in which they are tried."""

from collections.abc import Callable

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.layouts import by_school, cell, columns, contents, grid, rows
from privmatch_desktop.roster.layouts.entries import Entries, Spec
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import Layout

Proposer = Callable[[Profile, Schools], Proposal | None]

# The more a layout asks of a table, the earlier it stands.
_PROPOSERS: tuple[Proposer, ...] = (
    by_school.propose,
    grid.propose,
    columns.propose,
    cell.propose,
    rows.propose,
    columns.propose_unnumbered,
    contents.propose,
)
_MODULES = {"columns": columns, "grid": grid, "rows": rows, "cell": cell}


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    """The first reading for which there is evidence."""
    return next(filter(None, (proposer(profile, schools) for proposer in _PROPOSERS)), None)


def insist(layout: Layout, profile: Profile, schools: Schools) -> Proposal:
    """The best reading in a layout that the user named."""
    proposal: Proposal = _MODULES[layout].insist(profile, schools)
    return proposal


def entries_of(table: Table, spec: Spec) -> Entries:
    if not (spec.student or spec.school) or (spec.layout == "rows" and not (spec.student and spec.school)):
        raise InputError(
            f"{table.label} needs a column that says whose each row is. Add one, or name it in the mapping."
        )
    if not spec.columns and spec.layout != "rows":
        raise InputError(f"No column of {table.label} is chosen to be read. Name the columns in the mapping.")
    entries: Entries = _MODULES[spec.layout].entries(table, spec)
    return entries
