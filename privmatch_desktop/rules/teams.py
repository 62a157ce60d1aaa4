"""Students who go together, and those who are kept apart."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Ints, sealed
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.rules.columns import Column, Columns
from privmatch_desktop.text.meaning import LABELS, PARTNERS, unclear
from privmatch_desktop.text.spelling import NOTHING, keys

_NOBODY = ("no", *NOTHING)


class Wishes(NamedTuple):
    """What a column that names students says, for each student who has something in it."""

    named: dict[int, set[int]]
    """A name that several students have stands for them all."""
    strangers: dict[int, list[str]]
    """What names nobody on the roster."""
    namesakes: set[int]
    """Who gives a name that several have."""

    def mutual(self) -> list[tuple[int, int]]:
        """The pairs who name each other."""
        return [(i, j) for i, named in self.named.items() for j in named if i < j and i in self.named.get(j, ())]


def known_as(market: Market) -> dict[str, list[int]]:
    """The students with each id or name."""
    students = defaultdict(list)
    if NAME in market.student_details:
        for student, name in enumerate(keys(market.student_details[NAME])):
            students[name].append(student)
    return students | {key: [student] for student, key in enumerate(keys(market.students.column()))}


def wishes_in(column: Column, market: Market) -> Wishes:
    """A cell names one student, or several with semicolons, bars, new lines or commas between them."""
    known = known_as(market) if column.text.count() else {}
    wishes = Wishes({}, {}, set())
    for student, cell in enumerate(keys(column.text.str.replace_all(r"\s*[|\n]\s*", ";"))):
        if not cell or (cell in _NOBODY and cell not in known):
            continue
        parts = [part for piece in _split(cell, ";", known) for part in _split(piece, ",", known)]
        wishes.named[student] = {other for part in parts for other in known.get(part, ())}
        if any(part not in known for part in parts):
            wishes.strangers[student] = [part for part in parts if part not in known]
        if any(len(known.get(part, ())) > 1 for part in parts):
            wishes.namesakes.add(student)
    return wishes


def _split(text: str, mark: str, known: dict[str, list[int]]) -> list[str]:
    if text in known:
        return [text]
    return [part.strip() for part in text.split(mark) if part.strip()]


def shared(group: Ints) -> Ints:
    """A group of one is no group."""
    return np.where(np.bincount(group + 1)[group + 1] > 1, group, -1).astype(np.int32)


def together(rules: Rules, columns: Columns) -> Ints:
    """Each student's team, or -1. Teams that have a student in common are one."""
    team = np.full(columns.market.n_students, -1, np.int32)
    pairs = []
    if rules.together:
        column = columns.students(rules.together)
        if kind_of_together(column, columns) == PARTNERS:
            pairs += wishes_in(column, columns.market).mutual()
        else:
            team = shared(columns.groups(column))
    if rules.partner:
        pairs += wishes_in(columns.students(rules.partner), columns.market).mutual()
    if not pairs:
        return sealed(team)
    import networkx

    first_of: dict[int, int] = {}
    pairs += [(first_of.setdefault(int(team[i]), i), i) for i in np.flatnonzero(team >= 0).tolist()]
    for number, members in enumerate(networkx.connected_components(networkx.Graph(pairs))):
        team[list(members)] = number
    return sealed(team)


def apart(rules: Rules, columns: Columns) -> Ints:
    """Each student's group, or -1."""
    if not rules.apart:
        return sealed(np.full(columns.market.n_students, -1, np.int32))
    column = columns.students(rules.apart)
    if kind_of_apart(column, columns) == PARTNERS:
        raise InputError(f"'{column.name}' names students, and `apart` is for labels. Use it for `avoid` instead.")
    return sealed(shared(columns.groups(column)))


def avoid(rules: Rules, columns: Columns) -> Ints:
    """A row for each pair of whom one names the other."""
    pairs: set[tuple[int, int]] = set()
    if rules.avoid:
        named = wishes_in(columns.students(rules.avoid), columns.market).named
        pairs = {(min(i, j), max(i, j)) for i, others in named.items() for j in others if i != j}
    return sealed(np.array(sorted(pairs), np.int32).reshape(-1, 2))


class _Evidence(NamedTuple):
    """Numbers of students, of those who have something in the column."""

    filled: int
    naming: int
    share_a_label: int
    have_a_partner: int
    could_be_labels: bool
    """The ids are numbers, as labels often are, or someone names herself, as a team's leader would."""

    @classmethod
    def of(cls, column: Column, columns: Columns) -> "_Evidence":
        wishes, group = wishes_in(column, columns.market), columns.groups(column)
        cells = keys(column.text).filter(pl.Series(group >= 0))
        are_numbers = 2 * cells.str.contains(r"^(\d+|\w)$").sum() > len(cells)
        return cls(
            len(cells),
            sum(bool(named - {student}) for student, named in wishes.named.items()),
            int((shared(group) >= 0).sum()),
            len({student for pair in wishes.mutual() for student in pair}),
            bool(are_numbers) or any(student in named for student, named in wishes.named.items()),
        )


def kind_of_together(column: Column, columns: Columns) -> str | None:
    """LABELS or PARTNERS. Only a market that has no record of that goes by its cells, and blanks decide nothing."""
    recorded = columns.meaning(column).groups
    if recorded:
        return recorded
    found = _Evidence.of(column, columns)
    if not found.filled:
        return None
    if 2 * found.naming <= found.filled:
        return LABELS
    if found.share_a_label == found.filled and (found.could_be_labels or not found.have_a_partner):
        return LABELS
    if not found.have_a_partner and 2 * found.share_a_label >= found.filled:
        return LABELS
    if found.have_a_partner > found.share_a_label or (found.share_a_label < found.filled and not found.could_be_labels):
        return PARTNERS
    answers = {PARTNERS: "They are partners' ids", LABELS: "They are the teams' labels"}
    if found.share_a_label == found.filled:
        answers = dict(reversed(answers.items()))
    question = f"The values in '{column.name}' could be the labels of teams, or the ids of partners. Which are they?"
    raise unclear(column.key, question, answers)


def kind_of_apart(column: Column, columns: Columns) -> str | None:
    """As `kind_of_together`, but a column that seems to name students is taken for labels only if she says so."""
    recorded = columns.meaning(column).groups
    if recorded:
        return recorded
    found = _Evidence.of(column, columns)
    if not found.filled:
        return None
    if 2 * found.naming <= found.filled or (found.could_be_labels and 2 * found.share_a_label >= found.filled):
        return LABELS
    question = (
        f"'{column.name}' seems to name students, and `apart` is for labels. To keep each student from those whom they "
        "name, use the column for `avoid` instead."
    )
    raise unclear(column.key, question, {LABELS: "They are labels after all"})
