"""Whether a lower or a higher number is better."""

import numpy as np

from privmatch_desktop.roster.layouts.profile import Profile, header_key
from privmatch_desktop.roster.layouts.shapes import Shape
from privmatch_desktop.roster.mapping import Best
from privmatch_desktop.roster.vocabulary import says

DIRECTIONS = {
    "lowest": "Lower is better, as with ranks",
    "highest": "Higher is better, as with ratings or scores",
}


def label_of(profile: Profile, shape: Shape) -> str:
    """The words that say what a shape's numbers are. In a grid, a school's own name says nothing."""
    header = shape.columns[0]
    return f"{profile.name} {header.replace(header_key(header), '')}" if shape.layout == "grid" else header


def direction(profile: Profile, shape: Shape, owner: str) -> Best | None:
    """Whether numbers are ranks or ratings, if their header or their pattern settles it."""
    is_grid = shape.layout == "grid"
    label = label_of(profile, shape)
    if says(label, "inverted"):
        return None
    if says(label, "score"):
        return "highest"
    if says(label, "rank") or label.lower() == "choice":
        return "lowest"
    if not is_grid:
        return "lowest" if owner and profile.counts_up(shape.columns[0], owner) > 0.8 else None
    values = np.column_stack([profile.numbers(column) for column in shape.columns])
    lists = [row[row > 0] for row in (values if owner else values.T)[:300]]
    ranked = np.mean([_are_ranks(row) for row in lists if len(row)] or [True])
    # Between the two answers lies a wide band of asking, so that no one student's row can turn the guess around.
    return "lowest" if ranked > 0.9 else "highest" if ranked < 0.5 and ((values > 0) & (values < 1)).any() else None


def _are_ranks(row: np.ndarray[tuple[int], np.dtype[np.float64]]) -> bool:
    """Ranks from 1, where ties share their lowest or their mean rank."""
    below, level = (row[:, None] > row).sum(axis=1), (row[:, None] == row).sum(axis=1)
    return bool((row == below + 1).all() or (row == below + (level + 1) / 2).all())
