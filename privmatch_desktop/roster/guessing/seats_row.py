"""A row at the top or the foot of a grid, or above its header, may give the seats, and be no student."""

from collections.abc import Iterable

import numpy as np

from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings, answers_for
from privmatch_desktop.roster.layouts.grades import ranked_share
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal
from privmatch_desktop.roster.mapping import ROW, RosterMapping
from privmatch_desktop.text.vocabulary import says, words

_LONGEST_LABEL = 4  # words, in the first cell of a row of seats


def label_of_row(table: Table, student: str, index: int) -> str:
    """What `seats_row` calls a row: its cell among the students, or else "Row 2"."""
    return str(table.column(student)[index] or table.column(ROW)[index])


def seats_row(profile: Profile, grid: Proposal, mapping: RosterMapping, findings: Findings) -> str | None:
    """Its label, if there is evidence for one."""
    return _above_the_header(profile, grid, mapping, findings) or _among_the_students(profile, grid, mapping, findings)


def _above_the_header(profile: Profile, grid: Proposal, mapping: RosterMapping, findings: Findings) -> str | None:
    outside = Profile(profile.whole.outside)
    if mapping.schools_table or not outside.height:
        return None
    values = outside.matrix(grid.columns)
    for index in np.flatnonzero((values >= 0).all(axis=1) & (outside.sample.rows < profile.table.header_row)).tolist():
        label = label_of_row(outside.table, grid.student, index)
        if says(label, "capacity") and not says(label, "least"):
            return label
        if mapping.capacity is None and not says(label, "least"):
            labels = {label: "The seats of each school", "": "Something else"}
            text = f"In {profile.table.label}, what are the numbers above the header?"
            findings.ask(text, "seats_row", labels, [outside.table.place(index)])
            return label
    return None


def _among_the_students(profile: Profile, grid: Proposal, mapping: RosterMapping, findings: Findings) -> str | None:
    table = profile.table
    values = profile.matrix(grid.columns)
    edges = [index for index in (0, 1, profile.height - 2, profile.height - 1) if 0 <= index < profile.height]
    labels = {index: label_of_row(table, grid.student, index) for index in edges}
    for index, label in labels.items():
        is_odd = is_off_the_scale = False
        is_full = index < len(values) and not np.isnan(values[index]).any()
        if is_full and len(values) > 3:
            others = np.delete(values, index, axis=0)
            is_odd = ranked_share(values[[index]]) == 0 and ranked_share(others) == 1
            highest = np.nanmax(others, initial=len(grid.columns))
            is_off_the_scale = values[index].min() > highest or (is_odd and values[index].max() > highest)
        if table.column(grid.student)[index] is None:
            if is_full and index == 0 and table.column(grid.student).null_count() == 1:
                text = f"In {table.label}, this row has numbers and no student. Are they the seats of each school?"
                answers = answers_for("seats_row", {label: "Yes", "": "No"})
                findings.refuse(text, [table.place(index)], answers=answers)
                return label
            continue
        is_named = says(label, "capacity") and len(words(label)) <= _LONGEST_LABEL and not says(label, "least")
        # Max is also a name, and its bearer may rank two schools equal.
        if is_named and (says(label, "seats") or is_off_the_scale or (is_odd and says(label, "student"))):
            _warn_of_minimums(profile, labels.values(), findings)
            return label
        might_be = is_odd or words(label) in (("max",), ("maximum",))
        if is_off_the_scale or (might_be and not mapping.schools_table):
            answers = answers_for("seats_row", {"": "A student", label: "The seats of each school, or no student"})
            findings.doubt(f"In {table.label}, the row '{label}' is unlike the others. What is it?", answers)
    return None


def _warn_of_minimums(profile: Profile, labels: Iterable[str], findings: Findings) -> None:
    for label in labels:
        if says(label, "least"):
            findings.warn(
                f"In {profile.table.label}, the row '{label}' looks like minimum sizes, but is read as a student. "
                "Delete it if it is none."
            )
