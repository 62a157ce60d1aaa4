"""A row for each school: a grid on its side, or the school's list of students. The other layouts read its entries."""

from collections.abc import Set

from privmatch_desktop.roster.layouts.grid import share_a_scale
from privmatch_desktop.roster.layouts.profile import SEPARATORS, Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.text.vocabulary import numbered, says, words

_EVIDENCE = "each row starts with another school"


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    first = profile.headers[0]
    rest = tuple(header for header in profile.headers[1:] if not says(header, "capacity", "least") or " " in header)
    if not rest or profile.within(first, schools.keys) < 0.9 or profile.distinct(first) < 1 or says(first, "student"):
        return None
    if len(rest) == 1:
        return _list_in_a_cell(profile, first, rest[0])
    if any(says(h, "student") and not numbered(h) and not says(h, "list") for h in rest):
        return None
    is_named = says(first, "school", "offering")
    if not is_named and 2 * sum(profile.header_keys[header] in schools.keys for header in rest) >= len(rest):
        return None
    counted = [found.number for found in map(numbered, rest) if found] == list(range(1, len(rest) + 1))
    numeric = all(map(profile.is_numeric_or_empty, rest))
    headerless = not profile.table.header_row
    listed = headerless or any(says(header, "rank", "choice", "priority") for header in rest)
    if headerless or (counted and (listed or not numeric)):
        if is_named or not numeric:
            return Proposal("columns", "", first, rest, _EVIDENCE)
    elif numeric and not listed and len(rest) > 2 and share_a_scale(profile, rest) == rest:
        about_the_school = any(says(header, "cohort", "contact") and len(words(header)) == 1 for header in rest)
        if not about_the_school:  # a year and a postcode are no students
            return Proposal("grid", "", first, rest, _EVIDENCE)
    return None


def ranking_beside_seats(profile: Profile, school: str, students: Set[str]) -> Proposal | None:
    """In the table of schools itself, numbered columns that hold students."""
    by_number = {}
    for header in profile.headers:
        found = numbered(header)
        if found and says(found.stem, "student", "rank", "choice", "priority") and header != school:
            by_number[found.number] = header
    columns = tuple(by_number[number] for number in sorted(by_number))
    if not columns or profile.within(columns[0], students) < 0.6:
        return None
    return Proposal("columns", "", school, columns, f"the columns from '{columns[0]}' on hold students")


def _list_in_a_cell(profile: Profile, school: str, column: str) -> Proposal | None:
    text = profile.table.column(column)
    separator = next((s for s in SEPARATORS if text.str.contains(s, literal=True).any()), None)
    if separator and says(column, "list", "choice", "rank", "priority", "student"):
        return Proposal("cell", "", school, (column,), _EVIDENCE, separator)
    return None
