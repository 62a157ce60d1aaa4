"""Students' entries as ordered lists."""

from dataclasses import dataclass

import numpy as np

from privmatch_desktop.base.arrays import Floats, Ints, Longs, starts_of
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.roster.building.order import order_of
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.entries import Entries
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.words import count


@dataclass(frozen=True, eq=False)
class Lists:
    starts: Ints
    school: Ints
    choice: Ints | None
    """None if no student has a tie."""
    entry: Longs
    """The entry that each application came from."""
    rating: Floats | None = None
    """Of each application, if the students gave numbers of which the highest is best."""


def read_lists(
    entries: Entries,
    student: Ints,
    school: Ints,
    n_students: int,
    n_schools: int,
    mapping: RosterMapping,
    findings: Findings,
) -> Lists:
    """`student` and `school` have an index for each entry, or -1."""
    order = order_of(entries, student, school, mapping, findings)
    kept: Longs = np.flatnonzero((school >= 0) & (student >= 0) & ~np.isnan(order))
    if not _is_sorted(kept, student, order):
        kept = kept[np.lexsort((order[kept], student[kept]))]
    choice, lengths, tied = _number_choices(kept, student, school, order, n_students, n_schools)
    if not choice.all():
        repeated = np.zeros(len(school), np.bool_)
        repeated[kept[choice == 0]] = True
        findings.warn(
            "A student lists a school again. Its first place on the list counts.",
            *entries.own.places(repeated),
        )
        kept, choice = kept[choice > 0], choice[choice > 0]
    if tied:
        text = f"{count(tied, 'student ranks', 'students rank')} some schools equal. The rule for ties orders them."
        if mapping.choices_layout == "rows" and mapping.choices_best != "equal":
            findings.warn(text)
        else:
            findings.conclusions.append(text)
    is_rated = mapping.choices_best == "highest" and entries.order is None and entries.values
    rating = -order[kept] if is_rated and not mapping.choices_words else None
    return Lists(starts_of(lengths), school[kept], choice if tied else None, kept, rating)


@light_kernel
def _is_sorted(kept: Longs, student: Ints, order: Floats) -> bool:
    for p in range(1, len(kept)):
        before, after = kept[p - 1], kept[p]
        if student[before] > student[after] or (student[before] == student[after] and order[before] > order[after]):
            return False
    return True


@light_kernel
def _number_choices(
    kept: Longs, student: Ints, school: Ints, order: Floats, n_students: int, n_schools: int
) -> tuple[Ints, Ints, int]:
    """Each entry's choice (0 for a repeated school), the length of each list, and how many lists have a tie."""
    choice, lengths = np.zeros(len(kept), np.int32), np.zeros(n_students, np.int32)
    last_listed_by = np.full(n_schools, -1, np.int32)
    number, previous, tied, last_tied = 0, 0.0, 0, -1
    for p, entry in enumerate(kept):
        i = student[entry]
        if last_listed_by[school[entry]] != i:
            last_listed_by[school[entry]] = i
            if lengths[i] == 0:
                number = 1
            elif order[entry] != previous:
                number += 1
            elif last_tied != i:
                tied, last_tied = tied + 1, i
            choice[p], previous = number, order[entry]
            lengths[i] += 1
    return choice, lengths, tied
