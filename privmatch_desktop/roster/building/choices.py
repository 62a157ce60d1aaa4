"""Students' entries as ordered lists."""

from dataclasses import dataclass

import numpy as np

from privmatch_desktop.compiled import kernel
from privmatch_desktop.market.arrays import Flags, Floats, Ints, Longs, starts_of
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.entries import Entries
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.words import count


@dataclass(frozen=True, eq=False)
class Lists:
    starts: Ints
    school: Ints
    choice: Ints | None
    """None if no student has a tie."""


def read_lists(
    entries: Entries,
    student: Ints,
    school: Ints,
    sizes: tuple[int, int],
    mapping: RosterMapping,
    findings: Findings,
) -> Lists:
    """`student` and `school` have an index for each entry, or -1."""
    order = _order(entries, student, school, mapping, findings)
    kept: Longs = np.flatnonzero((school >= 0) & (student >= 0) & ~np.isnan(order))
    if not _is_sorted(kept, student, order):
        kept = kept[np.lexsort((order[kept], student[kept]))]
    choice, lengths, tied = _number_choices(kept, student, school, order, *sizes)
    if not choice.all():
        repeated = np.zeros(len(school), np.bool_)
        repeated[kept[choice == 0]] = True
        findings.warn(
            "A student lists a school again. Its first place on her list counts.",
            *entries.own.places(repeated),
        )
        kept, choice = kept[choice > 0], choice[choice > 0]
    if tied:
        text = f"{count(tied, 'student ranks', 'students rank')} some schools equal. The rule for ties orders them."
        findings.warn(text) if mapping.choices_layout == "rows" else findings.conclusions.append(text)
    return Lists(starts_of(lengths), school[kept], choice if tied else None)


def _order(entries: Entries, student: Ints, school: Ints, mapping: RosterMapping, findings: Findings) -> Floats:
    """For each entry a number that is lower for a school that she likes more, or NaN if it is no choice."""
    if entries.order is not None:
        return entries.order
    label = entries.own.table.label
    if not entries.values or mapping.choices_best in ("first-row", "equal"):
        if mapping.choices_best not in ("first-row", "equal") and len(np.unique(student)) < len(student):
            findings.ask(
                f"{label} has no column for the order of a student's choices. Add one, or say what her order is.",
                "choices_best",
                {"first-row": "Her first row is her favourite", "equal": "She likes them all equally"},
            )
        return np.arange(len(school), dtype=np.float64) * (mapping.choices_best != "equal")
    given = entries.values[0]
    values = cells.numbers(given, mapping.decimal_mark, findings)
    is_grid, missing = mapping.choices_layout == "grid", np.isnan(values) & (school >= 0)
    if not is_grid and missing.any():
        findings.warn("These applications have no number, and are read as no choice.", *given.places(missing))
    if mapping.choices_best == "lowest" and (negative := values < 0).any():
        findings.refuse(
            "A rank cannot be negative. Correct these, or empty them for no choice.", *given.places(negative)
        )
    if mapping.choices_zero != "value" and (zero := values == 0).any():
        if mapping.choices_zero is None:
            _settle_zeros(entries, zero, student, mapping, findings)
        values[zero] = np.nan
    return -values if mapping.choices_best == "highest" else values


def _settle_zeros(entries: Entries, zero: Flags, student: Ints, mapping: RosterMapping, findings: Findings) -> None:
    """0 is no choice where it is plainly the table's way to say so. Otherwise it may be a rank or a rating."""
    given = entries.values[0]
    no_blanks = len(zero) == given.table.frame.height * len(given.headers)
    per_student = np.bincount(student[zero] + 1)[1:]
    if mapping.choices_best == "highest":
        plain = no_blanks and zero.mean() >= 0.5
    else:
        plain = no_blanks and (per_student.max(initial=0) > 1 or per_student.sum() < len(np.unique(student)) / 2)
    if plain:
        findings.conclusions.append(
            f"In {given.table.label}, 0 means that she does not want that school. If it is only her lowest rating, "
            "add --map choices_zero=value."
        )
    else:
        labels = {
            "no-choice": "She does not want that school",
            "value": "It is a rank or a rating like the others",
        }
        findings.ask(f"In {given.table.label}, what does 0 mean?", "choices_zero", labels, *given.places(zero))


@kernel
def _is_sorted(kept: Longs, student: Ints, order: Floats) -> bool:
    for p in range(1, len(kept)):
        before, after = kept[p - 1], kept[p]
        if student[before] > student[after] or (student[before] == student[after] and order[before] > order[after]):
            return False
    return True


@kernel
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
